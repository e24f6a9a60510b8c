import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gmean, halfnorm

from linfact_cli.algorithms.confidence import boundaries, confidence_sequence, crossed
from linfact_cli.algorithms.linfact import LinFactG
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled, Pooled
from linfact_cli.algorithms.pooled.certificate import Comparisons, Deficits
from linfact_cli.core.linear import least_squares
from linfact_cli.design.lower_bound import characteristic_time, lower_bound
from testbed.instances import REFERENCE, linear, reference, trials, unit_arms


@pytest.mark.parametrize("precision", [0.5, 40.0, 1e5])
def test_on_the_boundary_the_mixture_integrates_to_one_over_alpha(precision):
    sequence = confidence_sequence(0.3, math.log(50))
    total = boundaries(sequence, np.array([precision]))[0]

    def component(rho):
        centre, reach = total / (precision + rho), 12 / np.sqrt(precision + rho)
        density = halfnorm(scale=rho**-0.5).logpdf
        return quad(
            lambda x: np.exp(x * total - x * x * precision / 2 + density(x)), max(centre - reach, 0), centre + reach
        )[0]

    assert sequence.shares.sum() == pytest.approx(1)
    assert sequence.shares @ [component(rho) for rho in sequence.precisions] == pytest.approx(50, rel=1e-5)
    assert crossed(sequence, total * 1.0001, precision) and not crossed(sequence, total * 0.9999, precision)


def test_the_sequence_covers_and_a_smaller_radius_would_not():
    """Watched this closely and for this long, a Gaussian walk uses up most of α."""
    alpha, precisions = 0.1, np.geomspace(0.01, 1e7, 1200)
    steps = np.sqrt(np.diff(precisions, prepend=0))
    walks = np.cumsum(np.random.default_rng(0).normal(size=(5000, 1200)) * steps, axis=1)
    reach = (walks / boundaries(confidence_sequence(0.5, -math.log(alpha)), precisions)).max(axis=1)
    assert (reach >= 1).mean() <= alpha < (reach >= 0.92).mean()


def test_the_pooled_sums_match_plain_numpy():
    rng, features = np.random.default_rng(0), unit_arms(0, 5, 3)
    sequence = confidence_sequence(1.0, 500.0)
    comparisons, deficits = Comparisons(features, sequence), Deficits(5, sequence)
    y, weighted, precision, lower = features[3] - features[1], 0.0, 0.0, []
    for _ in range(4):
        counts, sums = rng.integers(1, 9, 5), rng.normal(size=5)
        inverse = np.linalg.inv(features.T * counts @ features)
        weighted += y @ inverse @ (sums @ features) / (y @ inverse @ y)
        precision += 1 / (y @ inverse @ y)
        lower.append((weighted - boundaries(sequence, np.array([precision]))[0]) / precision)
        comparisons.add(least_squares(features, counts, sums))
        deficits.add(least_squares(features, counts, sums), np.array([1]), y[None])
    threats = comparisons.threats(np.array([1]), np.array([1, 3]), 0.7, 4)
    assert np.concatenate(threats) == pytest.approx([1, 3, 0.7 * precision - weighted, precision])
    assert deficits.at_least[1] == pytest.approx(max(lower))


def test_delta_is_shared_among_the_arms():
    assert Pooled(np.eye(8), 0.5, 1.0, 0.05, 0.0).certificate.sequence.level == pytest.approx(math.log(8 / 0.05))


@pytest.mark.parametrize(
    "instance",
    [
        linear(np.eye(5), [1, 1, 1, 0.35, 0.1], 0.75, sigma=0.3),
        linear(np.eye(3), [1, 0.52, 0.48], 0.5, sigma=0.05),
        linear([[1, 0], [0.99, 0.1], [0.9, 0.3], [0.8, 0.6], [0.78, -0.6]], [1, 0], 0.21, sigma=0.03),
    ],
    ids=["ties at the top", "near the threshold", "correlated"],
)
def test_errors_are_rarer_than_delta(instance):
    ran = trials(LinFactPooled(), instance, 250, delta=0.3)
    assert set(ran.status) == {"stopped"} and 1 - ran.correct.mean() <= 0.3


def test_arms_a_hair_from_the_threshold_are_rarely_certified_wrongly():
    """The hardest case for the guarantee: every chance of an error is used, and any decision is a coin toss."""
    instance = linear(np.eye(3), [1, 0.5 + 1e-9, 0.5 - 1e-9], 0.5)
    wrong = 0
    for seed in range(100):
        _, bandit = instance.start(0.3, 10**10, np.random.SeedSequence(seed))
        strategy = Pooled(instance.features, 0.5, 1.0, 0.3, 0.0)
        while strategy.undecided.any() and bandit.samples < 30_000:
            counts = strategy.plan().astype(int)
            strategy.record(counts, bandit.pull(counts))
        wrong += strategy.bad[:2].any() or strategy.good[2]
    assert 0 < wrong <= 30


def test_samples_against_the_lower_bound_and_linfact_g():
    ratios = []
    for instance in map(reference, REFERENCE):
        samples = trials(LinFactPooled(), instance, 30 if len(instance.means) < 100 else 8).samples.mean()
        ratios.append(samples / lower_bound(characteristic_time(instance), 0.05))
        assert 3 * samples < trials(LinFactG("active"), instance, 60).samples.mean()
    assert gmean(ratios) < 6


def test_an_epsilon_far_below_the_gaps_costs_little():
    usual, tiny = (trials(LinFactPooled(), linear(np.eye(4), [1, 0, 0, 0], e), 20).samples.mean() for e in (0.1, 1e-9))
    assert tiny < 2 * usual


def test_tolerance_stops_with_an_arm_on_the_threshold():
    ran = trials(LinFactPooled(tolerance=0.2), linear(np.eye(5), [1, 0.5, 0.4, 0.29, 0], 0.5), 60, max_samples=10**6)
    assert set(ran.status) == {"stopped"}
    assert np.mean([{0, 1} <= set(selected) <= {0, 1, 2} for selected in ran.selected]) >= 0.95


@pytest.mark.parametrize(("tolerance", "prototype"), [(0.1, 24_000), (0.3, 6_000)])
def test_tolerance_on_the_drug_library(tolerance, prototype):
    drug = reference("drug")
    ran = trials(LinFactPooled(tolerance), drug, 3)
    assert ran.samples.mean() < prototype
    for selected in ran.selected:
        assert drug.good[selected].sum() == 20 and drug.margins[selected].min() >= -tolerance
