"""From a table's columns to feature vectors: text becomes indicators, and numbers stay numbers."""

from collections.abc import Sequence

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.task import Factors
from linfact_cli.errors import InputError, warn
from linfact_cli.limits import check_shape
from linfact_cli.tables.cells import Stored, is_number, is_padded, not_measured, readings
from linfact_cli.tables.table import Table

Columns = dict[str, list[str] | list[float]]
"""Each feature column's values, by its header."""
Level = str | float
_EXACT_WHOLE_NUMBERS = 1e15  # past this, a float's last digits are not the user's


def as_typed(level: Level) -> Level:
    """A feature's value as a person writes it: 40, not 40.0."""
    whole = not isinstance(level, str) and level == int(level) and abs(level) < _EXACT_WHOLE_NUMBERS
    return int(level) if whole else level


def read_features(
    table: Table, features: Sequence[str], categorical: Sequence[str] = (), percent: str | None = None
) -> Columns:
    """Columns under `categorical` are read as names even if they look like numbers."""
    with table.blamed():
        check_shape(len(table), len(features))
    forced = {table.position(name) for name in categorical}
    columns: Columns = {}
    for name in features:
        position = table.position(name)
        if table.header[position] in columns:
            raise InputError(f"{table.path}: the column {name!r} is named twice as a feature.")
        if position in forced or _is_text(table, name):
            columns[table.header[position]] = names = table.names(name)
            table.warn_of_slips(name, names)
        else:
            columns[table.header[position]] = table.numbers(name, percent=percent).tolist()
    return columns


def _is_text(table: Table, column: str) -> bool:
    """Whether a column holds names. One that is mostly numbers is refused, since a typo would make it names."""
    cells = table.cells(column)
    words = [row for row, cell in enumerate(cells) if cell and not is_number(cell)]
    # A workbook says that its 05 is a number. In text, a leading zero is the only sign of a name such as 007.
    padded = next((cell for cell in cells if is_padded(cell) and not isinstance(cell, Stored)), None)
    if padded and not words:
        warn(
            f"{table.path}, column {column!r}: it is read as names, because of the leading zero of {padded}. "
            "Remove such zeros if it holds quantities, or list it under the categorical option."
        )
    if padded or not words:
        return bool(padded)
    only_gaps = all(not_measured(cells[row]) for row in words)
    # Beside other words, as in none, 5%, 10%, percentages are names too.
    numbers = sum(is_number(cell) if only_gaps else bool(readings(cell)) for cell in cells)
    if numbers and (only_gaps or numbers > len(words)):
        raise table.error(
            words[0],
            column,
            f"{cells[words[0]]!r} is not a number, but the column has numbers elsewhere. "
            "Correct it, or list the column under the categorical option if it holds names.",
        )
    return True


def feature_factors(columns: Columns) -> Factors:
    """Where `feature_matrix` puts each text column's indicators."""
    places = _places(columns, 0)
    return tuple(tuple(places[name]) for name, values in columns.items() if isinstance(values[0], str))


def feature_shape(columns: Columns, *, intercept: bool = True) -> tuple[int, int]:
    """That of `feature_matrix`, refused if it is past the limits."""
    arms = len(next(iter(columns.values())))
    has_text = any(isinstance(values[0], str) for values in columns.values())
    width = int(intercept and not has_text) + sum(map(column_width, columns.values()))
    check_shape(arms, width)
    return arms, width


def feature_matrix(columns: Columns, *, intercept: bool = True) -> Floats:
    """Indicators add up to 1, so an intercept is added only where there are none."""
    levels = {
        name: {level: k for k, level in enumerate(dict.fromkeys(values))}
        for name, values in columns.items()
        if isinstance(values[0], str)
    }
    arms, width = feature_shape(columns, intercept=intercept)
    start = int(intercept and not levels)
    places = _places(columns, start)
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
