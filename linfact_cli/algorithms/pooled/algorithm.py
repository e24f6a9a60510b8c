"""linfact-pooled, this project's own variant: LinFACT's rounds and guarantee, without discarding data."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from linfact_cli.algorithms.pooled.certificate import Certificate
from linfact_cli.algorithms.pooled.tuning import Tuning
from linfact_cli.algorithms.rounds import Strategy, run_rounds
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.linear import Fit, least_squares
from linfact_cli.core.options import NonNegative
from linfact_cli.core.task import Outcome, Task


@dataclass(frozen=True)
class LinFactPooled:
    """This project's own variant: pools all rounds. May also return arms up to `tolerance` worse than ε."""

    rewards: ClassVar = ("gaussian",)
    tolerance: NonNegative = 0.0

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(Pooled(task.features, task.epsilon, task.sigma, task.delta, self.tolerance), bandit)


class Pooled(Strategy):
    """The state follows from the recorded rounds alone, so a campaign rebuilds it by recording them again."""

    def __init__(self, features: Floats, epsilon: float, sigma: float, delta: float, tolerance: float) -> None:
        super().__init__(features, epsilon, sigma)
        self.certificate = Certificate(self.features, self.epsilon, tolerance / sigma, delta)
        self.tuning = Tuning(self.certificate)
        self.good, self.bad = self.certificate.good, self.certificate.bad  # which it alone changes, in place

    def plan(self) -> Floats:
        return self.tuning.next_round(self.counts.sum())

    def classify(self, counts: Ints, sums: Floats) -> None:
        fit = least_squares(self.features, counts, sums)
        if fit.factor.shape[1] < self.features.shape[1]:
            return  # every planned round spans the arms; one that does not proves nothing
        pooled_fit = least_squares(self.features, self.counts, self.sums)
        self.add_round(fit, pooled_fit, counts / counts.sum())

    def add_round(self, fit: Fit, pooled_fit: Fit, design: Floats) -> None:
        """Judge the arms on one more round's `fit`. The fit of all rounds and the round's design only guide."""
        self.certificate.add_round(fit)
        self.tuning.follow(pooled_fit, design)
        self._judge()

    def widen(self, tolerance: float) -> None:
        """Judge the undecided arms at a larger tolerance from now on. The verdicts so far stand."""
        self.certificate.tolerance = tolerance / self.unit
        if self.certificate.rounds:
            self._judge()

    def samples_needed(self) -> float:
        return self.tuning.samples_needed() if self.undecided.any() else 0.0

    def _judge(self) -> None:
        hopeful, threats_each = self.tuning.worth_testing()
        self.certificate.test_for_good(hopeful, self.tuning.means, threats_each)
        arms = np.flatnonzero(self.undecided)
        self.certificate.name_rivals(arms, *self.tuning.rivals(arms))
