"""`fit`: from a table of measurements to Free-Wilson contributions and predictions."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from linfact_cli.core.arrays import Floats
from linfact_cli.errors import InputError, warn
from linfact_cli.files import make_folder
from linfact_cli.lab.regression import Contribution, Prediction, Regression
from linfact_cli.tables import Conventions, Table, check_own_table, read_values, write_table
from linfact_cli.tables.contributions import COLUMNS, EMPTY_SITE, is_base
from linfact_cli.tables.values import listed, read_with_values

_HEADER = (*COLUMNS, "standard_error", "count")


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
    untested: int = 0
    """Rows with no value."""


def fit(
    table: str | os.PathLike[str],
    *,
    sites: Sequence[str],
    activity: str | Sequence[str],
    out: str | os.PathLike[str] | None = None,
    log: bool = False,
    top: int = 10,
    encoding: str | None = None,
    sheet: str | None = None,
    minimize: bool = False,
    percent: str | None = None,
    missing: Sequence[str] = (),
) -> FreeWilsonFit:
    """Fit measurements with one column per site, and write the contributions to `out`.

    Several `activity` columns are replicates. Higher is better, unless `minimize` is set.
    """
    if not sites or not activity or top < 0:
        raise InputError("--sites and --activity each need a column, and --top cannot be negative.")
    conventions = Conventions(percent, missing)
    source, activities = read_with_values(Path(table), sites, listed(activity), encoding=encoding, sheet=sheet)
    positions = [source.position(name) for name in (*sites, *activities)]
    if len(set(positions)) < len(positions):
        raise InputError(f"{table}: a column is named twice in --sites and --activity. Name each once.")
    if out is not None:
        _check_output(Path(out), source)

    site_names = [source.header[source.position(site)] for site in sites]
    values = _activities(source, activities, site_names, conventions, log)
    rows, columns = np.nonzero(~np.isnan(values))
    tested = source.only(rows.tolist())  # a row once for each of its values
    substituents = [_substituents(tested, site) for site in site_names]
    with source.blamed():
        model = Regression(site_names, substituents, values[rows, columns])

    contributions, inseparable = model.contributions()
    predictions, complete = model.best_unmeasured(top, minimize=minimize)
    if not complete:
        warn(f"{table}: the data split into too many series to combine. Only the measured series were searched.")
    if out is not None:
        make_folder(Path(out).parent)
        write_table(Path(out), _HEADER, contributions)
    return FreeWilsonFit(
        sites=site_names,
        measurements=len(rows),
        columns=model.columns,
        rank=model.rank,
        r_squared=model.r_squared,
        sigma=model.sigma,
        contributions=contributions,
        inseparable=inseparable,
        best_unmeasured=predictions,
        untested=int(np.isnan(values).all(axis=1).sum()),
    )


def _check_output(out: Path, source: Table) -> None:
    if out.exists() and out.samefile(source.path):
        raise InputError(f"{out}: --out would overwrite the measurements. Choose another file.")
    check_own_table(out, _HEADER)


def _activities(table: Table, columns: list[str], sites: list[str], conventions: Conventions, log: bool) -> Floats:
    values = read_values(table, columns, sites, conventions)
    if np.isnan(values).all():
        raise table.error(0, columns[0], "no row has a value, so there is nothing to fit.")
    if log and (values <= 0).any():
        row, column = np.argwhere(values <= 0)[0]
        problem = f"--log needs concentrations above 0, but this is {values[row, column]:g}."
        raise table.error(row, columns[column], problem)
    return -np.log10(values) if log else values


def _substituents(table: Table, site: str) -> list[str]:
    names = table.names(site, fix=EMPTY_SITE)
    reserved = next((name for name in dict.fromkeys(names) if is_base(site, name)), None)
    if reserved is not None:
        problem = "the name 'base' at the site 'base' is kept for the parent molecule. Rename it."
        raise table.error(names.index(reserved), site, problem)
    table.warn_of_slips(site, names)
    return names
