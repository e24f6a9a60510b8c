"""What BayesGap and KGCB share: a prior, a budget, and the way to read a good set off what they measured."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.options import Count, Growth, Positive
from linfact_cli.core.task import Outcome, Task

from .belief import Belief, decisions_per_call, shuffled, start_belief


@dataclass(frozen=True)
class FixedBudget(ABC):
    """The prior is θ ~ N(0, η²I), with η = `prior_sd` in units of σ.

    The paper answers from "empirical means", a term that it also uses for a model's estimates. `answer` picks the
    reading: the posterior's means, or each arm's own average.
    """

    rewards: ClassVar = ("gaussian",)
    default_budget: ClassVar = "linfact-g"
    budget: Count
    prior_sd: Positive = 10.0
    batch_growth: Growth = 0.0
    answer: Literal["posterior", "empirical"] = "posterior"

    @abstractmethod
    def advance(self, belief: Belief, task: Task, bandit: Bandit, budget: int, decisions: int) -> None:
        """Make up to `decisions` decisions, stopping once `budget` samples are spent."""

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        arms, features = shuffled(task)
        belief = start_belief(arms, features, self.prior_sd**-2, np.zeros_like(arms), np.zeros(len(arms)))
        budget = min(self.budget, bandit.remaining)
        while bandit.samples < budget:
            self.advance(belief, task, bandit, budget, decisions_per_call(belief))
        means = belief.means if self.answer == "posterior" else _own_averages(belief)
        good = means >= means.max() - task.epsilon / task.sigma
        return Outcome(arms[good], "budget" if budget == self.budget else "capped")


def _own_averages(belief: Belief) -> Floats:
    """An arm that was never pulled has no average, and so is never among the best."""
    never = np.full(len(belief.sums), -np.inf)
    return np.divide(belief.sums, belief.counts, out=never, where=belief.counts > 0)
