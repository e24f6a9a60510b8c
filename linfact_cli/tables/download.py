"""Tables that are named by an address and a checksum: finding them on disk, and fetching them when asked to."""

import hashlib
import os
from pathlib import Path
from typing import IO

from linfact_cli import limits
from linfact_cli.errors import InputError, RunError
from linfact_cli.files import MEGABYTE, make_folder, read_bytes

_TIMEOUT = 30  # seconds of silence from the server
_CHUNK = 2**16


def cache_folder() -> Path:
    if os.environ.get("LINFACT_DATA"):
        return Path(os.environ["LINFACT_DATA"]).expanduser()
    import pooch  # here, since it takes longer to import than a small run takes to start

    return Path(pooch.os_cache("linfact"))


def locate(path: Path, url: str | None, sha256: str | None, *, download: bool) -> Path:
    """`path` if it exists, else a copy in the cache. The network is used only with `download`."""
    if sha256 is None:
        return path
    if url is None or os.path.exists(path):
        found = _checksum(path)
        if found != sha256:
            raise InputError(
                f"{path}: its sha256 is {found}, but the config expects {sha256}. Restore the file, or change sha256."
            )
        return path
    # Another table, or a damaged copy, may hold the plain name. It is never replaced.
    plain = cache_folder() / path.name
    marked = plain.with_name(f"{sha256[:12]}-{path.name}")
    for copy in (plain, marked):
        if os.path.isfile(copy) and _checksum(copy) == sha256:
            return copy
    taken = os.path.lexists(plain)
    if not download:
        state = f"{plain} does not have the config's sha256" if taken else f"it is not in the cache, {plain.parent}"
        raise InputError(
            f"{path}: no such file, and {state}. Add --download to fetch it from {url}, "
            f"or save it as {plain} yourself. LINFACT_DATA moves the cache."
        )
    target = marked if taken else plain
    _fetch(url, sha256, target)
    return target


def _checksum(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, limits.TABLE_MEGABYTES)).hexdigest()


def _fetch(url: str, sha256: str, target: Path) -> None:
    """pooch writes to a temporary file, so `target` appears only once it is whole and right."""
    import pooch

    def save(address: str, draft: str, _: object) -> None:
        with open(draft, "wb") as file:
            pooch.HTTPDownloader(timeout=_TIMEOUT, chunk_size=_CHUNK)(address, _Limited(file, url), None)
        found = _checksum(Path(draft))
        if found != sha256:
            raise InputError(
                f"{url}: what it sent has the sha256 {found}, but the config expects {sha256}. Nothing was kept. "
                "Check url and sha256."
            )

    make_folder(target.parent)
    try:
        pooch.retrieve(url, f"sha256:{sha256}", target.name, target.parent, downloader=save)
    except OSError as error:  # which the errors of requests are too
        raise RunError(f"{url}: the download failed ({_cause(error)}). Try again, or save it as {target}.") from None


def _cause(error: BaseException) -> str:
    """The innermost reason, without the layers of retries and connection pools around it."""
    while error.__context__ is not None:
        error = error.__context__
    return getattr(error, "strerror", None) or str(error).partition(" for url")[0]


class _Limited:
    """A file that refuses to grow past the limit on tables."""

    def __init__(self, file: IO[bytes], url: str) -> None:
        self._file, self._url = file, url
        self.flush = file.flush

    def write(self, chunk: bytes) -> None:
        if self._file.tell() + len(chunk) > limits.TABLE_MEGABYTES * MEGABYTE:
            raise InputError(f"{self._url}: the file is larger than the limit of {limits.TABLE_MEGABYTES} MB.")
        self._file.write(chunk)
