from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from linfact_cli.baselines.bayesgap import BayesGap
from linfact_cli.baselines.kgcb import KGCB, log_knowledge_gradient
from linfact_cli.baselines.lazy_tts import LazyTTS
from linfact_cli.baselines.lingifa import LinGIFA
from linfact_cli.baselines.m_lingape import MLinGapE
from testbed import baselines as plain
from testbed.instances import linear, reference, trials, unit_arms
from tests.reference.pulls import logged, logged_by_decision

PAIRS = [
    (BayesGap(300), partial(plain.bayesgap, budget=300)),
    (KGCB(150), partial(plain.kgcb, budget=150)),
    (LazyTTS(slack=0.1), partial(plain.lazy_tts, slack=0.1)),
    (LazyTTS(), plain.lazy_tts),
    *(
        (method(**options), partial(plain.top_m, method=name, **options))
        for name, method in (("lingifa", LinGIFA), ("m-lingape", MLinGapE))
        for options in ({}, {"selection": "variance", "slack": 0.05}, {"confidence": "frequentist"})
    ),
]
# The top-m authors' instance.
PUBLISHED = linear([[0, 0, 1], [np.cos(np.pi / 6), 0, 0.5], [1, 0, 0], [1, 1, 0]], [1, 0, 0], 0.01, sigma=0.5, m=2)


@pytest.mark.parametrize(("compiled", "oracle"), PAIRS, ids=[repr(pair[0]) for pair in PAIRS])
@pytest.mark.parametrize("arms", [10, 40])
def test_unbatched_it_makes_the_pulls_of_plain_numpy(compiled, oracle, arms, monkeypatch):
    """Arms of unequal length leave no ties, so with one stream of noise the two must agree pull for pull."""
    for seed in range(3):
        features = unit_arms(seed, arms, 4) * np.linspace(0.7, 1.3, arms)[:, None]
        instance = linear(features, [1, 0.5, 0, 0], 0.6, sigma=0.4, m=3)
        (task, bandit), (twin, other) = (instance.start(0.1, 600, np.random.SeedSequence(seed)) for _ in range(2))
        pulled, expected = logged_by_decision(bandit, monkeypatch), logged(other)
        assert sorted(compiled.run(task, bandit).selected) == sorted(oracle(twin, other))
        assert pulled() == [np.flatnonzero(counts).tolist() for counts in expected]
        assert bandit.samples == other.samples


@pytest.mark.parametrize("method", [BayesGap, KGCB])
def test_the_empirical_answer_is_from_each_arms_own_average(method):
    """All the means are far below 0, which an arm that was never pulled must not be given."""
    features = np.column_stack([unit_arms(0, 25, 4) * np.linspace(0.7, 1.3, 25)[:, None], np.ones(25)])
    instance = linear(features, [-1, 0.5, 0, 0, -9], 0.6, sigma=2)
    oracle, differed = plain.kgcb if method is KGCB else plain.bayesgap, 0
    for seed in range(8):
        (task, bandit), (twin, other) = (instance.start(0.1, 99, np.random.SeedSequence(seed)) for _ in range(2))
        rewards, pull = {}, other.pull

        def noted(counts, rewards=rewards, pull=pull):
            sums = pull(counts)
            rewards.setdefault(counts.argmax(), []).append(sums.sum())
            return sums

        other.pull = noted
        from_the_posterior = oracle(twin, other, budget=40).tolist()
        averages = {arm: np.mean(values) for arm, values in rewards.items()}
        expected = sorted(arm for arm, mean in averages.items() if mean >= max(averages.values()) - 0.6)
        assert sorted(method(40, answer="empirical").run(task, bandit).selected) == expected
        differed += expected != from_the_posterior
    assert differed >= 4


@pytest.mark.parametrize("algorithm", [BayesGap(40), KGCB(40)], ids=repr)
def test_a_short_budget_ends_on_the_posterior_of_plain_numpy(algorithm):
    """With many near-equal arms, one different pull would change the selected set."""
    oracle = plain.kgcb if isinstance(algorithm, KGCB) else plain.bayesgap
    instance = linear(unit_arms(0, 25, 8) * np.linspace(0.7, 1.3, 25)[:, None], np.zeros(8), 0.5)
    ran = trials(algorithm, instance, 8)
    expected = [
        oracle(*instance.start(0.05, 99, np.random.SeedSequence(seed)), budget=40).tolist() for seed in range(8)
    ]
    assert ran.selected == expected and len(set(map(tuple, expected))) == 8


@pytest.mark.parametrize(
    ("algorithm", "samples"),
    [(MLinGapE("frequentist"), 2942), (LinGIFA("frequentist"), 3020), (LinGIFA("frequentist", "variance"), 4087)],
)
def test_the_top_m_authors_figures(algorithm, samples):
    assert trials(algorithm, PUBLISHED, 500).samples.mean() == pytest.approx(samples, rel=0.06)


@pytest.mark.parametrize(
    ("algorithm", "instance", "count"),
    [
        (MLinGapE(), replace(PUBLISHED, sigma=1.2), 700),
        (LinGIFA(), replace(PUBLISHED, sigma=1.2), 700),
        (LazyTTS(), reference("static-8"), 100),
        (BayesGap(3000), reference("adaptive-8-0.3"), 700),
        (KGCB(3000), reference("adaptive-8-0.3"), 700),
    ],
    ids=lambda value: type(value).__name__,
)
def test_batching_changes_little(algorithm, instance, count):
    """At both bundled growths, the whole 95% interval of each change lies within its limit."""

    def reach(differences):
        return abs(differences.mean()) + 1.96 * differences.std() / np.sqrt(count)

    exact = trials(algorithm, instance, count)
    for growth in (0.002, 0.01):
        batched = trials(replace(algorithm, batch_growth=growth), instance, count)
        assert batched.rounds.mean() < 0.7 * exact.rounds.mean()
        assert reach(batched.samples - exact.samples) < 0.1 * exact.samples.mean()
        assert reach(batched.f1 - exact.f1) < 0.02


def test_batched_tracking_starves_no_arm_with_a_tiny_target_weight():
    """One arm needs 400 times the pulls of each of the other 15, whose weights are so far below the growth rate."""
    instance = linear(np.eye(16), [1.01, *[0.8] * 15], 0.1, threshold=1.0, sigma=0.1)
    exact, batched = (trials(LazyTTS(batch_growth=growth), instance, 150) for growth in (0, 0.05))
    assert batched.samples.mean() == pytest.approx(exact.samples.mean(), rel=0.1)
    assert batched.rounds.max() < exact.rounds.mean() / 5


@pytest.mark.parametrize("seed", range(5))
def test_the_knowledge_gradient_matches_quadrature(seed):
    heights, slopes = np.random.default_rng(seed).normal(size=(2, 7))
    slopes[1], heights[2] = slopes[0], heights.max()
    expected = quad(lambda z: (max(heights + slopes * z) - max(heights)) * norm.pdf(z), -10, 10, limit=300, points=[0])[
        0
    ]
    assert np.exp(log_knowledge_gradient(heights, slopes, -np.inf)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("corner", [10.0, 24.9, 25.1, 1000.0])
def test_the_knowledge_gradient_where_it_underflows(corner):
    tail = quad(lambda x: x * np.exp(-corner * x - x * x / 2), 0, 60 / corner, epsabs=0)[0]
    found = log_knowledge_gradient(np.array([0.0, -corner]), np.array([0.0, 1.0]), -np.inf)
    assert found == pytest.approx(norm.logpdf(corner) + np.log(tail), abs=1e-7)


@pytest.mark.parametrize("algorithm", [MLinGapE(), LinGIFA()], ids=repr)
def test_top_m_with_m_at_least_k_and_with_ties(algorithm):
    everything = trials(algorithm, linear(np.eye(3), [1, 0, 0], 0.5, m=5), 1)
    assert (everything.selected, everything.samples[0]) == ([[0, 1, 2]], 0)
    twins = trials(algorithm, linear([[1, 0], [1, 0], [0, 1]], [1, 0], 0.5, m=1, sigma=0.1), 20)
    assert set(map(tuple, twins.selected)) == {(0,), (1,)}
