"""The least-squares state that every baseline keeps, in units of σ, and the pull that updates it."""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Lever, draw, left, spent
from linfact_cli.core.compiling import compiled_step
from linfact_cli.core.linear import project
from linfact_cli.core.task import Task


class Belief(NamedTuple):
    """A Gaussian posterior on θ in square-root form, which stays positive definite over 10¹⁰ pulls."""

    arms: Ints
    """The bandit's index of each row."""
    white: Floats
    """The arms in coordinates where V is the identity (K × rank): rows' inner products are their covariances."""
    means: Floats
    counts: Ints
    """Each row's own pulls."""
    sums: Floats
    """Each row's own rewards."""
    scratch: Floats


def shuffled(task: Task) -> tuple[Ints, Floats]:
    """The arms in a random order, with their features. Ties go to the first row, and so are broken at random."""
    arms = task.rng.permutation(len(task.features))
    return arms, project(task.features)[arms]


def start_belief(arms: Ints, features: Floats, ridge: float, counts: Ints, sums: Floats) -> Belief:
    """Ridge regression on `counts` and `sums`, which are in the bandit's order of arms."""
    rank = features.shape[1]
    stacked = np.vstack([features * np.sqrt(counts[arms])[:, None], np.sqrt(ridge) * np.eye(rank)])
    white = features @ np.linalg.inv(np.linalg.qr(stacked, mode="r")) if rank else features
    return Belief(arms, white, white @ (sums[arms] @ white), counts[arms], sums[arms], np.empty(rank))


def decisions_per_call(belief: Belief) -> int:
    """How long a compiled loop may run before it returns to Python, where Ctrl-C is noticed."""
    arms, rank = belief.white.shape
    return max(1, 10**8 // (arms * arms * (rank + 1) + 1000))


@compiled_step
def batch_size(lever: Lever, growth: float) -> int:
    """After t pulls, a decision is repeated max(1, ⌊growth·t⌋) times."""
    return min(max(1, int(growth * spent(lever))), left(lever))


@compiled_step
def covariance(white: Floats, i: int, j: int) -> float:
    total = 0.0
    for k in range(white.shape[1]):
        total += white[i, k] * white[j, k]
    return total


@compiled_step
def observe(belief: Belief, lever: Lever, noise: np.random.Generator, row: int, count: int) -> None:
    """Pull one arm `count` times and make the rank-one update (Potter's square-root filter)."""
    white, means, pulled = belief.white, belief.means, belief.scratch
    arms, rank = white.shape
    spread = 1 + count * covariance(white, row, row)
    rewards = draw(lever, noise, belief.arms[row], count) / lever.sigma
    belief.counts[row] += count
    belief.sums[row] += rewards
    surprise = (rewards - count * means[row]) / spread
    shrink = count / (spread + np.sqrt(spread))
    for k in range(rank):
        pulled[k] = white[row, k]
    for i in range(arms):
        shared = 0.0
        for k in range(rank):
            shared += white[i, k] * pulled[k]
        if shared == 0:  # an arm that is independent of this one
            continue
        means[i] += shared * surprise
        for k in range(rank):
            white[i, k] -= shrink * shared * pulled[k]
