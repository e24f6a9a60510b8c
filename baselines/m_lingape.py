"""m-LinGapE (Réda, Kaufmann and Delahaye-Duriez, 2021)."""

import numpy as np

from baselines.belief import Belief
from baselines.top_m import Rules, TopM, gap_index, rank_arms, separate, width
from linfact_cli.core.arrays import Ints, compiled
from linfact_cli.core.bandit import Lever, left


@compiled
def _advance(
    belief: Belief, lever: Lever, noise: np.random.Generator, rules: Rules, top: Ints, decisions: int
) -> tuple[bool, bool]:
    """J is the m largest means; b and c are the pair across its border with the largest index."""
    white, means, m = belief.white, belief.means, len(top)
    order = np.arange(len(means))
    for _ in range(decisions):
        w = width(rules, lever)
        rank_arms(means, order)
        doubt, doubtful, challenger = -np.inf, 0, 0
        for inside in range(m):
            top[inside] = order[inside]
            for outside in range(m, len(order)):
                index = gap_index(white, means, w, order[outside], order[inside])
                if index > doubt:
                    doubt, doubtful, challenger = index, order[inside], order[outside]
        if doubt <= rules.slack or left(lever) == 0:
            return doubt <= rules.slack, left(lever) == 0
        separate(belief, lever, noise, rules, doubtful, challenger)
    return False, False


class MLinGapE(TopM):
    """Top-m identification from the empirical top m (Réda et al., 2021). Uses the hint m."""

    advance = staticmethod(_advance)
