"""The minimax design problem on short lists of arms and directions, by a primal-dual interior-point method.

The problem is solved in its homogeneous form: spend the least Σ u_a such that every direction's precision
1/‖y‖² in V(u)⁻¹ is at least 1. Precision is concave in u, and linear for orthogonal arms, so Newton's method
needs about ten steps however unequal the directions' lengths are. `newton_step.py` has the step itself.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.compiling import compiled, compiled_step
from linfact_cli.core.linear import inverse_factor
from linfact_cli.design.newton_step import Point, advance, newton_system

_STEPS = 79  # several times what a problem takes, so only one that has stalled meets it
_LEAST_VARIANCE = 1e-150  # its square is still a number
_START_PRECISION = 1.5  # of the worst direction, which must stay above 1


class Solution(NamedTuple):
    weights: Floats
    mixture: Floats
    """λ, a share for each direction."""
    value: float
    """The largest variance under `weights`."""
    bound: float
    """What the mixture certifies: no design on these arms has a smaller value."""


def solve_listed(arms: Floats, directions: Floats, gap: float) -> Solution:
    """A solution whose certified gap is within `gap`, or else the best seen. No direction may be zero."""
    weights, mixture = np.empty(len(arms)), np.empty(len(directions))
    value, attained = _solve(arms, directions, gap, weights, mixture)
    return Solution(weights, mixture, value, value / (1 + attained))


@compiled
def _solve(arms: Floats, directions: Floats, gap: float, weights: Floats, best_mixture: Floats) -> tuple[float, float]:
    """Fill in `weights` and `best_mixture`, and return their value and gap."""
    n, m, rank = len(arms), len(directions), arms.shape[1]
    point = Point(np.empty(n), np.empty(n), np.empty(m), np.empty(m))
    white_arms, white, variances = np.empty((n, rank)), np.empty((m, rank)), np.empty(m)
    gradients, mixture, gains = np.empty((m, n)), np.empty(m), np.empty(n)

    for a in range(n):
        point.spend[a] = point.arm_duals[a] = 1.0
        weights[a] = 1 / n
    for y in range(m):
        best_mixture[y] = 1 / m
    np.dot(directions, inverse_factor(arms, point.spend), white)
    largest = _variances(white, variances)
    best_value, best_gap = largest * n, np.inf
    _move_inside(point, variances, largest)

    for _ in range(_STEPS):
        # White coordinates are those in which V is the identity.
        factor = inverse_factor(arms, point.spend)
        np.dot(arms, factor, white_arms)
        np.dot(directions, factor, white)
        np.dot(white, white_arms.T, gradients)
        largest = _variances(white, variances)
        mixed, mass, best_gain = _certify(point.duals, variances, gradients, mixture, gains)
        spent = _total(point.spend)
        attained = largest * spent * best_gain * mass / mixed**2 - 1
        if attained < best_gap:
            best_value, best_gap = largest * spent, attained
            _divide(point.spend, spent, weights)
            _divide(mixture, mass, best_mixture)
        if attained <= gap or not attained < np.inf:
            break
        system = newton_system(point, white_arms, white, variances, gradients, mixture)
        advance(point, system, gradients, variances)
    return best_value, best_gap


@compiled_step
def _variances(white: Floats, variances: Floats) -> float:
    """Fill in each direction's variance, and return the largest."""
    largest = 0.0
    for y in range(len(white)):
        variance = _LEAST_VARIANCE
        for k in range(white.shape[1]):
            variance += white[y, k] ** 2
        variances[y] = variance
        largest = max(largest, variance)
    return largest


@compiled_step
def _move_inside(point: Point, variances: Floats, largest: float) -> None:
    """Scale an even spend until every direction has slack, and give all directions one complementary product."""
    n, m = len(point.spend), len(variances)
    for a in range(n):
        point.spend[a] *= _START_PRECISION * largest
    for y in range(m):
        point.slacks[y] = _START_PRECISION * largest / variances[y] - 1
        # Half an arm's product each, and less if the directions' products would then outweigh the arms'.
        point.duals[y] = 0.5 * point.spend[0] * min(1.0, 2 * n / m) / point.slacks[y]


@compiled_step
def _certify(
    duals: Floats, variances: Floats, gradients: Floats, mixture: Floats, gains: Floats
) -> tuple[float, float, float]:
    """The certificate of `minimax.py` for the mixture that the duals imply: f, the mixture's mass, and max g_a.

    `gradients[y, a]` comes in as aᵀV⁻¹y, and leaves as the derivative of y's precision in u_a.
    """
    for a in range(len(gains)):
        gains[a] = 0.0
    mixed = mass = 0.0
    for y in range(len(duals)):
        inverse_square = 1 / variances[y] ** 2
        mixture[y] = duals[y] * inverse_square
        mass += mixture[y]
        mixed += mixture[y] * variances[y]
        for a in range(len(gains)):
            gradients[y, a] = gradients[y, a] ** 2 * inverse_square
            gains[a] += duals[y] * gradients[y, a]
    best_gain = gains[0]
    for a in range(len(gains)):
        best_gain = max(best_gain, gains[a])
    return mixed, mass, best_gain


@compiled_step
def _total(values: Floats) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total


@compiled_step
def _divide(values: Floats, divisor: float, out: Floats) -> None:
    for k in range(len(values)):
        out[k] = values[k] / divisor
