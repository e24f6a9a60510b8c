"""One curve per algorithm against a swept value. Too many for one panel are split by family, into columns."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from linfact_cli.reporting.charts import AXIS_NAMES, Chart, Panel
from linfact_cli.reporting.drawing import marks
from linfact_cli.reporting.drawing.frame import grid, scale, set_title, wrapped
from linfact_cli.reporting.style import Style, plain

MOST_CURVES = 6  # more cannot be told apart in one panel
_MARKER_SIZES = (6.0, 3.0)  # of the first curve and the last, so that equal values stay visible
_MOST_TICKS = 6  # a sweep of up to this many values has a tick at each
# In inches.
_PANEL_WIDTH, _PANEL_HEIGHT, _NOTES_HEIGHT, _LEGEND_LINE = 4.0, 2.7, 0.5, 0.19


def curves(chart: Chart, styles: dict[str, Style]) -> Figure:
    figure = _together(chart, styles) if len(styles) <= MOST_CURVES else _by_family(chart, styles)
    if chart.title:
        figure.suptitle(plain(chart.title, 70), fontsize=10)
    return figure


def _together(chart: Chart, styles: dict[str, Style]) -> Figure:
    shape = wrapped(len(chart.panels))
    figure, axes = grid(len(chart.panels), shape, _size(shape, len(styles) / shape[1]))
    for ax, panel in zip(axes, chart.panels, strict=True):
        _draw_panel(ax, chart, panel, styles)
    marks.add_legend(figure, chart, styles, _handles(chart, styles))
    return figure


def _by_family(chart: Chart, styles: dict[str, Style]) -> Figure:
    columns = _families(styles)
    shape = len(chart.panels), len(columns)
    figure, axes = grid(shape[0] * shape[1], shape, _size(shape, max(len(members) for _, members in columns) + 1))
    for place, (family, members) in enumerate(columns):
        column = axes[place :: len(columns)]
        for ax, panel in zip(column, chart.panels, strict=True):
            _draw_panel(ax, chart, panel._replace(rows=panel.rows[panel.rows["algorithm"].isin(members)]), members)
        handles = _handles(chart, members)
        labels = [str(handle.get_label()) for handle in handles]
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.24), "frameon": False}
        column[-1].legend(handles, labels, title=family, title_fontproperties={"weight": "bold"}, **below)
    marks.add_legend(figure, chart, styles, [])
    return figure


def _families(styles: dict[str, Style]) -> list[tuple[str, dict[str, Style]]]:
    """Each column's family and members. The run's first algorithm is in all of them, to compare with."""
    first, *others = styles
    by_family: dict[str, list[str]] = defaultdict(list)
    for label in others:
        by_family[styles[label].family].append(label)
    room, columns = MOST_CURVES - 1, []
    for family, labels in by_family.items():
        for start in range(0, len(labels), room):
            columns.append((family, {label: styles[label] for label in (first, *labels[start : start + room])}))
    return columns


def _size(shape: tuple[int, int], legend_lines: float) -> tuple[float, float]:
    return _PANEL_WIDTH * shape[1], _PANEL_HEIGHT * shape[0] + _NOTES_HEIGHT + _LEGEND_LINE * legend_lines


def _draw_panel(ax: Axes, chart: Chart, panel: Panel, styles: dict[str, Style]) -> None:
    swept, metric = str(chart.swept), panel.metric
    for (label, style), size in zip(styles.items(), np.linspace(*_MARKER_SIZES, len(styles)), strict=True):
        _draw_curve(ax, panel.rows[panel.rows["algorithm"] == label].sort_values(swept), swept, metric, style, size)
    if metric == "samples" and _bound_binds_every_curve(panel.rows):
        ax.plot(panel.rows.groupby(swept)["lower_bound"].max(), **marks.BOUND)
    everything = chart.values(metric)
    _scale_sweep(ax, swept, np.sort(everything[swept].unique()))
    scale(ax.yaxis, metric, everything)
    set_title(ax, plain(panel.title, 46))
    ax.set(xlabel=AXIS_NAMES[swept], ylabel=AXIS_NAMES[metric])


def _bound_binds_every_curve(rows: pd.DataFrame) -> bool:
    return not rows.empty and bool(rows.groupby("algorithm")["lower_bound"].count().all())


def _draw_curve(ax: Axes, rows: pd.DataFrame, swept: str, metric: str, style: Style, size: float) -> None:
    x, y = rows[swept].to_numpy(), rows[metric].to_numpy()
    ax.plot(x, y, color=style.colour, linewidth=1)
    ax.vlines(x, rows[f"{metric}_low"], rows[f"{metric}_high"], color=style.colour, linewidth=0.8)
    capped = rows["capped"].to_numpy() > 0
    for hollow, part in ((False, ~capped), (True, capped)):
        ax.plot(x[part], y[part], linestyle="", zorder=3, **style.point(hollow=hollow, size=size))
    if metric == "samples":
        often = rows["wrong"].to_numpy() > marks.OFTEN_WRONG
        ax.plot(x[often], y[often], zorder=4, **marks.RING)


def _scale_sweep(ax: Axes, swept: str, values: np.ndarray) -> None:
    """Logarithmic where caps span a power of ten, or three or more other values span a factor of 30."""
    wide_caps = swept == "max_samples" and 10 * values[0] < values[-1]
    if wide_caps or (len(values) > 2 and 0 < 30 * values[0] < values[-1]):
        ax.set_xscale("log")
        ax.minorticks_off()
    elif len(values) <= _MOST_TICKS and np.diff(values).min() > np.ptp(values) / (2 * _MOST_TICKS):
        ax.set_xticks(values, [f"{value:g}" for value in values])


def _handles(chart: Chart, styles: dict[str, Style]) -> list[Line2D]:
    return [
        Line2D([], [], linewidth=1, label=_entry(chart, label, style), **style.point())
        for label, style in styles.items()
    ]


def _entry(chart: Chart, label: str, style: Style) -> str:
    """Beside sample counts, a legend's entry also says how often the answer was wrong."""
    name = marks.name(style, chart)
    counts = [panel.rows[panel.rows["algorithm"] == label] for panel in chart.panels if panel.metric == "samples"]
    shares = [share for rows in counts for share in rows["wrong"]]
    if not shares:
        return name
    return f"{name}: up to {marks.share_of_trials(max(shares))} wrong" if max(shares) else f"{name}: never wrong"
