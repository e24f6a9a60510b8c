"""A run's summary, with what a figure must know to show each row fairly."""

from typing import Any

import pandas as pd

from linfact_cli.reporting.titles import setting_title
from linfact_cli.results.run import Run

# These answer another question than the ε-good set, or with no bound on their error.
_NOT_BOUND = ("lingifa", "m-lingape", "lazy-tts", "linfact-batch")


def annotated(run: Run) -> pd.DataFrame:
    """The rows with trials. `wrong` allows an algorithm its tolerance, and `lower_bound` is empty unless it binds."""
    rows = run.summary[run.summary["trials"] > 0].copy()
    entries = rows["algorithm"].map(run.algorithms)
    rows["title"] = rows["setting"].map({label: setting_title(each) for label, each in run.settings.items()})
    rows["fixed_budget"] = entries.map(lambda entry: "budget" in entry).astype(bool)
    rows["own_cap"] = entries.map(lambda entry: "own_max_samples" in entry).astype(bool)
    rows["wrong"] = (1 - rows["kept_promise"]).fillna(rows["error_rate"]).round(12)  # as exact as summary.csv
    binds = rows["setting"].isin(_settings_bound(run)) & entries.map(_is_bound).astype(bool) & (rows["capped"] == 0)
    rows["lower_bound"] = rows["lower_bound"].where(binds)
    return rows


def _is_bound(entry: dict[str, Any]) -> bool:
    return entry["name"] not in _NOT_BOUND and "budget" not in entry and not entry.get("tolerance")


def _settings_bound(run: Run) -> list[str]:
    """A run.json that does not list them leaves those that are linear by construction, and not built to tie."""
    if "bound_binds" in run.manifest:
        return list(run.manifest["bound_binds"])
    return [
        label
        for label, setting in run.settings.items()
        if setting["kind"] not in ("table", "static")
        and setting.get("means") is None
        and not setting["misspecification"]
    ]
