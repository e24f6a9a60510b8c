"""The certificate that uses the linear model, for means within a known bound of it. docs/robust.md proves it.

It is linfact-pooled's, with each round's worst bias taken off the evidence. Everything is in units of σ.
"""

import math
from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.confidence import boundaries, confidence_sequence
from linfact_cli.algorithms.pooled.certificate import Deficits, precisions_of
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.linear import least_squares, squared_norms

_BLOCK_VALUES = 1_000_000  # weights held at once
_BLOCK_PAIRS = 20_000  # compared at once: enough to hide NumPy's overhead, few enough to stop soon at a threat


class Estimates(NamedTuple):
    """Of differences between two arms' means. Each is off by at most its bias, plus noise of 1/precision."""

    values: Floats
    biases: Floats
    precisions: Floats


class ModelRound:
    """One round's own least squares. Its pulls were fixed before it."""

    def __init__(self, features: Floats, bound: float, counts: Ints, sums: Floats) -> None:
        self.features, self.bound = features, bound
        self.fit = least_squares(features, counts, sums)
        self.pulled = np.flatnonzero(counts)
        # An estimate of y·θ gives the pulled arms' sample means the weights yᵀF·`to_weights`.
        self.to_weights = (features[self.pulled] @ self.fit.factor).T * counts[self.pulled]

    @property
    def spans(self) -> bool:
        return self.fit.factor.shape[1] == self.features.shape[1]

    def differences(self, others: Ints, arms: Ints) -> Estimates:
        """Of each of `others` less the arm in the same place of `arms`."""
        values, distances, variances = np.zeros((3, len(arms)))
        height = max(_BLOCK_VALUES // len(self.pulled), 1)
        for start in range(0, len(arms), height):
            part = slice(start, start + height)
            directions = self.features[others[part]] - self.features[arms[part]]
            white = directions @ self.fit.factor
            values[part], variances[part] = directions @ self.fit.theta, squared_norms(white)
            distances[part] = self._distances(white @ self.to_weights, others[part], arms[part])
        return Estimates(values, self.bound * distances, precisions_of(variances))

    def _distances(self, weights: Floats, others: Ints, arms: Ints) -> Floats:
        """‖w − (e_j − e_i)‖₁. An arm that was not pulled has weight 0, and so adds 1."""
        is_other, is_arm = others[:, None] == self.pulled, arms[:, None] == self.pulled
        among_pulled = np.abs(weights - is_other + is_arm).sum(axis=1)
        return among_pulled + (2 - is_other.sum(axis=1) - is_arm.sum(axis=1)) * (others != arms)


class BoundedCertificate:
    """Its verdicts, over all time, are all right with probability at least 1 − `delta`, if the `bound` is true."""

    def __init__(self, features: Floats, epsilon: float, bound: float, delta: float) -> None:
        self.features, self.bound = features, bound
        arms = len(features)
        # One way to go wrong per arm: a good arm's deficit overstated, or a bad arm's understated.
        self.sequence = confidence_sequence(epsilon, math.log(arms) - math.log(delta))
        self.rounds: list[ModelRound] = []
        self.deficits = Deficits(arms, self.sequence)

    def add(self, counts: Ints, sums: Floats, rivals: Ints) -> None:
        """Take in a round. `rivals` were named before it; an arm that is its own rival sits the round out."""
        latest = ModelRound(self.features, self.bound, counts, sums)
        if not latest.spans:  # every planned round spans the arms; one that does not proves nothing
            return
        self.rounds.append(latest)
        arms = np.flatnonzero(rivals != np.arange(len(rivals)))
        values, biases, precisions = latest.differences(rivals[arms], arms)
        self.deficits.pool(arms, values - biases, precisions)

    def against(self, others: Ints, arms: Ints, margin: float) -> tuple[Floats, Floats]:
        """Σ (margin − ŷ − bias)/v and Σ 1/v: the evidence that each of `others` leads its arm by less than `margin`."""
        totals, pooled = np.zeros(len(arms)), np.zeros(len(arms))
        for each in self.rounds:
            values, biases, precisions = each.differences(others, arms)
            totals += precisions * (margin - values - biases)
            pooled += precisions
        return totals, pooled

    def ruled_out(self, others: Ints, arms: Ints, margin: float) -> Mask:
        """Whether each of `others` surely leads its arm by less than `margin`."""
        totals, precisions = self.against(others, arms, margin)
        return (others == arms) | (totals >= boundaries(self.sequence, precisions))

    def unthreatened(self, arms: Ints, contenders: Ints, margin: float) -> Ints:
        """Those of `arms` that surely no contender beats by more than `margin`. Quickest with the strongest first."""
        while len(arms) and len(contenders):
            width = max(_BLOCK_PAIRS // len(arms), 1)
            others, contenders = contenders[:width], contenders[width:]
            cleared = self.ruled_out(np.tile(others, len(arms)), np.repeat(arms, len(others)), margin)
            arms = arms[cleared.reshape(len(arms), -1).all(axis=1)]
        return arms
