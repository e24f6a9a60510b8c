"""Finding the arms that a user means: by name, or by their conditions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from linfact_cli.errors import InputError, abridge, suggest
from linfact_cli.lab.levels import Levels
from linfact_cli.lab.question import Question
from linfact_cli.tables import Table
from linfact_cli.tables.cells import clean, fold, unescape
from linfact_cli.tables.features import Level, as_typed

Where = Mapping[str, Level | Sequence[Level]]
"""For each feature, the value that an arm must have, or several of which it must have one."""


def arm_named(question: Question, name: str) -> int:
    name = clean(name)
    for spelling in (name, unescape(name)):
        if spelling in question.indices:
            return question.indices[spelling]
    raise InputError(f"the library has no arm {name!r}. {suggest(name, question.arms)}")


def arms_where(question: Question, where: Where) -> list[int]:
    arms = list(range(len(question.arms)))
    for typed, wanted in where.items():
        column = _feature_named(question, typed)
        values = question.features[column]
        levels = Levels(values)
        chosen = set()
        for each in [wanted] if isinstance(wanted, str | int | float) else wanted:
            level = levels.find(clean(each) if isinstance(each, str) else each)
            if level is None:
                raise InputError(f"--where: no arm has {column} = {each!r}. {levels.suggest(each)}")
            chosen.add(level)
        arms = [arm for arm in arms if values[arm] in chosen]
    if not arms:
        raise InputError("--where: no arm has all of those conditions at once.")
    return arms


def _feature_named(question: Question, typed: str) -> str:
    matches = (
        [typed] if typed in question.features else [each for each in question.features if fold(each) == fold(typed)]
    )
    if len(matches) != 1:
        raise InputError(
            f"--where: {typed!r} is not one of the campaign's features. {suggest(typed, question.features)}"
        )
    return matches[0]


def arm_columns(question: Question, table: Table) -> list[str]:
    """The table's columns that say which arm a row is of."""
    return [name for name in ("arm", question.id_column, *question.features) if name and table.has(name)]


def arms_of_rows(question: Question, table: Table, percent: str | None) -> list[int]:
    """Each row's arm, by its id or by its conditions. A row that gives both must agree with itself."""
    id_column = next((name for name in ("arm", question.id_column) if name and table.has(name)), None)
    if id_column is None:
        return _by_conditions(question, table, percent)
    ids = Levels(question.arms)
    arms = [question.indices[str(name)] for name in ids.read(table, id_column, "the library has no arm")]
    for column in filter(table.has, question.factors):
        _check_condition(question, table, column, arms, percent)
    return arms


def _check_condition(question: Question, table: Table, column: str, arms: list[int], percent: str | None) -> None:
    values = question.features[column]
    levels = Levels(values, percent)
    for row, (typed, arm) in enumerate(zip(levels.cells(table, column, allow_empty=True), arms, strict=True)):
        if typed != "" and levels.find(typed) != values[arm]:
            problem = f"arm {question.arms[arm]!r} has {as_typed(values[arm])!r} here, not {as_typed(typed)!r}."
            raise table.error(row, column, f"{problem} Are these another library's ids?")


def _by_conditions(question: Question, table: Table, percent: str | None) -> list[int]:
    columns = [name for name, values in question.features.items() if table.has(name) or len(set(values)) > 1]
    missing = [name for name in columns if not table.has(name)]
    if missing or not columns:
        raise InputError(
            f"{table.path}, row {table.header_number}: nothing says which arm a row is of. "
            f"Add a column 'arm', or the library's columns {abridge(map(repr, missing or question.features))}."
        )
    library = defaultdict(list)
    for arm, conditions in enumerate(zip(*(question.features[name] for name in columns), strict=True)):
        library[conditions].append(arm)
    given = [
        Levels(question.features[name], percent).read(table, name, "no arm of the library has") for name in columns
    ]
    arms = []
    for row, conditions in enumerate(zip(*given, strict=True)):
        matches, place = library[conditions], f"{table.path}, row {table.row_numbers[row]}"
        if not matches:
            raise InputError(f"{place}: no arm of the library has this combination of conditions. Remove the row.")
        if len(matches) > 1:
            names = abridge(repr(question.arms[arm]) for arm in matches)
            raise InputError(f"{place}: the arms {names} all have these conditions. Add a column 'arm'.")
        arms.append(matches[0])
    return arms
