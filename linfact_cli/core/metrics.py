"""Checking an algorithm's answer and scoring it against the good set."""

from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np

from linfact_cli.core.arrays import Ints, Mask
from linfact_cli.core.task import Outcome, Status


class Score(NamedTuple):
    precision: float
    recall: float
    f1: float
    correct: int


def score(selected: Ints, good: Mask) -> Score:
    """The good set is never empty, so an empty answer scores 0 throughout."""
    hits, chosen, wanted = int(good[selected].sum()), len(selected), int(good.sum())
    return Score(hits / max(chosen, 1), hits / wanted, 2 * hits / (chosen + wanted), int(hits == chosen == wanted))


def kept_promise(selected: Ints, good: Mask, allowed: Mask) -> bool:
    """Whether the answer holds every good arm, and no arm that is not `allowed`."""
    return bool(good[selected].sum() == good.sum() and allowed[selected].all())


def selected_arms(outcome: object, arms: int) -> Ints:
    """The sorted indices in what `run` returned, or an error that says how it breaks the contract."""
    if not isinstance(outcome, Outcome):
        raise TypeError(f"run must return linfact_cli.Outcome(selected=indices), not {type(outcome).__name__}")
    if outcome.status not in get_args(Status):
        raise ValueError(f"Outcome.status must be one of {', '.join(get_args(Status))}, not {outcome.status!r}")
    given = outcome.selected
    indices = np.asarray(list(given) if isinstance(given, Iterable) and not isinstance(given, np.ndarray) else given)
    if indices.dtype.kind == "b":
        raise TypeError("Outcome.selected must hold arm indices, not a mask; use numpy.flatnonzero(mask)")
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise TypeError(f"Outcome.selected must be a flat list of whole numbers, not {given!r:.60}")
    outside = indices[(indices < 0) | (indices >= arms)]
    if outside.size:
        raise ValueError(f"Outcome.selected holds {outside[0]}, but the arms are numbered 0 to {arms - 1}")
    distinct = np.unique(indices).astype(np.int64)
    if len(distinct) < len(indices):
        raise ValueError("Outcome.selected names an arm twice")
    return distinct
