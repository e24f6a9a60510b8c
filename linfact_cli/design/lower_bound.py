"""The paper's lower bound (its Theorem 1) on the samples that any δ-correct algorithm needs."""

import math

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.instance import Instance
from linfact_cli.core.linear import whiten
from linfact_cli.design.directions import Pairs
from linfact_cli.design.minimax import minimax_design
from linfact_cli.errors import warn

_TIE = 1e-12  # relative; a gap this small is rounding error


def characteristic_time(instance: Instance) -> float | None:
    """σ² times the theorem's min-max, to 0.2% (1% past 10,000 arms).

    Infinite with an arm on the threshold; None for non-Gaussian rewards.
    """
    if instance.reward != "gaussian":
        return None
    if instance.alpha == 0:
        return math.inf
    means = (instance.means - instance.means.max()) / instance.epsilon
    good, best = instance.good, means.argmax()

    def weight(i: Ints, j: Ints) -> Floats:
        # Good arm i turns bad by falling ε below j; bad arm j turns good by closing on the best arm.
        margins = np.where((i == best) & ~good[j], -means[j] - 1, means[i] - means[j] + 1)
        return np.where(i == j, 0.0, 2 / np.maximum(margins, 1e-16) ** 2)

    if len(means) > 50_000:
        warn(f"the lower bound for {len(means):,} arms may take minutes to work out.")
    features = whiten(instance.features)
    design = minimax_design(
        features, Pairs(features, np.flatnonzero(good), weight), gap=0.002 if len(means) <= 10_000 else 0.009
    )
    ratio = instance.sigma / instance.epsilon
    return design.value * ratio * ratio


def lower_bound(time: float | None, delta: float) -> float | None:
    """The bound on expected samples, or None where it says nothing (δ ≥ 1/2.4)."""
    bound = None if time is None else time * math.log(1 / (2.4 * delta))
    return bound if bound is not None and bound > 0 else None


def bound_binds(instance: Instance) -> bool:
    """The theorem needs linear means and a single best arm. With a tie at the top it overstates."""
    means = instance.means
    at_the_top = np.count_nonzero(means.max() - means <= _TIE * np.abs(means).max())
    return instance.misspecification == 0 and bool(at_the_top == 1)
