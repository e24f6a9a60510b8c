"""The one design problem behind XY, the lower bound, Lazy TTS and linfact-pooled.

Minimise over designs w the largest ‖y‖² in V(w)⁻¹ over a set of directions. For any mixture λ of directions, with
f = Σ λ_y ‖y‖² and g_a = Σ λ_y (aᵀV⁻¹y)², no design does better than f²/max g_a. The solver works on short lists
of arms and directions, adds those that violate this certificate, and stops when it holds for all of them.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import inverse_factor, spanning_arms, squared_norms
from linfact_cli.design.directions import Directions, Listed, Pairs, largest
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.interior_point import solve_listed
from linfact_cli.design.result import DEFAULT_GAP, Design, trivial_design

_LISTED_ARMS = 40  # up to here, listing all differences is quicker than scanning for them
_PASSES = 60
_PRUNING_PASSES = 25  # after these the lists only grow, which rules out cycling


class _Certificate(NamedTuple):
    """f and every g_a. An average of certificates is one too, and often a better one: their weak spots differ."""

    mixed: float
    gains: Floats

    @property
    def bound(self) -> float:
        return float(self.mixed * (self.mixed / self.gains.max()))

    def blended(self, other: "_Certificate | None") -> "_Certificate":
        if other is None:
            return self
        blends = (
            _Certificate(share * self.mixed + (1 - share) * other.mixed, share * self.gains + (1 - share) * other.gains)
            for share in (0.75, 0.5, 0.25, 0.1)
        )
        return max([self, other, *blends], key=lambda each: each.bound)


def minimax_design(
    features: Floats,
    directions: Directions,
    gap: float = DEFAULT_GAP,
    *,
    start: Floats | None = None,
    most_passes: int = _PASSES,
) -> Design:
    """A design over full-rank `features`. Its V is never singular: where the optimum is, tiny weights remain.

    `start` is a non-singular design thought to be near the optimum. With it and a small `most_passes`, a caller
    that solves a series of similar problems can spread the work over them.
    """
    count, rank = features.shape
    if rank == 0:
        return trivial_design(count)
    batch = max(32, 4 * rank, min(rank * rank // 4, 600))
    if count <= 2 * batch and isinstance(directions, Listed) and 0 < len(directions.vectors) <= 4 * batch:
        lengths = squared_norms(directions.vectors)
        if lengths.min() > 1e-10 * lengths.max():  # the lists can hold the whole problem
            weights, _, value, bound = solve_listed(features, directions.vectors / np.sqrt(lengths.max()), gap)
            return Design(weights, float(value * lengths.max()), float(bound * lengths.max()))
    if count <= 2 * batch:
        arms = basis = np.arange(count)
        weights = np.full(count, 1 / count)
    else:
        weights = g_design(features, 0.1).weights if start is None else start
        arms = weights.nonzero()[0]
        basis = arms[spanning_arms(features[arms] * np.sqrt(weights[arms, None]))]
        arms = np.union1d(arms[largest(weights[arms], 2 * batch)], basis)
    factor = inverse_factor(features, weights)
    ids, vectors = directions.worst(factor, 4 * batch)
    variances = squared_norms(vectors @ factor)
    best = Design(weights, float(variances.max(initial=0.0)), 0.0)
    if best.value == 0:
        return trivial_design(count)
    scale = np.sqrt(best.value)
    # A zero direction (equal arms) has no finite precision. Any short one that comes to matter is found again.
    kept = np.flatnonzero(variances > 1e-10 * best.value)
    ids, vectors = ids[kept], vectors[kept]

    inner_gap = 0.9 * gap if len(arms) == count else max(gap, 0.05)
    certificate = None
    for passes in range(most_passes):
        listed = features[arms]
        shares, mixture, _, _ = solve_listed(listed, vectors / scale, inner_gap)
        factor = inverse_factor(listed, shares)
        white = vectors @ factor
        variances = squared_norms(white)
        spread = factor @ ((white.T * mixture) @ white) @ factor.T
        gains = np.vecdot(features @ spread, features)
        mixed = mixture @ variances
        new_ids, new_vectors = directions.worst(factor, 2 * batch)
        new_variances = squared_norms(new_vectors @ factor)

        value = float(max(variances.max(), new_variances.max()))
        if value < best.value:
            weights = np.zeros(count)
            weights[arms] = shares
            best = Design(weights, value, best.bound)
        certificate = _Certificate(float(mixed), gains.copy()).blended(certificate)
        best = best._replace(bound=certificate.bound)
        if best.value <= (1 + gap) * best.bound or passes + 1 == most_passes:
            break

        inner_gap = max(gap / 2, min(inner_gap, (best.value / best.bound - 1) / 8))
        # Few binding directions need few arms.
        room = min(batch, max(32, 2 * rank, rank * int(np.count_nonzero(mixture > 0.01 * mixture.max()))))
        if passes < _PRUNING_PASSES:
            kept = _binding(variances, mixture)
            ids, vectors = ids[kept], vectors[kept]
            # A step costs the cube of the list's length. Idle arms stay while there is room, because near a singular
            # optimum it is they that pin down the certificate.
            arms = arms[largest(shares, 3 * room + passes * rank)]
        fresh = ~np.isin(new_ids, ids) & (new_variances > 0.9 * mixed)
        ids, vectors = np.concatenate([ids, new_ids[fresh]]), np.concatenate([vectors, new_vectors[fresh]])
        gains[arms] = 0
        arms = np.unique(np.concatenate([arms, basis, _entering(gains / mixed, room)]))
    return best


def _entering(gains: Floats, count: int) -> Ints:
    """Arms to add. In a combinatorial library the very best are all alike, so half come from across all that help."""
    helpful = np.flatnonzero(gains > 0.95)
    helpful = helpful[np.argsort(-gains[helpful])]
    clear = max(int(np.count_nonzero(gains > 1)), min(count, len(helpful)))
    spread = np.linspace(count // 2, clear - 1, count // 2).astype(np.int64) if clear > count else np.arange(clear)
    return np.concatenate([helpful[: count // 2], helpful[spread]])


def _binding(scores: Floats, shares: Floats) -> Ints:
    """The entries worth keeping on a list: those near the top score, or with a real share."""
    return np.flatnonzero((scores > 0.9 * (shares @ scores)) | (shares > 0.2 / len(shares)))


def xy_design(features: Floats, gap: float = DEFAULT_GAP) -> Design:
    """The XY-optimal design: minimise the largest variance of a difference between two arms."""
    if len(features) > _LISTED_ARMS:
        return minimax_design(features, Pairs(features), gap)
    later = np.tri(len(features), k=-1, dtype=bool)
    return minimax_design(features, Listed((features[:, None] - features)[later]), gap)
