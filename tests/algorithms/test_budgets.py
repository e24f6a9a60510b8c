"""Every round's budget, against plain NumPy, and the error bound that the budgets buy."""

from dataclasses import replace

import numpy as np
import pytest

from linfact_cli.algorithms.elimination import Elimination
from linfact_cli.algorithms.glm import LinFactGlm
from linfact_cli.algorithms.linfact import LinFactG, LinFactXY
from linfact_cli.algorithms.misspecified import LinFactMis
from testbed.designs import differences, minimax_value
from testbed.instances import linear, reference, trials
from tests.reference import linfact as plain
from tests.reference.pulls import logged, without_noise

DIMENSIONS = ["printed", "active"]
# Independent arms have one G design, the uniform one. A seventh feature is never used, so d is above the rank at once.
STAIRS = linear(np.eye(6, 7), [1, 0.93, 0.55, 0.3, -0.2, -1.5, 0], 0.6)


def off_the_edges(name):
    """Some exact gaps equal ε plus twice a round's radius. Another σ keeps rounding error from deciding those arms."""
    return replace(reference(name), sigma=1.001 * reference(name).sigma)


def rounds_of(algorithm, instance):
    task, bandit = without_noise(instance)
    log = logged(bandit)
    algorithm.run(task, bandit)
    return log


@pytest.mark.parametrize("dimension", DIMENSIONS)
@pytest.mark.parametrize("seed", range(5))
def test_linfact_g_makes_the_pulls_of_plain_numpy(dimension, seed):
    (task, bandit), (twin, other) = (STAIRS.start(0.05, 10**10, np.random.SeedSequence(seed)) for _ in range(2))
    log = logged(bandit)
    selected = LinFactG(dimension).run(task, bandit).selected
    expected, rounds = plain.linfact_g(twin, other.pull, dimension)
    assert len({rank for _, rank in rounds}) >= 3
    assert [counts.tolist() for counts in log] == [counts.tolist() for counts, _ in rounds]
    assert selected.tolist() == expected


def test_the_default_is_the_printed_budget():
    assert {LinFactG().dimension, LinFactMis().dimension, LinFactGlm().dimension} == {"printed"}


@pytest.mark.parametrize("dimension", DIMENSIONS)
@pytest.mark.parametrize("name", ["adaptive-12-0.2", "drug"])
def test_every_rounds_budget_where_arms_share_features(name, dimension):
    """The designs may differ, within the solver's 1% and the rounding up of each arm's pulls."""
    task, bandit = without_noise(off_the_edges(name))
    rounds = plain.linfact_g(task, bandit.pull, dimension)[1]
    assert rounds[-1][1] < rounds[0][1] / 2
    found = rounds_of(LinFactG(dimension), off_the_edges(name))
    for number, (counts, (_, rank)) in enumerate(zip(found, rounds, strict=True), 1):
        d = task.features.shape[1] if dimension == "printed" else rank
        budget = plain.g_budget(d, len(counts), number, task.delta)
        assert budget <= counts.sum() <= 1.01 * budget + np.count_nonzero(counts)


def assert_same_rounds(algorithm, instance, **formulas):
    task, bandit = without_noise(STAIRS)
    rounds = plain.linfact_g(task, bandit.pull, algorithm.dimension, **formulas)[1]
    assert [counts.tolist() for counts in rounds_of(algorithm, instance)] == [counts.tolist() for counts, _ in rounds]


@pytest.mark.parametrize("dimension", DIMENSIONS)
@pytest.mark.parametrize(
    ("estimator", "budget", "extra"), [("ols", plain.g_budget, 0), ("projection", plain.orthogonal_budget, 2)]
)
def test_linfact_mis_makes_the_pulls_of_plain_numpy(estimator, budget, extra, dimension):
    """The bias shows only in when an arm leaves, so it takes several bounds to pin it down."""
    for bound in np.linspace(0.002, 0.01, 9):
        algorithm = LinFactMis(estimator, bound, dimension=dimension)
        assert_same_rounds(algorithm, STAIRS, budget=budget, bias=lambda d, bound=bound: bound * (np.sqrt(d) + extra))


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_linfact_glm_makes_the_pulls_of_plain_numpy(dimension):
    instance = replace(STAIRS, reward="bernoulli")
    assert_same_rounds(LinFactGlm(0.1, dimension), instance, budget=lambda *each: plain.g_budget(*each) / 0.1**2)


@pytest.mark.parametrize(("pair_radius", "accuracy"), [("printed", 1), ("tight", 2)])
def test_every_xy_round_on_the_drug_library(pair_radius, accuracy, monkeypatch):
    """Equation 22, with g_XY from a closed form in the first round and from cvxpy in the last ones."""
    drug, actives = off_the_edges("drug"), []
    plan = Elimination.plan
    monkeypatch.setattr(Elimination, "plan", lambda self: actives.append(self.active) or plan(self))
    found = rounds_of(LinFactXY(pair_radius), drug)
    task, bandit = without_noise(drug)
    assert len(found) == len(plain.linfact_g(task, bandit.pull)[1])
    # In a full factorial the uniform design is best, and two arms differ at most at every site.
    optima = {1: 2 * (4 + 5 + 4 + 3 + 4)}
    for number, active in enumerate(actives, 1):
        if len(active) <= 30:
            left, values, _ = np.linalg.svd(drug.features[active], full_matrices=False)
            points = left[:, values > 1e-9]
            optima[number] = minimax_value(points, differences(points))
    assert len(optima) >= 3
    for number, optimum in optima.items():
        exponent = 2 * np.log(2 * 960 * 959 * number * (number + 1) / 0.05)
        budget = 1.1 * optimum * exponent / (accuracy * 2.0**-number) ** 2
        floor = 11 * np.count_nonzero(found[number - 1])
        assert 0.999 * budget <= found[number - 1].sum() <= max(1.011 * budget, floor)


# Half of the arms lie just above the threshold and half just below, so each round is a new chance to misjudge one.
CROWDED = linear(np.eye(31), [0.1, *[-0.099] * 15, *[-0.101] * 15], 0.2)


@pytest.mark.parametrize(
    ("algorithm", "reward"),
    [
        (LinFactG(), "gaussian"),
        (LinFactG("active"), "gaussian"),
        (LinFactXY("tight"), "gaussian"),
        (LinFactMis("ols"), "gaussian"),
        (LinFactGlm(0.249), "bernoulli"),
        (LinFactGlm(0.249, "active"), "bernoulli"),
        (LinFactGlm(0.9), "poisson"),
    ],
    ids=repr,
)
def test_errors_are_rarer_than_delta(algorithm, reward):
    instance = replace(CROWDED, reward=reward)
    ran = trials(algorithm, instance, 100, delta=0.1, max_samples=10**15)
    assert set(ran.status) == {"stopped"} and 1 - ran.correct.mean() <= 0.1


@pytest.mark.parametrize(
    ("algorithm", "reward", "pair_accuracy"),
    [
        (LinFactG(), "gaussian", None),
        (LinFactG("active"), "gaussian", None),
        (LinFactGlm(0.249), "bernoulli", None),
        (LinFactXY(), "gaussian", 1),
        (LinFactXY("tight"), "gaussian", 2),
    ],
    ids=repr,
)
def test_all_estimates_are_within_their_radius_but_for_delta(algorithm, reward, pair_accuracy, monkeypatch):
    """The paper's events 20 and 23, on which its proofs rest. They break long before an answer does."""
    intervals, missed = Elimination.intervals, []

    def checked(self, data):
        estimates, radius = intervals(self, data)
        errors = estimates - CROWDED.means[self.active]
        missed.append(np.ptp(errors) > pair_accuracy * radius if pair_accuracy else np.abs(errors).max() > radius)
        return estimates, radius

    monkeypatch.setattr(Elimination, "intervals", checked)
    trials(algorithm, replace(CROWDED, reward=reward), 100, delta=0.1, max_samples=10**15)
    assert len(missed) > 1000 and sum(missed) <= 0.1 * 100
