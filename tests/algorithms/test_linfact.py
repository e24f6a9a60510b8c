import numpy as np
import pytest

from linfact_cli.algorithms.batch import LinFactBatch
from linfact_cli.algorithms.elimination import Elimination
from linfact_cli.algorithms.linfact import LinFactG, LinFactXY
from linfact_cli.algorithms.sampling import GSampling, XYSampling
from tests.reference.instances import REFERENCE, linear, reference, trials, unit_arms

VARIANTS = (LinFactG(), LinFactXY(), LinFactXY("tight"))
# Mean samples of G, XY and XY tight from an independent implementation, good to 15%.
SAMPLES = (
    (1_367_000, 3_975_000, 872_000),
    (110_000, 255_000, 84_000),
    (229_000, 564_000, 176_000),
    (7_500, 20_300, 4_990),
    (12_400, 36_300, 8_990),
)


@pytest.mark.parametrize(("name", "expected"), list(zip(REFERENCE, SAMPLES, strict=False)))
def test_reference_samples(name, expected):
    found = [trials(variant, reference(name), 200).samples.mean() for variant in VARIANTS]
    assert found == pytest.approx(expected, rel=0.15)


def test_reference_samples_on_the_drug_library():
    """These figures are means of 10 trials, and one more round quadruples a trial: XY gets a factor of 2."""
    assert trials(LinFactG(), reference("drug"), 300).samples.mean() == pytest.approx(5_500_000, rel=0.15)
    for variant, expected in zip(VARIANTS[1:], (13_400_000, 3_500_000), strict=True):
        assert expected / 2 < trials(variant, reference("drug"), 8).samples.mean() < expected * 2


def test_first_rounds_have_the_papers_budgets():
    task, _ = reference("static-8").start(0.05, 10**10, np.random.SeedSequence(0))
    assert Elimination(task, GSampling(8, 0.05)).plan().tolist() == [52] * 8
    printed = 2 * 16 * 1.1 * 4 * np.log(2 * 8 * 7 * 2 / 0.05)
    assert Elimination(task, XYSampling(8, 0.05, 1)).plan().sum() == pytest.approx(printed, rel=0.01)
    assert Elimination(task, XYSampling(8, 0.05, 2)).plan().sum() == pytest.approx(printed / 4, rel=0.01)


def test_the_stopping_rule_on_exact_data():
    """At radius 1/2 and ε = 3, an arm is good within 2 of the best, bad beyond 4, and active while within 1."""
    instance = linear(np.eye(6), [0, -0.9, -1.1, -2.1, -3.9, -4.1], 3)
    strategy = Elimination(instance.start(0.05, 10**10, np.random.SeedSequence(0))[0], GSampling(6, 0.05))
    counts = strategy.plan().astype(int)
    strategy.record(counts, counts * instance.means)
    assert (np.flatnonzero(strategy.good).tolist(), np.flatnonzero(strategy.bad).tolist()) == ([0, 1, 2], [5])
    assert strategy.active.tolist() == [0, 1, 3, 4]


@pytest.mark.parametrize("variant", VARIANTS)
def test_errors_are_rarer_than_delta(variant):
    close = linear([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.7, 0.3, 0]], [1, 0.52, 0.48], 0.5)
    assert 1 - trials(variant, close, 300, delta=0.3).correct.mean() <= 0.3


def test_a_cap_inside_a_round_is_spent_and_guessed_from():
    capped = trials(LinFactG(), reference("static-8"), 20, max_samples=2000)
    assert set(capped.status) == {"capped"} and set(capped.samples) == {2000}
    assert capped.correct.all()


@pytest.mark.parametrize("design", ["g", "xy"])
@pytest.mark.parametrize("size", [3, 96])
def test_batches_have_their_size_even_below_the_rank(design, size):
    instance = linear(unit_arms(5, 12, 5), [4, 2, 0, 0, 0], 1.5, sigma=0.5)
    ran = trials(LinFactBatch(size, design), instance, 5)
    assert (ran.samples == size * ran.rounds).all() and ran.correct.all()
    assert set(ran.status) == {"stopped"}
