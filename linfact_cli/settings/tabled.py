"""Settings whose library comes from a user's table: enumerated from contributions, or measured."""

import math
import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from linfact_cli.core.arrays import Floats
from linfact_cli.core.instance import Instance
from linfact_cli.errors import InputError
from linfact_cli.limits import check_shape
from linfact_cli.settings.base import AS_LIST, Name
from linfact_cli.settings.library import Fixed, Library, Recipe, measured_library
from linfact_cli.tables import Conventions, read_table
from linfact_cli.tables.contributions import Contributions, read_contributions
from linfact_cli.tables.download import locate
from linfact_cli.tables.features import Columns, feature_factors, feature_matrix, feature_shape, read_features
from linfact_cli.tables.numbers import SCALE_OF_POINTS, Percent
from linfact_cli.tables.values import rows_with_values


class _FromTable(Fixed):
    encoding: Name | None = None
    sheet: Name | None = None
    percent: Percent | None = None
    missing: Annotated[list[Name], AS_LIST] = Field(default=[])
    minimize: bool = False

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.percent, self.missing, scale=max(self.epsilon or 0.0, self.sigma))

    @property
    def sign(self) -> int:
        """Algorithms look for the largest means, so lower-is-better values are negated."""
        return -1 if self.minimize else 1

    def source(self) -> object:
        return super().source(), self.conventions.scale >= SCALE_OF_POINTS

    def instance(self, deviation: float = 0.0, **fields: Any) -> Instance:
        threshold = None if self.threshold is None else self.sign * self.threshold
        return super().instance(deviation, **fields | {"threshold": threshold})


class FreeWilson(_FromTable):
    """Every combination of one substituent per site, with the last site changing fastest."""

    contributions: Name

    def title(self) -> str:
        return f"free-wilson {Path(self.contributions).stem}"

    def load(self, folder: Path) -> Recipe:
        contributions = read_contributions(folder / self.contributions, self.encoding, self.sheet, self.conventions)
        sizes = [len(site) for site in contributions.sites.values()]
        arms, width = math.prod(sizes), 1 + sum(sizes)
        check_shape(arms, width)
        return Recipe(arms, width, partial(self._enumerate, contributions, sizes))

    def _enumerate(self, contributions: Contributions, sizes: list[int]) -> Library:
        arms = math.prod(sizes)
        features = np.zeros((arms, 1 + sum(sizes)))
        features[:, 0] = 1
        index, start, period = np.arange(arms), 1, arms
        factors = []
        for size in sizes:
            period //= size
            features[index, start + index // period % size] = 1
            factors.append(tuple(range(start, start + size)))
            start += size
        theta = [contributions.base, *(value for site in contributions.sites.values() for value in site.values())]
        return Library(features, self.sign * (features @ theta), factors=tuple(factors))


class Measured(_FromTable):
    """A measured library: one arm per row, whose value is taken as its true mean."""

    path: Name
    features: Annotated[list[Name], Field(min_length=1)]
    value: Name
    categorical: list[Name] = Field(default=[])
    intercept: bool = True
    url: Name | None = None
    sha256: Name | None = None

    @field_validator("url")
    @classmethod
    def _on_the_web(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^/\s]\S*", url):
            raise ValueError("should be an address that starts with https:// or http://")
        return url

    @field_validator("sha256")
    @classmethod
    def _hexadecimal(cls, sha256: str | None) -> str | None:
        if sha256 is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", sha256):
            raise ValueError("should be 64 hexadecimal digits, as sha256sum prints them")
        return sha256 and sha256.lower()

    @model_validator(mode="after")
    def _checkable(self) -> Self:
        if self.url is not None and self.sha256 is None:
            raise ValueError("a url needs the file's sha256 too, so that every run reads the same table")
        return self

    def title(self) -> str:
        return f"table {Path(self.path).stem}"

    def fetch(self, folder: Path) -> None:
        locate(folder / self.path, self.url, self.sha256, download=True)

    def load(self, folder: Path) -> Recipe:
        path = locate(folder / self.path, self.url, self.sha256, download=False)
        table = read_table(path, [*self.features, self.value], encoding=self.encoding, sheet=self.sheet)
        if table.position(self.value) in map(table.position, self.features):
            raise InputError(f"{self.value!r} cannot be both the value and a feature.")
        table, values = rows_with_values(table, self.value, self.features, self.conventions)
        columns = read_features(table, self.features, self.categorical, self.percent)
        with table.blamed():
            arms, width = feature_shape(columns, intercept=self.intercept)
        return Recipe(arms, width, partial(self._build, columns, values, path))

    def _build(self, columns: Columns, values: Floats, path: Path) -> Library:
        features = feature_matrix(columns, intercept=self.intercept)
        library = measured_library(features, self.sign * values, path, always_report=True)
        return library._replace(factors=feature_factors(columns))
