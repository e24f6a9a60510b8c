"""A config file, checked whole before any trial runs."""

import itertools
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from linfact_cli import limits
from linfact_cli.core.digest import digest
from linfact_cli.core.instance import Instance
from linfact_cli.core.options import Count, Probability, Whole
from linfact_cli.errors import InputError, suggest, warn
from linfact_cli.experiment.bundled import find_config
from linfact_cli.experiment.document import Document, Place, explain
from linfact_cli.experiment.registry import BUILT_IN, Entry, OptionError, describe_exception, make_entry
from linfact_cli.settings import GRID_KEYS, KINDS, Setting
from linfact_cli.settings.base import AS_LIST, Label, Loaded

Model = TypeVar("Model", bound=BaseModel)


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice")
    return values


def _folder_name(name: str) -> str:
    if re.search(r'[/\\:*?"<>|]', name) or name.startswith((".", "~")) or name.endswith("."):
        raise ValueError("is a folder's name, so it cannot hold / \\ : * ? \" < > |, start with . or ~, or end with .")
    return name


class Header(BaseModel):
    """A config's top level."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, AfterValidator(_folder_name)]
    seed: Annotated[Whole, Field(ge=0)] = 0
    trials: Count = 100
    delta: Annotated[list[Probability], Field(min_length=1), AS_LIST, AfterValidator(_distinct)] = [0.05]
    max_samples: Annotated[list[Count], Field(min_length=1), AS_LIST, AfterValidator(_distinct)] = [10**10]
    settings: Annotated[list[Any], Field(min_length=1)]
    algorithms: Annotated[list[Any], Field(min_length=1)]


class _Naming(BaseModel):
    name: Label
    label: Label | None = None


class _OwnLimits(BaseModel):
    """The keys of the top level that one algorithm may set for itself. Only those that it gives are used."""

    max_samples: Count = 1
    trials: Count = 1


@dataclass(frozen=True)
class Problem:
    """One point of a setting's grid, with its instances."""

    label: str
    setting: Setting
    identity: str
    instances: list[Instance]


@dataclass(frozen=True)
class Config:
    header: Header
    problems: list[Problem]
    algorithms: list[Entry]


def load_config(
    config: str | os.PathLike[str],
    *,
    trials: int | None = None,
    seed: int | None = None,
    algorithms: Sequence[str] | None = None,
    download: bool = False,
) -> Config:
    document = Document(find_config(config))
    if not isinstance(document.content, dict):
        raise document.error((), "a config needs the keys settings and algorithms. `linfact init DIR` gives examples.")
    header = _validate(Header, {"name": document.path.stem} | document.content, document, ())
    for key, value in (("trials", trials), ("seed", seed)):
        if value is not None:
            try:
                header = Header.model_validate(dict(header) | {key: value})
            except ValidationError as error:
                raise InputError(f"--{key} {explain(error)[1]}") from None

    grid = _expand_settings(header, document)
    entries = _read_algorithms(header, document)
    if trials is not None:
        entries = [replace(entry, trials=None) for entry in entries]
    chosen = _choose(list(entries), algorithms) if algorithms is not None else list(entries)
    _check_run_size(header, sum(setting.instances for _, setting in grid.values()), chosen, document)

    values = 0
    loaded: Loaded = {}
    for index, setting in grid.values():
        with document.at("settings", index):
            if download:
                setting.fetch(document.path.parent)
            values += setting.prepare(document.path.parent, loaded)
            limits.check_limit(values, limits.RUN_VALUES, "feature values over all instances")
    problems = []
    for label, (index, setting) in grid.items():
        with document.at("settings", index):
            problems.append(Problem(label, setting, digest(setting.parameters()), list(setting.build(header.seed))))
    chosen_labels = {entry.label for entry in chosen}
    for index, entry in enumerate(entries):
        largest_cap = max(entry.caps(header.max_samples))
        _check_pairing(entry, problems if entry.label in chosen_labels else [], largest_cap, document, index)
    for problem in problems:
        tied = [index for index, instance in enumerate(problem.instances) if instance.alpha == 0]
        if tied:
            warn(
                f"{problem.label}: instance {tied[0]} has an arm exactly on the threshold. No number of samples can "
                "certify it, so expect trials to run to max_samples and end as capped."
            )
    return Config(header, problems, chosen)


def _validate(model: type[Model], content: dict[str, Any], document: Document, place: Place) -> Model:
    if model.model_config.get("extra") == "forbid":
        for key in content:
            if key not in model.model_fields:
                raise document.error((*place, key), f"unknown key {key!r}. {suggest(key, model.model_fields)}")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        where, problem = explain(error)
        scalar = where and not isinstance(content.get(str(where[0])), list)
        raise document.error((*place, *(where[:1] if scalar else where)), problem) from None


def _expand_settings(header: Header, document: Document) -> dict[str, tuple[int, Setting]]:
    """Every point of every grid by its label, with the index of the entry that it came from."""
    grid: dict[str, tuple[int, Setting]] = {}
    listed_values = 0
    for index, raw in enumerate(header.settings):
        place = ("settings", index)
        if not isinstance(raw, dict) or "kind" not in raw:
            raise document.error(place, f"a setting needs the key kind, one of {', '.join(KINDS)}.")
        kind = str(raw["kind"])
        if kind not in KINDS:
            raise document.error((*place, "kind"), f"unknown kind {kind!r}. {suggest(kind, KINDS)}")
        swept = [key for key in GRID_KEYS if isinstance(raw.get(key), list) and raw[key]]
        axes = [raw[key] for key in swept]
        count = math.prod(map(len, axes))
        first = _validate(KINDS[kind], raw | {key: raw[key][0] for key in swept}, document, place)
        listed_values += count * first.listed_values()
        with document.at(*place):
            limits.check_limit(len(grid) + count, limits.SETTINGS, "settings")
            limits.check_limit(listed_values, limits.RUN_VALUES, "feature values over all instances")
        for point in itertools.product(*axes):
            setting = _validate(KINDS[kind], raw | dict(zip(swept, point, strict=True)), document, place)
            label = setting.name(swept)
            if label in grid:
                raise document.error(place, f"the setting {label!r} appears twice. Remove one, or give it a label.")
            grid[label] = index, setting
    return grid


def _read_algorithms(header: Header, document: Document) -> list[Entry]:
    entries: dict[str, Entry] = {}
    by_name: dict[str, Entry] = {}
    for index, raw in enumerate(header.algorithms):
        given = raw if isinstance(raw, dict) else {"name": raw}
        naming = _validate(_Naming, given, document, ("algorithms", index))
        label = naming.label or naming.name
        options = {key: value for key, value in given.items() if key not in _Naming.model_fields}
        with document.at("algorithms", index):
            if label in entries:
                raise InputError(f"the label {label!r} is used twice. Give one of them its own label.")
            if naming.name not in by_name:
                by_name[naming.name] = make_entry(naming.name, document.path.parent)
        default = by_name[naming.name]
        entry = replace(default, label=label, options=default.options | options)
        entries[label] = _with_own_limits(entry, document, index)
    _check_budgets(entries, document)
    return list(entries.values())


def _check_budgets(entries: dict[str, Entry], document: Document) -> None:
    """A budget that names a label must lead, perhaps through others, to an algorithm that needs none."""
    sound: set[str] = set()
    for index, entry in enumerate(entries.values()):
        source, place = entry.budget_source, ("algorithms", index, "budget")
        if source is not None and source not in entries:
            others = suggest(source, (label for label in entries if label != entry.label))
            raise document.error(
                place, f"the budget names {source!r}, which is not in this config. {others} Or give a number."
            )
        chain = {entry.label}
        while source in entries and source not in sound:
            if source in chain:
                raise document.error(place, "the budgets refer to each other in a circle. Give one of them a number.")
            chain.add(source)
            source = entries[source].budget_source
        sound |= chain


def _with_own_limits(entry: Entry, document: Document, index: int) -> Entry:
    """An entry's `max_samples` and `trials` are the runner's, unless a user's class takes an option of that name."""
    own = {key: entry.options[key] for key in _OwnLimits.model_fields if key in entry.options and not entry.takes(key)}
    checked = _validate(_OwnLimits, own, document, ("algorithms", index)).model_dump(exclude_unset=True)
    options = {key: value for key, value in entry.options.items() if key not in own}
    return replace(entry, options=options, **checked)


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


def _choose(entries: list[Entry], labels: Sequence[str]) -> list[Entry]:
    """The entries with these labels, and those that their budgets come from."""
    known = {entry.label: entry for entry in entries}
    waiting = list(labels) or [""]
    wanted = set(waiting)
    for label in waiting:
        if label not in known:
            raise InputError(f"--algorithms: the config has no algorithm {label!r}. {suggest(label, known)}")
        source = known[label].budget_source
        if source is not None and source not in wanted:
            warn(f"{source} runs too, because {label} takes its budget from it.")
            waiting.append(source)
            wanted.add(source)
    return [entry for entry in entries if entry.label in wanted]


def _check_pairing(entry: Entry, problems: list[Problem], cap: int, document: Document, index: int) -> None:
    """Build the algorithm once, refuse rewards and sizes that it does not take, and pass on its cautions."""
    try:
        algorithm = entry.load()(**(entry.with_budget(1) if entry.budget_source else entry).arguments())
    except OptionError as error:
        raise document.error(("algorithms", index, error.option), str(error)) from None
    except Exception as error:
        raise document.error(
            ("algorithms", index), f"{entry.name} refused its options: {describe_exception(error)}"
        ) from None
    for problem in problems:
        reward, rewards = problem.setting.reward, getattr(algorithm, "rewards", None)
        if isinstance(rewards, tuple | list | set) and reward not in rewards:
            raise document.error(
                ("algorithms", index),
                f"{entry.label} takes {' or '.join(rewards)} rewards, but {problem.label!r} has {reward} rewards. "
                "Use linfact-glm for bernoulli and poisson, and the others for gaussian, in separate configs.",
            )
        if entry.name in BUILT_IN and hasattr(algorithm, "check_size"):
            with document.at("algorithms", index, "budget"):
                algorithm.check_size(max(len(instance.means) for instance in problem.instances), cap)
        if not entry.sources and hasattr(algorithm, "caution"):
            caution = next(filter(None, map(algorithm.caution, problem.instances)), None)
            if caution:
                warn(f"{entry.label} on {problem.label}: {caution}.")
