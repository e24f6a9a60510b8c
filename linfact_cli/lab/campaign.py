"""linfact-pooled on real measurements. Its state is rebuilt each time by recording the stored rounds again."""

import math
import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import ValidationError
from scipy.special import ndtri

from linfact_cli.algorithms.pooled import Pooled
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import least_squares
from linfact_cli.errors import InputError, warn
from linfact_cli.lab.arms import read_arms
from linfact_cli.lab.diagnostics import check_assumptions
from linfact_cli.lab.notebook import Notebook, Question, create, locked, read_question, write_question
from linfact_cli.lab.sheet import Recorded, check_sheet
from linfact_cli.tables import read_table
from linfact_cli.tables.features import feature_matrix

_LARGE = 5_000  # measurements: more than most labs would run for one question
_LARGEST_ROUND = 1_000_000  # the rows of a spreadsheet


class Measurement(NamedTuple):
    measurement: str
    arm: str


class Campaign:
    """The campaign in `folder`. The object holds no state of its own, so several processes can share one."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        read_question(self.folder)

    @classmethod
    def new(
        cls,
        folder: str | os.PathLike[str],
        *,
        arms: str | os.PathLike[str],
        epsilon: float,
        sigma: float,
        delta: float = 0.05,
        tolerance: float = 0.0,
        minimize: bool = False,
        id: str | None = None,
        features: Sequence[str] | None = None,
        categorical: Sequence[str] = (),
        seed: int | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Self:
        """Start a campaign on the table `arms`. `seed` fixes the order in which measurements are handed out."""
        table = read_table(Path(arms), [*([id] if id else []), *(features or ())], encoding=encoding, sheet=sheet)
        ids, columns = read_arms(table, id, features, categorical)
        feature_matrix(columns)
        question = _question(
            epsilon=epsilon,
            sigma=sigma,
            delta=delta,
            tolerance=tolerance,
            minimize=minimize,
            seed=secrets.randbits(32) if seed is None else abs(seed),
            arms=ids,
            features=columns,
        )
        create(Path(folder), question)
        return cls(folder)

    def next(self, *, size: int | None = None, tolerance: float | None = None) -> list[Measurement]:
        """The current round's measurements that have no value yet, at most `size`; none once every arm is decided.

        `tolerance` widens the campaign's tolerance from now on, which keeps the guarantee.
        """
        if size is not None and size < 1:
            raise InputError(f"--size should be at least 1, but is {size}.")
        with locked(self.folder):
            if tolerance is not None:
                self._widen(tolerance)
            notebook = Notebook(self.folder)
            strategy = _replay(notebook)
            if not strategy.undecided.any():
                return []
            advice = "To need fewer, accept arms a little past ε: add --tolerance T to `linfact campaign next`."
            if not _outstanding(notebook):
                counts = strategy.plan().astype(np.int64)
                if counts.sum() > _LARGEST_ROUND:
                    raise InputError(f"the next round has {counts.sum():,} measurements, too many for a lab. {advice}")
                shuffler = np.random.default_rng([notebook.question.seed, len(notebook.rounds)])
                notebook.add_round(shuffler.permutation(np.repeat(np.arange(len(counts)), counts)).tolist())
        waiting = _outstanding(notebook)
        if len(waiting) > _LARGE:
            warn(f"this round has {len(waiting):,} measurements left, more than most labs can run. {advice}")
        elif (needed := strategy.samples_needed()) > _LARGE:
            warn(
                f"finishing may take about {_rough(needed):,} more measurements, more than most labs can run. {advice}"
            )
        return waiting[:size]

    def record(
        self,
        file: str | os.PathLike[str],
        *,
        correct: bool = False,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> Recorded:
        """Record a filled sheet, all of it or none. `correct` lets its values replace recorded ones."""
        table = read_table(Path(file), ("measurement", "value"), encoding=encoding, sheet=sheet)
        with locked(self.folder):
            notebook = Notebook(self.folder)
            entries, tally = check_sheet(table, notebook, correct)
            if entries:
                notebook.add_entries(entries)
        return tally

    def status(self) -> dict[str, Any]:
        """What is known so far. Decisions rest on complete rounds; estimates use every recorded value."""
        notebook = Notebook(self.folder)
        question, strategy = notebook.question, _replay(notebook)
        done, waiting = not strategy.undecided.any(), len(_outstanding(notebook))
        arms, values = _measured(notebook, notebook.planned)
        counts, sums = np.bincount(arms, minlength=len(question.arms)), np.bincount(arms, values, len(question.arms))
        needed = strategy.samples_needed() - (len(values) - strategy.counts.sum())

        fit = least_squares(strategy.features, counts, sums.astype(np.float64))
        estimates = strategy.features @ fit.theta
        reaches = (
            -ndtri(question.delta / (2 * len(counts))) * question.sigma * np.sqrt(fit.variances(strategy.features))
        )
        sign = -1 if question.minimize else 1
        strategy.record(
            counts - strategy.counts.astype(np.int64), sign * sums - strategy.sums * strategy.unit, complete=False
        )
        states = np.select([strategy.good, strategy.bad], ["good", "bad"], "undecided")
        order = np.lexsort((-sign * estimates, np.isinf(reaches))).tolist()
        guess = strategy.guess() & (np.isfinite(reaches) | strategy.good)

        def facts(arm: int) -> dict[str, Any]:
            known = math.isfinite(reaches[arm])
            numbers = (float(estimates[arm] + side * reaches[arm]) if known else None for side in (0, -1, 1))
            interval = dict(zip(("estimate", "low", "high"), numbers, strict=True))
            return {"arm": question.arms[arm], "state": str(states[arm]), "samples": int(counts[arm])} | interval

        return {
            "done": done,
            "samples": len(values),
            **{
                state: [question.arms[arm] for arm in np.flatnonzero(states == state)]
                for state in ("good", "bad", "undecided")
            },
            "guess": [question.arms[arm] for arm in order if guess[arm]],
            "samples_needed": 0 if done else max(_rough(needed), waiting, 1),
            "rounds": len(notebook.rounds),
            "outstanding": 0 if done else waiting,
            **question.model_dump(include={"epsilon", "sigma", "delta", "tolerance", "minimize"}),
            "warnings": check_assumptions(arms, values, estimates, fit.factor.shape[1], question.sigma, question.arms),
            "arms": [facts(arm) for arm in order],
        }

    def _widen(self, tolerance: float) -> None:
        question = read_question(self.folder)
        if tolerance < question.tolerance:
            raise InputError(f"--tolerance can only grow: arms were already judged at {question.tolerance:g}.")
        write_question(self.folder, _question(**dict(question) | {"tolerance": tolerance}))


def _question(**fields: Any) -> Question:
    try:
        return Question(**fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"--{first['loc'][0]} {first['msg'].removeprefix('Input ')}, but is {first['input']}."
        ) from None


def _replay(notebook: Notebook) -> Pooled:
    question = notebook.question
    strategy = Pooled(
        feature_matrix(question.features), question.epsilon, question.sigma, question.delta, question.tolerance
    )
    for plan in notebook.rounds:
        arms, values = _measured(notebook, plan)
        if len(values) < len(plan):
            break
        sums = np.bincount(arms, -values if question.minimize else values, len(question.arms))
        strategy.record(np.bincount(arms, minlength=len(question.arms)), sums.astype(np.float64))
    return strategy


def _measured(notebook: Notebook, plan: dict[str, int]) -> tuple[Ints, Floats]:
    """The arm and value of each recorded measurement, in the plan's order and so whatever the order of recording."""
    names = [name for name in plan if name in notebook.values]
    return np.array([plan[name] for name in names], dtype=np.int64), np.array([notebook.values[name] for name in names])


def _outstanding(notebook: Notebook) -> list[Measurement]:
    ids = notebook.question.arms
    return [
        Measurement(name, ids[arm])
        for plan in notebook.rounds
        for name, arm in plan.items()
        if name not in notebook.values
    ]


def _rough(count: float) -> int:
    return int(float(f"{min(max(count, 0), 1e18):.2g}"))
