"""A config's `algorithms`: their labels, options and budgets, and whether each can run on the settings."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from linfact_cli.core.options import Count
from linfact_cli.errors import InputError, suggest, warn
from linfact_cli.experiment.config.document import Document
from linfact_cli.experiment.config.schema import Header, Problem
from linfact_cli.experiment.loading.registry import BUILT_IN, Entry, OptionError, describe_exception, make_entry
from linfact_cli.settings.base import Label


class _Naming(BaseModel):
    name: Label
    label: Label | None = None


class _OwnLimits(BaseModel):
    """The keys of the top level that one algorithm may set for itself. Only those that it gives are used."""

    max_samples: Count = 1
    trials: Count = 1


def read_algorithms(header: Header, document: Document) -> list[Entry]:
    entries: dict[str, Entry] = {}
    by_name: dict[str, Entry] = {}
    for index, raw in enumerate(header.algorithms):
        given = raw if isinstance(raw, dict) else {"name": raw}
        naming = document.validate(_Naming, given, ("algorithms", index))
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
    checked = document.validate(_OwnLimits, own, ("algorithms", index)).model_dump(exclude_unset=True)
    options = {key: value for key, value in entry.options.items() if key not in own}
    return replace(entry, options=options, **checked)


def choose(entries: list[Entry], labels: Sequence[str]) -> list[Entry]:
    """The entries with these labels, and those that their budgets come from."""
    known = {entry.label: entry for entry in entries}
    waiting = deque(labels or [""])  # an empty choice is refused as an unknown label is
    wanted = set(waiting)
    while waiting:
        label = waiting.popleft()
        if label not in known:
            raise InputError(f"--algorithms: the config has no algorithm {label!r}. {suggest(label, known)}")
        source = known[label].budget_source
        if source is not None and source not in wanted:
            warn(f"{source} runs too, because {label} takes its budget from it.")
            waiting.append(source)
            wanted.add(source)
    return [entry for entry in entries if entry.label in wanted]


def check_pairing(entry: Entry, problems: list[Problem], cap: int, document: Document, index: int) -> None:
    """Build the algorithm once, refuse rewards and sizes that it does not take, and pass on its cautions."""
    algorithm = _build(entry, document, index)
    for problem in problems:
        with document.at("algorithms", index):
            _check_rewards(algorithm, entry, problem)
        if entry.name in BUILT_IN and hasattr(algorithm, "check_size"):
            most_arms = max(len(instance.means) for instance in problem.instances)
            with document.at("algorithms", index, "budget"):
                algorithm.check_size(most_arms, cap)
        if not entry.sources and hasattr(algorithm, "caution"):
            _warn_of_first_caution(algorithm, entry, problem)


def _build(entry: Entry, document: Document, index: int) -> Any:
    if entry.budget_source:
        entry = entry.with_budget(1)  # the real one is known only once its source has run
    try:
        return entry.load()(**entry.arguments())
    except OptionError as error:
        raise document.error(("algorithms", index, error.option), str(error)) from None
    except Exception as error:
        problem = f"{entry.name} refused its options: {describe_exception(error)}"
        raise document.error(("algorithms", index), problem) from None


def _check_rewards(algorithm: Any, entry: Entry, problem: Problem) -> None:
    reward, taken = problem.setting.reward, getattr(algorithm, "rewards", None)
    if isinstance(taken, tuple | list | set) and reward not in taken:
        raise InputError(
            f"{entry.label} takes {' or '.join(taken)} rewards, but {problem.label!r} has {reward} rewards. "
            "Use linfact-glm for bernoulli and poisson, and the others for gaussian, in separate configs."
        )


def _warn_of_first_caution(algorithm: Any, entry: Entry, problem: Problem) -> None:
    for instance in problem.instances:
        caution = algorithm.caution(instance)
        if caution:
            warn(f"{entry.label} on {problem.label}: {caution}.")
            return
