"""From a CSV, TSV or xlsx file to numbered rows of text, and which row is the header."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from linfact_cli import limits
from linfact_cli.errors import InputError, abridge, suggest
from linfact_cli.files import decode, read_bytes
from linfact_cli.tables.cells import BLANKS, Stored, Unreadable, clean, unescape

Row = tuple[int, list[str]]
_SAMPLE = 200  # rows looked at to find the delimiter and the header


class Grid(NamedTuple):
    rows: list[Row]
    """The rows that are not empty, each with the number that a spreadsheet shows for it."""
    delimiter: str


def fold(header: str) -> str:
    return " ".join(unescape(header).split()).casefold()


def read_grid(
    path: Path, required: Sequence[str], encoding: str | None, sheet: str | None, most_rows: int | None = None
) -> Grid:
    data = read_bytes(path, limits.TABLE_MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        return Grid(_workbook_rows(data, path, required, sheet, most_rows), "")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file cannot be read. Save it as xlsx or CSV.")
    text = decode(data, path, encoding, fix="Save it as UTF-8, or name its code page with the encoding option.")
    text = unicodedata.normalize("NFC", text.rstrip("\x1a"))
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.I)
    if declared:
        text, delimiter = text[declared.end() :], declared[1]
    else:
        head = text[:500_000]
        present = [candidate for candidate in "\t;,|" if candidate in head or candidate == ","]
        delimiter = (
            max(present, key=lambda candidate: _fitness(head, candidate, required, path)) if len(present) > 1 else ","
        )
    return Grid(list(islice(_text_rows(text, delimiter, path), most_rows)), delimiter)


def header_position(rows: list[Row], required: Sequence[str]) -> int:
    """The first row that names the required columns, or else the first as wide as the table: titles are narrower."""
    named = _naming_row(rows, required)
    if named is not None:
        return named
    filled = [{k for k, cell in enumerate(cells) if cell} for _, cells in rows[:_SAMPLE]]
    usual = {k for k, count in Counter(k for row in filled for k in row).items() if 2 * count > len(filled)}
    for position, row in enumerate(filled[:-1]):
        # An index column has no header.
        whole = not usual - row - {min(usual, default=0)}
        set_apart = rows[position + 1][0] > rows[position][0] + 1
        if whole or (2 * len(usual & row) > len(usual) and not set_apart):
            return position
    return 0


def _naming_row(rows: list[Row], required: Sequence[str]) -> int | None:
    wanted = {fold(name) for name in required}
    return next((k for k, (_, cells) in enumerate(rows[:_SAMPLE]) if wanted and wanted <= set(map(fold, cells))), None)


def _fitness(text: str, delimiter: str, required: Sequence[str], path: Path) -> tuple[bool, int, bool]:
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_text_rows(text, delimiter, path), _SAMPLE))
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return _naming_row(rows, required) is not None, max(widths.values(), default=0), not widths and delimiter == ","


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    # A space after a closing quote is harmless, but the strict parser that catches unclosed quotes refuses it.
    if '" ' in text:
        text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\s]") +(?=[{re.escape(delimiter)}\r\n]|$)', "", text)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, raw in enumerate(reader, 1):
            cells = [cell.strip(BLANKS) for cell in raw]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: {error}. Check the row's quotation marks.") from None


def _workbook_rows(
    data: bytes, path: Path, required: Sequence[str], sheet: str | None, most_rows: int | None
) -> list[Row]:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > limits.TABLE_MEGABYTES * 2**20
        ):
            raise InputError(f"{path}: the workbook unpacks to more than the limit of {limits.TABLE_MEGABYTES} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag) for flag in (True, False)
            )
            if sheet is not None and sheet not in values.sheetnames:
                raise InputError(f"{path}: there is no sheet {sheet!r}. {suggest(sheet, values.sheetnames)}")
            names = [sheet] if sheet else [page.title for page in values.worksheets if page.sheet_state == "visible"]
            pages = {name: _sheet_rows(values[name], formulas[name], most_rows) for name in names}
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere inside the library
        raise InputError(f"{path}: not a readable xlsx workbook ({error}). Save it as xlsx or CSV.") from None
    fitting = [name for name, rows in pages.items() if _naming_row(rows, required) is not None]
    if not fitting:
        fitting = [
            name for name, rows in pages.items() if len(rows) > 1 and any(sum(map(bool, c)) > 1 for _, c in rows)
        ]
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {abridge(fitting)} could each be the table. Choose with the sheet option."
        )
    return pages[fitting[0]] if fitting else next(iter(pages.values()), [])


def _sheet_rows(values: Any, formulas: Any, most_rows: int | None) -> list[Row]:
    values.reset_dimensions()  # some writers state them wrongly
    formulas.reset_dimensions()
    pairs = enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1)
    rows = ((number, list(map(_cell_text, *pair))) for number, pair in pairs)
    return list(islice(((number, cells) for number, cells in rows if any(cells)), most_rows))


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        uncomputed = formula.data_type == "f" and cell.data_type not in ("s", "str")
        return Unreadable("a formula with no stored result; open and save the workbook") if uncomputed else ""
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {value}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if value != int(value) or abs(value) >= 1e15:
            return Stored(value)
        padded = re.fullmatch("0+", cell.number_format or "")  # 7 shown as 007
        return Stored(str(int(value)).zfill(len(padded[0]) if padded else 0))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return clean(str(value))
