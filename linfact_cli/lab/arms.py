"""A campaign's arms, from the experimenter's table."""

from collections.abc import Sequence
from typing import NamedTuple

from linfact_cli.errors import InputError
from linfact_cli.limits import check_shape
from linfact_cli.tables import Table
from linfact_cli.tables.cells import readings, unescape
from linfact_cli.tables.features import Columns, read_features

_ID_HEADERS = ("id", "arm", "name", "compound")


class Library(NamedTuple):
    ids: list[str]
    features: Columns
    id_column: str | None
    """None if linfact named the arms."""
    needs_conditions: bool = False
    """The ids are in no file of the user's and say nothing, so a sheet is of no use without conditions."""


def read_arms(
    table: Table, id_column: str | None, features: Sequence[str] | None, categorical: Sequence[str]
) -> Library:
    """One arm per row. The features are by default all named columns but the id's."""
    check_shape(len(table), 1)
    id_column = id_column or _likely_id(table, features)
    if id_column is None:
        unnamed = [unescape(row[0]) for row in table.rows]
        usable = not table.header[0] and _distinct_names(unnamed)
        ids = unnamed if usable else [str(number) for number in range(1, len(table) + 1)]
    else:
        ids = table.names(id_column)
        first_rows: dict[str, int] = {}
        for row, name in enumerate(ids):
            if first_rows.setdefault(name, row) != row:
                first = table.row_numbers[first_rows[name]]
                raise table.error(row, id_column, f"the id {name!r} is also in row {first}. Each arm needs its own.")
    if features is None:
        taken = None if id_column is None else table.position(id_column)
        features = [name for position, name in enumerate(table.header) if name and position != taken]
    # With nothing but ids, no arm says anything about another.
    if not features and id_column is None:
        raise InputError(f"{table.path}: there are no columns to use. Name them with --features.")
    columns: Columns = read_features(table, features, categorical) if features else {str(id_column): ids}
    return Library(ids, columns, id_column)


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
    words = any(not readings(cell) or (cell[0] == "0" and cell[1:].isdigit()) for cell in filter(None, cells))
    return words and all(cells) and len(set(cells)) == len(cells)
