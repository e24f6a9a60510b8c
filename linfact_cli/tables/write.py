"""Writing tables so that names stay text in a spreadsheet and read back unchanged."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from linfact_cli.errors import InputError
from linfact_cli.files import atomic_write
from linfact_cli.tables.cells import escape

Rows = Iterable[Sequence[object]]


def write_csv(file: IO[str], header: Sequence[str], rows: Rows, delimiter: str = ",") -> None:
    """Strings are names, numbers are numbers, and None is an empty cell."""
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(escape, header))
    writer.writerows([escape(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def write_table(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Write xlsx, TSV or CSV, as the name of `path` says."""
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, [header, *rows])
        return
    with atomic_write(path) as file:
        write_csv(file, header, rows, "\t" if path.suffix.lower() == ".tsv" else ",")


def _write_workbook(path: Path, rows: Rows) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    page = book.active
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str) and ILLEGAL_CHARACTERS_RE.search(value):
                raise InputError(f"{path}: a workbook cannot hold the control characters in {value!r}. Write CSV.")
            # The reader strips one apostrophe from a name like '=O, so only such a name needs the escape here.
            cell = page.cell(number, column, escape(value) if isinstance(value, str) and value[:1] == "'" else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"
    with atomic_write(path, binary=True) as file:
        book.save(file)
