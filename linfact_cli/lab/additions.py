"""Results that the campaign did not ask for, checked before any of them is added."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from linfact_cli.errors import warn
from linfact_cli.lab.lookup import arm_columns, arms_of_rows
from linfact_cli.lab.notebook import Entry, Notebook, now
from linfact_cli.tables import Conventions, Table, read_values

_Result = tuple[int, str]
"""An arm, and its value to the digits that survive a spreadsheet."""


class Added(NamedTuple):
    """How many of a file's rows were of each kind."""

    new: int
    repeated: int
    empty: int


def check_results(
    table: Table, columns: list[str], notebook: Notebook, conventions: Conventions
) -> tuple[list[Entry], Added]:
    """The log entries that the file adds. Several `columns` of values are replicates."""
    _refuse_own_sheet(table, notebook)
    cells = read_values(table, columns, arm_columns(notebook.question, table), conventions)
    filled = ~np.isnan(cells)
    values = cells[filled].tolist()
    arms = arms_of_rows(notebook.question, table.only(filled.nonzero()[0].tolist()), conventions.percent)
    known = _already_added(Counter(map(_result, arms, values)), notebook)

    batch, time = max(notebook.additions, default=0) + 1, now()
    entries: list[Entry] = []
    for arm, value in zip(arms, values, strict=True):
        if known[_result(arm, value)]:
            known[_result(arm, value)] -= 1
        else:
            entries.append(Entry(f"added{batch}-{len(entries) + 1}", notebook.question.arms[arm], value, time, None))
    repeated = len(values) - len(entries)
    if entries and repeated:
        warn(
            f"{table.path}: {repeated:,} of its rows were added before, so only the other {len(entries):,} are new. "
            "If one of those corrects a value, withdraw the old one: measurements.csv has its name."
        )
    return entries, Added(len(entries), repeated, cells.size - len(values))


def _result(arm: int, value: float) -> _Result:
    return arm, f"{value + 0.0:.13g}"  # adding zero makes -0 plain


def _already_added(results: Counter[_Result], notebook: Notebook) -> Counter[_Result]:
    """The results that an earlier version of the same file held: one that shares most of the shorter's rows.

    A lone equal value is not enough, since two runs of one reaction can both yield 0.
    """
    first_values: dict[str, float] = {}
    for entry in notebook.log:
        if entry.value is not None:
            first_values.setdefault(entry.measurement, entry.value)
    known: Counter[_Result] = Counter()
    for wells in notebook.additions.values():
        earlier = Counter(_result(arm, first_values[name]) for name, arm in wells.items() if name in first_values)
        shared = earlier & results
        if 2 * shared.total() > min(earlier.total(), results.total()):
            known += shared
    return known


def _refuse_own_sheet(table: Table, notebook: Notebook) -> None:
    """Its values would count twice once it was recorded too. Another campaign's sheet has other arms in its rows."""
    if not table.has("measurement") or not table.has("arm"):
        return
    rows = zip(table.cells("measurement"), table.names("arm", allow_empty=True), strict=True)
    ids = notebook.question.arms
    own = [
        row for row, (name, arm) in enumerate(rows) if name in notebook.planned and ids[notebook.planned[name]] == arm
    ]
    if 2 * len(own) > len(table):
        raise table.error(
            own[0], "measurement", "this campaign asked for it. Use `linfact campaign record` for its sheets."
        )
