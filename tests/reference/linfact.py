"""LinFACT-G in plain NumPy, written to be read beside the paper's Algorithms 1, 3 and 4. It takes σ as the unit."""

import numpy as np


def g_optimal(points):
    """The multiplicative algorithm, run far past the 1% at which the project's solver stops."""
    arms, rank = points.shape
    weights = np.full(arms, 1 / arms)
    for _ in range(3000):
        variances = np.einsum("ij,ij->i", points @ np.linalg.inv(points.T * weights @ points), points)
        if variances.max() < rank * (1 + 1e-9):
            break
        weights = weights * variances / rank
    return np.where(weights > 1e-7, weights, 0)


def g_budget(d, arms, r, delta):
    """Equation 21, before it is shared out and rounded up."""
    return 2 * d / (2.0**-r) ** 2 * np.log(2 * arms * r * (r + 1) / delta)


def orthogonal_budget(d, arms, r, delta):
    """That of LinFACT-MIS under orthogonal parameterisation."""
    return 8 * d / (2.0**-r) ** 2 * (d * np.log(6) + np.log(arms * r * (r + 1) / delta))


def linfact_g(task, pull, dimension="printed", budget=g_budget, bias=lambda d: 0.0):
    """Returns the good arms, and each round's pulls with the rank of its active arms."""
    arms, features = task.features.shape
    epsilon = task.epsilon / task.sigma
    active, good, bad = list(range(arms)), set(), set()
    rounds = []
    while len(good | bad) < arms and len(active) > 1:
        r = len(rounds) + 1
        rank = np.linalg.matrix_rank(task.features[active])
        points = task.features[active] @ np.linalg.svd(task.features[active], full_matrices=False)[2][:rank].T
        d = features if dimension == "printed" else rank

        counts = np.zeros(arms, dtype=int)
        counts[active] = np.ceil(g_optimal(points) * budget(d, arms, r, task.delta))
        sums = pull(counts)[active] / task.sigma
        rounds.append((counts, rank))
        means = points @ np.linalg.solve(points.T * counts[active] @ points, sums @ points)

        radius = 2.0**-r + bias(d)
        upper, lower = means.max() + radius - epsilon, means.max() - radius - epsilon
        for arm, mean in zip(active.copy(), means, strict=True):
            if mean + radius < lower:
                bad.add(arm)
                active.remove(arm)
            elif mean - radius > upper:
                good.add(arm)
            if arm in good and arm in active and mean + radius <= means.max() - radius:
                active.remove(arm)
    return sorted(good | set(active) if len(active) == 1 else good), rounds
