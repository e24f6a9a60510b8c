"""The G-optimal design, by Frank-Wolfe with away steps. Kiefer and Wolfowitz's theorem certifies it: g ≥ d."""

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.compiling import compiled
from linfact_cli.core.linear import inverse_factor, spanning_arms, squared_norms
from linfact_cli.design.result import DEFAULT_GAP, Design, trivial_design

_NEW_ARMS = 1000  # per pass: few enough that the inner loop's rows stay in cache
_STEPS = 20_000  # per pass: rank-one updates drift, so each pass starts from a fresh factor
_PASSES = 200
_INNER_SHARE = 0.99  # of the gap, so that drift does not leave a pass just short of it
_TRUE_GAP_PER_INNER = 20  # a pass over only some of the arms is not worth taking further


def g_design(features: Floats, gap: float = DEFAULT_GAP) -> Design:
    """Minimise the largest ‖a‖² in V(π)⁻¹ over full-rank `features`, on at most d(d+1)/2 arms."""
    arms, rank = features.shape
    if rank == 0:
        return trivial_design(arms)
    weights = np.zeros(arms)
    weights[spanning_arms(features)] = 1 / rank
    for passes in range(_PASSES + 1):
        whitened = features @ inverse_factor(features, weights)
        variances = squared_norms(whitened)
        if variances.max() <= (1 + gap) * rank or passes == _PASSES:
            break
        if arms <= _NEW_ARMS:
            _frank_wolfe(whitened, weights, variances, _INNER_SHARE * gap)
        else:
            working = np.union1d(weights.nonzero()[0], np.argpartition(variances, -_NEW_ARMS)[-_NEW_ARMS:])
            part = weights[working]
            inner_gap = max(gap / 2, (variances.max() / rank - 1) / _TRUE_GAP_PER_INNER)
            _frank_wolfe(whitened[working], part, variances[working], inner_gap)
            weights[working] = part
    if np.count_nonzero(weights) > rank * (rank + 1) // 2:
        weights = _thin(whitened, weights)
        variances = squared_norms(features @ inverse_factor(features, weights))
    return Design(weights, float(variances.max()), float(rank))


@compiled
def _frank_wolfe(whitened: Floats, weights: Floats, variances: Floats, gap: float) -> None:
    """Improve `weights` in place. V(weights) is the identity in the coordinates of `whitened`."""
    arms, rank = whitened.shape
    inverse, solved = np.zeros((rank, rank)), np.zeros(rank)
    for i in range(rank):
        inverse[i, i] = 1.0
    for _ in range(_STEPS):
        worst, idlest = 0, -1
        for arm in range(arms):
            if variances[arm] > variances[worst]:
                worst = arm
            if weights[arm] > 0 and (idlest < 0 or variances[arm] < variances[idlest]):
                idlest = arm
        if variances[worst] <= (1 + gap) * rank:
            return
        if rank == 1:
            weights[:] = 0.0
            weights[worst] = 1.0
            return
        moved = worst if variances[worst] - rank >= rank - variances[idlest] else idlest
        variance = variances[moved]
        # The step that maximises log det V along e_moved, before the weights are scaled back to sum to 1.
        step = max((variance - rank) / (variance * (rank - 1)), -weights[moved])
        weights[moved] += step
        for i in range(rank):
            total = 0.0
            for j in range(rank):
                total += inverse[i, j] * whitened[moved, j]
            solved[i] = total
        shrink = step / (1 + step * variance)
        for i in range(rank):
            for j in range(rank):
                inverse[i, j] = (1 + step) * (inverse[i, j] - shrink * solved[i] * solved[j])
        for arm in range(arms):
            total = 0.0
            for j in range(rank):
                total += whitened[arm, j] * solved[j]
            variances[arm] = (1 + step) * (variances[arm] - shrink * total * total)
            weights[arm] /= 1 + step


def _thin(features: Floats, weights: Floats) -> Floats:
    """Carathéodory's reduction: the same V, or a multiple above 1, from at most d(d+1)/2 arms."""
    support = weights.nonzero()[0]
    i, j = np.triu_indices(features.shape[1])
    moments = features[support][:, i] * features[support][:, j]
    free = np.linalg.qr(moments, mode="complete")[0][:, len(i) :].T.copy()
    kept = weights[support]
    for index, move in enumerate(free):
        move *= 1 if move.sum() >= 0 else -1
        room = np.divide(kept, move, out=np.full(len(kept), np.inf), where=move > 1e-12 * np.abs(move).max())
        dropped = room.argmin()
        kept = np.maximum(kept - room[dropped] * move, 0)
        kept[dropped] = 0
        free[index + 1 :] -= np.outer(free[index + 1 :, dropped] / move[dropped], move)
        free[index + 1 :, dropped] = 0
    thinned = np.zeros(len(weights))
    thinned[support] = kept / kept.sum()
    return thinned
