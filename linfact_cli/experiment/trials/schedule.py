"""Turning the trials that a store lacks into jobs, until it lacks none."""

import math
import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing

from tqdm import tqdm

from linfact_cli.core.arrays import Ints
from linfact_cli.errors import RunError, warn
from linfact_cli.experiment.trials.backends import map_jobs
from linfact_cli.experiment.trials.environment import code_fingerprint
from linfact_cli.experiment.trials.plan import Cell
from linfact_cli.experiment.trials.store import Store
from linfact_cli.experiment.trials.worker import Job
from linfact_cli.results.layout import Result

_JOB_SECONDS = 0.4  # long against the cost of sending a job, short against what a kill may lose
_JOB_TRIALS = 500
_RUNNER_SECONDS = 1e-4  # what setting up and scoring add to a trial
_PROBES_PER_WORKER = 2  # so that timing a few cells keeps every worker busy
_WORKER_DEATHS = 3


class Scheduler:
    """Works in passes. The first times a few trials of each cell, so that later ones can size their jobs."""

    def __init__(self, cells: list[Cell], store: Store, workers: int) -> None:
        self.cells, self.store, self.workers = cells, store, workers
        self.missing: dict[Cell, Ints] = {}
        self.finished: set[Cell] = set()
        self.costs: dict[Cell, float] = {}
        self.computed = 0

    def run(self, name: str, progress: bool) -> int:
        """Compute what is missing, and return how many trials that was."""
        self._survey()
        deaths = 0
        # Off a terminal the bar is a log, and should not flood it.
        interval = 0.2 if sys.stderr.isatty() else 10
        with tqdm(
            desc=name,
            total=sum(cell.trials for cell in self.cells),
            initial=self._stored(),
            unit="trial",
            disable=not progress,
            mininterval=interval,
            smoothing=0.02,
        ) as bar:
            while self.missing:
                try:
                    self._pass(bar)
                except BrokenExecutor:
                    deaths += 1
                    if deaths == _WORKER_DEATHS:
                        raise RunError(
                            f"a worker process died {deaths} times: it could not start, ran out of memory, or was "
                            "crashed by an algorithm. Finished trials are kept. With --jobs 1 the same command goes "
                            "on without workers, and shows any error."
                        ) from None
                    warn("a worker process died. Its trials are being run again.")
                self._survey()
                bar.update(self._stored() - bar.n)
        return self.computed

    def _stored(self) -> int:
        started = sum(cell.trials - len(left) for cell, left in self.missing.items())
        return started + sum(cell.trials for cell in self.finished)

    def _survey(self) -> None:
        """Find what each cell lacks, settling the budgets whose source has finished."""
        self.missing = {}
        waiting = [cell for cell in self.cells if cell not in self.finished]
        while ready := [cell for cell in waiting if cell.source is None or cell.source in self.finished]:
            waiting = [cell for cell in waiting if cell.source is not None and cell.source not in self.finished]
            for cell in ready:
                if cell.key is None:
                    self._settle(cell)
                left = self.store.missing(str(cell.key), cell.trials)
                if len(left):
                    self.missing[cell] = left
                else:
                    self.finished.add(cell)

    def _settle(self, cell: Cell) -> None:
        assert cell.source is not None
        total = count = 0
        for result in self.store.results(str(cell.source.key), cell.source.trials):
            total, count = total + (result.samples or 0), count + (result.samples is not None)
        cell.settle(max(round(total / count), 1) if count else None)
        if not count:
            failure = Result(message=f"no budget: every trial of {cell.source.algorithm.label} failed")
            self.store.add(str(cell.key), dict.fromkeys(range(cell.trials), failure))

    def _pass(self, bar: tqdm) -> None:
        by_key = {cell.key: cell for cell in self.missing}
        with closing(map_jobs(self._jobs())) as results:
            for key, found in results:
                self.store.add(key, found)
                seconds = sum(result.seconds or 0 for result in found.values())
                self.costs[by_key[key]] = seconds / len(found) + _RUNNER_SECONDS
                self.computed += len(found)
                bar.update(len(found))

    def _jobs(self) -> Iterator[Job]:
        """The slowest trials come first, so that a pass ends on short jobs and no worker waits long for the others."""
        probes = math.ceil(_PROBES_PER_WORKER * self.workers / len(self.missing))
        for cell in sorted(self.missing, key=lambda cell: self.costs.get(cell, math.inf), reverse=True):
            left = self.missing[cell]
            if cell in self.costs:
                size = min(max(int(_JOB_SECONDS / self.costs[cell]), 1), _JOB_TRIALS)
            else:
                size, left = 1, left[:probes]
            for start in range(0, len(left), size):
                yield _job(cell, left[start : start + size])


def _job(cell: Cell, trials: Ints) -> Job:
    return Job(
        key=str(cell.key),
        stream=int(cell.stream, 16),
        trials=trials.tolist(),
        instance=cell.instance,
        algorithm=cell.algorithm if cell.budget is None else cell.algorithm.with_budget(cell.budget),
        delta=cell.delta,
        max_samples=cell.max_samples,
        code=code_fingerprint(),
    )
