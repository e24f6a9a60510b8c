"""What settings with a fixed library of arms share, and the one whose arms are listed in the config."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cache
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
from linfact_cli.settings.base import Loaded, Setting

_NOT_THE_LIBRARY = {
    "label",
    "instances",
    "epsilon",
    "good_arms",
    "sigma",
    "misspecification",
    "reward",
    "m",
    "threshold",
}


class Library(NamedTuple):
    features: Floats
    means: Floats
    deviation: float = 0.0
    factors: Factors = ()


class Recipe(NamedTuple):
    """A library's size, known before its memory is spent."""

    arms: int
    features: int
    build: Callable[[], Library]


class Fixed(Setting):
    epsilon: Positive | None = None
    good_arms: Count | None = None
    m: Count | None = None
    threshold: Number | None = None
    _recipe: Recipe = PrivateAttr()

    @model_validator(mode="after")
    def _one_margin(self) -> Self:
        if (self.epsilon is None) == (self.good_arms is None):
            raise ValueError("give either epsilon or good_arms")
        return self

    @abstractmethod
    def load(self, folder: Path) -> Recipe: ...

    def source(self) -> object:
        """All that `load` depends on."""
        return self.model_dump(exclude=_NOT_THE_LIBRARY)

    def prepare(self, folder: Path, loaded: Loaded) -> int:
        key = digest(self.source())
        if key not in loaded:
            recipe = self.load(folder)
            loaded[key] = recipe._replace(build=cache(recipe.build))
        self._recipe = loaded[key]
        return self._recipe.arms * (self._recipe.features + self.instances)

    def draw(self, rng: np.random.Generator) -> Instance:
        features, means, deviation, factors = self._recipe.build()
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


def measured_library(features: Floats, means: Floats, source: object, *, always_report: bool) -> Library:
    """A library whose means were given, with how far they are from their best linear fit."""
    basis = whiten(features)
    residuals = means - basis @ (means @ basis)
    deviation = float(np.abs(residuals).max())
    if deviation <= 1e-9 * np.abs(means).max():
        if always_report:
            warn(f"{source}: the values are linear in the features (R² 1, largest residual 0).")
        return Library(features, means)
    spread = float(np.var(means))
    explained = f"R² {1 - np.mean(residuals**2) / spread:.3f}, " if spread else ""
    warn(
        f"{source}: the values are not linear in the features ({explained}largest residual {deviation:.3g}). "
        "linfact-robust and st2 keep their guarantees here, as does linfact-mis, whose bound defaults to that residual."
    )
    return Library(features, means, deviation)


Vector = Annotated[list[Number], Field(min_length=1)]


class Explicit(Fixed):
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

    def listed_values(self) -> int:
        return len(self.arms) * len(self.arms[0])

    def load(self, folder: Path) -> Recipe:
        check_shape(len(self.arms), len(self.arms[0]))
        return Recipe(len(self.arms), len(self.arms[0]), self._build)

    def _build(self) -> Library:
        features = np.array(self.arms)
        if self.theta is not None:
            return Library(features, features @ self.theta)
        return measured_library(features, np.array(self.means), self.name([]), always_report=False)
