"""A campaign's folder. Each file is written atomically, and every state between two writes is a valid campaign.

campaign.json     the question, the arms, and the changes of terms and of the library
rounds/001.csv    each round's measurements, in the order they are handed out
measurements.csv  every value ever recorded or added; a later row corrects or withdraws an earlier one
"""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.errors import InputError, RunError
from linfact_cli.files import make_folder
from linfact_cli.lab.question import (
    FORMAT_VERSION,
    QUESTION,
    Change,
    Question,
    from_options,
    read_question,
    write_question,
)
from linfact_cli.locks import BusyError, lock_folder
from linfact_cli.tables import Table, read_table, write_stored

_ROUNDS, _LOG = "rounds", "measurements.csv"
_ADDED = re.compile(r"added(\d+)-\d+")
_LOCK_SECONDS = 120


class Entry(NamedTuple):
    measurement: str
    arm: str
    value: float | None
    """None withdraws the value."""
    recorded: str
    replaces: float | None


class Round(NamedTuple):
    method: str
    """What planned it: a method's name, or `check` for the test of the linear model."""
    wells: dict[str, int]
    """Each measurement's arm."""


class Sample(NamedTuple):
    """Measured values, each with its arm. They carry the question's sign, so larger is better."""

    arms: Ints
    values: Floats

    def totals(self, arms: int) -> tuple[Ints, Floats]:
        """Each arm's count and sum."""
        return np.bincount(self.arms, minlength=arms), np.bincount(self.arms, self.values, arms).astype(np.float64)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Notebook:
    """The folder's content, read whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.question = read_question(folder)
        # A reader needs no lock. It takes the log before the rounds, so it never sees a value without its round, and
        # it starts again if the question changed meanwhile.
        while True:
            self.log = self._read_log()
            self.rounds = list(self._read_rounds())
            before, self.question = self.question, read_question(folder)
            if (before.format_version, before.changes) == (self.question.format_version, self.question.changes):
                break
        self.planned = {name: arm for plan in self.rounds for name, arm in plan.wells.items()}
        self.values: dict[str, float] = {}
        self.withdrawals: dict[str, int] = {}
        """Where in the log each measurement was withdrawn, if it has had no value since."""
        self.additions: dict[int, dict[str, int]] = {}
        """For each added file, its measurements' arms."""
        self._take_in(0)
        if self.question.format_version == 1:
            self.question.inherited = len(self.log)
        self._amended = False

    @property
    def kept(self) -> Mask:
        """The arms that the question is about: all but the dropped."""
        kept = np.ones(len(self.question.arms), dtype=bool)
        for change in self.question.changes:
            kept[[self.question.indices[name] for name in change.dropped]] = False
            kept[[self.question.indices[name] for name in change.restored]] = True
        return kept

    @property
    def added(self) -> dict[str, int]:
        return {name: arm for wells in self.additions.values() for name, arm in wells.items()}

    @property
    def spent(self) -> int:
        """How many of the measurements that were asked for have a value."""
        return len(self.values.keys() & self.planned.keys())

    @property
    def as_inherited(self) -> bool:
        """Whether this is a format 1 campaign to which nothing has happened since. Its verdicts then stand."""
        return self.question.inherited == len(self.log) and not self.question.changes

    @property
    def last_release(self) -> Change | None:
        return next((change for change in reversed(self.question.changes) if change.released), None)

    def sample(self, wells: dict[str, int] | None = None) -> Sample:
        """The values of `wells`, or all values. The order is the plan's, and so not that of recording."""
        wells = self.planned | self.added if wells is None else wells
        names = [name for name in wells if name in self.values]
        arms = np.array([wells[name] for name in names], dtype=np.int64)
        return Sample(arms, self.question.sign * np.array([self.values[name] for name in names], dtype=np.float64))

    def lacking(self, rounds: Iterable[Round]) -> list[str]:
        """The measurements of `rounds` that have no value, except those of dropped arms."""
        kept = self.kept
        return [name for plan in rounds for name, arm in plan.wells.items() if name not in self.values and kept[arm]]

    def outstanding(self) -> list[str]:
        """The measurements that are still asked for, oldest first."""
        release = self.last_release
        if release is None:
            return self.lacking(self.rounds)
        released, later = self.rounds[: release.after_round], self.rounds[release.after_round :]
        asked_again = [name for name in self.lacking(released) if self.withdrawals.get(name, -1) >= release.after_entry]
        return asked_again + self.lacking(later)

    def amend(self, **changed: Any) -> None:
        """Change the terms or the library. The folder has the change once anything is saved."""
        when = {"time": now(), "after_round": len(self.rounds), "after_entry": len(self.log)}
        self.question.changes.append(from_options(Change, **when, **changed))
        self._amended = True

    def save_changes(self) -> None:
        if self._amended:
            self._save_question()

    def add_round(self, method: str, arms: list[int]) -> None:
        self._before_writing()
        number = len(self.rounds) + 1
        wells = {f"round{number}-{place}": arm for place, arm in enumerate(arms, 1)}
        make_folder(self.folder / _ROUNDS)
        rows = ((name, self.question.arms[arm], method) for name, arm in wells.items())
        write_stored(self._round_path(number), ("measurement", "arm", "method"), rows)
        self.rounds.append(Round(method, wells))
        self.planned |= wells

    def add_entries(self, entries: list[Entry]) -> None:
        if entries:
            self._before_writing()
            write_stored(self.folder / _LOG, Entry._fields, [*self.log, *entries])
            self.log += entries
            self._take_in(len(self.log) - len(entries))

    def _before_writing(self) -> None:
        """The question goes first. That is also the whole migration: format 1's other files are valid in format 2."""
        if self._amended or self.question.format_version < FORMAT_VERSION:
            self._save_question()

    def _save_question(self) -> None:
        write_question(self.folder, self.question)
        self.question.format_version, self._amended = FORMAT_VERSION, False

    def _take_in(self, start: int) -> None:
        for position, (name, arm, value, _, _) in enumerate(self.log[start:], start):
            if name not in self.planned:
                self._note_addition(name, arm)
            if value is None:
                self.values.pop(name, None)
                self.withdrawals[name] = position
            else:
                self.values[name] = value
                self.withdrawals.pop(name, None)

    def _note_addition(self, name: str, arm: str) -> None:
        added = _ADDED.fullmatch(name)
        if not added:
            problem = f"{name} is in no file of {_ROUNDS}/. Restore that folder from a copy."
            raise InputError(f"{self.folder / _LOG}: {problem}")
        if arm not in self.question.indices:
            raise InputError(
                f"{self.folder / _LOG}: {name}'s arm {arm!r} is not in {QUESTION}. Restore it from a copy."
            )
        self.additions.setdefault(int(added[1]), {})[name] = self.question.indices[arm]

    def _round_path(self, number: int) -> Path:
        return self.folder / _ROUNDS / f"{number:03}.csv"

    def _read_log(self) -> list[Entry]:
        if not (self.folder / _LOG).exists():
            return []
        table = read_table(self.folder / _LOG, Entry._fields, own=True)
        names, times = table.names("measurement"), table.names("recorded")
        arms = table.own_names("arm", self.question.indices)
        values, replaced = _optional_numbers(table, "value"), _optional_numbers(table, "replaces")
        log = list(map(Entry, names, arms, values, times, replaced))
        for row, entry in enumerate(log):
            if entry.value is None and entry.replaces is None:
                raise table.error(row, "value", "the cell is empty. Restore this file from a copy.")
        return log

    def _read_rounds(self) -> Iterator[Round]:
        indices = self.question.indices
        number = 1
        while self._round_path(number).exists():
            table = read_table(self._round_path(number), ("measurement", "arm"), own=True)
            arms = table.own_names("arm", indices)
            unknown = next((row for row, arm in enumerate(arms) if arm not in indices), None)
            if unknown is not None:
                raise table.error(unknown, "arm", f"{arms[unknown]!r} is not in {QUESTION}. Restore it from a copy.")
            wells = {name: indices[arm] for name, arm in zip(table.names("measurement"), arms, strict=True)}
            yield Round(table.cells("method")[0] if table.has("method") else "pooled", wells)
            number += 1


def _optional_numbers(table: Table, column: str) -> list[float | None]:
    return [None if math.isnan(value) else value for value in table.numbers(column, allow_empty=True).tolist()]


def create(folder: Path, question: Question) -> None:
    make_folder(folder)
    with locked(folder):
        for name in (QUESTION, _ROUNDS, _LOG):
            if (folder / name).exists():
                raise InputError(f"{folder / name} already exists. Start a new campaign in another folder.")
        write_question(folder, question)


def check_not_reserved(folder: Path, path: Path) -> None:
    """Refuse an output that the campaign would later read as one of its own files."""
    folder, target = folder.resolve(), path.resolve()
    if target in (folder / QUESTION, folder / _LOG, folder / _ROUNDS) or target.parent == folder / _ROUNDS:
        raise InputError(f"{path}: the campaign keeps its own data under that name. Choose another.")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Commands that write take turns."""
    try:
        with lock_folder(folder, _LOCK_SECONDS):
            yield
    except BusyError as busy:
        raise RunError(
            f"{folder}: another command has held this campaign for two minutes. Try again after it.{busy}"
        ) from None
