"""Starting a worker process. This imports nothing heavy, so that it runs before a Ctrl-C can land."""

import gc
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

COLLECT_AFTER = 50_000  # new objects; imports, tables and the compiler make many, and little garbage
_SAFE_PATH = "PYTHONSAFEPATH"
_WATCH_SECONDS = 0.2  # how long an orphan may go on


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that was killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(COLLECT_AFTER)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":  # elsewhere a process keeps its dead parent's id
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def safe_path() -> Iterator[None]:
    """A worker would look for modules in the working directory first, and take a user's queue.py for Python's."""
    if os.environ.get(_SAFE_PATH):
        yield
        return
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        del os.environ[_SAFE_PATH]
