"""From a file of any kind to one page of rows."""

from collections.abc import Sequence
from pathlib import Path

from linfact_cli import limits
from linfact_cli.errors import InputError, abridge
from linfact_cli.files import read_bytes
from linfact_cli.tables.delimited import read_delimited
from linfact_cli.tables.header import names_columns
from linfact_cli.tables.page import Page, Tally

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_page(
    path: Path,
    required: Sequence[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    most_rows: int | None = None,
    own: bool = False,
) -> Page:
    """The content tells the kind of file, since instruments and people name a CSV file .xls."""
    data = read_bytes(path, limits.TABLE_MEGABYTES)
    tally = Tally(path, own=own)
    if data.startswith(_COMPOUND_FILE):
        raise InputError(f"{path}: an old or password-protected Excel file cannot be read. Save it as xlsx or CSV.")
    if not data.startswith(_ZIP):
        return read_delimited(data, path, required, encoding, tally, most_rows)
    from linfact_cli.tables.workbook.book import read_sheets  # here, so that a CSV file does not wait for openpyxl

    return _choose_sheet(read_sheets(data, path, sheet, tally, most_rows), path, required)


def _choose_sheet(pages: dict[str, Page], path: Path, required: Sequence[str]) -> Page:
    fitting = [name for name, page in pages.items() if names_columns(page.rows, required)]
    if not fitting:
        fitting = [name for name, page in pages.items() if _looks_like_a_table(page)]
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the sheets {abridge(fitting)} could each be the table. Choose with the sheet option."
        )
    return pages[fitting[0]] if fitting else next(iter(pages.values()), Page([]))


def _looks_like_a_table(page: Page) -> bool:
    """A sheet of notes has one cell to a row."""
    return len(page.rows) > 1 and any(sum(map(bool, cells)) > 1 for _, cells in page.rows)
