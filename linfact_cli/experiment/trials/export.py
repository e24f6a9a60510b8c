"""Writing trials.csv, summary.csv and run.json from a complete store."""

import math
import statistics
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from linfact_cli.design.lower_bound import bound_binds, characteristic_time, lower_bound
from linfact_cli.errors import warn
from linfact_cli.experiment.config.schema import Config
from linfact_cli.experiment.trials.environment import blas_kernels, hardware, package_versions
from linfact_cli.experiment.trials.plan import Cell
from linfact_cli.experiment.trials.store import Store
from linfact_cli.files import write_json
from linfact_cli.results.layout import FORMAT_VERSION, MANIFEST, SUMMARY, SUMMARY_COLUMNS, TRIAL_COLUMNS, TRIALS
from linfact_cli.results.summary import Summary
from linfact_cli.tables import write_stored


def export(folder: Path, config: Config, cells: list[Cell], store: Store, facts: dict[str, Any]) -> None:
    times = {problem.label: [characteristic_time(each) for each in problem.instances] for problem in config.problems}
    summaries = {cell.group: Summary() for cell in cells}
    first_failures: dict[str, str] = {}

    def rows() -> Iterator[tuple[object, ...]]:
        for cell in cells:
            setting, algorithm, delta, cap = cell.group
            summary = summaries[cell.group]
            for trial, result in enumerate(store.results(str(cell.key), cell.trials)):
                summary.add(result)
                if result.message:
                    first_failures.setdefault(
                        algorithm, f"{setting}, instance {cell.index}, trial {trial}: {result.message}"
                    )
                yield setting, cell.index, trial, algorithm, delta, cap, cell.instance.epsilon, *result

    write_stored(folder / TRIALS, TRIAL_COLUMNS, rows())
    lines = []
    for group, summary in summaries.items():
        bounds = [lower_bound(time, group[2]) or math.inf for time in times[group[0]]]
        mean_bound = statistics.fmean(bounds) if math.inf not in bounds else None
        line = dict(zip(SUMMARY_COLUMNS, group, strict=False)) | summary.columns() | {"lower_bound": mean_bound}
        lines.append([line[column] for column in SUMMARY_COLUMNS])
    write_stored(folder / SUMMARY, SUMMARY_COLUMNS, lines)
    write_json(folder / MANIFEST, _manifest(config) | facts | {"wall_seconds": round(store.wall_seconds(), 2)})
    for algorithm, failure in first_failures.items():
        warn(f"{algorithm} failed, first at {failure}")


def _manifest(config: Config) -> dict[str, Any]:
    resolved = config.header.model_dump(exclude={"settings", "algorithms"})
    resolved["settings"] = [problem.setting.model_dump() | {"label": problem.label} for problem in config.problems]
    resolved["algorithms"] = [
        {"name": entry.name, "label": entry.label}
        | to_jsonable_python(entry.resolved_options(), fallback=repr, inf_nan_mode="strings")
        | ({} if entry.max_samples is None else {"own_max_samples": entry.max_samples})
        | ({} if entry.trials is None else {"own_trials": entry.trials})
        for entry in config.algorithms
    ]
    return {
        "format_version": FORMAT_VERSION,
        "config": resolved,
        "packages": package_versions(),
        "hardware": hardware(),
        "blas": blas_kernels(),
        "bound_binds": [problem.label for problem in config.problems if all(map(bound_binds, problem.instances))],
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
    }
