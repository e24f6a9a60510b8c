"""A config's `settings`: each entry is a grid, and each point of a grid is built into instances."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from linfact_cli import limits
from linfact_cli.core.digest import digest
from linfact_cli.errors import suggest, warn
from linfact_cli.experiment.config.document import Document
from linfact_cli.experiment.config.schema import Header, Problem
from linfact_cli.settings import GRID_KEYS, KINDS, Setting
from linfact_cli.settings.base import Loaded

_VALUES = "feature values over all instances"


class Point(NamedTuple):
    """One point of a grid, checked but not yet built."""

    label: str
    setting: Setting
    entry: int
    """The place in `settings` that it came from."""


class _Grid:
    """One entry of `settings`. Each of its grid keys that holds a list is an axis."""

    def __init__(self, document: Document, entry: int, given: Any) -> None:
        self.document, self.entry, self.given = document, entry, given
        self.place = ("settings", entry)
        self.kind = self._kind()
        self.axes = {key: given[key] for key in GRID_KEYS if isinstance(given.get(key), list) and given[key]}
        self.size = math.prod(len(values) for values in self.axes.values())

    def listed_values(self) -> int:
        """The numbers that its points would copy from the config, known before any copy is made."""
        first = self._setting({key: values[0] for key, values in self.axes.items()})
        return self.size * first.listed_values()

    def points(self) -> Iterator[Point]:
        swept = list(self.axes)
        for values in itertools.product(*self.axes.values()):
            setting = self._setting(dict(zip(swept, values, strict=True)))
            yield Point(setting.name(swept), setting, self.entry)

    def _setting(self, chosen: dict[str, Any]) -> Setting:
        return self.document.validate(self.kind, self.given | chosen, self.place)

    def _kind(self) -> type[Setting]:
        if not isinstance(self.given, dict) or "kind" not in self.given:
            raise self.document.error(self.place, f"a setting needs the key kind, one of {', '.join(KINDS)}.")
        kind = str(self.given["kind"])
        if kind not in KINDS:
            raise self.document.error((*self.place, "kind"), f"unknown kind {kind!r}. {suggest(kind, KINDS)}")
        return KINDS[kind]


def expand_settings(header: Header, document: Document) -> list[Point]:
    """Every point of every grid. A grid's size is checked before it is expanded."""
    points: dict[str, Point] = {}
    listed_values = 0
    for entry, given in enumerate(header.settings):
        grid = _Grid(document, entry, given)
        listed_values += grid.listed_values()
        with document.at(*grid.place):
            limits.check_limit(len(points) + grid.size, limits.SETTINGS, "settings")
            limits.check_limit(listed_values, limits.RUN_VALUES, _VALUES)
        for point in grid.points():
            if point.label in points:
                problem = f"the setting {point.label!r} appears twice. Remove one, or give it a label."
                raise document.error(grid.place, problem)
            points[point.label] = point
    return list(points.values())


def read_tables(points: list[Point], document: Document, *, download: bool) -> None:
    """Let each setting read what it names. That gives the size of all instances before any is built."""
    folder = document.path.parent
    loaded: Loaded = {}
    values = 0
    for point in points:
        with document.at("settings", point.entry):
            if download:
                point.setting.fetch(folder)
            values += point.setting.prepare(folder, loaded)
            limits.check_limit(values, limits.RUN_VALUES, _VALUES)


def build_problem(point: Point, seed: int, document: Document) -> Problem:
    with document.at("settings", point.entry):
        identity = digest(point.setting.parameters())
        return Problem(point.label, point.setting, identity, list(point.setting.build(seed)))


def warn_of_ties(problem: Problem) -> None:
    tied = [index for index, instance in enumerate(problem.instances) if instance.alpha == 0]
    if tied:
        warn(
            f"{problem.label}: instance {tied[0]} has an arm exactly on the threshold. No number of samples can "
            "certify it, so expect trials to run to max_samples and end as capped."
        )
