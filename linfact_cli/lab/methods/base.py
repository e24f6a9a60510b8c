"""What the commands ask of a method, and what the methods share: a certificate, replayed on the kept arms."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from linfact_cli.algorithms.pooled.algorithm import Pooled
from linfact_cli.algorithms.robust.algorithm import Robust
from linfact_cli.core.arrays import Floats, Mask
from linfact_cli.lab.diagnostics import Replicates, noise_warnings
from linfact_cli.lab.history import Batch, Widening, steps
from linfact_cli.lab.notebook import Notebook


class Plan(NamedTuple):
    method: str
    counts: Floats
    """Measurements of each arm."""


class Estimates(NamedTuple):
    """Each arm's mean and an interval for it, with the question's sign. NaN where the method has none."""

    means: Floats
    lows: Floats
    highs: Floats


class Verdicts(NamedTuple):
    good: Mask
    bad: Mask
    undecided_after: dict[int, int]
    """How many arms each round left undecided."""


class Method(ABC):
    """Arrays have an entry for every arm of the library. A dropped arm is neither good, bad nor undecided."""

    def __init__(self, notebook: Notebook) -> None:
        self.notebook, self.question, self.terms = notebook, notebook.question, notebook.question.current
        self.kept = notebook.kept
        sample = notebook.sample()
        self.counts, self.sums = sample.totals(len(self.kept))
        self.replicates = Replicates.of(sample, len(self.kept))

    @property
    def measured_means(self) -> Floats:
        """NaN for an arm with no value."""
        return np.where(self.counts > 0, self.sums / np.maximum(self.counts, 1), np.nan)

    @property
    @abstractmethod
    def verdicts(self) -> Verdicts: ...

    @property
    def undecided(self) -> Mask:
        return self.kept & ~self.verdicts.good & ~self.verdicts.bad

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @abstractmethod
    def outstanding(self) -> list[str]:
        """The measurements that were asked for and are still wanted, in the sheet's order."""

    @abstractmethod
    def plan(self, size: int | None) -> Plan | None:
        """A new round, if one is due before a sheet of at most `size` rows is handed out."""

    @abstractmethod
    def samples_needed(self) -> float: ...

    def samples_to_go(self) -> int:
        """The forecast as users see it: rounded, and never less than what is asked for already."""
        return 0 if self.done else max(rough(self.samples_needed()), len(self.outstanding()), 1)

    @property
    @abstractmethod
    def estimates(self) -> Estimates: ...

    @abstractmethod
    def guess(self) -> Mask: ...

    @property
    def chances(self) -> Floats | None:
        """Each arm's probability of being good, if the method has a model that gives one."""
        return None

    @property
    def model_tested(self) -> bool | None:
        """Whether the linear model has passed its test; None if no verdict rests on it."""
        return None

    def threshold(self) -> float | None:
        """The estimate of the best mean less ε."""
        means = self.estimates.means[self.kept & ~self.verdicts.bad]
        return None if np.isnan(means).all() else float(np.nanmax(means)) - self.question.epsilon

    def warnings(self) -> list[str]:
        return [] if self.terms.sigma is None else noise_warnings(self.replicates, self.terms.sigma)

    def random(self, purpose: int) -> np.random.Generator:
        """A stream that follows from the folder alone, so that a command gives the same answer twice."""
        return np.random.default_rng([self.question.seed, len(self.notebook.rounds), purpose])

    def on_all_arms(self, of_kept: np.ndarray) -> np.ndarray:
        spread = np.zeros(len(self.kept), dtype=of_kept.dtype)
        spread[self.kept] = of_kept
        return spread


class Certifying(Method):
    """A method that goes on in rounds until its strategy has a verdict on every arm."""

    def __init__(self, notebook: Notebook, strategy: Pooled | Robust) -> None:
        super().__init__(notebook)
        self.strategy = strategy

    @abstractmethod
    def take_in(self, batch: Batch) -> None: ...

    @cached_property
    def verdicts(self) -> Verdicts:
        """Dropped arms are out from the first round, so no verdict rests on a comparison with one."""
        undecided_after = {}
        for step in steps(self.notebook):
            if isinstance(step, Widening):
                self.strategy.widen(step.tolerance)
                continue
            self.take_in(step)
            if step.round is not None:
                undecided_after[step.round] = int(self.strategy.undecided.sum())
        return Verdicts(self.on_all_arms(self.strategy.good), self.on_all_arms(self.strategy.bad), undecided_after)

    @property
    def done(self) -> bool:
        return not self.undecided.any() and not self.outstanding()

    def outstanding(self) -> list[str]:
        waiting = self.notebook.outstanding()
        return waiting if self.undecided.any() else list(filter(self.wanted_once_decided, waiting))

    def wanted_once_decided(self, measurement: str) -> bool:
        """Once every arm is decided, the rest of a round is not needed, but a withdrawn value is still asked for."""
        return measurement in self.notebook.withdrawals

    def plan(self, size: int | None) -> Plan | None:
        if self.outstanding() or not self.undecided.any():
            return None
        return Plan(self.terms.method, self.on_all_arms(self.strategy.plan()))

    def samples_needed(self) -> float:
        if not self.undecided.any():
            return 0.0
        needed = self.strategy.samples_needed()
        if self.outstanding():  # the strategy has not yet seen what is recorded of the round in hand
            needed -= len(self.notebook.sample(self.notebook.rounds[-1].wells).values)
        return needed

    def guess(self) -> Mask:
        """The certified good arms, and the undecided ones that look good."""
        threshold = self.threshold()
        if threshold is None:
            return self.verdicts.good
        return self.verdicts.good | (self.undecided & (self.estimates.means >= threshold))

    def intervals(self, means: Floats, variances: Floats) -> Estimates:
        """Normal intervals that hold together with probability 1 − δ, for `variances` in units of σ²."""
        z = -ndtri(self.question.delta / (2 * self.kept.sum()))
        means = np.where(np.isfinite(variances), means, np.nan)
        reaches = z * self.strategy.unit * np.sqrt(variances)
        return Estimates(means, means - reaches, means + reaches)


def rough(count: float) -> int:
    """A forecast, to the two digits that it is worth."""
    return int(float(f"{min(max(count, 0), 1e18):.2g}"))
