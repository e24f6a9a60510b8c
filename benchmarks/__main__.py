"""Prints each measurement beside its target. Name groups to run only those: `python -m benchmarks solver`."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial

# Before NumPy loads, and inherited by the processes that are timed.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from benchmarks import batching, campaigns, commands, libraries, release, samples, speed
from benchmarks.measure import Row

GROUPS = {
    "baselines": speed.baselines,
    "solver": speed.solver,
    "pooled": speed.pooled,
    "scale": speed.scale,
    "libraries-scale": libraries.scale,
    "commands": commands.runner,
    "campaign": campaigns.speed,
    "campaign-long": campaigns.long_logs,
    "campaign-screening": campaigns.screening,
    "campaign-certificates": campaigns.certificates,
    "campaign-linear": campaigns.linear,
    "samples": samples.ratios,
    "screening": libraries.screening,
    "certificates": libraries.certificates,
}
ON_REQUEST: dict[str, Callable[[], Iterator[Row]]] = {
    f"batching-{name}": partial(batching.costs, name) for name in batching.PLANS
}  # an hour in all
ON_REQUEST |= {  # half an hour in all
    "release-first-run": release.first_run,
    "release-figures": release.figures,
    "release-workers": release.workers,
    "release-experiments": release.experiments,
}

print("| what | measured | target | met |\n|---|---|---|---|")
for group in sys.argv[1:] or GROUPS:
    for row in (GROUPS | ON_REQUEST)[group]():
        verdict = "yes" if row.met else "NO"
        print(f"| {row.what} | {row.measured} | {row.target} | {verdict if row.target else ''} |", flush=True)
