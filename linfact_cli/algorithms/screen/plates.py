"""Which arms go on the next plate. Each function returns the wells per arm."""

import numpy as np
from scipy.linalg import blas
from scipy.special import owens_t

from linfact_cli.algorithms.screen.chances import Forecast
from linfact_cli.algorithms.screen.kernel import KernelPrior, Space
from linfact_cli.algorithms.screen.model import Model
from linfact_cli.algorithms.screen.posterior import LEAST_VARIANCE
from linfact_cli.core.arrays import Floats, Ints, Mask

_SPREAD_CANDIDATES = 4000  # a random sample of this many arms covers a library's levels as well as all do
_TAKEN = 1e9  # the likeness of an arm that already has a well, above any sum of covariances
_DISCOVERY = 0.3  # the worth of a good arm's first measurement: about the doubt of one arm at even odds
# No plate follows the last to confirm a long shot, so there each arm counts as this much farther from the threshold.
_LAST_FOCUS = 1.3
_SETTLED = 6.0  # standard deviations from the threshold; farther arms count as this far, so no score is 0
_MOST_EXPLAINED = 0.999  # of a margin's variance, short of where the worth of learning more has a pole
_LEAST_NOISE = 1e-4  # of the largest variance; a well divides by its noise, and single precision bears no less


def random_plate(counts: Floats, wells: int, rng: np.random.Generator) -> Ints:
    """Arms at random. None is measured again until all have been."""
    rounds, rest = divmod(wells, len(counts))
    plate = np.full(len(counts), rounds)
    plate[np.argsort(counts + rng.random(len(counts)))[:rest]] += 1
    return plate


def spread_plate(space: Space, wells: int, rng: np.random.Generator, available: Mask, pending: Ints) -> Ints:
    """A first plate. Each well takes the arm least like those before it, which balances every factor's levels."""
    prior = KernelPrior(space)
    kernel = prior.kernel(np.zeros(prior.size))
    candidates = rng.permutation(np.flatnonzero(available))[: max(_SPREAD_CANDIDATES, wells)]
    rounds, rest = divmod(wells, int(available.sum()))
    plate, likeness = rounds * available.astype(np.int64), _TAKEN * pending[candidates]
    for arm in np.flatnonzero(pending):
        likeness += kernel.between(np.array([arm]), candidates)[0]
    for _ in range(rest):
        chosen = likeness.argmin()
        plate[candidates[chosen]] += 1
        likeness += kernel.between(candidates[[chosen]], candidates)[0]
        likeness[chosen] = np.inf
    return plate


def informative_plate(
    model: Model, forecast: Forecast, measured: Mask, pending: Ints, sigma: float, wells: int, *, last: bool
) -> Ints:
    """Each well in turn takes the arm that removes the most doubt, given the `pending` wells and those before it."""
    arms = forecast.shortlist
    doubt = Doubt(model, forecast, sigma, _LAST_FOCUS if last else 1.0)
    for place in np.repeat(np.arange(len(arms)), pending[arms]):
        doubt.add_well(int(place))
    untried = ~measured & (pending == 0)
    discoveries = _DISCOVERY * forecast.chances[arms] * untried[arms]
    plate = np.zeros(len(measured), dtype=np.int64)
    for _ in range(wells):
        chosen = int((doubt.reductions() + discoveries).argmax())
        plate[arms[chosen]] += 1
        discoveries[chosen] = 0
        doubt.add_well(chosen)
    return plate


class Doubt:
    """Σ chance·(1 − chance) over the shortlist, as it is expected to be once the wells so far have been read.

    An arm's margin is its latent value less the threshold. If the margin's mean is z standard deviations and the
    wells explain a share r of its variance, the arm's term is 2·T(z, √((1 − r)/(1 + r))), with Owen's T.
    """

    def __init__(self, model: Model, forecast: Forecast, sigma: float, focus: float = 1.0) -> None:
        means = model.posterior.means[forecast.shortlist]
        slope = model.link.slope(np.array(forecast.threshold))
        self._variances = forecast.covariances.diagonal().copy()
        self._noise = max(float(sigma / model.scale / slope) ** 2, _LEAST_NOISE * self._variances.max())
        self._with_threshold = forecast.covariances @ forecast.leverage
        # Row j, column c: the covariance of arm j's margin with arm c. Single precision halves the time.
        self._cross = np.asfortranarray(forecast.covariances - self._with_threshold, dtype=np.float32)
        threshold_variance = max(forecast.threshold_variance, float(self._with_threshold @ forecast.leverage))
        self._margin_variances = np.maximum(
            self._variances - 2 * self._with_threshold + threshold_variance, LEAST_VARIANCE
        )
        self._z = np.minimum(focus * np.abs(means - forecast.threshold) / np.sqrt(self._margin_variances), _SETTLED)
        self._explained = np.zeros(len(means))

    def reductions(self) -> Floats:
        """What one more well on each arm would remove: exactly for that arm, and to first order for the others."""
        readings = np.maximum(self._variances, 0) + self._noise
        rates = np.exp(-(self._z**2) / (1 + self._explained)) / (2 * np.pi * np.sqrt(1 - self._explained**2))
        weights = (rates / self._margin_variances).astype(np.float32)
        own_squares = self._cross.diagonal() ** 2
        others = (weights @ np.square(self._cross) - weights * own_squares) / readings
        after = np.minimum(self._explained + own_squares / readings / self._margin_variances, _MOST_EXPLAINED)
        return self._terms(self._explained) - self._terms(after) + others

    def _terms(self, explained: Floats) -> Floats:
        return 2 * owens_t(self._z, np.sqrt((1 - explained) / (1 + explained)))

    def add_well(self, arm: int) -> None:
        reading = max(self._variances[arm], 0) + self._noise
        with_margins = self._cross[:, arm].copy()
        with_arms = with_margins + self._with_threshold[arm]
        gained = with_margins**2 / reading / self._margin_variances
        self._explained = np.minimum(self._explained + gained, _MOST_EXPLAINED)
        self._variances -= with_arms**2 / reading
        self._with_threshold -= with_arms * self._with_threshold[arm] / reading
        self._cross = blas.sger(-1 / reading, with_margins, with_arms, a=self._cross, overwrite_a=True)
