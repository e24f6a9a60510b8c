import itertools

import cvxpy as cp
import numpy as np
import pytest

from linfact_cli.algorithms.elimination import Round, ordinary_estimates
from linfact_cli.algorithms.linfact import LinFactG
from linfact_cli.algorithms.misspecified import LinFactMis, projected_estimates, worst_bias
from linfact_cli.core.instance import Instance
from testbed.instances import build, reference, trials, unit_arms

FACTORIAL = {"kind": "explicit", "arms": [[1, *x] for x in itertools.product([0, 1], repeat=4)]}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bound", [0.0, 0.05, 0.35, 0.45, 2.0])
def test_the_projection_matches_cvxpy(seed, bound):
    rng = np.random.default_rng(seed)
    points, counts, means = unit_arms(seed, 12, 3), rng.integers(1, 50, 12), rng.uniform(-0.5, 0.5, 12)
    counts[:2] = 0
    theta, deviations = cp.Variable(3), cp.Variable(12)
    allowed = [cp.abs(deviations) <= bound, deviations[:2] == 0]
    fitted = points @ theta + deviations
    cp.Problem(cp.Minimize(cp.norm(cp.multiply(np.sqrt(counts), fitted - means))), allowed).solve(solver="CLARABEL")
    nearest = cp.abs(fitted[2:] - fitted.value[2:]) <= 1e-6
    cp.Problem(cp.Minimize(counts @ deviations**2), [*allowed, nearest]).solve(solver="CLARABEL")
    assert projected_estimates(Round(1, points, counts, counts * means), bound) == pytest.approx(fitted.value, abs=3e-4)


def test_the_worst_bias_is_the_worst_over_all_deviations():
    points, counts = unit_arms(1, 7, 2), np.array([5, 0, 9, 2, 0, 4, 0])
    signs = np.array(list(itertools.product([-1.0, 1.0], repeat=7)))
    errors = [np.abs(ordinary_estimates(Round(1, points, counts, counts * each)) - each) for each in signs]
    assert worst_bias(Round(1, points, counts, np.zeros(7))) == pytest.approx(np.max(errors, axis=0))
    assert np.max(errors) > np.sqrt(2)  # the paper's bias, √d, does not cover it


def test_with_no_deviation_ols_is_linfact_g():
    ours, plain = (trials(a, reference("adaptive-8-0.3"), 20) for a in (LinFactMis("ols"), LinFactG()))
    assert (ours.selected, ours.samples.tolist()) == (plain.selected, plain.samples.tolist())


@pytest.mark.parametrize("estimator", ["ols", "projection"])
def test_within_the_theorems_condition_it_stops_and_errs_at_most_delta(estimator):
    instances = build(**FACTORIAL, theta=[0, 1, 0.9, 0.1, 0.1], epsilon=0.55, misspecification=0.02, instances=20)
    ran = [trials(LinFactMis(estimator), instance, 10, delta=0.3) for instance in instances]
    assert {status for each in ran for status in each.status} == {"stopped"}
    assert 1 - np.mean([each.correct for each in ran]) <= 0.3


@pytest.mark.parametrize("estimator", ["ols", "projection"])
def test_it_is_capped_where_linfact_g_is_confidently_wrong(estimator):
    features = np.array([[1.0], [0.9], [0.45], [0.1]])
    instance = Instance(features=features, means=np.array([1, 0.9, 0.55, 0.1]), epsilon=0.5, misspecification=0.1)
    for fooled in (LinFactG(), LinFactMis(estimator, inflate=False)):
        ran = trials(fooled, instance, 5, max_samples=10**8)
        assert set(ran.status) == {"stopped"} and not ran.correct.any()
    assert set(trials(LinFactMis(estimator), instance, 5, max_samples=10**8).status) == {"capped"}
