"""The paper's two synthetic settings."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from linfact_cli.core.instance import Instance
from linfact_cli.core.options import Count, NonNegative, Positive
from linfact_cli.errors import InputError
from linfact_cli.limits import check_shape
from linfact_cli.settings.base import Loaded, Setting


class _Synthetic(Setting):
    d: Annotated[Count, Field(ge=2)]
    m: Count = 4
    m_variance: NonNegative = 3.0

    def good_count(self, rng: np.random.Generator) -> int:
        """m̃: normal around m, rounded and clipped to 1..d − 1."""
        return min(max(round(rng.normal(self.m, math.sqrt(self.m_variance))), 1), self.d - 1)


class Adaptive(_Synthetic):
    """m̃ basis arms spread over (X̃, X̃ + ε], and 1.5m − m̃ disturbing arms over [X̃ − ε, X̃) that lean on the best."""

    epsilon: Positive
    threshold: Positive = 1.0
    threshold_sd: NonNegative = 0.05

    def prepare(self, folder: Path, loaded: Loaded) -> int:
        arms = self.d + math.ceil(1.5 * self.m)
        check_shape(arms, self.d)
        return arms * self.d * self.instances

    def draw(self, rng: np.random.Generator) -> Instance:
        good = self.good_count(rng)
        threshold = rng.normal(self.threshold, self.threshold_sd)
        if threshold <= 0:
            raise InputError(
                f"an instance drew the threshold {threshold:.3g}, which is not positive. Lower threshold_sd."
            )
        theta = np.zeros(self.d)
        theta[:good] = threshold + self.epsilon * np.arange(good, 0, -1) / good
        count = max(math.ceil(1.5 * self.m) - good, 0)
        # The paper counts i from 1, which puts the last of these exactly on the threshold.
        leaning = (threshold - self.epsilon * np.arange(count, 0, -1) / max(count, 1)) / theta[0]
        disturbing = np.zeros((count, self.d))
        disturbing[:, 0], disturbing[:, -1] = leaning, np.sqrt(1 - leaning**2)
        features = np.vstack([np.eye(self.d), disturbing])
        means = self.deviated(features @ theta, rng)
        return self.instance(features=features, means=means, epsilon=self.epsilon, m=self.m, threshold=self.threshold)


class Static(_Synthetic):
    """Basis arms: m̃ with mean `gap` (the paper's Δ) and the rest 0. ε is Δ/2 unless given."""

    gap: Positive = 1.0
    epsilon: Positive | None = None

    def prepare(self, folder: Path, loaded: Loaded) -> int:
        check_shape(self.d, self.d)
        return self.d * self.d * self.instances

    def draw(self, rng: np.random.Generator) -> Instance:
        means = self.deviated(np.where(np.arange(self.d) < self.good_count(rng), self.gap, 0.0), rng)
        epsilon = self.epsilon or self.gap / 2
        features = np.eye(self.d)
        return self.instance(features=features, means=means, epsilon=epsilon, m=self.m, threshold=self.gap - epsilon)
