"""The one way this project compiles a loop: with numba, on first use, and cached on disk where that is possible.

Compiling is nearly all of a first run's wait. So only the kernels that Python calls get a wrapper for it, and loops
fill in arrays that they are given: each NumPy function that a kernel calls, such as `max` or `eye`, is compiled too.
"""

import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from linfact_cli.locks import take_turn
from linfact_cli.notice import announce_compiling
from linfact_cli.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},  # sums may be reordered, but infinities keep their meaning
    "no_cfunc_wrapper": True,
}
_STEP_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
_KEY_DIGITS = 12  # enough against chance, and short enough for Windows' paths
_PATIENCE = 60  # seconds; no kernel takes this long, so the process that is compiling it must be suspended


def compiled(function: Function) -> Function:
    """A kernel that Python calls."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, _OPTIONS))


def compiled_step(function: Function) -> Function:
    """A function for kernels to call. It counts no references, so it cannot make an array or call `np.dot`."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Step(function, _STEP_OPTIONS))


def inlined(function: Function) -> Function:
    """A named part of a kernel, which is compiled in its place and so may do whatever the kernel may."""
    return cast(Function, numba.njit(inline="always")(function))


def awaits_compiling(module: ModuleType) -> bool:
    """Whether the module has a kernel that the cache could hold and does not."""
    kernels = [value for value in vars(module).values() if type(value) is _Kernel]
    return any(kernel.folder is not None and not kernel.is_cached() for kernel in kernels)


class _Kernel(CPUDispatcher):
    """Of the processes that share a cache, one compiles it, and the others wait and load it."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        key = source_digest()[:_KEY_DIGITS]
        _rename_for_cache(function, key)
        super().__init__(function, locals={}, targetoptions=dict(options))
        self.stem = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        self.folder: Path | None = None
        with suppress(RuntimeError):  # the install and the home folder are both read-only
            self.enable_caching()
            self.folder = Path(self.stats.cache_path)
            _remove_outdated(self.folder, key)

    def is_cached(self) -> bool:
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        return self.folder is not None and any(self.folder.glob(f"{self.stem}-*.{python}*.nbc"))

    def compile(self, signature: Any) -> Any:
        # numba's own lock comes first, or two threads could each hold the lock that the other wants.
        with global_compiler_lock:
            if self.is_cached():
                return super().compile(signature)
            announce_compiling(kept=self.folder is not None)
            with take_turn(self.folder / f"{self.stem}.turn", _PATIENCE) if self.folder else nullcontext():
                return super().compile(signature)


class _Step(_Kernel):
    def __call__(self, *arguments: Any) -> Any:
        """The compiled code has no entry for Python, which therefore runs the source."""
        return self.py_func(*arguments)


def _rename_for_cache(function: FunctionType, key: str) -> None:
    """numba notices a change only in the function's own file, not in the functions that it calls.

    It names its cache after the function, so the name gets a digest of all the sources. It also gets the package,
    since a baseline that a user's code imports from `baselines` is a second copy with its own types.
    """
    package = function.__module__.partition(".")[0]
    function.__qualname__ += f"_{package}_{key}"


@cache
def _remove_outdated(folder: Path, key: str) -> None:
    """pip leaves the kernels of earlier versions behind. numba has a folder for each of ours, so it holds no others."""
    for path in (*folder.glob("*.nb[ic]"), *folder.glob("*.turn")):
        if key not in path.name:
            with suppress(OSError):
                path.unlink()
