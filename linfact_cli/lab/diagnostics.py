"""Checks of the two assumptions that a campaign's guarantee rests on: the stated σ, and the linear model."""

import numpy as np
from scipy.special import chdtr, chdtrc, fdtrc

from linfact_cli.core.arrays import Floats, Ints

_LEVEL = 0.001  # small, because status is run again and again


def check_assumptions(arms: Ints, values: Floats, fitted: Floats, rank: int, sigma: float, ids: list[str]) -> list[str]:
    """Warnings, for `values` measured on `arms`, whose linear fit of this `rank` gives the means `fitted`."""
    counts = np.bincount(arms, minlength=len(fitted))
    means = np.bincount(arms, values, len(fitted)) / np.maximum(counts, 1)
    distinct = int(np.count_nonzero(counts))
    replicates, spare = len(values) - distinct, distinct - rank
    scatter = float(np.sum((values - means[arms]) ** 2)) / sigma**2
    misfits = counts * (means - fitted) ** 2 / sigma**2
    warnings = []

    noisy = replicates > 0 and chdtrc(replicates, scatter) < _LEVEL
    seen = f"replicates scatter with standard deviation {sigma * np.sqrt(scatter / max(replicates, 1)):.3g}"
    if noisy:
        warnings.append(
            f"{seen}, more than sigma = {sigma:g} allows, so the guarantee does not hold. "
            "Look for a mistyped value, or start again with a larger --sigma."
        )
    elif replicates > 0 and chdtr(replicates, scatter) < _LEVEL:
        warnings.append(
            f"{seen}, less than sigma = {sigma:g}. The guarantee holds, but costs more samples than it need."
        )

    if spare > 0:
        # Noise larger than stated would pass for lack of fit, so then the replicates are the yardstick.
        chance = (
            fdtrc(spare, replicates, misfits.sum() / spare / (scatter / replicates))
            if noisy
            else chdtrc(spare, misfits.sum())
        )
        if chance < _LEVEL:
            worst = int(misfits.argmax())
            warnings.append(
                f"the data contradict the linear model (p = {chance:.1g}), so the guarantee does not hold. Arm "
                f"{ids[worst]!r} fits worst: measured {means[worst]:.4g}, model {fitted[worst]:.4g}. "
                "Look for a mistyped value or a missing feature."
            )
    return warnings
