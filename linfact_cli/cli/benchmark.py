"""The commands for benchmarks: run, plot, report, describe, list and init."""

import signal
from pathlib import Path
from typing import Annotated

import typer

import linfact_cli
from linfact_cli.cli.output import Json, note, print_json, print_table, split

app = typer.Typer()

Config = Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file, or a name from `linfact list`.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or a folder above several.")]
Exclude = Annotated[Path | None, typer.Option(metavar="DIR", help="Leave out the runs at or below this folder.")]
Download = Annotated[bool, typer.Option("--download", help="Fetch any missing table from its url, into the cache.")]


@app.command()
def run(
    config: Config,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write.  [default: results/NAME]")] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Trials per instance, in place of the config's.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Worker processes.  [default: all cores]")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="A seed, in place of the config's.")] = None,
    algorithms: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Run only these labels.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the trials stored in DIR and start over.")] = False,
    download: Download = False,
) -> None:
    """Run a config's trials, or resume them, and print the summary."""
    try:
        labels = None if algorithms is None else split(algorithms)
        done = linfact_cli.run(
            config,
            out=out,
            trials=trials,
            jobs=jobs,
            seed=seed,
            algorithms=labels,
            scheduler=scheduler,
            fresh=fresh,
            download=download,
        )
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        again = "the same command again, without --fresh," if fresh else "the same command again"
        note(f"Interrupted. Finished trials are kept: run {again} to resume.")
        raise typer.Exit(130) from None
    summary = done.summary
    failed = int(summary["failed"].sum())
    columns = ["setting", *done.swept, "algorithm", "trials", "samples", "rounds", "f1", "found", "error_rate"]
    tolerant = any(entry.get("tolerance") for entry in done.manifest["config"]["algorithms"])
    columns += ["kept_promise"] if tolerant else []
    columns += ["capped", "seconds"]
    columns += ["failed"] if failed else []
    print_table(columns, summary[columns].itertuples(index=False))
    note(f"Computed {done.manifest['computed_trials']:,} new trials. Results are in {done.folder}")
    if failed:
        note(f"error: {failed:,} trials failed; the message column of trials.csv says why.")
        raise typer.Exit(1)


@app.command()
def plot(
    folder: Results,
    format: Annotated[str, typer.Option(metavar="png|pdf|svg", help="The file type.")] = "png",
    exclude: Exclude = None,
) -> None:
    """Draw the figures of every run at or below DIR."""
    for path in linfact_cli.plot(folder, format=format, exclude=exclude):
        print(path)


@app.command()
def report(folder: Results, exclude: Exclude = None) -> None:
    """Write DIR/REPORT.md, with a verdict on each of the paper's claims, and the figures that it shows."""
    print(linfact_cli.report(folder, exclude=exclude))


@app.command()
def describe(config: Config, as_json: Json = False, download: Download = False) -> None:
    """Check a config without running it, and show its instances."""
    facts = linfact_cli.describe(config, download=download)
    if as_json:
        print_json(facts)
    else:
        print_table(list(facts[0]), (list(row.values()) for row in facts))


@app.command("list")
def list_all() -> None:
    """Show the algorithms, their options and the bundled configs."""
    print("Algorithms, with their options' defaults:")
    for name, facts in linfact_cli.list_algorithms().items():
        print(f"  {name:15} {facts['description']}")
        options = (
            f"{key}: {'null' if value is None else str(value).lower()}" for key, value in facts["options"].items()
        )
        if facts["options"]:
            print(f"  {'':15}   {', '.join(options)}")
    print("\nBundled configs:")
    for name, description in linfact_cli.list_configs().items():
        print(f"  {name:15} {description}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy the bundled configs and tables into DIR, to edit."""
    for path in linfact_cli.init(folder):
        print(path)
