"""How much more evidence a comparison will need. It guides designs, and no verdict rests on it."""

import numpy as np

from linfact_cli.algorithms.confidence import Sequence, boundaries
from linfact_cli.core.arrays import Floats

_MIXTURE_COST = 2  # about what mixing over λ adds to log(1/α)
_LEAST_SHARE = 0.02  # of a comparison's whole need, so that one that looks all but closed still gets samples


def lacking_precisions(sequence: Sequence, totals: Floats, precisions: Floats, margins: Floats) -> Floats:
    """The further precision x at which S + margin·x meets the boundary, taken to be √(b·(W + x))."""
    squares = margins**2
    final = 2 * (sequence.level + _MIXTURE_COST) / squares  # a first guess at W + x, where b is read off
    b = boundaries(sequence, final) ** 2 / final
    discriminant = np.maximum(b * b + 4 * b * margins * (margins * precisions - totals), 0)
    larger_root = (b - 2 * totals * margins + np.sqrt(discriminant)) / (2 * squares)
    return np.maximum(larger_root, _LEAST_SHARE * final)
