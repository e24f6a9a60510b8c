"""The marks that keep a figure honest, and the legend that explains them."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from linfact_cli.errors import percent
from linfact_cli.reporting.charts import Chart
from linfact_cli.reporting.style import Style

GREY, RED = "#555555", "#C00000"
BOUND: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}
RING: dict[str, Any] = {"color": RED, "marker": "o", "markersize": 10, "markerfacecolor": "none", "linestyle": ""}
OFTEN_WRONG = 0.05  # the usual δ
_BATCHED = "†"
_CHANGED_BY_BATCHING = ("rounds", "seconds")
_NOTE_WIDTH = 2.6  # inches


def name(style: Style, chart: Chart) -> str:
    return f"{style.name} {_BATCHED}" if style.batched and _batching_shows(chart) else style.name


def _batching_shows(chart: Chart) -> bool:
    return any(panel.metric in _CHANGED_BY_BATCHING for panel in chart.panels)


def share_of_trials(share: float) -> str:
    """Unlike a chance, a share that was counted can be none or all."""
    return f"{share:.0%}" if share in (0, 1) else percent(share)


def add_legend(figure: Figure, chart: Chart, styles: dict[str, Style], first: list[Line2D]) -> None:
    """`first`, and then a note on each mark that the figure has."""
    entries = [*first, Line2D([], [], color=GREY, marker="o", markersize=4, label="mean and 95% interval")]
    if any((panel.rows["capped"] > 0).any() for panel in chart.panels):
        entries.append(Line2D([], [], color=GREY, marker="o", mfc="white", ls="", label="hollow: some trials capped"))
    if any(panel.metric == "samples" and (panel.rows["wrong"] > OFTEN_WRONG).any() for panel in chart.panels):
        entries.append(Line2D([], [], label=f"wrong set in over {OFTEN_WRONG:.0%} of trials", **RING))
    if any(line.get_linestyle() == BOUND["linestyle"] for ax in figure.axes for line in ax.lines):
        entries.append(Line2D([], [], label="the paper's lower bound, where it binds", **BOUND))
    if _batching_shows(chart) and any(style.batched for style in styles.values()):
        label = "batched: fewer rounds and seconds\nthan the published method"
        entries.append(Line2D([], [], color="black", marker=r"$\dagger$", markeredgewidth=0, ls="", ms=8, label=label))
    labels = [str(entry.get_label()) for entry in entries]
    columns = max(int(figure.get_figwidth() / _NOTE_WIDTH), 1)
    figure.legend(entries, labels, loc="outside lower center", ncols=columns, frameon=False)
