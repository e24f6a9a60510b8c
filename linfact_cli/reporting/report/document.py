"""The report's text, in order, and its files."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from linfact_cli.files import atomic_write, check_replaceable
from linfact_cli.reporting.claims.catalogue import EXPERIMENTS, judge, judge_under_caps
from linfact_cli.reporting.claims.evidence import experiments
from linfact_cli.reporting.claims.verdicts import NOT_RUN, Claim
from linfact_cli.reporting.figures import charts
from linfact_cli.reporting.rendering import save_charts
from linfact_cli.reporting.report import markdown
from linfact_cli.reporting.report.findings import ON_THE_PAPER, OUR_OWN, Shown, show
from linfact_cli.reporting.report.runs import run_name, runs_table, summary_table, times_table
from linfact_cli.reporting.report.verdicts import (
    COMPARISON_COLUMNS,
    RULE,
    Numbered,
    claims_table,
    comparison_rows,
    overview,
)
from linfact_cli.results.run import Run, find_runs
from linfact_cli.tables import check_own_table, write_table

_REPORT, _COMPARISONS = "REPORT.md", "claims.csv"
_TITLE = "# linfact report"
_OPENING = 'Results for "Identifying All ε-Best Arms in (Misspecified) Linear Bandits" (Li, Ma, Hua and Zhu).'
_READINGS = """\
Where the paper can be read in more than one way, a claim is judged under each. "LinFACT" is G and XY together, and a
count such as 3+ 2− 1? gives the settings that confirm a claim, refute it and leave it open.

- **G's budget** has the *printed d* in every round, or the *active rank*, which keeps the guarantee.
- **XY's budget** is as *printed*, or *tight*: a quarter of it, which still meets the paper's inequality 23. The
  *cheaper budgets* are the second of each.
- **The top-m methods** use their authors' *proved width* or their *heuristic width*. The static arms tie, so there
  they stop only with a *slack*. The paper names none of these.
- **BayesGap and KGCB** answer from "empirical means": *posterior means*, or *each arm's average*."""
_UNDER_CAPS = "F1 under a cap on samples"
_INTRODUCTIONS = {
    "The drug library": (
        "The paper does not print its 1977 table, so these verdicts are about another series of the same shape, "
        "fitted to ChEMBL entry CHEMBL2321810 (EMBL-EBI, CC BY-SA 3.0)."
    ),
    "Running time": "These verdicts compare our implementations, compiled and unbatched, and not the authors'.",
    _UNDER_CAPS: (
        "The paper states no cap, and without one several methods tie at F1 = 1. The run `budget` separates them. "
        "Here a setting is the mean of the adaptive or the static ones at one cap, or for a claim about ε, a method's "
        "mean over all caps. The caps are ours, as is the way a capped LinFACT guesses, so these are not verdicts on "
        "the paper's own runs."
    ),
}
_OUR_OWN = """\
The paper makes no claim about these, and they enter no verdict. linfact-pooled, linfact-screen and linfact-robust are
this project's own. On measured tables the noise is simulated, and each table's values count as the truth."""
_TIMES = """\
Seconds per trial. The paper's table names neither its hardware nor whether it is per trial; we read it so. *Batched*
is from the runs adaptive and static, where a baseline repeats its decisions, and *unbatched* from the run runtime."""
_RUNS = """\
Intervals are over trials, for the instances that were drawn. `linfact plot` draws every metric of a run; figures that
are flat or only noise are not shown here."""


def report(folder: str | os.PathLike[str], *, exclude: str | os.PathLike[str] | None = None) -> Path:
    """Write `folder`/REPORT.md, its figures and claims.csv for the runs at or below `folder`, but not `exclude`."""
    top = Path(folder)
    runs = find_runs(top, exclude)
    _check_replaceable(top)
    named = experiments(runs)
    topics = _numbered(judge(named) | {_UNDER_CAPS: judge_under_caps(named)})
    on_the_paper, our_own = list(show(ON_THE_PAPER, named)), list(show(OUR_OWN, named))
    others = {run.folder: list(_telling(run)) for run in _without_findings(runs, [*on_the_paper, *our_own])}

    figures = [*on_the_paper, *our_own, *itertools.chain(*others.values())]
    save_charts(((each.run, each.chart) for each in figures), "png")
    blocks = [_TITLE, _OPENING, *_verdicts(topics, named, top)]
    if on_the_paper:
        blocks += ["## What the paper's experiments show", *_figures(on_the_paper, top)]
        blocks.append(markdown.folded("Our running times beside the paper's", f"{_TIMES}\n\n{times_table(named)}"))
    if our_own:
        blocks += ["## Our own findings", _OUR_OWN, *_figures(our_own, top)]
    blocks += ["## The runs", _RUNS, runs_table(runs, top)]
    for run in (run for run in runs if run.folder in others):
        blocks += [f"### {run_name(run, top)}", *_figures(others[run.folder], top)]
        blocks.append(markdown.folded("Summary table", summary_table(run)))

    write_table(top / _COMPARISONS, COMPARISON_COLUMNS, comparison_rows(list(itertools.chain(*topics.values()))))
    with atomic_write(top / _REPORT) as file:
        file.write("\n\n".join(blocks) + "\n")
    return top / _REPORT


def _check_replaceable(top: Path) -> None:
    document = top / _REPORT
    check_replaceable(document, lambda: document.read_bytes().startswith(_TITLE.encode()))
    check_own_table(top / _COMPARISONS, COMPARISON_COLUMNS)


def _numbered(topics: dict[str, list[Claim]]) -> dict[str, Numbered]:
    numbers = itertools.count(1)
    return {topic: [(next(numbers), claim) for claim in claims] for topic, claims in topics.items()}


def _without_findings(runs: list[Run], shown: list[Shown]) -> list[Run]:
    folders = {each.run.folder for each in shown}
    return [run for run in runs if run.folder not in folders]


def _telling(run: Run) -> Iterator[Shown]:
    for chart in charts(run):
        telling = chart.telling()
        if telling.panels:
            yield Shown(run, telling, markdown.text(telling.description))


def _verdicts(topics: dict[str, Numbered], named: dict[str, Run], top: Path) -> Iterator[str]:
    yield "## The paper's claims"
    used = [name for name in EXPERIMENTS if name in named]
    if not used:
        yield f"Every claim is **{NOT_RUN}**: they need runs named {', '.join(EXPERIMENTS)}."
        return
    as_described = [claim for topic, claims in topics.items() if topic != _UNDER_CAPS for claim in claims]
    yield f"Of its {len(as_described)} claims about its experiments, by their numbers below:"
    yield overview(as_described)
    yield _READINGS
    for topic, claims in topics.items():
        yield f"### {topic}"
        if topic in _INTRODUCTIONS:
            yield _INTRODUCTIONS[topic]
        yield claims_table(claims)
    places = ", ".join(run_name(named[name], top) for name in used)
    yield f"Judged on {places}. [{_COMPARISONS}]({_COMPARISONS}) has every comparison, by the claim's number."
    yield markdown.folded("How a verdict is reached", RULE)


def _figures(shown: list[Shown], top: Path) -> Iterator[str]:
    for run, chart, caption in shown:
        yield caption
        yield "!" + markdown.link(chart.name, run.folder / "figures" / f"{chart.name}.png", top)
