"""Which figures a run gets."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from linfact_cli.core.digest import digest
from linfact_cli.reporting.charts import Panel, comparison, curves
from linfact_cli.reporting.saving import check_format, save_figures
from linfact_cli.reporting.style import Style, styles
from linfact_cli.results.run import Run, find_runs

_PANELS = 12  # per figure
_FILE_NAMES = {"seconds": "runtime"}
_METRICS = ("precision", "recall", "f1", "samples", "seconds", "rounds")
_SCREENING_METRICS = ("f1", "found", "precision", "recall")  # a screen spends its whole budget, so its cost is given


def plot(folder: str | os.PathLike[str], *, format: str = "png") -> list[Path]:
    """Draw every run at or below `folder` into its `figures/`, and return the files."""
    check_format(format)
    return [path for run in find_runs(Path(folder)) for path in plot_run(run, format)]


def plot_run(run: Run, format: str = "png") -> list[Path]:
    return save_figures(figures(run), run.folder, format)


def figures(run: Run) -> Iterator[tuple[str, Figure]]:
    """Each figure with its file's name, which never holds a user's text."""
    config = run.manifest["config"]
    palette = styles(config["algorithms"])
    rows = with_linear_bounds(run)[run.summary["trials"] > 0].copy()
    rows["fixed_budget"] = rows["algorithm"].isin(
        [entry["label"] for entry in config["algorithms"] if "budget" in entry]
    )
    # An algorithm with a cap of its own has no place on a curve over the others' caps, so its cost is drawn apart.
    own_cap = rows["algorithm"].isin([entry["label"] for entry in config["algorithms"] if "own_max_samples" in entry])
    swept = [key for key in ("delta", "max_samples") if rows[~own_cap][key].nunique() > 1]
    if "max_samples" in swept:
        apart, rows = rows[own_cap].copy(), rows[~own_cap].copy()
        apart["panel"] = apart["setting"] + _values(apart, [key for key in swept if key == "delta"])
        yield from _comparisons(apart, "panel", ("samples", "rounds"), palette)

    if not swept:
        yield from _comparisons(rows, "setting", ("f1", "samples", "seconds", "rounds"), palette)
    screening = any(entry["name"] == "linfact-screen" for entry in config["algorithms"])
    for key in swept:
        rows["panel"] = rows["setting"] + _values(rows, [other for other in swept if other != key])
        yield from _sweep(rows, key, _SCREENING_METRICS if screening and key == "max_samples" else _METRICS, palette)
    yield from _misspecification_sweep(rows, config["settings"], swept, palette)


def with_linear_bounds(run: Run) -> pd.DataFrame:
    """The summary, with the paper's lower bound only for settings that are linear by construction, as it assumes."""
    linear = [
        setting["label"]
        for setting in run.manifest["config"]["settings"]
        if setting["kind"] != "table" and setting.get("means") is None and not setting["misspecification"]
    ]
    return run.summary.assign(lower_bound=run.summary["lower_bound"].where(run.summary["setting"].isin(linear)))


def _values(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The end of a panel's title, for the swept values that it holds fixed."""
    text = pd.Series("", index=rows.index, dtype=str)
    for key in keys:
        text += rows[key].map(f", {key}={{:g}}".format).astype(str)
    return text


def _comparisons(
    rows: pd.DataFrame, by: str, metrics: tuple[str, ...], palette: dict[str, Style]
) -> Iterator[tuple[str, Figure]]:
    for metric in metrics:
        for page, panels in _pages(_panels(rows, by, metric)):
            yield _FILE_NAMES.get(metric, metric) + page, comparison(panels, palette)


def _misspecification_sweep(
    rows: pd.DataFrame, listed: list[dict[str, Any]], swept: list[str], palette: dict[str, Style]
) -> Iterator[tuple[str, Figure]]:
    """Settings that differ only in their misspecification form one more sweep."""
    settings = {setting["label"]: setting for setting in listed}
    rows["misspecification"] = rows["setting"].map(lambda label: settings[label]["misspecification"])
    family = rows["setting"].map(lambda label: digest(settings[label] | {"label": "", "misspecification": 0}))
    names = rows.groupby(family)["setting"].transform("first").str.replace(r" misspecification=\S+", "", regex=True)
    rows["panel"] = names + _values(rows, swept)
    varied = rows[rows.groupby(family)["misspecification"].transform("nunique") > 1].assign(lower_bound=np.nan)
    yield from _sweep(varied, "misspecification", ("confidently_wrong", "capped", "f1", "samples"), palette)


def _sweep(
    rows: pd.DataFrame, key: str, metrics: tuple[str, ...], palette: dict[str, Style]
) -> Iterator[tuple[str, Figure]]:
    """One figure per metric with a panel per setting; a single setting gets one figure with a panel per metric."""
    if rows["panel"].nunique() == 1:
        panels = [panel._replace(title="") for metric in metrics for panel in _panels(rows, "panel", metric)]
        figure = curves(panels, key, palette)
        figure.suptitle(rows["panel"].iloc[0], parse_math=False, fontsize=10)
        yield f"sweep_{key}", figure
        return
    for metric in metrics:
        for page, panels in _pages(_panels(rows, "panel", metric)):
            yield f"{_FILE_NAMES.get(metric, metric)}_vs_{key}{page}", curves(panels, key, palette)


def _panels(rows: pd.DataFrame, by: str, metric: str) -> list[Panel]:
    # A fixed budget is an input, so it says nothing about sample complexity.
    shown = rows[~rows["fixed_budget"]] if metric in ("samples", "rounds") else rows
    return [Panel(str(title), part, metric) for title, part in shown.groupby(by, sort=False)]


def _pages(panels: list[Panel]) -> Iterator[tuple[str, list[Panel]]]:
    for start in range(0, len(panels), _PANELS):
        yield f"_{start // _PANELS + 1}" if start else "", panels[start : start + _PANELS]
