"""What a figure shows, apart from how it is drawn."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

AXIS_NAMES = {
    "f1": "F1",
    "precision": "precision",
    "recall": "recall",
    "found": "share of good arms measured",
    "samples": "samples",
    "seconds": "seconds per trial",
    "rounds": "rounds",
    "confidently_wrong": "share stopped on a wrong set",
    "capped": "share capped",
    "delta": "δ",
    "max_samples": "cap on samples",
    "misspecification": "misspecification Lₘ",
}
SCORES = ("precision", "recall", "f1", "found", "confidently_wrong", "capped")
_LEAST_SCORE_GAP = 0.01  # scores that are all closer than this look flat


class Panel(NamedTuple):
    title: str
    rows: pd.DataFrame
    metric: str


@dataclass(frozen=True)
class Chart:
    name: str
    """Its file's name, which never holds a user's text."""
    panels: list[Panel]
    swept: str | None = None
    """The column that its curves run over. With none, the algorithms stand side by side."""
    title: str = ""

    @property
    def labels(self) -> set[str]:
        return {label for panel in self.panels for label in panel.rows["algorithm"]}

    @property
    def description(self) -> str:
        metrics = ", ".join(dict.fromkeys(AXIS_NAMES[panel.metric] for panel in self.panels))
        against = f" against {AXIS_NAMES[self.swept]}" if self.swept else " of each algorithm"
        return f"{metrics[0].upper()}{metrics[1:]}{against}."

    def values(self, metric: str) -> pd.DataFrame:
        """The rows of all its panels of one metric."""
        return pd.concat([panel.rows for panel in self.panels if panel.metric == metric])

    def telling(self) -> "Chart":
        """With only the metrics that have two points whose intervals are apart. The rest are flat, or only noise."""
        metrics = {panel.metric for panel in self.panels}
        return self.with_metrics([metric for metric in metrics if _differs(self.values(metric), metric)])

    def with_metrics(self, metrics: Collection[str]) -> "Chart":
        return replace(self, panels=[panel for panel in self.panels if panel.metric in metrics])

    def with_labels(self, labels: Collection[str]) -> "Chart":
        panels = [panel._replace(rows=panel.rows[panel.rows["algorithm"].isin(labels)]) for panel in self.panels]
        return replace(self, panels=[panel for panel in panels if len(panel.rows)])


def _differs(rows: pd.DataFrame, metric: str) -> bool:
    # A single trial has no interval.
    lows, highs = (rows[f"{metric}_{end}"].fillna(rows[metric]) for end in ("low", "high"))
    visible = metric not in SCORES or rows[metric].max() - rows[metric].min() >= _LEAST_SCORE_GAP
    return bool(lows.max() > highs.min() and visible)
