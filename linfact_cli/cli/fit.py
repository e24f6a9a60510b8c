"""The `fit` command."""

import math
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

import linfact_cli
from linfact_cli.cli.output import Encoding, Missing, Percent, Sheet, note, print_table, shown, split, words
from linfact_cli.errors import counted

app = typer.Typer()


@app.command()
def fit(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Measurements: CSV, TSV or xlsx.")],
    sites: Annotated[list[str], typer.Option(metavar="A,B", help="The columns that name each site's substituent.")],
    activity: Annotated[list[str], typer.Option(metavar="COLUMN", help="The measured column. Repeat for replicates.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the contributions.")],
    log: Annotated[bool, typer.Option("--log", help="The column holds concentrations: fit their -log10.")] = False,
    top: Annotated[int, typer.Option(metavar="N", help="How many predicted compounds to show.")] = 10,
    minimize: Annotated[bool, typer.Option("--minimize", help="Lower fitted values are better.")] = False,
    percent: Percent = None,
    missing: Missing = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Fit Free-Wilson contributions to measurements."""
    from linfact_cli.tables.contributions import is_base

    result = linfact_cli.fit(
        table,
        sites=split(sites),
        activity=activity,
        out=out,
        log=log,
        top=top,
        encoding=encoding,
        sheet=sheet,
        minimize=minimize,
        percent=percent,
        missing=words(missing),
    )
    print(f"{result.measurements:,} measurements; {result.columns} columns of rank {result.rank}")
    if result.untested:
        print(f"{counted(result.untested, 'row')} untested, with no value")
    print("R² is undefined: all values are equal" if result.r_squared is None else f"R² {result.r_squared:.3f}")
    print(
        "residual σ is unknown: the fit uses up every measurement"
        if result.sigma is None
        else f"residual σ {result.sigma:.3g}"
    )
    if result.inseparable:
        print("\nThe data cannot separate these contributions from others, so they are left out:")
        for site, name in result.inseparable:
            print(f"  {shown(site)}: {shown(name)}")
    if result.best_unmeasured:
        print("\nBest predicted compounds not yet measured:")
        rows = [(*each.compound, each.activity, each.standard_error) for each in result.best_unmeasured]
        print_table([*result.sites, "predicted", "standard_error"], rows)
    elif top:
        print("\nEvery compound that the fit can predict has been measured.")
    choices_by_site = Counter(row.site for row in result.contributions if not is_base(row.site, row.substituent))
    library = math.prod(choices_by_site.values())
    note(f"Wrote {len(result.contributions)} contributions to {out}; they combine into {library:,} compounds.")
