"""A campaign's commands. Each reads the folder afresh, and those that write take turns."""

import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from linfact_cli.errors import InputError, warn
from linfact_cli.lab import combine as combining
from linfact_cli.lab.additions import Added, check_results
from linfact_cli.lab.arms import read_arms
from linfact_cli.lab.layout import write_status
from linfact_cli.lab.lookup import Where, arm_named, arms_where
from linfact_cli.lab.methods.screen import check_size
from linfact_cli.lab.notebook import Notebook, check_not_reserved, create, locked
from linfact_cli.lab.question import PLATE, Question, from_options, read_question
from linfact_cli.lab.rounds import next_measurements
from linfact_cli.lab.sheet import Recorded, check_sheet, check_withdrawals
from linfact_cli.lab.status import status
from linfact_cli.lab.steering import (
    Request,
    check_screen_size,
    check_terms,
    current_method,
    named_method,
    steer,
    warn_if_contradicted,
)
from linfact_cli.tables import Conventions, read_table
from linfact_cli.tables.features import feature_shape
from linfact_cli.tables.numbers import check_percent
from linfact_cli.tables.values import listed, read_with_values


class Measurement(NamedTuple):
    measurement: str
    arm: str


class Campaign:
    """The campaign in `folder`. The object holds no state of its own, so several processes can share one."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        read_question(self.folder)

    @classmethod
    def new(
        cls,
        folder: str | os.PathLike[str],
        *,
        arms: str | os.PathLike[str],
        epsilon: float,
        sigma: float | None = None,
        delta: float = 0.05,
        tolerance: float = 0.0,
        minimize: bool = False,
        id: str | None = None,
        features: Sequence[str] | None = None,
        categorical: Sequence[str] = (),
        seed: int | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        method: str | None = None,
        budget: int | None = None,
        plate: int = PLATE,
        conditions: bool | None = None,
        combine: bool = False,
        percent: str | None = None,
    ) -> Self:
        """Start a campaign on the table `arms`. `seed` fixes its random choices."""
        named = named_method(method, budget)
        check_terms(named or "pooled", sigma, budget)
        check_percent(percent)
        if combine and id:
            raise InputError("--combine names the arms after their choices, so it takes no --id.")
        table = read_table(Path(arms), [*([id] if id else []), *(features or ())], encoding=encoding, sheet=sheet)
        if combine:
            library = combining.combine(table, features, categorical, percent)
        else:
            library = read_arms(table, id, features, categorical, percent)
        with table.blamed():
            feature_shape(library.features)  # refuses a model that is too large
        question = from_options(
            Question,
            epsilon=epsilon,
            sigma=sigma,
            delta=delta,
            tolerance=tolerance,
            minimize=minimize,
            seed=secrets.randbits(32) if seed is None else abs(seed),
            method=named or "pooled",
            budget=budget,
            plate=plate,
            conditions=True if conditions is None and (named or library.needs_conditions) else conditions,
            arms=library.ids,
            features=library.features,
            id_column=library.id_column,
        )
        if question.budget is not None:
            check_size(len(question.arms), question.budget, question.budget)
        create(Path(folder), question)
        return cls(folder)

    def next(
        self,
        *,
        size: int | None = None,
        tolerance: float | None = None,
        method: str | None = None,
        budget: int | None = None,
        plate: int | None = None,
        sigma: float | None = None,
    ) -> list[Measurement]:
        """The measurements to make now, at most `size`; none once the campaign is done.

        The other arguments change the campaign's terms from now on.
        """
        if size is not None and size < 1:
            raise InputError(f"--size should be at least 1, but is {size}.")
        with locked(self.folder):
            notebook = Notebook(self.folder)
            steer(notebook, Request(method, budget, plate, sigma, tolerance))
            names = next_measurements(notebook, size)
        return [Measurement(name, notebook.question.arms[notebook.planned[name]]) for name in names]

    def record(
        self,
        file: str | os.PathLike[str],
        *,
        correct: bool = False,
        encoding: str | None = None,
        sheet: str | None = None,
        percent: str | None = None,
        missing: Sequence[str] = (),
    ) -> Recorded:
        """Record a filled sheet, all of it or none. `correct` lets its values replace recorded ones."""
        table = read_table(Path(file), ("measurement", "value"), encoding=encoding, sheet=sheet)
        with locked(self.folder):
            notebook = Notebook(self.folder)
            entries, tally = check_sheet(
                table, notebook, correct, Conventions(percent, missing, notebook.question.scale)
            )
            notebook.add_entries(entries)
        warn_if_contradicted(notebook)
        return tally

    def add(
        self,
        file: str | os.PathLike[str],
        *,
        value: str | Sequence[str] = "value",
        encoding: str | None = None,
        sheet: str | None = None,
        percent: str | None = None,
        missing: Sequence[str] = (),
    ) -> Added:
        """Add results that were not asked for, from the column or columns `value`: all of them or none."""
        table, columns = read_with_values(Path(file), (), listed(value), encoding=encoding, sheet=sheet)
        with locked(self.folder):
            notebook = Notebook(self.folder)
            conventions = Conventions(percent, missing, notebook.question.scale)
            entries, tally = check_results(table, columns, notebook, conventions)
            terms = notebook.question.current
            if terms.method == "screen" and terms.budget is not None:
                check_screen_size(notebook, terms.budget, {notebook.question.indices[entry.arm] for entry in entries})
            notebook.add_entries(entries)
        warn_if_contradicted(notebook)
        return tally

    def withdraw(self, *measurements: str) -> list[str]:
        """Take back values, and return the measurements that had one. Those that were asked for are asked again."""
        with locked(self.folder):
            notebook = Notebook(self.folder)
            entries = check_withdrawals(measurements, notebook)
            notebook.add_entries(entries)
        return [entry.measurement for entry in entries]

    def drop(self, *arms: str, where: Where | None = None, undo: bool = False) -> list[str]:
        """Take `arms`, and those with the conditions `where`, out of the question. Returns the arms that changed."""
        if not arms and not where:
            raise InputError("name the arms to drop, or give their conditions with --where COLUMN=VALUE.")
        with locked(self.folder):
            notebook = Notebook(self.folder)
            question, kept = notebook.question, notebook.kept
            kept[[arm_named(question, name) for name in arms]] = undo
            kept[arms_where(question, where) if where else []] = undo
            if not kept.any():
                raise InputError("that would drop every arm, and leave nothing to ask about.")
            changed = [question.arms[arm] for arm in np.flatnonzero(kept != notebook.kept)]
            if changed:
                notebook.amend(**{"restored" if undo else "dropped": changed})
                notebook.save_changes()
        return changed

    def status(self, *, out: str | os.PathLike[str] | None = None) -> dict[str, Any]:
        """What is known so far. `out` gets a table of all arms."""
        notebook = Notebook(self.folder)
        state = status(current_method(notebook))
        if out is not None:
            check_not_reserved(self.folder, Path(out))
            write_status(Path(out), notebook.question, state)
        return state

    def plot(self, *, format: str = "png") -> list[Path]:
        """Draw the leading arms, the progress and the factors' effects into `figures/`, and return the files."""
        from linfact_cli.lab.figures import figures  # here, since the other commands should not wait for matplotlib
        from linfact_cli.reporting.saving import check_format, save_figures

        check_format(format)
        notebook = Notebook(self.folder)
        if not notebook.values:
            raise InputError(f"{self.folder}: there is nothing to draw yet. Record a sheet, or add results.")
        method = current_method(notebook)
        for warning in method.warnings():
            warn(warning)
        return save_figures(self.folder, figures(method), format)
