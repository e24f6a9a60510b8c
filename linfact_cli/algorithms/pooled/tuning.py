"""The choices of linfact-pooled that affect only its cost: rivals, designs and the sizes of rounds. In units of σ."""

from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.forecast import lacking_precisions
from linfact_cli.algorithms.pooled.certificate import Certificate
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.compiling import compiled
from linfact_cli.core.linear import Fit, squared_norms
from linfact_cli.design.directions import Listed
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import minimax_design
from linfact_cli.design.result import Design
from linfact_cli.design.rounding import spanning_round

_LEADERS = 16  # rivals are the top arms, and the averages of the top 2, 3, ...
_HOPELESS = -2.5  # a comparison this many standard deviations short of ε would only dilute an arm's evidence
_OPEN_PAIRS = 2000  # about how many threats a design looks at
_LEAST_THREATS, _MOST_THREATS = 2, 32  # of those, to one arm
_MARGIN_FLOOR = 2.6  # in standard deviations: a smaller estimated margin is mostly noise
_TINY = 1e-30  # in place of a margin or a variance of 0, which equal arms have
_DESIGN_GAP = 0.05  # the margins are rougher than this
_DESIGN_PASSES = 3  # each design starts from the last round's, so improvements add up
_ROUND_SHARE = 0.45  # of the samples that the design says are still needed
_LEAST_GROWTH, _MOST_GROWTH = 0.05, 1.0  # what a round adds to the total
_ROUND_FLOOR = 5  # pulls per dimension


class _Open(NamedTuple):
    """Comparisons that are still open. Each claims that direction·θ + offset > 0, and has these sums for it so far."""

    directions: Floats
    offsets: Floats
    totals: Floats
    precisions: Floats

    def joined(self, other: "_Open") -> "_Open":
        return _Open._make(np.concatenate(columns) for columns in zip(self, other, strict=True))


class Tuning:
    """It reads the certificate, and never changes it."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate, self.features = certificate, certificate.features
        arms, self.rank = self.features.shape
        self.fit = Fit(np.zeros(self.rank), np.zeros((self.rank, 0)), np.zeros((self.rank, 0)))  # of no data
        self.means = np.zeros(arms)
        self.last_design: Floats | None = None

    def follow(self, pooled_fit: Fit, design: Floats) -> None:
        """Take in the fit of all rounds, and the design of the last."""
        self.fit, self.last_design = pooled_fit, design
        self.means = self.features @ pooled_fit.theta

    def worth_testing(self) -> tuple[Ints, int]:
        """The undecided arms that look good, and how many threats to each the next design can use."""
        margin = self.certificate.epsilon + self.certificate.tolerance
        hopeful = np.flatnonzero(self.certificate.undecided & (self.means >= self.means.max() - margin))
        share = _OPEN_PAIRS // max(len(hopeful), 1)
        return hopeful, min(max(share, _LEAST_THREATS), _MOST_THREATS)

    def rivals(self, arms: Ints) -> tuple[Floats, Mask]:
        """Each arm's likeliest proof of being bad, and whether it is worth trying.

        The average of tied leaders is as good as any of them and has less variance, so averages compete too.
        """
        leaders = self.features[np.argsort(-self.means, kind="stable")[:_LEADERS]]
        rivals, scores = np.empty((len(arms), self.rank)), np.empty(len(arms))
        epsilon = self.certificate.epsilon
        _best_rivals(self.features[arms], leaders, self.fit.theta, self.fit.factor, epsilon, rivals, scores)
        return rivals, scores > _HOPELESS

    def next_round(self, spent: float) -> Floats:
        """Pulls per arm, after `spent` samples."""
        floor = _ROUND_FLOOR * self.rank
        if not self.certificate.rounds:
            return spanning_round(self.features, g_design(self.features, _DESIGN_GAP).weights, floor)
        design = self._design(np.inf, _DESIGN_PASSES)
        size = min(max(_ROUND_SHARE * design.value, _LEAST_GROWTH * spent), _MOST_GROWTH * spent)
        return spanning_round(self.features, design.weights, max(size, floor))

    def samples_needed(self) -> float:
        """A rough forecast, which takes a margin that the data cannot yet resolve to be (ε + tolerance)/2."""
        typical = (self.certificate.epsilon + self.certificate.tolerance) / 2
        if self.certificate.rounds:
            return self._design(typical, passes=1).value
        # Under an even design a difference's variance is about 2·rank/n, and a test needs it at margin²/(2·level).
        return 4 * self.rank * self.certificate.sequence.level / typical / typical

    def _design(self, largest_floor: float, passes: int) -> Design:
        """The design that would close all open comparisons soonest. Its value is the samples that would take."""
        likely_bad = self._likely_bad()
        comparisons = self._against_rivals(likely_bad).joined(self._against_threats(~likely_bad))
        margins = self._margins(comparisons, largest_floor)
        lacking = lacking_precisions(self.certificate.sequence, comparisons.totals, comparisons.precisions, margins)
        weighted = Listed(comparisons.directions * np.sqrt(lacking)[:, None])
        return minimax_design(self.features, weighted, _DESIGN_GAP, start=self.last_design, most_passes=passes)

    def _likely_bad(self) -> Mask:
        """Within the tolerance either verdict will do, so an arm aims for the nearer one."""
        behind = self.means.max() - self.means
        return self.certificate.undecided & (behind > self.certificate.epsilon + self.certificate.tolerance / 2)

    def _against_rivals(self, chosen: Mask) -> _Open:
        """To show that each chosen arm's rival leads it by more than ε."""
        certificate, arms = self.certificate, chosen.nonzero()[0]
        precisions = certificate.deficits.precisions[arms]
        return _Open(
            directions=certificate.rivals[arms] - self.features[arms],
            offsets=np.full(len(arms), -certificate.epsilon),
            totals=certificate.deficits.totals[arms] - certificate.epsilon * precisions,
            precisions=precisions,
        )

    def _against_threats(self, chosen: Mask) -> _Open:
        """To show that no contender leads a chosen arm by more than ε + tolerance."""
        certificate, threats = self.certificate, self.certificate.threats
        kept = chosen[threats.arms]
        directions = self.features[threats.arms[kept]] - self.features[threats.contenders[kept]]
        offsets = np.full(len(directions), certificate.epsilon + certificate.tolerance)
        return _Open(directions, offsets, threats.totals[kept], threats.precisions[kept])

    def _margins(self, comparisons: _Open, largest_floor: float) -> Floats:
        """By how much each claim looks true. One that is lost in the noise is given a floor."""
        estimated = comparisons.directions @ self.fit.theta + comparisons.offsets
        noise = np.sqrt(squared_norms(comparisons.directions @ self.fit.factor))
        floors = np.minimum(_MARGIN_FLOOR * noise, largest_floor)
        return np.maximum(np.maximum(estimated, floors), _TINY)


@compiled
def _best_rivals(
    arms: Floats, leaders: Floats, theta: Floats, factor: Floats, epsilon: float, rivals: Floats, scores: Floats
) -> None:
    """Fill in each arm's best rival, and by how many standard deviations it leads the arm by more than ε."""
    count, rank = leaders.shape
    options = np.zeros((2 * count, rank))  # the leaders, and then their running averages
    for j in range(count):
        for k in range(rank):
            options[j, k] = leaders[j, k]
            options[count + j, k] = (j * options[count + j - 1, k] + leaders[j, k]) / (j + 1)
    white = np.dot(arms, factor, np.empty((len(arms), factor.shape[1])))
    white_options = np.dot(options, factor, np.empty((len(options), factor.shape[1])))
    for i in range(len(arms)):
        best, scores[i] = 0, -np.inf
        for j in range(len(options)):
            lead, variance = -epsilon, _TINY
            for k in range(rank):
                lead += (options[j, k] - arms[i, k]) * theta[k]
                variance += (white_options[j, k] - white[i, k]) ** 2
            if lead / np.sqrt(variance) > scores[i]:
                best, scores[i] = j, lead / np.sqrt(variance)
        for k in range(rank):
            rivals[i, k] = options[best, k]
