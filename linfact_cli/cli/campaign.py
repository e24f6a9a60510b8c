"""The `campaign` commands."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import linfact_cli
from linfact_cli.cli.output import Encoding, Json, Sheet, note, print_json, print_table, shown, split
from linfact_cli.errors import InputError, abridge

app = typer.Typer(help="Run a real experiment, batch by batch.", no_args_is_help=True)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]


@app.command()
def new(
    folder: Folder,
    arms: Annotated[Path, typer.Option(metavar="FILE", help="The library, one row per arm: CSV, TSV or xlsx.")],
    epsilon: Annotated[float, typer.Option(metavar="E", help="An arm within this much of the best is good.")],
    sigma: Annotated[float, typer.Option(metavar="S", help="One measurement's standard deviation.")],
    delta: Annotated[float, typer.Option(metavar="D", help="The chance of a wrong answer that you accept.")] = 0.05,
    tolerance: Annotated[float, typer.Option(metavar="T", help="Arms up to E + T behind may be called good.")] = 0.0,
    minimize: Annotated[bool, typer.Option("--minimize", help="Lower values are better.")] = False,
    id: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column that names the arms.")] = None,
    features: Annotated[
        str | None, typer.Option(metavar="A,B", help="The model's columns.  [default: all others]")
    ] = None,
    categorical: Annotated[str, typer.Option(metavar="A,B", help="Features to read as names, though numeric.")] = "",
    seed: Annotated[int | None, typer.Option(metavar="N", help="Fixes the order of the sheets' rows.")] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Start a campaign on a library of arms."""
    from linfact_cli.lab.notebook import read_question

    linfact_cli.Campaign.new(
        folder,
        arms=arms,
        epsilon=epsilon,
        sigma=sigma,
        delta=delta,
        tolerance=tolerance,
        minimize=minimize,
        id=id,
        features=None if features is None else split(features),
        categorical=split(categorical),
        seed=seed,
        encoding=encoding,
        sheet=sheet,
    )
    question = read_question(folder)
    print(f"{len(question.arms):,} arms: {abridge(map(shown, question.arms), 5)}")
    for name, values in question.features.items():
        kind = (
            f"{len(set(values))} names"
            if isinstance(values[0], str)
            else f"numbers from {min(values)} to {max(values)}"
        )
        print(f"  feature {shown(name)}: {kind}")
    note(f"Get the first sheet with: linfact campaign next {folder} > sheet.csv")


@app.command("next")
def next_sheet(
    folder: Folder,
    size: Annotated[int | None, typer.Option(metavar="N", help="At most this many measurements: one plate.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a new CSV or xlsx file; do not print.")
    ] = None,
    tolerance: Annotated[float | None, typer.Option(metavar="T", help="Widen the tolerance from now on.")] = None,
) -> None:
    """Print the next measurements to make, as a sheet to fill in."""
    from linfact_cli.tables import write_csv, write_table

    if out is not None and out.exists():
        raise InputError(f"{out} already exists, and may hold values. Choose a new name.")
    rows = [(*row, None) for row in linfact_cli.Campaign(folder).next(size=size, tolerance=tolerance)]
    header = ("measurement", "arm", "value")
    if out is None:
        write_csv(sys.stdout, header, rows)
    elif rows:
        write_table(out, header, rows)
        note(f"Wrote {len(rows):,} measurements to {out}")
    if not rows:
        note(f"The campaign is done: every arm is decided. See `linfact campaign status {folder}`.")


@app.command()
def record(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The sheet, with some or all of its values filled in.")],
    correct: Annotated[bool, typer.Option("--correct", help="Replace recorded values that differ.")] = False,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Record a filled sheet: all of it, or none if any row is wrong."""
    tally = linfact_cli.Campaign(folder).record(file, correct=correct, encoding=encoding, sheet=sheet)
    print(f"{tally.new:,} recorded, {tally.corrected:,} corrected, {tally.repeated:,} repeated, {tally.empty:,} empty")


@app.command()
def status(folder: Folder, as_json: Json = False) -> None:
    """Show which arms are good, bad and undecided."""
    state = linfact_cli.Campaign(folder).status()
    if as_json:
        print_json(state)
    else:
        columns = ["arm", "state", "estimate", "low", "high", "samples"]
        print_table(columns, ([arm[column] for column in columns] for arm in state["arms"]))
        tally = ", ".join(f"{len(state[key]):,} {key}" for key in ("good", "bad", "undecided"))
        print(f"\n{state['samples']:,} measurements in {state['rounds']} rounds: {tally}.")
        if state["done"]:
            print(f"Done. The good arms: {abridge(map(shown, state['guess']), 50)}")
        else:
            print(f"Best guess so far: {abridge(map(shown, state['guess']), 50) or 'none yet'}")
            waiting = f", {state['outstanding']:,} of them in this round" if state["outstanding"] else ""
            print(f"Roughly {state['samples_needed']:,} more measurements to go{waiting}.")
    for warning in state["warnings"]:
        note(f"warning: {warning}")
