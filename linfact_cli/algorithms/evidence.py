"""The two certificates of linfact-pooled, which pool every round's data. docs/pooled.md proves them.

A round's design is fixed before the round, so its estimate ŷ of a difference of means is unbiased, with a known
variance v. Each certificate adds up ŷ/v and 1/v over the rounds and holds the sums against a confidence sequence.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.confidence import Sequence, boundaries, crossed
from linfact_cli.core.arrays import Floats, Ints, compiled
from linfact_cli.core.linear import Fit, squared_norms

_BLOCK = 1024  # arms whose per-round coordinates are held at once
_VARIANCE_FLOOR = 1e-24  # equal arms have v = 0; overstating a variance is always safe


def precisions_of(variances: Floats) -> Floats:
    return 1 / np.maximum(variances, _VARIANCE_FLOOR)


class Deficits:
    """How far each arm is behind the best, at least: from comparisons with a rival named before each round."""

    def __init__(self, arms: int, sequence: Sequence) -> None:
        self.sequence = sequence
        self.totals, self.precisions = np.zeros(arms), np.zeros(arms)
        self.at_least = np.full(arms, -np.inf)

    def add(self, fit: Fit, arms: Ints, differences: Floats) -> None:
        """Take in one round's `fit`. A row of `differences` is an arm's rival less the arm."""
        self.pool(arms, differences @ fit.theta, precisions_of(squared_norms(differences @ fit.factor)))

    def pool(self, arms: Ints, leads: Floats, precisions: Floats) -> None:
        """Take in one round's estimates of each rival's lead. None may overstate its lead on average."""
        self.totals[arms] += precisions * leads
        self.precisions[arms] += precisions
        pooled = self.precisions[arms]
        lower = (self.totals[arms] - boundaries(self.sequence, pooled)) / pooled
        self.at_least[arms] = np.maximum(self.at_least[arms], lower)


class Threats(NamedTuple):
    """Pairs in which `contenders[k]` may still beat `arms[k]` by more than the margin, with their pooled sums."""

    arms: Ints
    contenders: Ints
    totals: Floats
    """Σ (margin − ŷ)/v: the evidence against the threat so far."""
    precisions: Floats


class Comparisons:
    """Pooled estimates of any pair's difference. They are worked out on demand from each round's fit."""

    def __init__(self, features: Floats, sequence: Sequence) -> None:
        self.features, self.sequence = features, sequence
        self.factors = self.thetas = np.zeros((features.shape[1], 0))

    @property
    def rounds(self) -> int:
        return self.thetas.shape[1]

    def add(self, fit: Fit) -> None:
        self.factors = np.concatenate([self.factors, fit.factor], axis=1)
        self.thetas = np.concatenate([self.thetas, fit.theta[:, None]], axis=1)

    def threats(self, arms: Ints, contenders: Ints, margin: float, most: int) -> Threats:
        """For each of `arms`, the first `most` contenders that are not yet ruled out as beating it by `margin`."""

        def by_round(indices: Ints) -> tuple[Ints, Floats, Floats]:
            rows = self.features[indices]
            return indices, (rows @ self.factors).reshape(len(rows), self.rounds, rows.shape[1]), rows @ self.thetas

        found = np.zeros(len(arms), dtype=np.int64)
        who, sums = np.zeros((len(arms), most), dtype=np.int64), np.zeros((len(arms), most, 2))
        for start in range(0, len(arms), _BLOCK):
            part = slice(start, start + _BLOCK)
            block = by_round(arms[part])
            for first in range(0, len(contenders), _BLOCK):
                if found[part].min() < most:
                    others = by_round(contenders[first : first + _BLOCK])
                    _scan(*block, *others, self.sequence, margin, found[part], who[part], sums[part])
        kept = np.arange(most) < found[:, None]
        return Threats(np.repeat(arms, found), who[kept], sums[kept, 0], sums[kept, 1])


@compiled
def _scan(
    arms: Ints,
    white: Floats,
    estimates: Floats,
    others: Ints,
    others_white: Floats,
    others_estimates: Floats,
    sequence: Sequence,
    margin: float,
    found: Ints,
    who: Ints,
    sums: Floats,
) -> None:
    _, rounds, rank = white.shape
    for i in range(len(arms)):
        for j in range(len(others)):
            if found[i] == who.shape[1]:
                break
            if arms[i] == others[j]:
                continue
            total = precision = 0.0
            for r in range(rounds):
                variance = 0.0
                for k in range(rank):
                    variance += (others_white[j, r, k] - white[i, r, k]) ** 2
                weight = 1 / max(variance, _VARIANCE_FLOOR)
                total += weight * (margin - (others_estimates[j, r] - estimates[i, r]))
                precision += weight
            if not crossed(sequence, total, precision):
                who[i, found[i]] = others[j]
                sums[i, found[i], 0], sums[i, found[i], 1] = total, precision
                found[i] += 1
