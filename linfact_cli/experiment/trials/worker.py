"""What runs on a worker: a few trials of one algorithm on one instance."""

import copy
import math
import sys
import time
from contextlib import redirect_stdout
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg  # noqa: F401  (loads the BLAS that numba calls, so that the thread limit reaches it)
from numba.core import event
from threadpoolctl import ThreadpoolController

from linfact_cli.core.bandit import measured_arms
from linfact_cli.core.instance import Instance
from linfact_cli.core.metrics import kept_promise, score, selected_arms
from linfact_cli.errors import InputError, RunError
from linfact_cli.experiment.loading.registry import BUILT_IN, Entry, describe_exception
from linfact_cli.experiment.trials.environment import code_fingerprint, package_versions
from linfact_cli.results.layout import Result

_DEADLINE = 1.5  # seconds; a job that takes longer hands back what it has, so that a kill loses little


class Job(NamedTuple):
    key: str
    stream: int
    trials: list[int]
    instance: Instance
    algorithm: Entry
    delta: float
    max_samples: int
    code: str


class Done(NamedTuple):
    key: str
    results: dict[int, Result]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> Any:
    """A context with one BLAS thread. More would fight over the cores, and could change the last bits of a sum."""
    return _thread_pools().limit(limits=1)


def run_job(job: Job) -> Done:
    if job.code != code_fingerprint():
        versions = ", ".join(f"{name} {number}" for name, number in package_versions().items())
        raise RunError(f"a worker has other code than this command ({versions}). Install the same versions on it.")
    try:
        algorithm, arguments = job.algorithm.load(), job.algorithm.arguments()
    except InputError as error:
        raise RunError(f"a worker cannot load {job.algorithm.name}: {error}") from None
    results = {}
    start = time.monotonic()
    # Standard output is for results, so an algorithm's own printing goes with the progress bar.
    with one_thread(), redirect_stdout(sys.stderr):
        for trial in job.trials:
            results[trial] = _run_trial(job, trial, algorithm, arguments)
            if time.monotonic() - start > _DEADLINE:
                break
    return Done(job.key, results)


def _run_trial(job: Job, trial: int, algorithm: type, arguments: dict[str, Any]) -> Result:
    task, bandit = job.instance.start(job.delta, job.max_samples, np.random.SeedSequence([job.stream, trial]))
    compiling: list[float] = []
    try:
        runner = algorithm(**copy.deepcopy(arguments))
        # numba holds this lock while it compiles or loads from its cache, in anyone's algorithm.
        with event.install_timer("numba:compiler_lock", compiling.append):
            start = time.perf_counter()
            outcome = runner.run(task, bandit)
            seconds = time.perf_counter() - start
        selected = selected_arms(outcome, len(job.instance.means))
    except (Exception, SystemExit) as error:
        return Result(message=describe_exception(error))
    if compiling and seconds - sum(compiling) < 1 and job.algorithm.name in BUILT_IN:
        # A first call has small costs outside the lock too. A user's code may have side effects, so it runs once.
        return _run_trial(job, trial, algorithm, arguments)
    good = job.instance.good
    return Result(
        bandit.samples,
        round(max(seconds - sum(compiling), 1e-7), 7),
        *score(selected, good),
        outcome.status,
        " ".join(map(str, selected.tolist())),
        bandit.rounds,
        found=float(measured_arms(bandit)[good].mean()),
        kept_promise=int(kept_promise(selected, good, job.instance.allowed(_tolerance(runner, arguments)))),
    )


def _tolerance(algorithm: object, arguments: dict[str, Any]) -> float:
    """How much worse than ε an arm may be and still be returned, by the algorithm's own word."""
    tolerance = getattr(algorithm, "tolerance", arguments.get("tolerance"))
    return float(tolerance) if isinstance(tolerance, int | float) and 0 < tolerance < math.inf else 0.0
