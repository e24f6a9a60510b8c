"""What other cells say about a value: that it is only a bound, or that it is in another unit than the rest."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from linfact_cli.errors import InputError, warn
from linfact_cli.tables.cells import BOUND_SIGNS, Stored, is_number, not_measured
from linfact_cli.tables.numbers import Parsed
from linfact_cli.tables.spelling import same_number
from linfact_cli.tables.table import Table

_LIMIT = r"(?:the )?(?:[lu]?lo[dq]|(?:detection )?limit(?: of \w+)?|range)"
_BOUND = re.compile(
    rf"=?[{BOUND_SIGNS}]+=? ?(?:{_LIMIT})?|(?:above|below|over|under|out of) {_LIMIT}|bl?oq|blq|bdl|above|below"
    r"|(?:greater|more|higher|less|lower)[ _]than(?: or equal(?: to)?)?|greater|less|at (?:least|most)"
    r"|(?:lower|upper)[ _](?:bound|limit)|(?:(?:left|right)[ _-])?censored|&[gl]t;=?",
    re.I,
)
_BOUNDED_NUMBER = re.compile(rf"[{BOUND_SIGNS}]=? ?([\d.,]+) ?\S*")
# Marks that mean a bound only under a header that announces one.
_RELATION_HEADER = re.compile(r"relation|qualifier|modifier|operator|inequality|prefix|\b(rel|qual|mod|op)\b", re.I)
_SHORT_RELATIONS = {"gt", "lt", "gte", "lte", "ge", "le", "GT", "LT", "GTE", "LTE", "GE", "LE"}
_FLAG_HEADER = re.compile(rf"(?<!un)censor|\b(is )?bound(ed)?$|(above|below|[<>]) ?{_LIMIT}|\bbl?oq\b|\bblq\b", re.I)
_RAISED_FLAGS = {"true", "yes", "y", "1", "x", "left", "right", "upper", "lower"}

_UNIT_HEADER = re.compile(r"\b(units?|uom)\b")
_UNIT = re.compile(r"[fpnumk]?(m|mol|g|l|s|pa)([/. ]+[mudk]?[lg](-1)?)?|%|pp[mb]|min|h|k?(j|cal)/mol|[rc]fu|cpm")
_CONCENTRATION = re.compile(r"[fpnum]m|[pnum]g/m?l")
_HEADER_UNIT = re.compile(r"[(\[ _]([^ ()\[\]_]+)[)\]]?$")

_SAYS_NOTHING_ELSE = re.compile(
    r"relation(ship)?|rel|qualifier|qual|modifier|mod|operator|op|inequality|prefix|sign|flag|is|censor\w*|bound(ed)?"
    r"|units?|uom|value|of"
)
_RENAME = "If {0!r} is about another column, put that column's name in its header."


class _Unit(NamedTuple):
    name: str
    row: int
    column: str
    """Where it is stated."""


class Qualifiers:
    """The columns of `table` beside its `values`. Those at the `taken` positions mean something else."""

    def __init__(self, table: Table, values: Sequence[str], taken: Collection[int]) -> None:
        self._table = table
        self._taken = {*taken, *map(table.position, values)}
        self._free = [position for position in range(table.width) if position not in self._taken]

    def bounds(self, column: str, cells: list[str]) -> Iterator[tuple[int, str, InputError]]:
        """Each row whose value in `column` is marked as a bound, with the mark and the refusal."""
        applies: dict[int, bool] = {}
        for row, position, mark in self._marks:
            stated = _BOUNDED_NUMBER.fullmatch(mark)
            if not cells[row] or (stated and not same_number(stated[1], cells[row])):
                continue
            if position not in applies:
                applies[position] = self._is_about(position, column, side=-1)
            if applies[position]:
                other = self._table.header[position] or f"column {position + 1}"
                problem = (
                    f"{cells[row]} is only a bound, a censored value: {other!r} says {mark!r}. "
                    f"Enter a measured number, or leave the cell empty. {_RENAME.format(other)}"
                )
                yield row, mark, self._table.error(row, column, problem)

    @cached_property
    def _marks(self) -> list[tuple[int, int, str]]:
        """The row, position and text of each cell that marks a bound."""
        table = self._table
        if not self._free:
            return []
        signs = {cell for cell in set(chain.from_iterable(table.rows)) if _marks_a_bound(cell)}
        marks = []
        for row, cells in enumerate(table.rows):
            if not signs.isdisjoint(cells):
                marks += [(row, position, cell) for position, cell in enumerate(cells) if cell in signs]
        for position in self._free:
            header = _spaced(table.header[position])
            if _RELATION_HEADER.search(header) or _FLAG_HEADER.search(header):
                cells = table.cells_at(position)
                marks += [(row, position, cell) for row, cell in enumerate(cells) if _is_raised(cell, header)]
        return sorted((row, position, _unquoted(cell)) for row, position, cell in marks if position not in self._taken)

    def check_one_unit(self, columns: Sequence[Parsed]) -> None:
        """A unit is stated in a column beside the value, in its number format, or in its header."""
        for source in (self._units_beside, _units_in_formats, _unit_in_header):
            units = [unit for parsed in columns for unit in source(parsed)]
            counts = Counter(_standard(unit.name) for unit in units)
            if len(counts) < 2:
                continue
            commonest = counts.most_common(1)[0][0]
            usual = next(unit for unit in units if _standard(unit.name) == commonest)
            odd = next(unit for unit in units if _standard(unit.name) != commonest)
            first = f"row {self._table.row_numbers[usual.row]} of {usual.column!r}"
            problem = f"the unit is {odd.name!r}, but {usual.name!r} in {first}. Convert the values to one unit."
            if source == self._units_beside:
                problem += f" {_RENAME.format(odd.column)}"
            error = self._table.error(odd.row, odd.column, problem)
            if any(map(_UNIT.fullmatch, counts)):
                raise error
            warn(str(error))  # "unit" may be a reactor

    def _units_beside(self, parsed: Parsed) -> Iterator[_Unit]:
        table = self._table
        for position in self._free:
            header = table.header[position]
            if not header or not self._holds_units(position) or not self._is_about(position, parsed.column, side=1):
                continue
            for row, unit in enumerate(table.cells_at(position)):
                if parsed.cells[row] and not not_measured(unit):
                    yield _Unit(_unquoted(unit), row, header)

    def _holds_units(self, position: int) -> bool:
        filled = filter(None, (row[position] for row in self._table.rows if position < len(row)))
        if _UNIT_HEADER.search(_spaced(self._table.header[position])):
            return not any(map(is_number, set(filled)))
        # Without such a header only nM, µM and their like are sure, and not initials or elements such as MM or Pm.
        return all(cell[0].islower() and _CONCENTRATION.fullmatch(_standard(cell)) for cell in filled)

    def _is_about(self, position: int, column: str, side: int) -> bool:
        """Whether the column at `position` qualifies `column`. Its kind usually stands on this `side` of its value."""
        table, own = self._table, self._table.position(column)
        subject = _subject(table.header[position])
        named = [other for other in range(table.width) if subject and subject <= _subject(table.header[other])]
        named = [other for other in named if other == own or (other != position and self._is_numeric(other))]
        if named:
            exact = [other for other in named if _subject(table.header[other]) == subject]
            return own in (exact or named)
        # It belongs to the numbers next to it on its usual side, and failing those to any.
        neighbour, others = position - side, []
        while 0 <= neighbour < table.width and (neighbour == own or self._is_numeric(neighbour)):
            others.append(neighbour)
            neighbour -= side
        return not others or own in others or (side == -1 and own == position - 1 and not self._has_own_sign(own))

    def _has_own_sign(self, own: int) -> bool:
        """In `relation, IC50, relation, Ki`, the second relation is not IC50's, though it is next to it."""
        return own > 0 and any(_unquoted(cell) == "=" or _marks_a_bound(cell) for cell in self._table.cells_at(own - 1))

    def _is_numeric(self, position: int) -> bool:
        filled = {cell for cell in self._table.cells_at(position) if not not_measured(cell)}
        return bool(filled) and all(map(is_number, filled))


def _units_in_formats(parsed: Parsed) -> Iterator[_Unit]:
    for row, cell in enumerate(parsed.cells):
        if isinstance(cell, Stored) and cell.unit:
            yield _Unit(cell.unit, row, parsed.column)


def _unit_in_header(parsed: Parsed) -> Iterator[_Unit]:
    ending = _HEADER_UNIT.search(parsed.column)
    first = next((row for row, cell in enumerate(parsed.cells) if cell), None)
    if ending and first is not None and _CONCENTRATION.fullmatch(_standard(ending[1])):
        yield _Unit(ending[1], first, parsed.column)


def _unquoted(cell: str) -> str:
    """ChEMBL writes '>' with its quotes."""
    return cell.strip("'\" ")


def _marks_a_bound(cell: str) -> bool:
    return bool(_BOUND.fullmatch(_unquoted(cell)) or _BOUNDED_NUMBER.fullmatch(_unquoted(cell)))


def _is_raised(cell: str, header: str) -> bool:
    if _FLAG_HEADER.search(header):
        return cell.casefold() in _RAISED_FLAGS
    # An operator may be a person, with the initials GT.
    return cell in _SHORT_RELATIONS and (cell.islower() or "operator" not in header)


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[_.]", " ", header).casefold()


def _subject(header: str) -> set[str]:
    """The words of a header that say which quantity it is about: the IC50 of `IC50 units`."""
    return {word for word in re.findall(r"\w+", _spaced(header)) if not _SAYS_NOTHING_ELSE.fullmatch(word)}


def _standard(unit: str) -> str:
    """One spelling for uM, µM and μmol/L."""
    plain = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace(" ", "")
    return re.sub(r"mol(/l|\.?l-1|ar)$", "m", plain).replace("nano", "n").replace("micro", "u").replace("milli", "m")
