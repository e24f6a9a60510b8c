"""The `linfact` command: parse, call, print. Commands import what they need, so that `--help` stays quick."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from linfact_cli.cli import benchmark, campaign, fit
from linfact_cli.cli.output import note
from linfact_cli.errors import InputError, LinfactWarning, RunError
from linfact_cli.notice import compiling_announced
from linfact_cli.version import __version__
from linfact_cli.workers import COLLECT_AFTER

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
app.add_typer(benchmark.app)
app.add_typer(fit.app)
app.add_typer(campaign.app, name="campaign")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"linfact {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find every arm within ε of the best in a linear bandit: benchmarks, and campaigns on real measurements."""


def main() -> None:
    """Exits 2 on a user's mistake, 1 on failed trials or a fault of the machine, and 130 on Ctrl-C."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"  # the matrices are small, and idle threads spin
    gc.set_threshold(COLLECT_AFTER)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    atexit.register(gc.freeze)  # spares the last collection, a third of a second
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, LinfactWarning):
            note(f"warning: {message}")
        else:
            usual(message, category, *where, **more)

    warnings.showwarning = show
    warnings.simplefilter("default", LinfactWarning)
    try:
        with compiling_announced():
            app(prog_name="linfact")
    except (InputError, RunError, OSError) as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        note("error: there is not enough memory. What was stored is kept. Free some, or use a smaller input.")
        sys.exit(1)
