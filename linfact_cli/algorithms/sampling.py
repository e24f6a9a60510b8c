"""Sampling rules: a design, and the pulls that buy a round's accuracy on it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from linfact_cli.algorithms.elimination import round_radius
from linfact_cli.core.arrays import Floats
from linfact_cli.core.options import MAX_SAMPLES
from linfact_cli.core.task import Task
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import xy_design
from linfact_cli.design.result import Design
from linfact_cli.design.rounding import efficient_rounding

_BEYOND_ANY_CAP = 4.0 * MAX_SAMPLES
_PULLS_PER_SUPPORT_POINT = 11  # with at least this many, efficient rounding costs a factor of at most 1.1

Dimension = Literal["printed", "active"]
"""What d is in a budget: the number of features, as the paper prints it, or the rank of the arms still active."""


@dataclass(frozen=True)
class GSampling:
    """The paper's G budget (its equation 21)."""

    task: Task
    dimension: Dimension
    slope: float = 1.0
    """c_min, for a generalised linear model."""

    def design(self, points: Floats) -> Design:
        return g_design(points)

    def d(self, rank: int) -> int:
        """The paper's d, in a round whose active arms have this rank."""
        return self.task.features.shape[1] if self.dimension == "printed" else rank

    def exponent(self, number: int, rank: int) -> float:
        arms = len(self.task.features)
        return 2 * (math.log(2 * arms * number * (number + 1)) - math.log(self.task.delta))

    def counts(self, design: Design, number: int, rank: int) -> Floats:
        # The guarantee needs g(π), which is the rank at the optimum and a little more short of it.
        # Where every active arm is zero, a round must still cost something, or a cap would never come.
        variance = max(self.d(rank), design.value, 1.0)
        total = variance * self.exponent(number, rank) / round_radius(number) ** 2
        return np.ceil(design.weights * min(total / self.slope / self.slope, _BEYOND_ANY_CAP))


class OrthogonalSampling(GSampling):
    """The paper's budget under orthogonal parameterisation, which covers every direction at once."""

    def exponent(self, number: int, rank: int) -> float:
        events = len(self.task.features) * number * (number + 1)
        return 8 * (self.d(rank) * math.log(6) + math.log(events) - math.log(self.task.delta))


@dataclass(frozen=True)
class XYSampling:
    """The paper's XY budget (its equation 22), which estimates every difference to within `pair_radius`·ε_r."""

    arms: int
    delta: float
    pair_radius: float

    def design(self, points: Floats) -> Design:
        return xy_design(points)

    def counts(self, design: Design, number: int, rank: int) -> Floats:
        exponent = 2 * (math.log(2 * self.arms * (self.arms - 1) * number * (number + 1)) - math.log(self.delta))
        accuracy = self.pair_radius * round_radius(number)
        total = math.ceil(min(1.1 * design.value * exponent / accuracy / accuracy, _BEYOND_ANY_CAP))
        floor = _PULLS_PER_SUPPORT_POINT * int(np.count_nonzero(design.weights))
        return efficient_rounding(design.weights, max(total, floor)).astype(np.float64)
