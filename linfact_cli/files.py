"""Reading users' files in any common encoding, and writing files so that a kill leaves the old or the new."""

import codecs
import errno
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from linfact_cli.errors import InputError, RunError, suggest, warn

MEGABYTE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows cannot open a folder, nor can anyone open one that is write-only, and some file systems cannot sync one.
_NO_FOLDER_SYNC = (errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


def read_bytes(path: Path, megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = _read_at_most(file, megabytes * MEGABYTE + 1)
    except FileNotFoundError:
        nearby = suggest(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"{path}: no such file. {nearby if nearby.startswith('Did') else 'Check the path.'}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(data) > megabytes * MEGABYTE:
        raise InputError(f"{path}: the file is larger than the limit of {megabytes} MB.")
    return data


def _read_at_most(file: IO[bytes], size: int) -> bytes:
    """In pieces, since one `read` sets aside all the memory that it is allowed."""
    pieces = []
    while size > 0 and (piece := file.read(min(size, MEGABYTE))):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def decode(data: bytes, path: Path, encoding: str | None = None, *, fix: str = "Save it as UTF-8.") -> str:
    """Text by its byte-order mark, else by `encoding`, else as UTF-16, UTF-8 or (with a warning) Windows-1252."""
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:400]
    if chosen is None and head.count(0) > len(head) // 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{path}: {chosen!r} is not a known encoding. Try one like cp1250 or shift_jis.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"{path}, line {line}: the text is not {chosen or 'UTF-8'}"
        text = data.decode("cp1252", errors="replace")
        # Western text has accents here and there. Runs of them, or Shift JIS's lead byte, are another script,
        # and a valid UTF-8 sequence means the file mixes two encodings.
        foreign = "\ufffd" in text or re.search(rb"[\x80-\xff]{3}|\x83|[\xc2\xc3][\x80-\xbf]", data)
        if chosen or foreign:
            raise InputError(f"{problem}, and its encoding cannot be told. {fix}") from None
        word = re.search(r"\w*[^\x00-\x7f]\w*", text)
        warn(f"{problem}; it was read as Windows-1252, giving {word and word[0]!r}. If that is wrong: {fix}")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. {fix}")
    return text


def read_versioned(path: Path, newest: int, megabytes: int = 64) -> dict[str, Any]:
    """A JSON file of linfact's own, refused if a newer release wrote it."""
    try:
        stored = json.loads(decode(read_bytes(path, megabytes), path))
        version = stored["format_version"]
        newer = version > newest
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: damaged JSON ({error.msg}). Restore it from a copy.") from None
    except (KeyError, TypeError):
        raise InputError(f"{path}: linfact did not write this file; it has no format_version.") from None
    if newer:
        raise InputError(f"{path}: format version {version} is newer than this linfact reads ({newest}). Upgrade it.")
    return stored


def write_json(path: Path, content: object, indent: int | None = 2) -> None:
    with atomic_write(path) as file:
        file.write(json.dumps(content, indent=indent, ensure_ascii=False) + "\n")


def make_folder(path: Path) -> None:
    try:
        missing = [folder for folder in (path, *path.parents) if not folder.exists()]
        path.mkdir(parents=True, exist_ok=True)
        for folder in missing:
            _sync_folder(folder.parent)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path}: a file is in the way of this folder. Choose another.") from None
    except OSError as error:
        raise RunError(f"{path}: the folder cannot be made: {error.strerror}.") from None


def is_replaceable(path: Path, is_ours: Callable[[], bool]) -> bool:
    """Whether writing to `path` loses nothing: there is no file, an empty one, or one that `is_ours` recognises."""
    if not os.path.exists(path):
        return not os.path.islink(os.path.realpath(path))  # links in a circle
    return path.is_file() and (path.stat().st_size == 0 or is_ours())


def check_replaceable(path: Path, is_ours: Callable[[], bool]) -> None:
    if not is_replaceable(path, is_ours):
        raise InputError(
            f"{path}: linfact did not write this file, or it was changed since, so it is not replaced. "
            "Move it, or choose another name."
        )


@contextmanager
def atomic_write(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only once it is whole and on disk. A symbolic link stays one."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.linfact-draft")
    try:
        draft.unlink(missing_ok=True)  # a killed command's, which may be another user's
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}. Mend that and run the same command.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _sync_folder(path: Path) -> None:
    """A file's name is part of its folder, so a power cut can undo a rename until the folder is on disk too."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NO_FOLDER_SYNC:
            raise
