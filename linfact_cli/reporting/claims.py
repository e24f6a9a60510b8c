"""The paper's empirical claims, each judged from the 95% intervals in summary.csv.

A claim is a list of comparisons of the form "this is below that". One is confirmed when the intervals are apart in
that order, and refuted when they are apart in the other or meet in a tie.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from linfact_cli.results.run import Run

HOLDS, FAILS, CLOSE, NOT_RUN = "holds", "does not hold", "too close to call", "not run"
LINFACT = ("linfact-g", "linfact-xy")
BASELINES = ("bayesgap", "kgcb", "lingifa", "m-lingape", "lazy-tts")
_SYNTHETIC = ("adaptive", "static")
_FAR_MORE, _NEAR_ONE, _SLIGHTLY = 2, 0.95, 0.02


class Interval(NamedTuple):
    name: str
    mean: float
    low: float
    high: float

    def mapped(self, name: str, factor: float = 1, shift: float = 0) -> "Interval":
        return Interval(name.format(self.name), *(factor * value + shift for value in self[1:]))


class Comparison(NamedTuple):
    where: str
    smaller: Interval
    larger: Interval

    @property
    def verdict(self) -> str:
        if math.isnan(self.smaller.mean + self.larger.mean):
            return NOT_RUN
        if self.smaller.high < self.larger.low:
            return HOLDS
        return FAILS if self.smaller.low >= self.larger.high else CLOSE


@dataclass(frozen=True)
class Claim:
    text: str
    comparisons: list[Comparison]

    @property
    def verdict(self) -> str:
        """The paper states each claim for all its settings, so one refuted comparison refutes it."""
        verdicts = {comparison.verdict for comparison in self.comparisons} or {NOT_RUN}
        return next(verdict for verdict in (FAILS, NOT_RUN, CLOSE, HOLDS) if verdict in verdicts)


def experiments(runs: list[Run]) -> dict[str, Run]:
    """The run that stands for each config name: of several, the nearest the top, and then the largest."""
    ranked = sorted(runs, key=lambda run: (-len(run.folder.parts), run.summary["trials"].sum()))
    return {run.manifest["config"]["name"]: run for run in ranked}


def judge(runs: dict[str, Run]) -> list[Claim]:
    def below(
        names: Sequence[str], metric: str, smaller: Sequence[str], larger: Sequence[str], factor: float = 1
    ) -> list[Comparison]:
        name = "{}" if factor == 1 else f"{factor:g} × {{}}"
        return [
            Comparison(where, _interval(rows, a, metric).mapped(name, factor), _interval(rows, b, metric))
            for where, rows in _conditions(runs, names)
            for a, b in itertools.product(smaller, larger)
        ]

    slightly_below = [
        each._replace(smaller=each.smaller.mapped(f"{{}} − {_SLIGHTLY}", shift=-_SLIGHTLY))
        for each in below(_SYNTHETIC, "f1", ["lazy-tts"], LINFACT)
    ]
    near_one = [
        Comparison(
            f"{where}, {metric}", Interval("target", _NEAR_ONE, _NEAR_ONE, _NEAR_ONE), _interval(rows, label, metric)
        )
        for where, rows in _conditions(runs, ["drug"])
        for label, metric in itertools.product(LINFACT, ("precision", "recall"))
    ]
    timed = runs["runtime"].manifest["config"]["algorithms"] if "runtime" in runs else []
    unbatched = [] if any(entry.get("batch_growth") for entry in timed) else ["runtime"]
    return [
        *(Claim(f"LinFACT's F1 is above {name}'s", below(_SYNTHETIC, "f1", [name], LINFACT)) for name in BASELINES[:4]),
        Claim(f"LinFACT's F1 is at worst slightly ({_SLIGHTLY}) below lazy-tts's", slightly_below),
        Claim("F1 rises with ε on adaptive (bayesgap excepted)", list(_rising(runs.get("adaptive")))),
        Claim(
            f"lazy-tts needs far more samples than LinFACT (over {_FAR_MORE} times)",
            below(_SYNTHETIC, "samples", LINFACT, ["lazy-tts"], _FAR_MORE),
        ),
        Claim(
            "XY needs fewer samples than G on adaptive", below(["adaptive"], "samples", ["linfact-xy"], ["linfact-g"])
        ),
        Claim(
            "The same, with XY's budget made tight (not in the paper)",
            below(["adaptive"], "samples", ["linfact-xy-tight"], ["linfact-g"]),
        ),
        Claim("G needs fewer samples than XY on static", below(["static"], "samples", ["linfact-g"], ["linfact-xy"])),
        Claim("LinFACT needs the fewest samples on static", below(["static"], "samples", LINFACT, BASELINES[2:])),
        Claim("LinFACT is five times faster than the rest", below(unbatched, "seconds", LINFACT, BASELINES, 5)),
        Claim(f"LinFACT's precision and recall are near 1 (over {_NEAR_ONE}) at every δ on drug", near_one),
        Claim(
            "XY needs the fewest samples on drug",
            below(["drug"], "samples", ["linfact-xy"], ["linfact-g", "lingifa", "m-lingape"]),
        ),
    ]


def _conditions(runs: dict[str, Run], names: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each setting and δ. The paper states no cap, so only a run's largest counts."""
    for summary in (runs[name].summary for name in names if name in runs):
        for (setting, delta), rows in _least_capped(summary).groupby(["setting", "delta"], sort=False):
            yield f"{setting}, δ={delta:g}" if summary["delta"].nunique() > 1 else setting, rows


def _least_capped(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary["max_samples"] == summary.groupby("algorithm")["max_samples"].transform("max")]


def _interval(rows: pd.DataFrame, label: str, metric: str) -> Interval:
    own = rows[rows["algorithm"] == label]
    if own.empty:
        return Interval(label, math.nan, math.nan, math.nan)
    row = own.iloc[0]
    # A capped trial would have gone on, so its cost has no upper limit.
    unbounded = metric in ("samples", "seconds") and row["capped"] > 0
    return Interval(label, row[metric], row[f"{metric}_low"], math.inf if unbounded else row[f"{metric}_high"])


def _rising(run: Run | None) -> Iterator[Comparison]:
    if run is None:
        return
    settings = [setting for setting in run.manifest["config"]["settings"] if setting["kind"] == "adaptive"]
    summary = _least_capped(run.summary)
    present = [label for label in (*LINFACT, *BASELINES[1:]) if label in set(summary["algorithm"])]
    for d, delta, label in itertools.product(
        sorted({each["d"] for each in settings}), summary["delta"].unique(), present
    ):
        steps = [
            _interval(
                summary[(summary["setting"] == each["label"]) & (summary["delta"] == delta)], label, "f1"
            )._replace(name=f"ε={each['epsilon']:g}")
            for each in sorted((each for each in settings if each["d"] == d), key=lambda each: each["epsilon"])
        ]
        for lower, higher in itertools.pairwise(steps):
            yield Comparison(f"{label}, d={d}", lower, higher)
