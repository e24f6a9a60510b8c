"""linfact-screen in a campaign: full plates up to a budget. Its verdicts, if σ is stated, are linfact-robust's."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from linfact_cli import limits
from linfact_cli.algorithms.screen.algorithm import LinFactScreen, Screen
from linfact_cli.algorithms.screen.chances import Forecast, best_guess
from linfact_cli.algorithms.screen.model import Model
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.task import Task
from linfact_cli.errors import InputError
from linfact_cli.lab.methods.base import Estimates, Method, Plan, Verdicts
from linfact_cli.lab.methods.robust import RobustMethod
from linfact_cli.lab.notebook import Notebook
from linfact_cli.tables.features import feature_factors, feature_matrix

_ENOUGH_REPLICATES = 8  # degrees of freedom, which give σ to about a quarter; later plates add more by themselves
_REPLICATE_SHARE = 1 / 12  # of a plate, until there are enough
# Until replicates say otherwise, σ is taken as a third of ε, with the weight of two of them.
_PRIOR_SIGMA, _PRIOR_FREEDOM = 1 / 3, 2
_MOST_CHANCE = 0.999  # a chance is a share of a few hundred draws from a model, which cannot show certainty
_FORECAST_STREAM, _PLATE_STREAM = 2, 3


def check_size(arms: int, budget: int, measured_arms: int) -> None:
    """`measured_arms` is how many different arms may have a value once the budget is spent."""
    LinFactScreen(budget=budget).check_size(arms, budget)
    if min(arms, measured_arms) > limits.SCREEN_MEASURED_ARMS:
        raise InputError(
            f"that makes up to {min(arms, measured_arms):,} measured arms, past the {limits.SCREEN_MEASURED_ARMS:,} "
            "that linfact-screen can hold. Use fewer, or --method robust."
        )


class ScreenMethod(Method):
    def __init__(self, notebook: Notebook, budget: int) -> None:
        super().__init__(notebook)
        self.left = max(budget - notebook.spent, 0)
        self.wells = min(self.terms.plate, self.left)

    @cached_property
    def verdicts(self) -> Verdicts:
        if self.terms.sigma is None:
            return Verdicts(np.zeros_like(self.kept), np.zeros_like(self.kept), {})
        return RobustMethod(self.notebook, self.terms.sigma).verdicts

    @property
    def done(self) -> bool:
        return not self.left

    def outstanding(self) -> list[str]:
        return self.notebook.outstanding()[: self.wells]

    def samples_needed(self) -> float:
        return self.left

    def samples_to_go(self) -> int:
        """Exact, so not rounded."""
        return self.left

    def plan(self, size: int | None) -> Plan | None:
        """What fills the plate, after the wells that are asked for again."""
        waiting = self.outstanding()
        if len(waiting) >= min(self.wells, size or self.wells):
            return None
        arms = np.array([self.notebook.planned[name] for name in waiting], dtype=np.int64)
        pending = np.bincount(arms, minlength=len(self.kept))
        free = self.wells - len(waiting)
        repeats = min(self._replicates_wanted(pending), free - 1)
        rng = self.random(_PLATE_STREAM)
        counts = self._choose(self._screen(rng), free - repeats, pending)
        chosen = rng.permutation(np.flatnonzero(counts))
        np.add.at(counts, np.resize(chosen, repeats), 1)
        return Plan("screen", counts.astype(np.float64))

    def _choose(self, screen: Screen, wells: int, pending: Ints) -> Ints:
        # Less than half a plate after this one is no more than its failed wells.
        last = self.left - self.wells < self.terms.plate / 2
        return screen.plate(self.counts.astype(np.float64), self.sums, wells, last=last, pending=pending)

    def _replicates_wanted(self, pending: Ints) -> int:
        if self.terms.sigma is not None:
            return 0
        expected = self.counts + pending
        lacking = _ENOUGH_REPLICATES - int(expected.sum() - np.count_nonzero(expected))
        return max(min(lacking, math.ceil(_REPLICATE_SHARE * self.wells)), 0)

    def _screen(self, rng: np.random.Generator) -> Screen:
        question, columns = self.question, self.question.features
        task = Task(
            features=feature_matrix(columns),
            factors=feature_factors(columns),
            epsilon=question.epsilon,
            delta=question.delta,
            sigma=self.terms.sigma or self._working_sigma(),
            rng=rng,
        )
        return Screen(task, self.kept)

    def _working_sigma(self) -> float:
        prior_squares = _PRIOR_FREEDOM * (_PRIOR_SIGMA * self.question.epsilon) ** 2
        return math.sqrt((self.replicates.squares + prior_squares) / (self.replicates.freedom + _PRIOR_FREEDOM))

    @cached_property
    def _belief(self) -> tuple[Model, Forecast] | None:
        if not self.counts.any():
            return None
        # Its stream does not depend on the rounds, so that asking for a sheet changes no chance.
        screen = self._screen(np.random.default_rng([self.question.seed, 0, _FORECAST_STREAM]))
        model = screen.model(self.counts.astype(np.float64), self.sums)
        return model, screen.forecast(model)

    @cached_property
    def chances(self) -> Floats | None:
        return None if self._belief is None else np.minimum(self._belief[1].chances, _MOST_CHANCE)

    def guess(self) -> Mask:
        likely = np.zeros_like(self.kept) if self.chances is None else best_guess(self.chances)
        return (likely | self.verdicts.good) & ~self.verdicts.bad & self.kept

    @cached_property
    def estimates(self) -> Estimates:
        """The posterior's median, and its central 1 − δ for each arm alone."""
        if self._belief is None:
            return Estimates(*np.full((3, len(self.kept)), np.nan))
        model = self._belief[0]
        latent = model.posterior.means
        reaches = -ndtri(self.question.delta / 2) * np.sqrt(model.posterior.variances)
        return Estimates(*(model.value(each) for each in (latent, latent - reaches, latent + reaches)))

    def threshold(self) -> float | None:
        if self._belief is None:
            return None
        model, forecast = self._belief
        return float(model.value(np.array(forecast.threshold)))
