"""The first thing a worker process runs. It imports nothing heavy, so that it runs before a Ctrl-C can land."""

import gc
import os
import signal
import threading
import time


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that was killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # imports and the compiler make many objects and little garbage

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # elsewhere a process keeps its dead parent's id
        threading.Thread(target=watch, daemon=True).start()
