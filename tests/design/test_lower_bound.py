import math

import numpy as np
import pytest

from linfact_cli.design.lower_bound import characteristic_time, lower_bound
from testbed.designs import minimax_value
from testbed.instances import REFERENCE, linear, reference, unit_arms


@pytest.mark.parametrize(
    ("name", "time"), list(zip(REFERENCE, (14_839, 1_683, 2_127, 120.0, 207.4, 31_600), strict=True))
)
def test_reference_characteristic_times(name, time):
    assert characteristic_time(reference(name)) == pytest.approx(time, rel=0.01)


def test_two_arms_have_the_closed_form():
    assert characteristic_time(linear(np.eye(2), [1, 0], 0.25, sigma=3)) == pytest.approx(8 * 9 / 0.75**2, rel=0.002)


def test_the_theorem_written_out_for_cvxpy():
    instance = linear(unit_arms(3, 9, 3), [1, 0.5, 0], 0.6)
    a, mu, best = instance.features, instance.means, instance.means.argmax()
    directions = [(a[i] - a[j]) / (mu[i] - mu[j] + 0.6) for i in np.flatnonzero(instance.good) for j in range(9)]
    directions += [(a[best] - a[k]) / (mu[best] - mu[k] - 0.6) for k in np.flatnonzero(~instance.good)]
    assert characteristic_time(instance) == pytest.approx(2 * minimax_value(a, np.array(directions)), rel=0.003)


def test_where_the_bound_says_nothing():
    assert characteristic_time(linear([[1]], [1], 0.1)) == 0
    assert characteristic_time(linear(np.eye(2), [1, 0.5], 0.5)) == math.inf
    assert characteristic_time(linear(np.eye(2), [1, 0], 0.5, reward="poisson")) is None
    assert lower_bound(100, 0.5) is None
    assert lower_bound(100, 0.05) == pytest.approx(212.026, rel=1e-5)
