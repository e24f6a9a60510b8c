"""The round loop of every LinFACT variant: plan a round, pull, classify, until no arm is undecided."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.linear import least_squares, whiten
from linfact_cli.core.task import Outcome
from linfact_cli.design.rounding import efficient_rounding


class Strategy(ABC):
    """What a variant knows between rounds. It works in units of σ, so a change of unit changes no decision."""

    def __init__(self, features: Floats, epsilon: float, unit: float) -> None:
        self._given_features = features
        self.unit = unit
        self.epsilon = epsilon / unit
        arms = len(features)
        self.counts, self.sums = np.zeros(arms), np.zeros(arms)
        self.good = np.full(arms, arms == 1)
        self.bad = np.zeros(arms, dtype=bool)

    @cached_property
    def features(self) -> Floats:
        """Whitened on first use, which spares a variant that never looks at them a copy."""
        return whiten(self._given_features)

    @property
    def undecided(self) -> Mask:
        return ~(self.good | self.bad)

    @abstractmethod
    def plan(self) -> Floats:
        """The next round's pulls per arm. Whole numbers, held as floats because a budget can pass 2⁶³."""

    @abstractmethod
    def classify(self, counts: Ints, sums: Floats) -> None:
        """Move arms into `good` or `bad` after a round. `self.counts` and `self.sums` already include it."""

    def shortened(self, wanted: Floats, total: int) -> Ints:
        """A planned round, cut down to the `total` pulls that are left."""
        return efficient_rounding(wanted, total)

    def record(self, counts: Ints, sums: Floats, *, complete: bool = True) -> None:
        """Take in a round's rewards. A round that was cut short improves the guess but certifies nothing."""
        self.counts += counts
        self.sums += sums / self.unit
        if complete:
            self.classify(counts, sums / self.unit)

    def estimates(self) -> Floats:
        """Every arm's mean, from all the data."""
        return self.features @ least_squares(self.features, self.counts, self.sums).theta

    def guess(self) -> Mask:
        """The certified good arms, and the undecided ones that look good."""
        if not self.undecided.any():
            return self.good
        estimates = self.estimates()
        return self.good | (self.undecided & (estimates >= estimates[~self.bad].max() - self.epsilon))


def run_rounds(strategy: Strategy, bandit: Bandit) -> Outcome:
    while strategy.undecided.any():
        wanted = strategy.plan()
        complete = bool(wanted.sum() <= bandit.remaining)
        counts = wanted.astype(np.int64) if complete else strategy.shortened(wanted, bandit.remaining)
        strategy.record(counts, bandit.pull(counts), complete=complete)
        if not complete:
            return Outcome(np.flatnonzero(strategy.guess()), "capped")
    return Outcome(np.flatnonzero(strategy.good), "stopped")
