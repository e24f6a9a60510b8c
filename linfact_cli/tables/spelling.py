"""Names that are probably one: as people type them, and as they come back from other programs."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from linfact_cli.tables.cells import as_fraction, clean, decode_letters, points_of, readings, unescape

# Excel's and the console's code pages on Windows, in Western, Central and Eastern Europe and East Asia, and the Mac's.
_CODE_PAGES = ("cp1252", "cp437", "cp850", "cp1250", "cp852", "cp1251", "cp866", "cp932", "gbk", "mac_roman")
_REMEMBERED_NAMES = 10_000  # a sheet names each of its arms again and again
_UNDEFINED_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}  # Windows keeps each as the same number

# Cyrillic and Greek letters that look like Latin ones, and the marks that a word processor puts for ' and -.
_LOOKALIKES = str.maketrans(
    "АВСЕНКМОРТХасеорхуΑΒΕΗΙΚΜΝΟΡΤΧο‘’′´`‐‑‒–—−",
    "ABCEHKMOPTXaceopxyABEHIKMNOPTXo'''''------",
)
_ACCENT_OR_INVISIBLE = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\u2060\ufeff]")
_SEPARATOR = re.compile(r"(?<!\d)[\s_.-]+|[\s_.-]+(?!\d)")  # not between digits: 1-11 is not 11-1

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_BECOMES_A_DATE = re.compile(rf"\d{{1,4}}([-/.:]\d{{1,4}}){{1,2}}|{_MONTH}[- ]?\d{{1,4}}|\d{{1,2}}[- ]?{_MONTH}", re.I)
_DATE = re.compile(
    rf"\d{{1,2}}[-/. ]+{_MONTH}([-/ ]\d{{2,4}})?|{_MONTH}[-/ ]\d{{2,4}}"
    r"|(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})( [\d:]+)?|\d\d?月\d\d?日",
    re.I,
)
_SERIAL_OR_SHORT_DATE = re.compile(r"[34]\d{4}|\d\d?[-/.]\d\d?[-/.]\d\d|\d\d:\d\d(:\d\d)?")

DATE_ADVICE = "Undo that, or work in an xlsx file with the column formatted as text, as --out NAME.xlsx writes it."


def same_number(one: str, other: str) -> bool:
    """A spreadsheet that opens a CSV turns the name 007 into 7, and 1E5 into 100000."""
    return bool(numbers_of(one) & numbers_of(other))


def numbers_of(cell: str) -> set[float]:
    """Every number that the cell may mean. A percentage may mean its points or a fraction."""
    points = points_of(cell)
    if points is None:
        return set(readings(cell).values())
    return {meaning for number in readings(points).values() for meaning in (number, as_fraction(number))}


@lru_cache(maxsize=_REMEMBERED_NAMES)
def misread(name: str) -> frozenset[str]:
    """What `name` becomes in a program that takes UTF-8 for its own code page, or saves what it lacks as ?."""
    forms = {decode_letters(name), unescape(name)}  # the second is from a sheet that 0.1 wrote
    if not name.isascii():
        forms |= {form for page in _CODE_PAGES for form in _decoded(name, page)}
        forms |= {twice for form in forms for twice in _decoded(form, "cp1252")}  # by PowerShell, and then by Excel
        forms |= {name.encode(page, "replace").decode(page) for page in ("ascii", "cp1252")}
    return frozenset(map(clean, forms)) - {name}


def came_back_as(name: str, given: str) -> bool:
    """Whether `given` is what a spreadsheet or a shell makes of `name`."""
    return same_number(given, name) or given in misread(name)


def _decoded(text: str, page: str) -> set[str]:
    data = text.encode()
    return {data.decode(page, "replace"), data.decode(page, "surrogateescape").translate(_UNDEFINED_BYTES)}


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def became_a_date(name: str, given: str) -> bool:
    """Whether a spreadsheet may have made `given` of `name`, as it makes 01-Jan of 1-1 and 2-Sep of SEPT2."""
    return bool(_BECOMES_A_DATE.fullmatch(name)) and (is_date(given) or bool(_SERIAL_OR_SHORT_DATE.fullmatch(given)))


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of different names that are probably meant as one."""
    groups = defaultdict(list)
    for name in dict.fromkeys(names):
        groups[_gist(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _gist(name: str) -> str | float:
    numbers = readings(name)
    if numbers and "e" not in name.lower():  # 1E1 and 10 are more likely two wells or lots
        return min(numbers.values(), key=abs)
    name = decode_letters(name)
    if not name.isascii():
        name = _ACCENT_OR_INVISIBLE.sub("", unicodedata.normalize("NFKD", name.translate(_LOOKALIKES)))
    return _SEPARATOR.sub("", name.casefold()) or name
