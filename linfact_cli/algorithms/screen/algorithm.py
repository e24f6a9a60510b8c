"""linfact-screen, this project's own: the best answer for a fixed number of plates. It has no guarantee."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from linfact_cli import limits
from linfact_cli.algorithms.screen.chances import Forecast, best_guess, forecast
from linfact_cli.algorithms.screen.kernel import Space
from linfact_cli.algorithms.screen.model import Model, fit_model, without_far_lows
from linfact_cli.algorithms.screen.plates import informative_plate, random_plate, spread_plate
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.options import Count
from linfact_cli.core.task import Outcome, Task
from linfact_cli.errors import InputError


class Screen:
    """The plates and the chances. Both depend on each arm's count and sum alone, however those came about."""

    def __init__(self, task: Task, available: Mask | None = None) -> None:
        self.space = Space(task.features, task.factors)
        self.available = np.ones(len(self.space), dtype=bool) if available is None else available
        self.epsilon, self.sigma, self.rng = task.epsilon, task.sigma, task.rng

    def model(self, counts: Floats, sums: Floats) -> Model:
        return fit_model(self.space, counts, without_far_lows(counts, sums, self.epsilon), self.sigma)

    def forecast(self, model: Model) -> Forecast:
        return forecast(model, self.epsilon, self.rng, self.available)

    def plate(self, counts: Floats, sums: Floats, wells: int, *, last: bool, pending: Ints | None = None) -> Ints:
        """`pending` counts each arm's wells that are asked for already, but have no value yet."""
        pending = np.zeros(len(counts), dtype=np.int64) if pending is None else pending
        if not counts.any():
            return spread_plate(self.space, wells, self.rng, self.available, pending)
        model = self.model(counts, sums)
        return informative_plate(model, self.forecast(model), counts > 0, pending, self.sigma, wells, last=last)

    def chances(self, counts: Floats, sums: Floats) -> Floats:
        return self.forecast(self.model(counts, sums)).chances

    def spend(self, bandit: Bandit, budget: int, batch_size: int, *, at_random: bool = False) -> tuple[Floats, Floats]:
        """Measure plate after plate, and return each arm's count and sum."""
        counts, sums = np.zeros(len(self.space)), np.zeros(len(self.space))
        for left in range(budget, 0, -batch_size):
            wells = min(batch_size, left)
            if at_random:
                plate = random_plate(counts, wells, self.rng)
            else:
                plate = self.plate(counts, sums, wells, last=wells == left)
            counts += plate
            sums += bandit.pull(plate)
        return counts, sums


@dataclass(frozen=True)
class LinFactScreen:
    """This project's own: the best guess for a `budget`, from a model that learns interactions. No guarantee."""

    rewards: ClassVar = ("gaussian",)
    budget: Count = 384
    batch_size: Count = 96
    sampling: Literal["model", "random"] = "model"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        arms, budget = len(task.features), min(self.budget, bandit.remaining)
        self.check_size(arms, budget)
        screen = Screen(task)
        counts, sums = screen.spend(bandit, budget, self.batch_size, at_random=self.sampling == "random")
        guess = best_guess(screen.chances(counts, sums))
        return Outcome(np.flatnonzero(guess), "budget" if budget == self.budget else "capped")

    def check_size(self, arms: int, max_samples: int) -> None:
        budget = min(self.budget, max_samples)
        most = limits.SCREEN_SAMPLES if arms <= limits.SCREEN_MEASURED_ARMS else limits.SCREEN_MEASURED_ARMS
        if budget > most:
            raise InputError(
                f"a budget of {budget:,} is past the {most:,} samples that linfact-screen can hold on {arms:,} arms. "
                "Lower it, or use linfact-robust."
            )
