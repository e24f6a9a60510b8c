"""Telling our figures from a user's of the same name: ours end with a checksum of themselves, which an edit breaks."""

import hashlib
import struct
import zlib
from pathlib import Path

_PNG_END = b"\0\0\0\0IEND\xaeB`\x82"
_PDF_END = b"%%EOF\n"
# 0.1 sealed nothing. Its figures are matplotlib's, at 130 dots per inch or with no date, where a user's seldom are.
_OLD_RESOLUTION = b"pHYs" + struct.pack(">II", 5118, 5118)  # in dots per metre
_OLD_MARKS = {"png": b"Software\0Matplotlib", "pdf": b"/Creator (Matplotlib", "svg": b"<dc:title>Matplotlib"}
_FOREIGN_MARKS = (b"/CreationDate", b"/ModDate", b"<dc:date>", b"inkscape:")


def seal(content: bytes, format: str) -> bytes:
    """The checksum goes where viewers ignore it: into a text chunk or a comment."""
    body = content.removesuffix(_PNG_END)
    return body + _ending(body, format)


def _ending(body: bytes, format: str) -> bytes:
    checksum = hashlib.sha256(body).hexdigest().encode()
    if format == "pdf":
        return b"% linfact " + checksum + b"\n" + _PDF_END
    if format == "svg":
        return b"<!-- linfact " + checksum + b" -->\n"
    text = b"linfact\0" + checksum
    chunk = b"tEXt" + text
    return struct.pack(">I", len(text)) + chunk + struct.pack(">I", zlib.crc32(chunk)) + _PNG_END


def is_our_figure(path: Path) -> bool:
    content, format = path.read_bytes(), path.suffix.removeprefix(".")
    body = content[: -len(_ending(b"", format))]
    return content == body + _ending(body, format) or _is_from_first_release(content, format)


def _is_from_first_release(content: bytes, format: str) -> bool:
    if _OLD_MARKS[format] not in content:
        return False
    return _OLD_RESOLUTION in content if format == "png" else not any(mark in content for mark in _FOREIGN_MARKS)
