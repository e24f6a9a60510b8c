"""The skeleton of LinGIFA and m-LinGapE (Réda, Kaufmann and Delahaye-Duriez, 2021).

Both rest on the gap index B(i, j) = μ̂_i − μ̂_j + w·‖a_i − a_j‖ in V⁻¹. They differ only in how they name the
candidate set J and its most doubtful member b.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit, Lever, lever_of, spent
from linfact_cli.core.compiling import compiled_step
from linfact_cli.core.linear import squared_norms
from linfact_cli.core.options import Growth, NonNegative, Positive
from linfact_cli.core.task import Outcome, Task

from .belief import Belief, batch_size, covariance, decisions_per_call, observe, shuffled, start_belief


class Rules(NamedTuple):
    """The options, in units of σ, as the compiled loops read them."""

    frequentist: bool
    greedy: bool
    level: float
    dimension: float
    growth_of_volume: float
    ridge_bias: float
    slack: float
    batch_growth: float


@dataclass(frozen=True)
class TopM(ABC):
    rewards: ClassVar = ("gaussian",)
    confidence: Literal["heuristic", "frequentist"] = "heuristic"
    selection: Literal["greedy", "variance"] = "greedy"
    slack: NonNegative = 0.0
    ridge: Positive = 0.000625
    theta_norm: NonNegative = 1.0
    batch_growth: Growth = 0.0

    @abstractmethod
    def advance(
        self, belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, top: Ints, decisions: int
    ) -> tuple[bool, bool]:
        """Make up to `decisions` decisions, leaving J in `top`. Returns (stopped by its rule, out of samples)."""

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        count, dimension = task.features.shape
        if task.m >= count:
            return Outcome(np.arange(count))
        arms, features = shuffled(task)
        counts = np.zeros_like(arms)
        counts[arms[: bandit.remaining]] = 1
        belief = start_belief(arms, features, self.ridge, counts, bandit.pull(counts) / task.sigma)
        rules = Rules(
            frequentist=self.confidence == "frequentist",
            greedy=self.selection == "greedy",
            level=-math.log(task.delta),
            dimension=float(dimension),
            growth_of_volume=float(squared_norms(features).max()) / (self.ridge * dimension),
            ridge_bias=math.sqrt(self.ridge) * self.theta_norm / task.sigma,
            slack=self.slack / task.sigma,
            batch_growth=float(self.batch_growth),
        )
        top = np.zeros(task.m, dtype=np.int64)
        stopped = exhausted = False
        while not (stopped or exhausted):
            stopped, exhausted = self.advance(belief, *lever_of(bandit), rules, top, decisions_per_call(belief))
        return Outcome(arms[top], "stopped" if stopped else "capped")


@compiled_step
def width(rules: Rules, lever: Lever) -> float:
    """w_t: the authors' heuristic, or the self-normalised bound of Abbasi-Yadkori, Pál and Szepesvári (2011)."""
    t = spent(lever)
    if rules.frequentist:
        return (
            np.sqrt(2 * rules.level + rules.dimension * np.log1p((t + 1) * rules.growth_of_volume)) + rules.ridge_bias
        )
    return np.sqrt(2 * (np.log(np.log(t) + 1) + rules.level))


@compiled_step
def gap_index(white: Floats, means: Floats, w: float, i: int, j: int) -> float:
    """B(i, j): how far arm i may be above arm j."""
    variance = 0.0
    for k in range(white.shape[1]):
        variance += (white[i, k] - white[j, k]) ** 2
    return means[i] - means[j] + w * np.sqrt(variance)


@compiled_step
def rank_arms(means: Floats, order: Ints) -> None:
    """Re-sort `order` by falling mean. Shell sort, since one pull changes the order little."""
    stride = 1
    while stride < len(order) // 16:
        stride = 3 * stride + 1
    while stride:
        for start in range(stride, len(order)):
            arm, place = order[start], start
            while place >= stride and means[order[place - stride]] < means[arm]:
                order[place] = order[place - stride]
                place -= stride
            order[place] = arm
        stride //= 3


@compiled_step
def separate(
    belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, doubtful: int, challenger: int
) -> None:
    """Pull the arm that the selection rule picks for telling b from c."""
    white = belief.white
    chosen = doubtful
    if rules.greedy:
        best = -1.0
        for arm in range(len(white)):
            shared = own = 0.0
            for k in range(white.shape[1]):
                shared += (white[doubtful, k] - white[challenger, k]) * white[arm, k]
                own += white[arm, k] ** 2
            if shared * shared > best * (1 + own):
                chosen, best = arm, shared * shared / (1 + own)
    elif covariance(white, challenger, challenger) > covariance(white, doubtful, doubtful):
        chosen = challenger
    observe(belief, lever, noise, chosen, batch_size(lever, rules.batch_growth))
