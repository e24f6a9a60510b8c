"""REPORT.md: a verdict on each of the paper's claims, then every run's table and figures."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from linfact_cli.errors import InputError
from linfact_cli.files import atomic_write
from linfact_cli.reporting import paper
from linfact_cli.reporting.claims import CLOSE, FAILS, HOLDS, NOT_RUN, Claim, Interval, experiments, judge
from linfact_cli.reporting.figures import plot_run, with_linear_bounds
from linfact_cli.reporting.style import display_name
from linfact_cli.results.run import Run, find_runs

_TITLE = "# linfact report"
_OPENING = f"""\
{_TITLE}

Results for "Identifying All ε-Best Arms in (Misspecified) Linear Bandits" (Li, Ma, Hua and Zhu).

- **The baselines are compiled and batched.** They run in numba loops, and with `batch_growth` above 0 they repeat
  each decision. The claim on running time is therefore judged only on the run `runtime`, at `batch_growth: 0`.
- **The bundled drug series is not the paper's.** Its 1977 table is not printed there. Ours has the same shape and is
  fitted to ChEMBL entry CHEMBL2321810 (EMBL-EBI, CC BY-SA 3.0).
- **linfact-pooled, linfact-screen and linfact-robust are this project's own.** They and st2 enter no verdict.
  "LinFACT" means linfact-g and linfact-xy as printed.
- **On measured tables the noise is simulated**, with a σ of our choice, and each table's values count as the truth.
- **F1 and `error_rate` are against the exact set.** An algorithm with a tolerance promises less: see `kept_promise`.
- Ranges in brackets are 95% intervals over trials, for the instances that were drawn.

## Verdicts

Each claim is a set of comparisons. One is confirmed if the two intervals are apart in the claimed order, and refuted
if they are apart the other way or are the same point (a tie, such as F1 = 1 in every trial). A claim holds if all
its comparisons are confirmed, and does not hold if any is refuted. The numbers in a claim's brackets are our reading
of the paper's words.
"""


def report(folder: str | os.PathLike[str]) -> Path:
    """Write `folder`/REPORT.md for every run at or below `folder`, drawing their figures afresh."""
    top = Path(folder)
    runs, path = find_runs(top), top / "REPORT.md"
    if path.is_file() and not path.read_bytes().startswith(_TITLE.encode()):
        raise InputError(f"{path}: linfact did not write this file, and will not replace it. Move it first.")
    named = experiments(runs)
    blocks = [_OPENING.rstrip(), *_verdicts(judge(named), named, top), *_runtimes(named)]
    for run in runs:
        blocks += _run_section(run, top)
    with atomic_write(path) as file:
        file.write("\n\n".join(blocks) + "\n")
    return path


def _verdicts(claims: list[Claim], named: dict[str, Run], top: Path) -> Iterator[str]:
    def tally(claim: Claim) -> list[str]:
        verdicts = [comparison.verdict for comparison in claim.comparisons]
        return [str(verdicts.count(verdict)) for verdict in (HOLDS, FAILS, CLOSE)]

    rows = ([claim.text, f"**{claim.verdict}**", *tally(claim)] for claim in claims)
    yield _table(["claim", "verdict", "confirmed", "refuted", "open"], rows)
    used = [name for name in ("adaptive", "static", "drug", "runtime") if name in named]
    if used:
        places = (f"{name} ({_text(named[name].folder.relative_to(top).as_posix())}/)" for name in used)
        yield f"Judged on the runs named {', '.join(places)}."
    for claim in claims:
        shown = [each for each in claim.comparisons if each.verdict != NOT_RUN]
        if shown:
            rows = ([_text(each.where), _side(each.smaller), _side(each.larger), each.verdict] for each in shown)
            yield _folded(claim.text, _table(["where", "claimed smaller", "claimed larger", "result"], rows))


def _runtimes(named: dict[str, Run]) -> Iterator[str]:
    def ours(names: Sequence[str], wanted: dict[str, object], label: str) -> str:
        for run in (named[name] for name in names if name in named):
            labels = [each["label"] for each in run.manifest["config"]["settings"] if wanted.items() <= each.items()]
            rows = run.summary[run.summary["setting"].isin(labels) & (run.summary["algorithm"] == label)]
            if len(rows):
                return _number(rows["seconds"].iloc[0], 2)
        return "–"

    yield "## Running time"
    yield (
        "Seconds per trial. The paper's table names neither its hardware nor whether it is per trial; we read it so. "
        "*Batched* is from the runs adaptive and static, and *unbatched* from the run runtime."
    )
    header = [" ".join(f"{k}={v}" for k, v in each.items()).removeprefix("kind=") for each in paper.SETTINGS]
    rows = []
    for label, printed in paper.SECONDS.items():
        rows.append([label, "paper", *(f"{seconds:.3f}" for seconds in printed)])
        for source, names in (("ours, batched", ["adaptive", "static"]), ("ours, unbatched", ["runtime"])):
            rows.append(["", source, *(ours(names, setting, label) for setting in paper.SETTINGS)])
    yield _table(["algorithm", "source", *header], rows)


def _run_section(run: Run, top: Path) -> Iterator[str]:
    manifest, config = run.manifest, run.manifest["config"]
    place = run.folder.relative_to(top).as_posix()
    yield f"## {_text(config['name'] if place == '.' else place)}"
    yield (
        f"{run.summary['trials'].sum():,.0f} trials ({config['trials']} per instance, seed {config['seed']}) and "
        f"{run.summary['failed'].sum():,.0f} failures, in {_number(manifest['wall_seconds'])} s on "
        f"{manifest['workers']} workers ({_text(manifest['hardware']['processor'])}), "
        f"with linfact {manifest['packages']['linfact']}."
    )
    for path in plot_run(run):
        yield f"![{path.stem}]({quote(path.relative_to(top).as_posix())})"
    names = {entry["label"]: _text(display_name(entry)) for entry in config["algorithms"]}
    swept = [key for key in ("delta", "max_samples") if run.summary[key].nunique() > 1]
    plain = ["found", "lower_bound", "error_rate", "kept_promise", "capped", "rounds", "seconds"]
    rows = (
        [
            _text(row["setting"]),
            *(_number(row[key]) for key in swept),
            names[row["algorithm"]],
            *(_range(row[key], row[f"{key}_low"], row[f"{key}_high"]) for key in ("f1", "samples")),
            *(_number(row[key]) for key in plain),
        ]
        for _, row in with_linear_bounds(run).iterrows()
    )
    yield _folded("Summary table", _table(["setting", *swept, "algorithm", "F1", "samples", *plain], rows))


def _text(text: str) -> str:
    """Users' text, with nothing that Markdown, HTML or a table would act on."""
    return re.sub(r"[\\`*_\[\]<>|$&~#!]", lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def _number(value: float, digits: int = 3) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:.4g}" if 0.99 < value < 1 else f"{value:.{digits}g}"


def _range(mean: float, low: float, high: float) -> str:
    return _number(mean) + (f" [{_number(low)}, {_number(high)}]" if low < high else "")


def _side(interval: Interval) -> str:
    return f"{interval.name}: {_range(*interval[1:])}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _folded(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"
