"""The claims as the report's tables, and all their comparisons as a CSV file."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from linfact_cli.reporting.claims.verdicts import (
    CLOSE,
    DEPENDS,
    FAILS,
    HOLDS,
    IN_PART,
    NOT_RUN,
    TIE,
    WHERE_DECIDED,
    Claim,
    Interval,
    Reading,
)
from linfact_cli.reporting.report import markdown

COMPARISON_COLUMNS = (
    *("claim", "reading", "setting"),
    *("smaller", "smaller_mean", "smaller_low", "smaller_high"),
    *("larger", "larger_mean", "larger_low", "larger_high"),
    "result",
)
RULE = f"""\
A comparison is confirmed if two 95% intervals are apart in the claimed order, and refuted if they are apart the other
way. Two equal points, such as F1 = 1 in every trial, are a tie, which refutes nothing about order. A setting (with its
δ and cap) confirms a claim if all its comparisons do, and refutes it if one does. A count such as 3+ 2− 1? gives the
settings that confirm, refute and leave open. A capped trial's cost, and a batched trial's time, count only as lower
limits. The numbers in a claim's brackets are ours, for the paper's words.

| verdict | meaning |
| --- | --- |
| {HOLDS} | Every setting confirms it. |
| {WHERE_DECIDED} | Some confirm it and none refutes it. |
| {IN_PART} | Some confirm it and some refute it. |
| {FAILS} | Some refute it and none confirms it. |
| {TIE}; {CLOSE} | Under a quarter do either. Most of the rest are ties; or most have intervals that overlap. |
| {DEPENDS} | The readings give different verdicts. |"""

Numbered = list[tuple[int, Claim]]


def overview(claims: Numbered) -> str:
    """Each verdict that occurs, with the numbers of its claims."""
    lines = []
    for verdict in (HOLDS, WHERE_DECIDED, IN_PART, DEPENDS, FAILS, TIE, CLOSE, NOT_RUN):
        numbers = [str(number) for number, claim in claims if claim.verdict == verdict and not claim.provisional]
        if numbers:
            lines.append(f"- {verdict.capitalize()}: {', '.join(numbers)}")
    provisional = [str(number) for number, claim in claims if claim.provisional]
    if provisional:
        lines.append(f"- Judged under only some readings: {', '.join(provisional)}")
    return "\n".join(lines)


def claims_table(claims: Numbered) -> str:
    rows = ([str(number), claim.text, claim.place, _verdict(claim), _by_reading(claim)] for number, claim in claims)
    return markdown.table(["", "claim", "in the paper", "verdict", "by reading"], rows)


def _verdict(claim: Claim) -> str:
    return f"**{claim.verdict}**" + (" under the readings that were run" if claim.provisional else "")


def _by_reading(claim: Claim) -> str:
    lines: list[str] = []
    if claim.verdict != NOT_RUN:
        readings = _without_idle_choices(claim.readings)
        if len(readings) > 1:
            lines += map(_result, readings)
        else:
            lines.append(_counts(readings[0]) + (" under every reading" if len(claim.readings) > 1 else ""))
        lines += [f"*{claim.caveat}*"] if claim.caveat else []
    lines += map(_result, claim.by_the_papers_figures)
    return "<br>".join(lines)


def _without_idle_choices(readings: list[Reading]) -> list[Reading]:
    """One reading stands for all that differ only in a choice that changes no result."""
    for gap in reversed(range(len(readings[0].choices))):
        merged: dict[tuple[str, ...], list[Reading]] = defaultdict(list)
        for reading in readings:
            merged[reading.choices[:gap] + reading.choices[gap + 1 :]].append(reading)
        if all(len({(each.verdict, _counts(each)) for each in group}) == 1 for group in merged.values()):
            readings = [replace(group[0], choices=choices) for choices, group in merged.items()]
    return readings


def _result(reading: Reading) -> str:
    counts = _counts(reading)
    return f"{reading.name}: {reading.verdict}" + (f" ({counts})" if counts else "")


def _counts(reading: Reading) -> str:
    tally = reading.tally
    signs = {"+": tally[HOLDS], "−": tally[FAILS], "?": tally[TIE] + tally[CLOSE]}
    return "\N{NO-BREAK SPACE}".join(f"{count}{sign}" for sign, count in signs.items() if count)


def comparison_rows(claims: Numbered) -> Iterator[list[object]]:
    for number, claim in claims:
        for reading in (*claim.readings, *claim.by_the_papers_figures):
            for each in reading.comparisons:
                if each.verdict != NOT_RUN:
                    yield [number, reading.name, each.where, *_cells(each.smaller), *_cells(each.larger), each.verdict]


def _cells(interval: Interval) -> list[object]:
    """An end that is unknown or unlimited is left empty."""
    values = (interval.mean, interval.low, interval.high)
    return [interval.name, *(float(f"{value:.6g}") if math.isfinite(value) else None for value in values)]
