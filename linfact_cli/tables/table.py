"""A user's table, with columns that are read as names or as numbers and errors that say where."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.errors import InputError, suggest
from linfact_cli.tables.cells import Unreadable, not_measured, readings, unescape
from linfact_cli.tables.grid import fold, header_position, read_grid


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    """An unnamed column's entry is empty."""
    header_number: int
    rows: list[list[str]]
    row_numbers: list[int]
    delimiter: str

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.header if name]

    def only(self, rows: Sequence[int]) -> "Table":
        """These rows, under the numbers that they have in the file."""
        return replace(self, rows=[self.rows[row] for row in rows], row_numbers=[self.row_numbers[row] for row in rows])

    def has(self, column: str) -> bool:
        return fold(column) in map(fold, self.columns)

    def position(self, column: str) -> int:
        """Letter case and spacing matter only where they tell two columns apart."""
        matches = [k for k, name in enumerate(self.header) if name == column]
        matches = matches or [k for k, name in enumerate(self.header) if fold(name) == fold(column)]
        place = f"{self.path}, row {self.header_number}"
        if not matches:
            raise InputError(f"{place}: there is no column {column!r}. {suggest(column, self.columns)}")
        if len(matches) > 1:
            raise InputError(f"{place}: columns {matches[0] + 1} and {matches[1] + 1} are both {column!r}. Rename one.")
        return matches[0]

    def cells(self, column: str) -> list[str]:
        position = self.position(column)
        return [row[position] for row in self.rows]

    def error(self, row: int, column: str, problem: str) -> InputError:
        name = self.header[self.position(column)]
        return InputError(f"{self.path}, row {self.row_numbers[row]}, column {name!r}: {problem}")

    def names(self, column: str, *, allow_empty: bool = False) -> list[str]:
        """The cells as text, exactly: 007, NA and 1E5 are names, and Co is not CO."""
        cells = self.cells(column)
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.error(row, column, f"the cell holds {cell}.")
            if not cell and not allow_empty:
                raise self.error(row, column, "the cell is empty. Fill it in or remove the row.")
        return list(map(unescape, cells))

    def numbers(self, column: str, *, allow_empty: bool = False) -> Floats:
        """The cells as finite numbers, with NaN for empty cells if those are allowed."""
        cells = self.cells(column)
        options = [readings(cell) if cell else {} for cell in cells]
        # The cells that can be read only one way show the column's decimal mark.
        marks = {next(iter(option)) for option in options if len(option) == 1}
        # A stray 6,125 among values like 5.52 is likelier a slip than six thousand, unless others are grouped too.
        grouped = any("," in cell and "." in cell for cell in cells)
        values = np.full(len(cells), np.nan)
        for row, (cell, option) in enumerate(zip(cells, options, strict=True)):
            if not cell and allow_empty:
                continue
            if not option:
                raise self.error(row, column, _why_not_a_number(cell, allow_empty))
            values[row] = option.get(".", option.get(",", math.nan))
            if len(option) > 1 and option["."] != option[","]:
                marks = marks or self._usual_mark(cell)
                if len(marks) != 1 or not (grouped or next(iter(marks)) in cell):
                    small, large = sorted(option.values(), key=abs)
                    fix = f"Write {small:.4f} or {large:.0f}."
                    raise self.error(row, column, f"{cell!r} may have a decimal or a thousands mark. {fix}")
                values[row] = option[next(iter(marks))]
            if abs(values[row]) > 1e100:
                raise self.error(row, column, f"{cell!r} is too large to be a measurement.")
        return values

    def _usual_mark(self, cell: str) -> set[str]:
        """The decimal mark for a column like 1.234 that does not show its own: that of the file's convention."""
        if ("," in cell) == (self.delimiter == ";"):
            return {"," if "," in cell else "."}
        options = (readings(other) for row in self.rows for other in row)
        return {next(iter(option)) for option in options if len(option) == 1}


def _why_not_a_number(cell: str, allow_empty: bool) -> str:
    fix = "Enter a number, or leave the cell empty." if allow_empty else "Enter a number or remove the row."
    if isinstance(cell, Unreadable):
        return f"the cell holds {cell}."
    if not cell:
        return f"the cell is empty. {fix}"
    return f"{cell!r} is {'a censored or missing value, ' if not_measured(cell) else ''}not a number. {fix}"


def read_table(
    path: Path, required: Sequence[str] = (), *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Read a CSV, TSV or xlsx file that has the `required` columns and at least one row."""
    grid = read_grid(path, required, encoding, sheet)
    if not grid.rows:
        raise InputError(f"{path}: the file is empty. It needs a header and at least one row.")
    position = header_position(grid.rows, required)
    header_number, raw = grid.rows[position]
    header = ["" if re.fullmatch(r"Unnamed: \d+", name) else unescape(name) for name in raw]
    width = max((k + 1 for k, name in enumerate(header) if name), default=0)
    # Files that were joined end to end repeat their header.
    body = [(number, cells) for number, cells in grid.rows[position + 1 :] if cells != raw]
    rows = [cells[:width] + [""] * (width - len(cells)) for _, cells in body]
    table = Table(path, header[:width], header_number, rows, [number for number, _ in body], grid.delimiter)
    for name in required:
        table.position(name)
    for number, cells in body:
        stray = next((k for k in range(width, len(cells)) if cells[k]), None)
        if stray is not None:
            raise InputError(
                f"{path}, row {number}, column {stray + 1}: {cells[stray]!r} has no header. Name the column, or, "
                "if a decimal comma or a name split a cell in two, put that cell in quotation marks."
            )
    if not rows:
        raise InputError(f"{path}: there are no rows below the header in row {header_number}.")
    return table


def starts_with(path: Path, header: Sequence[str]) -> bool:
    """Whether the file is a table with exactly this header in its first row."""
    try:
        rows = read_grid(path, header, None, None, most_rows=1).rows
    except InputError:
        return False
    return [(number, list(map(unescape, cells))) for number, cells in rows] == [(1, list(header))]
