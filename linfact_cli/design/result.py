"""What every design solver returns."""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats

DEFAULT_GAP = 0.01


class Design(NamedTuple):
    weights: Floats
    """π: a share of the pulls for each arm."""
    value: float
    """g(π): the largest weighted variance that these weights attain."""
    bound: float
    """A certified lower bound on the value of any design."""


def trivial_design(arms: int) -> Design:
    """For when there is nothing to estimate."""
    weights = np.zeros(arms)
    weights[0] = 1.0
    return Design(weights, 0.0, 0.0)
