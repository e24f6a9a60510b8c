"""Writing tables so that names stay text in a spreadsheet and read back unchanged."""

import csv
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO

from linfact_cli.errors import InputError, shorten
from linfact_cli.files import atomic_write, check_replaceable
from linfact_cli.tables.cells import escape, unescape
from linfact_cli.tables.table import starts_with

Rows = Iterable[Sequence[object]]
# What XML cannot hold, and an underscore that would be taken for the start of a code.
_NEEDS_A_CODE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_LONGEST_CELL = 32_767  # Excel's limit, at which openpyxl would cut a name in silence
_SHOWN_OF_A_NAME = 40
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel takes UTF-8 for the system's code page


def _write_csv(file: IO[str], header: Sequence[str], rows: Rows, delimiter: str = ",") -> None:
    """Strings are names, numbers are numbers, and None is an empty cell."""
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(escape, header))
    escaped = lru_cache(escape)  # most names come again and again
    writer.writerows([escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def write_stored(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Write a CSV file of a stored format. Programs read these, so they are plain UTF-8."""
    with atomic_write(path) as file:
        _write_csv(file, header, rows)


def check_own_table(path: Path, header: Sequence[str]) -> None:
    """Refuse to replace anything but a table with this header, to which its user has added no column."""
    check_replaceable(path, lambda: starts_with(path, header))


def write_table(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Write xlsx, TSV or CSV for a spreadsheet, as the name of `path` says."""
    check_own_table(path, header)
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, [header, *rows])
        return
    with atomic_write(path) as file:
        file.write(_for_a_spreadsheet(header, rows, "\t" if path.suffix.lower() == ".tsv" else ","))


def print_sheet(header: Sequence[str], rows: Rows) -> None:
    """CSV on standard output. What `> sheet.csv` saves is for a spreadsheet, and a pipe is for a program."""
    if _starts_a_file(sys.stdout):
        sys.stdout.write(_for_a_spreadsheet(header, rows, ","))
    else:
        _write_csv(sys.stdout, header, rows)


def _starts_a_file(stream: IO[str]) -> bool:
    try:
        file = os.fstat(stream.fileno())
    except OSError:  # a stream in memory
        return False
    return stat.S_ISREG(file.st_mode) and file.st_size == 0


def _for_a_spreadsheet(header: Sequence[str], rows: Rows, delimiter: str) -> str:
    buffer = io.StringIO()
    _write_csv(buffer, header, rows, delimiter)
    text = buffer.getvalue()
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def _write_workbook(path: Path, rows: Rows) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    page = book.active
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = page.cell(number, column, _in_workbook(value, path))
                cell.data_type, cell.number_format = "s", "@"
            else:
                page.cell(number, column, value)
    with atomic_write(path, binary=True) as file:
        book.save(file)


def _in_workbook(name: str, path: Path) -> str:
    # A text cell is never run. Only a name like '=O, from which the reader would take an apostrophe, needs one more.
    text = name if unescape(name) == name else escape(name)
    text = _NEEDS_A_CODE.sub(lambda letter: f"_x{ord(letter[0]):04X}_", text)
    if len(text) > _LONGEST_CELL:
        raise InputError(f"{path}: {shorten(name, _SHOWN_OF_A_NAME)!r} is too long for a workbook's cell. Write CSV.")
    return text
