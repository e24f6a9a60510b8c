"""The minimax design problem on short lists of arms and directions, by a primal-dual interior-point method.

The problem is solved in its homogeneous form: spend the least Σ u_a such that every direction's precision
1/‖y‖² in V(u)⁻¹ is at least 1. Precision is concave in u, and linear for orthogonal arms, so Newton's method
needs about ten steps however unequal the directions' lengths are.
"""

import numpy as np

from linfact_cli.core.arrays import Floats, compiled
from linfact_cli.core.linear import cholesky, inverse_factor

_STEPS = 80


@compiled
def solve_listed(arms: Floats, directions: Floats, gap: float) -> tuple[Floats, Floats, float, float]:
    """Weights on `arms` and a mixture λ of `directions` whose certified gap is within `gap`, or the best seen.

    After those come the weights' value and the bound that the mixture certifies. No direction may be zero.
    """
    n, m, rank = len(arms), len(directions), arms.shape[1]
    spend, arm_duals = np.full(n, 1.0), np.full(n, 1.0)
    slacks, duals = np.empty(m), np.empty(m)
    best_spend, best_mixture, best_value, best_gap = spend.copy(), np.full(m, 1 / m), np.inf, np.inf
    variances, mixture, gains = np.empty(m), np.empty(m), np.empty(n)
    scaled, moments = np.empty((m, n)), np.empty((m, rank))
    for step in range(_STEPS):
        factor = inverse_factor(arms, spend)
        white_arms, white = np.dot(arms, factor), np.dot(directions, factor)
        largest = 0.0
        for y in range(m):
            total = 1e-150
            for k in range(rank):
                total += white[y, k] ** 2
            variances[y] = total
            largest = max(largest, total)
        if step == 0:
            best_value = largest * n
            # Start well inside, with every complementary product equal.
            spend *= 1.5 * largest
            for y in range(m):
                slacks[y] = 1.5 * largest / variances[y] - 1
                duals[y] = 0.5 * spend[0] * min(1.0, 2 * n / m) / slacks[y]
            continue
        # gradients[y, a] is the derivative of y's precision in u_a.
        gradients = np.dot(white, white_arms.T)
        gains[:] = 0.0
        mixed = mass = 0.0
        for y in range(m):
            inverse_square = 1 / variances[y] ** 2
            mixture[y] = duals[y] * inverse_square
            mass += mixture[y]
            mixed += mixture[y] * variances[y]
            for a in range(n):
                gradients[y, a] = gradients[y, a] ** 2 * inverse_square
                gains[a] += duals[y] * gradients[y, a]
        attained = largest * spend.sum() * gains.max() * mass / mixed**2 - 1
        if attained < best_gap:
            best_spend, best_mixture, best_value, best_gap = (
                spend.copy(),
                mixture / mass,
                largest * spend.sum(),
                attained,
            )
        if attained <= gap or not np.isfinite(attained):
            break

        for y in range(m):
            # The exact coefficient is negative for directions far from binding; 0 there only shortens the step.
            root = np.sqrt(duals[y] * max(1 / slacks[y] - 2 * variances[y], 0.0))
            for a in range(n):
                scaled[y, a] = root * gradients[y, a]
            for k in range(rank):
                moments[y, k] = 2 * mixture[y] * white[y, k]
        system = np.dot(scaled.T, scaled)
        curvature = np.dot(np.dot(white_arms, np.dot(white.T, moments)), white_arms.T)
        overlaps = np.dot(white_arms, white_arms.T)
        for a in range(n):
            for b in range(a + 1):
                system[a, b] += curvature[a, b] * overlaps[a, b]
            system[a, a] += arm_duals[a] / spend[a]
        cholesky(system)
        _advance(system, gradients, variances, spend, arm_duals, slacks, duals)
    return best_spend / best_spend.sum(), best_mixture, best_value, best_value / (1 + best_gap)


@compiled
def _advance(
    system: Floats,
    gradients: Floats,
    variances: Floats,
    spend: Floats,
    arm_duals: Floats,
    slacks: Floats,
    duals: Floats,
) -> None:
    """One step of Mehrotra's predictor and corrector, in place."""
    m, n = gradients.shape
    arm_targets, targets = np.zeros(n), np.zeros(m)
    d_arm_duals, d_slacks, d_duals, pull = np.empty(n), np.empty(m), np.empty(m), np.empty(m)
    for corrector in range(2):
        for y in range(m):
            pull[y] = (targets[y] - duals[y] * (1 / variances[y] - 1 - slacks[y])) / slacks[y]
        d_spend = np.dot(pull, gradients)
        for a in range(n):
            total = d_spend[a] + arm_targets[a] / spend[a] - 1
            for b in range(a):
                total -= system[a, b] * d_spend[b]
            d_spend[a] = total / system[a, a]
        for a in range(n - 1, -1, -1):
            d_spend[a] /= system[a, a]
            for b in range(a):
                d_spend[b] -= system[a, b] * d_spend[a]
        change = np.dot(gradients, d_spend)
        # `primal` and `dual` become the reciprocals of the longest steps that stay inside.
        primal = dual = 0.9
        for a in range(n):
            d_arm_duals[a] = (arm_targets[a] - arm_duals[a] * d_spend[a]) / spend[a] - arm_duals[a]
            primal, dual = max(primal, -d_spend[a] / spend[a]), max(dual, -d_arm_duals[a] / arm_duals[a])
        for y in range(m):
            d_slacks[y] = change[y] + 1 / variances[y] - 1 - slacks[y]
            d_duals[y] = (targets[y] - duals[y] * d_slacks[y]) / slacks[y] - duals[y]
            primal, dual = max(primal, -d_slacks[y] / slacks[y]), max(dual, -d_duals[y] / duals[y])
        primal, dual = 0.9 / primal, 0.9 / dual
        if corrector:
            for a in range(n):
                spend[a] += primal * d_spend[a]
                arm_duals[a] += dual * d_arm_duals[a]
            for y in range(m):
                slacks[y] += primal * d_slacks[y]
                duals[y] += dual * d_duals[y]
            return
        now = then = 0.0
        for a in range(n):
            now += spend[a] * arm_duals[a]
            then += (spend[a] + primal * d_spend[a]) * (arm_duals[a] + dual * d_arm_duals[a])
        for y in range(m):
            now += slacks[y] * duals[y]
            then += (slacks[y] + primal * d_slacks[y]) * (duals[y] + dual * d_duals[y])
        centre = min(max((then / now) ** 2, 0.1), 0.9) * now / (n + m)
        for a in range(n):
            arm_targets[a] = centre - primal * dual * d_spend[a] * d_arm_duals[a]
        for y in range(m):
            targets[y] = centre - primal * dual * d_slacks[y] * d_duals[y]
