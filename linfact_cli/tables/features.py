"""From a table's columns to feature vectors: text becomes indicators, and numbers stay numbers."""

import re
from collections.abc import Sequence

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.task import Factors
from linfact_cli.errors import InputError
from linfact_cli.limits import check_shape
from linfact_cli.tables.cells import not_measured, readings
from linfact_cli.tables.table import Table

Columns = dict[str, list[str] | list[float]]
"""Each feature column's values, by its header."""
Level = str | float
_EXACT_WHOLE_NUMBERS = 1e15  # past this, a float's last digits are not the user's


def as_typed(level: Level) -> Level:
    """A feature's value as a person writes it: 40, not 40.0."""
    whole = not isinstance(level, str) and level == int(level) and abs(level) < _EXACT_WHOLE_NUMBERS
    return int(level) if whole else level


def read_features(table: Table, features: Sequence[str], categorical: Sequence[str] = ()) -> Columns:
    """Columns under `categorical` are read as names even if they look like numbers."""
    forced = {table.position(name) for name in categorical}
    columns: Columns = {}
    for name in features:
        position = table.position(name)
        if table.header[position] in columns:
            raise InputError(f"{table.path}: the column {name!r} is named twice as a feature.")
        text = position in forced or _is_text(table, name)
        columns[table.header[position]] = table.names(name) if text else table.numbers(name).tolist()
    return columns


def _is_text(table: Table, column: str) -> bool:
    """Whether a column holds names. One that is mostly numbers is refused, since a typo would make it names."""
    cells = table.cells(column)
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return True
    words = [row for row, cell in enumerate(cells) if cell and not readings(cell)]
    numbers = sum(map(bool, cells)) - len(words)
    if words and numbers and (numbers > len(words) or all(not_measured(cells[row]) for row in words)):
        raise table.error(
            words[0],
            column,
            f"{cells[words[0]]!r} is not a number, but the column has numbers elsewhere. "
            "Correct it, or list the column under the categorical option if it holds names.",
        )
    return bool(words)


def feature_factors(columns: Columns) -> Factors:
    """Where `feature_matrix` puts each text column's indicators."""
    places = _places(columns, 0)
    return tuple(tuple(places[name]) for name, values in columns.items() if isinstance(values[0], str))


def feature_matrix(columns: Columns, *, intercept: bool = True) -> Floats:
    """Indicators add up to 1, so an intercept is added only where there are none."""
    levels = {
        name: {level: k for k, level in enumerate(dict.fromkeys(values))}
        for name, values in columns.items()
        if isinstance(values[0], str)
    }
    arms = len(next(iter(columns.values())))
    start = int(intercept and not levels)
    places = _places(columns, start)
    width = start + sum(map(len, places.values()))
    check_shape(arms, width)
    matrix = np.zeros((arms, width))
    matrix[:, :start] = 1
    for name, values in columns.items():
        first = places[name].start
        if name in levels:
            matrix[np.arange(arms), [first + levels[name][str(value)] for value in values]] = 1
        else:
            matrix[:, first] = values
    return matrix


def column_width(values: Sequence[Level]) -> int:
    """How many matrix columns a feature takes: one per name if it is text, and otherwise one."""
    return len(set(values)) if isinstance(values[0], str) else 1


def _places(columns: Columns, start: int) -> dict[str, range]:
    """The matrix columns that each column takes, from `start`."""
    places = {}
    for name, values in columns.items():
        width = column_width(values)
        places[name] = range(start, start + width)
        start += width
    return places
