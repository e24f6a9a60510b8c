"""A table's measured values. Every command and setting reads them here, so that all refuse the same things."""

import shlex
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.errors import InputError, counted, warn
from linfact_cli.limits import SHEET_ROWS, check_limit
from linfact_cli.tables.cells import BOUND_SIGNS, Merged, Unreadable, is_number
from linfact_cli.tables.numbers import check_percent, parse, resolve_percentages, why_not_a_number
from linfact_cli.tables.qualifiers import Qualifiers
from linfact_cli.tables.table import MissingColumnError, Table, read_table


@dataclass(frozen=True)
class Conventions:
    """What the user has said about the values."""

    percent: str | None = None
    missing: Sequence[str] = ()
    """The words that stand for no value."""
    scale: float = 0.0
    """The largest ε or σ that the values will meet."""

    def __post_init__(self) -> None:
        check_percent(self.percent)


def listed(names: str | Sequence[str]) -> list[str]:
    """For an argument that takes one name or several."""
    return [names] if isinstance(names, str) else list(names)


def read_with_values(
    path: Path, keys: Sequence[str], columns: list[str], *, encoding: str | None, sheet: str | None
) -> tuple[Table, list[str]]:
    """A table and its columns of values. `run1,run2` names two, unless it is the header of one."""
    try:
        return read_table(path, [*keys, *columns], encoding=encoding, sheet=sheet), columns
    except MissingColumnError:
        if not any("," in column for column in columns):
            raise
    parts = [part.strip() for column in columns for part in column.split(",") if part.strip()]
    return read_table(path, [*keys, *parts], encoding=encoding, sheet=sheet), parts


def read_values(table: Table, columns: Sequence[str], keys: Sequence[str], conventions: Conventions) -> Floats:
    """A row per row and a column per column, with NaN where there is no value. `keys` say what a row measures."""
    with table.blamed():
        check_limit(len(table), SHEET_ROWS, "rows of values")
    positions = list(map(table.position, columns))
    if len(set(positions)) < len(positions):
        raise InputError(f"{table.path}: a column of values is named twice. Name each once.")
    key_positions = [table.position(key) for key in keys]
    is_missing = _recogniser(conventions.missing)
    qualifiers = Qualifiers(table, columns, key_positions)
    parsed = []
    for column in (table.header[position] for position in positions):
        cells = ["" if is_missing(cell) else cell for cell in _unmerged(table, column, keys)]
        for row, mark, refusal in qualifiers.bounds(column, cells):
            if not is_missing(mark):
                raise refusal
            cells[row] = ""
        _check_no_words(table, column, cells)
        parsed.append(parse(table, column, cells, allow_empty=True))
    qualifiers.check_one_unit(parsed)
    return np.column_stack(resolve_percentages(table, parsed, conventions.percent, conventions.scale))


def rows_with_values(table: Table, column: str, keys: Sequence[str], conventions: Conventions) -> tuple[Table, Floats]:
    """The table without its untested rows, of which there is a warning, and the values of the rest."""
    values = read_values(table, [column], keys, conventions)[:, 0]
    untested = np.isnan(values)
    if untested.all():
        raise table.error(0, column, "no row has a value.")
    if untested.any():
        rows = np.flatnonzero(untested).tolist()
        warn(f"{table.path}: left out {counted(len(rows), 'untested row')}, with no {column!r}: {table.listed(rows)}.")
    return table.only(np.flatnonzero(~untested).tolist()), values[~untested]


def _recogniser(missing: Sequence[str]) -> Callable[[str], bool]:
    words = {word.strip().casefold() for word in listed(missing)}

    def is_missing(cell: str) -> bool:
        shown = cell.rpartition(" ")[2] if isinstance(cell, Unreadable) else cell  # the code of an error, such as #N/A
        return shown.casefold() in words

    return is_missing


def _check_no_words(table: Table, column: str, cells: list[str]) -> None:
    words = {cell for cell in set(cells) if cell and not is_number(cell)}
    row = next((row for row, cell in enumerate(cells) if cell in words and not is_number(cell)), None)
    if row is None:
        return
    cell = cells[row]
    problem = why_not_a_number(cell, allow_empty=True)
    if not isinstance(cell, Unreadable) and cell[0] not in BOUND_SIGNS and not any(map(str.isdigit, cell)):
        problem += f" If it means no value, add --missing {shlex.quote(cell)}; in a config, the key is missing."
    raise table.error(row, column, problem)


def _unmerged(table: Table, column: str, keys: Sequence[str]) -> list[str]:
    """A merged value is one measurement, so it counts once, and its rows must be of one thing."""
    position = table.position(column)
    cells = table.cells_at(position)
    covered = {row: cell for row, cell in enumerate(cells) if isinstance(cell, Merged)}
    if not covered:
        return cells
    subjects: list[Hashable] = list(zip(*map(table.cells, keys), strict=True)) if keys else list(range(len(table)))
    rows = {number: row for row, number in enumerate(table.row_numbers)}
    for row, cell in covered.items():
        first = rows.get(cell.row_number, row)
        if cell.column == position and subjects[first] != subjects[row]:
            problem = f"one merged cell covers row {table.row_numbers[row]} too, which is of something else."
            raise table.error(first, column, f"{problem} Unmerge it, and give each row its own value or none.")
        cells[row] = ""
    warn(
        f"{table.path}, column {column!r}: a merged value counts once, so the {counted(len(covered), 'cell')} that "
        f"it covers ({table.listed(list(covered))}) counted as empty."
    )
    return cells
