"""Streaming XML by elements' local names, which are the same in Excel's usual format and in its strict one."""

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

Attributes = dict[str, str]
_CHUNK = 2**16


class Handler:
    """Collects the text of `<t>` and `<v>` in `self.text`, and passes other elements to `opened` and `closed`."""

    def __init__(self, opened: dict[str, Callable[[Attributes], None]], closed: dict[str, Callable[[], None]]) -> None:
        self.text: list[str] = []
        self.finished = False
        """Set it to stop early."""
        self._opened = opened | {"t": self._collect, "v": self._collect, "rPh": self._start_phonetic}
        self._closed = closed | {"t": self._pause, "v": self._pause, "rPh": self._end_phonetic}
        self._phonetic = False
        self._parser = expat.ParserCreate()

    def read(self, file: IO[bytes]) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = _refuse_entities
        while not self.finished:
            chunk = file.read(_CHUNK)
            parser.Parse(chunk, not chunk)
            if not chunk:
                return

    def _start(self, name: str, attributes: Attributes) -> None:
        action = self._opened.get(name.rpartition(":")[2] if ":" in name else name)
        if action:
            action(attributes)

    def _end(self, name: str) -> None:
        action = self._closed.get(name.rpartition(":")[2] if ":" in name else name)
        if action:
            action()

    def _collect(self, _: Attributes) -> None:
        if not self._phonetic:
            self._parser.CharacterDataHandler = self.text.append

    def _pause(self) -> None:
        self._parser.CharacterDataHandler = None

    def _start_phonetic(self, _: Attributes) -> None:
        """Japanese text carries its pronunciation, which the cell does not show."""
        self._phonetic = True

    def _end_phonetic(self) -> None:
        self._phonetic = False


def _refuse_entities(*_: object) -> None:
    """No spreadsheet declares any, and they could expand past the limit on size."""
    raise ValueError("it declares a document type")


def is_set(attributes: Attributes, flag: str) -> bool:
    return attributes.get(flag) in ("1", "true")
