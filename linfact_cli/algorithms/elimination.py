"""The paper's algorithm, with its sampling rule, estimator and radius left open."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from linfact_cli.algorithms.rounds import Strategy
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import least_squares, whiten
from linfact_cli.core.task import Task
from linfact_cli.design.result import Design


class Round(NamedTuple):
    """One round's data on the active arms."""

    number: int
    points: Floats
    """The active arms, projected onto their span."""
    counts: Ints
    sums: Floats


class Sampling(Protocol):
    def design(self, points: Floats) -> Design: ...

    def counts(self, design: Design, number: int, rank: int) -> Floats: ...


def round_radius(number: int) -> float:
    """ε_r, the accuracy that round r's budget buys."""
    return 2.0**-number


def ordinary_estimates(data: Round) -> Floats:
    return data.points @ least_squares(data.points, data.counts, data.sums).theta


Estimator = Callable[[Round], Floats]
Radius = Callable[[Round, Floats], Floats | float]


class Elimination(Strategy):
    """Sample the active arms, estimate them from that round alone, and drop those that no longer matter."""

    def __init__(
        self,
        task: Task,
        sampling: Sampling,
        estimator: Estimator = ordinary_estimates,
        radius: Radius = lambda data, _: round_radius(data.number),
    ) -> None:
        super().__init__(task.features, task.epsilon, task.sigma if task.reward == "gaussian" else 1.0)
        self.arms = len(task.features)
        self.sampling, self.estimator, self.radius = sampling, estimator, radius
        self.number = 0
        self.active = np.arange(self.arms)
        self.points = self.features
        self.design: Design | None = None

    def plan(self) -> Floats:
        if self.design is None:
            self.design = self.sampling.design(self.points)
        counts = np.zeros(self.arms)
        counts[self.active] = self.sampling.counts(self.design, self.number + 1, self.points.shape[1])
        return counts

    def intervals(self, data: Round) -> tuple[Floats, Floats | float]:
        """The active arms' estimates and radii. Shifting all estimates alike changes no decision."""
        estimates = self.estimator(data)
        return estimates, self.radius(data, estimates)

    def classify(self, counts: Ints, sums: Floats) -> None:
        self.number += 1
        active = self.active
        estimates, radius = self.intervals(Round(self.number, self.points, counts[active], sums[active]))
        upper, lower = estimates + radius, estimates - radius
        # The threshold lies between L_r = max(lower) − ε and U_r = max(upper) − ε.
        self.bad[active] = (upper < lower.max() - self.epsilon) & ~self.good[active]
        self.good[active] |= lower > upper.max() - self.epsilon
        # A good arm stays for as long as it may be the best, since the best arm sets the threshold.
        leaving = self.bad[active] | (self.good[active] & (upper < lower.max()))
        if leaving.any():
            self.active = active[~leaving]
            self.points, self.design = whiten(self.points[~leaving]), None
        if len(self.active) == 1:
            self.good[self.active] = True
