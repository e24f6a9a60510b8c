"""A campaign's figures. They show values as they were measured, whichever direction is better."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from linfact_cli.core.arrays import Floats
from linfact_cli.errors import percent, shorten
from linfact_cli.lab.methods.base import Method
from linfact_cli.lab.notebook import Sample
from linfact_cli.lab.status import ranking
from linfact_cli.reporting.style import plain
from linfact_cli.tables.features import Columns, Level, as_typed

_LEADERS = 25
_LEVELS = 12  # of one factor: those with the best arms
_FACTORS = 9  # those that matter most
_NAME, _CONDITION = 26, 18  # characters of a label
_ROW_INCHES = 0.21
_BLUE, _GREEN, _ORANGE, _GREY = "#0072B2", "#009E73", "#D55E00", "#8A8A8A"
_BASIS = {
    "screen": "the screen's model, with no guarantee",
    "pooled": "the linear model",
    "robust": "each arm's own values",
}


def figures(method: Method) -> Iterator[tuple[str, Figure]]:
    yield "leaders", _leaders(method)
    yield "progress", _progress(method)
    varied = {name: values for name, values in method.question.factors.items() if len(set(values)) > 1}
    if varied:
        yield "effects", _effects(method, varied)


def _best_known(method: Method) -> Floats:
    """Each kept arm's estimate, or its measured mean while the method has none; otherwise NaN."""
    means = method.estimates.means
    return np.where(method.kept, np.where(np.isnan(means), method.measured_means, means), np.nan)


def _value_label(method: Method) -> str:
    return f"value ({'lower' if method.question.minimize else 'higher'} is better)"


def _draw_threshold(axes: Axes, method: Method, *, upright: bool) -> None:
    threshold = method.threshold()
    if threshold is not None:
        label = f"threshold: estimated best {'+' if method.question.minimize else '−'} ε"
        line = axes.axvline if upright else axes.axhline
        line(method.question.sign * threshold, color=_ORANGE, linestyle="--", linewidth=1, label=label)


def _leaders(method: Method) -> Figure:
    known, sign = _best_known(method), method.question.sign
    arms = np.array([arm for arm in ranking(method) if not np.isnan(known[arm])][:_LEADERS], dtype=np.int64)
    places = np.arange(len(arms))
    figure = Figure(figsize=(10, 1.9 + _ROW_INCHES * len(arms)), layout="constrained")
    axes = figure.subplots()
    means, lows, highs = (sign * each[arms] for each in method.estimates)
    good, guess = method.verdicts.good[arms], method.guess()[arms]
    groups = (("good", good, _GREEN, "s"), ("in the guess", guess & ~good, _BLUE, "o"), ("others", ~guess, _GREY, "d"))
    for label, members, colour, marker in groups:
        if members.any():
            axes.hlines(places[members], lows[members], highs[members], color=colour, linewidth=1.4)
            axes.plot(means[members], places[members], marker, color=colour, markersize=5, label=label)
    axes.plot(sign * method.measured_means[arms], places, "|", color="black", markersize=9, label="measured mean")
    _draw_threshold(axes, method, upright=True)

    axes.set_yticks(places, [_arm_label(method, arm) for arm in arms], fontsize=8)
    for place, arm in enumerate(arms):
        axes.text(1.01, place, _arm_facts(method, arm), transform=axes.get_yaxis_transform(), va="center", fontsize=8)
    axes.set(ylim=(max(len(arms), 1) - 0.4, -0.6), xlabel=_value_label(method))
    each = "for each arm" if method.terms.method == "screen" else "over all arms"
    level = f"{100 * (1 - method.question.delta):.6g}%"
    figure.suptitle(
        f"The leading arms. Estimates and intervals ({level} {each}) are from {_BASIS[method.terms.method]}"
    )
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _arm_label(method: Method, arm: int) -> str:
    question = method.question
    levels = [str(level) for level in question.conditions_of(arm).values()]
    if question.arms[arm] == "_".join(levels) or not levels:
        return _label(question.arms[arm], 2 * _NAME)
    each = max(min(_CONDITION, 3 * _NAME // len(levels)), _CONDITION // 2)
    conditions = ", ".join(shorten(level, each) for level in levels)
    return _label(f"{shorten(question.arms[arm], _NAME)}: {conditions}", 3 * _NAME)


def _label(level: Level, most: int) -> str:
    return plain(shorten(str(as_typed(level)), most), most)


def _arm_facts(method: Method, arm: int) -> str:
    count = f"n = {method.counts[arm]:,}"
    return count if method.chances is None else f"chance {percent(method.chances[arm])}, {count}"


def _progress(method: Method) -> Figure:
    """Added results stand at 0, whenever they came."""
    notebook, screening = method.notebook, method.terms.method == "screen"
    batches = {number: notebook.sample(plan.wells) for number, plan in enumerate(notebook.rounds, 1)}
    batches = {0: notebook.sample(notebook.added)} | batches
    batches = {number: sample for number, sample in batches.items() if len(sample.arms)}
    figure = Figure(figsize=(10, 4), layout="constrained")
    of_values, of_arms = figure.subplots(1, 2, sharex=True)
    _draw_values(of_values, method, batches)
    if screening:
        _draw_found(of_arms, method, batches)
    else:
        undecided = {0: int(method.kept.sum())} | method.verdicts.undecided_after
        of_arms.plot(list(undecided), list(undecided.values()), "o-", color=_BLUE, markersize=4)
        of_arms.set(ylabel="arms", title="Undecided arms after each round")
    for axes in (of_values, of_arms):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel(("plate" if screening else "round") + (" (0: added results)" if 0 in batches else ""))
    of_arms.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    of_arms.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_values(axes: Axes, method: Method, batches: dict[int, Sample]) -> None:
    sign, arms = method.question.sign, len(method.kept)
    places, means = [], []
    for number, sample in batches.items():
        counts, sums = sample.totals(arms)
        shown = (counts > 0) & method.kept
        means.append(sign * sums[shown] / counts[shown])
        places.append(np.full(shown.sum(), number))
    label = "an arm's mean there"
    axes.plot(np.concatenate(places), np.concatenate(means), "_", color=_GREY, markersize=14, alpha=0.6, label=label)
    _draw_threshold(axes, method, upright=False)
    axes.set(ylabel=_value_label(method), title="What was measured")
    axes.margins(x=0.12)


def _draw_found(axes: Axes, method: Method, batches: dict[int, Sample]) -> None:
    chances = np.zeros(len(method.kept)) if method.chances is None else method.chances
    measured, found = np.zeros(len(method.kept), dtype=bool), []
    for sample in batches.values():
        measured[sample.arms] = True
        found.append(chances[measured].sum())
    axes.plot(list(batches), found, "o-", color=_BLUE, markersize=4, label="measured by then")
    axes.axhline(chances.sum(), color=_BLUE, linestyle=":", linewidth=1, label="in the whole library")
    axes.set(ylabel="arms", title="Expected good arms, by today's chances")


def _effects(method: Method, varied: Columns) -> Figure:
    known = _best_known(method)
    effects = {name: _by_level(values, known) for name, values in varied.items()}
    shown = sorted(varied, key=lambda name: -_reach(effects[name]))[:_FACTORS]
    columns = min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    tallest = min(max(len(effects[name]) for name in shown), _LEVELS)
    size = (max(4 * columns, 7), 0.9 + rows * (0.8 + _ROW_INCHES * tallest))
    figure = Figure(figsize=size, layout="constrained")
    first = None
    for place, name in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, place, sharex=first)
        first = first or axes
        _draw_factor(axes, method, name, effects[name])
        if place > len(shown) - columns:
            axes.set_xlabel(_value_label(method))
    part = f" The {len(shown)} strongest of {len(varied)} factors." if len(shown) < len(varied) else ""
    figure.suptitle(f"Each choice's arms, as estimated from {_BASIS[method.terms.method]}.{part}")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _by_level(levels: list[str] | list[float], known: Floats) -> dict[Level, tuple[float, float]]:
    """The mean and the best estimate among each level's arms."""
    estimates: dict[Level, list[float]] = {}
    for level, estimate in zip(levels, known.tolist(), strict=True):
        if not math.isnan(estimate):
            estimates.setdefault(level, []).append(estimate)  # type: ignore[arg-type]
    return {level: (sum(each) / len(each), max(each)) for level, each in estimates.items()}


def _reach(effects: dict[Level, tuple[float, float]]) -> float:
    means = [mean for mean, _ in effects.values()]
    return max(means, default=0) - min(means, default=0)


def _draw_factor(axes: Axes, method: Method, name: str, effects: dict[Level, tuple[float, float]]) -> None:
    levels = sorted(effects, key=lambda level: -effects[level][1])[:_LEVELS]
    if levels and not isinstance(levels[0], str):
        levels.sort()
    means, bests = (method.question.sign * np.array([effects[level][k] for level in levels]) for k in (0, 1))
    places = np.arange(len(levels))
    axes.hlines(places, means, bests, color="#CCCCCC", linewidth=1)
    axes.plot(means, places, "o", color=_GREY, markersize=5, label="their mean")
    axes.plot(bests, places, "D", color=_BLUE, markersize=4, label="the best of them")
    _draw_threshold(axes, method, upright=True)
    axes.set_yticks(places, [_label(level, _NAME) for level in levels], fontsize=8)
    part = f" (best {len(levels)} of {len(effects):,})" if len(levels) < len(effects) else ""
    axes.set(ylim=(max(len(levels), 1) - 0.4, -0.6), title=_label(name, _NAME) + part)
