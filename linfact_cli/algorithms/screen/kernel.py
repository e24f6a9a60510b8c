"""How alike two arms' values are, before any is measured.

    k(x, x′) = 1 + Σ a_c·x_c·x′_c + b·exp(−½ Σ l_c·(x_c − x′_c)²) + g·[same arm]

The terms are a constant, the linear model, interactions of every order, and each arm's own deviation.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import squared_norms
from linfact_cli.core.task import Factors

# Medians of the log-normal priors, for values of variance 1. The first two are shared out among the factors.
_LINEAR = 0.3
_DECAY = 2.0
_INTERACTION = 0.6
_OWN = 0.05
# Standard deviations of the logs. Each a_c and l_c has a part common to all, one for its factor and one of its own,
# so a level that has few measurements borrows from the rest.
_LINEAR_SPREADS = (1.0, 0.6, 0.5)
_DECAY_SPREADS = (0.4, 0.6, 0.6)
_INTERACTION_SPREAD = 2.0  # wide, like the next, so that both terms can fade away in a library that is linear
_OWN_SPREAD = 1.5
_WIDEST_RANGE = 3.0  # of a numeric column once scaled, so that one outlying arm is not cut off from all others


class Space:
    """The arms' coordinates, free of units. A numeric column counts as a factor of its own."""

    def __init__(self, features: Floats, factors: Factors) -> None:
        groups = np.arange(features.shape[1])
        indicator = np.zeros(features.shape[1], dtype=bool)
        for columns in map(list, factors):
            groups[columns], indicator[columns] = min(columns), True
        ranges = np.ptp(features, axis=0)
        varying = np.flatnonzero(ranges > 0)
        self.coordinates = features[:, varying].astype(np.float64, copy=False)
        for position, column in enumerate(varying):
            values = self.coordinates[:, position]
            values -= values.mean()
            if not indicator[column]:
                values /= ranges[column]
                # With √2, a balanced column of two values puts arms as far apart as a factor of two levels does.
                values /= max(np.sqrt(2) * values.std(), 1 / _WIDEST_RANGE)
        names, self.factor_of = np.unique(groups[varying], return_inverse=True)
        self.factor_count = len(names)

    def __len__(self) -> int:
        return len(self.coordinates)


class Kernel(NamedTuple):
    space: Space
    linear: Floats
    """a, by column."""
    decay: Floats
    """l, by column."""
    interaction: float
    """b."""
    own: float
    """g."""

    def between(self, rows: Ints, columns: Ints) -> Floats:
        return self.with_interactions(rows, columns)[0]

    def with_interactions(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """The covariances, and their third term alone."""
        left, right = self.space.coordinates[rows], self.space.coordinates[columns]
        near_left, near_right = left * np.sqrt(self.decay), right * np.sqrt(self.decay)
        interactions = near_left @ near_right.T
        interactions -= squared_norms(near_left)[:, None] / 2 - np.log(self.interaction)
        interactions -= squared_norms(near_right) / 2
        np.exp(interactions, out=interactions)
        total = (left * self.linear) @ right.T
        total += interactions
        total += 1
        total[rows[:, None] == columns] += self.own
        return total, interactions

    def variances(self, arms: Ints) -> Floats:
        return 1 + self.space.coordinates[arms] ** 2 @ self.linear + self.interaction + self.own


class KernelPrior:
    """Kernels by their `size` parameters, which are standard normal under the prior."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._linear_map = self._hierarchy(_LINEAR_SPREADS)
        self._decay_map = self._hierarchy(_DECAY_SPREADS)
        self.size = 2 * self._linear_map.shape[1] + 2

    def _hierarchy(self, spreads: tuple[float, float, float]) -> Floats:
        """The map from parameters to each column's log."""
        common, by_factor, by_column = spreads
        columns = len(self.space.factor_of)
        membership = np.eye(self.space.factor_count)[self.space.factor_of]
        return np.hstack([np.full((columns, 1), common), by_factor * membership, by_column * np.eye(columns)])

    def kernel(self, parameters: Floats) -> Kernel:
        interaction, own, *by_column = parameters
        linear, decay = np.split(np.array(by_column), 2)
        factors = max(self.space.factor_count, 1)
        return Kernel(
            self.space,
            _LINEAR / factors * np.exp(self._linear_map @ linear),
            _DECAY / factors * np.exp(self._decay_map @ decay),
            _INTERACTION * np.exp(_INTERACTION_SPREAD * interaction),
            _OWN * np.exp(_OWN_SPREAD * own),
        )

    def gradient(self, kernel: Kernel, arms: Ints, interactions: Floats, slopes: Floats) -> Floats:
        """A function's gradient in the parameters, from its symmetric `slopes` in the covariances of `arms`."""
        points = self.space.coordinates[arms]
        weighted = slopes * interactions
        by_linear = kernel.linear * (points * (slopes @ points)).sum(axis=0)
        by_decay = kernel.decay * ((points * (weighted @ points)).sum(axis=0) - weighted.sum(axis=0) @ points**2)
        scalars = [_INTERACTION_SPREAD * weighted.sum(), _OWN_SPREAD * kernel.own * np.trace(slopes)]
        return np.concatenate([scalars, by_linear @ self._linear_map, by_decay @ self._decay_map])
