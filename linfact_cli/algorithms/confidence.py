"""A one-sided confidence sequence for a sub-Gaussian martingale S with variance process W.

For every λ, exp(λS − λ²W/2) is a supermartingale, and so is its average over any fixed law of λ. By Ville's
inequality that average ever reaches 1/α with probability at most α. The law here is a mixture of half-normals
(Robbins' normal mixture, on one side), so the average has a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.compiling import compiled, compiled_step

# The boundary is tightest for margins near a component's scale 1/√ρ. Margins tend to be a fraction of ε; the
# outer scales, and one at σ, cost little and keep it near-optimal when they are not.
_SCALES_IN_EPSILONS = (16.0, 4.0, 1.0, 1 / 4, 1 / 16, 1 / 64)
_SHARES = (0.015, 0.05, 0.45, 0.28, 0.12, 0.07, 0.015)
_FAR_BELOW = -35.0  # exp(z²/2) overflows at −37.7; here the series that replaces it is exact to 10⁻¹⁰
_NEWTON_STEPS = 20  # far more than convergence takes
_CLOSE_ENOUGH = 1e-6  # in log(1/α)


class Sequence(NamedTuple):
    precisions: Floats
    """ρ of each component."""
    shares: Floats
    level: float
    """log(1/α)."""


def confidence_sequence(epsilon: float, level: float) -> Sequence:
    """The sequence that fails with probability at most exp(−`level`), for ε in units of σ."""
    scales = np.clip([*(epsilon * scale for scale in _SCALES_IN_EPSILONS), 1.0], 1e-50, 1e50)
    return Sequence(scales**-2.0, np.array(_SHARES), level)


@compiled_step
def log_mixture(sequence: Sequence, total: float, precision: float) -> tuple[float, float]:
    """The log of the average at S = `total` and W = `precision`, and its derivative in S."""
    least = np.inf
    for k in range(len(sequence.precisions)):
        least = min(least, sequence.precisions[k])
    peak = max(total, 0.0) * total / (2 * (precision + least))  # the largest exponent, taken out against overflow
    value = slope = 0.0
    for k in range(len(sequence.shares)):
        spread = np.sqrt(precision + sequence.precisions[k])
        z = total / spread
        weight = sequence.shares[k] * np.sqrt(sequence.precisions[k]) / spread
        if z < _FAR_BELOW:  # the series of Mills' ratio, cut where it is a lower bound
            small = 1 / (z * z)
            value += weight * np.sqrt(2 / np.pi) * (1 - small * (1 - 3 * small * (1 - 5 * small))) / -z
            slope += weight * np.sqrt(2 / np.pi) * small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small))) / spread
            continue
        term = weight * np.exp(z * z / 2 - peak) * math.erfc(-z / np.sqrt(2.0))
        value += term
        slope += (term * z + weight * np.sqrt(2 / np.pi) * np.exp(-peak)) / spread
    return peak + np.log(value), slope / value


@compiled_step
def crossed(sequence: Sequence, total: float, precision: float) -> bool:
    """Whether S = `total` is past the boundary at W = `precision`."""
    if total <= 0 or total * total < 2 * sequence.level * precision:  # even the best λ falls short
        return False
    return log_mixture(sequence, total, precision)[0] >= sequence.level


@compiled
def boundaries(sequence: Sequence, precisions: Floats) -> Floats:
    """For each W, the S at which the boundary lies. Divided by W, it is the confidence radius."""
    result = np.empty(len(precisions))
    for index, precision in enumerate(precisions):
        # Any one component's crossing lies beyond the mixture's. The log of the mixture is convex in S, so
        # Newton's steps from there never pass the boundary: stopping early errs on the safe side.
        total = np.inf
        for k in range(len(sequence.shares)):
            rho = sequence.precisions[k]
            exponent = 2 * (sequence.level - np.log(sequence.shares[k])) + np.log1p(precision / rho)
            total = min(total, np.sqrt((precision + rho) * exponent))
        for _ in range(_NEWTON_STEPS):
            value, slope = log_mixture(sequence, total, precision)
            if value - sequence.level < _CLOSE_ENOUGH:
                break
            total -= (value - sequence.level) / slope
        result[index] = total
    return result
