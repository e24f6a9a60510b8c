"""What a config holds once it is read."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from linfact_cli.core.instance import Instance
from linfact_cli.core.options import Count, Probability, Whole
from linfact_cli.experiment.loading.registry import Entry
from linfact_cli.settings import Setting
from linfact_cli.settings.base import AS_LIST, Label


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice")
    return values


def _folder_name(name: str) -> str:
    if re.search(r'[/\\:*?"<>|]', name) or name.startswith((".", "~")) or name.endswith("."):
        raise ValueError("is a folder's name, so it cannot hold / \\ : * ? \" < > |, start with . or ~, or end with .")
    return name


class Header(BaseModel):
    """A config's top level."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, AfterValidator(_folder_name)]
    seed: Annotated[Whole, Field(ge=0)] = 0
    trials: Count = 100
    delta: Annotated[list[Probability], Field(min_length=1), AS_LIST, AfterValidator(_distinct)] = [0.05]
    max_samples: Annotated[list[Count], Field(min_length=1), AS_LIST, AfterValidator(_distinct)] = [10**10]
    settings: Annotated[list[Any], Field(min_length=1)]
    algorithms: Annotated[list[Any], Field(min_length=1)]


@dataclass(frozen=True)
class Problem:
    """One point of a setting's grid, with its instances."""

    label: str
    setting: Setting
    identity: str
    instances: list[Instance]


@dataclass(frozen=True)
class Config:
    header: Header
    problems: list[Problem]
    algorithms: list[Entry]
