"""From pairs of 95% intervals to a verdict: on a comparison, on a setting, on a reading, and on a claim."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

HOLDS, FAILS, TIE, CLOSE, NOT_RUN = "holds", "does not hold", "tie", "too close to call", "not run"
WHERE_DECIDED, IN_PART, DEPENDS = "holds where decided", "holds in part", "depends on the reading"
# Among many settings a few are decided by chance, and they should not speak for the rest.
_LEAST_SHARE_DECIDED = 1 / 4


class Interval(NamedTuple):
    name: str
    mean: float
    low: float
    high: float

    def times(self, factor: float) -> "Interval":
        name = self.name if factor == 1 else f"{factor:g} × {self.name}"
        return Interval(name, factor * self.mean, factor * self.low, factor * self.high)

    def plus(self, margin: float) -> "Interval":
        name = f"{self.name} + {margin:g}" if margin else self.name
        return Interval(name, self.mean + margin, self.low + margin, self.high + margin)


def exactly(name: str, value: float) -> Interval:
    return Interval(name, value, value, value)


class Comparison(NamedTuple):
    """In the setting `where`, the claim needs `smaller` to be below `larger`."""

    where: str
    smaller: Interval
    larger: Interval

    @property
    def verdict(self) -> str:
        smaller, larger = self.smaller, self.larger
        if math.isnan(smaller.mean) or math.isnan(larger.mean):
            return NOT_RUN
        if smaller.high < larger.low:
            return HOLDS
        if smaller.low > larger.high:
            return FAILS
        return TIE if smaller.low == smaller.high == larger.low == larger.high else CLOSE


@dataclass(frozen=True)
class Reading:
    """A claim under one way of filling the paper's gaps."""

    choices: tuple[str, ...]
    """How it fills each gap."""
    comparisons: list[Comparison]

    @property
    def name(self) -> str:
        return ", ".join(filter(None, self.choices))

    @cached_property
    def tally(self) -> Counter[str]:
        """How many settings have each verdict. Those that were not run are left out."""
        by_setting: dict[str, set[str]] = defaultdict(set)
        for comparison in self.comparisons:
            by_setting[comparison.where].add(comparison.verdict)
        verdicts = map(_setting_verdict, by_setting.values())
        return Counter(verdict for verdict in verdicts if verdict != NOT_RUN)

    @property
    def verdict(self) -> str:
        tally = self.tally
        if not tally:
            return NOT_RUN
        if tally[HOLDS] + tally[FAILS] < _LEAST_SHARE_DECIDED * tally.total():
            return TIE if tally[TIE] >= tally[CLOSE] else CLOSE
        if tally[FAILS]:
            return IN_PART if tally[HOLDS] else FAILS
        return HOLDS if tally[HOLDS] == tally.total() else WHERE_DECIDED


def _setting_verdict(verdicts: set[str]) -> str:
    """A setting confirms a claim only if all of its comparisons do, and one is enough to refute it."""
    if FAILS in verdicts:
        return FAILS
    if NOT_RUN in verdicts:
        return NOT_RUN
    return next(iter(verdicts)) if len(verdicts) == 1 else CLOSE


@dataclass(frozen=True)
class Claim:
    text: str
    place: str
    """Where the paper makes it."""
    readings: list[Reading]
    caveat: str = ""
    """A choice of ours that the verdict rests on, and that no reading varies."""
    by_the_papers_figures: tuple[Reading, ...] = ()
    """The same claim, judged on numbers that the paper prints. They do not enter our verdict."""

    @property
    def verdict(self) -> str:
        verdicts = {reading.verdict for reading in self.readings} - {NOT_RUN}
        if len(verdicts) <= 1:
            return next(iter(verdicts), NOT_RUN)
        # Readings that differ only in how much they decide do not disagree.
        if verdicts == {HOLDS, WHERE_DECIDED}:
            return WHERE_DECIDED
        return CLOSE if verdicts == {TIE, CLOSE} else DEPENDS

    @property
    def provisional(self) -> bool:
        """Whether a reading that was not run could still change the verdict."""
        lacking = any(reading.verdict == NOT_RUN for reading in self.readings)
        return lacking and self.verdict not in (NOT_RUN, DEPENDS)
