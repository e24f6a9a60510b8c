"""Checked number types for config keys and algorithm options, and the words for a failed check."""

from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationError

# Counts stay exact as floats below 2^53.
MAX_SAMPLES = 10**15


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _moderate(value: object) -> object:
    if isinstance(value, int | float) and 1e100 < abs(value) < float("inf"):
        raise ValueError("should be at most 1e100 in size")
    return _not_boolean(value)


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_moderate)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)]
Growth = Annotated[Number, Field(ge=0, le=1)]


def explain(error: ValidationError) -> tuple[tuple[str | int, ...], str]:
    """The place and cause of pydantic's first complaint, in a sentence."""
    first = error.errors()[0]
    if first["type"] == "missing":
        return first["loc"], "this key is required. Add it."
    if first["type"] == "value_error":
        return first["loc"], f"{first['ctx']['error']}."
    if first["type"] == "string_pattern_mismatch":
        return first["loc"], "should be one line of printable text."
    given = "nothing" if first["input"] is None else f"{first['input']!r:.60}"
    return first["loc"], f"{first['msg'].removeprefix('Input ')}, but is {given}."
