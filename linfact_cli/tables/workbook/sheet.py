"""One worksheet, in one pass: its cells, hidden rows, merged cells, and formulas that were never computed."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache
from operator import itemgetter
from string import digits
from typing import NamedTuple

from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_ISO8601

from linfact_cli.tables.cells import Merged, Stored, Unreadable, clean, decode_letters
from linfact_cli.tables.page import Page, Row, Tally
from linfact_cli.tables.workbook.formats import NumberFormat, date_text, number_text
from linfact_cli.tables.workbook.markup import Attributes, Handler, is_set

_RECALCULATE = "open the workbook and save it first (in LibreOffice, press Ctrl+Shift+F9 before saving)"
_NO_RESULT = Unreadable(f"a formula with no stored result; {_RECALCULATE}")
_PLACEHOLDER = Unreadable(f"a formula that no spreadsheet has computed; {_RECALCULATE}")
# What a program that cannot compute a formula stores as its result, whatever the type that it declares.
_PLACEHOLDER_VALUES = ("", "0", "0.0")


class Shared(NamedTuple):
    """What a workbook's sheets have in common."""

    strings: list[str]
    formats: dict[str, NumberFormat]
    """By the style's number."""
    uncomputed: bool
    """The workbook asks to be computed when it is opened."""


class _Area(NamedTuple):
    """Rows are numbered from 1 and columns from 0. Both ends are included."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def of(cls, reference: str) -> "_Area":
        left, top, right, bottom = range_boundaries(reference)
        return cls(top, bottom, left - 1, right - 1)


class SheetReader(Handler):
    def __init__(self, shared: Shared, tally: Tally, most_rows: int | None) -> None:
        opened = {
            "row": self._start_row,
            "c": self._start_cell,
            "f": self._note_formula,
            "mergeCell": self._note_merge,
            "sheetCalcPr": self._note_calculation,
        }
        super().__init__(opened, {"row": self._end_row, "c": self._end_cell})
        self._shared, self._tally, self._most_rows = shared, tally, most_rows
        self._rows: list[Row] = []
        self._hidden: set[int] = set()
        self._merges: list[_Area] = []
        self._uncomputed = shared.uncomputed
        self._suspects: list[_Area] = []
        """Formulas whose result is what a placeholder would be."""
        self._number, self._column = 0, -1
        self._cells: list[str] = []
        self._cell: Attributes = {}
        self._formula: Attributes | None = None

    def page(self) -> Page:
        self._rows.sort(key=itemgetter(0))
        if self._uncomputed:
            for area in self._suspects:
                self._mark_placeholders(area)
        width = max((len(cells) for _, cells in self._rows), default=0)
        for area in self._merges:
            self._fill(area._replace(right=min(area.right, width - 1)))
        return Page(self._rows[: self._most_rows], hidden=frozenset(self._hidden))

    def _start_row(self, row: Attributes) -> None:
        self._number = int(float(row["r"])) if "r" in row else self._number + 1
        self._column, self._cells = -1, []
        if is_set(row, "hidden") or row.get("ht") == "0":
            self._hidden.add(self._number)

    def _end_row(self) -> None:
        self._tally.add(1, len(self._cells))
        if self._cells:
            self._rows.append((self._number, self._cells))
            self.finished = self._most_rows is not None and len(self._rows) >= self._most_rows

    def _start_cell(self, cell: Attributes) -> None:
        self._column = _column_of(cell["r"].rstrip(digits)) if "r" in cell else self._column + 1
        self._cell, self._formula = cell, None

    def _note_formula(self, formula: Attributes) -> None:
        self._formula = formula

    def _end_cell(self) -> None:
        if not self.text and self._formula is None:  # only a style
            return
        stored, kind = "".join(self.text), self._cell.get("t", "n")
        self.text.clear()
        content = self._content(stored, kind) if stored.strip() else ""
        if self._formula is not None:
            content = self._result(content, stored, kind, self._formula)
        if content:
            self._tally.check_width(self._column + 1)
            _put(self._cells, self._column, content)

    def _content(self, stored: str, kind: str) -> str:
        if kind == "s":
            return self._shared.strings[int(stored)]
        if kind == "n":
            format = self._shared.formats.get(self._cell.get("s", "0"))
            return format.cell(float(stored)) if format else Stored(number_text(float(stored)))
        if kind == "b":
            return "FALSE" if stored in ("0", "false") else "TRUE"
        if kind == "e":
            return Unreadable(f"the spreadsheet error {stored}")
        if kind == "d":
            return date_text(from_ISO8601(stored))
        return clean(decode_letters(stored))

    def _result(self, content: str, stored: str, kind: str, formula: Attributes) -> str:
        """Only a formula for text may give nothing. An array's formula stands in the first of its cells."""
        if stored in _PLACEHOLDER_VALUES and kind != "s":
            own = _Area(self._number, self._number, self._column, self._column)
            self._suspects.append(_Area.of(formula["ref"]) if formula.get("t") == "array" else own)
        return content if stored or kind in ("s", "str") else _NO_RESULT

    def _note_merge(self, merge: Attributes) -> None:
        self._merges.append(_Area.of(merge["ref"]))

    def _note_calculation(self, calculation: Attributes) -> None:
        self._uncomputed = self._uncomputed or is_set(calculation, "fullCalcOnLoad")

    def _rows_in(self, area: _Area) -> Iterator[Row]:
        first = bisect_left(self._rows, area.top, key=itemgetter(0))
        for row in self._rows[first : bisect_right(self._rows, area.bottom, key=itemgetter(0))]:
            self._tally.add(0, area.right - area.left + 1)
            yield row

    def _mark_placeholders(self, area: _Area) -> None:
        for _, cells in self._rows_in(area):
            for column in range(area.left, area.right + 1):
                if cells[column : column + 1] != [_NO_RESULT]:
                    _put(cells, column, _PLACEHOLDER)

    def _fill(self, area: _Area) -> None:
        """Give a merged cell's content to the cells that it covers. A title across a row of its own stays one cell."""
        rows = list(self._rows_in(area))
        if not rows or rows[0][0] != area.top or not any(rows[0][1][area.left : area.left + 1]):
            return
        first = rows[0][1]
        if len(rows) == 1 and sum(map(bool, first)) == 1:
            return
        covered = Merged(first[area.left])
        covered.origin, covered.row_number, covered.column = first[area.left], area.top, area.left
        for _, cells in rows:
            for column in range(area.left, area.right + 1):
                _put(cells, column, covered)
        first[area.left] = covered.origin


def _put(cells: list[str], column: int, content: str) -> None:
    if column < len(cells):
        cells[column] = content
    else:
        cells += [""] * (column - len(cells))
        cells.append(content)


@cache
def _column_of(letters: str) -> int:
    return int(column_index_from_string(letters.replace("$", ""))) - 1
