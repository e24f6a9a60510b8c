"""What one cell means: a name, a number in some local spelling, a percentage, or something that is no measurement."""

import re
import unicodedata
from decimal import Decimal

BLANKS = " \t\r\n\xa0\u2009\u202f\u200b\ufeff\u3000"
BOUND_SIGNS = "<>≤≥≦≧⩽⩾≪≫＜＞~≈"
_PERCENT_SIGNS = "%％"

_FORMULA = re.compile(r"'*\s*[=+\-@]")
# A spreadsheet that splits on other marks than the file's starts a new cell after each of these.
_INNER_START, _INNER_FORMULA = r"(?<=[;\t\n])", r"""(?=[ '"]*[=+\-@])"""
_INNER_PLACE, _INNER_ESCAPE = re.compile(_INNER_START + _INNER_FORMULA), re.compile(f"{_INNER_START}'{_INNER_FORMULA}")
_CODED_LETTER = re.compile(r"_x([0-9A-Fa-f]{4})_")

_AWAITED = re.compile(
    r"pending|tb[acdm]|to ?do|(a?waiting|awaited|queued|planned|running|in progress|untested|unknown|missing|\?+)"
    r"|not (yet )?(tested|measured|run|done|determined|available)",
    re.I,
)
_NO_RESULT = re.compile(rf"[{BOUND_SIGNS}].*|#[A-Z/0]+[!?]?|n[./]?[adt]\.?|nan|null|[+-]?inf|[-–—?]+|blq|bdl", re.I)
_PLAIN = re.compile(r"-?\d+\.(\d\d?|\d{4,})", re.ASCII)
_GROUPING = str.maketrans({"−": "-", "\xa0": " ", "\u2009": " ", "\u202f": " ", "'": " ", "’": " "})


def _spelling(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


class Stored(str):
    """A workbook's numeric cell: its value is known, whatever its text might suggest."""

    unit = ""
    """Text that its number format shows beside it."""


class StoredPercentage(str):
    """A workbook's cell that is formatted as a percentage, with all its digits: 0.125 is 12.5%."""


class Unreadable(str):
    """A cell with no usable content. Its text says why."""


class Merged(str):
    """A cell that a merged one covers."""

    origin: str
    row_number: int
    column: int
    """The merged cell's content and place."""


def clean(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text.strip(BLANKS)))


def fold(header: str) -> str:
    return " ".join(unescape(header).split()).casefold()


def escape(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name such as =O, or the end of x;=O, as a formula."""
    return escape_inside("'" + name if _FORMULA.match(name) else name)


def escape_inside(name: str) -> str:
    return _INNER_PLACE.sub("'", name)


def unescape(cell: str) -> str:
    if "'" not in cell:
        return cell
    cell = _INNER_ESCAPE.sub("", cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def decode_letters(text: str) -> str:
    """A workbook writes what XML cannot hold by its code: _x000D_ is a carriage return."""
    if "_x" not in text:
        return text
    halves = _CODED_LETTER.sub(lambda code: chr(int(code[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that it can be read with: 1,234 has two, 1,5 one and >10 none."""
    if isinstance(cell, Stored):
        return dict.fromkeys(_SPELLINGS, float(cell))
    if _PLAIN.fullmatch(cell):  # this and whole numbers are most cells, and much quicker
        return {".": float(cell)}
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = cell.translate(_GROUPING)
    return {
        point: float(text.replace(" ", "").replace("," if point == "." else ".", "").replace(",", "."))
        for point, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def points_of(cell: str) -> str | None:
    """The number in a percentage, such as the 20 of 20%; None if the cell is something else."""
    if isinstance(cell, StoredPercentage):
        return Stored(cell[:-1])
    if not cell or (cell[-1] not in _PERCENT_SIGNS and cell[0] not in _PERCENT_SIGNS):  # Turkish puts it first
        return None
    number = cell.strip(_PERCENT_SIGNS + BLANKS)
    return number if readings(number) else None


def as_fraction(points: float) -> float:
    """By moving the decimal point, since dividing would turn 0.7% into 0.006999999999999999."""
    return float(Decimal(repr(points)).scaleb(-2))


def is_number(cell: str) -> bool:
    return bool(readings(cell)) or points_of(cell) is not None


def is_padded(cell: str) -> bool:
    """Whether the cell is like 007."""
    return cell[:1] == "0" and cell[1:].isdigit()


def is_awaited(cell: str) -> bool:
    """Whether the cell stands for a result that is still to come."""
    return bool(_AWAITED.fullmatch(cell))


def not_measured(cell: str) -> bool:
    """Whether the cell is empty, censored (>10), marked as missing (n.d.) or awaited."""
    return not cell or isinstance(cell, Unreadable) or bool(_NO_RESULT.fullmatch(cell)) or is_awaited(cell)
