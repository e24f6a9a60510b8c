import numpy as np
import pytest

from linfact_cli.algorithms.batch import LinFactBatch
from linfact_cli.algorithms.elimination import Elimination
from linfact_cli.algorithms.linfact import LinFactG, LinFactXY
from linfact_cli.algorithms.sampling import GSampling, XYSampling
from testbed.instances import REFERENCE, linear, reference, trials, unit_arms

VARIANTS = (LinFactG(), LinFactG("active"), LinFactXY(), LinFactXY("tight"))
# Their mean samples from an independent implementation, good to 15%.
SAMPLES = (
    (3_290_000, 1_367_000, 3_975_000, 872_000),
    (218_000, 110_000, 255_000, 84_000),
    (752_000, 229_000, 564_000, 176_000),
    (10_800, 7_500, 20_300, 4_990),
    (23_500, 12_400, 36_300, 8_990),
)


@pytest.mark.parametrize(("name", "expected"), list(zip(REFERENCE, SAMPLES, strict=False)))
def test_reference_samples(name, expected):
    found = [trials(variant, reference(name), 200).samples.mean() for variant in VARIANTS]
    assert found == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("dimension", "expected"), [("printed", 17_400_000), ("active", 5_500_000)])
def test_reference_samples_on_the_drug_library(dimension, expected):
    """XY's figures there are means of 10 trials, too rough for a test. test_budgets.py holds its rounds to 1%."""
    assert trials(LinFactG(dimension), reference("drug"), 300).samples.mean() == pytest.approx(expected, rel=0.15)


def test_first_rounds_have_the_papers_budgets():
    task, _ = reference("static-8").start(0.05, 10**10, np.random.SeedSequence(0))
    assert Elimination(task, GSampling(task, "printed")).plan().tolist() == [52] * 8
    printed = 2 * 16 * 1.1 * 4 * np.log(2 * 8 * 7 * 2 / 0.05)
    assert Elimination(task, XYSampling(8, 0.05, 1)).plan().sum() == pytest.approx(printed, rel=0.01)
    assert Elimination(task, XYSampling(8, 0.05, 2)).plan().sum() == pytest.approx(printed / 4, rel=0.01)


def test_the_stopping_rule_on_exact_data():
    """At radius 1/2 and ε = 3, an arm is good within 2 of the best, bad beyond 4, and active while within 1."""
    instance = linear(np.eye(6), [0, -0.9, -1.1, -2.1, -3.9, -4.1], 3)
    task, _ = instance.start(0.05, 10**10, np.random.SeedSequence(0))
    strategy = Elimination(task, GSampling(task, "printed"))
    counts = strategy.plan().astype(int)
    strategy.record(counts, counts * instance.means)
    assert (np.flatnonzero(strategy.good).tolist(), np.flatnonzero(strategy.bad).tolist()) == ([0, 1, 2], [5])
    assert strategy.active.tolist() == [0, 1, 3, 4]


def test_a_cap_inside_a_round_is_spent_and_guessed_from():
    capped = trials(LinFactG(), reference("static-8"), 20, max_samples=2000)
    assert set(capped.status) == {"capped"} and set(capped.samples) == {2000}
    assert capped.correct.all()


@pytest.mark.parametrize("design", ["g", "xy"])
@pytest.mark.parametrize("size", [3, 96])
def test_batches_have_their_size_even_below_the_rank(design, size):
    instance = linear(unit_arms(5, 12, 5), [4, 2, 0, 0, 0], 1.5, sigma=0.5)
    ran = trials(LinFactBatch(size, design), instance, 5 if size > 3 else 1)
    assert (ran.samples == size * ran.rounds).all() and ran.correct.all()
    assert set(ran.status) == {"stopped"}
