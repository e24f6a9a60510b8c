"""What a campaign knows, as plain data."""

import math
from typing import Any

import numpy as np

from linfact_cli.core.arrays import Floats, Mask
from linfact_cli.lab.methods.base import Method


def status(method: Method) -> dict[str, Any]:
    question, notebook, verdicts = method.question, method.notebook, method.verdicts
    states = {"good": verdicts.good, "bad": verdicts.bad, "undecided": method.undecided, "dropped": ~method.kept}
    order, guess = ranking(method), method.guess()
    return {
        "done": method.done,
        "method": method.terms.method,
        "samples": len(notebook.values),
        **{state: [question.arms[arm] for arm in np.flatnonzero(arms)] for state, arms in states.items()},
        "guess": [question.arms[arm] for arm in order if guess[arm]],
        "unmeasured_good": _unmeasured_good(method),
        "samples_needed": method.samples_to_go(),
        "rounds": len(notebook.rounds),
        "outstanding": len(method.outstanding()),
        "spent": notebook.spent,
        "added": len(notebook.values) - notebook.spent,
        "budget": method.terms.budget if method.terms.method == "screen" else None,
        **question.model_dump(include={"epsilon", "delta", "minimize"}),
        **method.terms.model_dump(include={"sigma", "tolerance", "plate"}),
        "sigma_estimate": method.replicates.spread,
        "model_tested": method.model_tested,
        "warnings": method.warnings(),
        "arms": _arms(method, order, states),
    }


def ranking(method: Method) -> list[int]:
    """The likeliest arms first where there are chances, and then by estimate. Dropped arms come last."""
    means = np.nan_to_num(method.estimates.means, nan=-np.inf)
    chances = np.zeros(len(means)) if method.chances is None else method.chances
    return np.lexsort((-means, -chances, ~method.kept)).tolist()


def _unmeasured_good(method: Method) -> float | None:
    """The expected number of good arms among those with no value."""
    return None if method.chances is None else float(method.chances[method.counts == 0].sum())


def _arms(method: Method, order: list[int], states: dict[str, Mask]) -> list[dict[str, Any]]:
    question, sign = method.question, method.question.sign
    means, lows, highs = method.estimates
    if question.minimize:
        lows, highs = highs, lows
    columns = {
        "arm": question.arms,
        "state": np.select(list(states.values()), list(states), "").tolist(),
        "samples": method.counts.tolist(),
        "estimate": _known(sign * means),
        "low": _known(sign * lows),
        "high": _known(sign * highs),
        "chance": [None] * len(order) if method.chances is None else method.chances.tolist(),
        "measured": _known(sign * method.measured_means),
    }
    return [
        {name: column[arm] for name, column in columns.items()} | {"conditions": question.conditions_of(arm)}
        for arm in order
    ]


def _known(numbers: Floats) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers.tolist()]
