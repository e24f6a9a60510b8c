import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.algorithms.robust.algorithm import BoundedRobust, LinFactRobust, Robust
from linfact_cli.core.metrics import kept_promise
from testbed.command import refused, succeed
from testbed.instances import build, featureless, linear, sulfonamides, trials
from tests.helpers import write

FACTORIAL = [[1, *levels] for levels in itertools.product([0, 1], repeat=5)]


def promises_kept(ran, instance, tolerance):
    return [kept_promise(np.array(each), instance.good, instance.allowed(tolerance)) for each in ran.selected]


def test_it_is_right_on_the_measured_series_where_the_linear_model_is_not():
    ran = trials(LinFactRobust(0.25), sulfonamides(), 20)
    assert all(promises_kept(ran, sulfonamides(), 0.25)) and set(ran.status) == {"stopped"}
    assert ran.samples.mean() < 0.75 * 2786 and ran.rounds.mean() < 13  # 2,786 is the cost of plain intervals
    assert not any(promises_kept(trials(LinFactPooled(0.25), sulfonamides(), 2), sulfonamides(), 0.25))


@pytest.mark.parametrize("bound", [None, 1.0])
def test_a_tolerance_ends_any_tie_and_none_is_needed_without_one(bound):
    tied = featureless([1, 1, 0.5, 0.5, 0.3, 0.3, 0], 0.5)
    ran = trials(LinFactRobust(0.2, bound), tied, 30)
    assert set(ran.status) == {"stopped"} and all(promises_kept(ran, tied, 0.2)) and ran.rounds.max() < 40
    ran = trials(LinFactRobust(0, bound), replace(tied, epsilon=0.501), 10)
    assert set(ran.status) == {"stopped"} and ran.correct.all() and ran.rounds.max() < 80


def test_it_stops_even_after_a_wrong_verdict():
    """With δ near 1 and noise that is larger than stated, the best arm is often dismissed."""
    instance = featureless([0.3, 0.2, 0.1, 0, -0.05], 0.15)
    wrong = 0
    for seed in range(40):
        task, bandit = replace(instance, sigma=3).start(0.99, 10**10, np.random.SeedSequence(seed))
        outcome = LinFactRobust().run(replace(task, sigma=1), bandit)
        assert outcome.status == "stopped"
        wrong += 0 not in outcome.selected
    assert wrong >= 3


def test_a_bound_keeps_it_right_where_the_model_misleads():
    """The last arm is good by 0.05, but a line through the other two puts it 0.25 below the threshold."""
    line = linear([[1, 0], [0, 1], [0.5, 0.5]], [1.15, -0.35], 0.5, sigma=0.3)
    instance = replace(line, means=line.means + np.array([-0.15, -0.15, 0.15]), misspecification=0.15)
    assert instance.margins == pytest.approx([0.5, -1, 0.05])
    assert trials(LinFactRobust(bound="setting"), instance, 60).correct.all()
    assert trials(LinFactRobust(bound=0), instance, 20).correct.mean() < 0.5


@pytest.mark.parametrize(("deviation", "most"), [(0, 0.35), (0.02, 0.7), (0.05, 1.25), (0.1, 1.25)])
def test_a_bound_saves_samples_or_costs_few(deviation, most):
    keys = {"arms": FACTORIAL, "theta": [0, 1, 0.9, 0.1, 0.1, 0.1], "epsilon": 0.6, "misspecification": deviation}
    samples = {None: 0, "setting": 0}
    for instance, bound in itertools.product(build(kind="explicit", instances=4, **keys), samples):
        ran = trials(LinFactRobust(0.05, bound), instance, 8)
        assert all(promises_kept(ran, instance, 0.05))
        samples[bound] += ran.samples.sum()
    assert samples["setting"] <= most * samples[None]


def test_with_a_bound_most_arms_need_no_measurement():
    features = np.array([[1, *levels] for levels in itertools.product([0, 1], repeat=11)])
    instance = linear(features, [0, *[1] * 10, 0.1], 0.5, sigma=0.1, misspecification=0.01)
    ran = trials(LinFactRobust(bound="setting"), instance, 3)
    assert ran.correct.all() and ran.samples.max() < len(features) / 4


def test_the_two_certificates_share_delta():
    both = BoundedRobust(np.eye(5), 1.0, 1.0, 0.05, 0.0, 0.1)
    assert 5 * (np.exp(-both.direct.sequence.level) + np.exp(-both.model.sequence.level)) == pytest.approx(0.05)


def test_measurements_count_however_they_were_chosen():
    counts, means = np.array([900, 3, 900]), np.array([1, -9, 0.9])
    strategy = Robust(np.ones((3, 1)), 0.5, 1.0, 0.05, 0.0)
    strategy.record(counts, counts * means)
    assert strategy.good.tolist() == [True, False, True] and not strategy.undecided.any()


def test_memory_is_a_few_values_per_arm():
    instance = featureless(np.random.default_rng(0).normal(size=50_000), 0.5, sigma=0.1)
    trials(LinFactRobust(0.2), featureless([0, 1], 0.5), 1)
    tracemalloc.start()
    ran = [trials(LinFactRobust(0.2), instance, 1, max_samples=cap) for cap in (10**10, 35_000)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [each.status for each in ran] == [["stopped"], ["capped"]] and peak < 300 * 50_000


def test_a_bound_that_is_too_small_or_no_number():
    config = "settings: [{kind: static, d: 3, misspecification: 0.1}]\nalgorithms: [{name: linfact-robust, bound: %s}]"
    assert "bound 0.01 is below the setting's 0.1" in succeed("describe", write("c.yaml", config % 0.01)).err
    assert not succeed("describe", write("c.yaml", config % "setting")).err
    assert "line 2, algorithms[0].bound" in refused("describe", write("c.yaml", config % "large"))
