"""Everything that the guarantee of linfact-pooled rests on, with the boundary b of `confidence.py`.

It follows "The rule" in docs/pooled.md, in units of σ. A round's design is fixed before the round, so its estimate ŷ
of a difference of means is unbiased, with a known variance v. Each test adds up ŷ/v and 1/v over the rounds and holds
the sums against the boundary.
"""

import math
from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.confidence import Sequence, boundaries, confidence_sequence, crossed
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.compiling import compiled
from linfact_cli.core.linear import Fit, squared_norms

_BLOCK = 1024  # arms whose per-round coordinates are held at once
_VARIANCE_FLOOR = 1e-24  # equal arms have v = 0; overstating a variance is always safe


class Certificate:
    """The verdicts. Its caller may choose the rivals, and which arms to test, in any way from past rounds."""

    def __init__(self, features: Floats, epsilon: float, tolerance: float, delta: float) -> None:
        arms, rank = features.shape
        self.features, self.epsilon, self.tolerance = features, epsilon, tolerance
        # α = δ/K: one way to go wrong per arm, a good arm's deficit overstated or a bad arm's understated.
        self.sequence = confidence_sequence(epsilon, math.log(arms) - math.log(delta))
        self.deficits = Deficits(arms, self.sequence)
        self.comparisons = Comparisons(features, self.sequence)
        self.rivals = np.zeros_like(features)
        self.challenged = np.zeros(arms, dtype=bool)
        self.threats = _NO_THREATS
        self.good = np.full(arms, arms == 1 or rank == 0)  # a lone arm is the best, and with no features all are
        self.bad = np.zeros(arms, dtype=bool)

    @property
    def rounds(self) -> int:
        return self.comparisons.rounds

    @property
    def undecided(self) -> Mask:
        return ~(self.good | self.bad)

    def name_rivals(self, arms: Ints, rivals: Floats, challenged: Mask) -> None:
        """For the next round. Each rival must be an arm or an average of arms, and counts only where `challenged`."""
        self.rivals[arms] = rivals
        self.challenged[arms] = challenged

    def add_round(self, fit: Fit) -> None:
        """Take in the fit of one round alone. Arm i is bad once Lᵢ > ε."""
        arms = np.flatnonzero(self.challenged & self.undecided)
        self.deficits.add(fit, arms, self.rivals[arms] - self.features[arms])
        self.comparisons.add(fit)
        self.bad |= self.deficits.at_least > self.epsilon

    def test_for_good(self, arms: Ints, guesses: Floats, threats_each: int) -> None:
        """Each of the undecided `arms` is good once Uⱼᵢ ≤ ε + γ for every other contender j.

        Contenders are tried by falling `guesses`, and an arm's search ends at `threats_each` that are not ruled out.
        """
        ranking = np.argsort(-guesses, kind="stable")
        contenders = ranking[self.deficits.at_least[ranking] <= 0]
        margin = self.epsilon + self.tolerance
        self.threats = self.comparisons.threats(arms, contenders, margin, max(threats_each, 1))
        self.good[arms] = True
        self.good[self.threats.arms] = False


def precisions_of(variances: Floats) -> Floats:
    return 1 / np.maximum(variances, _VARIANCE_FLOOR)


class Deficits:
    """Lᵢ, how far each arm is behind the best at least: from comparisons with a rival named before each round."""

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


_NO_THREATS = Threats(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class _ByRound(NamedTuple):
    """Some arms as each round saw them."""

    arms: Ints
    white: Floats
    """By arm and round, coordinates in which a difference's squared length is its variance v."""
    estimates: Floats
    """By arm and round."""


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
        found = np.zeros(len(arms), dtype=np.int64)
        who, sums = np.zeros((len(arms), most), dtype=np.int64), np.zeros((len(arms), most, 2))
        for start in range(0, len(arms), _BLOCK):
            part = slice(start, start + _BLOCK)
            block = self._by_round(arms[part])
            for first in range(0, len(contenders), _BLOCK):
                if first and found[part].min() == most:
                    break
                others = self._by_round(contenders[first : first + _BLOCK])
                _scan(block, others, self.sequence, margin, found[part], who[part], sums[part])
        kept = np.arange(most) < found[:, None]
        totals, precisions = sums[kept].T
        return Threats(arms.repeat(found), who[kept], totals, precisions)

    def _by_round(self, arms: Ints) -> _ByRound:
        rows = self.features[arms]
        white = (rows @ self.factors).reshape(len(rows), self.rounds, rows.shape[1])
        return _ByRound(arms, white, rows @ self.thetas)


@compiled
def _scan(
    own: _ByRound, others: _ByRound, sequence: Sequence, margin: float, found: Ints, who: Ints, sums: Floats
) -> None:
    """Add to each own arm's row of `who` and `sums` the others that still threaten it, until the row is full."""
    _, rounds, rank = own.white.shape
    for i in range(len(own.arms)):
        for j in range(len(others.arms)):
            if found[i] == who.shape[1]:
                break
            if own.arms[i] == others.arms[j]:
                continue
            total = precision = 0.0
            for r in range(rounds):
                variance = 0.0
                for k in range(rank):
                    variance += (others.white[j, r, k] - own.white[i, r, k]) ** 2
                weight = 1 / max(variance, _VARIANCE_FLOOR)
                total += weight * (margin - (others.estimates[j, r] - own.estimates[i, r]))
                precision += weight
            if not crossed(sequence, total, precision):  # crossed says Uⱼᵢ ≤ margin
                who[i, found[i]] = others.arms[j]
                sums[i, found[i], 0], sums[i, found[i], 1] = total, precision
                found[i] += 1
