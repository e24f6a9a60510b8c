"""A figure's grid of panels, and their scales."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from linfact_cli.reporting.charts import SCORES

_LEAST_WIDTH = 5.6  # inches; room for the legend
_LOG_MARGIN = 1.6  # a factor, beyond the outermost values


def wrapped(count: int) -> tuple[int, int]:
    """The rows and columns that hold `count` panels."""
    columns = 2 if count in (2, 4) else min(count, 3)
    return math.ceil(count / columns), columns


def grid(count: int, shape: tuple[int, int], size: tuple[float, float], **sharing: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels, row by row, in a figure of `size` inches."""
    figure = Figure(figsize=(max(size[0], _LEAST_WIDTH), size[1]), layout="constrained")
    axes = list(figure.subplots(*shape, squeeze=False, **sharing).flat)
    for ax in axes:
        ax.grid(True)
        ax.set_axisbelow(True)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def set_title(ax: Axes, text: str) -> None:
    """Given no height, matplotlib would measure the whole panel again each time that it places the title."""
    ax.set_title(text, y=1)


def scale(axis: Axis, metric: str, rows: pd.DataFrame) -> None:
    """Fit the axis to the rows' values of the metric: linear for a score, logarithmic for a cost."""
    columns = [metric, f"{metric}_low", f"{metric}_high", *(["lower_bound"] if metric == "samples" else [])]
    values = rows[columns].to_numpy().ravel()
    values = values[np.isfinite(values)]
    name = "x" if axis is axis.axes.xaxis else "y"
    if metric in SCORES:
        low = min(values.min(initial=1), 0 if metric in ("capped", "confidently_wrong") else 0.9)
        axis.axes.set(**{f"{name}lim": (low - 0.05 * (1 - low), 1 + 0.05 * (1 - low))})
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        return
    # A mean of 0 (nothing to sample) has no logarithm; an interval that reaches 0 runs off the edge.
    positive = values[values > 0] if values.any() else np.ones(1)
    low, high = positive.min() / _LOG_MARGIN, positive.max() * _LOG_MARGIN
    if (rows[metric] == 0).any():
        axis.axes.set(**{f"{name}scale": "symlog", f"{name}lim": (-0.5, max(high, 10))})
        return
    axis.axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
    axis.set_minor_locator(NullLocator())
    if high / low < 30:  # too few powers of ten to read a value from
        axis.set_major_locator(LogLocator(subs=(1, 3) if high / low > 10 else (1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(_tick))


def settle_ticks(figure: Figure) -> None:
    """Keep the ticks that show. Otherwise each measuring of a panel works them out again, with some past its ends."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not isinstance(axis.get_major_locator(), FixedLocator):
            low, high = sorted(axis.get_view_interval())
            axis.set_major_locator(FixedLocator([tick for tick in axis.get_majorticklocs() if low <= tick <= high]))


def _tick(value: float, _place: int) -> str:
    if value >= 1e6:
        return f"{value / 1e6:,.0f} M"
    return f"{value:,.0f}" if value >= 1 else f"{value:g}"
