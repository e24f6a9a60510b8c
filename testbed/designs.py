"""The design problems as conic programs, solved by cvxpy."""

import cvxpy as cp
import numpy as np


def differences(features):
    i, j = np.triu_indices(len(features), 1)
    return features[i] - features[j]


def largest_variance(features, weights, directions):
    return max(y @ np.linalg.solve(features.T * weights @ features, y) for y in directions)


def g_weights(features):
    """The D-optimal design, which is G-optimal too and is the quicker program."""
    weights = cp.Variable(len(features), nonneg=True)
    objective = cp.Maximize(cp.log_det(features.T @ cp.diag(weights) @ features))
    cp.Problem(objective, [cp.sum(weights) == 1]).solve(solver="CLARABEL")
    return weights.value


def minimax_value(features, directions):
    """One matrix inequality bounds V⁻¹ for all directions, which is far quicker than one for each."""
    d = features.shape[1]
    weights, inverse = cp.Variable(len(features), nonneg=True), cp.Variable((d, d), symmetric=True)
    block = cp.bmat([[features.T @ cp.diag(weights) @ features, np.eye(d)], [np.eye(d), inverse]])
    worst = cp.max(cp.sum(cp.multiply(directions @ inverse, directions), axis=1))
    return cp.Problem(cp.Minimize(worst), [cp.sum(weights) == 1, block >> 0]).solve(solver="CLARABEL")
