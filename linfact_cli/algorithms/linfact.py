"""LinFACT-G and LinFACT-XY (Li, Ma, Hua and Zhu)."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from linfact_cli.algorithms.elimination import Elimination
from linfact_cli.algorithms.rounds import run_rounds
from linfact_cli.algorithms.sampling import GSampling, XYSampling
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.task import Outcome, Task


@dataclass(frozen=True)
class LinFactG:
    """LinFACT with the G-optimal design."""

    rewards: ClassVar = ("gaussian",)

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(Elimination(task, GSampling(len(task.features), task.delta)), bandit)


@dataclass(frozen=True)
class LinFactXY:
    """LinFACT with the XY-optimal design.

    The printed budget estimates differences to ε_r, but the rule needs only 2ε_r: `tight` buys just that.
    """

    rewards: ClassVar = ("gaussian",)
    pair_radius: Literal["printed", "tight"] = "printed"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        sampling = XYSampling(len(task.features), task.delta, 2.0 if self.pair_radius == "tight" else 1.0)
        return run_rounds(Elimination(task, sampling), bandit)
