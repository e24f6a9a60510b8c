"""The knowledge gradient for correlated beliefs (Frazier, Powell and Dayanik, 2009; Negoescu et al., 2011)."""

import math

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Bandit, Lever, lever_of, spent
from linfact_cli.core.compiling import compiled, compiled_step
from linfact_cli.core.task import Task

from .belief import Belief, batch_size, covariance, observe
from .fixed_budget import FixedBudget

_NEGLIGIBLE = 37.0  # e^-37 is below the last bit of a sum
_SERIES_FROM = 25.0  # standard deviations; from here five terms are exact to 10⁻¹⁰


class KGCB(FixedBudget):
    """Knowledge gradient with correlated beliefs on a fixed budget (Frazier et al., 2009)."""

    def advance(self, belief: Belief, task: Task, bandit: Bandit, budget: int, decisions: int) -> None:
        _advance(belief, *lever_of(bandit), budget, decisions, float(self.batch_growth))


@compiled
def _advance(
    belief: Belief, lever: Lever, noise: np.random.Generator, budget: int, decisions: int, growth: float
) -> None:
    slopes = np.empty(len(belief.means))
    for _ in range(decisions):
        if spent(lever) == budget:
            return
        chosen = _most_informative(belief.white, belief.means, slopes)
        observe(belief, lever, noise, chosen, min(batch_size(lever, growth), budget - spent(lever)))


@compiled_step
def _most_informative(white: Floats, means: Floats, slopes: Floats) -> int:
    """The arm with the largest knowledge gradient. One pull of it moves the means by `slopes` times a normal Z."""
    top = 0
    for k in range(len(means)):
        if means[k] > means[top]:
            top = k
    chosen, best = 0, -np.inf
    for arm in range(len(means)):
        scale = 1 / np.sqrt(1 + covariance(white, arm, arm))
        for k in range(len(means)):
            slopes[k] = scale * covariance(white, k, arm)
        if _may_beat(means, slopes, means[top], slopes[top], best):
            value = log_knowledge_gradient(means, slopes, best)
            if value > best:
                chosen, best = arm, value
    return chosen


@compiled_step
def _may_beat(heights: Floats, slopes: Floats, top_height: float, top_slope: float, to_beat: float) -> bool:
    """A quick test that spares most walks.

    If no line's slope is over 1 from the top line's, and none meets it within |z| < c, the gradient is at most
    2f(−c), which is below exp(−c²/2).
    """
    doubt = False
    for k in range(len(heights)):
        rise, drop = slopes[k] - top_slope, top_height - heights[k]
        doubt |= (abs(rise) > 1) | (drop * drop < -2 * to_beat * rise * rise)
    return doubt


@compiled_step
def log_knowledge_gradient(heights: Floats, slopes: Floats, to_beat: float) -> float:
    """log(E[max(heights + slopes·Z)] − max(heights)) for a standard normal Z. The value itself underflows.

    It walks the lines' upper envelope outward from z = 0. Each corner c adds (change of slope)·f(−|c|), so a walk
    ends once the rest cannot change the last bit. A result far below `to_beat` may come out lower still.
    """
    top = 0
    low = high = slopes[0]
    for k in range(len(heights)):
        low, high = min(low, slopes[k]), max(high, slopes[k])
        if heights[k] > heights[top]:
            top = k
    ceiling = np.log(high - low)
    total = -np.inf
    for side in (1.0, -1.0):
        line = top
        while True:
            corner, following = np.inf, line
            for k in range(len(heights)):
                rise = side * (slopes[k] - slopes[line])
                if rise > 0 and heights[line] - heights[k] < corner * rise:
                    corner, following = (heights[line] - heights[k]) / rise, k
            if following == line or ceiling - corner * corner / 2 <= max(total, to_beat) - _NEGLIGIBLE:
                break
            term = np.log(side * (slopes[following] - slopes[line])) + _log_excess(abs(corner))
            total = max(total, term) + np.log1p(np.exp(-abs(total - term)))
            line = following
    return total


@compiled_step
def _log_excess(c: float) -> float:
    """log f(−c) = log E[max(Z − c, 0)], by its asymptotic series where the two terms of f cancel."""
    if c < _SERIES_FROM:
        return np.log(np.exp(-c * c / 2) / np.sqrt(2 * np.pi) - c * math.erfc(c / np.sqrt(2.0)) / 2)
    u = 1 / (c * c)
    return -c * c / 2 + np.log(u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u)))) / np.sqrt(2 * np.pi))
