"""From the process to the measured scale: a line that may level off at a floor and at a ceiling.

Yields pile up at 0 and cannot pass 100, which no Gaussian process can describe by itself. Both bends are learned,
and either can leave the range of the data, so that an unbounded scale stays a line.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from linfact_cli.core.arrays import Floats

# Means and standard deviations of the normal priors, for values of variance 1.
_FLOOR_BEYOND = (-0.3, 0.5)  # how far the floor is below the least measured mean, or above it if negative
_CEILING_BEYOND = (0.3, 0.5)  # how far the ceiling is above the largest
_FLOOR_LEAK = (-1.5, 1.5)  # log odds of the slope that is left past the bend
_CEILING_LEAK = (0.0, 1.0)  # softer: a ceiling that is too hard makes the top arms look tied, and too many good
_LOG_WIDTH = (-0.7, 0.7)  # of either bend
_LEAST_LEAK = 1e-3  # keeps the link strictly increasing, so that it has an inverse
# The inverse is read from a table: dense where the bends can be, and straight beyond.
_TABLE = np.concatenate([[-1e12], np.sinh(np.linspace(-5, 5, 4001)), [1e12]])

LINK_PARAMETERS = 6


class Bend(NamedTuple):
    """x − (1 − leak)·width·softplus((x − at)/width): slope 1 below `at`, and `leak` above."""

    at: float
    leak: float
    width: float

    def __call__(self, x: Floats) -> Floats:
        return x - (1 - self.leak) * self.width * _softplus((x - self.at) / self.width)

    def slope(self, x: Floats) -> Floats:
        return 1 - (1 - self.leak) * expit((x - self.at) / self.width)

    def derivatives(self, x: Floats) -> list[Floats]:
        """In `at`, the log odds of `leak`, and the log of `width`."""
        past = (x - self.at) / self.width
        soft, step = _softplus(past), expit(past)
        lost = 1 - self.leak
        return [lost * step, self.leak * lost * self.width * soft, lost * self.width * (step * past - soft)]


def _softplus(x: Floats) -> Floats:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


class Link(NamedTuple):
    floor: Bend
    """A ceiling of the negated values."""
    ceiling: Bend

    def __call__(self, latent: Floats) -> Floats:
        return self.ceiling(-self.floor(-latent))

    def slope(self, latent: Floats) -> Floats:
        return self.ceiling.slope(-self.floor(-latent)) * self.floor.slope(-latent)

    def inverse(self, values: Floats) -> Floats:
        return np.interp(values, self(_TABLE), _TABLE)


class LinkPrior:
    """Links by their parameters, which are standard normal under the prior."""

    def __init__(self, values: Floats) -> None:
        priors = [_FLOOR_BEYOND, _FLOOR_LEAK, _LOG_WIDTH, _CEILING_BEYOND, _CEILING_LEAK, _LOG_WIDTH]
        centres, self._spreads = np.transpose(priors)
        self._centres = centres + np.array([-values.min(), 0, 0, values.max(), 0, 0])

    def link(self, parameters: Floats) -> Link:
        bends = (self._centres + self._spreads * parameters).reshape(2, -1)
        return Link(*(Bend(at, max(expit(odds), _LEAST_LEAK), np.exp(width)) for at, odds, width in bends))

    def gradient(self, link: Link, latent: Floats, slopes: Floats) -> Floats:
        """A function's gradient in the parameters, from its `slopes` in the link's values at `latent`."""
        floored = -link.floor(-latent)
        through_ceiling = slopes * link.ceiling.slope(floored)
        by_floor = [-np.vdot(through_ceiling, each) for each in link.floor.derivatives(-latent)]
        by_ceiling = [np.vdot(slopes, each) for each in link.ceiling.derivatives(floored)]
        return self._spreads * np.array([*by_floor, *by_ceiling])
