"""A YAML file as plain values that remember their lines.

It is built from the parser's events, so that depth and alias expansion are checked before anything grows, and so
that a repeated key is an error and 1e-3 is a number.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from linfact_cli import limits
from linfact_cli.core.options import explain
from linfact_cli.errors import InputError, suggest
from linfact_cli.files import decode, read_bytes

Place = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

_WORDS = {
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "yes": True,
    "on": True,
    "false": False,
    "no": False,
    "off": False,
}
_WHOLE = re.compile(r"[+-]?\d[\d_]{0,99}(?<!_)", re.ASCII)
_REAL = re.compile(r"[+-]?((\d[\d_]*\.?\d*|\.\d+)(e[+-]?\d+)?|\.?(inf|nan))", re.ASCII | re.I)
_TEXT_KEYS = {"name", "label"}
_SETTING_TEXT_KEYS = {
    "path",
    "contributions",
    "features",
    "value",
    "categorical",
    "missing",
    "sheet",
    "encoding",
    "url",
    "sha256",
}


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Place, int] = {}
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._size = self._deepest = 0
        text = decode(read_bytes(path, limits.CONFIG_MEGABYTES), path)
        try:
            self._events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            self.content = self._stream()
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            line = f", line {mark.line + 1}" if mark else ""
            within = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
            fix = "Check the indentation (spaces, not tabs), brackets and quotes."
            raise InputError(f"{path}{line}: not valid YAML: {error.problem}{within}. {fix}") from None
        except yaml.YAMLError as error:
            raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None

    def error(self, place: Place, problem: str) -> InputError:
        line = next((self._lines[place[:n]] for n in range(len(place), -1, -1) if place[:n] in self._lines), 1)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
        return InputError(f"{self.path}, line {line}{f', {key}' if key else ''}: {problem}")

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Give this place to an InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise self.error(place, str(error)) from None

    def validate(self, model: type[Model], content: dict[str, Any], place: Place) -> Model:
        """`content`, which stands at `place`, as a `model`."""
        if model.model_config.get("extra") == "forbid":
            for key in content:
                if key not in model.model_fields:
                    raise self.error((*place, key), f"unknown key {key!r}. {suggest(key, model.model_fields)}")
        try:
            return model.model_validate(content)
        except ValidationError as error:
            where, problem = explain(error)
            if where and not isinstance(content.get(str(where[0])), list):
                where = where[:1]  # a lone value that was read as a list of one has no index in the file
            raise self.error((*place, *where), problem) from None

    def _stream(self) -> Any:
        content, documents = None, 0
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents += 1
                value = self._value(next(self._events), ())
                if documents > 1 and value is not None:
                    raise self.error((), "a config is one YAML document. Remove the --- above this line.")
                content = content if value is None else value
        return content

    def _value(self, event: Any, place: Place) -> Any:
        if isinstance(event, yaml.AliasEvent):
            self._lines.setdefault(place, event.start_mark.line + 1)  # type: ignore[union-attr]
            if event.anchor not in self._anchors:
                raise self.error(place, f"the alias *{event.anchor} has no complete anchor before it.")
            value, size, depth = self._anchors[event.anchor]
            self._grow(place, size, depth)
            return value
        if not place or (isinstance(place[-1], int) and len(place) < 5):
            self._lines[place] = event.start_mark.line + 1
        size_before, deepest_before, self._deepest = self._size, self._deepest, 0
        self._grow(place, 1, 0)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag):
            raise self.error(place, f"the tag {event.tag} is not supported. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*place, index)) for index, item in enumerate(self._children())]
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - size_before, self._deepest - len(place)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.error(place, "a key must be plain text.")
            here = (*place, key.value)
            first, self._lines[here] = self._lines.get(here), key.start_mark.line + 1  # type: ignore[union-attr]
            if key.value in own:
                raise self.error(here, f"duplicate key {key.value!r}, first given on line {first}. Remove one.")
            own[key.value] = self._value(next(self._events), here)
        merged = own.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise self.error((*place, "<<"), "only a mapping can be merged.")
            own = inherited | own
        return own

    def _grow(self, place: Place, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, len(place) + depth)
        if self._deepest > limits.CONFIG_DEPTH:
            raise self.error(place[:3], f"nested deeper than the limit of {limits.CONFIG_DEPTH} levels.")
        if self._size > limits.CONFIG_VALUES:
            problem = f"with aliases expanded, the config passes the limit of {limits.CONFIG_VALUES:,} values."
            raise self.error(place[:3], f"{problem} Put large libraries in a table.")


def _scalar(event: Any, place: Place) -> Any:
    """Names stay as typed (007, no, 1E5); other plain scalars become numbers, booleans or None."""
    text, key = event.value, place[2 if len(place) > 2 else 0] if place else None
    named = key in _TEXT_KEYS or (place[:1] == ("settings",) and key in _SETTING_TEXT_KEYS)
    if event.style or (event.tag or "").endswith(":str") or (named and text not in ("", "~", "null")):
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    if _REAL.fullmatch(text):
        return float(re.sub(r"_|\.(?=[in])", "", text.lower()))
    return text
