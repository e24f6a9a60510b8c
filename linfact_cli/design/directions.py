"""Sets of weighted directions that a design must estimate. A direction y with weight c is stored as √c·y."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import squared_norms

_BLOCK = 2**19  # pair variances held at once


class Directions(Protocol):
    def worst(self, factor: Floats, count: int) -> tuple[Ints, Floats]:
        """Ids and vectors of up to `count` directions of large variance ‖yᵀ·factor‖², the largest among them."""
        ...


def largest(values: Floats, count: int) -> Ints:
    """The indices of the `count` largest values, in no order."""
    return np.argpartition(values, -count)[-count:] if count < len(values) else np.arange(len(values))


class Listed:
    """Directions given one by one."""

    def __init__(self, vectors: Floats) -> None:
        self.vectors = vectors

    def worst(self, factor: Floats, count: int) -> tuple[Ints, Floats]:
        ids = largest(squared_norms(self.vectors @ factor), count)
        return ids, self.vectors[ids]


class Pairs:
    """Differences a_i − a_j, scanned in blocks so that no K × K array exists.

    By default every pair has weight 1. Otherwise i runs over `rows`, and `weight(i, j)` gives the weights for
    index arrays that broadcast.
    """

    def __init__(
        self, features: Floats, rows: Ints | None = None, weight: Callable[[Ints, Ints], Floats] | None = None
    ) -> None:
        # Centring changes no difference, and spares the scan most of its cancellation.
        self.features = features - features.mean(axis=0)
        self.rows = np.arange(len(features)) if rows is None else rows
        self.weight = weight

    def worst(self, factor: Floats, count: int) -> tuple[Ints, Floats]:
        arms = len(self.features)
        white = self.features @ factor
        norms, ones = squared_norms(white)[:, None], np.ones((arms, 1))
        # ‖x − z‖² = (x, ‖x‖², 1)·(−2z, 1, ‖z‖²), so one product gives a whole block.
        left, right = np.hstack([white, norms, ones]), np.hstack([-2 * white, ones, norms]).T
        # A few partners per arm, not the overall worst pairs: those crowd around one arm and teach the solver little.
        partners = min(-(-count // len(self.rows)), arms)
        found_ids, found_values = [], []
        height = max(1, _BLOCK // arms)
        for start in range(0, len(self.rows), height):
            rows = self.rows[start : start + height]
            block = left[rows] @ right
            if self.weight is not None:
                block *= self.weight(rows[:, None], np.arange(arms))
            if partners == 1:
                columns = block.argmax(axis=1)[:, None]
            else:
                columns = np.argpartition(block, -partners, axis=1)[:, -partners:]
            found_values.append(np.take_along_axis(block, columns, axis=1).ravel())
            found_ids.append((rows[:, None] * arms + columns).ravel())
        ids = np.concatenate(found_ids)[largest(np.concatenate(found_values), count)]
        i, j = np.divmod(ids, arms)
        if self.weight is not None:
            return ids, (self.features[i] - self.features[j]) * np.sqrt(self.weight(i, j))[:, None]
        ids = np.unique(np.minimum(i, j) * arms + np.maximum(i, j))
        return ids, self.features[ids // arms] - self.features[ids % arms]
