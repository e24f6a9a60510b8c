"""The `campaign` commands."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import linfact_cli
from linfact_cli.cli.output import Encoding, Json, Missing, Percent, Sheet, note, print_json, shown, split, words
from linfact_cli.errors import InputError, abridge, counted, shorten

app = typer.Typer(help="Run a real experiment, plate by plate.", no_args_is_help=True)

_NAME = 20  # characters of a choice in the summary of a new library

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="screen: a best guess. robust: a proof. pooled: a proof if the means are linear."
    ),
]
Budget = Annotated[int | None, typer.Option(metavar="N", help="Measurements to make in all. Means --method screen.")]
Sigma = Annotated[
    float | None, typer.Option(metavar="S", help="One measurement's standard deviation. Optional with --budget.")
]
Conditions = Annotated[
    bool | None,
    typer.Option("--conditions/--no-conditions", help="Show conditions and wells.  [default: with a budget or method]"),
]


@app.command()
def new(
    folder: Folder,
    arms: Annotated[Path, typer.Option(metavar="FILE", help="The library, one row per arm: CSV, TSV or xlsx.")],
    epsilon: Annotated[float, typer.Option(metavar="E", help="An arm within this much of the best is good.")],
    budget: Budget = None,
    plate: Annotated[int, typer.Option(metavar="N", help="The wells of a plate.")] = 96,
    method: Method = None,
    sigma: Sigma = None,
    delta: Annotated[float, typer.Option(metavar="D", help="The chance of a wrong answer that you accept.")] = 0.05,
    tolerance: Annotated[float, typer.Option(metavar="T", help="Arms up to E + T behind may be called good.")] = 0.0,
    minimize: Annotated[bool, typer.Option("--minimize", help="Lower values are better.")] = False,
    combine: Annotated[
        bool, typer.Option("--combine", help="FILE has a column of choices per factor: take every combination.")
    ] = False,
    id: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column that names the arms.")] = None,
    features: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The model's columns.  [default: all others]")
    ] = None,
    categorical: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Features to read as names, though numeric.")
    ] = None,
    conditions: Conditions = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Fixes the campaign's random choices.")] = None,
    percent: Percent = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Start a campaign on a library of arms."""
    from linfact_cli.lab.question import read_question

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
        method=method,
        budget=budget,
        plate=plate,
        conditions=conditions,
        combine=combine,
        percent=percent,
    )
    question = read_question(folder)
    print(f"{len(question.arms):,} arms: {abridge(map(shown, question.arms), 5)}")
    for name, values in question.features.items():
        if isinstance(values[0], str):
            levels = [shorten(str(level), _NAME) for level in dict.fromkeys(values)]
            kind = f"{counted(len(levels), 'name')}: {abridge(levels, 6)}"
        else:
            kind = f"numbers from {min(values)} to {max(values)}"
        print(f"  feature {shown(name)}: {kind}")
    note(f"Get the first sheet with: linfact campaign next {shlex.quote(str(folder))} > sheet.csv")


@app.command("next")
def next_sheet(
    folder: Folder,
    size: Annotated[int | None, typer.Option(metavar="N", help="At most this many measurements.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a new CSV or xlsx file; do not print.")
    ] = None,
    conditions: Conditions = None,
    method: Method = None,
    budget: Budget = None,
    plate: Annotated[int | None, typer.Option(metavar="N", help="The wells of a plate from now on.")] = None,
    sigma: Sigma = None,
    tolerance: Annotated[float | None, typer.Option(metavar="T", help="Widen the tolerance from now on.")] = None,
) -> None:
    """Print the next measurements to make, as a sheet to fill in."""
    from linfact_cli.lab import layout
    from linfact_cli.lab.notebook import check_not_reserved
    from linfact_cli.lab.question import read_question
    from linfact_cli.tables import print_sheet, write_table

    if out is not None:
        check_not_reserved(folder, out)
        if out.exists():
            raise InputError(f"{out} already exists, and may hold values. Choose a new name.")
    campaign = linfact_cli.Campaign(folder)
    wanted = campaign.next(size=size, tolerance=tolerance, method=method, budget=budget, plate=plate, sigma=sigma)
    question = read_question(folder)
    if conditions is None and question.current.conditions is None and (method or budget):
        conditions = True
    header, rows = layout.sheet(question, wanted, conditions)
    if out is None:
        print_sheet(header, rows)
    elif rows:
        write_table(out, header, rows)
        note(f"Wrote {counted(len(rows), 'measurement')} to {out}")
    if not rows:
        screening = question.current.method == "screen"
        reason = "its budget is spent, and a larger --budget goes on" if screening else "every arm is decided"
        note(f"The campaign is done: {reason}. See `linfact campaign status {shlex.quote(str(folder))}`.")


@app.command()
def record(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The sheet, with some or all of its values filled in.")],
    correct: Annotated[bool, typer.Option("--correct", help="Replace recorded values that differ.")] = False,
    percent: Percent = None,
    missing: Missing = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Record a filled sheet: all of it, or none if any row is wrong."""
    tally = linfact_cli.Campaign(folder).record(
        file, correct=correct, encoding=encoding, sheet=sheet, percent=percent, missing=words(missing)
    )
    print(f"{tally.new:,} recorded, {tally.corrected:,} corrected, {tally.repeated:,} repeated, {tally.empty:,} empty")


@app.command()
def status(
    folder: Folder,
    as_json: Json = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every arm to a CSV or xlsx file.")] = None,
) -> None:
    """Show the answer so far, the next step and the leading arms."""
    from linfact_cli.cli.campaign_status import print_status

    state = linfact_cli.Campaign(folder).status(out=out)
    if as_json:
        print_json(state)
    else:
        print_status(folder, state)
    for warning in state["warnings"]:
        note(f"warning: {warning}")
    if out is not None:
        note(f"Wrote {counted(len(state['arms']), 'arm')} to {out}")


@app.command()
def plot(
    folder: Folder, format: Annotated[str, typer.Option(metavar="png|pdf|svg", help="The files' format.")] = "png"
) -> None:
    """Draw the leading arms, the progress and the factors' effects."""
    for path in linfact_cli.Campaign(folder).plot(format=format):
        print(path)


@app.command()
def add(
    folder: Folder,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A value per row, with its arm or its conditions.")],
    value: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The results. Repeat for replicates.  [default: value]")
    ] = None,
    percent: Percent = None,
    missing: Missing = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Add earlier or extra results. They cost no budget."""
    tally = linfact_cli.Campaign(folder).add(
        file, value=value or "value", encoding=encoding, sheet=sheet, percent=percent, missing=words(missing)
    )
    print(f"{tally.new:,} added, {tally.repeated:,} repeated, {tally.empty:,} empty")
    if tally.new:
        note(
            "Screen's model and robust's certificate use them, so none may be picked for its value. Pooled's "
            "certificate does not: there they only inform the estimates and test the linear model."
        )


@app.command()
def drop(
    folder: Folder,
    arms: Annotated[list[str] | None, typer.Argument(metavar="[ARM]...", help="Put -- before a name like -OH.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="The arms with this condition. May be repeated.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Bring dropped arms back.")] = False,
) -> None:
    """Remove arms that cannot be measured. The question is then about the rest."""
    conditions: dict[str, list[str]] = {}
    for condition in where or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where should look like ligand=XPhos, but is {condition!r}.")
        conditions.setdefault(column.strip(), []).append(value)
    changed = linfact_cli.Campaign(folder).drop(*arms or (), where=conditions, undo=undo)
    names = f": {abridge(map(shown, changed))}" if changed else "; nothing changed"
    print(f"{counted(len(changed), 'arm')} {'restored' if undo else 'dropped'}{names}")


@app.command()
def withdraw(
    folder: Folder,
    measurements: Annotated[list[str], typer.Argument(metavar="MEASUREMENT...", help="Names such as round2-17.")],
) -> None:
    """Take back recorded values, so that they are asked for again."""
    withdrawn = linfact_cli.Campaign(folder).withdraw(*measurements)
    names = f": {abridge(withdrawn)}" if withdrawn else "; nothing changed"
    print(f"{counted(len(withdrawn), 'value')} withdrawn{names}")
