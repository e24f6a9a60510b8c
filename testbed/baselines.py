"""The baselines in plain NumPy, one pull at a time, written to be read beside their papers.

Each linear one inverts V afresh at every step. They return the selected arms.
"""

import numpy as np
from scipy.special import erfcx

from linfact_cli.design.directions import Listed
from linfact_cli.design.minimax import minimax_design


class Regression:
    def __init__(self, task, bandit, ridge):
        self.features, self.bandit, self.sigma = task.features, bandit, task.sigma
        self.gram = ridge * np.eye(task.features.shape[1])
        self.moment = np.zeros(task.features.shape[1])

    def pull(self, arms):
        counts = np.bincount(np.atleast_1d(arms), minlength=len(self.features))
        self.moment += self.bandit.pull(counts) @ self.features
        self.gram += self.features.T * counts @ self.features

    def posterior(self):
        inverse = np.linalg.inv(self.gram)
        return self.features @ inverse @ self.moment, self.sigma**2 * self.features @ inverse @ self.features.T


def top_m(task, bandit, method, confidence="heuristic", selection="greedy", slack=0.0, ridge=0.000625):
    arms, d = task.features.shape
    model = Regression(task, bandit, ridge)
    model.pull(np.arange(arms))
    longest = (task.features**2).sum(axis=1).max()
    while True:
        t = bandit.samples
        means, covariance = model.posterior()
        variances = np.diag(covariance)
        if confidence == "heuristic":
            w = np.sqrt(2 * np.log((np.log(t) + 1) / task.delta))
        else:
            w = np.sqrt(2 * np.log(1 / task.delta) + d * np.log(1 + (t + 1) * longest / (ridge * d)))
            w += np.sqrt(ridge) / task.sigma
        spread = np.sqrt(np.maximum(variances[:, None] + variances - 2 * covariance, 0))
        gaps = means[:, None] - means + w * spread
        np.fill_diagonal(gaps, -np.inf)
        if method == "lingifa":
            index = np.sort(gaps, axis=0)[-task.m]
            inside = np.argsort(index)[: task.m]
            outside = np.setdiff1d(np.arange(arms), inside)
        else:
            inside, outside = np.split(np.argsort(-means), [task.m])
            index = gaps[outside].max(axis=0)
        b = inside[index[inside].argmax()]
        if index[b] <= slack or not bandit.remaining:
            return inside
        c = outside[gaps[outside, b].argmax()]
        if selection == "greedy":
            model.pull(((covariance[b] - covariance[c]) ** 2 / (task.sigma**2 + variances)).argmax())
        else:
            model.pull(b if variances[b] >= variances[c] else c)


def bayesgap(task, bandit, budget, prior_sd=10.0):
    arms = len(task.features)
    model = Regression(task, bandit, prior_sd**-2)
    kappa = (1 / (task.features**2).sum(axis=1)).sum()
    others = ~np.eye(arms, dtype=bool)

    def gaps(means, deviations, beta):
        return np.where(others, means + beta * deviations, -np.inf).max(axis=1) - (means - beta * deviations)

    for _ in range(budget):
        means, covariance = model.posterior()
        deviations = np.sqrt(np.diag(covariance))
        hardness = (np.maximum((gaps(means, deviations, 3) + task.epsilon) / 2, task.epsilon) ** -2).sum()
        beta = np.sqrt((max(budget - arms, 0) / task.sigma**2 + kappa / (prior_sd * task.sigma) ** 2) / (4 * hardness))
        leader = gaps(means, deviations, beta).argmin()
        challenger = np.where(others[leader], means + beta * deviations, -np.inf).argmax()
        model.pull(leader if deviations[leader] >= deviations[challenger] else challenger)
    means = model.posterior()[0]
    return np.flatnonzero(means >= means.max() - task.epsilon)


def log_knowledge_gradient(heights, slopes):
    """Frazier, Powell and Dayanik's algorithm: sort the lines by slope and drop the dominated ones."""
    lines, corners = [], []
    for slope, height in sorted(zip(slopes, heights, strict=True)):
        while lines and (
            slope == lines[-1][0] or (corners and (lines[-1][1] - height) / (slope - lines[-1][0]) <= corners[-1])
        ):
            lines.pop()
            corners = corners[:-1]
        if lines:
            corners.append((lines[-1][1] - height) / (slope - lines[-1][0]))
        lines.append((slope, height))
    c = np.minimum(np.abs(corners), 1e6)
    log_f = -(c**2) / 2 + np.log((1 - c * np.sqrt(np.pi / 2) * erfcx(c / np.sqrt(2))) / np.sqrt(2 * np.pi))
    return np.logaddexp.reduce(np.log(np.diff([slope for slope, _ in lines])) + log_f)


def kgcb(task, bandit, budget, prior_sd=10.0):
    model = Regression(task, bandit, prior_sd**-2)
    for _ in range(budget):
        means, covariance = model.posterior()
        slopes = covariance / np.sqrt(task.sigma**2 + np.diag(covariance))[:, None]
        model.pull(np.argmax([log_knowledge_gradient(means, row) for row in slopes]))
    means = model.posterior()[0]
    return np.flatnonzero(means >= means.max() - task.epsilon)


def lazy_tts(task, bandit, slack=0.0):
    """The target design comes from the project's solver, which is checked against cvxpy on its own."""
    features = task.features
    arms, d = features.shape
    spanning, residuals = [], features.copy()
    for _ in range(d):
        spanning.append(np.linalg.norm(residuals, axis=1).argmax())
        unit = residuals[spanning[-1]] / np.linalg.norm(residuals[spanning[-1]])
        residuals = residuals - np.outer(residuals @ unit, unit)
    model = Regression(task, bandit, 0.0)
    model.pull(spanning)
    c = np.linalg.eigvalsh(model.gram)[0]
    counts, targets = np.bincount(spanning, minlength=arms), np.zeros(arms)
    forced = update_at = 0
    while True:
        t = bandit.samples
        means, covariance = model.posterior()
        margins = np.abs(means - task.threshold) + slack
        needed = 1.1 * np.log(np.sqrt(np.linalg.det(model.gram / (0.1 * c) + np.eye(d))) / task.delta)
        if (margins**2 / (2 * np.diag(covariance))).min() > needed or not bandit.remaining:
            return np.flatnonzero(means >= task.threshold)
        if t >= update_at:
            target, update_at = minimax_design(features, Listed(features / margins[:, None])).weights, 2 * t
        targets += target
        if np.linalg.eigvalsh(model.gram)[0] < c * np.sqrt(t / d) * (1 - 1e-9):
            arm, forced = spanning[forced % d], forced + 1
        else:
            arm = (targets - counts).argmax()
        counts[arm] += 1
        model.pull(arm)


def st2(task, bandit, tolerance=0.0, steps=None):
    """`steps` is a list that gets the arms of each step."""
    steps = [] if steps is None else steps
    arms = len(task.features)
    order = task.rng.permutation(arms)  # the order of the first pulls, which decides who gets which noise
    counts, sums = np.zeros(arms), np.zeros(arms)
    lower, upper = np.full(arms, -np.inf), np.full(arms, np.inf)

    def pull(arm):
        sums[arm] += bandit.pull(np.arange(arms) == arm)[arm]
        counts[arm] += 1
        radius = task.sigma * np.sqrt(4 * np.log(arms * np.log2(2 * counts[arm]) / task.delta) / counts[arm])
        lower[arm] = max(lower[arm], sums[arm] / counts[arm] - radius)
        upper[arm] = min(upper[arm], sums[arm] / counts[arm] + radius)

    steps.append(order)
    for arm in order:
        pull(arm)
    while True:
        above, below = upper.max() - task.epsilon - tolerance, lower.max() - task.epsilon
        unknown = (lower <= above) & (upper >= below)
        if not unknown.any() or not bandit.remaining:
            return np.flatnonzero(lower > above)
        looks_good = sums / counts >= (sums / counts).max() - task.epsilon
        chosen = [upper.argmax()]
        if (unknown & looks_good).any():
            chosen.append(np.where(unknown & looks_good, lower, np.inf).argmin())
        if (unknown & ~looks_good).any():
            chosen.append(np.where(unknown & ~looks_good, upper, -np.inf).argmax())
        steps.append(chosen[: bandit.remaining])
        for arm in steps[-1]:
            pull(arm)
