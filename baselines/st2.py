"""(ST)² (Mason, Jain, Tripathy and Nowak, "Finding All ε-Good Arms in Stochastic Bandits", 2020)."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit, Lever, continue_round, draw, left, lever_of
from linfact_cli.core.compiling import compiled, compiled_step
from linfact_cli.core.options import Growth, NonNegative
from linfact_cli.core.task import Outcome, Task

_SCANS_PER_CALL = 20_000_000  # of one arm; a compiled loop cannot be interrupted, so it returns this often
_NONE = -1


class _Arms(NamedTuple):
    """In a random order, so that ties favour no arm. Values are in units of σ."""

    names: Ints
    counts: Floats
    means: Floats
    lower: Floats
    upper: Floats


class _Rules(NamedTuple):
    epsilon: float
    tolerance: float
    delta: float
    growth: float


@dataclass(frozen=True)
class ST2:
    """All ε-good arms, ignoring the features (Mason et al., 2020). May return arms up to `tolerance` worse than ε."""

    rewards: ClassVar = ("gaussian",)
    tolerance: NonNegative = 0.0
    batch_growth: Growth = 0.0

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        count = len(task.features)
        unknown = np.full(count, np.inf)
        arms = _Arms(task.rng.permutation(count), np.zeros(count), -unknown, -unknown, unknown)
        rules = _Rules(task.epsilon / task.sigma, self.tolerance / task.sigma, task.delta, float(self.batch_growth))
        _pull_each_once(arms, *lever_of(bandit), rules)
        stopped = capped = False
        while not (stopped or capped):
            stopped, capped = _advance(arms, *lever_of(bandit), rules, max(_SCANS_PER_CALL // count, 1))
        above, below = _thresholds(arms, rules)
        good = arms.lower > above
        if not stopped:
            good |= (arms.upper >= below) & (arms.means >= arms.means.max() - rules.epsilon)
        return Outcome(arms.names[good], "stopped" if stopped else "capped")


@compiled_step
def radius(pulls: float, arms: int, delta: float) -> float:
    return np.sqrt(4 * (np.log(arms * np.log2(2 * pulls)) - np.log(delta)) / pulls)


@compiled
def _thresholds(arms: _Arms, rules: _Rules) -> tuple[float, float]:
    """U and L: an arm is known once its interval is above the first, or below the second."""
    return arms.upper.max() - rules.epsilon - rules.tolerance, arms.lower.max() - rules.epsilon


@compiled
def _pull_each_once(arms: _Arms, lever: Lever, noise: np.random.Generator, rules: _Rules) -> None:
    once: Any = np.int64(1)  # a literal 1 would get a compiled copy of `_pull` to itself
    for arm in range(min(len(arms.names), left(lever))):
        _pull(arms, lever, noise, rules, arm, once, arm > 0)


@compiled
def _advance(arms: _Arms, lever: Lever, noise: np.random.Generator, rules: _Rules, steps: int) -> tuple[bool, bool]:
    """Take up to `steps` steps, and say whether every arm is known, and whether the samples ran out first."""
    for _ in range(steps):
        above, below = _thresholds(arms, rules)
        looks_good = arms.means.max() - rules.epsilon
        weakest_good = strongest_bad = _NONE
        for arm in range(len(arms.names)):
            if arms.lower[arm] > above or arms.upper[arm] < below:
                continue
            if arms.means[arm] >= looks_good:
                if weakest_good == _NONE or arms.lower[arm] < arms.lower[weakest_good]:
                    weakest_good = arm
            elif strongest_bad == _NONE or arms.upper[arm] > arms.upper[strongest_bad]:
                strongest_bad = arm
        if weakest_good == _NONE and strongest_bad == _NONE:
            return True, False
        if left(lever) == 0:
            return False, True
        _step(arms, lever, noise, rules, np.array([arms.upper.argmax(), weakest_good, strongest_bad]))
    return False, False


@compiled
def _step(arms: _Arms, lever: Lever, noise: np.random.Generator, rules: _Rules, picks: Ints) -> None:
    """Pull the picks equally often, in one round.

    A batch grows with the pulls of the least measured pick. A share of all pulls, as the other baselines take,
    would spend hundreds of samples on arms of a large library that need two.
    """
    chosen = picks[picks != _NONE]
    repeats = max(1, int(rules.growth * arms.counts[chosen].min()))
    for place, arm in enumerate(chosen):
        if left(lever):
            _pull(arms, lever, noise, rules, arm, min(repeats, left(lever)), place > 0)


@compiled_step
def _pull(
    arms: _Arms, lever: Lever, noise: np.random.Generator, rules: _Rules, arm: int, count: int, same_round: bool
) -> None:
    before = arms.counts[arm]
    if same_round:
        continue_round(lever)
    total = draw(lever, noise, arms.names[arm], count) / lever.sigma
    arms.counts[arm] += count
    arms.means[arm] = (total + before * arms.means[arm] if before else total) / arms.counts[arm]
    reach = radius(arms.counts[arm], len(arms.names), rules.delta)
    arms.lower[arm] = max(arms.lower[arm], arms.means[arm] - reach)
    arms.upper[arm] = min(arms.upper[arm], arms.means[arm] + reach)
