"""The process given the measurements, for a fixed kernel and link, by expectation propagation.

Through a bent link a measurement's likelihood is not Gaussian. Each is replaced by the Gaussian *site* that gives
its arm the same mean and variance, given all the other sites (Rasmussen and Williams, 2006, section 3.6). With a
straight link the sites are the measurements themselves, and the posterior is exact.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cholesky, lapack

from linfact_cli.algorithms.screen.kernel import Kernel
from linfact_cli.algorithms.screen.link import Link
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import squared_norms

_NODES = np.linspace(0, 1, 32)  # across the range that holds an arm's posterior
_REACH = 5.0  # of that range, in standard deviations
_DAMPING = 0.7  # all sites move at once, which can oscillate at full steps
_SITE_PRECISIONS = (1e-3, 1e8)  # a site may not widen its arm's posterior, nor make the covariances singular
# The kernel and the link are fitted to the same data and then taken as known, and real deviations have heavier tails
# than a normal law. Both make the process too sure of arms that were never measured, so their spread is widened.
_WIDENING = 1.25
LEAST_VARIANCE = 1e-12  # rounding error, for values of variance 1
_BLOCK_VALUES = 2_000_000  # covariances held at once: 16 MB


class Data(NamedTuple):
    """The measured arms' mean values, standardised, with their standard errors."""

    arms: Ints
    values: Floats
    errors: Floats


class Sites(NamedTuple):
    means: Floats
    precisions: Floats

    @classmethod
    def linearised(cls, data: Data, link: Link) -> "Sites":
        latent = link.inverse(data.values)
        return cls(latent, np.clip((link.slope(latent) / data.errors) ** 2, *_SITE_PRECISIONS))


class Solved(NamedTuple):
    """With A the covariance of the sites' means: `whitener` is W with WᵀW = A⁻¹, and `weights` is A⁻¹·means."""

    whitener: Floats
    weights: Floats

    def evidence_slopes(self) -> Floats:
        """Of the log evidence, in each of the measured arms' covariances."""
        lower = lapack.dlauum(self.whitener, lower=True)[0]
        inverse = lower + lower.T
        np.fill_diagonal(inverse, lower.diagonal())
        return (np.outer(self.weights, self.weights) - inverse) / 2


def solve(covariances: Floats, sites: Sites) -> Solved:
    noisy = np.array(covariances, order="F")  # LAPACK's order, so that it works in place
    noisy[np.diag_indices_from(noisy)] += 1 / sites.precisions
    lower = cholesky(noisy, lower=True, overwrite_a=True, check_finite=False)
    whitener = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
    return Solved(whitener, whitener.T @ (whitener @ sites.means))


class Tilted:
    """Each arm's posterior from the other sites and its own true likelihood, on a grid."""

    def __init__(self, data: Data, link: Link, sites: Sites, solved: Solved) -> None:
        self._sites = sites
        left_out = 1 / squared_norms(solved.whitener.T)
        self._cavity_means = sites.means - solved.weights * left_out
        self._cavity_variances = np.maximum(left_out - 1 / sites.precisions, LEAST_VARIANCE)
        self.latent = self._grid(data, link)
        errors = data.errors[:, None]
        misfits = (data.values[:, None] - link(self.latent)) / errors
        costs = misfits**2 + (self.latent - self._cavity_means[:, None]) ** 2 / self._cavity_variances[:, None]
        densities = np.exp((costs.min(axis=1, keepdims=True) - costs) / 2)
        self._shares = densities / densities.sum(axis=1, keepdims=True)
        self.slopes = self._shares * misfits / errors
        """Of the log evidence, in the link's values at `latent`."""

    def _grid(self, data: Data, link: Link) -> Floats:
        """Where both the other sites and the measurement allow the arm to be, with more room if they disagree."""
        means, spreads = self._cavity_means, np.sqrt(self._cavity_variances)
        by_measurement = np.abs(link(means) - data.values) / data.errors
        by_others = np.abs(link.inverse(data.values) - means) / spreads
        reach = np.hypot(_REACH, np.minimum(by_measurement, by_others))
        least, most = link.inverse(data.values + np.outer([-1, 1], reach * data.errors))
        low, high = np.maximum(least, means - reach * spreads), np.minimum(most, means + reach * spreads)
        return low[:, None] + np.outer(high - low, _NODES)

    def next_sites(self) -> Sites:
        means = np.vecdot(self._shares, self.latent)
        variances = np.maximum(np.vecdot(self._shares, (self.latent - means[:, None]) ** 2), LEAST_VARIANCE)
        precisions = np.clip(1 / variances - 1 / self._cavity_variances, *_SITE_PRECISIONS)
        pulls = means * precisions + (means - self._cavity_means) / self._cavity_variances
        old = self._sites
        precisions = _DAMPING * precisions + (1 - _DAMPING) * old.precisions
        pulls = _DAMPING * pulls + (1 - _DAMPING) * old.precisions * old.means
        return Sites(pulls / precisions, precisions)


class Posterior:
    """Every arm's latent value. It holds nothing larger than the measured arms squared."""

    def __init__(self, kernel: Kernel, measured: Ints, solved: Solved) -> None:
        self._kernel, self._measured, self._whitener = kernel, measured, solved.whitener
        arms = np.arange(len(kernel.space))
        self.means, self.variances = np.zeros(len(arms)), np.zeros(len(arms))
        for block in np.array_split(arms, -(-len(arms) * len(measured) // _BLOCK_VALUES)):
            cross = kernel.between(block, measured)
            self.means[block] = cross @ solved.weights
            explained = squared_norms(self._whitened(cross))
            self.variances[block] = np.maximum(kernel.variances(block) - explained, LEAST_VARIANCE)
        self._widenings = np.full(len(arms), _WIDENING)
        self._widenings[measured] = 1
        self.variances *= self._widenings**2

    def covariances(self, arms: Ints) -> Floats:
        white = self._whitened(self._kernel.between(arms, self._measured))
        covariances = self._kernel.between(arms, arms) - white @ white.T + LEAST_VARIANCE * np.eye(len(arms))
        return covariances * np.outer(self._widenings[arms], self._widenings[arms])

    def _whitened(self, cross: Floats) -> Floats:
        """`cross`·Wᵀ, in place, at half the cost of a full product."""
        return blas.dtrmm(1.0, self._whitener, cross.T, lower=True, overwrite_b=True).T
