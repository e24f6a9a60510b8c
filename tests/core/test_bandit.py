import numpy as np
import pytest

from linfact_cli import Bandit, Outcome
from linfact_cli.core.bandit import draw, lever_of
from linfact_cli.core.metrics import score, selected_arms
from testbed.instances import linear


@pytest.mark.parametrize(
    ("reward", "mean", "variance"),
    [("gaussian", 0.5, 4.0), ("bernoulli", 0.622459, 0.235004), ("poisson", 1.648721, 1.648721)],
)
@pytest.mark.parametrize("count", [3, 10**9])
def test_a_sum_has_the_moments_of_its_rewards(reward, mean, variance, count):
    bandit = Bandit(np.full(20_000, 0.5), sigma=2, max_samples=10**15, rng=np.random.default_rng(0), reward=reward)
    sums = bandit.pull(np.full(20_000, count))
    assert sums.mean() / count == pytest.approx(mean, rel=0.05)
    assert sums.var() / count == pytest.approx(variance, rel=0.05)
    assert (bandit.samples, bandit.rounds) == (20_000 * count, 1)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([6, 5], "leaves 10"),
        ([2**62, 2**62], "leaves 10"),
        ([1], "per arm"),
        ([-1, 2], "negative"),
        ([0.5, 1], "whole"),
    ],
)
def test_a_bad_pull_is_refused_and_costs_nothing(counts, cause):
    bandit = Bandit([0, 1], max_samples=10)
    with pytest.raises(ValueError, match=cause):
        bandit.pull(counts)
    assert bandit.remaining == 10


def test_compiled_pulls_share_the_stream_and_the_accounting():
    plain, fast = (Bandit([0.0, 1.0], sigma=3, max_samples=10, rng=np.random.default_rng(1)) for _ in range(2))
    assert draw(*lever_of(fast), 1, 7) == pytest.approx(plain.pull([0, 7])[1])
    assert fast.remaining == 3
    with pytest.raises(ValueError, match="max_samples"):
        draw(*lever_of(fast), 1, 4)


def test_scores():
    good = np.array([True, True, True, False])
    assert score(np.array([0, 3]), good) == pytest.approx((1 / 2, 1 / 3, 2 / 5, 0))
    assert score(np.array([0, 1, 2]), good) == (1, 1, 1, 1)
    assert score(selected_arms(Outcome([]), 4), good) == (0, 0, 0, 0)
    assert selected_arms(Outcome({2, 0}), 4).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ([0, 1], "must return"),
        (Outcome(np.array([True, False])), "not a mask"),
        (Outcome([0.5]), "whole numbers"),
        (Outcome(1), "flat list"),
        (Outcome([2]), "0 to 1"),
        (Outcome([-1]), "0 to 1"),
        (Outcome([1, 1]), "twice"),
        (Outcome([1], "done"), "status"),
    ],
)
def test_a_wrong_return_value_is_explained(returned, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        selected_arms(returned, 2)


def test_rounding_error_does_not_break_a_tie():
    instance = linear(np.eye(3), [1.1, 0.8, 0], 0.3)  # 1.1 - 0.8 > 0.3 in floating point
    assert (instance.good.tolist(), instance.alpha) == ([True, True, False], 0)
