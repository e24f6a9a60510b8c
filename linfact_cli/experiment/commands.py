"""`run` and `describe`."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linfact_cli.core.linear import whiten
from linfact_cli.design.lower_bound import characteristic_time
from linfact_cli.errors import InputError
from linfact_cli.experiment.config.load import load_config
from linfact_cli.experiment.trials.backends import backend
from linfact_cli.experiment.trials.compile_ahead import compiling_ahead
from linfact_cli.experiment.trials.export import export
from linfact_cli.experiment.trials.plan import plan_cells
from linfact_cli.experiment.trials.schedule import Scheduler
from linfact_cli.experiment.trials.store import open_store
from linfact_cli.experiment.trials.upgrade import warn_of_corrected_budgets
from linfact_cli.experiment.trials.worker import one_thread
from linfact_cli.results.run import Run, read_run


def run(
    config: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    trials: int | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    algorithms: Sequence[str] | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: bool = True,
    download: bool = False,
) -> Run:
    """Run a config (a path or a bundled name), going on from whatever `out` already holds.

    Trials that raise do not stop the run: they are counted in the summary's `failed` column. With `download`, a
    table that is missing is fetched from its `url`.
    """
    if jobs is not None and jobs != -1 and not 1 <= jobs <= 1024:
        raise InputError(f"--jobs should be between 1 and 1024, or -1 for all cores, but is {jobs}.")
    with one_thread():
        loaded = load_config(config, trials=trials, seed=seed, algorithms=algorithms, download=download)
        folder = Path("results", loaded.header.name) if out is None else Path(out)
        warn_of_corrected_budgets(folder, loaded)
        cells = plan_cells(loaded)
        with backend(None if jobs == -1 else jobs, scheduler) as workers, open_store(folder, fresh=fresh) as store:
            with compiling_ahead(loaded.algorithms if scheduler is None else []):
                computed = Scheduler(cells, store, workers).run(loaded.header.name, progress)
            export(folder, loaded, cells, store, {"workers": workers, "computed_trials": computed})
            return read_run(folder)


def describe(config: str | os.PathLike[str], *, download: bool = False) -> list[dict[str, Any]]:
    """Check a config without running it, and give the facts of each instance. What is not finite is None."""
    facts = []
    with one_thread():
        for problem in load_config(config, download=download).problems:
            for index, instance in enumerate(problem.instances):
                time = characteristic_time(instance)
                facts.append(
                    {
                        "setting": problem.label,
                        "instance": index,
                        "arms": len(instance.means),
                        "rank": whiten(instance.features).shape[1],
                        "epsilon": instance.epsilon,
                        "good": int(instance.good.sum()),
                        "alpha": instance.alpha,
                        "beta": instance.beta,
                        "characteristic_time": None if time == math.inf else time,
                        "deviation": instance.misspecification,
                    }
                )
    return facts
