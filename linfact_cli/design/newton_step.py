"""One step of Mehrotra's predictor and corrector, for the problem of `interior_point.py`.

At the optimum each complementary product, u_a times its dual or a slack times its dual, is 0. The predictor aims
them all at 0. How far it gets sets the value that the corrector aims them at, and the corrector is the step taken.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.compiling import compiled_step, inlined
from linfact_cli.core.linear import cholesky

_TO_THE_BOUNDARY = 0.9  # the share of the way that a step may go; nearer, the next one would be very short
# The corrector aims at this share of the mean product. The constraints curve, so it is less bold than Mehrotra's.
_LEAST_CENTRING, _MOST_CENTRING = 0.1, 0.9


class Point(NamedTuple):
    """The method's variables, which all stay positive, or a change in them."""

    spend: Floats
    """u, for each arm."""
    arm_duals: Floats
    slacks: Floats
    """How far each direction's precision is above 1."""
    duals: Floats


@inlined
def newton_system(
    point: Point, white_arms: Floats, white: Floats, variances: Floats, gradients: Floats, mixture: Floats
) -> Floats:
    """The Cholesky factor of Newton's matrix for the spend, with slacks and duals eliminated."""
    (m, n), rank = gradients.shape, white.shape[1]
    scaled, moments = np.empty((m, n)), np.empty((m, rank))
    _weigh_directions(point, variances, gradients, white, mixture, scaled, moments)
    system = np.dot(scaled.T, scaled, np.empty((n, n)))

    spread = np.dot(white.T, moments, np.empty((rank, rank)))
    along_arms = np.dot(white_arms, spread, np.empty((n, rank)))
    curvature = np.dot(along_arms, white_arms.T, np.empty((n, n)))
    overlaps = np.dot(white_arms, white_arms.T, np.empty((n, n)))
    _add_arms(point, curvature, overlaps, system)
    cholesky(system)
    return system


@inlined
def advance(point: Point, system: Floats, gradients: Floats, variances: Floats) -> None:
    """Move `point` in place. `system` is from `newton_system`."""
    m, n = gradients.shape
    change = Point(np.empty(n), np.empty(n), np.empty(m), np.empty(m))
    arm_targets, targets = np.zeros(n), np.zeros(m)
    _newton_direction(point, system, gradients, variances, arm_targets, targets, change)
    primal, dual = _step_lengths(point, change)
    _set_targets(point, change, primal, dual, arm_targets, targets)

    _newton_direction(point, system, gradients, variances, arm_targets, targets, change)
    primal, dual = _step_lengths(point, change)
    _move(point, change, primal, dual)


@inlined
def _newton_direction(
    point: Point,
    system: Floats,
    gradients: Floats,
    variances: Floats,
    arm_targets: Floats,
    targets: Floats,
    change: Point,
) -> None:
    """Fill in the `change` that would bring the complementary products to their targets, were the problem linear."""
    pull = change.duals  # free until the last line
    _pull_of_directions(point, variances, targets, pull)
    np.dot(pull, gradients, change.spend)
    _solve_for_spend(system, point.spend, arm_targets, change.spend)
    np.dot(gradients, change.spend, change.slacks)
    _follow_spend(point, variances, arm_targets, targets, change)


@compiled_step
def _weigh_directions(
    point: Point, variances: Floats, gradients: Floats, white: Floats, mixture: Floats, scaled: Floats, moments: Floats
) -> None:
    """Fill in the rows whose products make Newton's matrix: `scaled` for its barrier, `moments` for its curvature."""
    for y in range(len(variances)):
        # The exact coefficient is negative for directions far from binding; 0 there only shortens the step.
        root = np.sqrt(point.duals[y] * max(1 / point.slacks[y] - 2 * variances[y], 0.0))
        for a in range(gradients.shape[1]):
            scaled[y, a] = root * gradients[y, a]
        for k in range(white.shape[1]):
            moments[y, k] = 2 * mixture[y] * white[y, k]


@compiled_step
def _add_arms(point: Point, curvature: Floats, overlaps: Floats, system: Floats) -> None:
    """Add the curvature of the precisions and the barrier on the spend, to the lower triangle."""
    for a in range(len(system)):
        for b in range(a + 1):
            system[a, b] += curvature[a, b] * overlaps[a, b]
        system[a, a] += point.arm_duals[a] / point.spend[a]


@compiled_step
def _pull_of_directions(point: Point, variances: Floats, targets: Floats, pull: Floats) -> None:
    """Fill in the dual that each direction would have if the spend did not change."""
    _, _, slacks, duals = point
    for y in range(len(pull)):
        pull[y] = (targets[y] - duals[y] * (1 / variances[y] - 1 - slacks[y])) / slacks[y]


@compiled_step
def _solve_for_spend(system: Floats, spend: Floats, arm_targets: Floats, d_spend: Floats) -> None:
    """Forward and back substitution, in place. `d_spend` comes in as the directions' part of the right-hand side."""
    n = len(spend)
    for a in range(n):
        total = d_spend[a] + arm_targets[a] / spend[a] - 1
        for b in range(a):
            total -= system[a, b] * d_spend[b]
        d_spend[a] = total / system[a, a]
    for a in range(n - 1, -1, -1):
        d_spend[a] /= system[a, a]
        for b in range(a):
            d_spend[b] -= system[a, b] * d_spend[a]


@compiled_step
def _follow_spend(point: Point, variances: Floats, arm_targets: Floats, targets: Floats, change: Point) -> None:
    """The rest of `change` follows from its spend. Its slacks come in as the change in the precisions."""
    spend, arm_duals, slacks, duals = point
    d_spend, d_arm_duals, d_slacks, d_duals = change
    for a in range(len(spend)):
        d_arm_duals[a] = (arm_targets[a] - arm_duals[a] * d_spend[a]) / spend[a] - arm_duals[a]
    for y in range(len(slacks)):
        d_slacks[y] = d_slacks[y] + 1 / variances[y] - 1 - slacks[y]
        d_duals[y] = (targets[y] - duals[y] * d_slacks[y]) / slacks[y] - duals[y]


@compiled_step
def _move(point: Point, change: Point, primal: float, dual: float) -> None:
    for a in range(len(point.spend)):
        point.spend[a] += primal * change.spend[a]
        point.arm_duals[a] += dual * change.arm_duals[a]
    for y in range(len(point.slacks)):
        point.slacks[y] += primal * change.slacks[y]
        point.duals[y] += dual * change.duals[y]


@compiled_step
def _step_lengths(point: Point, change: Point) -> tuple[float, float]:
    """The shares of `change`, at most 1, that keep the primal variables and the dual ones positive."""
    primal_fall = dual_fall = _TO_THE_BOUNDARY  # the steepest relative fall under the whole change
    for a in range(len(point.spend)):
        primal_fall = max(primal_fall, -change.spend[a] / point.spend[a])
        dual_fall = max(dual_fall, -change.arm_duals[a] / point.arm_duals[a])
    for y in range(len(point.slacks)):
        primal_fall = max(primal_fall, -change.slacks[y] / point.slacks[y])
        dual_fall = max(dual_fall, -change.duals[y] / point.duals[y])
    return _TO_THE_BOUNDARY / primal_fall, _TO_THE_BOUNDARY / dual_fall


@compiled_step
def _set_targets(
    point: Point, predicted: Point, primal: float, dual: float, arm_targets: Floats, targets: Floats
) -> None:
    """The corrector's targets: one value for all products, less the second-order term that the predictor left out."""
    spend, arm_duals, slacks, duals = point
    d_spend, d_arm_duals, d_slacks, d_duals = predicted
    n, m = len(spend), len(slacks)
    now = then = 0.0
    for a in range(n):
        now += spend[a] * arm_duals[a]
        then += (spend[a] + primal * d_spend[a]) * (arm_duals[a] + dual * d_arm_duals[a])
    for y in range(m):
        now += slacks[y] * duals[y]
        then += (slacks[y] + primal * d_slacks[y]) * (duals[y] + dual * d_duals[y])
    centring = min(max((then / now) ** 2, _LEAST_CENTRING), _MOST_CENTRING)
    centre = centring * now / (n + m)
    for a in range(n):
        arm_targets[a] = centre - primal * dual * d_spend[a] * d_arm_duals[a]
    for y in range(m):
        targets[y] = centre - primal * dual * d_slacks[y] * d_duals[y]
