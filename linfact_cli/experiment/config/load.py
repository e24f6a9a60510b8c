"""A config file, checked whole before any trial runs."""

import os
from collections.abc import Sequence
from dataclasses import replace

from pydantic import ValidationError

from linfact_cli import limits
from linfact_cli.core.options import explain
from linfact_cli.errors import InputError
from linfact_cli.experiment.config.algorithms import check_pairing, choose, read_algorithms
from linfact_cli.experiment.config.bundled import find_config
from linfact_cli.experiment.config.document import Document
from linfact_cli.experiment.config.schema import Config, Header
from linfact_cli.experiment.config.settings import build_problem, expand_settings, read_tables, warn_of_ties
from linfact_cli.experiment.loading.registry import Entry


def load_config(
    config: str | os.PathLike[str],
    *,
    trials: int | None = None,
    seed: int | None = None,
    algorithms: Sequence[str] | None = None,
    download: bool = False,
) -> Config:
    """The cheap checks come first, so that a mistake is reported before a table is read or an instance is built."""
    document = Document(find_config(config))
    header = _read_header(document)
    header = _overridden(header, "trials", trials)
    header = _overridden(header, "seed", seed)

    points = expand_settings(header, document)
    entries = read_algorithms(header, document)
    if trials is not None:  # the flag also overrides an algorithm's own number
        entries = [replace(entry, trials=None) for entry in entries]
    chosen = entries if algorithms is None else choose(entries, algorithms)
    _check_run_size(header, sum(point.setting.instances for point in points), chosen, document)

    read_tables(points, document, download=download)
    problems = [build_problem(point, header.seed, document) for point in points]

    chosen_labels = {entry.label for entry in chosen}
    for index, entry in enumerate(entries):
        to_run_on = problems if entry.label in chosen_labels else []
        largest_cap = max(entry.caps(header.max_samples))
        check_pairing(entry, to_run_on, largest_cap, document, index)
    for problem in problems:
        warn_of_ties(problem)
    return Config(header, problems, chosen)


def _read_header(document: Document) -> Header:
    if not isinstance(document.content, dict):
        raise document.error((), "a config needs the keys settings and algorithms. `linfact init DIR` gives examples.")
    return document.validate(Header, {"name": document.path.stem} | document.content, ())


def _overridden(header: Header, key: str, flag: int | None) -> Header:
    if flag is None:
        return header
    try:
        return Header.model_validate(dict(header) | {key: flag})
    except ValidationError as error:
        _, problem = explain(error)
        raise InputError(f"--{key} {problem}") from None


def _check_run_size(header: Header, instances: int, entries: list[Entry], document: Document) -> None:
    cells = trials = 0
    for entry in entries:
        own_cells = instances * len(header.delta) * len(entry.caps(header.max_samples))
        cells += own_cells
        trials += own_cells * (entry.trials or header.trials)
    with document.at("settings"):
        limits.check_limit(cells, limits.CELLS, "combinations of instance, algorithm and swept values")
    with document.at("algorithms" if any(entry.trials for entry in entries) else "trials"):
        limits.check_limit(trials, limits.TRIALS, "trials in all")
