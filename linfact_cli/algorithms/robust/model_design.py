"""The rounds that use the linear model, and when to give them up. Nothing here can affect a verdict's truth."""

from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.forecast import lacking_precisions
from linfact_cli.algorithms.robust.allocation import Allocation, Outlook
from linfact_cli.algorithms.robust.bounded import BoundedCertificate
from linfact_cli.core.arrays import Floats, Ints, Mask
from linfact_cli.core.linear import Fit, least_squares, squared_norms
from linfact_cli.design.directions import Listed
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.minimax import minimax_design
from linfact_cli.design.rounding import spanning_round

_MOST_ROUNDS = 60  # the direct certificate then takes over for certain, which is why the algorithm always stops
_LEADERS = 16  # the arms that may be named as rivals
_HOPELESS = -2.5  # a comparison this many standard deviations short of its goal would only dilute an arm's evidence
_OPEN_PAIRS = 2000  # about how many threats a design looks at
_MARGIN_FLOOR = 2.6  # in standard deviations: a smaller estimated margin is mostly noise
_LEAST_ROOM = 0.5  # of a margin; if the bias leaves less, the model would need over four times the samples
_DESIGN_GAP = 0.05
_DESIGN_PASSES = 3  # each design starts from the last round's, so improvements add up
_ROUND_SHARE = 0.5  # of the samples that the design says are still needed
_GROWTH = (0.1, 1.5)  # the least and the most that a round adds to the total
_ROUND_FLOOR = 5  # pulls per dimension


class ModelPlan(NamedTuple):
    counts: Floats
    rivals: Ints


class _Pairs(NamedTuple):
    """Open comparisons of `others` with `arms`: the evidence so far, and the margins as they now look."""

    others: Ints
    arms: Ints
    totals: Floats
    precisions: Floats
    margins: Floats


class ModelDesign:
    """Plans rounds for the bounded certificate while that looks cheaper than measuring each arm. In units of σ."""

    def __init__(self, certificate: BoundedCertificate, direct: Allocation) -> None:
        self.certificate, self.direct, self.features = certificate, direct, certificate.features
        self.epsilon, self.tolerance = direct.epsilon, direct.tolerance
        self.latest = np.zeros(0)
        self.planned = 0

    def next_round(self, counts: Floats, sums: Floats, undecided: Mask, contenders: Mask) -> ModelPlan | None:
        """None once the model has done what it can."""
        floor = _ROUND_FLOOR * self.features.shape[1]
        if self.planned == _MOST_ROUNDS or not floor:
            return None
        if not self.certificate.rounds:
            return self._plan(g_design(self.features, _DESIGN_GAP).weights, floor, np.arange(len(counts)))
        fit = least_squares(self.features, counts, sums)
        means = self.features @ fit.theta
        rivals = self._rivals(fit, means, undecided, contenders)
        pairs = self._with_room(fit, self._open_pairs(means, rivals, undecided, contenders))
        if not len(pairs.arms):
            return None
        lacking = lacking_precisions(self.certificate.sequence, pairs.totals, pairs.precisions, pairs.margins)
        weighted = Listed(self._directions(pairs) * np.sqrt(lacking)[:, None])
        design = minimax_design(self.features, weighted, _DESIGN_GAP, start=self.latest, most_passes=_DESIGN_PASSES)
        if design.value >= self._saving(fit, counts, undecided, contenders, pairs.arms):
            return None
        least, most = np.multiply(_GROWTH, counts.sum())
        return self._plan(design.weights, max(np.clip(_ROUND_SHARE * design.value, least, most), floor), rivals)

    def _plan(self, weights: Floats, size: float, rivals: Ints) -> ModelPlan:
        counts = spanning_round(self.features, weights, size)
        self.latest, self.planned = counts / counts.sum(), self.planned + 1
        return ModelPlan(counts, rivals)

    def _directions(self, pairs: _Pairs) -> Floats:
        return self.features[pairs.others] - self.features[pairs.arms]

    def _rivals(self, fit: Fit, means: Floats, undecided: Mask, contenders: Mask) -> Ints:
        """The leader likeliest to prove an undecided arm bad, or a good arm not the best; else the arm itself."""
        rivals, arms = np.arange(len(means)), np.flatnonzero(undecided | contenders)
        goals = means[arms] + self.epsilon * undecided[arms]
        white = self.features[arms] @ fit.factor
        norms, best = squared_norms(white), np.full(len(arms), _HOPELESS)
        for leader in np.argsort(-means, kind="stable")[:_LEADERS]:
            own = self.features[leader] @ fit.factor
            variances = np.maximum(norms - 2 * white @ own + own @ own, 1e-30)
            scores = (means[leader] - goals) / np.sqrt(variances)
            better = (scores > best) & (arms != leader)
            rivals[arms[better]], best[better] = leader, scores[better]
        return rivals

    def _open_pairs(self, means: Floats, rivals: Ints, undecided: Mask, contenders: Mask) -> _Pairs:
        """Each likely bad arm with its rival, and each likely good arm with the strongest threats to it."""
        certificate, margin = self.certificate, self.epsilon + self.tolerance
        likely_bad = means.max() - means > self.epsilon + self.tolerance / 2
        losers = np.flatnonzero(undecided & likely_bad)
        precisions = certificate.deficits.precisions[losers]
        totals = certificate.deficits.totals[losers] - self.epsilon * precisions
        beaten = _Pairs(
            rivals[losers], losers, totals, precisions, means[rivals[losers]] - means[losers] - self.epsilon
        )

        hopeful = np.flatnonzero(undecided & ~likely_bad)
        strongest = ranked(means, contenders)[: max(_OPEN_PAIRS // max(len(hopeful), 1), 2)]
        others, arms = np.tile(strongest, len(hopeful)), np.repeat(hopeful, len(strongest))
        still_open = ~certificate.ruled_out(others, arms, margin)
        others, arms = others[still_open], arms[still_open]
        threats = _Pairs(others, arms, *certificate.against(others, arms, margin), margin - means[others] + means[arms])
        return _Pairs._make(map(np.concatenate, zip(beaten, threats, strict=True)))

    def _with_room(self, fit: Fit, pairs: _Pairs) -> _Pairs:
        """The pairs of arms that the model can still decide, with the last round's bias off their margins."""
        noise = np.sqrt(squared_norms(self._directions(pairs) @ fit.factor))
        margins = np.maximum(pairs.margins, _MARGIN_FLOOR * noise)
        room = margins - self.certificate.rounds[-1].differences(pairs.others, pairs.arms).biases
        kept = ~np.isin(pairs.arms, pairs.arms[room <= _LEAST_ROOM * margins])
        return _Pairs._make(column[kept] for column in pairs._replace(margins=room))

    def _saving(self, fit: Fit, counts: Floats, undecided: Mask, contenders: Mask, helped: Ints) -> float:
        """The direct measurements that would be spared if the model decided the `helped` arms."""
        arms = np.flatnonzero(undecided | contenders)
        points = self.features[arms]
        errors = np.sqrt(squared_norms(points @ fit.factor))
        outlook = Outlook(arms, counts[arms], points @ fit.theta, errors, undecided[arms])
        rest = outlook._replace(undecided=outlook.undecided & ~np.isin(arms, helped))
        return self.direct.samples_needed(outlook) - self.direct.samples_needed(rest)


def ranked(means: Floats, arms: Mask) -> Ints:
    """`arms`, best first."""
    listed = np.flatnonzero(arms)
    return listed[np.argsort(-means[listed], kind="stable")]
