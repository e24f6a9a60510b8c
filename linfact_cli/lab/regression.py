"""The Free-Wilson model: activity as a base value plus one contribution per site, fitted by least squares."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints
from linfact_cli.core.linear import least_squares
from linfact_cli.lab.predictions import best_first, predictable_series
from linfact_cli.limits import check_shape
from linfact_cli.tables.contributions import BASE

Compound = tuple[str, ...]
_DIGITS = 10  # the rest is rounding error, which would show as 0.30000000000000004


class Contribution(NamedTuple):
    site: str
    substituent: str
    contribution: float
    standard_error: float | None
    """None where the fit leaves no residual to estimate σ from; 0 for a site's reference."""
    measurements: int


class Prediction(NamedTuple):
    compound: Compound
    activity: float
    standard_error: float | None


class _Level(NamedTuple):
    """One substituent at one site."""

    site: int
    name: str
    measurements: int


class Regression:
    """The design has an indicator for every level, so only sums and differences of its θ mean anything."""

    def __init__(self, sites: list[str], substituents: list[list[str]], values: Floats) -> None:
        """`substituents` has a list per site, with an entry for each value."""
        self._sites, self._values = sites, values
        self._levels: list[_Level] = []
        self._ranges: list[range] = []
        """Each site's levels, the commonest first."""
        numbered = [self._add_site(names) for names in substituents]
        check_shape(len(values), len(self._levels))
        self._measured: Ints = np.column_stack(numbered)
        self._design = self._indicators(self._measured)
        self._fit = least_squares(self._design, np.ones(len(values)), values)
        self._squares = float(np.sum((values - self._design @ self._fit.theta) ** 2))

    def _add_site(self, names: list[str]) -> list[int]:
        """Give each of the site's substituents a level, and return the levels of `names`."""
        site, start = len(self._ranges), len(self._levels)
        levels = [_Level(site, name, count) for name, count in Counter(names).most_common()]
        self._levels += levels
        self._ranges.append(range(start, len(self._levels)))
        numbers = {level.name: number for number, level in enumerate(levels, start)}
        return [numbers[name] for name in names]

    def _indicators(self, compounds: Ints | Sequence[Sequence[int]]) -> Floats:
        levels = np.array(compounds, dtype=np.int64).reshape(-1, len(self._sites))
        matrix = np.zeros((len(levels), len(self._levels)))
        np.put_along_axis(matrix, levels, 1, axis=1)
        return matrix

    @property
    def columns(self) -> int:
        """Those of the textbook model: a base, and every level but one of each site."""
        return 1 + len(self._levels) - len(self._sites)

    @property
    def rank(self) -> int:
        return int(self._fit.factor.shape[1])

    @property
    def sigma(self) -> float | None:
        freedom = len(self._values) - self.rank
        return math.sqrt(self._squares / freedom) if freedom > 0 else None

    @property
    def r_squared(self) -> float | None:
        spread = float(np.var(self._values)) * len(self._values)
        return 1 - self._squares / spread if np.ptp(self._values) else None

    def contributions(self) -> tuple[list[Contribution], list[tuple[str, str]]]:
        """The base row and what the data can estimate, and then the (site, substituent) pairs that they cannot."""
        parent = self._parent()
        base = self._indicators([parent])
        swapped = [[*parent[:site], number, *parent[site + 1 :]] for number, (site, _, _) in enumerate(self._levels)]
        contrasts = np.vstack([base, self._indicators(swapped) - base])
        labels = [(BASE, BASE, len(self._values))]
        labels += [(self._sites[site], name, count) for site, name, count in self._levels]
        estimable, inseparable = [], []
        for (site, name, count), (value, variance) in zip(labels, self._estimates(contrasts), strict=True):
            if math.isinf(variance):
                inseparable.append((site, name))
            else:
                estimable.append(Contribution(site, name, _tidy(value), self._error(variance), count))
        return estimable, inseparable

    def _parent(self) -> list[int]:
        """Each site's commonest substituent, or the most typical measured compound if that cannot be predicted."""
        commonest = [levels.start for levels in self._ranges]
        if np.isfinite(self._fit.variances(self._indicators([commonest]))[0]):
            return commonest
        counts = np.array([level.measurements for level in self._levels])
        return list(self._measured[counts[self._measured].sum(axis=1).argmax()])

    def best_unmeasured(self, top: int, *, minimize: bool) -> tuple[list[Prediction], bool]:
        """The `top` best compounds that have no value, and whether every predictable one was considered."""
        series = predictable_series(self._design, self._ranges, self._measured)
        measured = set(map(tuple, self._measured.tolist()))
        ranking = best_first(series, -self._fit.theta if minimize else self._fit.theta)
        best = list(islice((compound for compound in ranking if compound not in measured), top))
        predictions = []
        for compound, (value, variance) in zip(best, self._estimates(self._indicators(best)), strict=True):
            names = tuple(self._levels[level].name for level in compound)
            predictions.append(Prediction(names, _tidy(value), self._error(variance)))
        return predictions, series.complete

    def _estimates(self, contrasts: Floats) -> list[tuple[float, float]]:
        """Each row's value, and its variance in units of σ²."""
        return list(zip(contrasts @ self._fit.theta, self._fit.variances(contrasts), strict=True))

    def _error(self, variance: float) -> float | None:
        return None if self.sigma is None else _tidy(self.sigma * math.sqrt(variance))


def _tidy(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}") + 0.0  # adding zero makes -0 plain
