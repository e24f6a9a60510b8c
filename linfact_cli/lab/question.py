"""campaign.json: what a campaign asks, the terms that it started on, and every change since."""

from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, NonNegativeInt, ValidationError, model_validator

from linfact_cli.core.options import Count, NonNegative, Positive, Probability
from linfact_cli.errors import InputError
from linfact_cli.files import read_versioned, write_json
from linfact_cli.limits import TABLE_MEGABYTES
from linfact_cli.tables.features import Columns, Level, as_typed

FORMAT_VERSION = 2
QUESTION = "campaign.json"
PLATE = 96

MethodName = Literal["pooled", "robust", "screen"]
_Model = TypeVar("_Model", bound=BaseModel)


class Terms(BaseModel):
    """What `next` can change. Format 1 has only `sigma` and `tolerance`, and means the defaults of the rest."""

    method: MethodName = "pooled"
    sigma: Positive | None
    tolerance: NonNegative
    budget: Count | None = None
    plate: Count = PLATE
    conditions: bool | None = None
    """Whether sheets show conditions and wells. None until the user says, or names a method."""


class Change(BaseModel):
    """One command's change. A term that it leaves alone is None."""

    time: str
    after_round: NonNegativeInt
    after_entry: NonNegativeInt
    """How many rounds, and how many rows of the log, there were by then."""
    method: MethodName | None = None
    sigma: Positive | None = None
    tolerance: NonNegative | None = None
    budget: Count | None = None
    plate: Count | None = None
    conditions: bool | None = None
    automatic: bool = False
    """The data contradicted the linear model."""
    released: bool = False
    """The measurements that were outstanding are no longer asked for."""
    dropped: list[str] = []
    restored: list[str] = []


class Question(Terms):
    """Its own terms are those at the start, and `current` has today's."""

    format_version: int = FORMAT_VERSION
    epsilon: Positive
    delta: Probability
    minimize: bool
    seed: NonNegativeInt
    id_column: str | None = None
    inherited: NonNegativeInt | None = None
    """How many rows the log had under format 1."""
    changes: list[Change] = []
    arms: list[str]
    features: Columns

    @property
    def current(self) -> Terms:
        terms = {name: getattr(self, name) for name in Terms.model_fields}
        for change in self.changes:
            terms |= change.model_dump(include=set(terms), exclude_none=True)
        return Terms(**terms)

    @property
    def sign(self) -> int:
        """Times this, a larger value is better."""
        return -1 if self.minimize else 1

    @property
    def scale(self) -> float:
        """The larger of ε and σ, which shows roughly what unit the values are in."""
        return max(self.epsilon, self.current.sigma or 0.0)

    @cached_property
    def factors(self) -> Columns:
        """The features, unless they only repeat the ids."""
        return {name: values for name, values in self.features.items() if values != self.arms}

    def conditions_of(self, arm: int) -> dict[str, Level]:
        return {name: as_typed(values[arm]) for name, values in self.factors.items()}

    @cached_property
    def indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.arms)}

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (
            not self.arms
            or not self.features
            or any(len(column) != len(self.arms) for column in self.features.values())
        ):
            raise ValueError("every feature needs one value for each arm")
        for change in self.changes:
            if not self.indices.keys() >= {*change.dropped, *change.restored}:
                raise ValueError("a change names an arm that is not listed")
        terms = self.current
        needed = "budget" if terms.method == "screen" else "sigma"
        if getattr(terms, needed) is None:
            raise ValueError(f"the method {terms.method} needs a {needed}")
        return self


def from_options(model: type[_Model], **options: Any) -> _Model:
    """`model`, with a wrong value blamed on the flag of the same name."""
    try:
        return model(**options)
    except ValidationError as error:
        first = error.errors()[0]
        problem = first["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise InputError(f"--{first['loc'][0]} {problem}, but is {first['input']}.") from None


def read_question(folder: Path) -> Question:
    path = folder / QUESTION
    if not path.exists():
        raise InputError(f"{folder}: there is no campaign here. Start one with `linfact campaign new`.")
    try:
        return Question.model_validate(read_versioned(path, FORMAT_VERSION, 5 * TABLE_MEGABYTES))
    except ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(map(str, (path, *first["loc"][:1])))
        raise InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}. Restore it from a copy.") from None


def write_question(folder: Path, question: Question) -> None:
    changes = [change.model_dump(exclude_defaults=True) for change in question.changes]
    stored = {"format_version": FORMAT_VERSION} | question.model_dump(exclude={"format_version"})
    write_json(folder / QUESTION, stored | {"changes": changes}, indent=1)
