"""A filled sheet, checked against the campaign before any of it is recorded."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

from linfact_cli.lab.notebook import Entry, Notebook
from linfact_cli.tables import Table
from linfact_cli.tables.cells import readings


class Recorded(NamedTuple):
    """How many of a sheet's rows were of each kind."""

    new: int
    corrected: int
    repeated: int
    empty: int


def check_sheet(table: Table, notebook: Notebook, correct: bool) -> tuple[list[Entry], Recorded]:
    """The log entries that the sheet adds."""
    arms = table.names("arm", allow_empty=True) if table.has("arm") else [""] * len(table)
    rows = zip(table.names("measurement"), arms, table.numbers("value", allow_empty=True).tolist(), strict=True)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    entries: list[Entry] = []
    seen: dict[str, tuple[int, float]] = {}
    empty = 0
    for row, (typed, given, value) in enumerate(rows):
        name = typed.lower()
        if name not in notebook.planned:
            problem = f"this campaign never asked for {typed!r}. Use the sheet from `linfact campaign next`."
            raise table.error(row, "measurement", problem)
        arm = notebook.question.arms[notebook.planned[name]]
        if given and not _same_arm(given, arm, notebook):
            problem = f"{name} is of arm {arm!r}, not {given!r}. Is the sheet mis-sorted, or another campaign's?"
            raise table.error(row, "arm", problem)
        if math.isnan(value):
            empty += 1
            continue
        first, earlier = seen.setdefault(name, (row, value))
        if not _same_value(value, earlier):
            raise table.error(row, "value", f"{name} has another value in row {table.row_numbers[first]}. Keep one.")
        old = notebook.values.get(name)
        if first != row or (old is not None and _same_value(value, old)):
            continue
        if old is not None and not correct:
            raise table.error(
                row, "value", f"{name} is recorded as {old!r}, not {value!r}. To replace it, add --correct."
            )
        entries.append(Entry(name, arm, value, now, old))
    corrected = sum(entry.replaces is not None for entry in entries)
    return entries, Recorded(len(entries) - corrected, corrected, len(table) - len(entries) - empty, empty)


def _same_value(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-13)  # a spreadsheet keeps 15 digits


def _same_arm(given: str, arm: str, notebook: Notebook) -> bool:
    """A spreadsheet that opens a CSV turns the id 007 into 7, and 1E5 into 100000."""
    if given == arm:
        return True
    return bool(set(readings(given).values()) & set(readings(arm).values())) and given not in notebook.question.arms
