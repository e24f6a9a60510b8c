"""The values of one column of a campaign's library, found however a spreadsheet has spelt them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from linfact_cli.errors import abridge, suggest
from linfact_cli.tables import Table
from linfact_cli.tables.cells import as_fraction, points_of, readings
from linfact_cli.tables.features import Level, as_typed
from linfact_cli.tables.spelling import DATE_ADVICE, became_a_date, misread, numbers_of

_SPREADSHEET_PRECISION = 1e-13  # it keeps 15 digits
_LISTED_LEVELS = 20


def same_value(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SPREADSHEET_PRECISION)


class Levels:
    def __init__(self, values: Iterable[Level], percent: str | None = None) -> None:
        """A percentage finds either of its meanings. `percent` decides where the library has both."""
        self._levels, self._percent = list(dict.fromkeys(values)), percent
        self._numeric = not isinstance(self._levels[0], str)
        self._found: dict[Level, Level | None] = {level: level for level in self._levels}

    def find(self, typed: Level) -> Level | None:
        if typed not in self._found:
            matches = self._matches(typed)
            if len(matches) > 1 and self._percent and (points := points_of(str(typed))):
                number = min(readings(points).values(), key=abs)
                matches = self._matches(number if self._percent == "points" else as_fraction(number))
            self._found[typed] = matches.pop() if len(matches) == 1 else None
        return self._found[typed]

    def _matches(self, typed: Level) -> set[Level]:
        numbers = numbers_of(typed) if isinstance(typed, str) else {typed}
        if self._numeric:
            return {level for level in self._levels for number in numbers if same_value(number, float(level))}
        return {level for form in (typed, *numbers) for level in self._by_form.get(form, ())}

    @cached_property
    def _by_form(self) -> dict[Level, list[Level]]:
        """The names by each number and each garbled text that they may come back as."""
        names = defaultdict(list)
        for level in self._levels:
            forms: list[Level] = [*numbers_of(str(level)), *misread(str(level))]
            for form in forms:
                names[form].append(level)
        return names

    def suggest(self, typed: Level) -> str:
        names = [str(as_typed(level)) for level in self._levels]
        if points_of(str(typed)) and len(self._matches(typed)) > 1:
            return "The library has both of its meanings. Choose with --percent, or write the plain number."
        if self._numeric:
            return f"The library has {abridge(names, _LISTED_LEVELS)}."
        dated = [repr(name) for name in names if became_a_date(name, str(typed))]
        if dated:
            return f"A spreadsheet may have changed a name such as {abridge(dated, 3)} into a date. {DATE_ADVICE}"
        return suggest(str(typed), names)

    def cells(self, table: Table, column: str, *, allow_empty: bool = False) -> Sequence[Level]:
        if not self._numeric or any(map(points_of, table.cells(column))):
            return table.names(column, allow_empty=allow_empty)
        numbers = table.numbers(column, allow_empty=allow_empty).tolist()
        return ["" if math.isnan(number) else number for number in numbers]

    def read(self, table: Table, column: str, complaint: str) -> list[Level]:
        levels = []
        for row, typed in enumerate(self.cells(table, column)):
            level = self.find(typed)
            if level is None:
                raise table.error(row, column, f"{complaint} {as_typed(typed)!r}. {self.suggest(typed)}")
            levels.append(level)
        return levels
