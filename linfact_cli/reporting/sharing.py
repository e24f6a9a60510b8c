"""Sharing work between this process and one helper on each spare core."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from linfact_cli.workers import safe_path, start_worker

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_PER_HELPER = 6  # a helper takes about as long to start as two figures take to draw


def share_out(work: Callable[[Item], Result], items: Sequence[Item]) -> Generator[tuple[Item, Result], None, None]:
    """Each item with its result, in no order. This process works too, since the helpers take a second to start."""
    helpers = min(joblib.cpu_count() - 1, len(items) // _ITEMS_PER_HELPER)
    if not helpers:
        yield from ((item, work(item)) for item in items)
        return
    processes = ProcessPoolExecutor(helpers, initializer=start_worker, initargs=(os.getpid(),))
    # A thread hands its helper one item at a time, so that all the others can still be taken back.
    threads = ThreadPoolExecutor(helpers)
    try:
        with safe_path():
            offers = [(item, threads.submit(_hand_over, processes, work, item)) for item in items]
            taken: list[tuple[Item, Future[Result]]] = []
            for item, offer in offers:
                if offer.cancel():
                    yield item, work(item)
                else:
                    taken.append((item, offer))
            for item, offer in taken:
                # Whatever stopped a helper, the work can be done here, where a real error is then raised.
                yield item, work(item) if offer.exception() else offer.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        processes.shutdown(kill_workers=True)


def _hand_over(processes: ProcessPoolExecutor, work: Callable[[Item], Result], item: Item) -> Result:
    result: Result = processes.submit(work, item).result()
    return result
