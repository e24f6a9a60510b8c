"""Where jobs run: in this process, on local worker processes, or on a Dask cluster."""

import os
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import joblib

from linfact_cli.errors import InputError
from linfact_cli.experiment.trials.worker import Done, Job, run_job
from linfact_cli.workers import safe_path, start_worker


@contextmanager
def backend(jobs: int | None, scheduler: str | None) -> Iterator[int]:
    """Configure joblib for `map_jobs`, and give the number of workers."""
    if scheduler is None:
        workers = jobs or joblib.cpu_count()
        settings: dict[str, Any] = {"initializer": start_worker, "initargs": (os.getpid(),), "max_nbytes": None}
        with safe_path(), joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1, **settings):
            yield workers
        return
    try:
        from linfact_cli.experiment.trials.cluster import connect
    except ImportError:
        raise InputError(
            '--scheduler needs Dask, from the extra "cluster". In the checkout, run: pip install ".[cluster]"'
        ) from None
    with connect(scheduler) as (cluster, workers), joblib.parallel_config(cluster, n_jobs=-1):
        yield workers


def map_jobs(jobs: Iterable[Job]) -> Generator[Done, None, None]:
    """Results as they complete. Closing the generator kills the workers."""
    results = joblib.Parallel(return_as="generator_unordered", batch_size=1, pre_dispatch="3*n_jobs")(
        joblib.delayed(run_job)(job) for job in jobs
    )
    try:
        for done in results:  # noqa: UP028  (`yield from` would close it before the warning is silenced)
            yield done
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on the jobs that it cancels
            results.close()
