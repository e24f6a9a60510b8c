"""Settings with a fixed library of arms: given in the config, enumerated from contributions, or measured."""

import math
import re
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from linfact_cli.core.arrays import Floats
from linfact_cli.core.digest import digest
from linfact_cli.core.instance import Instance
from linfact_cli.core.linear import whiten
from linfact_cli.core.options import Count, Number, Positive
from linfact_cli.core.task import Factors
from linfact_cli.errors import InputError, warn
from linfact_cli.limits import check_shape
from linfact_cli.settings.base import Name, Setting
from linfact_cli.tables import read_table
from linfact_cli.tables.contributions import read_contributions
from linfact_cli.tables.download import locate
from linfact_cli.tables.features import feature_factors, feature_matrix, read_features


class _Library(NamedTuple):
    features: Floats
    means: Floats
    deviation: float = 0.0
    factors: Factors = ()


class _Fixed(Setting):
    epsilon: Positive | None = None
    good_arms: Count | None = None
    m: Count | None = None
    threshold: Number | None = None
    _library: _Library = PrivateAttr()

    @model_validator(mode="after")
    def _one_margin(self) -> Self:
        if (self.epsilon is None) == (self.good_arms is None):
            raise ValueError("give either epsilon or good_arms")
        return self

    @abstractmethod
    def load(self, folder: Path) -> _Library: ...

    def prepare(self, folder: Path) -> int:
        self._library = self.load(folder)
        return self._library.features.size + len(self._library.means) * self.instances

    def draw(self, rng: np.random.Generator) -> Instance:
        features, means, deviation, factors = self._library
        means = self.deviated(means, rng)
        epsilon = self.epsilon or _epsilon_between(means, self.good_arms or 0)
        return self.instance(
            deviation,
            features=features,
            means=means,
            epsilon=epsilon,
            m=self.m,
            threshold=self.threshold,
            factors=factors,
        )


def _epsilon_between(means: Floats, good: int) -> float:
    """The ε that puts the threshold midway between the `good`th arm and the next."""
    if good >= len(means):
        raise InputError(f"good_arms must be below the number of arms, {len(means)}. To make all good, give epsilon.")
    ranked = np.sort(means)[::-1]
    if ranked[good - 1] - ranked[good] <= 1e-12 * np.abs(means).max():
        raise InputError(
            f"arms {good} and {good + 1} by rank tie, so no ε gives good_arms: {good}. Choose another count."
        )
    return float(ranked[0] - (ranked[good - 1] + ranked[good]) / 2)


def _measured(features: Floats, means: Floats, source: object, *, always_report: bool) -> _Library:
    """A library whose means were given, with how far they are from their best linear fit."""
    basis = whiten(features)
    residuals = means - basis @ (means @ basis)
    deviation = float(np.abs(residuals).max())
    if deviation <= 1e-9 * np.abs(means).max():
        if always_report:
            warn(f"{source}: the values are linear in the features (R² 1, largest residual 0).")
        return _Library(features, means)
    spread = float(np.var(means))
    explained = f"R² {1 - np.mean(residuals**2) / spread:.3f}, " if spread else ""
    warn(
        f"{source}: the values are not linear in the features ({explained}largest residual {deviation:.3g}). "
        "linfact-robust and st2 keep their guarantees here, as does linfact-mis, whose bound defaults to that residual."
    )
    return _Library(features, means, deviation)


Vector = Annotated[list[Number], Field(min_length=1)]


class Explicit(_Fixed):
    arms: Annotated[list[Vector], Field(min_length=1)]
    theta: Vector | None = None
    means: Vector | None = None

    @field_validator("arms")
    @classmethod
    def _not_ragged(cls, arms: list[list[float]]) -> list[list[float]]:
        for index, arm in enumerate(arms):
            if len(arm) != len(arms[0]):
                raise ValueError(f"arm {index} has {len(arm)} features, but arm 0 has {len(arms[0])}")
        return arms

    @field_validator("theta", "means")
    @classmethod
    def _right_length(cls, values: list[float] | None, info: ValidationInfo) -> list[float] | None:
        arms = info.data.get("arms")
        if arms and values:
            wanted, per = (len(arms[0]), "feature") if info.field_name == "theta" else (len(arms), "arm")
            if len(values) != wanted:
                raise ValueError(f"should have {wanted} numbers, one per {per}, not {len(values)}")
        return values

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        if (self.theta is None) == (self.means is None):
            raise ValueError("give either theta or means")
        return self

    def title(self) -> str:
        return f"explicit-{digest(self.arms, self.theta, self.means)[:6]}"

    def load(self, folder: Path) -> _Library:
        check_shape(len(self.arms), len(self.arms[0]))
        features = np.array(self.arms)
        if self.theta is not None:
            return _Library(features, features @ self.theta)
        return _measured(features, np.array(self.means), self.name([]), always_report=False)


class FreeWilson(_Fixed):
    """Every combination of one substituent per site, with the last site changing fastest."""

    contributions: Name
    encoding: Name | None = None
    sheet: Name | None = None

    def title(self) -> str:
        return f"free-wilson {Path(self.contributions).stem}"

    def load(self, folder: Path) -> _Library:
        base, sites = read_contributions(folder / self.contributions, self.encoding, self.sheet)
        sizes = [len(site) for site in sites.values()]
        arms = math.prod(sizes)
        check_shape(arms, 1 + sum(sizes))
        features = np.zeros((arms, 1 + sum(sizes)))
        features[:, 0] = 1
        index, start, period = np.arange(arms), 1, arms
        factors = []
        for size in sizes:
            period //= size
            features[index, start + index // period % size] = 1
            factors.append(tuple(range(start, start + size)))
            start += size
        theta = [base, *(value for site in sites.values() for value in site.values())]
        return _Library(features, features @ theta, factors=tuple(factors))


class Measured(_Fixed):
    """A measured library: one arm per row, whose value is taken as its true mean."""

    path: Name
    features: Annotated[list[Name], Field(min_length=1)]
    value: Name
    categorical: list[Name] = Field(default=[])
    intercept: bool = True
    encoding: Name | None = None
    sheet: Name | None = None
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

    def load(self, folder: Path) -> _Library:
        path = locate(folder / self.path, self.url, self.sha256, download=False)
        table = read_table(path, [*self.features, self.value], encoding=self.encoding, sheet=self.sheet)
        if table.position(self.value) in map(table.position, self.features):
            raise InputError(f"{self.value!r} cannot be both the value and a feature.")
        columns = read_features(table, self.features, self.categorical)
        features = feature_matrix(columns, intercept=self.intercept)
        library = _measured(features, table.numbers(self.value), table.path, always_report=True)
        return library._replace(factors=feature_factors(columns))
