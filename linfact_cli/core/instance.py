"""A problem with its answer known: what a setting builds and the runner scores against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linfact_cli.core.arrays import Floats, Mask
from linfact_cli.core.bandit import Bandit, Reward
from linfact_cli.core.task import Factors, Task


@dataclass(frozen=True, kw_only=True)
class Instance:
    features: Floats
    means: Floats
    epsilon: float
    sigma: float = 1.0
    reward: Reward = "gaussian"
    misspecification: float = 0.0
    m: int | None = None
    """The hint for top-m methods; None gives them the true count."""
    threshold: float | None = None
    """The hint for threshold methods; None gives them the true threshold."""
    factors: Factors = ()

    @cached_property
    def margins(self) -> Floats:
        """Each mean's height above the threshold."""
        return self._margins(self.epsilon)

    def _margins(self, epsilon: float) -> Floats:
        """Rounding error counts as 0, so 1 − 0.9 ties with ε = 0.1."""
        best = self.means.max()
        margins = self.means - best + epsilon
        tied = np.abs(margins) <= min(1e-13 * max(abs(best), epsilon), epsilon / 2)
        return np.where(tied, 0.0, margins)

    def allowed(self, tolerance: float) -> Mask:
        """The arms that an algorithm with this tolerance may return."""
        return self._margins(self.epsilon + tolerance) >= 0 if tolerance else self.good

    @cached_property
    def good(self) -> Mask:
        return self.margins >= 0

    @property
    def alpha(self) -> float:
        """α: the worst good arm's distance from the threshold."""
        return float(self.margins[self.good].min())

    @property
    def beta(self) -> float | None:
        """β: the best bad arm's distance from the threshold, or None if every arm is good."""
        return None if self.good.all() else float(-self.margins[~self.good].max())

    def start(self, delta: float, max_samples: int, seed: np.random.SeedSequence) -> tuple[Task, Bandit]:
        """One trial's task and bandit. Rewards have their own stream, which an algorithm's draws cannot disturb."""
        choices, rewards = (np.random.default_rng(child) for child in seed.spawn(2))
        task = Task(
            features=self.features.copy(),
            epsilon=self.epsilon,
            delta=delta,
            sigma=self.sigma,
            max_samples=max_samples,
            rng=choices,
            m=int(self.good.sum()) if self.m is None else self.m,
            threshold=float(self.means.max() - self.epsilon) if self.threshold is None else self.threshold,
            reward=self.reward,
            misspecification=self.misspecification,
            factors=self.factors,
        )
        return task, Bandit(self.means, sigma=self.sigma, max_samples=max_samples, rng=rewards, reward=self.reward)
