"""Each arm's chance of being good under the model, and the answer that follows."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.special import ndtr

from linfact_cli.algorithms.screen.model import Model
from linfact_cli.core.arrays import Floats, Ints, Mask

_SHORTLIST = 700  # arms that are drawn jointly, and that a plate is chosen from
_DRAWS = 600  # a chance's standard error is then at most 0.02
_JITTER = 1e-9  # above the covariances' rounding error, so that they can be factored


class Forecast(NamedTuple):
    chances: Floats
    """Of every arm."""
    shortlist: Ints
    covariances: Floats
    """Of the shortlist's latent values."""
    threshold: float
    """The mean of the latent threshold, which is uncertain because the best mean is."""
    threshold_variance: float
    leverage: Floats
    """How far the threshold moves with each of the shortlist's latent values, on average."""


def forecast(model: Model, epsilon: float, rng: np.random.Generator, available: Mask | None = None) -> Forecast:
    """Draw whole libraries from the posterior, and count how often each arm is within ε of that draw's best.

    An arm that is not `available` is neither good nor the best, though its measurements inform the model.
    """
    means, variances = model.posterior.means, model.posterior.variances
    available = np.ones(len(means), dtype=bool) if available is None else available
    shortlist = _shortlist(model, epsilon, np.flatnonzero(available))
    covariances = model.posterior.covariances(shortlist)
    factor = cholesky(covariances + _JITTER * np.eye(len(shortlist)), lower=True, check_finite=False)
    deviations = rng.standard_normal((_DRAWS // 2, len(shortlist))) @ factor.T
    draws = means[shortlist] + np.concatenate([deviations, -deviations])
    best = draws.max(axis=1)
    thresholds = _thresholds(model, best, epsilon)

    # An arm off the shortlist has little to do with the best, so it is taken as independent of the threshold.
    chances = available * ndtr((means - thresholds.mean()) / np.sqrt(variances + thresholds.var()))
    chances[shortlist] = (draws >= thresholds[:, None]).mean(axis=0)
    moves = model.link.slope(best) / model.link.slope(thresholds)
    leverage = np.bincount(draws.argmax(axis=1), moves, len(shortlist)) / len(draws)
    return Forecast(chances, shortlist, covariances, float(thresholds.mean()), float(thresholds.var()), leverage)


def _thresholds(model: Model, best: Floats, epsilon: float) -> Floats:
    """The latent value of an arm that is exactly ε behind. Rounding may not put it above the best."""
    return np.minimum(model.link.inverse(model.link(best) - epsilon / model.scale), best)


def _shortlist(model: Model, epsilon: float, arms: Ints) -> Ints:
    """The `arms` likeliest to be good. When too many surely are, those near the threshold or the top come first."""
    means, spreads = model.posterior.means[arms], np.sqrt(model.posterior.variances[arms])
    best = means.max(keepdims=True)
    from_threshold = np.abs(means - _thresholds(model, best, epsilon))
    distances = np.minimum(from_threshold, best - means) / spreads
    return np.sort(arms[np.argsort(distances, kind="stable")[:_SHORTLIST]])


def best_guess(chances: Floats) -> Mask:
    """The top arms by chance, as many as give the largest ratio of expected hits to expected sizes: about E[F1]."""
    ranking = np.argsort(-chances, kind="stable")
    scores = 2 * np.cumsum(chances[ranking]) / (np.arange(1, len(chances) + 1) + chances.sum())
    guess = np.zeros(len(chances), dtype=bool)
    guess[ranking[: scores.argmax() + 1]] = True
    return guess
