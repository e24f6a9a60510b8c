"""The two certificates of linfact-robust, against their formulas and on means that sit exactly at the limit.

A radius 30% too small is the same as noise 1/0.7 times as large, so each test of coverage also runs with such
noise, and must then see too many errors.
"""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import erfcx

from linfact_cli.algorithms.confidence import confidence_sequence, log_mixture
from linfact_cli.algorithms.robust.bounded import BoundedCertificate, ModelRound
from linfact_cli.algorithms.robust.direct import DirectCertificate
from testbed.instances import unit_arms

DELTA, TOO_NOISY = 0.05, 1 / 0.7


def martingale(sequence, count, error):
    """docs/robust.md's M."""
    spreads = np.sqrt(count + sequence.precisions)
    return sequence.shares * np.sqrt(sequence.precisions) / spreads @ erfcx(-count * error / spreads / np.sqrt(2))


@pytest.mark.parametrize(("count", "error"), [(1, 3), (50, 0.4), (50, -0.4), (50, -9), (1e6, -1)])
def test_the_mixture_is_the_average_of_the_martingales(count, error):
    sequence = confidence_sequence(1.0, 1.0)

    def average(rho):
        def integrand(x):
            return np.exp(x * count * error - x * x * (count + rho) / 2) * np.sqrt(2 * rho / np.pi)

        return quad(integrand, 0, 40 / (np.sqrt(count + rho) + max(-count * error, 0)))[0]

    value, slope = log_mixture(sequence, count * error, count)
    assert value == pytest.approx(np.log(sequence.shares @ [*map(average, sequence.precisions)]), abs=1e-7)
    assert value == pytest.approx(np.log(martingale(sequence, count, error)), abs=1e-7)
    nearby = np.log(martingale(sequence, count, error * (1 + 1e-6)))
    assert slope == pytest.approx((nearby - value) / (count * error * 1e-6), rel=1e-3)


@pytest.mark.parametrize("counts", [(1, 1), (36, 36), (1, 20), (20, 1), (400, 90)])
def test_each_verdict_comes_at_the_gap_that_the_proof_allows(counts):
    arms, (count, other_count) = 30, counts
    certificate = DirectCertificate(arms, 2.0, DELTA)

    def least_gap(factor):
        def excess(gap):
            def evidence(error):
                other = martingale(certificate.sequence, other_count, gap - error)
                return np.log(martingale(certificate.sequence, count, error) * factor(other))

            return minimize_scalar(evidence, bounds=(-gap / 2, 1.5 * gap)).fun - np.log(arms / DELTA)

        return brentq(excess, *np.sqrt(1 / count + 1 / other_count) * np.array([3, 6.5]), maxiter=500)

    def data(lead):
        return np.pad(np.array(counts, float), (0, arms - 2)), np.pad([0, lead * other_count], (0, arms - 2))

    first, both = np.arange(arms) == 0, np.arange(arms) < 2
    bad, good = least_gap(lambda other: 0.5 + 0.5 * other / (arms - 1)), least_gap(lambda other: other)
    for share in (0.999, 1.001):
        assert certificate.beaten(*data(2 + share * bad), first)[0] == (share > 1)
        assert certificate.unthreatened(*data(2.5 - share * good), first, both, 2.5)[0] == (share > 1)


def test_only_the_strongest_rivals_are_tried_and_no_verdict_is_lost():
    rng = np.random.default_rng(0)
    counts = rng.choice([1.0, 2, 30], 40)
    sums, every = counts * rng.uniform(0, 9, 40), np.ones(40, dtype=bool)
    certificate, alone = DirectCertificate(40, 1.0, DELTA), np.eye(40, dtype=bool)
    pairs = [[counts * (alone[arm] | other) for other in alone] for arm in range(40)]
    bad = [any(certificate.beaten(pair, sums, alone[arm])[arm] for pair in pairs[arm]) for arm in range(40)]
    good = [
        all(certificate.unthreatened(pair, sums, alone[arm], pair > 0, 9.0)[arm] for pair in pairs[arm])
        for arm in range(40)
    ]
    assert certificate.beaten(counts, sums, every).tolist() == bad and 0 < sum(bad) < 40
    assert certificate.unthreatened(counts, sums, every, every, 9.0).tolist() == good and 0 < sum(good) < 40


def test_nothing_is_good_while_a_contender_is_unmeasured():
    every = np.ones(2, dtype=bool)
    verdicts = DirectCertificate(2, 1.0, DELTA).unthreatened(np.array([1e6, 0]), np.array([1e9, 0]), every, every, 1.0)
    assert not verdicts.any()


@pytest.mark.parametrize("verdict", ["bad", "good"])
def test_direct_coverage(verdict):
    """Every arm but the best is exactly ε behind, so any verdict on one is as good as an error."""
    arms = 1000
    behind = np.arange(arms) > 0
    means, certificate = -1.0 * behind, DirectCertificate(arms, 1.0, DELTA)

    def errs(seed, noise):
        rng = np.random.default_rng(seed)
        counts, sums = np.zeros(arms), np.zeros(arms)
        for pulls in np.outer(np.ceil(1.5 ** np.arange(20)), np.where(behind, 1, 30)):
            counts += pulls
            sums += pulls * means + noise * np.sqrt(pulls) * rng.standard_normal(arms)
            if verdict == "bad" and certificate.beaten(counts, sums, behind).any():
                return True
            if verdict == "good" and certificate.unthreatened(counts, sums, behind, ~behind, 1.0).any():
                return True
        return False

    assert np.mean([errs(seed, 1) for seed in range(100)]) <= DELTA
    assert np.mean([errs(seed, TOO_NOISY) for seed in range(30)]) > 4 * DELTA


def test_a_bias_is_the_worst_over_all_deviations():
    features, counts = unit_arms(0, 7, 3), np.array([3, 1, 0, 8, 2, 0, 5])
    others, arms = np.array(list(itertools.product(range(7), repeat=2))).T
    errors = []
    for deviations in map(np.array, itertools.product([-0.1, 0.1], repeat=7)):
        means = features @ [1, 2, 3] + deviations
        found = ModelRound(features, 0.1, counts, counts * means).differences(others, arms)
        errors.append(found.values - (means[others] - means[arms]))
    assert found.biases == pytest.approx(np.max(errors, axis=0), abs=1e-12)
    directions = features[others] - features[arms]
    variances = np.vecdot(directions @ np.linalg.inv(features.T * counts @ features), directions)
    assert 1 / found.precisions == pytest.approx(variances, abs=1e-12)


@pytest.mark.parametrize("verdict", ["bad", "good"])
def test_bounded_coverage(verdict):
    """Each arm is exactly ε behind the best, and is judged by a twin whose deviation misleads as far as it can."""
    kinds, bound = 40, 0.05
    features = np.vstack([np.eye(kinds)] * 2)
    best, arms, pulled = kinds, np.arange(kinds + 1, 2 * kinds), np.arange(2 * kinds) < kinds
    misleading = 2 * bound if verdict == "bad" else -2 * bound
    twins = np.where(np.arange(kinds) == 0, misleading, -1 - misleading)

    def errs(seed, noise, assumed=bound):
        rng = np.random.default_rng(seed)
        certificate = BoundedCertificate(features, 1.0, assumed, DELTA)
        for size in 3 ** np.arange(8):
            counts = size * pulled
            sums = counts * np.tile(twins, 2) + noise * np.sqrt(counts) * rng.standard_normal(2 * kinds)
            certificate.add(counts, sums, np.full(2 * kinds, best))
            if verdict == "good" and len(certificate.unthreatened(arms, np.array([best]), 1.0)):
                return True
        return verdict == "bad" and (certificate.deficits.at_least[arms] > 1).any()

    assert np.mean([errs(seed, 1) for seed in range(60)]) <= DELTA
    assert np.mean([errs(seed, TOO_NOISY) for seed in range(100)]) > 1.5 * DELTA
    assert np.mean([errs(seed, 1, 0.7 * bound) for seed in range(10)]) > 4 * DELTA
