"""The rows of summary.csv that a claim is judged on."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from linfact_cli.reporting.claims.methods import Method
from linfact_cli.reporting.claims.verdicts import Interval, exactly
from linfact_cli.reporting.titles import setting_title, swept_title
from linfact_cli.results.run import Run


class Condition(NamedTuple):
    """One setting of a run at one δ and cap."""

    run: Run
    setting: dict[str, Any]
    swept: str
    """Its δ and cap in words, where the run has several."""
    rows: dict[str, dict[str, Any]]
    """By the algorithm's label."""

    @property
    def where(self) -> str:
        return setting_title(self.setting) + self.swept

    def row(self, method: Method) -> dict[str, Any] | None:
        return self.rows.get(method.label_in(self.run) or "")

    def interval(self, method: Method, metric: str) -> Interval:
        row = self.row(method)
        if row is None:
            return exactly(method.name, math.nan)
        label = row["algorithm"]
        # A capped trial would have gone on, and a batched one skips decisions: either cost is only a lower limit.
        cut_short = metric in ("samples", "seconds") and row["capped"] > 0
        hurried = metric == "seconds" and self.run.algorithms[label].get("batch_growth")
        high = math.inf if cut_short or hurried else row[f"{metric}_high"]
        return Interval(label, row[metric], row[f"{metric}_low"], high)


Conditions = Sequence[Condition]


def experiments(runs: list[Run]) -> dict[str, Run]:
    """The run that stands for each config name: of several, the nearest the top, and then the largest."""
    ranked = sorted(runs, key=lambda run: (-len(run.folder.parts), run.summary["trials"].sum()))
    return {run.manifest["config"]["name"]: run for run in ranked}


def uncapped(run: Run | None) -> list[Condition]:
    """Each setting and δ. The paper states no cap, so only an algorithm's largest counts."""
    return [] if run is None else _conditions(run, by_cap=False)


def at_each_cap(run: Run | None) -> list[Condition]:
    return [] if run is None else _conditions(run, by_cap=True)


def _conditions(run: Run, *, by_cap: bool) -> list[Condition]:
    keys = ["delta"] if "delta" in run.swept else []
    keys += ["max_samples"] if by_cap else []
    grouped: dict[tuple[str, str], dict[str, dict[str, Any]]] = defaultdict(dict)
    for row in run.summary.to_dict("records"):
        rows = grouped[row["setting"], swept_title({key: row[key] for key in keys})]
        if row["max_samples"] >= rows.get(row["algorithm"], row)["max_samples"]:
            rows[row["algorithm"]] = row
    return [Condition(run, run.settings[label], swept, rows) for (label, swept), rows in grouped.items()]


def f1_by_kind(conditions: Conditions) -> list[Condition]:
    """For each δ and cap, the mean F1 of each kind of setting."""
    return _averaged(conditions, lambda each: ({"kind": each.setting["kind"]}, each.swept))


def f1_by_epsilon(conditions: Conditions) -> list[Condition]:
    """For each ε, the mean F1 of the adaptive settings over every d, δ and cap."""
    adaptive = of_kind(conditions, "adaptive")
    return _averaged(adaptive, lambda each: ({"kind": "adaptive", "epsilon": each.setting["epsilon"]}, ""))


def _averaged(conditions: Conditions, shared: Callable[[Condition], tuple[dict[str, Any], str]]) -> list[Condition]:
    """One condition for each setting and swept values that `shared` gives."""
    groups: dict[str, list[Condition]] = defaultdict(list)
    for condition in conditions:
        groups[repr(shared(condition))].append(condition)
    averaged = []
    for group in groups.values():
        setting, swept = shared(group[0])
        everywhere = [label for label in group[0].rows if all(label in each.rows for each in group)]
        rows = {label: _mean_f1([each.rows[label] for each in group]) for label in everywhere}
        averaged.append(Condition(group[0].run, setting | {"label": setting["kind"]}, swept, rows))
    return averaged


def _mean_f1(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The rows' trials are independent, so the reaches of their intervals add in squares."""
    mean = statistics.fmean(row["f1"] for row in rows)
    down = math.hypot(*(row["f1"] - row["f1_low"] for row in rows)) / len(rows)
    up = math.hypot(*(row["f1_high"] - row["f1"] for row in rows)) / len(rows)
    return {"algorithm": rows[0]["algorithm"], "f1": mean, "f1_low": mean - down, "f1_high": mean + up}


def of_kind(conditions: Conditions, kind: str) -> list[Condition]:
    return [condition for condition in conditions if condition.setting["kind"] == kind]
