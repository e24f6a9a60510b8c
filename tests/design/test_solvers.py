import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linfact_cli.core.linear import whiten
from linfact_cli.design.directions import Listed, Pairs
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import minimax_design, xy_design
from linfact_cli.design.rounding import efficient_rounding, largest_remainders
from testbed.designs import differences, g_weights, largest_variance, minimax_value
from testbed.instances import unit_arms


def test_g_design_matches_cvxpy():
    features = unit_arms(0, 12, 4) * np.linspace(0.5, 2, 12)[:, None]
    assert g_design(features, 1e-7).weights == pytest.approx(g_weights(features), abs=1e-3)


@pytest.mark.parametrize(
    "features",
    [unit_arms(1, 400, 3), unit_arms(2, 3000, 8), np.array([[1.0, *x] for x in itertools.product([0, 1], repeat=6)])],
)
@pytest.mark.parametrize("gap", [0.01, 1e-4])
def test_g_design_is_within_its_gap_on_a_small_support(features, gap):
    d = features.shape[1]
    design = g_design(features, gap)
    assert design.value == pytest.approx(largest_variance(features, design.weights, features))
    assert d * (1 - 1e-9) <= design.value <= (1 + gap) * d
    assert np.count_nonzero(design.weights) <= d * (d + 1) / 2
    assert design.weights.sum() == pytest.approx(1) and design.weights.min() >= 0


@pytest.mark.parametrize(("arms", "d"), [(12, 4), (30, 10), (90, 4)])
def test_xy_design_brackets_cvxpy(arms, d):
    features = unit_arms(arms, arms, d)
    design, optimum = xy_design(features), minimax_value(features, differences(features))
    assert design.bound * (1 - 1e-6) <= optimum <= design.value * (1 + 1e-6)
    assert design.value <= 1.01 * design.bound
    assert design.value == pytest.approx(largest_variance(features, design.weights, differences(features)))


def test_a_singular_optimum_is_approached():
    design = minimax_design(np.eye(4), Listed(np.array([[1.0, -1, 0, 0]])))
    assert design.value == pytest.approx(4, rel=0.01)
    assert design.weights == pytest.approx([0.5, 0.5, 0, 0], abs=0.01)


def test_a_singular_optimum_in_a_combinatorial_library_is_certified_in_few_passes():
    """Two compounds that differ at two sites are best compared directly, which gives the value 4."""
    compounds = np.array(list(itertools.product(range(7), repeat=4)))
    features = whiten(np.eye(7)[compounds].reshape(len(compounds), -1))
    design = minimax_design(features, Listed(features[[0]] - features[[8]]), most_passes=20)
    assert design.bound <= 4 <= design.value <= 1.01 * design.bound


@given(st.integers(0, 10**6), st.integers(1, 150), st.integers(1, 8), st.booleans())
def test_the_gap_is_certified_on_awkward_problems(seed, arms, d, rounded):
    rng = np.random.default_rng(seed)
    raw = rng.normal(size=(arms, d)) * 10 ** rng.uniform(-2, 0.5, (arms, 1)) + rng.choice([0, 10])
    features = whiten(np.round(raw) if rounded else raw)
    directions = (features[rng.integers(arms, size=20)] - features[0]) * 10 ** rng.uniform(-3, 3, (20, 1))
    for design in (xy_design(features), minimax_design(features, Listed(directions)), g_design(features)):
        assert design.value <= 1.01 * design.bound
        assert design.weights.sum() == pytest.approx(1)


def test_pairs_are_scanned_without_a_square_array():
    features = unit_arms(0, 4000, 3)
    features[[17, 3900]] = [[3, 0, 0], [-2, 0, 0]]
    tracemalloc.start()
    _, vectors = Pairs(features).worst(np.eye(3), 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.linalg.norm(vectors, axis=1).max() == pytest.approx(5)
    assert peak < 4000**2  # bytes: an eighth of one K × K array


@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=20), st.integers(0, 10**12))
def test_rounding_keeps_the_total_and_its_efficiency_bound(shares, total):
    weights = np.array([0, *shares]) / sum(shares)
    counts, nearest = efficient_rounding(weights, total), largest_remainders(weights, total)
    assert counts.sum() == nearest.sum() == total and counts[0] == 0
    assert (counts >= (total - len(shares)) * weights - 1e-3).all()
    assert np.abs(nearest - total * weights).max() <= 1
