"""Handing out measurements: those still outstanding, and a new round when one is due."""

import numpy as np

from linfact_cli.errors import InputError, warn
from linfact_cli.lab.methods.base import Method, Plan, rough
from linfact_cli.lab.methods.fallback import Fallback
from linfact_cli.lab.notebook import Notebook
from linfact_cli.lab.steering import LARGE, current_method

_LARGEST_ROUND = 1_000_000  # the rows of a spreadsheet
_ADVICE = (
    "To need fewer, accept arms a little past ε: add --tolerance T to `linfact campaign next`. "
    "Or settle for a best guess, with --budget N."
)


def next_measurements(notebook: Notebook, size: int | None) -> list[str]:
    """The next sheet. This saves the notebook's changes of terms, unless it raises."""
    was_pooled = notebook.question.current.method == "pooled"
    method = current_method(notebook, planning=True)
    plan = method.plan(size)
    if was_pooled and isinstance(method, Fallback):
        warn(method.explanation())
    if plan is not None:
        notebook.add_round(plan.method, _shuffled(plan, notebook))
    notebook.save_changes()
    waiting = method.outstanding()
    if method.terms.method != "screen":
        _warn_if_long(method, len(waiting))
    return waiting[:size]


def _shuffled(plan: Plan, notebook: Notebook) -> list[int]:
    """A random order, so that a drift over the plate or the day favours no arm."""
    total = plan.counts.sum()
    if total > _LARGEST_ROUND:
        raise InputError(f"the next round has {total:,.0f} measurements, too many for a lab. {_ADVICE}")
    arms = np.repeat(np.arange(len(plan.counts)), plan.counts.astype(np.int64))
    return np.random.default_rng([notebook.question.seed, len(notebook.rounds)]).permutation(arms).tolist()


def _warn_if_long(method: Method, waiting: int) -> None:
    if waiting > LARGE:
        warn(f"this round has {waiting:,} measurements left, more than most labs can run. {_ADVICE}")
    elif (needed := method.samples_needed()) > LARGE:
        warn(f"finishing may take about {rough(needed):,} more measurements, more than most labs can run. {_ADVICE}")
