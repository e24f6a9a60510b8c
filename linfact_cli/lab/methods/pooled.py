"""linfact-pooled in a campaign, with a last round that tests its linear model.

The certificate needs each round's plan to be fixed before its values, so it counts whole rounds and no added results.
"""

import math
from functools import cached_property

import numpy as np

from linfact_cli.algorithms.pooled.algorithm import Pooled
from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import Fit, least_squares
from linfact_cli.design.g_optimal import g_design
from linfact_cli.lab.diagnostics import LinearModel
from linfact_cli.lab.history import Batch
from linfact_cli.lab.methods.base import Certifying, Estimates, Plan
from linfact_cli.lab.notebook import Notebook
from linfact_cli.tables.features import feature_matrix

CHECK = "check"
# An arm's replicates in the test put a misfit of ε + tolerance this many standard errors out, about where it alarms.
_TELLING_MISFIT = 5.0
_LEAST_REPLICATES = 2
_CHECK_STREAM = 1


class PooledMethod(Certifying):
    strategy: Pooled

    def __init__(self, notebook: Notebook, sigma: float, model: LinearModel) -> None:
        question = notebook.question
        features = feature_matrix(question.features)[notebook.kept]
        super().__init__(notebook, Pooled(features, question.epsilon, sigma, question.delta, question.tolerance))
        self.model = model
        self._round_counts, self._round_sums = np.zeros(len(self.kept)), np.zeros(len(self.kept))

    def take_in(self, batch: Batch) -> None:
        if batch.round is None:
            return
        counts, sums = batch.sample.totals(len(self.kept))
        if self.kept.all():
            self.strategy.record(counts, sums, complete=batch.whole)
            return
        # Values of dropped arms still say something about θ, and without them most past rounds would not span.
        self.strategy.record(counts[self.kept], sums[self.kept], complete=False)
        self._round_counts += counts
        self._round_sums += sums
        fit = self._fit_for_kept(counts, sums) if batch.whole else None
        if fit is not None:
            pooled_fit = self._fit_for_kept(self._round_counts, self._round_sums)
            self.strategy.add_round(fit, pooled_fit or fit, self._first_design)

    def _fit_for_kept(self, counts: Floats | Ints, sums: Floats) -> Fit | None:
        """The whole library's fit, in the kept arms' coordinates; None unless it determines all their means."""
        fit = least_squares(self.model.features, counts, sums / self.strategy.unit)
        # The kept arms' coordinates have orthonormal columns, so this takes the library's θ to theirs.
        change = self.strategy.features.T @ self.model.features[self.kept]
        if not len(change) or np.isinf(fit.variances(change)).any():
            return None
        square_factor = np.linalg.qr((change @ fit.factor).T).R.T
        return Fit(change @ fit.theta, np.ascontiguousarray(square_factor), np.eye(len(change)))

    @cached_property
    def _first_design(self) -> Floats:
        """A start for the next design. The last round's own may not span without its dropped arms."""
        return g_design(self.strategy.features).weights

    @cached_property
    def estimates(self) -> Estimates:
        return self.intervals(self.model.means, self.model.variances)

    @property
    def model_tested(self) -> bool | None:
        if self.model.saturated or self.kept.sum() == 1:
            return None
        if self.undecided.any() or not self.notebook.rounds:
            return False
        last = self.notebook.rounds[-1]
        if last.method != CHECK or self.notebook.lacking([last]):
            return False
        # After a drop, other arms can be the good ones. They are tested too, unless too many are good to test each.
        good = self.verdicts.good
        return bool(self.counts[good].all() or good.sum() > self._half_plate)

    @property
    def _check_due(self) -> bool:
        return not self.undecided.any() and self.model_tested is False and not self.notebook.as_inherited

    @property
    def _half_plate(self) -> int:
        return math.ceil(self.terms.plate / 2)

    @property
    def done(self) -> bool:
        return super().done and not self._check_due

    def wanted_once_decided(self, measurement: str) -> bool:
        last = self.notebook.rounds[-1]
        return super().wanted_once_decided(measurement) or (last.method == CHECK and measurement in last.wells)

    def plan(self, size: int | None) -> Plan | None:
        if self._check_due and not self.outstanding():
            return Plan(CHECK, np.bincount(self._check_wells(), minlength=len(self.kept)).astype(np.float64))
        return super().plan(size)

    def samples_needed(self) -> float:
        if self._check_due and not self.outstanding():
            return len(self._check_wells())
        return super().samples_needed()

    def _check_wells(self) -> Ints:
        """At most a plate, on the arms that are called good and on arms that were never measured."""
        rng, plate = self.random(_CHECK_STREAM), self.terms.plate
        good = rng.permutation(np.flatnonzero(self.verdicts.good))
        good = good[np.argsort(self.counts[good], kind="stable")]
        unmeasured = rng.permutation(np.flatnonzero(self.verdicts.bad & (self.counts == 0)))
        ratio = min(_TELLING_MISFIT * self.strategy.unit / (self.question.epsilon + self.terms.tolerance), plate)
        replicates = max(min(math.ceil(ratio**2), plate), _LEAST_REPLICATES)
        if len(good) + len(unmeasured) <= plate:
            return _in_turn(np.concatenate([good, unmeasured]), replicates, plate)
        on_good = _in_turn(good, replicates, max(self._half_plate, plate - len(unmeasured)))
        return np.concatenate([on_good, unmeasured[: plate - len(on_good)]])

    def warnings(self) -> list[str]:
        if not self.model.doubtful:
            return super().warnings()
        finding = "contradict the linear model" if self.model.contradicted else "cast doubt on the linear model"
        effect = "does not hold" if self.model.contradicted else "may not hold"
        return [
            *super().warnings(),
            f"the data {finding} ({self.model.misfit()}), so the guarantee {effect}. Look for a mistyped value, or go "
            "on without the model: give `linfact campaign next` --method robust, or --budget N for a cheaper guess.",
        ]


def _in_turn(arms: Ints, times: int, most: int) -> Ints:
    """`arms` again and again, up to `times` each and `most` in all."""
    return np.resize(arms, min(len(arms) * times, most))
