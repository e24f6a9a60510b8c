"""The figures that the report shows of the bundled experiments."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from linfact_cli.reporting.charts import Chart, Panel
from linfact_cli.reporting.claims.methods import G_ACTIVE, XY_TIGHT
from linfact_cli.reporting.figures import charts
from linfact_cli.reporting.report import captions
from linfact_cli.reporting.titles import swept_title
from linfact_cli.results.run import Run


class Finding(NamedTuple):
    experiment: str
    chart: str
    title: str
    sentences: Sequence[captions.Sentence]
    narrow: Callable[[Chart, Run], Chart] = lambda chart, _: chart


class Shown(NamedTuple):
    run: Run
    chart: Chart
    caption: str


def _side_by_side(chart: Chart, _: Run) -> Chart:
    """Samples hardly change with δ, so curves over it are flat. One setting is shown at its ends, several at one δ."""
    panels = chart.with_metrics(["samples"]).panels
    if not panels:
        return Chart("samples_at_delta", [])
    deltas = {delta for panel in panels for delta in panel.rows["delta"]}
    chosen = {min(deltas), max(deltas)} if len(panels) == 1 else {min(deltas)}
    narrowed = []
    for (title, rows, metric), delta in itertools.product(panels, sorted(chosen)):
        full_title = (title or chart.title) + swept_title({"delta": delta})
        narrowed.append(Panel(full_title, rows[rows["delta"] == delta], metric))
    return Chart("samples_at_delta", narrowed)


def _same_guarantee(chart: Chart, run: Run) -> Chart:
    labels = [method.label_in(run) for method in (G_ACTIVE, XY_TIGHT, captions.POOLED, captions.ST2)]
    return replace(chart.with_labels(list(filter(None, labels))), name="samples_pooled")


def _outcomes(chart: Chart, _: Run) -> Chart:
    return replace(chart.with_metrics(["confidently_wrong", "capped"]), name="outcomes_vs_misspecification")


_SAMPLE_SENTENCES = [captions.xy_against_g, captions.against_top_m]
ON_THE_PAPER = [
    Finding("adaptive", "f1", "F1 on the adaptive settings", [captions.f1_without_a_cap]),
    Finding(
        "budget", "f1_vs_max_samples", "F1 under a cap on samples, on the first settings", [captions.f1_under_caps]
    ),
    Finding("adaptive", "samples", "Samples on the adaptive settings", _SAMPLE_SENTENCES),
    Finding("static", "samples", "Samples on the static settings", _SAMPLE_SENTENCES),
    Finding("drug", "sweep_delta", "Samples on the drug library", _SAMPLE_SENTENCES, _side_by_side),
    Finding("runtime", "runtime", "Running time of our implementations", [captions.running_time]),
    Finding("drug-runtime", "runtime", "Their running time on the drug library", [captions.drug_time]),
]
OUR_OWN = [
    Finding(
        "adaptive", "samples", "linfact-pooled on the adaptive settings", [captions.pooled_saving], _same_guarantee
    ),
    Finding("libraries", "sweep_max_samples", "A few plates of 463 measured compounds", [captions.screening]),
    Finding("reactions", "f1_vs_max_samples", "A few plates of measured reactions", [captions.screening]),
    Finding("libraries", "samples", "A certificate for the compounds", [captions.certificates]),
    Finding(
        "misspecified", "sweep_misspecification", "Means up to Lₘ from linear", [captions.misspecification], _outcomes
    ),
    Finding("batch", "samples", "Batches of a fixed size", [captions.batches]),
    Finding("glm", "samples_vs_delta", "Bernoulli and Poisson rewards", [captions.glm], _side_by_side),
]


def show(findings: list[Finding], runs: dict[str, Run]) -> Iterator[Shown]:
    """Those whose run has the figure, unless it is flat or only noise."""
    for finding in findings:
        run = runs.get(finding.experiment)
        chart = next((chart for chart in charts(run) if chart.name == finding.chart), None) if run else None
        if run is None or chart is None:
            continue
        chart = finding.narrow(chart, run).telling()
        if chart.panels:
            yield Shown(run, chart, captions.caption(finding.title, finding.sentences, run))
