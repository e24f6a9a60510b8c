"""The certificate that assumes nothing about the means. docs/robust.md proves it.

It reads each arm's count and sum alone, and holds under any rule that chose them. Everything is in units of σ.
"""

import math
from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.confidence import Sequence, confidence_sequence, log_mixture
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.compiling import compiled, compiled_step

# w. Any value in (0, 1) is valid. The samples needed on real libraries are flat from 0.25 to 0.5.
_RIVAL_SHARE = 0.5
_HALVINGS = 60  # a pair still open after these is within rounding of the boundary, and counts as not proven


class Stake(NamedTuple):
    """The other arm of a pair multiplies the evidence by `floor` + `share`·M, where M is its martingale."""

    floor: float
    share: float


_FIXED_PAIR = Stake(0.0, 1.0)


class DirectCertificate:
    """Its verdicts on `arms` arms, over all time, are all right with probability at least 1 − `delta`."""

    def __init__(self, arms: int, epsilon: float, delta: float) -> None:
        self.epsilon = epsilon
        # One way to go wrong per arm: a good arm seems beaten, or a bad arm seems close to the best.
        self.sequence = confidence_sequence(epsilon, math.log(arms) - math.log(delta))
        # A rival is picked after seeing the data, so its share is divided among all the arms that it could be.
        self.rival = Stake(1 - _RIVAL_SHARE, _RIVAL_SHARE / max(arms - 1, 1))

    def beaten(self, counts: Floats, sums: Floats, arms: Mask) -> Mask:
        """Those of `arms` that some arm surely beats by more than ε."""
        measured, means = counts > 0, sums / np.maximum(counts, 1)
        rivals = _strongest(counts, means, measured)
        return _beaten(self.sequence, self.rival, counts, means, arms & measured, rivals, self.epsilon)

    def unthreatened(self, counts: Floats, sums: Floats, arms: Mask, contenders: Mask, margin: float) -> Mask:
        """Those of `arms` that surely no other of the `contenders` beats by more than `margin`."""
        measured, means = counts > 0, sums / np.maximum(counts, 1)
        if not measured[contenders].all():
            return np.zeros_like(arms)
        others = _strongest(counts, means, contenders)
        return _unthreatened(self.sequence, counts, means, arms & measured, others, margin)


def _strongest(counts: Floats, means: Floats, arms: Mask) -> Ints:
    """The two largest means at each count, best first. Among equal counts no other arm can decide a test.

    The second stands in when the first is the arm under test.
    """
    listed = np.flatnonzero(arms)
    ranked = listed[np.lexsort((-means[listed], counts[listed]))]
    kept = np.ones(len(ranked), dtype=bool)
    kept[2:] = counts[ranked[2:]] != counts[ranked[:-2]]
    strongest = ranked[kept]
    return strongest[np.argsort(-means[strongest], kind="stable")]


@compiled
def _beaten(
    sequence: Sequence, stake: Stake, counts: Floats, means: Floats, arms: Mask, rivals: Ints, epsilon: float
) -> Mask:
    proven = np.zeros(len(arms), dtype=np.bool_)
    for arm in range(len(arms)):
        for rival in rivals:
            gap = means[rival] - means[arm] - epsilon
            if not arms[arm] or proven[arm] or gap <= 0:
                break
            proven[arm] = refuted(sequence, stake, counts[arm], counts[rival], gap)
    return proven


@compiled
def _unthreatened(
    sequence: Sequence, counts: Floats, means: Floats, arms: Mask, contenders: Ints, margin: float
) -> Mask:
    proven = arms.copy()
    for arm in range(len(arms)):
        for other in contenders:
            if not proven[arm]:
                break
            gap = margin - (means[other] - means[arm])
            proven[arm] = other == arm or refuted(sequence, _FIXED_PAIR, counts[arm], counts[other], gap)
    return proven


@compiled_step
def refuted(sequence: Sequence, stake: Stake, count: float, other_count: float, gap: float) -> bool:
    """Whether the evidence passes 1/α however two sample means' errors share `gap` between them.

    The log of the evidence is convex in the first arm's error. So any value of it bounds its minimum from above,
    and the tangents at the two ends of a bracket bound it from below.
    """
    if gap <= 0 or gap * gap < 2 * sequence.level * (1 / count + 1 / other_count):  # even the best λs fall short
        return False
    low, high = -gap, 2 * gap
    low_value, low_slope = _evidence(sequence, stake, count, low, other_count, gap - low)
    high_value, high_slope = _evidence(sequence, stake, count, high, other_count, gap - high)
    for _ in range(_HALVINGS):
        if low_slope >= 0:  # the minimum is not bracketed yet
            error = low - (high - low)
        elif high_slope < 0:
            error = high + (high - low)
        else:
            meeting = (low_value - high_value + high_slope * (high - low)) / (high_slope - low_slope)
            if low_value + low_slope * meeting >= sequence.level:
                return True
            error = (low + high) / 2
        value, slope = _evidence(sequence, stake, count, error, other_count, gap - error)
        if value < sequence.level:
            return False
        if error < low or (error < high and slope < 0):
            low, low_value, low_slope = error, value, slope
        else:
            high, high_value, high_slope = error, value, slope
    return False


@compiled_step
def _evidence(
    sequence: Sequence, stake: Stake, count: float, error: float, other_count: float, other_error: float
) -> tuple[float, float]:
    """The log of a pair's evidence, and its slope as error moves from the other arm to the first."""
    own, own_slope = _log_martingale(sequence, count, error)
    other, other_slope = _log_martingale(sequence, other_count, other_error)
    staked = np.log(stake.share) + other
    factor = np.logaddexp(np.log(stake.floor), staked)
    return own + factor, own_slope - other_slope * np.exp(staked - factor)


@compiled_step
def _log_martingale(sequence: Sequence, count: float, error: float) -> tuple[float, float]:
    """log M for a sample mean that is off by `error`, and its slope."""
    value, slope = log_mixture(sequence, count * error, count)
    return value, count * slope
