"""Which figures a run gets."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from linfact_cli.core.digest import digest
from linfact_cli.reporting.charts import Chart, Panel
from linfact_cli.reporting.drawing.curves import MOST_CURVES
from linfact_cli.reporting.rendering import save_charts
from linfact_cli.reporting.rows import annotated
from linfact_cli.reporting.saving import check_format
from linfact_cli.reporting.titles import setting_title, swept_title
from linfact_cli.results.run import Run, find_runs

_PANELS = 12  # per figure
_SPLIT_PANELS = 3  # per figure, where each becomes a row with a column per family
_FILE_NAMES = {"seconds": "runtime"}
_METRICS = ("precision", "recall", "f1", "samples", "seconds", "rounds")
_SCREENING_METRICS = ("f1", "found", "precision", "recall")  # a screen spends its whole budget, so its cost is given


def plot(
    folder: str | os.PathLike[str], *, format: str = "png", exclude: str | os.PathLike[str] | None = None
) -> list[Path]:
    """Draw every run at or below `folder`, but not below `exclude`, into its `figures/`, and return the files."""
    check_format(format)
    runs = find_runs(Path(folder), exclude)
    return save_charts(((run, chart) for run in runs for chart in charts(run)), format)


def charts(run: Run) -> Iterator[Chart]:
    rows = annotated(run)
    swept = [key for key in ("delta", "max_samples") if rows[~rows["own_cap"]][key].nunique() > 1]
    if "max_samples" in swept:
        # An algorithm with a cap of its own has no place on a curve over the others' caps, so its cost is drawn apart.
        apart, rows = rows[rows["own_cap"]], rows[~rows["own_cap"]].assign(lower_bound=np.nan)
        yield from _comparisons(_holding(apart, [key for key in swept if key == "delta"]), ("samples", "rounds"))
    if not swept:
        yield from _comparisons(rows, ("f1", "samples", "seconds", "rounds"))

    screening = any(entry["name"] == "linfact-screen" for entry in run.algorithms.values())
    for key in swept:
        metrics = _SCREENING_METRICS if screening and key == "max_samples" else _METRICS
        yield from _sweep(_holding(rows, [other for other in swept if other != key]), key, metrics)
    varied = _holding(_over_misspecification(rows, run), swept)
    yield from _sweep(varied, "misspecification", ("confidently_wrong", "capped", "f1", "samples"))


def _holding(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows with a panel of their own for each value of `keys`, which its title then gives."""
    endings = [swept_title({key: row[key] for key in keys}) for row in rows.to_dict("records")]
    ending = pd.Series(endings, index=rows.index, dtype=str)
    return rows.assign(setting=rows["setting"].astype(str) + ending, title=rows["title"].astype(str) + ending)


def _over_misspecification(rows: pd.DataFrame, run: Run) -> pd.DataFrame:
    """Settings that differ only in their misspecification form one more sweep, and so share a panel."""
    settings = rows["setting"].map(run.settings)
    rows = rows.assign(
        misspecification=settings.map(lambda setting: setting["misspecification"]),
        setting=settings.map(lambda setting: digest(setting | {"label": "", "misspecification": 0})),
        title=settings.map(lambda setting: setting_title(setting, without="misspecification")),
        lower_bound=np.nan,
    )
    return rows[rows.groupby("setting")["misspecification"].transform("nunique") > 1]


def _comparisons(rows: pd.DataFrame, metrics: tuple[str, ...]) -> Iterator[Chart]:
    for metric in metrics:
        for page, panels in _pages(_panels(rows, metric), _PANELS):
            yield Chart(_FILE_NAMES.get(metric, metric) + page, panels)


def _sweep(rows: pd.DataFrame, key: str, metrics: tuple[str, ...]) -> Iterator[Chart]:
    """One figure per metric with a panel per setting; a single setting gets one figure with a panel per metric."""
    if rows["setting"].nunique() == 1:
        panels = [panel._replace(title="") for metric in metrics for panel in _panels(rows, metric)]
        yield Chart(f"sweep_{key}", panels, key, title=rows["title"].iloc[0])
        return
    per_page = _SPLIT_PANELS if rows["algorithm"].nunique() > MOST_CURVES else _PANELS
    for metric in metrics:
        for page, panels in _pages(_panels(rows, metric), per_page):
            yield Chart(f"{_FILE_NAMES.get(metric, metric)}_vs_{key}{page}", panels, key)


def _panels(rows: pd.DataFrame, metric: str) -> list[Panel]:
    # A fixed budget is an input, so it says nothing about sample complexity.
    shown = rows[~rows["fixed_budget"]] if metric in ("samples", "rounds") else rows
    return [Panel(part["title"].iloc[0], part, metric) for _, part in shown.groupby("setting", sort=False)]


def _pages(panels: list[Panel], size: int) -> Iterator[tuple[str, list[Panel]]]:
    for start in range(0, len(panels), size):
        yield f"_{start // size + 1}" if start else "", panels[start : start + size]
