"""The two kinds of chart: algorithms side by side, and curves against a swept value."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from linfact_cli.reporting.style import Style, plain

AXIS_NAMES = {
    "f1": "F1",
    "precision": "precision",
    "recall": "recall",
    "found": "share of good arms measured",
    "samples": "samples",
    "seconds": "seconds per trial",
    "rounds": "rounds",
    "confidently_wrong": "share that stopped on a wrong set",
    "capped": "share capped",
    "delta": "δ",
    "max_samples": "budget (max_samples)",
    "misspecification": "misspecification L",
}
_LOGARITHMIC = {"samples", "seconds", "rounds", "max_samples"}
_MARKER_SIZES = (6.0, 3.0)  # of the first curve and the last
_MOST_TICKS = 6  # a sweep of up to this many values has a tick at each
_BOUND: dict[str, Any] = {"color": "#555555", "linestyle": "--", "linewidth": 1}


class Panel(NamedTuple):
    title: str
    rows: pd.DataFrame
    metric: str


def comparison(panels: list[Panel], styles: dict[str, Style]) -> Figure:
    """One row per algorithm, one panel per setting, all on one scale."""
    labels = [label for label in styles if any(label in set(panel.rows["algorithm"]) for panel in panels)]
    pitch = 0.08 + 0.13 * max(styles[label].name.count("\n") + 1 for label in labels)
    figure, axes = _grid(len(panels), 2.7, 0.95 + pitch * len(labels), extra_width=1.4, sharex=True, sharey=True)
    for ax, (title, rows, metric) in zip(axes, panels, strict=True):
        for _, row in rows.iterrows():
            place, style = labels.index(row["algorithm"]), styles[row["algorithm"]]
            ax.hlines(place, row[f"{metric}_low"], row[f"{metric}_high"], color=style.colour, linewidth=1.4)
            ax.plot(row[metric], place, linestyle="", **style.point(hollow=row["capped"] > 0))
        if _has_bound(rows, metric):
            ax.axvline(rows["lower_bound"].iloc[0], **_BOUND)
        ax.set_yticks(range(len(labels)), [styles[label].name for label in labels])
        ax.set(ylim=(len(labels) - 0.4, -0.6), title=plain(title, 36), xlabel=AXIS_NAMES[metric])
        ax.tick_params(labelbottom=True)
    _scale(axes[0].xaxis, panels[0].metric, pd.concat([panel.rows for panel in panels]))
    _legend(figure, panels, [])
    return figure


def curves(panels: list[Panel], swept: str, styles: dict[str, Style]) -> Figure:
    """One line per algorithm. Later lines have smaller markers, so that equal scores stay visible."""
    labels = [label for label in styles if any(label in set(panel.rows["algorithm"]) for panel in panels)]
    alike = len({panel.metric for panel in panels}) == 1
    figure, axes = _grid(len(panels), 4.0, 2.8, extra_height=0.1 * len(labels), sharey=alike)
    for ax, (title, rows, metric) in zip(axes, panels, strict=True):
        values = np.sort(rows[swept].unique())
        logarithmic = (swept in _LOGARITHMIC and 10 * values[0] < values[-1]) or (
            len(values) > 2 and 0 < 30 * values[0] < values[-1]
        )
        # A sweep from 0 over several orders of magnitude fits neither scale, so its values are spaced evenly.
        evenly = len(values) > 2 and values[0] == 0 and values[-1] > 15 * values[1]
        places = np.arange(len(values)) if evenly else values
        for label, size in zip(labels, np.linspace(*_MARKER_SIZES, len(labels)), strict=True):
            own, style = rows[rows["algorithm"] == label].sort_values(swept), styles[label]
            x = places[np.searchsorted(values, own[swept])]
            ax.plot(x, own[metric], color=style.colour, linewidth=1)
            ax.vlines(x, own[f"{metric}_low"], own[f"{metric}_high"], color=style.colour, linewidth=0.8)
            for hollow in (False, True):
                part = ((own["capped"] > 0) == hollow).to_numpy()
                ax.plot(x[part], own[metric][part], linestyle="", zorder=3, **style.point(hollow=hollow, size=size))
        if _has_bound(rows, metric):
            ax.plot(places, rows.groupby(swept)["lower_bound"].first(), **_BOUND)
        if logarithmic:
            ax.set_xscale("log")
            ax.minorticks_off()
        elif evenly or len(values) <= _MOST_TICKS:
            ax.set_xticks(places, [f"{value:g}" for value in values])
        ax.set(title=plain(title, 46), xlabel=AXIS_NAMES[swept], ylabel=AXIS_NAMES[metric])
        ax.tick_params(labelleft=True)
    for ax, panel in zip(axes, panels, strict=True):
        _scale(ax.yaxis, panel.metric, pd.concat([each.rows for each in panels]) if alike else panel.rows)
    _legend(figure, panels, [Line2D([], [], linewidth=1, label=styles[k].name, **styles[k].point()) for k in labels])
    return figure


def _grid(
    count: int, width: float, height: float, extra_width: float = 0, extra_height: float = 0, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    columns = 2 if count in (2, 4) else min(count, 3)
    rows = math.ceil(count / columns)
    size = (max(width * columns + extra_width, 5.6), height * rows + 0.5 + extra_height / columns)
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for ax in axes:
        ax.grid(True)
        ax.set_axisbelow(True)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def _has_bound(rows: pd.DataFrame, metric: str) -> bool:
    return metric == "samples" and bool(rows["lower_bound"].notna().any())


def _scale(axis: Axis, metric: str, rows: pd.DataFrame) -> None:
    columns = [metric, f"{metric}_low", f"{metric}_high", *(["lower_bound"] if metric == "samples" else [])]
    values = rows[columns].to_numpy().ravel()
    values = values[np.isfinite(values)]
    name = "x" if axis is axis.axes.xaxis else "y"
    if metric not in _LOGARITHMIC:
        low = min(values.min(initial=1), 0 if metric in ("capped", "confidently_wrong") else 0.9)
        axis.axes.set(**{f"{name}lim": (low - 0.05 * (1 - low), 1 + 0.05 * (1 - low))})
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        return
    # A mean of 0 (nothing to sample) has no logarithm; an interval that reaches 0 runs off the edge.
    zero = bool((rows[metric] == 0).any())
    positive = values[values > 0] if values.any() else np.ones(1)
    low, high = positive.min() / 1.6, positive.max() * 1.6
    if zero:
        axis.axes.set(**{f"{name}scale": "symlog", f"{name}lim": (-0.5, max(high, 10))})
        return
    axis.axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
    axis.set_minor_locator(NullLocator())
    if high / low < 30:
        axis.set_major_locator(LogLocator(subs=(1, 3) if high / low > 10 else (1, 2, 5)))
        axis.set_major_formatter(
            FuncFormatter(
                lambda value, _: f"{value:,.0f}" if 1 <= value < 1e6 else f"{value:.0e}" if value >= 1 else f"{value:g}"
            )
        )


def _legend(figure: Figure, panels: list[Panel], handles: list[Line2D]) -> None:
    def notes() -> Iterator[Line2D]:
        yield Line2D([], [], color="#555555", marker="o", markersize=4, label="mean and 95% interval")
        if any((panel.rows["capped"] > 0).any() for panel in panels):
            yield Line2D(
                [], [], color="#555555", marker="o", mfc="white", linestyle="", label="hollow: some trials capped"
            )
        if any(_has_bound(panel.rows, panel.metric) for panel in panels):
            yield Line2D([], [], label="the paper's lower bound", **_BOUND)

    entries = [*handles, *notes()]
    columns = max(int(figure.get_figwidth() / 2.2), 1)
    figure.legend(
        entries, [str(e.get_label()) for e in entries], loc="outside lower center", ncols=columns, frameon=False
    )
