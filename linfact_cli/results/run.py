"""Finished runs, read back from their folders."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from linfact_cli.errors import InputError
from linfact_cli.files import read_versioned
from linfact_cli.results.layout import (
    FORMAT_1_SUMMARY_COLUMNS,
    FORMAT_VERSION,
    IMPLIED_OPTIONS,
    MANIFEST,
    SUMMARY,
    SUMMARY_COLUMNS,
)
from linfact_cli.tables import read_table
from linfact_cli.tables.cells import clean


@dataclass(frozen=True)
class Run:
    """A finished run."""

    folder: Path
    manifest: dict[str, Any]
    """The content of run.json."""
    summary: pd.DataFrame
    """The content of summary.csv. A column that its format did not have is empty."""

    @cached_property
    def algorithms(self) -> dict[str, dict[str, Any]]:
        """The config's entries by label. An option that the run's release lacked has the value that it acted on."""
        entries = self.manifest["config"]["algorithms"]
        return {entry["label"]: IMPLIED_OPTIONS.get(entry["name"], {}) | entry for entry in entries}

    @cached_property
    def settings(self) -> dict[str, dict[str, Any]]:
        return {setting["label"]: setting for setting in self.manifest["config"]["settings"]}

    @property
    def swept(self) -> list[str]:
        """Those of the summary's columns for δ and the cap that have several values."""
        return [key for key in ("delta", "max_samples") if self.summary[key].nunique() > 1]


def read_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_versioned(folder / MANIFEST, FORMAT_VERSION)
    config = manifest.get("config")
    if not isinstance(config, dict) or not {"name", "settings", "algorithms"} <= set(config):
        raise InputError(f"{folder / MANIFEST}: its config is missing or damaged. Run the experiment again.")
    return manifest


def read_run(folder: Path) -> Run:
    manifest = read_manifest(folder)
    config = manifest["config"]
    stored = FORMAT_1_SUMMARY_COLUMNS if manifest["format_version"] == 1 else SUMMARY_COLUMNS
    table = read_table(folder / SUMMARY, stored, own=True)
    labelled = {"setting": config["settings"], "algorithm": config["algorithms"]}
    columns: dict[str, Any] = {name: table.numbers(name, allow_empty=True) for name in stored if name not in labelled}
    for column, entries in labelled.items():
        known = {clean(entry["label"]): entry["label"] for entry in entries}  # the reader normalises text
        labels = table.own_names(column, known)
        for row, label in enumerate(labels):
            if label not in known:
                raise table.error(row, column, f"{label!r} is not in {MANIFEST}. Run the experiment again.")
        columns[column] = [known[label] for label in labels]
    return Run(folder, manifest, pd.DataFrame(columns).reindex(columns=SUMMARY_COLUMNS))


def find_runs(folder: Path, exclude: str | os.PathLike[str] | None = None) -> list[Run]:
    """Every finished run at or below `folder`, less those at or below `exclude`."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Give one that `linfact run` wrote, or a folder above it.")
    # Other tools write a run.json too; one with no summary beside it is not ours.
    found = [path.parent for path in sorted(folder.rglob(MANIFEST)) if path.with_name(SUMMARY).exists()]
    if not found:
        raise InputError(
            f"{folder}: no finished run is at or below this folder. Start or resume one with `linfact run`."
        )
    return [read_run(path) for path in (found if exclude is None else _outside(found, Path(exclude)))]


def _outside(runs: list[Path], excluded: Path) -> list[Path]:
    if not excluded.is_dir():
        raise InputError(f"--exclude {excluded}: no such folder.")
    kept = [path for path in runs if not path.resolve().is_relative_to(excluded.resolve())]
    if not kept:
        raise InputError(f"--exclude {excluded}: every run is at or below it, so nothing is left.")
    return kept
