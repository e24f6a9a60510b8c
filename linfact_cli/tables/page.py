"""A file's rows of text, and the count that holds them to the limits while they are read."""

from pathlib import Path
from typing import NamedTuple

from linfact_cli import limits
from linfact_cli.errors import InputError

Row = tuple[int, list[str]]
"""The number that a spreadsheet shows for a row, and its cells up to the last that is not empty."""


class Page(NamedTuple):
    """A text file, or one sheet of a workbook."""

    rows: list[Row]
    """Those that are not empty."""
    delimiter: str = ""
    hidden: frozenset[int] = frozenset()
    """The numbers of rows that the spreadsheet does not show."""


class Tally:
    """The rows and cells of one file so far. linfact's `own` files may hold as many as fit their megabytes."""

    def __init__(self, path: Path, *, own: bool = False) -> None:
        self._path, self._own = path, own
        self._rows = self._cells = 0

    def add(self, rows: int, cells: int) -> None:
        self._rows += rows
        self._cells += cells
        self.check_rows(self._rows)
        if self._cells > limits.TABLE_CELLS and not self._own:
            raise self._past(limits.TABLE_CELLS, "cells")

    def check_rows(self, rows: int) -> None:
        if rows > limits.TABLE_ROWS and not self._own:
            raise self._past(limits.TABLE_ROWS, "rows")

    def check_width(self, columns: int) -> None:
        if columns > limits.TABLE_COLUMNS:
            raise self._past(limits.TABLE_COLUMNS, "columns")

    def _past(self, limit: int, what: str) -> InputError:
        return InputError(f"{self._path}: the table is past the limit of {limit:,} {what}. Keep only those it needs.")
