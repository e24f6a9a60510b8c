import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import binom, poisson

from linfact_cli import Bandit
from linfact_cli.algorithms.glm import LinFactGlm, maximum_likelihood
from testbed.instances import linear, trials, unit_arms


@pytest.mark.parametrize("reward", ["bernoulli", "poisson"])
def test_the_estimate_matches_a_general_optimiser(reward):
    features, counts = unit_arms(0, 9, 3), np.arange(9) * 7
    sums = Bandit(features @ [1, -2, 0.5], reward=reward, rng=np.random.default_rng(0)).pull(counts)

    def surprise(theta):
        if reward == "poisson":
            return -poisson.logpmf(sums, counts * np.exp(features @ theta)).sum()
        return -binom.logpmf(sums, counts, expit(features @ theta)).sum()

    expected = minimize(surprise, np.zeros(3), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}).x
    assert maximum_likelihood(features, counts, sums, reward) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("count", [1, 10**9])
@pytest.mark.parametrize(
    ("reward", "shares"), [("bernoulli", [1, 0, 1]), ("bernoulli", [0, 0, 0]), ("poisson", [0, 0, 0])]
)
def test_separation_and_zero_counts_give_finite_estimates_on_the_right_side(reward, shares, count):
    features = np.array([[1.0, 0], [0, 1], [1, 0.2]])
    found = features @ maximum_likelihood(features, np.full(3, count), count * np.array(shares, dtype=float), reward)
    assert np.isfinite(found).all()
    assert np.sign(found).tolist() == [2 * share - 1 for share in shares]


def test_a_c_min_above_the_links_slope_gets_a_caution():
    instance = linear(np.eye(2), [1, 0.45], 0.5, reward="bernoulli")  # the slope at 1 is 0.1966
    assert LinFactGlm(0.19).caution(instance) is None and "0.197" in LinFactGlm(0.2).caution(instance)


def test_the_budget_grows_with_the_inverse_square_of_c_min():
    easy = linear(np.eye(2), [1, -1], 0.1, reward="bernoulli")
    assert trials(LinFactGlm(0.1), easy, 1).samples[0] == 2 * np.ceil(2 * 4 * np.log(2 * 2 * 2 / 0.05) / 0.1**2)


def test_a_capped_guess_is_on_the_linear_scale():
    instance = linear(np.eye(3), [4, 2.5, 3.9], 0.8, reward="bernoulli")  # the probabilities are within 0.06
    ran = trials(LinFactGlm(0.001), instance, 3, max_samples=10**5)
    assert set(ran.status) == {"capped"} and ran.correct.all()
