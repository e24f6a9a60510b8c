"""The Free-Wilson fit: activity as a base value plus one contribution per site."""

import heapq
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.core.linear import least_squares
from linfact_cli.errors import InputError
from linfact_cli.files import make_folder
from linfact_cli.limits import check_shape
from linfact_cli.tables import Table, read_table, write_table
from linfact_cli.tables.contributions import BASE, COLUMNS, is_base

Compound = tuple[str, ...]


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


@dataclass(frozen=True)
class FreeWilsonFit:
    sites: list[str]
    measurements: int
    columns: int
    rank: int
    r_squared: float | None
    sigma: float | None
    contributions: list[Contribution]
    """The base row, then what the data can estimate."""
    inseparable: list[tuple[str, str]]
    """The (site, substituent) pairs whose contributions are confounded with others."""
    best_unmeasured: list[Prediction]


def fit(
    table: str | os.PathLike[str],
    *,
    sites: Sequence[str],
    activity: str,
    out: str | os.PathLike[str] | None = None,
    log: bool = False,
    top: int = 10,
    encoding: str | None = None,
    sheet: str | None = None,
) -> FreeWilsonFit:
    """Fit measurements with one column per site, and write the contributions to `out`. Higher activity is better."""
    if not sites or top < 0:
        raise InputError("--sites needs at least one column, and --top cannot be negative.")
    source = read_table(Path(table), [*sites, activity], encoding=encoding, sheet=sheet)
    positions = [source.position(name) for name in (*sites, activity)]
    if len(set(positions)) < len(positions):
        raise InputError(f"{table}: a column is named twice in --sites and --activity. Name each once.")
    if out is not None and Path(out).exists() and Path(out).samefile(table):
        raise InputError(f"{out}: --out would overwrite the measurements. Choose another file.")
    names = [source.header[position] for position in positions[:-1]]
    compounds = list(zip(*map(source.names, names), strict=True))
    for row, compound in enumerate(compounds):
        for site in (site for site, name in zip(names, compound, strict=True) if is_base(site, name)):
            raise source.error(
                row, site, "the name 'base' at the site 'base' is kept for the parent molecule. Rename it."
            )
    result = _fit(names, compounds, _activities(source, activity, log), top)
    if out is not None:
        make_folder(Path(out).parent)
        write_table(Path(out), (*COLUMNS, "standard_error", "count"), result.contributions)
    return result


def _activities(table: Table, column: str, log: bool) -> Floats:
    values = table.numbers(column)
    if log and values.min() <= 0:
        row = int((values <= 0).argmax())
        raise table.error(row, column, f"--log needs concentrations above 0, but this is {values[row]:g}.")
    return -np.log10(values) if log else values


def _fit(sites: list[str], compounds: list[Compound], values: Floats, top: int) -> FreeWilsonFit:
    tallies = [Counter(column) for column in zip(*compounds, strict=True)]
    commonest = tuple(tally.most_common(1)[0][0] for tally in tallies)
    levels = [(site, name) for site, tally in enumerate(tallies) for name, _ in tally.most_common()]
    columns = {level: k for k, level in enumerate(levels)}
    check_shape(len(compounds), len(levels))

    def indicators(listed: Sequence[Compound]) -> Floats:
        matrix = np.zeros((len(listed), len(levels)))
        for row, compound in enumerate(listed):
            matrix[row, [columns[level] for level in enumerate(compound)]] = 1
        return matrix

    design = indicators(compounds)
    solved = least_squares(design, np.ones(len(values)), values)
    rank = solved.factor.shape[1]
    squares = float(np.sum((values - design @ solved.theta) ** 2))
    sigma = math.sqrt(squares / (len(values) - rank)) if len(values) > rank else None

    def error(variance: float) -> float | None:
        return None if sigma is None else _tidy(sigma * math.sqrt(variance))

    # Each site's commonest substituent is its zero, unless the data cannot predict that combination.
    parent = commonest
    if np.isinf(solved.variances(indicators([parent]))[0]):
        parent = max(compounds, key=lambda compound: sum(tally[n] for tally, n in zip(tallies, compound, strict=True)))
    swaps = indicators([(*parent[:site], name, *parent[site + 1 :]) for site, name in levels]) - indicators([parent])
    contrasts = np.vstack([indicators([parent]), swaps])
    labels = [(BASE, BASE, len(values)), *((sites[site], name, tallies[site][name]) for site, name in levels)]
    kept, inseparable = [], []
    for (site, name, count), value, variance in zip(
        labels, contrasts @ solved.theta, solved.variances(contrasts), strict=True
    ):
        if np.isinf(variance):
            inseparable.append((site, name))
        else:
            kept.append(Contribution(site, name, _tidy(value), error(variance), count))

    measured = set(compounds)
    options = [[row for row in kept[1:] if row.site == site] for site in sites]
    best = list(islice((compound for compound in _by_activity(options) if compound not in measured), top))
    predictions = zip(best, indicators(best) @ solved.theta, solved.variances(indicators(best)), strict=True)
    spread = float(np.var(values)) * len(values)
    return FreeWilsonFit(
        sites=sites,
        measurements=len(values),
        columns=1 + len(levels) - len(sites),
        rank=rank,
        r_squared=1 - squares / spread if np.ptp(values) else None,
        sigma=sigma,
        contributions=kept,
        inseparable=inseparable,
        best_unmeasured=[
            Prediction(compound, _tidy(value), error(variance)) for compound, value, variance in predictions
        ],
    )


def _tidy(value: float) -> float:
    return float(f"{value:.10g}") + 0.0


def _by_activity(options: list[list[Contribution]]) -> Iterator[Compound]:
    """Every compound from the best down, without enumerating those never reached."""
    ranked = [sorted(site, key=lambda row: -row.contribution) for site in options]
    first = (0,) * len(ranked)
    frontier, seen = [(0.0, first)], {first}
    while frontier:
        loss, choice = heapq.heappop(frontier)
        yield tuple(site[k].substituent for site, k in zip(ranked, choice, strict=True))
        for index, (site, k) in enumerate(zip(ranked, choice, strict=True)):
            following = (*choice[:index], k + 1, *choice[index + 1 :])
            if k + 1 < len(site) and following not in seen:
                seen.add(following)
                heapq.heappush(frontier, (loss + site[k].contribution - site[k + 1].contribution, following))
