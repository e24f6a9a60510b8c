"""BayesGap (Hoffman, Shahriari and de Freitas, 2014)."""

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Bandit, Lever, lever_of, spent
from linfact_cli.core.compiling import compiled, compiled_step
from linfact_cli.core.linear import squared_norms
from linfact_cli.core.task import Task

from .belief import Belief, batch_size, covariance, observe
from .fixed_budget import FixedBudget


class BayesGap(FixedBudget):
    """Gap-based Bayesian best-arm search on a fixed budget (Hoffman et al., 2014)."""

    def advance(self, belief: Belief, task: Task, bandit: Bandit, budget: int, decisions: int) -> None:
        lengths = squared_norms(task.features)
        kappa = (1 / lengths[lengths > 0]).sum()  # a zero arm's mean is known, so it needs no share of the prior
        allowance = max(budget - len(lengths), 0) + kappa / self.prior_sd**2
        epsilon = task.epsilon / task.sigma
        _advance(belief, *lever_of(bandit), budget, decisions, float(self.batch_growth), allowance, epsilon)


@compiled
def _advance(
    belief: Belief,
    lever: Lever,
    noise: np.random.Generator,
    budget: int,
    decisions: int,
    growth: float,
    allowance: float,
    epsilon: float,
) -> None:
    """β² = `allowance`/(4H), with the hardness H estimated afresh at each step."""
    arms = len(belief.means)
    deviations, gaps = np.empty(arms), np.empty(arms)
    for _ in range(decisions):
        if spent(lever) == budget:
            return
        for k in range(arms):
            deviations[k] = np.sqrt(covariance(belief.white, k, k))
        _gaps(belief.means, deviations, 3.0, gaps)
        hardness = 0.0
        for k in range(arms):
            hardness += 1 / max((gaps[k] + epsilon) / 2, epsilon) ** 2
        first, second = _gaps(belief.means, deviations, np.sqrt(allowance / (4 * hardness)), gaps)
        leader = 0
        for k in range(arms):
            if gaps[k] < gaps[leader]:
                leader = k
        challenger = second if leader == first else first
        chosen = leader if deviations[leader] >= deviations[challenger] else challenger
        observe(belief, lever, noise, chosen, min(batch_size(lever, growth), budget - spent(lever)))


@compiled_step
def _gaps(means: Floats, deviations: Floats, beta: float, gaps: Floats) -> tuple[int, int]:
    """Fill in B_k = (max over i ≠ k of U_i) − L_k, and return the two arms with the largest U."""
    first = second = 0
    top = runner_up = -np.inf
    for k in range(len(means)):
        upper = means[k] + beta * deviations[k]
        if upper > top:
            first, second, top, runner_up = k, first, upper, top
        elif upper > runner_up:
            second, runner_up = k, upper
    for k in range(len(means)):
        gaps[k] = (runner_up if k == first else top) - (means[k] - beta * deviations[k])
    return first, second
