"""What one cell means: a name, a number in some local spelling, or a value that is not a measurement."""

import re
import unicodedata

BLANKS = " \t\r\n\xa0\u2009\u202f\u200b\ufeff\u3000"
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NOT_MEASURED = re.compile(r"[<>≤≥~≈].*|#[A-Z/0]+[!?]?|n[./]?[adt]\.?|nan|null|[+-]?inf|[-–—?]+|missing|blq|bdl", re.I)
_PLAIN = re.compile(r"-?\d+\.(\d\d?|\d{4,})", re.ASCII)
_GROUPING = str.maketrans({"−": "-", "\xa0": " ", "\u2009": " ", "\u202f": " ", "'": " ", "’": " "})


def _spelling(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


class Stored(str):
    """A workbook's numeric cell: its value is known, whatever its text might suggest."""


class Unreadable(str):
    """A cell with no usable content. Its text says why."""


def clean(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text.strip(BLANKS)))


def escape(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name such as =O as a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that it can be read with: 1,234 has two, 1,5 one and >10 none."""
    if isinstance(cell, Stored):
        return dict.fromkeys(_SPELLINGS, float(cell))
    if _PLAIN.fullmatch(cell):  # most cells, and much quicker
        return {".": float(cell)}
    text = cell.translate(_GROUPING)
    return {
        point: float(text.replace(" ", "").replace("," if point == "." else ".", "").replace(",", "."))
        for point, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def same_number(one: str, other: str) -> bool:
    """A spreadsheet that opens a CSV turns the name 007 into 7, and 1E5 into 100000."""
    return bool(set(readings(one).values()) & set(readings(other).values()))


def not_measured(cell: str) -> bool:
    """Whether the cell is empty, censored (>10) or marked as missing (n.d.)."""
    return not cell or isinstance(cell, Unreadable) or bool(_NOT_MEASURED.fullmatch(cell))
