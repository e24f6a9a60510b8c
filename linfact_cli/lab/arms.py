"""A campaign's arms, from the experimenter's table."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from linfact_cli.errors import InputError, warn
from linfact_cli.lab.old_results import check_no_results, is_headed_like_a_result
from linfact_cli.limits import check_shape
from linfact_cli.tables import Table
from linfact_cli.tables.cells import is_number, is_padded, unescape
from linfact_cli.tables.features import Columns, read_features

_ID_HEADERS = ("id", "arm", "name", "compound")
_NUMBERING_HEADER = re.compile(
    r"#|\b(entry|no|nr|num|number|index|idx|id|run|exp|experiment|row|rxn|reaction|cpd|cmpd|compound|sample|vial)\W*$"
)


class Library(NamedTuple):
    ids: list[str]
    features: Columns
    id_column: str | None
    """None if linfact named the arms."""
    needs_conditions: bool = False
    """The ids are in no file of the user's and say nothing, so a sheet is of no use without conditions."""


def read_arms(
    table: Table,
    id_column: str | None,
    features: Sequence[str] | None,
    categorical: Sequence[str],
    percent: str | None = None,
) -> Library:
    """One arm per row. The features are by default all named columns but the id's."""
    with table.blamed():
        check_shape(len(table), 1)
    id_column = id_column or _likely_id(table, features)
    if features is None:
        features = _other_columns(table, id_column)
        check_no_results(table, features, categorical)
    if not features and id_column is None:
        raise InputError(f"{table.path}: there are no columns to use. Name them with --features.")
    ids = _unheaded_ids(table, features) if id_column is None else _ids(table, id_column)
    if not features:  # with nothing but ids, no arm says anything about another
        return Library(ids, {str(id_column): ids}, id_column)
    return Library(ids, read_features(table, features, categorical, percent), id_column)


def _other_columns(table: Table, id_column: str | None) -> list[str]:
    taken = None if id_column is None else table.position(id_column)
    others = [name for position, name in enumerate(table.header) if name and position != taken]
    with table.blamed():
        check_shape(len(table), len(others))
    return others


def _ids(table: Table, column: str) -> list[str]:
    ids = table.names(column)
    first_rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if first_rows.setdefault(name, row) != row:
            first = table.row_numbers[first_rows[name]]
            raise table.error(row, column, f"the id {name!r} is also in row {first}. Each arm needs its own.")
    table.warn_of_slips(column, ids)
    return ids


def _unheaded_ids(table: Table, features: Sequence[str]) -> list[str]:
    """The names in an index column, or else 1, 2, …"""
    first = list(map(unescape, table.cells_at(0)))
    if not table.header[0] and _distinct_names(first):
        return first
    ids = [str(number) for number in range(1, len(table) + 1)]
    _warn_of_own_numbers(table, ids, features)
    return ids


def _warn_of_own_numbers(table: Table, ids: list[str], features: Sequence[str]) -> None:
    """A sheet's arm 1 would be taken for the table's own entry 1."""
    taken = set(map(table.position, features))
    for position, name in enumerate(table.header[: table.width]):
        headed = bool(_NUMBERING_HEADER.search(name.casefold().replace("_", " ")))
        if not name or is_headed_like_a_result(name) or (position in taken and not headed):
            continue
        cells = table.cells_at(position)
        if len(set(cells)) < len(cells) or not all(cell.isdigit() or (headed and cell) for cell in cells):
            continue
        advice = f"To name the arms by it, start again with --id {shlex.quote(name)}."
        differing = next((row for row, cell in enumerate(cells) if cell != ids[row]), None)
        if differing is not None:
            example = f"arm {ids[differing]} is {name} {cells[differing]}"
            warn(f"{table.path}: the arms are numbered by position and not by {name!r}, so {example}. {advice}")
            return
        if position in taken:
            warn(f"{table.path}: the column {name!r} only numbers the rows, but counts as a feature. {advice}")
            return


def _likely_id(table: Table, features: Sequence[str] | None) -> str | None:
    """A column headed like an id, or else the first named one if its cells are distinct names."""
    taken = {table.position(name) for name in features or ()}
    free = [name for position, name in enumerate(table.header) if name and position not in taken]
    headed = next((name for wanted in _ID_HEADERS for name in free if name.casefold() == wanted), None)
    if headed is None and free and free[0] == table.columns[0]:
        suffixed = free[0].casefold().replace("_", " ").endswith(" id")
        return free[0] if suffixed or _distinct_names(table.cells(free[0])) else None
    return headed


def _distinct_names(cells: list[str]) -> bool:
    words = any(not is_number(cell) or is_padded(cell) for cell in filter(None, cells))
    return words and all(cells) and len(set(cells)) == len(cells)
