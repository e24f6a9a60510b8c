"""Campaigns against a simulated lab, through the command line. The reaction tables count if they are cached."""

import statistics
import warnings
from collections.abc import Iterator
from contextlib import chdir
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.libraries import FIRST_SEED, TRIALS, benchmark_f1, measured_libraries
from benchmarks.measure import Row, linfact
from linfact_cli.core.instance import Instance
from linfact_cli.core.metrics import score
from testbed.lab import Lab, save
from testbed.libraries import factorial, write_library

_PLATES, _WELLS = 4, 96
_FAILED_WELLS = 0.05
_F1_SLACK = 0.05
_SECONDS, _LONG_LOG_SECONDS = 4.0, 3.0
_TIMED_LEVELS, _TIMED_MEASUREMENTS = (20, 10, 5, 4), 1000
_LINEAR_TRIALS = 1000
_CERTIFICATE_TRIALS = 4  # each is thousands of rows of sheets


def _start(instance: Instance, seed: int, failures: float, *options: object) -> Lab:
    means = write_library(instance, "arms.csv")
    lab = Lab(means, instance.sigma, seed=seed, failures=failures)
    lab.command("new", "--arms", "arms.csv", "--epsilon", instance.epsilon, "--seed", seed, *options)
    return lab


def _screen_f1(instance: Instance, seed: int, state_sigma: bool) -> float:
    """After four sheets, so with the last one's failed wells not made up. The dropped arm is the first to fail."""
    with TemporaryDirectory() as folder, chdir(folder):
        sigma = ("--sigma", instance.sigma) if state_sigma else ()
        lab = _start(instance, seed, _FAILED_WELLS, "--budget", _PLATES * _WELLS, *sigma)
        (first,) = lab.run(sheets=1)
        dropped = next((row["arm"] for row in first if row["value"] == ""), first[0]["arm"])
        lab.command("drop", dropped)
        lab.run(sheets=_PLATES - 1)
        guess = set(lab.status()["guess"])
    means = np.array([-np.inf if arm == dropped else mean for arm, mean in lab.means.items()])
    guessed = np.flatnonzero([arm in guess for arm in lab.means])
    return score(guessed, means >= means.max() - instance.epsilon).f1


def screening() -> Iterator[Row]:
    seeds = range(FIRST_SEED, FIRST_SEED + TRIALS)
    for name, instance in measured_libraries().items():
        benchmark = benchmark_f1(instance)
        for state_sigma in (True, False):
            scores = Parallel(-1)(delayed(_screen_f1)(instance, seed, state_sigma) for seed in seeds)
            mean, error = statistics.fmean(scores), statistics.stdev(scores) / len(scores) ** 0.5
            what = f"F1 of four plates, {name}, σ {'stated' if state_sigma else 'estimated'}"
            target = f"{benchmark:.3f} less {_F1_SLACK}"
            yield Row(what, f"{mean:.3f} ± {error:.3f}", target, mean >= benchmark - _F1_SLACK)


class _Certified(NamedTuple):
    method: str
    left_pooled_at: int
    samples: int
    right: bool


def _certify(instance: Instance, seed: int) -> _Certified:
    tolerance = instance.epsilon / 2
    with TemporaryDirectory() as folder, chdir(folder):
        lab = _start(instance, seed, 0.0, "--sigma", instance.sigma, "--tolerance", tolerance)
        while (early := lab.status())["method"] == "pooled" and not early["done"]:
            lab.run(sheets=1)
        lab.run()
        state: dict[str, Any] = lab.status()
    called = np.isin(list(lab.means), state["good"])
    allowed = instance.means >= instance.means.max() - instance.epsilon - tolerance
    right = state["done"] and called[instance.good].all() and allowed[called].all()
    return _Certified(state["method"], early["samples"], state["samples"], bool(right))


def certificates() -> Iterator[Row]:
    """Campaigns with no --method and no --budget, at a tolerance of half of ε."""
    for name, instance in measured_libraries().items():
        runs = Parallel(-1)(delayed(_certify)(instance, seed) for seed in range(_CERTIFICATE_TRIALS))
        switched, right = sum(run.method == "robust" for run in runs), sum(run.right for run in runs)
        measured = (
            f"{switched} of {len(runs)} went on as robust, after {max(run.left_pooled_at for run in runs):,} samples "
            f"at most; {right} ended right, after {statistics.fmean(run.samples for run in runs):,.0f} on average"
        )
        yield Row(f"a default campaign, {name}", measured, "all right", right == len(runs))


def _linear_library(seed: int) -> Instance:
    """A hard one: an arm lies just above the threshold, or just past the tolerance."""
    rng = np.random.default_rng(seed)
    _, features, factors = factorial(rng.integers(2, 7, 3))
    means = features @ rng.normal(size=features.shape[1])
    gap = means.max() - np.sort(means)[-4]
    epsilon = gap * 1.001 if seed % 2 else gap / 1.501
    return Instance(features=features, means=means, epsilon=epsilon, sigma=epsilon / 2, factors=factors)


def linear() -> Iterator[Row]:
    runs = Parallel(-1)(delayed(_certify)(_linear_library(seed), seed) for seed in range(_LINEAR_TRIALS))
    switched, wrong = sum(run.method == "robust" for run in runs), sum(not run.right for run in runs)
    measured = f"{wrong} of {len(runs):,} ended wrong, {switched} went on as robust"
    yield Row("default campaigns on linear means", measured, "δ = 0.05", wrong <= 0.05 * len(runs))


def speed() -> Iterator[Row]:
    kinds = {"screen": ("--budget", 2 * _TIMED_MEASUREMENTS), "robust": ("--method", "robust"), "pooled": ()}
    for method, options in kinds.items():
        with TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(action="ignore"):
            took = _time_commands(*options)
        measured = ", ".join(f"{command} {seconds:.1f}" for command, seconds in took.items())
        what = f"{method} campaign, 4,000 arms, 1,000 measurements: seconds"
        yield Row(what, measured, f"{_SECONDS:.0f} s", max(took.values()) <= _SECONDS)


def _time_commands(*options: object) -> dict[str, float]:
    """The measurements are of as many different arms, which is the most work for the screen's model."""
    rng = np.random.default_rng(0)
    _, features, factors = factorial(_TIMED_LEVELS)
    effects = rng.normal(0, 5, features.shape[1])
    means = write_library(Instance(features=features, means=features @ effects, epsilon=5, factors=factors), "arms.csv")
    lab = Lab(means, 3)
    save(lab.measure([{"arm": arm} for arm in rng.choice(list(means), _TIMED_MEASUREMENTS, replace=False)]), "old.csv")
    took = {}

    def timed(command: str, *arguments: object) -> None:
        took[command] = linfact("campaign", command, lab.folder, *arguments).seconds

    timed("new", "--arms", "arms.csv", "--epsilon", 5, "--sigma", 3, "--tolerance", 2, "--seed", 0, *options)
    timed("add", "old.csv")
    timed("next")
    timed("record", save(lab.measure(lab.sheet("--size", _WELLS))))
    timed("drop", "--where", "factor0=L0")
    timed("withdraw", "round1-1")
    timed("status", "--out", "all.xlsx")
    timed("plot")
    return took


def long_logs() -> Iterator[Row]:
    """A pooled campaign with so much noise that its log grows far past a lab's."""
    levels, features, factors = factorial([10, 10, 10])
    means = features @ np.random.default_rng(0).normal(0, 0.1, features.shape[1])
    with TemporaryDirectory() as folder, chdir(folder):
        lab = _start(Instance(features=features, means=means, epsilon=0.1, factors=factors), 0, 0.0, "--sigma", 1)
        made, limit = 0, _LONG_LOG_SECONDS
        for size in (10_000, 100_000):
            while made < size:
                rows = lab.measure(lab.sheet())
                took = {"record": linfact("campaign", "record", lab.folder, save(rows)).seconds}
                made += len(rows)
            took |= {command: linfact("campaign", command, lab.folder).seconds for command in ("next", "status")}
            measured = ", ".join(f"{command} {seconds:.1f}" for command, seconds in took.items())
            what = f"pooled campaign, {len(levels):,} arms, {made:,} measurements: seconds"
            yield Row(what, measured, f"{limit:.0f} s", max(took.values()) <= limit)
            limit = 10 * max(took.values())
