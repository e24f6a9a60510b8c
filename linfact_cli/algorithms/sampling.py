"""Sampling rules: a design, and the pulls that buy a round's accuracy on it."""

import math
from dataclasses import dataclass

import numpy as np

from linfact_cli.algorithms.elimination import round_radius
from linfact_cli.core.arrays import Floats
from linfact_cli.core.options import MAX_SAMPLES
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import xy_design
from linfact_cli.design.result import Design
from linfact_cli.design.rounding import efficient_rounding

_BEYOND_ANY_CAP = 4.0 * MAX_SAMPLES
_PULLS_PER_SUPPORT_POINT = 11  # with at least this many, efficient rounding costs a factor of at most 1.1


@dataclass(frozen=True)
class GSampling:
    """The paper's G budget, with the design's attained value g(π) for d so that it holds at any solver accuracy."""

    arms: int
    delta: float
    slope: float = 1.0
    """c_min, for a generalised linear model."""

    def design(self, points: Floats) -> Design:
        return g_design(points)

    def exponent(self, number: int, rank: int) -> float:
        return 2 * (math.log(2 * self.arms * number * (number + 1)) - math.log(self.delta))

    def counts(self, design: Design, number: int, rank: int) -> Floats:
        # g ≥ 1 unless every active arm is zero. Those rounds must still cost something, or a cap would never come.
        total = max(design.value, 1.0) * self.exponent(number, rank) / round_radius(number) ** 2
        return np.ceil(design.weights * min(total / self.slope / self.slope, _BEYOND_ANY_CAP))


class OrthogonalSampling(GSampling):
    """The paper's budget under orthogonal parameterisation, which covers every direction at once."""

    def exponent(self, number: int, rank: int) -> float:
        return 8 * (rank * math.log(6) + math.log(self.arms * number * (number + 1)) - math.log(self.delta))


@dataclass(frozen=True)
class XYSampling:
    """The paper's XY budget, which estimates every difference to within `pair_radius`·ε_r."""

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
