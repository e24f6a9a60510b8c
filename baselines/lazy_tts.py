"""Lazy Track-Threshold-and-Stop (Ochoa Rivera and Tewari, 2024), with the constants of Jedra and Proutiere (2020)."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit, Lever, continue_round, left, lever_of, spent
from linfact_cli.core.compiling import compiled, compiled_step, inlined
from linfact_cli.core.linear import cholesky, least_squares, spanning_arms, whiten
from linfact_cli.core.options import Growth, NonNegative
from linfact_cli.core.task import Outcome, Task
from linfact_cli.design.directions import Listed
from linfact_cli.design.minimax import minimax_design

from .belief import Belief, batch_size, covariance, decisions_per_call, observe, shuffled, start_belief

_SLACK_U = 0.1  # Jedra and Proutiere's u, in the stopping threshold (1 + u)·log(√det(V/(uc) + I)/δ)
_LEAST_MARGIN = 1e-30  # an estimate can lie exactly on the threshold
_JUST_BELOW = 1 - 1e-9  # V's smallest eigenvalue starts equal to its floor, and rounding should not decide
_HEADROOM = 1.02  # an eigenvalue found this far above its floor needs no new look for a while


class _Tracker(NamedTuple):
    features: Floats
    spanning: Ints
    eigenvalue: float
    """c, the smallest eigenvalue of the spanning arms' Gram matrix."""
    threshold: float
    slack: float
    level: float
    batch_growth: float
    gram: Floats
    """V."""
    owed: Floats
    """The running sum of target designs, less the pulls made."""
    forced: Ints
    """One entry: how many forced decisions there have been."""


@dataclass(frozen=True)
class LazyTTS:
    """Track-and-stop for the arms above a threshold (Ochoa Rivera and Tewari, 2024). Uses the hint threshold."""

    rewards: ClassVar = ("gaussian",)
    slack: NonNegative = 0.0
    batch_growth: Growth = 0.0

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        arms, features = shuffled(task)
        spanning = spanning_arms(features)
        counts = np.zeros_like(arms)
        counts[arms[spanning[: bandit.remaining]]] = 1
        sums = bandit.pull(counts) / task.sigma
        threshold, slack = task.threshold / task.sigma, self.slack / task.sigma
        if bandit.samples < len(spanning) or not len(spanning):
            means = features @ least_squares(features, counts[arms], sums[arms]).theta
            return Outcome(arms[means >= threshold], "capped" if len(spanning) else "stopped")

        belief = start_belief(arms, features, 0.0, counts, sums)
        tracker = _Tracker(
            features=features,
            spanning=spanning,
            eigenvalue=float(np.linalg.svd(features[spanning], compute_uv=False)[-1] ** 2),
            threshold=threshold,
            slack=slack,
            level=-math.log(task.delta),
            batch_growth=float(self.batch_growth),
            gram=features[spanning].T @ features[spanning],
            owed=-counts[arms].astype(np.float64),
            forced=np.zeros(1, dtype=np.int64),
        )
        stopped = _track(belief, tracker, bandit)
        return Outcome(arms[belief.means >= threshold], "stopped" if stopped else "capped")


def _track(belief: Belief, tracker: _Tracker, bandit: Bandit) -> bool:
    """Sample until the stopping rule fires or the samples run out, and say whether it fired.

    It is lazy in that the target design is solved again only when the samples have doubled.
    """
    points = whiten(tracker.features)
    target, next_solve = np.zeros(len(points)), 0
    while True:
        if bandit.samples >= next_solve:
            target, next_solve = _target_design(points, belief, tracker), 2 * bandit.samples
        exhausted = bandit.remaining == 0  # then this call only tests the rule
        stopped = _advance(belief, *lever_of(bandit), tracker, target, next_solve, decisions_per_call(belief))
        if stopped or exhausted:
            return stopped


def _target_design(points: Floats, belief: Belief, tracker: _Tracker) -> Floats:
    """The optimal design, were the estimates the truth."""
    margins = np.maximum(np.abs(belief.means - tracker.threshold) + tracker.slack, _LEAST_MARGIN)
    return minimax_design(points, Listed(points / margins[:, None])).weights


@compiled
def _advance(
    belief: Belief,
    lever: Lever,
    noise: np.random.Generator,
    tracker: _Tracker,
    target: Floats,
    until: int,
    decisions: int,
) -> bool:
    """Track `target` until `until` samples are spent, and say whether the stopping rule fired."""
    rank = tracker.features.shape[1]
    work = np.empty((rank, rank))
    # The stopping threshold and V's smallest eigenvalue only grow, so an old value spares most factorisations.
    needed = explored = 0.0
    for _ in range(decisions):
        evidence = _evidence(belief.white, belief.means, tracker.threshold, tracker.slack)
        if evidence > needed:
            needed = _stopping_threshold(tracker.gram, tracker.eigenvalue, tracker.level, work)
            if evidence > needed:
                return True
        if left(lever) == 0 or spent(lever) >= until:
            return False

        floor = tracker.eigenvalue * np.sqrt(spent(lever) / rank) * _JUST_BELOW  # c·√(t/d)
        if floor > explored and _factor_shifted(tracker.gram, -floor, work):
            has_headroom = _factor_shifted(tracker.gram, -_HEADROOM * floor, work)
            explored = _HEADROOM * floor if has_headroom else floor
        forced = floor > explored

        # Forced pulls grow as √t, so their batches do too.
        growth = tracker.batch_growth / np.sqrt(spent(lever)) if forced else tracker.batch_growth
        count = batch_size(lever, growth)
        for arm in range(len(target)):
            tracker.owed[arm] += count * target[arm]
        while count:
            chosen, share = _next_spanning_arm(tracker, count) if forced else _most_owed_arm(tracker.owed, count)
            _book(tracker, chosen, share)
            observe(belief, lever, noise, chosen, share)
            count -= share
            if count:
                continue_round(lever)
    return False


@compiled_step
def _evidence(white: Floats, means: Floats, threshold: float, slack: float) -> float:
    """The least, over the arms, of margin²/(2·variance)."""
    least = np.inf
    for arm in range(len(means)):
        margin = abs(means[arm] - threshold) + slack
        variance = covariance(white, arm, arm)
        if margin * margin < 2 * variance * least:
            least = margin * margin / (2 * variance)
    return least


@compiled_step
def _stopping_threshold(gram: Floats, eigenvalue: float, level: float, work: Floats) -> float:
    _factor_shifted(gram, _SLACK_U * eigenvalue, work)
    log_volume = 0.0
    for k in range(len(gram)):
        log_volume += np.log(work[k, k] / np.sqrt(_SLACK_U * eigenvalue))
    return (1 + _SLACK_U) * (log_volume + level)


@inlined
def _next_spanning_arm(tracker: _Tracker, count: int) -> tuple[int, int]:
    """Forced exploration takes the spanning arms in turn, each for a whole batch."""
    turn = tracker.forced[0] % len(tracker.spanning)
    tracker.forced[0] += 1
    return tracker.spanning[turn], count


@inlined
def _most_owed_arm(owed: Floats, count: int) -> tuple[int, int]:
    """The arm, and its share of a batch of `count`.

    Given whole to one arm, a batch would starve for ever the arms whose target weight is far below the growth rate.
    """
    chosen = 0
    for arm in range(len(owed)):
        if owed[arm] > owed[chosen]:
            chosen = arm
    return chosen, min(max(int(owed[chosen]), 1), count)


@inlined
def _book(tracker: _Tracker, arm: int, pulls: int) -> None:
    features, gram = tracker.features, tracker.gram
    tracker.owed[arm] -= pulls
    for i in range(len(gram)):
        if features[arm, i] != 0:
            for j in range(len(gram)):
                gram[i, j] += pulls * features[arm, i] * features[arm, j]


@compiled_step
def _factor_shifted(gram: Floats, shift: float, work: Floats) -> bool:
    """Factor V + shift·I into `work`, and say whether it is positive definite."""
    for i in range(len(gram)):
        for j in range(i + 1):
            work[i, j] = gram[i, j]
        work[i, i] += shift
    return cholesky(work)
