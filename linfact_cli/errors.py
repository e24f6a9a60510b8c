"""The errors and warnings that users are meant to read."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in a config, a table or an argument. The message names the place, the cause and the fix."""


class RunError(RuntimeError):
    """Work stopped for a reason outside its input, such as a full disk. What was finished is kept."""


class LinfactWarning(UserWarning):
    """Something that does not stop the work but changes how to read its result."""


def warn(message: str) -> None:
    warnings.warn(message, LinfactWarning, stacklevel=2)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choice, or lists the choices if none is close."""
    options = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), options, n=1)
    if close:
        return f"Did you mean {options[close[0]]!r}?"
    return f"Choose from: {abridge(options.values(), 20)}." if options else "There is nothing to choose from."


def abridge(items: Iterable[str], most: int = 8) -> str:
    listed = list(items)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shorten(text: str, most: int) -> str:
    """One line of at most `most` characters. The middle goes, since names often differ at either end."""
    line = one_line(text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[len(line) - (most - 1) // 2 :]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(chance: float) -> str:
    """Never 0% or 100%, which rounding would claim for what is only nearly so."""
    if chance > 0.99:
        return ">99%"
    return "<1%" if chance < 0.01 else f"{chance:.0%}"


def in_label(value: object) -> str:
    """A key's value as a setting's label spells it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
