"""Which arms and directions the minimax solver works on in each pass. Its certificate holds whatever is chosen here.

A Newton step costs the cube of the number of arms, but is only linear in the directions. Sizes are in *batches*: the
most arms that one pass adds.
"""

from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import inverse_factor, spanning_arms, squared_norms
from linfact_cli.design.directions import Directions, largest
from linfact_cli.design.g_optimal import g_design

_LEAST_BATCH = 32  # with fewer, a pass is all overhead
_BATCH_PER_RANK = 4
_SUPPORT_CAP = 600  # an optimum can need rank²/2 arms, but past this a batch of half that costs more than it saves
_FIRST_ARMS, _FIRST_DIRECTIONS, _NEW_DIRECTIONS = 2, 4, 2  # in batches
_START_GAP = 0.1  # of the G design that picks the first arms
_NEGLIGIBLE = 1e-10  # of the largest variance; a zero direction (equal arms) has no finite precision

_BINDING_SHARE = 0.01  # of the mixture's largest
_LEAST_ROOM_PER_RANK = 2
_ROOMS_KEPT = 3
_NEAR_THE_TOP = 0.9  # of f: a direction with this much variance may bind after the next pass
_REAL_SHARE = 0.2  # of an even share of the mixture
_NEARLY_HELPFUL = 0.95  # an arm improves the design if g_a/f is over 1, and may soon if it is over this


class Worst(NamedTuple):
    """Directions of large variance, from the whole problem."""

    ids: Ints
    vectors: Floats
    variances: Floats


class Pass(NamedTuple):
    """The lists' solution, and how it does on the whole problem."""

    shares: Floats
    """The weights of the listed arms."""
    mixture: Floats
    variances: Floats
    """Of the listed directions."""
    mixed: float
    """f."""
    gains: Floats
    """g_a, for all arms."""
    worst: Worst
    value: float


def _batch(rank: int) -> int:
    return max(_LEAST_BATCH, _BATCH_PER_RANK * rank, min(rank * rank // 4, _SUPPORT_CAP))


def can_hold_everything(features: Floats, squared_lengths: Floats) -> bool:
    """Whether the first lists have room for all arms, and for all the directions that have these lengths."""
    count, rank = features.shape
    batch = _batch(rank)
    short = count <= _FIRST_ARMS * batch and 0 < len(squared_lengths) <= _FIRST_DIRECTIONS * batch
    return short and bool(squared_lengths.min() > _NEGLIGIBLE * squared_lengths.max())


class ShortLists:
    def __init__(self, features: Floats, directions: Directions, start: Floats | None) -> None:
        self.features, self.directions = features, directions
        count, self.rank = features.shape
        self.batch = _batch(self.rank)

        # `basis` spans the space and is never dropped, so V stays non-singular.
        if count <= _FIRST_ARMS * self.batch:
            self.first_weights = np.full(count, 1 / count)
            self.arms = self.basis = np.arange(count)
        else:
            self.first_weights = g_design(features, _START_GAP).weights if start is None else start
            self.arms, self.basis = self._heaviest_arms(self.first_weights)

        first = self._worst(inverse_factor(features, self.first_weights), _FIRST_DIRECTIONS)
        self.first_value = float(first.variances.max(initial=0.0))
        kept = first.variances > _NEGLIGIBLE * self.first_value  # a short one that comes to matter is found again
        self.ids, self.vectors = first.ids[kept], first.vectors[kept]

    @property
    def hold_all_arms(self) -> bool:
        return len(self.arms) == len(self.features)

    def on_all_arms(self, shares: Floats) -> Floats:
        weights = np.zeros(len(self.features))
        weights[self.arms] = shares
        return weights

    def worst_directions(self, factor: Floats) -> Worst:
        return self._worst(factor, _NEW_DIRECTIONS)

    def revise(self, found: Pass, number: int, *, prune: bool) -> None:
        """After pass `number`: drop what was idle, and add what violates its certificate."""
        room = self._room(found.mixture)
        if prune:
            self._keep_binding_directions(found)
            # Idle arms stay while there is room, and the room grows: near a singular optimum it is they that pin down
            # the certificate.
            self.arms = self.arms[largest(found.shares, _ROOMS_KEPT * room + number * self.rank)]
        self._add_directions(found)
        self._add_arms(found, room)

    def _heaviest_arms(self, weights: Floats) -> tuple[Ints, Ints]:
        support = weights.nonzero()[0]
        basis = support[spanning_arms(self.features[support] * np.sqrt(weights[support, None]))]
        heaviest = support[largest(weights[support], _FIRST_ARMS * self.batch)]
        return np.union1d(heaviest, basis), basis

    def _worst(self, factor: Floats, batches: int) -> Worst:
        ids, vectors = self.directions.worst(factor, batches * self.batch)
        return Worst(ids, vectors, squared_norms(vectors @ factor))

    def _room(self, mixture: Floats) -> int:
        """How many arms to add. Few binding directions need few arms."""
        binding = int(np.count_nonzero(mixture > _BINDING_SHARE * mixture.max()))
        return min(self.batch, max(_LEAST_BATCH, _LEAST_ROOM_PER_RANK * self.rank, binding * self.rank))

    def _keep_binding_directions(self, found: Pass) -> None:
        near_the_top = found.variances > _NEAR_THE_TOP * found.mixed
        with_a_share = found.mixture > _REAL_SHARE / len(found.mixture)
        kept = near_the_top | with_a_share
        self.ids, self.vectors = self.ids[kept], self.vectors[kept]

    def _add_directions(self, found: Pass) -> None:
        worst = found.worst
        fresh = ~np.isin(worst.ids, self.ids) & (worst.variances > _NEAR_THE_TOP * found.mixed)
        self.ids = np.concatenate([self.ids, worst.ids[fresh]])
        self.vectors = np.concatenate([self.vectors, worst.vectors[fresh]])

    def _add_arms(self, found: Pass, room: int) -> None:
        gains = found.gains / found.mixed
        gains[self.arms] = 0
        self.arms = np.unique(np.concatenate([self.arms, self.basis, _entering(gains, room)]))


def _entering(gains: Floats, room: int) -> Ints:
    """Arms to add. In a combinatorial library the very best are all alike, so half come from across all that help."""
    candidates = np.flatnonzero(gains > _NEARLY_HELPFUL)
    ranked = candidates[np.argsort(-gains[candidates])]
    helpful = int(np.count_nonzero(gains > 1))
    if helpful <= room:
        return ranked[:room]
    half = room // 2
    spread = np.linspace(half, helpful - 1, half).astype(np.int64)
    return np.concatenate([ranked[:half], ranked[spread]])
