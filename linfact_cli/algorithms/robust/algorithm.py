"""linfact-robust, this project's own: a certificate that holds whatever the means."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from linfact_cli.algorithms.robust.allocation import Allocation, Outlook
from linfact_cli.algorithms.robust.bounded import BoundedCertificate
from linfact_cli.algorithms.robust.direct import DirectCertificate
from linfact_cli.algorithms.robust.model_design import ModelDesign, ModelPlan, ranked
from linfact_cli.algorithms.rounds import Strategy, run_rounds
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.instance import Instance
from linfact_cli.core.options import NonNegative
from linfact_cli.core.task import Outcome, Task
from linfact_cli.design.rounding import largest_remainders

# Of δ. Where the model helps it saves far more than a small share costs it, and where it does not, its share is lost.
_MODEL_SHARE = 0.25


@dataclass(frozen=True)
class LinFactRobust:
    """This project's own: errs at most δ whatever the means. A `bound` on their distance from linear saves samples."""

    rewards: ClassVar = ("gaussian",)
    tolerance: NonNegative = 0.0
    bound: NonNegative | Literal["setting"] | None = None

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        problem = (task.features, task.epsilon, task.sigma, task.delta, self.tolerance)
        if self.bound is None:
            return run_rounds(Robust(*problem), bandit)
        bound = task.misspecification if self.bound == "setting" else self.bound
        return run_rounds(BoundedRobust(*problem, bound), bandit)

    def caution(self, instance: Instance) -> str | None:
        if self.bound is None or self.bound == "setting" or self.bound >= instance.misspecification:
            return None
        return (
            f"its bound {self.bound:g} is below the setting's {instance.misspecification:.3g}, "
            "so its guarantee may not hold"
        )


class Robust(Strategy):
    """Judges each arm by its own measurements, so it never looks at the features, and any recorded data count."""

    def __init__(self, features: Floats, epsilon: float, sigma: float, delta: float, tolerance: float) -> None:
        super().__init__(features, epsilon, sigma)
        self.margin = self.epsilon + tolerance / sigma
        self.direct = DirectCertificate(len(features), self.epsilon, delta)
        self.allocation = Allocation(self.direct, tolerance / sigma)

    @property
    def contenders(self) -> Mask:
        """The arms that may be the best."""
        return ~self.bad

    def plan(self) -> Floats:
        return self.allocation.next_round(self.counts, self.sums, self.undecided, self.contenders)

    def classify(self, counts: Ints, sums: Floats) -> None:
        self.bad |= self.direct.beaten(self.counts, self.sums, self.undecided)
        self._certify_good()

    def widen(self, tolerance: float) -> None:
        """Judge the undecided arms at a larger tolerance from now on. The verdicts so far stand."""
        self.margin = self.epsilon + tolerance / self.unit
        self.allocation.tolerance = tolerance / self.unit
        self._certify_good()

    def _certify_good(self) -> None:
        self.good |= self.direct.unthreatened(self.counts, self.sums, self.undecided, self.contenders, self.margin)

    def samples_needed(self) -> float:
        """A low forecast: one pull of each arm that has none, and what would settle the others as they now look."""
        if not self.undecided.any():
            return 0.0
        arms = np.flatnonzero(self.contenders & (self.counts > 0))
        outlook = Outlook.of(arms, self.counts, self.sums, self.undecided)
        return float(np.count_nonzero(self.counts == 0)) + self.allocation.samples_needed(outlook)

    def shortened(self, wanted: Floats, total: int) -> Ints:
        """A round can pull every arm of a large library, and efficient rounding would take their number squared."""
        return largest_remainders(wanted, total)

    def estimates(self) -> Floats:
        return np.where(self.counts > 0, self.sums / np.maximum(self.counts, 1), -np.inf)


class BoundedRobust(Robust):
    """Starts with rounds for the linear model, and goes on as `Robust` for the arms that those leave."""

    def __init__(
        self, features: Floats, epsilon: float, sigma: float, delta: float, tolerance: float, bound: float
    ) -> None:
        super().__init__(features, epsilon, sigma, (1 - _MODEL_SHARE) * delta, tolerance)
        self.model = BoundedCertificate(self.features, self.epsilon, bound / sigma, _MODEL_SHARE * delta)
        self.design = ModelDesign(self.model, self.allocation)
        self.model_round: ModelPlan | None = None
        self.modelling = True

    @property
    def contenders(self) -> Mask:
        return ~self.bad & (self.model.deficits.at_least <= 0)

    def plan(self) -> Floats:
        if self.modelling:
            self.model_round = self.design.next_round(self.counts, self.sums, self.undecided, self.contenders)
        self.modelling = self.model_round is not None
        return super().plan() if self.model_round is None else self.model_round.counts

    def classify(self, counts: Ints, sums: Floats) -> None:
        if self.model_round is not None:
            self.model.add(counts, sums, self.model_round.rivals)
            self.bad |= self.undecided & (self.model.deficits.at_least > self.epsilon)
            means = self.estimates()
            hopeful = np.flatnonzero(self.undecided & (means >= means.max() - self.margin))
            self.good[self.model.unthreatened(hopeful, ranked(means, self.contenders), self.margin)] = True
        super().classify(counts, sums)

    def estimates(self) -> Floats:
        modelled = Strategy.estimates(self)
        return modelled if self.modelling else np.where(self.counts > 0, super().estimates(), modelled)
