"""The software and hardware that a run used."""

import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path

import joblib
from threadpoolctl import threadpool_info

from linfact_cli import version
from linfact_cli.core.digest import digest
from linfact_cli.sources import source_digest


def package_versions() -> dict[str, str]:
    others = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return {"linfact": version.__version__, **others, "python": platform.python_version()}


@cache
def code_fingerprint() -> str:
    """Changes with any package version or source line that can change a trial's result."""
    return digest(package_versions() | {"python": ""}, source_digest())


def hardware() -> dict[str, object]:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    return {"processor": processor, "cores": joblib.cpu_count(), "system": f"{platform.system()} {platform.machine()}"}


def blas_kernels() -> list[dict[str, str | None]]:
    """The loaded BLAS libraries, with the kernel that each chose for this processor.

    Kernels round differently, which can tip the choice between equally good designs, and so changes a seed's rows.
    """
    found = [
        {"library": pool["internal_api"], "version": pool["version"], "kernel": pool.get("architecture")}
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    ]
    return sorted(found, key=str)
