"""What must hold for all the algorithms with Gaussian rewards."""

from dataclasses import replace

import numpy as np
import pytest

from linfact_cli.algorithms.batch import LinFactBatch
from linfact_cli.algorithms.linfact import LinFactG, LinFactXY
from linfact_cli.algorithms.misspecified import LinFactMis
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.algorithms.robust.algorithm import LinFactRobust
from linfact_cli.algorithms.screen.algorithm import LinFactScreen
from linfact_cli.baselines.bayesgap import BayesGap
from linfact_cli.baselines.kgcb import KGCB
from linfact_cli.baselines.lazy_tts import LazyTTS
from linfact_cli.baselines.lingifa import LinGIFA
from linfact_cli.baselines.m_lingape import MLinGapE
from linfact_cli.baselines.st2 import ST2
from testbed.instances import linear, trials, unit_arms

FAMILY = [
    LinFactG(),
    LinFactG("active"),
    LinFactXY(),
    LinFactXY("tight"),
    LinFactPooled(),
    LinFactMis(),
    LinFactRobust(),
    LinFactRobust(bound=0),
    LinFactBatch(),
    LinFactBatch(96, "xy"),
]
BASELINES = [BayesGap(2000), KGCB(2000), LinGIFA(), MLinGapE(), LazyTTS(), ST2()]
EVERY = [*FAMILY, *BASELINES, LinFactScreen(48, 24), LinFactScreen(48, 24, "random")]
EDGES = {
    "one arm": linear([[1, 2]], [1, 0], 0.3),
    "duplicates": linear([[1, 0], [1, 0], [0, 1], [0, 1]], [1, 0], 0.3),
    "only duplicates": linear([[1, 2]] * 3, [1, 0], 0.3),
    "a zero arm": linear([[1, 0], [0, 0], [0, 1]], [1, 0.9], 0.5),
    "the best arm is zero": linear([[1, 0], [0, 0], [0, 1]], [-1, -0.1], 0.5),
    "only zero arms": linear([[0, 0]] * 2, [1, 1], 0.5),
    "all good": linear(np.eye(3), [1, 0.9, 0.95], 1),
    "rank-deficient": linear([[1, 1, 0, 2], [0, 0, 1, 0], [1, 1, 1, 2], [2, 2, 0, 4]], [0.5, 0.5, 0.9, 0], 0.5),
    "more features than arms": linear(unit_arms(0, 2, 6), unit_arms(0, 2, 6)[0] * 3, 0.5),
}


@pytest.mark.parametrize("algorithm", EVERY, ids=repr)
def test_edge_cases(algorithm):
    for name, instance in EDGES.items():
        ran = trials(algorithm, replace(instance, sigma=0.1), 2, max_samples=10**6)
        assert ran.correct.all() and "capped" not in ran.status, name


@pytest.mark.parametrize("algorithm", [*FAMILY, LazyTTS(batch_growth=0.01), ST2()], ids=repr)
def test_a_tie_on_the_threshold_ends_capped(algorithm):
    ran = trials(algorithm, linear(np.eye(3), [1, 0.5, 0], 0.5), 2, delta=0.001, max_samples=30_000)
    assert set(ran.status) == {"capped"} and set(ran.samples) == {30_000}
    assert all(selected in ([0], [0, 1]) for selected in ran.selected)


@pytest.mark.parametrize(
    "algorithm", [*(each for each in FAMILY if not isinstance(each, LinFactBatch)), ST2(batch_growth=0.1)], ids=repr
)
def test_the_largest_cap_is_reached_exactly(algorithm):
    ran = trials(algorithm, linear(np.eye(3), [1, 0.5, 0], 0.5), 1, delta=1e-9, max_samples=10**15)
    assert (ran.status, ran.samples[0]) == (["capped"], 10**15)


@pytest.mark.parametrize("algorithm", EVERY, ids=repr)
@pytest.mark.parametrize("cap", [1, 3, 9])
def test_a_cap_below_the_first_round(algorithm, cap):
    ran = trials(algorithm, linear(unit_arms(0, 8, 4), [1, 0, 0, 0], 0.2, sigma=5), 1, max_samples=cap)
    assert (ran.status, ran.samples[0]) == (["capped"], cap)


@pytest.mark.parametrize("algorithm", EVERY, ids=repr)
@pytest.mark.parametrize("scale", [1e-6, 37.0])
def test_the_unit_of_measurement_changes_no_decision(algorithm, scale):
    features = unit_arms(4, 7, 3) * np.linspace(0.8, 1.2, 7)[:, None]
    one, other = (trials(algorithm, linear(features, [k, k / 2, 0], k / 2, sigma=k / 4), 4) for k in (1, scale))
    assert (one.selected, one.samples.tolist()) == (other.selected, other.samples.tolist())
