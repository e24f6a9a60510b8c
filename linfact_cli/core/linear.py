"""Projection onto the arms' span, and least squares on per-arm sums."""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.compiling import compiled, compiled_step

RANK_TOLERANCE = 1e-11
"""Singular values below this share of the largest are rounding error."""
_LEAST_PIVOT = 1e-15  # of its diagonal entry; less is rounding error
_LOST_PIVOT = 2.0**330  # huge, with a square that is still a number
_BAND = 16  # rows factored side by side: their sums do not wait for each other, and they fit the fastest cache


def _right_singular(matrix: Floats) -> tuple[Floats, Floats]:
    """The singular values that count, and their right vectors as columns."""
    if min(matrix.shape) == 0:
        return np.zeros(0), np.zeros((matrix.shape[1], 0))
    square = np.linalg.qr(matrix, mode="r") if len(matrix) > 4 * matrix.shape[1] else matrix
    _, values, vectors = np.linalg.svd(square, full_matrices=False)
    rank = int((values > RANK_TOLERANCE * values[0]).sum())
    return values[:rank], vectors[:rank].T


def whiten(features: Floats) -> Floats:
    """Coordinates in the arms' span with orthonormal columns (K × rank).

    Designs and least-squares predictions do not depend on the basis, so this takes the best-conditioned one.
    Columns are scaled first, so that a feature's unit cannot decide the rank.
    """
    sizes = np.abs(features).max(axis=0, initial=0.0)
    scaled = features[:, sizes > 0] / sizes[sizes > 0]
    values, vectors = _right_singular(scaled)
    return scaled @ (vectors / values)


def project(features: Floats) -> Floats:
    """Coordinates in the arms' span that keep lengths and angles, for methods with a ridge or a prior."""
    _, vectors = _right_singular(features)
    return np.array(features, order="C") if vectors.shape[1] == features.shape[1] else features @ vectors


def squared_norms(rows: Floats) -> Floats:
    return np.vecdot(rows, rows)


def spanning_arms(features: Floats) -> Ints:
    """Arms that span the (full-rank) feature space, each the farthest from the span of those before it."""
    chosen = np.zeros(features.shape[1], dtype=np.int64)
    _pivot(np.array(features, order="C"), chosen)
    return chosen


@compiled
def _pivot(residuals: Floats, chosen: Ints) -> None:
    arms, rank = residuals.shape
    unit = np.zeros(rank)
    for step in range(rank):
        longest = 0.0
        for arm in range(arms):
            along = 0.0
            for k in range(rank):
                along += residuals[arm, k] * unit[k]
            length = 0.0
            for k in range(rank):
                residuals[arm, k] -= along * unit[k]
                length += residuals[arm, k] ** 2
            # Near-ties go to the first arm, so that rounding does not choose.
            if length > longest * (1 + 1e-9):
                longest, chosen[step] = length, arm
        for k in range(rank):
            unit[k] = residuals[chosen[step], k] / np.sqrt(longest)


class Fit(NamedTuple):
    """Least squares: the shortest θ̂ that fits, a factor F with F·Fᵀ = V⁺, and an orthonormal basis of V's range."""

    theta: Floats
    factor: Floats
    basis: Floats

    def variances(self, directions: Floats) -> Floats:
        """‖y‖² in V⁻¹ for each row y, in units of σ²; infinite where the data cannot estimate y·θ."""
        variances = squared_norms(directions @ self.factor)
        if self.basis.shape[1] < self.basis.shape[0]:
            outside = squared_norms(directions - directions @ self.basis @ self.basis.T)
            variances[outside > 1e-16 * squared_norms(directions) + 1e-26] = np.inf
        return variances


def least_squares(features: Floats, counts: Floats | Ints, sums: Floats) -> Fit:
    """Fit θ to `counts[k]` rewards of arm k that add up to `sums[k]`."""
    well_conditioned, theta, factor = _normal_equations(features, counts.astype(np.float64), sums)
    if well_conditioned:
        return Fit(theta, factor, np.eye(len(theta)))
    pulled = counts.nonzero()[0]
    rows = features[pulled]
    values, basis = _right_singular(rows * np.sqrt(counts[pulled])[:, None])
    factor = basis / values
    theta = factor @ (sums[pulled] @ rows @ factor)
    # One step of refinement: the first solve loses digits when the counts differ by many orders of magnitude.
    theta += factor @ ((sums[pulled] - counts[pulled] * (rows @ theta)) @ rows @ factor)
    return Fit(theta, factor, basis)


@compiled
def _normal_equations(features: Floats, counts: Floats, sums: Floats) -> tuple[bool, Floats, Floats]:
    """The quick way to θ̂ and F, and whether V is well enough conditioned to trust it."""
    arms, rank = features.shape
    factor = inverse_factor(features, counts)
    moment, theta = np.zeros(rank), np.zeros(rank)
    trace = inverse_trace = 0.0
    for arm in range(arms):
        if counts[arm] > 0:
            for k in range(rank):
                moment[k] += sums[arm] * features[arm, k]
                trace += counts[arm] * features[arm, k] ** 2
    for j in range(rank):
        if factor[j, j] <= 1 / _LOST_PIVOT:
            return False, theta, factor
        along = 0.0
        for k in range(j + 1):
            along += factor[k, j] * moment[k]
        for k in range(j + 1):
            theta[k] += factor[k, j] * along
            inverse_trace += factor[k, j] ** 2
    return trace * inverse_trace < 1e6, theta, factor


@compiled_step
def cholesky(matrix: Floats) -> bool:
    """Overwrite the lower triangle with its Cholesky factor, and say whether the matrix was positive definite.

    A pivot lost to rounding is made huge, so that a solve leaves that coordinate at 0 instead of failing.
    """
    definite = True
    for start in range(0, len(matrix), _BAND):
        stop = min(start + _BAND, len(matrix))
        for j in range(stop):
            other = matrix[j]
            for i in range(max(start, j), stop, 2):  # two rows at once, which share the loads of row j
                row, below = matrix[i], matrix[min(i + 1, stop - 1)]
                total = total_below = 0.0
                for k in range(j):
                    total += row[k] * other[k]
                    total_below += below[k] * other[k]
                if j < i:
                    row[j] = (row[j] - total) / other[j]
                elif row[i] - total > _LEAST_PIVOT * abs(row[i]):
                    row[i] = np.sqrt(row[i] - total)
                else:
                    row[i], definite = _LOST_PIVOT, False
                if i + 1 < stop:
                    below[j] = (below[j] - total_below) / other[j]
    return definite


@compiled
def inverse_factor(features: Floats, weights: Floats) -> Floats:
    """F with F·Fᵀ = V⁻¹, for a non-singular V = Σ weights·aaᵀ. Then ‖y‖² in V⁻¹ is ‖yᵀF‖²."""
    arms, rank = features.shape
    lower = np.zeros((rank, rank))
    for arm in range(arms):
        if weights[arm] > 0:
            for i in range(rank):
                scaled = weights[arm] * features[arm, i]
                for j in range(rank):
                    lower[i, j] += scaled * features[arm, j]
    cholesky(lower)
    factor = np.zeros((rank, rank))
    for i in range(rank):
        factor[i, i] = 1 / lower[i, i]
        for j in range(i + 1, rank):
            total = 0.0
            for k in range(i, j):
                total += lower[j, k] * factor[i, k]
            factor[i, j] = -total / lower[j, j]
    return factor
