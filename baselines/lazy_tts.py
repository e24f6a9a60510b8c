"""Lazy Track-Threshold-and-Stop (Ochoa Rivera and Tewari, 2024), with the constants of Jedra and Proutiere (2020)."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints, compiled
from linfact_cli.core.bandit import Bandit, Lever, continue_round, left, lever_of, spent
from linfact_cli.core.linear import cholesky, least_squares, spanning_arms, whiten
from linfact_cli.core.options import Growth, NonNegative
from linfact_cli.core.task import Outcome, Task
from linfact_cli.design.directions import Listed
from linfact_cli.design.minimax import minimax_design

from .belief import Belief, batch_size, covariance, decisions_per_call, observe, shuffled, start_belief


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
        points = whiten(features)
        stopped, until = False, 0
        while not stopped:
            if bandit.samples >= until:
                margins = np.maximum(np.abs(belief.means - threshold) + slack, 1e-30)
                target = minimax_design(points, Listed(points / margins[:, None])).weights
                until = 2 * bandit.samples
            exhausted = bandit.remaining == 0
            stopped = _advance(belief, *lever_of(bandit), tracker, target, until, decisions_per_call(belief))
            if exhausted:
                break
        return Outcome(arms[belief.means >= threshold], "stopped" if stopped else "capped")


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
    features, gram, owed = tracker.features, tracker.gram, tracker.owed
    arms, rank = features.shape
    work = np.empty((rank, rank))
    # The stopping threshold and V's smallest eigenvalue only grow, so an old value spares most factorisations.
    needed = explored = 0.0
    for _ in range(decisions):
        evidence = np.inf
        for arm in range(arms):
            margin = abs(belief.means[arm] - tracker.threshold) + tracker.slack
            variance = covariance(belief.white, arm, arm)
            if margin * margin < 2 * variance * evidence:
                evidence = margin * margin / (2 * variance)
        if evidence > needed:
            _factor_shifted(gram, 0.1 * tracker.eigenvalue, work)
            volume = 0.0
            for k in range(rank):
                volume += np.log(work[k, k] / np.sqrt(0.1 * tracker.eigenvalue))
            needed = 1.1 * (volume + tracker.level)
            if evidence > needed:
                return True
        if left(lever) == 0 or spent(lever) >= until:
            return False

        # Just below c·√(t/d), since the two are equal at the start and rounding should not decide.
        floor = tracker.eigenvalue * np.sqrt(spent(lever) / rank) * (1 - 1e-9)
        if floor > explored and _factor_shifted(gram, -floor, work):
            explored = 1.02 * floor if _factor_shifted(gram, -1.02 * floor, work) else floor
        forced = floor > explored
        # Forced pulls grow as √t, so their batches do too.
        count = batch_size(lever, tracker.batch_growth / np.sqrt(spent(lever)) if forced else tracker.batch_growth)
        for arm in range(arms):
            owed[arm] += count * target[arm]
        # A batch is shared out as tracking would share it. Given whole to one arm, it would starve for ever the
        # arms whose target weight is far below the growth rate.
        while count:
            if forced:
                chosen, share = tracker.spanning[tracker.forced[0] % rank], count
                tracker.forced[0] += 1
            else:
                chosen = 0
                for arm in range(arms):
                    if owed[arm] > owed[chosen]:
                        chosen = arm
                share = min(max(int(owed[chosen]), 1), count)
            owed[chosen] -= share
            for i in range(rank):
                for j in range(rank):
                    gram[i, j] += share * features[chosen, i] * features[chosen, j]
            observe(belief, lever, noise, chosen, share)
            count -= share
            if count:
                continue_round(lever)
    return False


@compiled
def _factor_shifted(gram: Floats, shift: float, work: Floats) -> bool:
    """Factor V + shift·I into `work`, and say whether it is positive definite."""
    for i in range(len(gram)):
        for j in range(i + 1):
            work[i, j] = gram[i, j]
        work[i, i] += shift
    return cholesky(work)
