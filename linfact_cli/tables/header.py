"""Which of a page's first rows is the header, and what it calls the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from linfact_cli.tables.cells import Merged, fold, is_number, unescape
from linfact_cli.tables.page import Row

SAMPLE_ROWS = 200  # more than any title or instrument's preamble takes
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # as pandas calls a column without a name


class Header(NamedTuple):
    position: int
    """Of its last row."""
    names: list[str]
    """Up to the last named column. An unnamed one's entry is empty."""


def find_header(rows: list[Row], required: Sequence[str]) -> Header:
    """The row that names the required columns, or else the first as wide as the table. It may go on in the next."""
    sample, wanted = rows[:SAMPLE_ROWS], set(map(fold, required))
    usual = _usual_columns(sample)
    position = _naming_row(sample, wanted)
    if position is None:
        position = _first_wide_row(sample, usual)
    names = _names(sample[position])
    while position + 1 < len(sample) and _goes_on(sample[position], sample[position + 1], names, wanted, usual):
        position += 1
        names = _joined(names, _names(sample[position]), wanted)
    while names and not names[-1]:
        names.pop()
    return Header(position, names)


def names_columns(rows: list[Row], required: Sequence[str]) -> bool:
    return _naming_row(rows[:SAMPLE_ROWS], set(map(fold, required))) is not None


def _naming_row(rows: list[Row], wanted: set[str]) -> int | None:
    """The first row with every wanted name, or else the first that has them together with the row below it."""
    if not wanted:
        return None
    found = [wanted.intersection(map(fold, cells)) for _, cells in rows]
    if wanted in found:
        return found.index(wanted)
    for position in range(len(rows) - 1):
        if found[position] | found[position + 1] == wanted and _only_words(rows[position + 1]):
            return position
    return None


def _filled(row: Row) -> set[int]:
    return {column for column, cell in enumerate(row[1]) if cell}


def _usual_columns(rows: list[Row]) -> set[int]:
    """Those that most rows fill."""
    counts = Counter(column for row in rows for column in _filled(row))
    return {column for column, count in counts.items() if 2 * count > len(rows)}


def _first_wide_row(rows: list[Row], usual: set[int]) -> int:
    """Titles are narrower than the table, or set apart from it by an empty row."""
    needed = usual - {min(usual, default=0)}  # an index column has no header
    for position, row in enumerate(rows[:-1]):
        filled = _filled(row)
        set_apart = rows[position + 1][0] > row[0] + 1
        if needed <= filled or (2 * len(usual & filled) > len(usual) and not set_apart):
            return position
    return 0


def _goes_on(upper: Row, lower: Row, names: list[str], wanted: set[str], usual: set[int]) -> bool:
    """Whether `lower` is a further row of the header that so far gives `names`."""
    if lower[0] != upper[0] + 1:
        return False
    if any(isinstance(cell, Merged) and cell.row_number <= upper[0] for cell in lower[1]):
        return True
    if not _only_words(lower):
        return False
    if wanted:
        return bool((wanted - set(map(fold, names))).intersection(map(fold, lower[1])))
    grouped = any(isinstance(cell, Merged) and cell.row_number == upper[0] for cell in upper[1])
    return grouped or _interlock(_filled(upper), _filled(lower), usual)


def _interlock(upper: set[int], lower: set[int], usual: set[int]) -> bool:
    """Whether each of two rows fills the other's gaps, as a merged header does once it is saved as CSV."""
    gaps_above = {column for column in usual - upper if column > min(upper)}
    return bool(gaps_above) and bool(usual - lower) and usual <= upper | lower


def _only_words(row: Row) -> bool:
    return not any(map(is_number, row[1]))


def _names(row: Row) -> list[str]:
    return ["" if _UNNAMED.fullmatch(cell) else str(unescape(cell)) for cell in row[1]]


def _joined(upper: list[str], lower: list[str], wanted: set[str]) -> list[str]:
    """The lower name is the more exact, unless it is the upper one that was asked for."""
    names = []
    for above, below in zip_longest(upper, lower, fillvalue=""):
        asked_above = fold(above) in wanted and fold(below) not in wanted
        names.append(above if asked_above or not below else below)
    return names
