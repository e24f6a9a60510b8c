"""What a number format adds to a number: a percent sign, a bound, a unit, leading zeros, or a date's meaning."""

import operator
import re
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from linfact_cli.tables.cells import BLANKS, BOUND_SIGNS, Stored, StoredPercentage, Unreadable, not_measured

# Quoted text, an escaped letter, padding, a bracket, the word General, an exponent, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|E[+-]|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?[\d.]+(?:E[-+]?\d+)?)\]", re.I)
_DIGITS = re.compile(r"[0#?@]|General", re.I)
_PUNCTUATION = re.compile(r"[_*[].+|E[+-]|[.,]", re.I | re.S)
_NUMBER_SECTIONS = 3  # of a format; a fourth is for text
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_EXACT_WHOLE_NUMBERS = 1e15  # past this, a float's last digits are not the user's


class _Section(NamedTuple):
    """A format has up to three, separated by semicolons. Each is for some of the numbers."""

    condition: tuple[str, float] | None
    percent: bool
    shows_digits: bool
    words: str


class NumberFormat:
    def __init__(self, code: str, epoch: datetime) -> None:
        self._epoch = epoch
        self._is_date, self._is_duration = _is_date(code), is_timedelta_format(code)
        self._padded_to = len(code) if re.fullmatch("0+", code) else 0  # 000 shows 7 as 007
        self._sections = [_section(tokens) for tokens in _split(_TOKEN.findall(code))]
        self._plain = not any(section.percent or section.words for section in self._sections)

    def cell(self, number: float) -> str:
        if self._is_date:
            return self._date(number)
        text = number_text(number).zfill(self._padded_to if number % 1 == 0 else 0)
        return Stored(text) if self._plain else _shown(text, self._section_for(number))

    def _date(self, number: float) -> str:
        try:
            return date_text(from_excel(number, self._epoch, timedelta=self._is_duration))
        except (OverflowError, ValueError):
            return Unreadable(f"{number_text(number)} with a date's format")

    def _section_for(self, number: float) -> _Section:
        """Without conditions, they are for positive numbers, negative ones and zero. The last takes what is left."""
        *earlier, last = self._sections[:_NUMBER_SECTIONS]
        has_one_for_zero = len(self._sections) >= _NUMBER_SECTIONS
        usual = [(">" if has_one_for_zero else ">=", 0.0), ("<", 0.0)]
        for section, default in zip(earlier, usual, strict=False):
            comparison, limit = section.condition or default
            if _COMPARISONS[comparison](number, limit):
                return section
        if last.condition and not _COMPARISONS[last.condition[0]](number, last.condition[1]):
            return _section(["General"])
        return last


def number_text(number: float) -> str:
    return str(int(number)) if number % 1 == 0 and abs(number) < _EXACT_WHOLE_NUMBERS else repr(number)


def date_text(moment: object) -> str:
    return str(moment).removesuffix(" 00:00:00")


def _is_date(code: str) -> bool:
    """A date's letters are not quoted or escaped, and nor do they follow a digit, as those of 0.0 mM do."""
    bare = [token for token in _TOKEN.findall(code) if token[0] not in '"\\']
    has_digits = "#" in bare or ("0" in bare and "s" not in code.lower())  # seconds may have decimals
    return is_date_format("".join(bare)) and not has_digits


def _split(tokens: list[str]) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in tokens:
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _section(tokens: list[str]) -> _Section:
    condition, percent, shows_digits, words = None, False, False, ""
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token == "%":
            percent = True
        elif _DIGITS.fullmatch(token):
            shows_digits = True
        elif not _PUNCTUATION.fullmatch(token):
            words += token.strip('"').removeprefix("\\")
    return _Section(condition, percent, shows_digits, words.strip(BLANKS + "()+-−–/"))


def _shown(number: str, section: _Section) -> str:
    if section.percent:
        number = f"{Decimal(number).scaleb(2):f}%"
    signs = [letter for letter in section.words if letter in BOUND_SIGNS]
    if signs:
        return signs[0] + number
    if section.words and not section.shows_digits and not_measured(section.words):
        return section.words
    if section.percent:
        return StoredPercentage(number)
    cell = Stored(number)
    if section.shows_digits:
        cell.unit = section.words
    return cell
