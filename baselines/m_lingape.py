"""m-LinGapE (Réda, Kaufmann and Delahaye-Duriez, 2021)."""

import numpy as np

from linfact_cli.core.arrays import Ints
from linfact_cli.core.bandit import Lever, left
from linfact_cli.core.compiling import compiled

from .belief import Belief, covariance
from .top_m import Rules, TopM, gap_index, rank_arms, separate, width


class MLinGapE(TopM):
    """Top-m identification from the empirical top m (Réda et al., 2021). Uses the hint m."""

    def advance(
        self, belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, top: Ints, decisions: int
    ) -> tuple[bool, bool]:
        return _advance(belief, lever, noise, rules, top, decisions, np.arange(len(belief.means)))


@compiled
def _advance(
    belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, top: Ints, decisions: int, order: Ints
) -> tuple[bool, bool]:
    """J is the m largest means; b and c are the pair across its border with the largest index.

    B(i, j) is at most U_i − L_j, the gap between the arms' own bounds, which spares computing most indices.
    """
    white, means, m = belief.white, belief.means, len(top)
    upper = np.empty(len(means))
    for _ in range(decisions):
        w = width(rules, lever)
        rank_arms(means, order)
        for rank in range(len(order)):
            upper[rank] = means[order[rank]] + w * np.sqrt(covariance(white, order[rank], order[rank]))
        doubt, doubtful, challenger = -np.inf, order[m - 1], order[m]
        for inside in range(m - 1, -1, -1):  # from the border, where the largest index usually is
            top[inside] = order[inside]
            lower = 2 * means[order[inside]] - upper[inside]
            for outside in range(m, len(order)):
                if upper[outside] - lower < doubt:
                    continue
                index = gap_index(white, means, w, order[outside], order[inside])
                if index > doubt:
                    doubt, doubtful, challenger = index, order[inside], order[outside]
        if doubt <= rules.slack or left(lever) == 0:
            return doubt <= rules.slack, left(lever) == 0
        separate(belief, lever, noise, rules, doubtful, challenger)
    return False, False
