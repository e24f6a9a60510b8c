"""What an algorithm is given and what it returns."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.bandit import Bandit, Reward

Status = Literal["stopped", "budget", "capped"]
Factors = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Task:
    """Find every arm within `epsilon` of the best, erring with probability at most `delta`. Never holds the means."""

    features: Floats
    """One row per arm (K × d)."""
    epsilon: float
    delta: float
    sigma: float = 1.0
    """The noise's standard deviation."""
    max_samples: int = 10**10
    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    """The only source of randomness an algorithm may use, if its trials are to repeat."""
    m: int = 1
    """A hint for top-m methods: how many arms are expected to be good."""
    threshold: float = 0.0
    """A hint for threshold methods: the expected value of the best mean less `epsilon`."""
    reward: Reward = "gaussian"
    misspecification: float = 0.0
    """A bound on any mean's distance from the linear model."""
    factors: Factors = ()
    """For each categorical factor, the columns of `features` that indicate its levels. Other columns are numeric."""


@dataclass(frozen=True)
class Outcome:
    """The zero-based indices of the arms an algorithm calls good, and what ended it."""

    selected: Collection[int] | Ints
    status: Status = "stopped"


class Algorithm(Protocol):
    """A class whose constructor takes the config's options. Each trial gets a new object."""

    def run(self, task: Task, bandit: Bandit) -> Outcome: ...
