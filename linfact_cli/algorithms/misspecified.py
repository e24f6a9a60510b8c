"""LinFACT-MIS: means that lie within L of a linear model."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.optimize import lsq_linear

from linfact_cli.algorithms.elimination import Elimination, Round, ordinary_estimates, round_radius
from linfact_cli.algorithms.rounds import run_rounds
from linfact_cli.algorithms.sampling import Dimension, GSampling, OrthogonalSampling
from linfact_cli.core.arrays import Floats
from linfact_cli.core.bandit import Bandit
from linfact_cli.core.instance import Instance
from linfact_cli.core.linear import least_squares
from linfact_cli.core.options import NonNegative
from linfact_cli.core.task import Outcome, Task

_TIE_BREAK = 1e-4  # squared, the weight of "smallest deviations" against the fit
_BLOCK = 1024


@dataclass(frozen=True)
class LinFactMis:
    """LinFACT for means up to `bound` away from linear (by default, the setting's misspecification)."""

    rewards: ClassVar = ("gaussian",)
    estimator: Literal["projection", "ols"] = "projection"
    bound: NonNegative | None = None
    inflate: bool = True
    dimension: Dimension = "printed"

    def run(self, task: Task, bandit: Bandit) -> Outcome:
        bound = (task.misspecification if self.bound is None else self.bound) / task.sigma
        projecting = self.estimator == "projection"
        sampling = (OrthogonalSampling if projecting else GSampling)(task, self.dimension)

        def estimate(data: Round) -> Floats:
            return projected_estimates(data, bound) if projecting else ordinary_estimates(data)

        def radius(data: Round, estimates: Floats) -> Floats | float:
            if not self.inflate or bound == 0:
                return round_radius(data.number)
            printed = (np.sqrt(sampling.d(data.points.shape[1])) + (2 if projecting else 0)) * bound
            # The printed bias omits an arm's own deviation, so it can fall short of the true worst case.
            worst = bound * worst_bias(data) + np.abs(estimates - ordinary_estimates(data))
            return round_radius(data.number) + np.maximum(printed, worst)

        return run_rounds(Elimination(task, sampling, estimate, radius), bandit)

    def caution(self, instance: Instance) -> str | None:
        if self.bound is not None and self.bound < instance.misspecification:
            return f"bound {self.bound:g} is below the misspecification, which voids the guarantee"
        return None


def projected_estimates(data: Round, bound: float) -> Floats:
    """The means Ψθ + Δ with |Δ| ≤ `bound` that are nearest the sample means, each weighted by its count.

    Of equally near ones, this takes the smallest deviations in the same weighted norm, and 0 for unsampled arms.
    """
    pulled = data.counts.nonzero()[0]
    ordinary = ordinary_estimates(data)
    residuals = data.sums[pulled] / data.counts[pulled] - ordinary[pulled]
    deviations = np.zeros(len(data.counts))
    if np.abs(residuals).max() <= bound:
        deviations[pulled] = residuals
    elif bound > 0:
        # With θ profiled out, what is left is bounded least squares in Δ, solved here in units of the bound.
        roots = np.sqrt(data.counts[pulled] / data.counts.max())
        basis = np.linalg.qr(data.points[pulled] * roots[:, None])[0]
        unexplained = np.diag(roots) - basis @ (basis.T * roots)
        system = np.vstack([unexplained, _TIE_BREAK * np.diag(roots)])
        target = np.concatenate([roots * residuals / bound, np.zeros(len(pulled))])
        solution = lsq_linear(system, target, bounds=(-1, 1), method="bvls", tol=1e-15, max_iter=10 * len(pulled))
        deviations[pulled] = bound * solution.x
    return ordinary_estimates(data._replace(sums=data.sums - data.counts * deviations)) + deviations


def worst_bias(data: Round) -> Floats:
    """For each arm, the most that deviations within ±1 can move its least-squares estimate from its true mean."""
    pulled = data.counts.nonzero()[0]
    white = data.points @ least_squares(data.points, data.counts, data.sums).factor
    influence = white[pulled].T * data.counts[pulled]
    bias = 1 + np.concatenate([np.abs(white[k : k + _BLOCK] @ influence).sum(1) for k in range(0, len(white), _BLOCK)])
    # A sampled arm's own deviation is in its estimate too, and partly cancels.
    bias[pulled] -= 2 * np.einsum("ij,ji->i", white[pulled], influence)
    return bias
