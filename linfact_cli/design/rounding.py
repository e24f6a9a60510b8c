"""From a design's weights to whole numbers of pulls."""

import numpy as np

from linfact_cli.core.arrays import Floats, Ints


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
