"""From charts to files. A figure that its file already shows is not drawn again, and the rest share the cores."""

from collections.abc import Iterable
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from linfact_cli.core.digest import digest
from linfact_cli.reporting.charts import Chart
from linfact_cli.reporting.drawing.comparison import comparison
from linfact_cli.reporting.drawing.curves import curves
from linfact_cli.reporting.drawing.frame import settle_ticks
from linfact_cli.reporting.saving import Picture, figure_path, is_current, our_style, render, save_pictures
from linfact_cli.reporting.sharing import share_out
from linfact_cli.reporting.style import Style, styles
from linfact_cli.results.run import Run
from linfact_cli.version import __version__

# These say where matplotlib shows a figure, and not what it looks like.
_DISPLAY_SETTINGS = ("backend", "interactive")


class _Order(NamedTuple):
    """All that another process needs to draw one figure."""

    path: Path
    chart: Chart
    palette: dict[str, Style]
    settings: dict[Any, Any]

    def recipe(self) -> str:
        """A digest of everything that decides how the figure looks."""
        panels = [(title, metric, list(rows), rows.to_numpy().tolist()) for title, rows, metric in self.chart.panels]
        shown = (self.chart.swept, self.chart.title, panels, list(self.palette.items()))
        return digest(shown, self.settings, _drawing_code())


def save_charts(wanted: Iterable[tuple[Run, Chart]], format: str) -> list[Path]:
    settings = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key not in _DISPLAY_SETTINGS}
    orders = {}
    for run, chart in wanted:
        path = figure_path(run.folder, chart.name, format)
        orders[path] = _Order(path, chart, _palette(run, chart), settings)
    due = [order for order in orders.values() if not is_current(order.path, order.recipe())]
    due.sort(key=lambda order: len(order.chart.panels), reverse=True)  # so that the cores finish together
    with closing(share_out(_fulfil, due)) as pictures:
        save_pictures((order.path, picture) for order, picture in pictures)
    return list(orders)


def draw(run: Run, chart: Chart) -> Figure:
    return _draw(chart, _palette(run, chart))


def _palette(run: Run, chart: Chart) -> dict[str, Style]:
    shown = chart.labels
    return {label: style for label, style in styles(run.algorithms.values()).items() if label in shown}


def _draw(chart: Chart, palette: dict[str, Style]) -> Figure:
    figure = comparison(chart, palette) if chart.swept is None else curves(chart, palette)
    settle_ticks(figure)
    return figure


def _fulfil(order: _Order) -> Picture:
    with matplotlib.rc_context(order.settings), our_style():
        return render(_draw(order.chart, order.palette), order.path.suffix.removeprefix("."), order.recipe())


@cache
def _drawing_code() -> str:
    package = Path(__file__).parent
    files = [package / name for name in ("charts.py", "lettering.py", "saving.py", "style.py")]
    sources = [path.read_text(encoding="utf-8") for path in (*files, *sorted(package.glob("drawing/*.py")))]
    return digest(__version__, matplotlib.__version__, sources)
