"""From a design's weights to whole numbers of pulls."""

import math

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import spanning_arms

_SPANNING_SHARE = 0.005  # of a round: enough for every pair's precision to grow with the total


def efficient_rounding(weights: Floats, total: int) -> Ints:
    """Pukelsheim's efficient apportionment (Optimal Design of Experiments, chapter 12).

    With p support points and `total` ≥ p, every arm gets at least (total − p)·weight pulls, and at least one.
    """
    support = weights.nonzero()[0]
    if total < len(support):
        return largest_remainders(weights, total)
    shares = weights[support] / weights.sum()
    pulls = np.ceil((total - len(support) / 2) * shares).astype(np.int64)
    for _ in range(total - pulls.sum()):
        pulls[(pulls / shares).argmin()] += 1
    for _ in range(pulls.sum() - total):
        pulls[((pulls - 1) / shares).argmax()] -= 1
    counts = np.zeros(len(weights), dtype=np.int64)
    counts[support] = pulls
    return counts


def largest_remainders(weights: Floats, total: int) -> Ints:
    """The counts nearest to `total`·weights that add up to `total`. A small weight may get no pull."""
    exact = weights * (total / weights.sum())
    counts = exact.astype(np.int64)
    short = total - counts.sum()
    if short >= 0:
        counts[np.argsort(counts - exact, kind="stable")[:short]] += 1
    else:  # rounding error, at totals near 10^15
        counts[counts.argmax()] += short
    return counts


def spanning_round(features: Floats, weights: Floats, size: float) -> Floats:
    """About `size` pulls by `weights`, with a few more on arms that span the space, so that it estimates every pair."""
    counts = largest_remainders(weights, math.ceil(size)).astype(np.float64)
    # Prefer spanning arms that the design pulls anyway.
    spanning = spanning_arms(features * np.sqrt(counts + 0.1)[:, None])
    counts[spanning] = np.maximum(counts[spanning], math.ceil(_SPANNING_SHARE * size / features.shape[1]))
    return counts
