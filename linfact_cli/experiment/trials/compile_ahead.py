"""After an install, a second process compiles the baselines' loops while the trials compile the rest.

Workers take the algorithms in the same order, so without it they would all wait for the same kernel. Nothing depends
on it: whatever it has not compiled, the first trial to need it does.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import joblib
import numpy as np

from linfact_cli.core.compiling import awaits_compiling
from linfact_cli.core.instance import Instance
from linfact_cli.experiment.loading.registry import BUILT_IN, Entry
from linfact_cli.notice import MARKER_VARIABLE
from linfact_cli.workers import start_worker

_SAMPLES = 10  # enough for any baseline to enter its loop on two arms


@contextmanager
def compiling_ahead(algorithms: list[Entry]) -> Iterator[None]:
    names = _uncompiled_baselines(algorithms)
    if not names or len(algorithms) == 1 or joblib.cpu_count() == 1:
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), *names]
    silent = os.environ | {MARKER_VARIABLE: ""}
    with subprocess.Popen(command, env=silent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as helper:
        try:
            yield
        finally:
            helper.kill()


def _uncompiled_baselines(algorithms: list[Entry]) -> list[str]:
    modules = {entry.name: entry.load().__module__ for entry in algorithms if entry.name in BUILT_IN}
    baselines = {name: module for name, module in modules.items() if module.startswith("linfact_cli.baselines.")}
    return [name for name, module in baselines.items() if awaits_compiling(sys.modules[module])]


def _run_briefly(name: str) -> None:
    entry = Entry(name, name, {}, {})
    if entry.takes("budget"):
        entry = entry.with_budget(_SAMPLES)
    instance = Instance(features=np.eye(2), means=np.array([1.0, 0.0]), epsilon=0.5)
    task, bandit = instance.start(0.05, _SAMPLES, np.random.SeedSequence(0))
    entry.load()(**entry.arguments()).run(task, bandit)


if __name__ == "__main__":
    parent, *wanted = sys.argv[1:]
    start_worker(int(parent))
    for baseline in wanted:
        _run_briefly(baseline)
