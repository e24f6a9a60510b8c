"""A user's table, with columns that are read as names or as numbers and errors that say where."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from linfact_cli.core.arrays import Floats
from linfact_cli.errors import InputError, RunError, abridge, counted, suggest, warn
from linfact_cli.tables.cells import Merged, Unreadable, escape_inside, fold, unescape
from linfact_cli.tables.grid import read_page
from linfact_cli.tables.header import find_header
from linfact_cli.tables.numbers import parse, resolve_percentages
from linfact_cli.tables.page import Page
from linfact_cli.tables.spelling import DATE_ADVICE, is_date, lookalikes


class MissingColumnError(InputError):
    pass


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    """An unnamed column's entry is empty."""
    header_number: int
    rows: list[list[str]]
    """Each ends at its last cell that is not empty."""
    row_numbers: list[int]
    delimiter: str

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.header if name]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, name in enumerate(self.header):
            positions[fold(name)].append(position)
        return dict(positions)

    @cached_property
    def width(self) -> int:
        """How many columns reach to the last that has a cell."""
        return max(map(len, self.rows), default=0)

    def only(self, rows: Sequence[int]) -> "Table":
        """These rows, under the numbers that they have in the file."""
        return replace(self, rows=[self.rows[row] for row in rows], row_numbers=[self.row_numbers[row] for row in rows])

    def has(self, column: str) -> bool:
        return bool(column) and fold(column) in self._positions

    def position(self, column: str) -> int:
        """Letter case and spacing matter only where they tell two columns apart."""
        alike = self._positions.get(fold(column), [])
        matches = [position for position in alike if self.header[position] == column] or alike
        place = f"{self.path}, row {self.header_number}"
        if not matches:
            raise MissingColumnError(f"{place}: there is no column {column!r}. {suggest(column, self.columns)}")
        if len(matches) > 1:
            raise InputError(f"{place}: columns {matches[0] + 1} and {matches[1] + 1} are both {column!r}. Rename one.")
        return matches[0]

    def cells_at(self, position: int) -> list[str]:
        """As they are in the file, so a cell that a merged one covers is `Merged`."""
        return [row[position] if position < len(row) else "" for row in self.rows]

    def cells(self, column: str) -> list[str]:
        return [cell.origin if isinstance(cell, Merged) else cell for cell in self.cells_at(self.position(column))]

    def error(self, row: int, column: str, problem: str) -> InputError:
        name = self.header[self.position(column)]
        return InputError(f"{self.path}, row {self.row_numbers[row]}, column {name!r}: {problem}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in an InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def listed(self, rows: Sequence[int]) -> str:
        """Rows by their numbers, for a message."""
        return f"{'row' if len(rows) == 1 else 'rows'} {abridge(str(self.row_numbers[row]) for row in rows)}"

    def names(self, column: str, *, allow_empty: bool = False, fix: str = "Fill it in or remove the row.") -> list[str]:
        """The cells as text, exactly: 007, NA and 1E5 are names, and Co is not CO. `fix` is for an empty cell."""
        cells = self.cells(column)
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise self.error(row, column, f"the cell holds {cell}.")
            if not cell and not allow_empty:
                raise self.error(row, column, f"the cell is empty. {fix}")
        return list(map(unescape, cells))

    def own_names(self, column: str, known: Collection[str]) -> list[str]:
        """For a file of linfact's. Format 1 has a name like a;'=b as it is, which reads as a;=b."""
        names = self.names(column)
        return [name if name in known or escape_inside(name) not in known else escape_inside(name) for name in names]

    def numbers(self, column: str, *, allow_empty: bool = False, percent: str | None = None) -> Floats:
        """The cells as finite numbers, with NaN for empty cells if those are allowed."""
        parsed = parse(self, column, self.cells(column), allow_empty=allow_empty)
        return resolve_percentages(self, [parsed], percent)[0]

    def warn_of_slips(self, column: str, names: Sequence[str]) -> None:
        """For a column whose `names` each define something, so that a slip would define one thing too many."""
        place, distinct = f"{self.path}, column {column!r}", list(dict.fromkeys(names))
        groups = [" and ".join(map(_spelt_out, group)) for group in lookalikes(distinct)]
        if groups:
            warn(f"{place}: these count as different names: {abridge(groups)}. If they are one, spell it one way.")
        dates = list(filter(is_date, distinct))
        if 0 < len(dates) < len(distinct):
            cause = "a spreadsheet may have changed names such as 1-1 into dates"
            warn(f"{place}: {cause}: {abridge(map(repr, dates))}. {DATE_ADVICE}")


def _spelt_out(name: str) -> str:
    """With its codes, where the difference may not show."""
    return repr(name) if name.isascii() else f"{name!r} ({ascii(name)[1:-1]})"


def read_table(
    path: Path,
    required: Sequence[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    own: bool = False,
) -> Table:
    """Read a CSV, TSV or xlsx file that has the `required` columns and at least one row. `own` is one of linfact's."""
    try:
        page = read_page(path, required, encoding=encoding, sheet=sheet, own=own)
        table = _below_header(page, path, required)
    except MemoryError:
        raise RunError(f"{path}: there is not enough memory to read it. Keep only the columns it needs.") from None
    for name in required:
        table.position(name)
    _check_no_strays(table)
    if not table.rows:
        raise InputError(f"{path}: there are no rows below the header in row {table.header_number}.")
    hidden = [row for row, number in enumerate(table.row_numbers) if number in page.hidden]
    if hidden:
        warn(
            f"{path}: {counted(len(hidden), 'hidden row')} ({table.listed(hidden)}) read like the others, since a "
            "filter only hides. Delete a row to leave it out."
        )
    return table


def _below_header(page: Page, path: Path, required: Sequence[str]) -> Table:
    if not page.rows:
        raise InputError(f"{path}: the file is empty. It needs a header and at least one row.")
    position, names = find_header(page.rows, required)
    header_number, header_cells = page.rows[position]
    # Files that were joined end to end repeat their header.
    body = [row for row in page.rows[position + 1 :] if row[1] != header_cells]
    rows, numbers = [cells for _, cells in body], [number for number, _ in body]
    return Table(path, names, header_number, rows, numbers, page.delimiter)


def _check_no_strays(table: Table) -> None:
    width = len(table.header)
    for number, cells in zip(table.row_numbers, table.rows, strict=True):
        if len(cells) > width:
            stray = next(column for column in range(width, len(cells)) if cells[column])
            raise InputError(
                f"{table.path}, row {number}, column {stray + 1}: {cells[stray]!r} has no header. Name the column, "
                "or, if a decimal comma or a name split a cell in two, put that cell in quotation marks."
            )


def starts_with(path: Path, header: Sequence[str]) -> bool:
    """Whether the file is a table with exactly this header in its first row."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about the encoding of a file that is not ours
            rows = read_page(path, header, most_rows=1).rows
    except InputError:
        return False
    return [(number, list(map(unescape, cells))) for number, cells in rows] == [(1, list(header))]
