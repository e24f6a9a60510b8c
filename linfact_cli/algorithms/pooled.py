"""linfact-pooled, this project's own variant: LinFACT's rounds and guarantee, without discarding data.

`add_round` and `_judge` carry the guarantee. The rivals and the design may be any function of past rounds, so the
constants here affect only the number of samples.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from linfact_cli.algorithms.confidence import confidence_sequence, lacking_precisions
from linfact_cli.algorithms.evidence import Comparisons, Deficits
from linfact_cli.algorithms.rounds import Strategy, run_rounds
from linfact_cli.core.arrays import Floats, Ints, compiled
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.linear import Fit, least_squares, squared_norms
from linfact_cli.core.options import NonNegative
from linfact_cli.core.task import Outcome, Task
from linfact_cli.design.directions import Listed
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import minimax_design
from linfact_cli.design.result import Design
from linfact_cli.design.rounding import spanning_round

_LEADERS = 16  # rivals are the top arms, and the averages of the top 2, 3, ...
_HOPELESS = -2.5  # a comparison this many standard deviations short of ε would only dilute an arm's evidence
_OPEN_PAIRS = 2000  # about how many threats a design looks at
_MARGIN_FLOOR = 2.6  # in standard deviations: a smaller estimated margin is mostly noise
_DESIGN_GAP = 0.05
_DESIGN_PASSES = 3  # each design starts from the last round's, so improvements add up
_ROUND_SHARE = 0.45  # of the samples that the design says are still needed
_GROWTH = (0.05, 1.0)  # the least and the most that a round adds to the total
_ROUND_FLOOR = 5  # pulls per dimension


@dataclass(frozen=True)
class LinFactPooled:
    """This project's own variant: pools all rounds. May also return arms up to `tolerance` worse than ε."""

    rewards: ClassVar = ("gaussian",)
    tolerance: NonNegative = 0.0

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        return run_rounds(Pooled(task.features, task.epsilon, task.sigma, task.delta, self.tolerance), bandit)


class Pooled(Strategy):
    """The state follows from the recorded rounds alone, so a campaign rebuilds it by recording them again."""

    def __init__(self, features: Floats, epsilon: float, sigma: float, delta: float, tolerance: float) -> None:
        super().__init__(features, epsilon, sigma)
        arms, self.rank = self.features.shape
        self.tolerance = tolerance / sigma
        # One way to go wrong per arm: a good arm's deficit overstated, or a bad arm's understated.
        self.sequence = confidence_sequence(self.epsilon, math.log(arms) - math.log(delta))
        self.deficits = Deficits(arms, self.sequence)
        self.comparisons = Comparisons(self.features, self.sequence)
        self.rivals = np.zeros_like(self.features)
        self.challenged = np.zeros(arms, dtype=bool)
        self.good |= self.rank == 0

    def classify(self, counts: Ints, sums: Floats) -> None:
        fit = least_squares(self.features, counts, sums)
        if fit.factor.shape[1] < self.rank:  # every planned round spans the arms; one that does not proves nothing
            return
        self.add_round(fit, least_squares(self.features, self.counts, self.sums), counts / counts.sum())

    def add_round(self, fit: Fit, pooled_fit: Fit, design: Floats) -> None:
        """Judge the arms on one more round's `fit`. The fit of all rounds and the round's design only guide."""
        challenged = np.flatnonzero(self.challenged & self.undecided)
        self.deficits.add(fit, challenged, self.rivals[challenged] - self.features[challenged])
        self.bad |= self.deficits.at_least > self.epsilon

        self.comparisons.add(fit)
        self.latest, self.fit = design, pooled_fit
        self.means = self.features @ self.fit.theta
        self._judge()

    def widen(self, tolerance: float) -> None:
        """Judge the undecided arms at a larger tolerance from now on. The verdicts so far stand."""
        self.tolerance = tolerance / self.unit
        if self.comparisons.rounds:
            self._judge()

    def _judge(self) -> None:
        ranking = np.argsort(-self.means, kind="stable")
        margin = self.epsilon + self.tolerance
        hopeful = np.flatnonzero(self.undecided & (self.means >= self.means.max() - margin))
        contenders = ranking[self.deficits.at_least[ranking] <= 0]
        most = min(max(_OPEN_PAIRS // max(len(hopeful), 1), 2), 32)
        self.threats = self.comparisons.threats(hopeful, contenders, margin, most)
        self.good[hopeful] = True
        self.good[self.threats.arms] = False

        leaders, arms = self.features[ranking[:_LEADERS]], np.flatnonzero(self.undecided)
        self.rivals[arms], scores = _best_rivals(self.features[arms], leaders, self.fit, self.epsilon)
        self.challenged[arms] = scores > _HOPELESS

    def plan(self) -> Floats:
        floor = _ROUND_FLOOR * self.rank
        if self.comparisons.rounds:
            design = self._design(np.inf, _DESIGN_PASSES)
            total = self.counts.sum()
            size = max(min(max(_ROUND_SHARE * design.value, _GROWTH[0] * total), _GROWTH[1] * total), floor)
        else:
            design, size = g_design(self.features, _DESIGN_GAP), floor
        return spanning_round(self.features, design.weights, size)

    def samples_needed(self) -> float:
        """A rough forecast, which takes a margin that the data cannot yet resolve to be (ε + tolerance)/2."""
        if not self.undecided.any():
            return 0.0
        typical = (self.epsilon + self.tolerance) / 2
        if self.comparisons.rounds:
            return self._design(typical, 1).value
        return 4 * self.rank * self.sequence.level / typical / typical

    def _design(self, largest_floor: float, passes: int) -> Design:
        """The design that would close all open comparisons soonest. Its value is the samples that would take."""
        behind = self.means.max() - self.means
        likely_bad = self.undecided & (behind > self.epsilon + self.tolerance / 2)
        losers = likely_bad.nonzero()[0]
        likely_good = ~likely_bad[self.threats.arms]
        arms, contenders, totals, precisions = (part[likely_good] for part in self.threats)
        directions = np.concatenate(
            [self.rivals[losers] - self.features[losers], self.features[arms] - self.features[contenders]]
        )
        offsets = np.where(np.arange(len(directions)) < len(losers), -self.epsilon, self.epsilon + self.tolerance)
        noise = np.sqrt(squared_norms(directions @ self.fit.factor))
        margins = np.maximum(directions @ self.fit.theta + offsets, np.minimum(_MARGIN_FLOOR * noise, largest_floor))
        lacking = lacking_precisions(
            self.sequence,
            np.concatenate([self.deficits.totals[losers] - self.epsilon * self.deficits.precisions[losers], totals]),
            np.concatenate([self.deficits.precisions[losers], precisions]),
            np.maximum(margins, 1e-30),
        )
        weighted = Listed(directions * np.sqrt(lacking)[:, None])
        return minimax_design(self.features, weighted, _DESIGN_GAP, start=self.latest, most_passes=passes)


@compiled
def _best_rivals(arms: Floats, leaders: Floats, fit: Fit, epsilon: float) -> tuple[Floats, Floats]:
    """Each arm's likeliest proof of being bad, and by how many standard deviations it leads the arm by more than ε.

    The average of tied leaders is as good as any of them and has less variance, so averages compete too.
    """
    count, rank = leaders.shape
    options = np.zeros((2 * count, rank))
    for j in range(count):
        for k in range(rank):
            options[j, k] = leaders[j, k]
            options[count + j, k] = (j * options[count + j - 1, k] + leaders[j, k]) / (j + 1)
    white, white_options = np.dot(arms, fit.factor), np.dot(options, fit.factor)
    rivals, scores = np.zeros_like(arms), np.full(len(arms), -np.inf)
    for i in range(len(arms)):
        best = 0
        for j in range(len(options)):
            lead, variance = -epsilon, 1e-30
            for k in range(rank):
                lead += (options[j, k] - arms[i, k]) * fit.theta[k]
                variance += (white_options[j, k] - white[i, k]) ** 2
            if lead / np.sqrt(variance) > scores[i]:
                best, scores[i] = j, lead / np.sqrt(variance)
        for k in range(rank):
            rivals[i, k] = options[best, k]
    return rivals, scores
