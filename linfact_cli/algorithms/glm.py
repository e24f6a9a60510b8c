"""LinFACT-GLM: Bernoulli and Poisson rewards. ε and the good set are on the scale of a·θ."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from linfact_cli.algorithms.elimination import Elimination, Round
from linfact_cli.algorithms.rounds import run_rounds
from linfact_cli.algorithms.sampling import Dimension, GSampling
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit, Reward
from linfact_cli.core.instance import Instance
from linfact_cli.core.linear import least_squares
from linfact_cli.core.options import Positive
from linfact_cli.core.task import Outcome, Task

_PSEUDO_COUNT = 1e-6  # of each outcome, per pulled arm: keeps the estimate finite under separation


@dataclass(frozen=True)
class LinFactGlm:
    """LinFACT for Bernoulli or Poisson rewards; `c_min` bounds the inverse link's slope from below."""

    rewards: ClassVar = ("bernoulli", "poisson")
    c_min: Positive = 0.1
    dimension: Dimension = "printed"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(_GlmElimination(task, GSampling(task, self.dimension, self.c_min)), bandit)

    def caution(self, instance: Instance) -> str | None:
        slope = _cumulant(instance.means, instance.reward)[2].min()
        if self.c_min > slope:
            return f"c_min {self.c_min:g} is above the link's smallest slope, {slope:.3g}, which voids the guarantee"
        return None


class _GlmElimination(Elimination):
    def __init__(self, task: Task, sampling: GSampling) -> None:
        def estimate(data: Round) -> Floats:
            return data.points @ maximum_likelihood(data.points, data.counts, data.sums, task.reward)

        super().__init__(task, sampling, estimate)
        self.reward = task.reward

    def estimates(self) -> Floats:
        return self.features @ maximum_likelihood(self.features, self.counts, self.sums, self.reward)


def _cumulant(linear: Floats, reward: Reward) -> tuple[Floats, Floats, Floats]:
    """b and its two derivatives: the log-partition function, the mean and the variance."""
    if reward == "poisson":
        rate = np.exp(np.minimum(linear, 200))
        return rate, rate, rate
    partition = np.logaddexp(0, linear)
    return partition, np.exp(linear - partition), np.exp(linear - 2 * partition)


def maximum_likelihood(features: Floats, counts: Floats | Ints, sums: Floats, reward: Reward) -> Floats:
    """θ̂ by iteratively reweighted least squares on the per-arm sums, halving any step that does not help."""
    pulled = counts.nonzero()[0]
    rows, trials, hits = features[pulled], counts[pulled] + 2 * _PSEUDO_COUNT, sums[pulled] + _PSEUDO_COUNT

    def loss(theta: Floats) -> float:
        linear = rows @ theta
        return float(trials @ _cumulant(linear, reward)[0] - hits @ linear)

    start = np.log((hits + 0.5) / (trials if reward == "poisson" else trials - hits + 0.5))
    weights = trials * _cumulant(start, reward)[2]
    theta = least_squares(rows, weights, weights * start).theta
    for _ in range(100):
        _, mean, variance = _cumulant(rows @ theta, reward)
        step = least_squares(rows, trials * np.maximum(variance, 1e-18), hits - trials * mean).theta
        reach, current = np.abs(rows @ step).max(initial=0.0), loss(theta)
        # A step this short is inside Newton's quadratic region, where the loss's own rounding would mislead.
        while reach > 0.1 and not loss(theta + step) <= current:
            step, reach = step / 2, reach / 2
        theta = theta + step
        if reach < 1e-7:
            break
    return theta
