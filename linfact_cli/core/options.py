"""Checked number types for config keys and algorithm options."""

from typing import Annotated

from pydantic import BeforeValidator, Field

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
