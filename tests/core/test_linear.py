import numpy as np
import pytest

from linfact_cli.core.linear import inverse_factor, least_squares, project, whiten


@pytest.mark.parametrize("counts", [[1, 2, 3, 4, 5, 6], [10**9, 1, 1, 1, 0, 0], [3, 2, 0, 0, 0, 0]])
def test_least_squares_matches_numpy(counts):
    rng = np.random.default_rng(0)
    features, counts, means = rng.normal(size=(6, 3)), np.array(counts), rng.normal(size=6)
    fit = least_squares(features, counts, counts * means)
    weighted = features * np.sqrt(counts)[:, None]
    assert fit.theta == pytest.approx(np.linalg.lstsq(weighted, np.sqrt(counts) * means)[0], abs=1e-7)
    expected = ((features @ np.linalg.pinv(weighted)) ** 2).sum(axis=1)
    if np.count_nonzero(counts) < 3:
        expected[counts == 0] = np.inf
    assert fit.variances(features) == pytest.approx(expected, rel=1e-6)


def test_a_features_unit_does_not_decide_the_rank():
    assert whiten(np.array([[1e9, 1e-9, 2e9], [2e9, -1e-9, 4e9], [0, 3e-9, 0]])).shape == (3, 2)


def test_projection_keeps_inner_products():
    features = np.random.default_rng(0).normal(size=(5, 2)) @ np.random.default_rng(1).normal(size=(2, 4))
    projected = project(features)
    assert projected.shape == (5, 2)
    assert projected @ projected.T == pytest.approx(features @ features.T)


@pytest.mark.parametrize("rank", [1, 2, 15, 16, 17, 35])
def test_the_inverse_factor_across_the_bands_of_its_cholesky(rank):
    rng = np.random.default_rng(rank)
    features, weights = rng.normal(size=(3 * rank, rank)), rng.uniform(0.5, 1, 3 * rank)
    expected = np.linalg.inv(np.linalg.cholesky(features.T * weights @ features)).T
    assert inverse_factor(features, weights) == pytest.approx(expected, abs=1e-12)
