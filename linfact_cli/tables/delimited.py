"""CSV and TSV: which mark separates the cells, and the rows that it gives."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, repeat
from pathlib import Path

from linfact_cli import limits
from linfact_cli.errors import InputError
from linfact_cli.files import decode
from linfact_cli.tables.cells import BLANKS
from linfact_cli.tables.header import SAMPLE_ROWS, names_columns
from linfact_cli.tables.page import Page, Row, Tally
from linfact_cli.tables.spelling import misread

_DELIMITERS = "\t;,|"
_SAMPLE_CHARACTERS = 500_000  # enough for the sampled rows of any but the widest table
_DECLARATION = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.I)
_DOS_END_OF_FILE = "\x1a"


def read_delimited(
    data: bytes, path: Path, required: Sequence[str], encoding: str | None, tally: Tally, most_rows: int | None
) -> Page:
    text = decode(data, path, encoding, fix="Save it as UTF-8, or name its code page with the encoding option.")
    text = _without_misread_mark(unicodedata.normalize("NFC", text.rstrip(_DOS_END_OF_FILE)))
    if most_rows is None:
        tally.check_rows(_fewest_rows(text))
    declared = _DECLARATION.match(text)
    if declared:
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _likeliest_delimiter(text[:_SAMPLE_CHARACTERS], required)
    return Page(list(islice(_rows(text, delimiter, path, tally), most_rows)), delimiter)


def _without_misread_mark(text: str) -> str:
    """A program that took UTF-8 for its own code page keeps the byte-order mark, as letters such as ï»¿."""
    if text[:1].isascii():  # no such letters are, so most files need not load the code pages
        return text
    marks = [mark for mark in misread(codecs.BOM_UTF8.decode()) if len(mark) > 1 and text.startswith(mark)]
    return text.removeprefix(max(marks, key=len, default=""))


def _fewest_rows(text: str) -> int:
    """Known without splitting the text, where no quoted cell can hide a line end."""
    return 0 if '"' in text else text.count("\n")


def _likeliest_delimiter(head: str, required: Sequence[str]) -> str:
    present = [delimiter for delimiter in _DELIMITERS if delimiter in head or delimiter == ","]
    if len(present) == 1:
        return present[0]
    return max(present, key=lambda delimiter: _fitness(head, delimiter, required))


def _fitness(head: str, delimiter: str, required: Sequence[str]) -> tuple[bool, int, bool]:
    """Best is a delimiter that shows the required columns, and next one that gives many rows the same width."""
    rows: list[Row] = []
    with suppress(csv.Error):
        records = (_stripped(record) for record in _records(_lines(head, delimiter), delimiter))
        rows.extend(islice(enumerate(filter(any, records)), SAMPLE_ROWS))
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    one_column = not widths and delimiter == ","
    return names_columns(rows, required), max(widths.values(), default=0), one_column


def _rows(text: str, delimiter: str, path: Path, tally: Tally) -> Iterator[Row]:
    shared: dict[str, str] = {}  # a name that fills a column is kept once
    number = 0
    try:
        for number, record in enumerate(_records(_narrow(_lines(text, delimiter), delimiter, tally), delimiter), 1):
            tally.add(1, len(record))
            cells = _stripped(record)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, list(map(shared.setdefault, cells, cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: {error}. Check the row's quotation marks.") from None


def _lines(text: str, delimiter: str) -> Iterable[str]:
    # A space after a closing quote is harmless, but the strict parser that catches unclosed quotes refuses it.
    if '" ' in text:
        mark = re.escape(delimiter)
        text = re.sub(rf'(?<=[^"{mark}\s]") +(?=[{mark}\r\n]|$)', "", text)
    # A StringIO would take four bytes for every character.
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline=None)


def _narrow(lines: Iterable[str], delimiter: str, tally: Tally) -> Iterator[str]:
    """Refuse a line of too many cells before it is split into them."""
    for line in lines:
        if len(line) > limits.TABLE_COLUMNS:
            tally.check_width(line.count(delimiter) + 1)
        yield line


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _stripped(record: list[str]) -> list[str]:
    return list(map(str.strip, record, repeat(BLANKS)))
