"""linfact-screen and linfact-robust on libraries that are not linear. The reaction tables count if they are cached."""

import itertools
import statistics
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.measure import Row, python
from linfact_cli import InputError
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.algorithms.robust.algorithm import LinFactRobust
from linfact_cli.algorithms.screen.algorithm import Screen
from linfact_cli.algorithms.screen.chances import best_guess
from linfact_cli.core.arrays import Floats, Mask
from linfact_cli.core.instance import Instance
from linfact_cli.core.metrics import score
from linfact_cli.experiment.config.load import load_config
from testbed.instances import reference, trials
from testbed.libraries import sparse_interactions, sub_library

_BUDGET, _PLATE = 384, 96
TRIALS = 60
FIRST_SEED = 10_000  # the constants were tuned on lower seeds
_BINS = (0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 1)
# Each library's tolerance, and the samples of a plain rule there: an interval per arm, and 60% more pulls a round.
_PLAIN_CERTIFICATE = {
    "sulfonamides": (0.25, 2786),
    "direct_arylation": (5, 4734),
    "aryl_amination": (5, 12_970),
    "suzuki": (5, 24_414),
}


@cache
def measured_libraries() -> dict[str, Instance]:
    with warnings.catch_warnings(action="ignore"):
        problems = load_config("libraries").problems
        try:
            problems += load_config("reactions").problems
        except InputError:
            print("| the reaction tables are left out | `linfact describe reactions --download` fetches them | | |")
    return {problem.label: problem.instances[0] for problem in problems}


class _Screened(NamedTuple):
    chances: Floats
    good: Mask
    measured: Mask


def _screen_once(instance: Instance, seed: int) -> _Screened:
    task, bandit = instance.start(0.05, _BUDGET, np.random.SeedSequence(seed))
    screen = Screen(task)
    counts, sums = screen.spend(bandit, _BUDGET, _PLATE)
    return _Screened(screen.chances(counts, sums), instance.good, counts > 0)


def _screen(instances: Sequence[Instance]) -> list[_Screened]:
    return Parallel(-1)(delayed(_screen_once)(each, seed) for seed, each in enumerate(instances, FIRST_SEED))


def _quality(runs: list[_Screened]) -> tuple[float, float]:
    """Mean F1 and found."""
    scores = (score(np.flatnonzero(best_guess(run.chances)), run.good).f1 for run in runs)
    return statistics.fmean(scores), statistics.fmean(run.measured[run.good].mean() for run in runs)


def benchmark_f1(instance: Instance) -> float:
    return _quality(_screen([instance] * TRIALS))[0]


def _unmeasured(runs: list[_Screened]) -> tuple[float, float]:
    """The mean count of good arms left unmeasured: as the model expects it, and in truth."""
    expected = statistics.fmean(run.chances[~run.measured].sum() for run in runs)
    return expected, statistics.fmean(run.good[~run.measured].sum() for run in runs)


def _described(runs: list[_Screened]) -> str:
    return "F1 {:.3f}, found {:.3f}; unmeasured good arms {:.1f} expected, {:.1f} true".format(
        *_quality(runs), *_unmeasured(runs)
    )


def screening() -> Iterator[Row]:
    by_library = {name: _screen([instance] * TRIALS) for name, instance in measured_libraries().items()}
    for name, runs in by_library.items():
        yield Row(f"linfact-screen, {name}", _described(runs))
    runs = list(itertools.chain(*by_library.values()))
    f1, found = _quality(runs)
    yield Row("mean F1 and found", f"{f1:.3f}, {found:.3f}", "0.73, 0.82", f1 >= 0.73 and found >= 0.82)
    expected, true = _unmeasured(runs)
    yield Row(
        "unmeasured good arms, expected ÷ true", f"{expected / true:.2f}", "within 25%", 0.75 <= expected / true <= 1.25
    )
    yield from _calibration(runs)
    yield from _other_libraries()


def _calibration(runs: list[_Screened]) -> Iterator[Row]:
    chances, good, measured = map(np.concatenate, zip(*runs, strict=True))
    bins = np.digitize(chances, _BINS[1:-1])
    for index, (low, high) in enumerate(itertools.pairwise(_BINS)):
        parts = []
        for name, kind in (("measured", measured), ("unmeasured", ~measured)):
            arms = (bins == index) & kind
            if arms.any():
                parts.append(f"{name} {arms.sum():,}: chance {chances[arms].mean():.4f}, good {good[arms].mean():.4f}")
        yield Row(f"arms with a chance of {low} to {high}", "; ".join(parts))


def _other_libraries() -> Iterator[Row]:
    seeds = range(FIRST_SEED, FIRST_SEED + TRIALS)
    measured = list(zip(seeds, itertools.cycle(measured_libraries().values()), strict=False))
    families = {
        "sub-libraries": [sub_library(instance, seed) for seed, instance in measured],
        "half the ε": [replace(instance, epsilon=instance.epsilon / 2) for _, instance in measured],
        "twice the ε": [replace(instance, epsilon=instance.epsilon * 2) for _, instance in measured],
        "sparse interactions": [sparse_interactions(seed) for seed in seeds],
    }
    for name, instances in families.items():
        yield Row(f"linfact-screen, {name}", _described(_screen(instances)))
    ours = _quality(_screen([reference("drug")] * TRIALS))[0]
    pooled = trials(LinFactPooled(), reference("drug"), TRIALS, max_samples=_BUDGET).f1.mean()
    what = "F1 on the linear drug library, against linfact-pooled"
    yield Row(what, f"{ours:.3f} against {pooled:.3f}", "within 0.05", ours >= pooled - 0.05)


def certificates() -> Iterator[Row]:
    ratios = []
    for name, instance in measured_libraries().items():
        tolerance, plain = _PLAIN_CERTIFICATE[name]
        ran = trials(LinFactRobust(tolerance), instance, TRIALS)
        ratios.append(ran.samples.mean() / plain)
        measured = f"{ran.samples.mean():,.0f} samples in {ran.rounds.mean():.1f} rounds"
        yield Row(f"linfact-robust, {name}", measured, f"{plain:,}", ratios[-1] < 1)
    mean = statistics.geometric_mean(ratios)
    yield Row("geometric mean of samples ÷ the plain rule's", f"{mean:.2f}", "0.75", mean <= 0.75)


def scale() -> Iterator[Row]:
    cases = [
        ("linfact-screen, one plate, 4,000 arms, 400 measured", ("plate", 400, 20, 10, 5, 4), 1),
        ("linfact-screen, one plate, 100,000 arms, 2,000 measured", ("plate", 2000, 10, 10, 10, 10, 10), 30),
        ("linfact-robust, 1,000,000 arms", ("certificate", *[10] * 6), None),
    ]
    for what, arguments, most in cases:
        ended = python("-m", "benchmarks.large_library", *arguments)
        took = float(ended.output)
        met = ended.megabytes <= 1024 and (most is None or took <= most)
        yield Row(what, f"{took:.2g} s, {ended.megabytes:.0f} MB", f"{most} s, 1 GB" if most else "1 GB", met)
