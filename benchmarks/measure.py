"""Timing a call, and a whole process."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

# A child's peak memory starts at its parent's, so a small process stands between this one and the one measured.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The median, after one call that pays for compilation and imports."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def python(*arguments: object) -> Process:
    """Run Python afresh. The memory is the peak of its largest process."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    took, peak = map(float, ended.stderr.split())
    return Process(took, peak / (2**20 if sys.platform == "darwin" else 2**10), ended.stdout)


def linfact(*arguments: object) -> Process:
    return python("-m", "linfact_cli", *arguments)
