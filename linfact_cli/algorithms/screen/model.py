"""Learning the kernel and the link from the measurements. It keeps no state, so any set of results can be fitted."""

from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.screen.kernel import Kernel, KernelPrior, Space
from linfact_cli.algorithms.screen.link import LINK_PARAMETERS, Link, LinkPrior
from linfact_cli.algorithms.screen.posterior import Data, Posterior, Sites, Tilted, solve
from linfact_cli.core.arrays import Floats

_STEPS = 30  # each moves the sites and the parameters together; twice as many overfit, and predict worse
_STEP_SIZE = 0.3  # at first, in the priors' standard deviations; it falls to nothing
_MEMORIES = (0.7, 0.9)  # Adam's, short because there are few steps
_LEARNING_ARMS = 400  # past this the parameters are learned on a sample, since a step costs its cube
_SWEEPS = 4  # of the sites alone, when they were not part of the learning
_FENCE = 3.0  # below the best, in units of the lower quartile's distance from it: far outside a normal sample


class Model(NamedTuple):
    """An arm's mean is `centre` + `scale`·`link`(its latent value)."""

    posterior: Posterior
    link: Link
    centre: float
    scale: float

    def value(self, latent: Floats) -> Floats:
        return self.centre + self.scale * self.link(latent)


def without_far_lows(counts: Floats, sums: Floats, epsilon: float) -> Floats:
    """`sums`, with means that are far below the rest raised to a fence.

    How bad a hopeless arm is does not matter, and one such value would set the scale for all the others.
    """
    means = sums[counts > 0] / counts[counts > 0]
    reach = max(means.max() - np.quantile(means, 0.25), epsilon)
    return np.maximum(sums, counts * (means.max() - _FENCE * reach))


def fit_model(space: Space, counts: Floats, sums: Floats, sigma: float) -> Model:
    arms = np.flatnonzero(counts)
    means = sums[arms] / counts[arms]
    centre = float(means.mean())
    scale = max(float(means.std()), sigma)
    data = Data(arms, (means - centre) / scale, sigma / scale / np.sqrt(counts[arms]))
    if len(arms) <= _LEARNING_ARMS:
        kernel, link, sites = _learn(space, data)
        covariances = kernel.between(arms, arms)
    else:
        kernel, link, _ = _learn(space, _sample(data))
        covariances, sites = kernel.between(arms, arms), Sites.linearised(data, link)
        for _ in range(_SWEEPS):
            sites = Tilted(data, link, sites, solve(covariances, sites)).next_sites()
    return Model(Posterior(kernel, arms, solve(covariances, sites)), link, centre, scale)


def _sample(data: Data) -> Data:
    """Arms evenly spaced by rank, so that the values keep their distribution and both extremes."""
    ranks = np.linspace(0, len(data.arms) - 1, _LEARNING_ARMS).round().astype(np.int64)
    kept = np.argsort(data.values, kind="stable")[ranks]
    return Data(data.arms[kept], data.values[kept], data.errors[kept])


def _learn(space: Space, data: Data) -> tuple[Kernel, Link, Sites]:
    """Climb the evidence times the prior, from the prior's centre."""
    kernels, links = KernelPrior(space), LinkPrior(data.values)
    of_kernel, of_link = _Ascent(kernels.size), _Ascent(LINK_PARAMETERS)
    kernel, link = kernels.kernel(of_kernel.position), links.link(of_link.position)
    sites = Sites.linearised(data, link)
    for step in range(_STEPS):
        covariances, interactions = kernel.with_interactions(data.arms, data.arms)
        solved = solve(covariances, sites)
        tilted = Tilted(data, link, sites, solved)
        sites = tilted.next_sites()
        of_kernel.climb(kernels.gradient(kernel, data.arms, interactions, solved.evidence_slopes()), step)
        of_link.climb(links.gradient(link, tilted.latent, tilted.slopes), step)
        kernel, link = kernels.kernel(of_kernel.position), links.link(of_link.position)
    return kernel, link, sites


class _Ascent:
    """Adam's steps (Kingma and Ba, 2015), for parameters with a standard normal prior."""

    def __init__(self, size: int) -> None:
        self.position, self._mean, self._square = np.zeros(size), np.zeros(size), np.zeros(size)

    def climb(self, evidence_gradient: Floats, step: int) -> None:
        gradient = evidence_gradient - self.position
        short, long = _MEMORIES
        self._mean += (gradient - self._mean) * (1 - short) / (1 - short ** (step + 1))
        self._square += (gradient**2 - self._square) * (1 - long) / (1 - long ** (step + 1))
        # The 1 is the prior's curvature. It keeps a parameter that the data barely touch from wandering.
        self.position += _STEP_SIZE * (1 - step / _STEPS) * self._mean / np.sqrt(self._square + 1)
