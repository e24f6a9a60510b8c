"""Tests of the two assumptions that a guarantee can rest on: the stated σ, and the linear model."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc, fdtrc, ndtr, stdtr

from linfact_cli.core.arrays import Floats
from linfact_cli.core.linear import least_squares, whiten
from linfact_cli.lab.notebook import Notebook, Sample
from linfact_cli.tables.features import feature_matrix

_WARNING_LEVEL = 0.001  # small, because status is run again and again
# Of δ. A false alarm makes a linear library pay for robust, and the test is repeated after every sheet: fifty sheets
# then raise one with a probability of at most δ/50.
_CONTRADICTION_SHARE = 1 / 2500
_LEAST_YARDSTICK = 0.1  # of ε: a misfit far below ε changes no answer, however precise the replicates are
_COPIES = 1e-9  # of σ: replicates this close are one value or one mean, entered in each row, and show no noise
_OWN_FIT = 1 - 1e-6  # an arm with this leverage has a parameter to itself, and so no residual


class Replicates(NamedTuple):
    """The scatter of values around their own arms' means."""

    freedom: int
    squares: float

    @classmethod
    def of(cls, sample: Sample, arms: int) -> "Replicates":
        counts, sums = sample.totals(arms)
        deviations = sample.values - sums[sample.arms] / counts[sample.arms]
        return cls(len(sample.values) - int(np.count_nonzero(counts)), float(deviations @ deviations))

    @property
    def spread(self) -> float | None:
        return math.sqrt(self.squares / self.freedom) if self.freedom else None

    def exceed(self, sigma: float) -> bool:
        return self.freedom > 0 and bool(chdtrc(self.freedom, self.squares / sigma**2) < _WARNING_LEVEL)

    def fall_short_of(self, sigma: float) -> bool:
        return self.freedom > 0 and bool(chdtr(self.freedom, self.squares / sigma**2) < _WARNING_LEVEL)


def noise_warnings(replicates: Replicates, sigma: float) -> list[str]:
    seen = f"replicates scatter with standard deviation {replicates.spread or 0:.3g}"
    if replicates.exceed(sigma):
        return [
            f"{seen}, more than sigma = {sigma:g} allows, so the guarantee does not hold. "
            "Look for a mistyped value, or state a larger --sigma to `linfact campaign next`."
        ]
    if replicates.fall_short_of(sigma):
        return [f"{seen}, less than sigma = {sigma:g}. That is safe, but costs more samples than it need."]
    return []


class LinearModel:
    """The least-squares fit of every value, and how well it fits.

    Two tests share the level: one adds up all arms' misfits, and one takes the worst arm's, which the sum would drown.
    """

    def __init__(self, notebook: Notebook, sigma: float) -> None:
        self._question = question = notebook.question
        sample = notebook.sample()
        self.features = whiten(feature_matrix(question.features))
        self._counts, sums = sample.totals(len(question.arms))
        self._measured_means = sums / np.maximum(self._counts, 1)
        fit = least_squares(self.features, self._counts, sums)
        self.means = self.features @ fit.theta
        self.variances = fit.variances(self.features)
        """In units of σ², and infinite where the data do not determine the mean."""

        squares = self._counts * (self._measured_means - self.means) ** 2
        standardised = self._standardised(squares)
        self._worst = int(standardised.argmax())
        self.p_value = 1.0
        spare = int(np.count_nonzero(self._counts)) - fit.factor.shape[1]
        if spare > 0:
            noise = _yardstick(Replicates.of(sample, len(question.arms)), sigma, question.epsilon)
            of_worst = np.count_nonzero(self._counts) * noise.chance_of_one(standardised[self._worst])
            self.p_value = float(min(2 * noise.chance_of_sum(squares.sum(), spare), 2 * of_worst, 1))

    def _standardised(self, squares: Floats) -> Floats:
        """Squared residuals, scaled up for the pull that each arm has on its own fit."""
        leverages = self._counts * np.where(self._counts > 0, self.variances, 0)
        return np.divide(squares, 1 - leverages, out=np.zeros(len(squares)), where=leverages < _OWN_FIT)

    @property
    def saturated(self) -> bool:
        """With a parameter for each arm, any means are linear."""
        return self.features.shape[1] == len(self.features)

    @property
    def contradicted(self) -> bool:
        return self.p_value < _CONTRADICTION_SHARE * self._question.delta

    @property
    def doubtful(self) -> bool:
        return self.contradicted or self.p_value < _WARNING_LEVEL

    def misfit(self) -> str:
        sign, worst = self._question.sign, self._worst
        chance = f"p = {self.p_value:.1g}" if self.p_value > 1e-99 else "p < 1e-99"
        values = f"measured {sign * self._measured_means[worst]:.4g}, model {sign * self.means[worst]:.4g}"
        return f"{chance}; arm {self._question.arms[worst]!r} fits worst: {values}"


class _Noise(NamedTuple):
    sigma: float
    freedom: int | None
    """Of its estimate; None if it is known."""

    def chance_of_sum(self, squares: float, terms: int) -> float:
        scaled = squares / self.sigma**2
        return chdtrc(terms, scaled) if self.freedom is None else fdtrc(terms, self.freedom, scaled / terms)

    def chance_of_one(self, square: float) -> float:
        z = math.sqrt(square) / self.sigma
        return 2 * (ndtr(-z) if self.freedom is None else stdtr(self.freedom, -z))


def _yardstick(replicates: Replicates, sigma: float, epsilon: float) -> _Noise:
    """σ, unless the replicates refute it: more noise than stated would pass for a misfit, and less would hide one."""
    copies = (replicates.spread or 0) < _COPIES * sigma
    if replicates.exceed(sigma) or (replicates.fall_short_of(sigma) and not copies):
        least = min(_LEAST_YARDSTICK * epsilon, sigma)
        return _Noise(max(replicates.spread or 0, least), replicates.freedom)
    return _Noise(sigma, None)
