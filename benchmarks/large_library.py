"""One plate, or one certificate, on a large made-up library, in a process of its own. Prints the seconds.

python -m benchmarks.large_library plate MEASURED SIZE...
python -m benchmarks.large_library certificate SIZE...
"""

import sys
import time

import numpy as np

from linfact_cli.algorithms.robust.algorithm import LinFactRobust
from linfact_cli.algorithms.screen.algorithm import Screen
from linfact_cli.algorithms.screen.plates import random_plate
from linfact_cli.core.instance import Instance
from linfact_cli.core.metrics import kept_promise
from testbed.instances import trials
from testbed.libraries import sparse_interactions

_TOLERANCE = 0.2  # of the means' standard deviation, as on the reaction tables


def plate(measured: int, *sizes: int) -> float:
    """Every measurement is on an arm of its own, which is the model's worst case."""
    task, bandit = sparse_interactions(0, sizes).start(0.05, measured, np.random.SeedSequence(0))
    counts = random_plate(np.zeros(len(task.features)), measured, task.rng)
    sums = bandit.pull(counts)
    start = time.perf_counter()
    Screen(task).plate(counts.astype(np.float64), sums, 96, last=False)
    return time.perf_counter() - start


def certificate(*sizes: int) -> float:
    """Each factor becomes one numeric feature, since a million arms' indicators would be past the limit on values."""

    def library(*sizes: int) -> Instance:
        levels = np.indices(sizes).reshape(len(sizes), -1).T
        means = np.sin(levels @ np.arange(1, len(sizes) + 1)) + levels.mean(axis=1)
        return Instance(features=levels.astype(np.float64), means=means / means.std(), epsilon=0.4, sigma=0.13)

    algorithm, instance = LinFactRobust(_TOLERANCE), library(*sizes)
    trials(algorithm, library(3, 3), 1)
    start = time.perf_counter()
    ran = trials(algorithm, instance, 1)
    took = time.perf_counter() - start
    if ran.status != ["stopped"] or not kept_promise(ran.selected[0], instance.good, instance.allowed(_TOLERANCE)):
        sys.exit("the trial did not keep its promise")
    return took


if __name__ == "__main__":
    print((plate if sys.argv[1] == "plate" else certificate)(*map(int, sys.argv[2:])))
