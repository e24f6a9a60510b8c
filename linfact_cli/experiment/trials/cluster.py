"""joblib's Dask back end, connected with quick and clear failures."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from distributed import Client
from joblib._dask import DaskDistributedBackend

from linfact_cli.errors import InputError, RunError
from linfact_cli.experiment.loading.registry import describe_exception

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 6


class _Backend(DaskDistributedBackend):
    def effective_n_jobs(self, n_jobs: int) -> int:
        # At 1, joblib would run the jobs here and not on the cluster's only worker.
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Future[Any]:
        # joblib never hears of a task that Dask itself gave up on, and would wait for it for ever.
        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(lambda done: done.exception() and callback(done.exception()))
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise RunError(
                f"the cluster lost a job ({describe_exception(out)}). Check that the scheduler "
                "is up and that its workers have this version of linfact; the same command then goes on."
            )
        return super().retrieve_result_callback(out)


@contextmanager
def connect(address: str) -> Iterator[tuple[DaskDistributedBackend, int]]:
    """The back end for the scheduler at `address`, and how many jobs its workers can run at once."""
    # A lost connection is reported once, in words, and not also as tracebacks from Dask's event loop.
    for name in ("distributed", "distributed.client", "asyncio", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({str(error).rstrip('.')}). "
            "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT."
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: it has no workers. Start one: dask worker {address}") from None
        yield _Backend(client=client), sum(client.nthreads().values())
    finally:
        client.close()
