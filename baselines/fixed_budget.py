"""What BayesGap and KGCB share: a prior, a budget, and the paper's way to read a good set off a posterior."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from baselines.belief import Belief, decisions_per_call, shuffled, start_belief
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.options import Count, Growth, Positive
from linfact_cli.core.task import Outcome, Task


@dataclass(frozen=True)
class FixedBudget(ABC):
    """The prior is θ ~ N(0, η²I), with η = `prior_sd` in units of σ."""

    rewards: ClassVar = ("gaussian",)
    default_budget: ClassVar = "linfact-g"
    budget: Count
    prior_sd: Positive = 10.0
    batch_growth: Growth = 0.0

    @abstractmethod
    def advance(self, belief: Belief, task: Task, bandit: Bandit, budget: int, decisions: int) -> None:
        """Make up to `decisions` decisions, stopping once `budget` samples are spent."""

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        arms, features = shuffled(task)
        belief = start_belief(arms, features, self.prior_sd**-2, np.zeros_like(arms), np.zeros(len(arms)))
        budget = min(self.budget, bandit.remaining)
        while bandit.samples < budget:
            self.advance(belief, task, bandit, budget, decisions_per_call(belief))
        good = belief.means >= belief.means.max() - task.epsilon / task.sigma
        return Outcome(arms[good], "budget" if budget == self.budget else "capped")
