"""The tables that a campaign hands out: sheets to fill in, and the state of every arm."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any, NamedTuple

from linfact_cli.lab.question import Question
from linfact_cli.tables import write_table
from linfact_cli.tables.cells import fold

_SHEET_COLUMNS = ("measurement", "arm", "value")
_STATUS_COLUMNS = ("arm", "state", "guess", "chance", "estimate", "low", "high", "samples", "measured")
# The standard plates, by their wells, and how many columns each has. Another size fills the next larger one's rows.
_PLATE_COLUMNS = {6: 3, 12: 4, 24: 6, 48: 8, 96: 12, 384: 24, 1536: 48}


class Layout(NamedTuple):
    header: list[str]
    rows: list[list[object]]


def sheet(question: Question, measurements: Sequence[tuple[str, str]], conditions: bool | None) -> Layout:
    """With `conditions` None, the campaign's own choice holds."""
    terms = question.current
    if not (terms.conditions if conditions is None else conditions):
        return Layout(list(_SHEET_COLUMNS), [[name, arm, None] for name, arm in measurements])
    several_plates = len(measurements) > terms.plate
    rows: list[list[object]] = []
    for position, (name, arm) in enumerate(measurements):
        plates_before, place = divmod(position, terms.plate)
        plate = [plates_before + 1] if several_plates else []
        levels = question.conditions_of(question.indices[arm]).values()
        rows.append([name, arm, None, *levels, *plate, _well(place, terms.plate)])
    places = ["plate", "well"] if several_plates else ["well"]
    return Layout([*_SHEET_COLUMNS, *_condition_headers(question, [*_SHEET_COLUMNS, "plate", "well"]), *places], rows)


def _well(place: int, plate: int) -> str:
    """A1, A2, … row by row. After row Z come AA, AB, …, as on a plate of 1,536."""
    fitting = [columns for wells, columns in _PLATE_COLUMNS.items() if wells >= plate]
    row, column = divmod(place, fitting[0] if fitting else math.isqrt(plate) + 1)
    letters = ""
    while row >= 0:
        letters, row = ascii_uppercase[row % 26] + letters, row // 26 - 1
    return f"{letters}{column + 1}"


def _condition_headers(question: Question, ours: Sequence[str]) -> list[str]:
    return [f"{name} (condition)" if fold(name) in ours else name for name in question.factors]


def write_status(path: Path, question: Question, status: dict[str, Any]) -> None:
    """Write every arm. Only such a table is replaced, and not once the user has added a column to it."""
    header = [*_STATUS_COLUMNS, *_condition_headers(question, _STATUS_COLUMNS)]
    guessed = set(status["guess"])
    rows = []
    for facts in status["arms"]:
        cells = facts | {"guess": "yes" if facts["arm"] in guessed else "no"}
        rows.append([*(cells[column] for column in _STATUS_COLUMNS), *facts["conditions"].values()])
    write_table(path, header, rows)
