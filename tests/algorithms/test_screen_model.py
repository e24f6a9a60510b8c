"""The parts of linfact-screen, each against an independent calculation."""

import itertools

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal, norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct, WhiteKernel

from linfact_cli.algorithms.screen import model as fitting
from linfact_cli.algorithms.screen import posterior as inference
from linfact_cli.algorithms.screen.chances import best_guess, forecast
from linfact_cli.algorithms.screen.kernel import KernelPrior, Space
from linfact_cli.algorithms.screen.link import Bend, Link, LinkPrior
from linfact_cli.algorithms.screen.model import Model, fit_model
from linfact_cli.algorithms.screen.plates import Doubt, random_plate, spread_plate
from linfact_cli.algorithms.screen.posterior import Data, Posterior, Sites, Tilted, solve
from linfact_cli.tables.features import feature_factors, feature_matrix

STRAIGHT = Link(Bend(0, 1, 1), Bend(0, 1, 1))


def library(*choices):
    rows = list(itertools.product(*choices))
    columns = {str(k): [row[k] for row in rows] for k in range(len(choices))}
    return Space(feature_matrix(columns), feature_factors(columns))


@pytest.fixture
def space():
    return library("abcd", [20.0, 50.0, 60.0], "xyz")


def some_kernel(space):
    prior = KernelPrior(space)
    return prior.kernel(np.random.default_rng(0).normal(size=prior.size))


def some_data(count=20):
    rng = np.random.default_rng(1)
    return Data(rng.permutation(36)[:count], rng.normal(size=count), rng.uniform(0.1, 0.4, count))


def converged(kernel, link, data):
    covariances, sites = kernel.between(data.arms, data.arms), Sites.linearised(data, link)
    for _ in range(40):
        tilted = Tilted(data, link, sites, solve(covariances, sites))
        sites = tilted.next_sites()
    return Posterior(kernel, data.arms, solve(covariances, sites)), tilted


def test_with_a_straight_link_it_is_scikit_learns_process(space, monkeypatch):
    monkeypatch.setattr(inference, "_BLOCK_VALUES", 100)
    kernel, data = some_kernel(space), some_data()
    points = space.coordinates * np.sqrt(kernel.linear)
    theirs = DotProduct(1) + kernel.interaction * RBF(np.sqrt(kernel.linear / kernel.decay)) + WhiteKernel(kernel.own)
    process = GaussianProcessRegressor(theirs, alpha=data.errors**2, optimizer=None).fit(points[data.arms], data.values)
    unmeasured = np.setdiff1d(np.arange(36), data.arms)
    means, covariances = process.predict(points[unmeasured], return_cov=True)
    posterior, _ = converged(kernel, STRAIGHT, data)
    assert posterior.means[unmeasured] == pytest.approx(means, abs=1e-4)
    assert posterior.covariances(unmeasured) == pytest.approx(inference._WIDENING**2 * covariances, abs=1e-4)
    assert posterior.variances == pytest.approx(posterior.covariances(np.arange(36)).diagonal())
    assert (posterior.variances[data.arms] < data.errors**2).all()


def test_the_kernels_gradient_is_that_of_the_evidence(space):
    prior, data = KernelPrior(space), some_data()

    def evidence(parameters):
        covariances = prior.kernel(parameters).between(data.arms, data.arms) + np.diag(data.errors**2)
        return multivariate_normal(cov=covariances).logpdf(data.values)

    at = np.random.default_rng(2).normal(size=prior.size)
    covariances, interactions = prior.kernel(at).with_interactions(data.arms, data.arms)
    slopes = solve(covariances, Sites.linearised(data, STRAIGHT)).evidence_slopes()
    gradient = prior.gradient(prior.kernel(at), data.arms, interactions, slopes)
    assert gradient == pytest.approx(approx_fprime(at, evidence, 1e-6), abs=1e-3)


def test_with_a_bent_link_it_matches_integration_over_two_arms(space):
    kernel, data = some_kernel(space), Data(np.array([0, 1]), np.array([-0.7, 0.9]), np.array([0.15, 0.15]))
    prior, at = LinkPrior(data.values), np.array([0.2, -0.5, 0.3, -0.6, -0.4, 0.1])
    grid = np.stack(np.meshgrid(*[np.linspace(-8, 8, 500)] * 2), axis=-1).reshape(-1, 2)
    before = multivariate_normal(cov=kernel.between(data.arms, data.arms)).pdf(grid)

    def densities(parameters):
        return before * norm.pdf(prior.link(parameters)(grid), data.values, data.errors).prod(axis=1)

    posterior, tilted = converged(kernel, prior.link(at), data)
    assert posterior.means[:2] == pytest.approx(np.average(grid, axis=0, weights=densities(at)), abs=0.01)
    assert posterior.variances[:2] == pytest.approx(np.cov(grid.T, aweights=densities(at)).diagonal(), rel=0.05)
    exact = approx_fprime(at, lambda parameters: np.log(densities(parameters).sum()), 1e-6)
    assert prior.gradient(prior.link(at), tilted.latent, tilted.slopes) == pytest.approx(exact, abs=0.02)


def test_a_ceiling_is_learned_where_there_is_one_and_not_elsewhere():
    space = library(*["abcdef"] * 3)
    rng = np.random.default_rng(0)
    additive = space.coordinates @ rng.normal(size=18)
    slopes = []
    for means in (additive, np.minimum(additive, 1)):
        model = fit_model(space, np.ones(216), means + 0.1 * rng.normal(size=216), 0.1)
        top, middle = model.link.slope(np.quantile(model.posterior.means, [0.98, 0.5]))
        slopes.append(top / middle)
    assert slopes[0] > 0.8 and slopes[1] < 0.2


def test_learning_on_a_sample_still_uses_every_measurement(monkeypatch):
    space, rng = library(*["abcdef"] * 3), np.random.default_rng(0)
    means = space.coordinates @ rng.normal(size=18) + rng.normal(size=216)
    monkeypatch.setattr(fitting, "_LEARNING_ARMS", 60)
    model = fit_model(space, np.full(216, 4.0), 4 * means, 0.1)
    assert model.centre + model.scale * model.link(model.posterior.means) == pytest.approx(means, abs=0.05)


def some_model(space, measured):
    return Model(converged(some_kernel(space), STRAIGHT, some_data(measured))[0], STRAIGHT, centre=50.0, scale=10.0)


def test_chances_allow_for_not_knowing_the_best(space):
    model = some_model(space, 5)
    posterior, rng = model.posterior, np.random.default_rng(0)
    draws = 10 * rng.multivariate_normal(posterior.means, posterior.covariances(np.arange(36)), 50_000)
    exact = (draws >= draws.max(axis=1, keepdims=True) - 4).mean(axis=0)
    averaged = np.mean([forecast(model, 4.0, rng).chances for _ in range(20)], axis=0)
    assert averaged == pytest.approx(exact, abs=0.015)
    as_if_known = norm.sf(posterior.means.max() - 0.4, posterior.means, np.sqrt(posterior.variances))
    assert np.abs(as_if_known - exact).max() > 0.1


def test_the_worth_of_a_well_is_the_doubt_that_it_removes(space):
    """With the threshold known, read one well in simulation and see how far Σ chance·(1 − chance) falls."""
    model = some_model(space, 20)
    seen = forecast(model, 8.0, np.random.default_rng(0))
    seen = seen._replace(threshold_variance=0.0, leverage=np.zeros(36))
    margins, covariances = model.posterior.means - seen.threshold, seen.covariances
    readings = norm.ppf((np.arange(400) + 0.5) / 400)[:, None]

    def doubt(shifts):
        chances = norm.cdf((margins + readings * shifts) / np.sqrt(covariances.diagonal() - shifts**2))
        return (chances * (1 - chances)).sum(axis=1).mean()

    removed = [doubt(0) - doubt(row / np.sqrt(row[arm] + 0.3**2)) for arm, row in enumerate(covariances)]
    ours = Doubt(model, seen, 3.0)
    assert ours.reductions() == pytest.approx(removed, rel=0.15, abs=1e-3)  # first order in the other arms
    best = int(np.argmax(removed))
    ours.add_well(best)
    assert ours.reductions()[best] < removed[best] / 2


def test_the_guess_has_the_largest_expected_f1():
    chances = np.array([0.9, 0.05, 0.47, 0.2, 0.95, 0.6, 0.1])
    sets = np.array(list(itertools.product([False, True], repeat=7)))[1:]
    weights = np.where(sets, chances, 1 - chances).prod(axis=1)
    expected = [weights @ (2 * (sets & guess).sum(axis=1) / (sets.sum(axis=1) + guess.sum())) for guess in sets]
    assert best_guess(chances).tolist() == sets[np.argmax(expected)].tolist()


def test_a_first_plate_is_balanced_and_a_random_one_repeats_no_arm_early():
    space, rng = library("abcdefgh", "abcdef", "abcd", "abc"), np.random.default_rng(0)
    plate = spread_plate(space, 48, rng, np.ones(len(space), dtype=bool), np.zeros(len(space), dtype=int))
    by_level = plate @ (space.coordinates > 0)
    assert plate.max() == 1 and np.abs(by_level - np.repeat([6, 8, 12, 16], [8, 6, 4, 3])).max() <= 1
    counts = np.zeros(10)
    for wells in (4, 4, 4, 25):
        counts += random_plate(counts, wells, rng)
        assert np.ptp(counts) == 1
    assert counts.sum() == 37


def test_a_numeric_columns_unit_does_not_matter_and_levels_are_equally_far_apart():
    assert library([1.0, 2.0, 7.0], "ab").coordinates == pytest.approx(library([1e9, 2e9, 7e9], "ab").coordinates)
    columns = {"skewed": list("aaaaaabbc")}
    points = Space(feature_matrix(columns), feature_factors(columns)).coordinates[[0, 6, 8]]
    assert [((x - y) ** 2).sum() for x, y in itertools.combinations(points, 2)] == pytest.approx([2, 2, 2])
