"""A workbook's parts: its list of sheets, and the strings and number formats that they share."""

import io
import posixpath
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from linfact_cli import limits
from linfact_cli.errors import InputError, suggest
from linfact_cli.files import MEGABYTE
from linfact_cli.tables.cells import clean, decode_letters
from linfact_cli.tables.page import Page, Tally
from linfact_cli.tables.workbook.formats import NumberFormat
from linfact_cli.tables.workbook.markup import Attributes, Handler, is_set
from linfact_cli.tables.workbook.sheet import Shared, SheetReader

# A part that only files of this other format have.
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
}


class _Link(NamedTuple):
    kind: str
    part: str


def read_sheets(data: bytes, path: Path, sheet: str | None, tally: Tally, most_rows: int | None) -> dict[str, Page]:
    """The sheet of this name, or else all that are visible."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive, path)
            book = _Book(archive)
            if sheet is not None and sheet not in book.sheets:
                raise InputError(f"{path}: there is no sheet {sheet!r}. {suggest(sheet, book.sheets)}")
            shared, pages = book.shared(), {}
            for name in [sheet] if sheet else book.visible:
                reader = SheetReader(shared, tally, most_rows)
                book.read(book.sheets[name], reader)
                pages[name] = reader.page()
            return pages
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any way
        raise InputError(f"{path}: not a readable xlsx workbook ({error}). Save it as xlsx or CSV.") from None


def _check_archive(archive: ZipFile, path: Path) -> None:
    other = next((_OTHER_FORMATS[part] for part in archive.namelist() if part in _OTHER_FORMATS), None)
    if other:
        raise InputError(f"{path}: {other} cannot be read. Save it as xlsx or CSV.")
    if sum(part.file_size for part in archive.infolist()) > limits.TABLE_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: the workbook unpacks to more than the limit of {limits.TABLE_MEGABYTES} MB.")


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        main = _part_of_kind(self._links_from(""), "officeDocument") or "xl/workbook.xml"
        self._links = self._links_from(main)
        self.sheets: dict[str, str] = {}
        """Each worksheet's part, by its name."""
        self.visible: list[str] = []
        self._uncomputed, self._epoch = False, WINDOWS_EPOCH
        opened = {"sheet": self._note_sheet, "calcPr": self._note_calculation, "workbookPr": self._note_calendar}
        self.read(main, Handler(opened, {}))

    def read(self, part: str, handler: Handler) -> None:
        if part.casefold() not in self._parts:
            raise ValueError(f"it lacks {part}")
        with self._archive.open(self._parts[part.casefold()]) as file:
            handler.read(file)

    def shared(self) -> Shared:
        strings, styles = _Strings(), _Styles()
        for kind, handler in (("sharedStrings", strings), ("styles", styles)):
            part = _part_of_kind(self._links, kind)
            if part and part.casefold() in self._parts:
                self.read(part, handler)
        formats = {code: NumberFormat(code, self._epoch) for code in set(styles.codes)}
        by_style = {str(style): formats[code] for style, code in enumerate(styles.codes)}
        return Shared(strings.strings, by_style, self._uncomputed)

    def _links_from(self, part: str) -> dict[str, _Link]:
        folder, name = posixpath.split(part)
        links = {}

        def note(link: Attributes) -> None:
            target = posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
            links[link["Id"]] = _Link(link["Type"].rpartition("/")[2], target)

        self.read(posixpath.join(folder, "_rels", f"{name}.rels"), Handler({"Relationship": note}, {}))
        return links

    def _note_sheet(self, sheet: Attributes) -> None:
        link = self._links.get(next((value for key, value in sheet.items() if key.endswith(":id")), ""))
        if link is None or link.kind != "worksheet":  # such as a chart
            return
        name = decode_letters(sheet["name"])
        self.sheets[name] = link.part
        if sheet.get("state", "visible") == "visible":
            self.visible.append(name)

    def _note_calculation(self, calculation: Attributes) -> None:
        self._uncomputed = is_set(calculation, "fullCalcOnLoad")

    def _note_calendar(self, properties: Attributes) -> None:
        if is_set(properties, "date1904"):
            self._epoch = MAC_EPOCH


def _part_of_kind(links: dict[str, _Link], kind: str) -> str | None:
    return next((link.part for link in links.values() if link.kind == kind), None)


class _Strings(Handler):
    def __init__(self) -> None:
        super().__init__({}, {"si": self._add})
        self.strings: list[str] = []

    def _add(self) -> None:
        self.strings.append(clean(decode_letters("".join(self.text))))
        self.text.clear()


class _Styles(Handler):
    def __init__(self) -> None:
        opened = {"numFmt": self._define, "cellXfs": self._start_list, "xf": self._add}
        super().__init__(opened, {"cellXfs": self._end_list})
        self.codes: list[str] = []
        """Each style's number format."""
        self._defined = dict(BUILTIN_FORMATS)
        self._in_list = False

    def _define(self, format: Attributes) -> None:
        self._defined[int(format["numFmtId"])] = format.get("formatCode", "")

    def _start_list(self, _: Attributes) -> None:
        self._in_list = True

    def _end_list(self) -> None:
        self._in_list = False

    def _add(self, style: Attributes) -> None:
        if self._in_list:
            self.codes.append(self._defined.get(int(style.get("numFmtId", 0)), ""))
