"""Means and 95% intervals of a stream of trials, in constant memory."""

import math
from collections import Counter

from scipy.special import stdtrit

from linfact_cli.results.layout import MEANS, Result

Estimate = tuple[float | None, float | None, float | None]
_Z = 1.959963984540054


class _Moments:
    """Welford's running mean and variance."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.least, self.most = math.inf, -math.inf

    def add(self, value: float) -> None:
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self.squares += step * (value - self.mean)
        self.least, self.most = min(self.least, value), max(self.most, value)

    def estimate(self) -> Estimate:
        """Student's interval, kept within the values seen so that it never goes below 0 or above a score of 1."""
        if self.count < 2:
            return (self.mean if self.count else None), None, None
        reach = float(stdtrit(self.count - 1, 0.975)) * math.sqrt(self.squares / (self.count - 1) / self.count)
        return self.mean, max(self.mean - reach, self.least), min(self.mean + reach, self.most)


def _share(hits: int, count: int) -> Estimate:
    """Wilson's interval, which stays honest when no trial or every trial is a hit."""
    if not count:
        return None, None, None
    centre = (hits + _Z**2 / 2) / (count + _Z**2)
    reach = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / (count + _Z**2)
    return hits / count, centre - reach if hits else 0.0, centre + reach if hits < count else 1.0


class Summary:
    """One row of summary.csv. Failed trials are counted and enter no mean."""

    def __init__(self) -> None:
        self.moments = {name: _Moments() for name in (*MEANS, "rounds", "found")}
        self.tally = Counter[str]()

    def add(self, result: Result) -> None:
        if result.status == "failed":
            self.tally["failed"] += 1
            return
        for name, moments in self.moments.items():
            moments.add(getattr(result, name))
        self.tally["trials"] += 1
        self.tally["error_rate"] += not result.correct
        self.tally["capped"] += result.status == "capped"
        self.tally["confidently_wrong"] += result.status == "stopped" and not result.kept_promise
        self.tally["kept_promise"] += bool(result.kept_promise)

    def columns(self) -> dict[str, float | None]:
        estimates = {name: moments.estimate() for name, moments in self.moments.items()}
        for name in ("error_rate", "capped", "confidently_wrong", "kept_promise"):
            estimates[name] = _share(self.tally[name], self.tally["trials"])
        row: dict[str, float | None] = {"trials": self.tally["trials"], "failed": self.tally["failed"]}
        for name, values in estimates.items():
            for column, value in zip((name, f"{name}_low", f"{name}_high"), values, strict=True):
                row[column] = None if value is None else float(f"{value:.12g}")
        return row
