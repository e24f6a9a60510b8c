"""From a column's cells to numbers: which mark is the decimal one, and what a percentage is."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np

from linfact_cli.core.arrays import Floats, Mask
from linfact_cli.errors import InputError, warn
from linfact_cli.tables.cells import Stored, Unreadable, as_fraction, not_measured, points_of, readings

if TYPE_CHECKING:
    from linfact_cli.tables.table import Table

Percent = Literal["points", "fraction"]
SCALE_OF_POINTS = 1.0  # an ε or σ this large spans all fractions, so it was meant in points
_LARGEST = 1e100  # its square is still finite
_CHOICE = "Add --percent points to read 20% as 20, or --percent fraction for 0.2. In a config, the key is percent."


class Parsed(NamedTuple):
    """A column's numbers, with NaN for its empty cells. Percentages are still in points."""

    column: str
    cells: list[str]
    values: Floats
    percentages: Mask


def check_percent(percent: str | None) -> None:
    if percent is not None and percent not in get_args(Percent):
        raise InputError(f"--percent should be points or fraction, but is {percent!r}.")


def parse(table: "Table", column: str, cells: list[str], *, allow_empty: bool) -> Parsed:
    points = list(map(points_of, cells))
    bare = [number or cell for number, cell in zip(points, cells, strict=True)]
    options = [readings(cell) if cell else {} for cell in bare]
    marks = _shown_marks(options)
    # A stray 6,125 among values like 5.52 is likelier a slip than six thousand, unless others are grouped too.
    grouped = any("," in cell and "." in cell for cell in bare)
    values = np.full(len(cells), np.nan)
    for row, (cell, option) in enumerate(zip(bare, options, strict=True)):
        if not cell and allow_empty:
            continue
        if not option:
            raise table.error(row, column, why_not_a_number(cell, allow_empty))
        value = option.get(".", option.get(",", math.nan))
        if len(option) > 1 and option["."] != option[","]:
            marks = marks or _usual_mark(table, cell)
            if len(marks) != 1 or not (grouped or next(iter(marks)) in cell):
                small, large = sorted(option.values(), key=abs)
                fix = f"Write {small:.4f} or {large:.0f}."
                raise table.error(row, column, f"{cells[row]!r} may have a decimal or a thousands mark. {fix}")
            value = option[next(iter(marks))]
        if not abs(value) <= _LARGEST:
            raise table.error(row, column, f"{cell!r} is too large to be a measurement.")
        values[row] = value
    return Parsed(column, cells, values, np.array([number is not None for number in points], dtype=bool))


def _shown_marks(options: Sequence[dict[str, float]]) -> set[str]:
    """The cells that can be read only one way show the decimal mark."""
    return {next(iter(option)) for option in options if len(option) == 1}


def _usual_mark(table: "Table", cell: str) -> set[str]:
    """The decimal mark for a column like 1.234 that does not show its own: that of the file's convention."""
    if ("," in cell) == (table.delimiter == ";"):
        return {"," if "," in cell else "."}
    others = {other for row in table.rows for other in row if not isinstance(other, Stored)}
    return _shown_marks(list(map(readings, others)))


def why_not_a_number(cell: str, allow_empty: bool) -> str:
    fix = "Enter a number, or leave the cell empty." if allow_empty else "Enter a number or remove the row."
    if isinstance(cell, Unreadable):
        return f"the cell holds {cell}."
    if not cell:
        return f"the cell is empty. {fix}"
    return f"{cell!r} is {'a censored or missing value, ' if not_measured(cell) else ''}not a number. {fix}"


def resolve_percentages(
    table: "Table", columns: Sequence[Parsed], percent: str | None, scale: float = 0.0
) -> list[Floats]:
    """The values of columns that hold one quantity. `scale` is the largest ε or σ that they will meet."""
    if percent is None and any(each.percentages.any() for each in columns):
        _check_fractions(table, columns, scale)
    if percent == "points":
        return [each.values for each in columns]
    return [_as_fractions(each, percent) for each in columns]


def _check_fractions(table: "Table", columns: Sequence[Parsed], scale: float) -> None:
    """With no word from the user, percentages are fractions, unless something speaks against it."""
    first = next(each for each in columns if each.percentages.any())
    row = int(first.percentages.argmax())
    for each in columns:
        plain = ~each.percentages & ~np.isnan(each.values)
        if plain.any():
            other = int(plain.argmax())
            mixed = f"{each.cells[other]} in row {table.row_numbers[other]} of {each.column!r} is a plain number"
            raise table.error(row, first.column, f"{first.cells[row]} is a percentage, but {mixed}. {_CHOICE}")
    read_as = f"{first.cells[row]} as {as_fraction(float(first.values[row])):g}"
    if scale >= SCALE_OF_POINTS:
        problem = f"reading {read_as} does not fit an epsilon or sigma of {scale:g}."
        raise table.error(row, first.column, f"{problem} {_CHOICE}")
    warn(f"{table.path}, column {first.column!r}: percentages are read as fractions, {read_as}. {_CHOICE}")


def _as_fractions(column: Parsed, percent: str | None) -> Floats:
    """A number format may only print a % sign after 20. That is 20 unless fractions are asked for."""
    values, rows = column.values.copy(), np.flatnonzero(column.percentages).tolist()
    if percent == "fraction":
        rows += [row for row, cell in enumerate(column.cells) if isinstance(cell, Stored) and cell.unit == "%"]
    values[rows] = list(map(as_fraction, values[rows].tolist()))
    return values
