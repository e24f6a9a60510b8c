"""The one design problem behind XY, the lower bound, Lazy TTS and linfact-pooled.

Minimise over designs w the largest ‖y‖² in V(w)⁻¹ over a set of directions. For any mixture λ of directions, with
f = Σ λ_y ‖y‖² and g_a = Σ λ_y (aᵀV⁻¹y)², no design does better than f²/max g_a. The solver works on short lists
of arms and directions, adds those that violate this certificate, and stops when it holds for all of them.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.linear import inverse_factor, squared_norms
from linfact_cli.design.directions import Directions, Listed, Pairs
from linfact_cli.design.interior_point import solve_listed
from linfact_cli.design.result import DEFAULT_GAP, Design, trivial_design
from linfact_cli.design.short_lists import Pass, ShortLists, can_hold_everything

_LISTED_ARMS = 40  # up to here, listing all differences is quicker than scanning for them
_PASSES = 60  # a bound on the time; the best design so far is returned, with its own bound
_PRUNING_PASSES = 25  # after these the lists only grow, which rules out cycling
_BLEND_SHARES = (0.75, 0.5, 0.25, 0.1)  # of the newer certificate; a finer search would gain little

# Solving the lists far more exactly than they represent the problem is wasted, so their gap follows the true one down.
_FIRST_INNER_GAP = 0.05
_FIRST_SHARE_WITH_ALL_ARMS = 0.9  # of the wanted gap: then only directions can be missing, and often none is
_SHARE_OF_TRUE_GAP = 1 / 8
_LEAST_SHARE_OF_WANTED_GAP = 1 / 2  # which leaves the other half for what the lists lack


class _Certificate(NamedTuple):
    """f and every g_a. An average of certificates is one too, and often a better one: their weak spots differ."""

    mixed: float
    gains: Floats

    @property
    def bound(self) -> float:
        return float(self.mixed * (self.mixed / self.gains.max()))

    def best_blend(self, older: "_Certificate") -> "_Certificate":
        candidates = [self, older]
        for share in _BLEND_SHARES:
            mixed = share * self.mixed + (1 - share) * older.mixed
            gains = share * self.gains + (1 - share) * older.gains
            candidates.append(_Certificate(mixed, gains))
        return max(candidates, key=lambda candidate: candidate.bound)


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
    if isinstance(directions, Listed):
        lengths = squared_norms(directions.vectors)
        if can_hold_everything(features, lengths):
            return _solve_whole(features, directions.vectors, lengths.max(), gap)
    lists = ShortLists(features, directions, start)
    if lists.first_value == 0:
        return trivial_design(count)
    return _improve(lists, gap, most_passes)


def _solve_whole(features: Floats, vectors: Floats, longest: float, gap: float) -> Design:
    solution = solve_listed(features, vectors / np.sqrt(longest), gap)
    return Design(solution.weights, float(solution.value * longest), float(solution.bound * longest))


def _improve(lists: ShortLists, gap: float, most_passes: int) -> Design:
    """Solve the lists, judge the result on the whole problem, and change the lists, until the gap is certified."""
    weights, value, bound = lists.first_weights, lists.first_value, 0.0
    inner_gap = _FIRST_SHARE_WITH_ALL_ARMS * gap if lists.hold_all_arms else max(gap, _FIRST_INNER_GAP)
    certificate = None
    for number in range(most_passes):
        found = _solve_lists(lists, inner_gap)
        if found.value < value:
            weights, value = lists.on_all_arms(found.shares), found.value
        latest = _Certificate(found.mixed, found.gains)
        certificate = latest if certificate is None else latest.best_blend(certificate)
        bound = certificate.bound
        if value <= (1 + gap) * bound or number + 1 == most_passes:
            break
        inner_gap = min(inner_gap, _SHARE_OF_TRUE_GAP * (value / bound - 1))
        inner_gap = max(inner_gap, _LEAST_SHARE_OF_WANTED_GAP * gap)
        lists.revise(found, number, prune=number < _PRUNING_PASSES)
    return Design(weights, value, bound)


def _solve_lists(lists: ShortLists, gap: float) -> Pass:
    listed = lists.features[lists.arms]
    shares, mixture, _, _ = solve_listed(listed, lists.vectors / np.sqrt(lists.first_value), gap)
    factor = inverse_factor(listed, shares)
    white = lists.vectors @ factor
    variances = squared_norms(white)

    spread = factor @ ((white.T * mixture) @ white) @ factor.T  # Σ λ_y V⁻¹yyᵀV⁻¹
    gains = np.vecdot(lists.features @ spread, lists.features)

    worst = lists.worst_directions(factor)
    value = float(max(variances.max(), worst.variances.max()))
    return Pass(shares, mixture, variances, float(mixture @ variances), gains, worst, value)


def xy_design(features: Floats, gap: float = DEFAULT_GAP) -> Design:
    """The XY-optimal design: minimise the largest variance of a difference between two arms."""
    if len(features) > _LISTED_ARMS:
        return minimax_design(features, Pairs(features), gap)
    later = np.tri(len(features), k=-1, dtype=bool)
    return minimax_design(features, Listed((features[:, None] - features)[later]), gap)
