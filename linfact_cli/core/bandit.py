"""The simulated bandit: it holds the means, draws rewards and counts them."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.compiling import compiled_step

Reward = Literal["gaussian", "bernoulli", "poisson"]

_SAMPLES, _ROUNDS, _LIMIT = range(3)
_POISSON_LIMIT = 1e15  # NumPy's sampler overflows near 1e19; this far out the normal law is exact to 1e-7.


class Lever(NamedTuple):
    """A Gaussian bandit as compiled code sees it. Use it only through the compiled functions below."""

    means: Floats
    sigma: float
    ledger: Ints
    measured: Mask


class Bandit:
    """Arms to pull. For Bernoulli and Poisson rewards, `means` is on the scale of a·θ (log odds, log rate)."""

    def __init__(
        self,
        means: ArrayLike,
        *,
        sigma: float = 1.0,
        max_samples: int = 10**10,
        rng: np.random.Generator | None = None,
        reward: Reward = "gaussian",
    ) -> None:
        self._means = np.array(means, dtype=np.float64)
        self._sigma = float(sigma)
        self._reward = reward
        self._rng = np.random.default_rng(rng)
        self._ledger = np.array([0, 0, max_samples], dtype=np.int64)
        self._measured = np.zeros(len(self._means), dtype=bool)

    @property
    def samples(self) -> int:
        """Pulls so far."""
        return int(self._ledger[_SAMPLES])

    @property
    def rounds(self) -> int:
        """Batches so far: how often the algorithm waited for results."""
        return int(self._ledger[_ROUNDS])

    @property
    def remaining(self) -> int:
        """Pulls left before `max_samples`."""
        return int(self._ledger[_LIMIT] - self._ledger[_SAMPLES])

    def pull(self, counts: ArrayLike) -> Floats:
        """Pull arm k `counts[k]` times and return each arm's sum of rewards, at a cost independent of the counts."""
        wanted = self._checked(counts)
        arms = wanted.nonzero()[0]
        sums = np.zeros(len(wanted))
        if len(arms):
            sums[arms] = self._draw_sums(self._means[arms], wanted[arms])
            self._ledger[_SAMPLES] += wanted.sum()
            self._ledger[_ROUNDS] += 1
            self._measured[arms] = True
        return sums

    def _lever(self) -> tuple[Lever, np.random.Generator]:
        if self._reward != "gaussian":
            raise ValueError(f"compiled loops draw Gaussian rewards only, not {self._reward}")
        return Lever(self._means, self._sigma, self._ledger, self._measured), self._rng

    def _checked(self, counts: ArrayLike) -> Ints:
        wanted = np.asarray(counts)
        if wanted.shape != self._means.shape:
            raise ValueError(f"bandit.pull takes one count per arm ({len(self._means)}), not shape {wanted.shape}")
        whole = wanted.dtype.kind in "iub" or (wanted.dtype.kind == "f" and (wanted == np.floor(wanted)).all())
        if not whole or wanted.min() < 0:
            raise ValueError("bandit.pull takes whole, non-negative counts")
        total = wanted.sum(dtype=np.float64)
        if total > self.remaining:
            raise ValueError(
                f"bandit.pull was asked for {total:,.0f} samples, but max_samples ({self._ledger[_LIMIT]:,}) "
                f"leaves {self.remaining:,}; check bandit.remaining first"
            )
        return wanted.astype(np.int64, copy=False)

    def _draw_sums(self, means: Floats, counts: Ints) -> Floats:
        if self._reward == "gaussian":
            return counts * means + self._sigma * np.sqrt(counts) * self._rng.standard_normal(len(means))
        if self._reward == "bernoulli":
            return self._rng.binomial(counts, np.exp(-np.logaddexp(0, -means))).astype(np.float64)
        rates = counts * np.exp(means)
        sums = self._rng.poisson(np.minimum(rates, _POISSON_LIMIT)).astype(np.float64)
        huge = rates > _POISSON_LIMIT
        sums[huge] = np.rint(self._rng.normal(rates[huge], np.sqrt(rates[huge])))
        return sums


def lever_of(bandit: Bandit) -> tuple[Lever, np.random.Generator]:
    """The arguments that let a compiled loop call `draw` on this bandit, with the accounting of `pull`."""
    return bandit._lever()


def measured_arms(bandit: Bandit) -> Mask:
    """The arms that were pulled at least once."""
    return bandit._measured.copy()


@compiled_step
def spent(lever: Lever) -> int:
    return lever.ledger[_SAMPLES]


@compiled_step
def left(lever: Lever) -> int:
    return lever.ledger[_LIMIT] - lever.ledger[_SAMPLES]


@compiled_step
def draw(lever: Lever, noise: np.random.Generator, arm: int, count: int) -> float:
    """The sum of `count` rewards of one arm."""
    if count < 1 or count > left(lever):
        raise ValueError("a compiled loop asked for no samples, or for more than max_samples leaves")
    lever.ledger[_SAMPLES] += count
    lever.ledger[_ROUNDS] += 1
    lever.measured[arm] = True
    return count * lever.means[arm] + lever.sigma * np.sqrt(count) * noise.standard_normal()


@compiled_step
def continue_round(lever: Lever) -> None:
    """Count the next draw in the same round as the last, for a batch that spans several arms."""
    lever.ledger[_ROUNDS] -= 1
