"""LinFACT in batches of a fixed size. The paper proposes it and gives it no guarantee."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from linfact_cli.algorithms.elimination import Elimination, Round
from linfact_cli.algorithms.rounds import run_rounds
from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.linear import least_squares
from linfact_cli.core.options import Count
from linfact_cli.core.task import Outcome, Task
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import xy_design
from linfact_cli.design.result import Design
from linfact_cli.design.rounding import largest_remainders


@dataclass(frozen=True)
class LinFactBatch:
    """LinFACT with `batch_size` pulls a round and least squares on all the data. No guarantee."""

    rewards: ClassVar = ("gaussian",)
    batch_size: Count = 96
    design: Literal["g", "xy"] = "g"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(_BatchElimination(task, self.batch_size, self.design == "xy"), bandit)


class _BatchSampling:
    """Each batch carries over what rounding owed the last, so a design wider than a batch is still followed."""

    def __init__(self, size: int, pairs: bool) -> None:
        self.size, self.pairs = size, pairs

    def design(self, points: Floats) -> Design:
        self.owed = np.zeros(len(points))
        return xy_design(points) if self.pairs else g_design(points)

    def counts(self, design: Design, number: int, rank: int) -> Floats:
        self.owed += self.size * design.weights
        counts = largest_remainders(np.maximum(self.owed, 0), self.size).astype(np.float64)
        self.owed -= counts
        return counts


class _BatchElimination(Elimination):
    def __init__(self, task: Task, size: int, pairs: bool) -> None:
        super().__init__(task, _BatchSampling(size, pairs))
        self.pairs, self.delta = pairs, task.delta

    def intervals(self, data: Round) -> tuple[Floats, Floats]:
        """The radii that the G and XY budgets are derived from, at the variances of all the data."""
        fit = least_squares(self.features, self.counts, self.sums)
        directions = self.features[self.active]
        estimates = directions @ fit.theta
        events = 2 * self.arms * data.number * (data.number + 1)
        if self.pairs:
            # The XY design estimates differences, so measure every arm from the leader.
            directions, events = directions - directions[estimates.argmax()], events * (self.arms - 1)
        return estimates, np.sqrt(2 * (math.log(events) - math.log(self.delta)) * fit.variances(directions))
