"""The shapes that a claim can have. Each gives its comparisons under every reading."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from linfact_cli.reporting.claims.evidence import Conditions, of_kind
from linfact_cli.reporting.claims.methods import Method, Readings
from linfact_cli.reporting.claims.verdicts import Comparison, Interval, Reading, exactly


def below(
    conditions: Conditions, metric: str, smaller: Readings, larger: Readings, *, times: float = 1, plus: float = 0
) -> list[Reading]:
    """Under each pair of readings: every method of `smaller` is below `times` × every one of `larger`, `plus`."""
    readings = []
    for (one_name, ones), (other_name, others) in itertools.product(smaller.items(), larger.items()):
        comparisons = [
            Comparison(each.where, each.interval(one, metric), each.interval(other, metric).times(times).plus(plus))
            for each, one, other in itertools.product(conditions, ones, others)
        ]
        readings.append(Reading((one_name, other_name), comparisons))
    return readings


def alike(conditions: Conditions, metric: str, ones: Readings, others: Readings, margin: float) -> list[Reading]:
    """Under each pair of readings: neither side is `margin` above the other."""
    readings = []
    for (one_name, one), (other_name, other) in itertools.product(ones.items(), others.items()):
        (forth,) = below(conditions, metric, {one_name: one}, {other_name: other}, plus=margin)
        (back,) = below(conditions, metric, {other_name: other}, {one_name: one}, plus=margin)
        readings.append(Reading(forth.choices, forth.comparisons + back.comparisons))
    return readings


def between(conditions: Conditions, metrics: Sequence[str], side: Readings, low: float, high: float) -> list[Reading]:
    """Under each reading: every method's `metrics` are above `low` and below `high`."""
    readings = []
    for name, methods in side.items():
        comparisons = []
        for condition, method, metric in itertools.product(conditions, methods, metrics):
            found = condition.interval(method, metric)
            found = found._replace(name=f"{found.name}, {metric}")
            if math.isfinite(low):
                comparisons.append(Comparison(condition.where, exactly("limit", low), found))
            if math.isfinite(high):
                comparisons.append(Comparison(condition.where, found, exactly("limit", high)))
        readings.append(Reading((name,), comparisons))
    return readings


def f1_rises(conditions: Conditions, side: Readings) -> list[Reading]:
    """Under each reading: each method's F1 at one ε is below its F1 at the next."""
    readings = []
    for name, methods in side.items():
        comparisons = []
        for where, by_epsilon in _over_epsilon(conditions, methods):
            steps = itertools.pairwise(by_epsilon[epsilon] for epsilon in sorted(by_epsilon))
            comparisons += [Comparison(where, lower, higher) for lower, higher in steps]
        complete = all(method.label_in(each.run) for each, method in itertools.product(conditions, methods))
        readings.append(Reading((name,), comparisons if complete else []))
    return readings


def f1_peaks(conditions: Conditions, side: Readings, peak: float) -> list[Reading]:
    """Under each reading: each method's F1 at ε = `peak` is above its F1 at every other ε."""
    readings = []
    for name, methods in side.items():
        comparisons = []
        for where, by_epsilon in _over_epsilon(conditions, methods):
            top = by_epsilon.pop(peak, exactly("", math.nan))
            comparisons += [Comparison(where, other, top) for other in by_epsilon.values()]
        readings.append(Reading((name,), comparisons))
    return readings


def _over_epsilon(conditions: Conditions, methods: list[Method]) -> Iterator[tuple[str, dict[float, Interval]]]:
    """For each method and d of the adaptive settings, its F1 by ε."""
    series: dict[str, dict[float, Interval]] = defaultdict(dict)
    for condition, method in itertools.product(of_kind(conditions, "adaptive"), methods):
        f1, epsilon = condition.interval(method, "f1"), condition.setting["epsilon"]
        d = f", d = {condition.setting['d']}" if "d" in condition.setting else ""
        series[f1.name + d + condition.swept][epsilon] = f1._replace(name=f"ε = {epsilon:g}")
    yield from series.items()
