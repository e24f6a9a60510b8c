"""LinGIFA (Réda, Kaufmann and Delahaye-Duriez, 2021)."""

import numpy as np

from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.bandit import Lever, left
from linfact_cli.core.compiling import compiled, compiled_step

from .belief import Belief, covariance
from .top_m import Rules, TopM, gap_index, rank_arms, separate, width


class LinGIFA(TopM):
    """Top-m identification from gap indices alone (Réda et al., 2021). Uses the hint m."""

    def advance(
        self, belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, top: Ints, decisions: int
    ) -> tuple[bool, bool]:
        arms = len(belief.means)
        order, rivals, inside = np.arange(arms), np.empty_like(top), np.empty(arms, dtype=bool)
        return _advance(belief, lever, noise, rules, top, decisions, order, rivals, inside)


@compiled
def _advance(
    belief: Belief,
    lever: Lever,
    noise: np.random.Generator,
    rules: Rules,
    top: Ints,
    decisions: int,
    order: Ints,
    rivals: Ints,
    inside: Mask,
) -> tuple[bool, bool]:
    """An arm's index is its mth largest B(i, j). J is the m smallest indices, and b is the largest of those.

    Going through the arms by falling mean lets both loops end early, with the same result as all K² indices.
    """
    white, means, m = belief.white, belief.means, len(top)
    scores, rival_indices = np.empty(m), np.empty(m)
    for _ in range(decisions):
        w = width(rules, lever)
        rank_arms(means, order)
        widest = 0.0
        for arm in range(len(means)):
            widest = max(widest, covariance(white, arm, arm))
        reach = 2 * w * np.sqrt(widest)  # no B(i, j) exceeds μ̂_i − μ̂_j by more
        scores[:] = -np.inf  # minus the m smallest indices so far
        for rank in range(len(order)):
            j = int(order[rank])
            if means[order[m]] - means[j] >= -scores[m - 1]:
                break
            rival_indices[:] = -np.inf
            for place in range(len(order)):
                i = int(order[place])
                if means[i] - means[j] + reach <= rival_indices[m - 1] or rival_indices[m - 1] >= -scores[m - 1]:
                    break
                if i != j:
                    _keep_largest(rival_indices, rivals, gap_index(white, means, w, i, j), i)
            _keep_largest(scores, top, -rival_indices[m - 1], j)
        doubt, doubtful = -scores[m - 1], top[m - 1]
        if doubt <= rules.slack or left(lever) == 0:
            return doubt <= rules.slack, left(lever) == 0

        inside[:] = False
        for place in range(m):
            inside[top[place]] = True
        strongest, challenger = -np.inf, doubtful
        for arm in range(len(means)):
            index = -np.inf if inside[arm] else gap_index(white, means, w, arm, doubtful)
            if index > strongest:
                strongest, challenger = index, arm
        separate(belief, lever, noise, rules, doubtful, challenger)
    return False, False


@compiled_step
def _keep_largest(values: Floats, owners: Ints, value: float, owner: int) -> None:
    """Insert into a list that is sorted by falling value, dropping its last entry."""
    place = len(values) - 1
    if value > values[place]:
        while place > 0 and values[place - 1] < value:
            values[place], owners[place] = values[place - 1], owners[place - 1]
            place -= 1
        values[place], owners[place] = value, owner
