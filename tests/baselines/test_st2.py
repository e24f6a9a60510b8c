import numpy as np
import pytest

from linfact_cli.baselines.st2 import ST2, radius
from linfact_cli.core.bandit import lever_of
from testbed import baselines as plain
from testbed.instances import featureless, sulfonamides, trials
from tests.reference.pulls import logged_by_decision


@pytest.mark.parametrize("tolerance", [0, 0.4])
@pytest.mark.parametrize("seed", range(3))
def test_unbatched_it_makes_the_pulls_of_plain_numpy(tolerance, seed, monkeypatch):
    """Both draw from one stream of noise, so they must agree on the arms of every step."""
    instance = featureless([2, 1.9, 1.4, 0.7, 0.6, 0, -3], 1, sigma=0.4)
    (task, bandit), (twin, other) = (instance.start(0.1, 10**6, np.random.SeedSequence(seed)) for _ in range(2))
    pulled, expected = logged_by_decision(bandit, monkeypatch), []
    assert sorted(ST2(tolerance).run(task, bandit).selected) == plain.st2(twin, other, tolerance, expected).tolist()
    assert pulled() == [sorted(set(step)) for step in expected]
    assert bandit.samples == other.samples > 100
    assert lever_of(bandit)[1].random() == lever_of(other)[1].random()


@pytest.mark.parametrize(
    ("means", "epsilon", "samples"), [([1] * 99 + [0], 0.8, 65_000), (np.arange(25) / 10, 0.75, 221_000)]
)
def test_two_instances_of_its_authors(means, epsilon, samples):
    """The figures are from two other implementations of the rule."""
    ran = trials(ST2(), featureless(means, epsilon), 40, delta=0.01)
    assert ran.correct.all() and ran.samples.mean() == pytest.approx(samples, rel=0.07)


def test_its_intervals_cover_at_all_times():
    pulls = np.arange(1, 301)
    errors = np.random.default_rng(0).standard_normal((4000, len(pulls))).cumsum(axis=1) / pulls
    radii = np.array([radius(float(count), 4, 0.2) for count in pulls])
    missed, missed_if_narrower = ((np.abs(errors) > share * radii).any(axis=1).mean() for share in (1, 0.65))
    assert missed <= 0.2 / 4 < missed_if_narrower


def test_a_step_is_a_round_and_batching_changes_little():
    exact, batched = (trials(ST2(0.25, growth), sulfonamides(), 40) for growth in (0, 0.1))
    assert exact.samples.mean() == pytest.approx(3673, rel=0.05)
    assert batched.samples.mean() == pytest.approx(exact.samples.mean(), rel=0.05)
    after_the_first = exact.samples - len(sulfonamides().means)
    assert (2 * (exact.rounds - 1) <= after_the_first).all() and (after_the_first <= 3 * (exact.rounds - 1)).all()
    assert batched.rounds.mean() < 0.9 * exact.rounds.mean()
