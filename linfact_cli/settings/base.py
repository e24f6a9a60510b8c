"""What every setting has: noise, misspecification, a name and a way to draw its instances."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Reward
from linfact_cli.core.digest import digest
from linfact_cli.core.instance import Instance
from linfact_cli.core.options import Count, NonNegative, Positive
from linfact_cli.errors import InputError, in_label

Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=120, pattern=r"^[^\p{Cc}]*$")]
Name = Annotated[str, Field(min_length=1)]
AS_LIST = BeforeValidator(lambda value: value if isinstance(value, list) else [value])

Loaded = dict[str, Any]
"""The libraries that a config's settings have read so far, so that the points of a grid share one."""

_HOW_TO_READ = {"path", "contributions", "encoding", "sheet", "percent", "missing", "url", "sha256"}
_NOT_THE_PROBLEM = {"label", "instances", *_HOW_TO_READ}
_DIFFICULTY = {"epsilon", "gap", "sigma", "misspecification", "reward"}


class Setting(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    kind: str
    label: Label | None = None
    instances: Count = 1
    sigma: Positive = 1.0
    misspecification: NonNegative = 0.0
    reward: Reward = "gaussian"

    def fetch(self, folder: Path) -> None:
        """Download any table that `prepare` would not find."""

    def listed_values(self) -> int:
        """How many feature values the config itself gives."""
        return 0

    @abstractmethod
    def prepare(self, folder: Path, loaded: Loaded) -> int:
        """Read any table, relative to `folder`, and check the limits. Returns how many values `build` will make."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Instance: ...

    def title(self) -> str:
        return self.kind

    def parameters(self) -> dict[str, Any]:
        """What defines the problem. Defaults are left out, so that a key added in a later release changes no seed."""
        return self.model_dump(exclude=_NOT_THE_PROBLEM, exclude_defaults=True)

    def name(self, swept: list[str]) -> str:
        """The `setting` column: the label and its swept values, or else the kind and all that is not a default."""
        shown = swept if self.label else sorted({*self.parameters()} - {"kind"}, key=_order)
        values = ((key, getattr(self, key)) for key in shown)
        parts = [f"{key}={in_label(value)}" for key, value in values if not isinstance(value, list)]
        return " ".join([self.label or self.title(), *parts])

    def build(self, seed: int) -> Iterator[Instance]:
        """Settings that differ only in difficulty share their draws, so that a sweep compares like with like."""
        shape = digest({key: value for key, value in self.parameters().items() if key not in _DIFFICULTY})
        for index in range(self.instances):
            instance = self.draw(np.random.default_rng(int(digest(seed, shape, index), 16)))
            if self.reward == "poisson" and instance.means.max() > 50:
                raise InputError("for Poisson rewards a·θ is the log of the rate, and must be at most 50.")
            yield instance

    def deviated(self, means: Floats, rng: np.random.Generator) -> Floats:
        return means + self.misspecification * rng.uniform(-1, 1, len(means))

    def instance(self, deviation: float = 0.0, **fields: Any) -> Instance:
        """`deviation` is how far the means are from linear before any is added."""
        bound = self.misspecification + deviation
        return Instance(sigma=self.sigma, reward=self.reward, misspecification=bound, **fields)


def _order(key: str) -> tuple[bool, str]:
    return key not in ("d", "epsilon", "gap", "good_arms"), key
