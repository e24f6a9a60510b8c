"""Algorithms side by side: one row each, one panel per setting, all on one scale."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linfact_cli.reporting.charts import AXIS_NAMES, Chart
from linfact_cli.reporting.drawing import marks
from linfact_cli.reporting.drawing.frame import grid, scale, set_title, wrapped
from linfact_cli.reporting.style import Style, plain

# In inches.
_PANEL_WIDTH, _NAMES_WIDTH, _ERRORS_WIDTH = 2.7, 1.6, 0.6
_PANEL_MARGIN, _LEGEND_HEIGHT = 0.95, 0.5
_ROW_GAP, _TEXT_LINE = 0.07, 0.13


def comparison(chart: Chart, styles: dict[str, Style]) -> Figure:
    metric, labels = chart.panels[0].metric, list(styles)
    rows, columns = wrapped(len(chart.panels))
    pitch = _ROW_GAP + _TEXT_LINE * max(style.name.count("\n") + 1 for style in styles.values())
    width = columns * (_PANEL_WIDTH + (_ERRORS_WIDTH if metric == "samples" else 0)) + _NAMES_WIDTH
    height = rows * (_PANEL_MARGIN + pitch * len(labels)) + _LEGEND_HEIGHT
    figure, axes = grid(len(chart.panels), (rows, columns), (width, height), sharex=True, sharey=True)

    for ax, panel in zip(axes, chart.panels, strict=True):
        for row in panel.rows.to_dict("records"):
            place, style = labels.index(row["algorithm"]), styles[row["algorithm"]]
            ax.plot([row[f"{metric}_low"], row[f"{metric}_high"]], [place, place], color=style.colour, linewidth=1.4)
            ax.plot(row[metric], place, linestyle="", **style.point(hollow=row["capped"] > 0))
            if metric == "samples":
                _mark_sample_count(ax, row, place)
        set_title(ax, plain(panel.title, 36))
        ax.set_xlabel(AXIS_NAMES[metric])
        ax.tick_params(labelbottom=True)
    axes[0].set_yticks(range(len(labels)), [marks.name(style, chart) for style in styles.values()])
    axes[0].set_ylim(len(labels) - 0.4, -0.6)
    scale(axes[0].xaxis, metric, chart.values(metric))
    marks.add_legend(figure, chart, styles, [])
    return figure


def _mark_sample_count(ax: Axes, row: dict[str, Any], place: int) -> None:
    """How often the answer was wrong, and the lower bound if it binds this algorithm."""
    often = row["wrong"] > marks.OFTEN_WRONG
    if often:
        ax.plot(row["samples"], place, **marks.RING)
    text, colour = f"{marks.share_of_trials(row['wrong'])} wrong", marks.RED if often else marks.GREY
    ax.text(1.02, place, text, color=colour, fontsize=7.5, va="center", transform=ax.get_yaxis_transform())
    if row["lower_bound"] > 0:
        ax.plot([row["lower_bound"]] * 2, [place - 0.5, place + 0.5], **marks.BOUND)
