"""Values that are recorded or taken back, checked against the campaign before the log gets any of them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from linfact_cli.errors import InputError, abridge, counted, warn
from linfact_cli.lab.levels import Levels, same_value
from linfact_cli.lab.lookup import arm_columns
from linfact_cli.lab.notebook import Entry, Notebook, now
from linfact_cli.lab.question import Question
from linfact_cli.tables import Conventions, Table, read_values
from linfact_cli.tables.spelling import DATE_ADVICE, became_a_date, came_back_as


class Recorded(NamedTuple):
    """How many of a sheet's rows were of each kind."""

    new: int
    corrected: int
    repeated: int
    empty: int


class _Row(NamedTuple):
    position: int
    measurement: str
    arm: str
    value: float


def check_sheet(
    table: Table, notebook: Notebook, correct: bool, conventions: Conventions
) -> tuple[list[Entry], Recorded]:
    """The log entries that the sheet adds."""
    table = _without_controls(table, notebook.question)
    rows = _rows(table, notebook, conventions)
    empty = [row.measurement for row in rows if math.isnan(row.value)]
    filled = _each_once(table, [row for row in rows if not math.isnan(row.value)])
    stale = set() if correct else _withdrawn_before(filled, notebook)
    time, entries = now(), []
    for index, name, arm, value in filled:
        old = notebook.values.get(name)
        if name in stale or (old is not None and same_value(value, old)):
            continue
        if old is not None and not correct:
            problem = f"{name} is recorded as {old!r}, not {value!r}. To replace it, add --correct."
            raise table.error(index, "value", problem)
        entries.append(Entry(name, arm, value, time, old))

    if stale:
        warn(f"the value of {abridge(sorted(stale))} was withdrawn, and stays so. To record it again, add --correct.")
    blanked = [name for name in empty if name in notebook.values]
    if correct and blanked:
        warn(
            f"an empty cell changed nothing: {abridge(blanked)} kept the recorded value. "
            "To take a value back, use `linfact campaign withdraw`."
        )
    corrected = sum(entry.replaces is not None for entry in entries)
    repeated = len(rows) - len(entries) - len(empty)
    return entries, Recorded(len(entries) - corrected, corrected, repeated, len(empty))


def check_withdrawals(names: Iterable[str], notebook: Notebook) -> list[Entry]:
    """The log entries that take back the values of `names`. One that is withdrawn already needs none."""
    arms, time = notebook.planned | notebook.added, now()
    entries = []
    for name in dict.fromkeys(typed.strip().lower() for typed in names):
        if name in notebook.values:
            entries.append(Entry(name, notebook.question.arms[arms[name]], None, time, notebook.values[name]))
        elif name not in arms:
            raise InputError(f"{notebook.folder}: there is no measurement {name!r}. measurements.csv lists them.")
        elif name not in notebook.withdrawals:
            raise InputError(f"{notebook.folder}: {name} has no value to withdraw.")
    return entries


def _given_arms(table: Table) -> list[str]:
    return table.names("arm", allow_empty=True) if table.has("arm") else [""] * len(table)


def _without_controls(table: Table, question: Question) -> Table:
    """A plate reader's file also has blanks and controls: rows with no measurement's name and no arm of ours."""
    unnamed = [row for row, name in enumerate(table.cells("measurement")) if not name]
    if not unnamed:
        return table
    arms, given = Levels(question.arms), _given_arms(table)
    controls = [row for row in unnamed if not given[row] or arms.find(given[row]) is None]
    if len(controls) == len(table):
        raise table.error(0, "measurement", "no row names a measurement. Use the sheet from `linfact campaign next`.")
    if controls:
        skipped = counted(len(controls), "row")
        warn(f"{table.path}: skipped {skipped} with no measurement name and no known arm: {table.listed(controls)}.")
    return table.only(sorted(set(range(len(table))) - set(controls)))


def _rows(table: Table, notebook: Notebook, conventions: Conventions) -> list[_Row]:
    question, arms = notebook.question, notebook.planned | notebook.added
    names = table.names("measurement", fix="Give its name from the sheet, or use `linfact campaign add` for this row.")
    values = read_values(table, ["value"], arm_columns(question, table) or ["measurement"], conventions)[:, 0]
    rows = []
    for index, (typed, given, value) in enumerate(zip(names, _given_arms(table), values.tolist(), strict=True)):
        name = typed.lower()
        if name not in arms:
            problem = f"this campaign never asked for {typed!r}. Use the sheet from `linfact campaign next`"
            raise table.error(index, "measurement", f"{problem}, or `linfact campaign add` for other results.")
        arm = question.arms[arms[name]]
        if given and given != arm and (given in question.indices or not came_back_as(arm, given)):
            raise table.error(index, "arm", _wrong_arm(name, arm, given, question))
        rows.append(_Row(index, name, arm, value))
    return rows


def _wrong_arm(measurement: str, arm: str, given: str, question: Question) -> str:
    if given not in question.indices and became_a_date(arm, given):
        return f"a spreadsheet has changed {measurement}'s arm {arm!r} into a date, {given!r}. {DATE_ADVICE}"
    return f"{measurement} is of arm {arm!r}, not {given!r}. Is the sheet mis-sorted, or another campaign's?"


def _each_once(table: Table, rows: list[_Row]) -> list[_Row]:
    firsts: dict[str, _Row] = {}
    for row in rows:
        first = firsts.setdefault(row.measurement, row)
        if not same_value(row.value, first.value):
            problem = f"{row.measurement} has another value in row {table.row_numbers[first.position]}. Keep one."
            raise table.error(row.position, "value", problem)
    return list(firsts.values())


def _withdrawn_before(rows: list[_Row], notebook: Notebook) -> set[str]:
    """The withdrawn values that an old sheet still holds. On a new sheet, the same value is a new measurement."""
    if not any(row.measurement in notebook.values for row in rows):
        return set()
    withdrawn = {name: notebook.log[place].replaces for name, place in notebook.withdrawals.items()}
    return {name for _, name, _, value in rows if (old := withdrawn.get(name)) is not None and same_value(value, old)}
