"""linfact-robust in a campaign. Its certificate reads each arm's own values, so all of them count, added ones too."""

from functools import cached_property

import numpy as np

from linfact_cli.algorithms.robust.algorithm import Robust
from linfact_cli.lab.history import Batch
from linfact_cli.lab.methods.base import Certifying, Estimates
from linfact_cli.lab.notebook import Notebook


class RobustMethod(Certifying):
    def __init__(self, notebook: Notebook, sigma: float) -> None:
        question = notebook.question
        no_features = np.empty((notebook.kept.sum(), 0))
        super().__init__(notebook, Robust(no_features, question.epsilon, sigma, question.delta, question.tolerance))

    def take_in(self, batch: Batch) -> None:
        counts, sums = batch.sample.totals(len(self.kept))
        self.strategy.record(counts[self.kept], sums[self.kept])

    def samples_needed(self) -> float:
        """Near the end, the strategy's forecast is less than the round that it would ask for."""
        plan = self.plan(None)
        return max(super().samples_needed(), 0 if plan is None else plan.counts.sum())

    @cached_property
    def estimates(self) -> Estimates:
        return self.intervals(self.measured_means, np.where(self.counts > 0, 1 / np.maximum(self.counts, 1), np.inf))
