"""Taking turns at a folder, also on a file system that cannot lock."""

import errno
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from linfact_cli.errors import RunError

_LOCK = ".linfact.lock"
# Its mere presence is the lock, so it cannot have the name of the other, which stays behind.
_MARKER = ".linfact.busy"
_ANY_USER = 0o666  # whoever may write in the folder must be able to lock it
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)  # as on some network and cluster disks


class BusyError(Exception):
    """Another command has the folder. The message is empty, or says what to do if none is running."""


@contextmanager
def lock_folder(folder: Path, seconds: float) -> Iterator[bool]:
    """Wait at most `seconds`. Gives whether the system holds the lock, and so drops it if this process dies."""
    with ExitStack() as stack:
        try:
            native = _can_lock(folder)
            lock = filelock.FileLock if native else filelock.SoftFileLock
            stack.enter_context(lock(folder / (_LOCK if native else _MARKER), timeout=seconds, mode=_ANY_USER))
        except filelock.Timeout:
            stale = f" This file system has no flock, so if no command is running, delete {folder / _MARKER}."
            raise BusyError("" if native else stale) from None
        except OSError as error:
            raise RunError(
                f"{folder}: the folder cannot be locked: {error.strerror}. You need to be able to write to it, "
                f"and to {folder / _LOCK}."
            ) from None
        yield native


@contextmanager
def take_turn(path: Path, seconds: float) -> Iterator[None]:
    """Hold the lock at `path`, for work that is only wasted if done twice. Failing to get it, go on without."""
    with ExitStack() as stack:
        with suppress(OSError):  # a timeout is one too
            if _can_lock(path.parent):
                stack.enter_context(filelock.FileLock(path, timeout=seconds, mode=_ANY_USER))
        yield


def _can_lock(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                return False
            raise
    return True
