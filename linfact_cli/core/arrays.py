"""Array types, and the one way this project compiles a loop."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from linfact_cli.sources import source_digest

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered, but infinities keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_KEY_DIGITS = 12  # enough against chance, and short enough for Windows' paths


def compiled(function: Function) -> Function:
    """Compile with numba, and cache on disk where some folder can be written.

    numba notices a change only in the function's own file, not in the functions that it calls. It names its cache
    after the function, so the name gets a digest of all the sources. It also gets the package, since a baseline that a
    user's code imports from `baselines` is a second copy with its own types.
    """
    key = source_digest()[:_KEY_DIGITS]
    function.__qualname__ += f"_{function.__module__.partition('.')[0]}_{key}"
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # the install and the home folder are both read-only
        return cast(Function, numba.njit(**_OPTIONS)(function))
    if hasattr(kernel, "stats"):  # not under NUMBA_DISABLE_JIT
        _remove_outdated(Path(kernel.stats.cache_path), key)
    return cast(Function, kernel)


@cache
def _remove_outdated(folder: Path, key: str) -> None:
    """pip leaves the kernels of earlier versions behind. numba has a folder for each of ours, so it holds no others."""
    for path in folder.glob("*.nb[ic]"):
        if key not in path.name:
            with suppress(OSError):
                path.unlink()
