"""A library of every combination, from a table with one column of choices per factor."""

import itertools
import math
from collections.abc import Sequence

from linfact_cli.errors import InputError, abridge, warn
from linfact_cli.lab.arms import Library
from linfact_cli.limits import check_shape
from linfact_cli.tables import Table
from linfact_cli.tables.features import Columns, Level, as_typed, column_width, read_features

_LONGEST_ID = 60  # characters; joined SMILES are past this, and would drown a sheet


def combine(table: Table, features: Sequence[str] | None, categorical: Sequence[str], percent: str | None) -> Library:
    """The columns may differ in length. An arm is named after its choices, or numbered where that is unwieldy."""
    names = [table.header[table.position(name)] for name in (table.columns if features is None else features)]
    with table.blamed():
        check_shape(1, len(names))
    choices = {name: _choices(table, name, categorical, percent) for name in names}
    if not choices:
        raise InputError(f"{table.path}: there are no columns to combine. Name them with --features.")
    arms = math.prod(map(len, choices.values()))
    width = sum(map(column_width, choices.values()))
    try:
        check_shape(arms, width)
    except InputError as error:
        raise InputError(f"{table.path}: with --combine, {error}") from None

    combinations = list(itertools.product(*choices.values()))
    columns: Columns = dict(zip(choices, map(list, zip(*combinations, strict=True)), strict=True))
    ids = ["_".join(str(as_typed(level)) for level in combination) for combination in combinations]
    if len(set(ids)) < arms or max(map(len, ids)) > _LONGEST_ID:
        return Library([str(number) for number in range(1, arms + 1)], columns, None, needs_conditions=True)
    return Library(ids, columns, None)


def _choices(table: Table, column: str, categorical: Sequence[str], percent: str | None) -> list[Level]:
    filled = [row for row, cell in enumerate(table.cells(column)) if cell]
    if not filled:
        raise InputError(f"{table.path}: the column {column!r} lists no choices. Fill it in or remove it.")
    levels: Sequence[Level] = read_features(table.only(filled), [column], categorical, percent)[column]
    distinct = list(dict.fromkeys(levels))
    if len(distinct) < len(levels):
        shown = abridge(str(as_typed(level)) for level in distinct)
        warn(f"{table.path}: the column {column!r} repeats a choice. Each counts once: {shown}.")
    return distinct
