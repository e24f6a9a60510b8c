"""How many more measurements each arm gets, for the direct certificate. Nothing here can affect its verdicts."""

import math
from typing import NamedTuple

import numpy as np

from linfact_cli.algorithms.robust.direct import DirectCertificate
from linfact_cli.core.arrays import Floats, Ints, Mask

_OPTIMISM = 1.5  # standard errors added to a margin: a sample too few costs a round, but one too many is lost
_CAUTION = 1.0  # standard errors added to a contender's mean, since one left behind holds up every good arm
_PENALTY = 3.5  # about what the mixtures add to log(1/α) in a pair's test
_GROWTH = 4.0  # the most that a round multiplies an arm's count by, since early margins are mostly noise
_ROUND_SHARE = 0.04  # the least that a round adds to the total, so that a few stragglers do not take many rounds
_AIM_STEP = 1.1  # how much higher the next try aims, when a round would be too small
_AIM_TRIES = 12  # up to about three times the targets
_STALLED_GROWTH = 0.2  # of every count, when even that is no real round
_FORCED_SHARE = 0.002  # of the mean count, which every arm is kept above: all counts then grow without limit
_SLACK_SHARES = np.geomspace(0.03, 0.7, 8)  # of the narrowest margin, tried as the best mean's own uncertainty


class Outlook(NamedTuple):
    """The arms that are undecided or may be the best, as they look now."""

    arms: Ints
    counts: Floats
    means: Floats
    errors: Floats
    """The means' standard errors."""
    undecided: Mask

    @classmethod
    def of(cls, arms: Ints, counts: Floats, sums: Floats, undecided: Mask) -> "Outlook":
        """Of measured `arms`, by their own means."""
        return cls(arms, counts[arms], sums[arms] / counts[arms], counts[arms] ** -0.5, undecided[arms])


class Allocation:
    """Aims each arm at the count that would settle it, if its margin is as it now looks. In units of σ."""

    def __init__(self, certificate: DirectCertificate, tolerance: float) -> None:
        self.epsilon, self.tolerance = certificate.epsilon, tolerance
        self.level = certificate.sequence.level + _PENALTY
        self.rival_level = math.log(certificate.rival.floor / certificate.rival.share) + _PENALTY / 2

    def next_round(self, counts: Floats, sums: Floats, undecided: Mask, contenders: Mask) -> Floats:
        arms = np.flatnonzero(undecided | contenders)
        extra = np.zeros(len(counts))
        if not counts[arms].all():
            extra[arms] = counts[arms] == 0
            return extra
        outlook = Outlook.of(arms, counts, sums, undecided)
        extra[arms] = _steps(outlook, self.targets(outlook), _ROUND_SHARE * counts.sum())
        return np.maximum(extra, np.floor(_FORCED_SHARE * counts.mean()) - counts)

    def samples_needed(self, outlook: Outlook) -> float:
        if not outlook.undecided.any():
            return 0.0
        return float(np.maximum(np.ceil(self.targets(outlook)) - outlook.counts, 0).sum())

    def targets(self, outlook: Outlook) -> Floats:
        """The cheapest counts that would decide every arm.

        The top arms' samples narrow every comparison, so their share is chosen by trying several.
        """
        _, counts, means, errors, undecided = outlook
        leader = (means - errors).argmax()
        deficits = means[leader] - means
        # An arm in the tolerance band may get either verdict, so it aims at the easier.
        band_centre = self.epsilon + self.tolerance / 2
        margins = np.abs(deficits - band_centre) + self.tolerance / 2 + _OPTIMISM * errors
        hopeful = undecided & (deficits <= band_centre)
        behind = np.maximum(deficits - _CAUTION * errors, 0)

        def wanted(slack: float) -> Floats:
            """The counts if the best mean's uncertainty takes `slack` off every margin."""
            needs = np.zeros(len(counts))
            needs[undecided] = 2 * self.level / (margins[undecided] - slack) ** 2
            if hopeful.any():
                narrowest = margins[hopeful].min()
                # (narrowest + behind)² − (narrowest − slack)², in a form that keeps its digits.
                room = (behind + slack) * (2 * narrowest + behind - slack)
                needs = np.maximum(needs, 2 * self.level / room)
            if (undecided & ~hopeful).any():
                needs[leader] = max(needs[leader], self.rival_level / slack**2)
            return needs

        options = map(wanted, _SLACK_SHARES * margins[undecided].min())
        return min(options, key=lambda needs: np.maximum(needs, counts).sum())


def _steps(outlook: Outlook, targets: Floats, least: float) -> Floats:
    """Whole pulls toward `targets`, aiming higher until they add up to `least`. Every undecided arm gets one."""
    most = (_GROWTH - 1) * outlook.counts
    for attempt in range(_AIM_TRIES):
        lacking = targets * _AIM_STEP**attempt - outlook.counts
        steps = np.ceil(np.clip(lacking, outlook.undecided, most))
        if steps.sum() >= least:
            return steps
    # The targets can be far too low, as for a margin far below ε. Rounds of a few pulls would then never end.
    stalled = steps.sum() < _ROUND_SHARE * outlook.counts.sum()
    return np.maximum(steps, np.ceil(_STALLED_GROWTH * outlook.counts)) if stalled else steps
