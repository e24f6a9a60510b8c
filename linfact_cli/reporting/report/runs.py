"""What was run, and the tables that a reader can unfold."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linfact_cli.reporting.claims import paper
from linfact_cli.reporting.report import markdown
from linfact_cli.reporting.rows import annotated
from linfact_cli.reporting.style import display_name
from linfact_cli.results.layout import SUMMARY
from linfact_cli.results.run import Run


def run_name(run: Run, top: Path) -> str:
    place = run.folder.relative_to(top).as_posix()
    return markdown.text(run.manifest["config"]["name"] if place == "." else place)


def runs_table(runs: list[Run], top: Path) -> str:
    rows = []
    for run in runs:
        manifest = run.manifest
        kernels = sorted({str(each["kernel"] or each["library"]) for each in manifest.get("blas", [])})
        machine = ", ".join([manifest["hardware"]["processor"], f"{manifest['workers']} workers", *kernels])
        counts = (run.summary["trials"].sum(), run.summary["failed"].sum(), manifest["wall_seconds"])
        rows.append(
            [
                markdown.link(run_name(run, top), run.folder / SUMMARY, top),
                *map(markdown.number, counts),
                str(manifest["config"]["seed"]),
                manifest["packages"]["linfact"],
                markdown.text(machine),
            ]
        )
    return markdown.table(["every mean", "trials", "failed", "seconds", "seed", "linfact", "machine and BLAS"], rows)


def summary_table(run: Run) -> str:
    swept = run.swept
    plain = ["found", "lower_bound", "error_rate", "kept_promise", "capped", "rounds", "seconds"]
    rows = (
        [
            markdown.text(row["title"]),
            *(markdown.number(row[key]) for key in swept),
            markdown.text(display_name(run.algorithms[row["algorithm"]])),
            *(markdown.interval(row[key], row[f"{key}_low"], row[f"{key}_high"]) for key in ("f1", "samples")),
            *(markdown.number(row[key]) for key in plain),
        ]
        for row in annotated(run).to_dict("records")
    )
    return markdown.table(["setting", *swept, "algorithm", "F1", "samples", *plain], rows)


def times_table(named: dict[str, Run]) -> str:
    """The paper's Table 2, each row above ours."""
    rows = []
    for name, printed in paper.SECONDS.items():
        rows.append([name, "paper", *(f"{seconds:.3f}" for seconds in printed)])
        for source, experiments in (("ours, batched", ["adaptive", "static"]), ("ours, unbatched", ["runtime"])):
            runs = [named[experiment] for experiment in experiments if experiment in named]
            rows.append(["", source, *(_our_seconds(runs, setting, name) for setting in paper.SETTINGS)])
    return markdown.table(["algorithm", "source", *map(paper.title, paper.SETTINGS)], rows)


def _our_seconds(runs: Sequence[Run], wanted: dict[str, Any], label: str) -> str:
    for run in runs:
        settings = [name for name, setting in run.settings.items() if wanted.items() <= setting.items()]
        rows = run.summary[run.summary["setting"].isin(settings) & (run.summary["algorithm"] == label)]
        if len(rows):
            return markdown.number(rows["seconds"].iloc[0], 2)
    return "–"
