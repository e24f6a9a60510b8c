"""A campaign's folder. Every change is one atomic write of one file, so a kill cannot leave half of it.

campaign.json     the question and the arms
rounds/001.csv    each round's measurements, in the order they are handed out
measurements.csv  every value ever recorded; a later row for the same measurement corrects an earlier one
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import filelock
from pydantic import BaseModel, ValidationError

from linfact_cli.core.options import NonNegative, Positive, Probability
from linfact_cli.errors import InputError, RunError
from linfact_cli.files import make_folder, read_versioned, write_json
from linfact_cli.limits import TABLE_MEGABYTES
from linfact_cli.tables import read_table, write_table
from linfact_cli.tables.features import Columns

FORMAT_VERSION = 1
_QUESTION, _ROUNDS, _LOG = "campaign.json", "rounds", "measurements.csv"
_LOCK_SECONDS = 120


class Question(BaseModel):
    epsilon: Positive
    sigma: Positive
    delta: Probability
    tolerance: NonNegative
    minimize: bool
    seed: int
    arms: list[str]
    features: Columns


class Entry(NamedTuple):
    measurement: str
    arm: str
    value: float
    recorded: str
    replaces: float | None


class Notebook:
    """The folder's content, read whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.question = read_question(folder)
        # The log before the rounds: a reader without the lock then never sees a value whose round it has not seen.
        self.log = self._read_log()
        self.values = {entry.measurement: entry.value for entry in self.log}
        self.rounds = list(self._read_rounds())
        self.planned = {name: arm for plan in self.rounds for name, arm in plan.items()}
        lost = next((name for name in self.values if name not in self.planned), None)
        if lost:
            raise InputError(f"{folder / _LOG}: {lost} is in no file of {_ROUNDS}/. Restore that folder from a copy.")

    def add_round(self, arms: list[int]) -> None:
        number = len(self.rounds) + 1
        plan = {f"round{number}-{place}": arm for place, arm in enumerate(arms, 1)}
        make_folder(self.folder / _ROUNDS)
        rows = ((name, self.question.arms[arm]) for name, arm in plan.items())
        write_table(self._round_path(number), ("measurement", "arm"), rows)
        self.rounds.append(plan)

    def add_entries(self, entries: list[Entry]) -> None:
        write_table(self.folder / _LOG, Entry._fields, [*self.log, *entries])

    def _round_path(self, number: int) -> Path:
        return self.folder / _ROUNDS / f"{number:03}.csv"

    def _read_log(self) -> list[Entry]:
        if not (self.folder / _LOG).exists():
            return []
        table = read_table(self.folder / _LOG, Entry._fields)
        replaced = [None if value != value else value for value in table.numbers("replaces", allow_empty=True).tolist()]
        columns = (
            table.names("measurement"),
            table.names("arm"),
            table.numbers("value").tolist(),
            table.names("recorded"),
        )
        return list(map(Entry, *columns, replaced))

    def _read_rounds(self) -> Iterator[dict[str, int]]:
        indices = {name: index for index, name in enumerate(self.question.arms)}
        number = 1
        while self._round_path(number).exists():
            table = read_table(self._round_path(number), ("measurement", "arm"))
            arms = table.names("arm")
            for row in (row for row, arm in enumerate(arms) if arm not in indices):
                raise table.error(row, "arm", f"{arms[row]!r} is not in {_QUESTION}. Restore this file from a copy.")
            yield {name: indices[arm] for name, arm in zip(table.names("measurement"), arms, strict=True)}
            number += 1


def read_question(folder: Path) -> Question:
    path = folder / _QUESTION
    if not path.exists():
        raise InputError(f"{folder}: there is no campaign here. Start one with `linfact campaign new`.")
    try:
        return Question.model_validate(read_versioned(path, FORMAT_VERSION, 5 * TABLE_MEGABYTES))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}, {first['loc'][0]}: {first['msg']}. Restore the file from a copy.") from None


def write_question(folder: Path, question: Question) -> None:
    write_json(folder / _QUESTION, {"format_version": FORMAT_VERSION, **question.model_dump()}, indent=1)


def create(folder: Path, question: Question) -> None:
    make_folder(folder)
    with locked(folder):
        for name in (_QUESTION, _ROUNDS, _LOG):
            if (folder / name).exists():
                raise InputError(f"{folder / name} already exists. Start a new campaign in another folder.")
        write_question(folder, question)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Commands that write take turns."""
    try:
        with filelock.FileLock(folder / ".linfact.lock", timeout=_LOCK_SECONDS):
            yield
    except filelock.Timeout:
        raise RunError(
            f"{folder}: another command has held this campaign for two minutes. Try again after it."
        ) from None
