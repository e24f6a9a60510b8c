"""Columns of results in a library's table, which must not become features just because they are there."""

import re
from collections.abc import Sequence

from linfact_cli.errors import warn
from linfact_cli.tables import Table
from linfact_cli.tables.cells import is_awaited, is_number, not_measured

_RESULT_HEADER = re.compile(
    r"\b(yields?|conversion|results?|activity|response|outcome|readout|signal|score|selectivity|inhibition|potency"
    r"|ee|p?[ie]c50|pk[id])\b|^value$"
)
_ADVICE = "Name the model's columns with --features, and bring results in with `linfact campaign add`."


def is_headed_like_a_result(name: str) -> bool:
    return bool(_RESULT_HEADER.search(name.casefold().replace("_", " ")))


def check_no_results(table: Table, columns: Sequence[str], categorical: Sequence[str]) -> None:
    """Refuse a column that is being filled in, and warn of one that only looks like results."""
    named = set(map(table.position, categorical))
    for column in (column for column in columns if table.position(column) not in named):
        cells, headed = table.cells(column), is_headed_like_a_result(column)
        words = {cell for cell in set(cells) if not is_number(cell)}
        numbers = [cell for cell in cells if cell not in words]
        gaps = _gaps(words, has_numbers=bool(numbers), headed=headed)
        if gaps:
            row = next(row for row, cell in enumerate(cells) if cell in gaps)
            found = f"{cells[row]!r} is not a number" if cells[row] else "the cell is empty"
            otherwise = "If it is a feature, fill it in, or list it under --categorical if it holds names."
            raise table.error(row, column, f"{found}, as in a column of results. {_ADVICE} {otherwise}")
        # Conditions repeat and results seldom do, so distinct numbers beside one repeated word are likely results.
        filling_in = len(words) == 1 and 1 < len(set(numbers)) == len(numbers) < len(cells) - 1
        if (headed and numbers) or filling_in:
            warn(f"{table.path}: the column {column!r} counts as a feature, but looks like results. {_ADVICE}")


def _gaps(words: set[str], *, has_numbers: bool, headed: bool) -> set[str]:
    """Those of a column's words that stand where a result will be. NA and Nd alone may be names."""
    if has_numbers:
        return words if headed or all(map(not_measured, words)) else set(filter(is_awaited, words))
    return words if all(not word or is_awaited(word) or (headed and not_measured(word)) for word in words) else set()
