"""LinFACT-G and LinFACT-XY (Li, Ma, Hua and Zhu)."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from linfact_cli.algorithms.elimination import Elimination
from linfact_cli.algorithms.rounds import run_rounds
from linfact_cli.algorithms.sampling import Dimension, GSampling, XYSampling
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.task import Outcome, Task


@dataclass(frozen=True)
class LinFactG:
    """LinFACT with the G-optimal design.

    The printed budget has d, the number of features, in every round. The rank of the active arms is enough for the
    guarantee: `active` pays for just that.
    """

    rewards: ClassVar = ("gaussian",)
    dimension: Dimension = "printed"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(Elimination(task, GSampling(task, self.dimension)), bandit)


@dataclass(frozen=True)
class LinFactXY:
    """LinFACT with the XY-optimal design.

    The printed budget estimates differences to ε_r, but the paper's inequality 23 asks only 2ε_r: `tight` buys that.
    """

    rewards: ClassVar = ("gaussian",)
    pair_radius: Literal["printed", "tight"] = "printed"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        sampling = XYSampling(len(task.features), task.delta, 2.0 if self.pair_radius == "tight" else 1.0)
        return run_rounds(Elimination(task, sampling), bandit)
