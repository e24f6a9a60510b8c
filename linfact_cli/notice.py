"""Telling the user that a wait is for the compiler, once per command, whichever of its processes meets it first."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Workers inherit this variable. It names a folder that does not exist yet, and the process that makes it speaks.
MARKER_VARIABLE = "_LINFACT_COMPILING"
_WAIT = "Compiling the numerical loops, which can take up to half a minute."
_KEPT = "This happens only the first time that each is used after an install."
_NOT_KEPT = "They cannot be kept for next time: set NUMBA_CACHE_DIR to a folder that you can write to."
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def compiling_announced() -> Iterator[None]:
    """Outside this, as when linfact is used as a library, nothing is printed."""
    import tempfile

    try:
        marker = os.path.join(tempfile.gettempdir(), f"linfact-{os.urandom(8).hex()}")
    except OSError:  # no folder can be written, and the command may need none
        marker = ""
    os.environ[MARKER_VARIABLE] = marker
    try:
        yield
    finally:
        del os.environ[MARKER_VARIABLE]
        with suppress(OSError):
            os.rmdir(marker)


def announce_compiling(*, kept: bool) -> None:
    try:
        os.mkdir(os.environ.get(MARKER_VARIABLE, ""))
    except OSError:  # it has been said, or nobody is listening
        return
    over_the_bar = _CLEAR_LINE if sys.stderr.isatty() else "\r"
    print(f"{over_the_bar}{_WAIT} {_KEPT if kept else _NOT_KEPT}", file=sys.stderr, flush=True)
