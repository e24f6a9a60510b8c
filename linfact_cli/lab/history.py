"""The order in which a certificate meets a campaign's data, so that replaying them repeats its verdicts."""

from typing import NamedTuple

from linfact_cli.lab.notebook import Notebook, Sample


class Batch(NamedTuple):
    """The values of one round or of one added file."""

    sample: Sample
    round: int | None
    """None for added results."""
    whole: bool
    """Whether it holds every measurement of a plan that was fixed beforehand, dropped arms aside."""


class Widening(NamedTuple):
    tolerance: float


Step = Batch | Widening


def steps(notebook: Notebook) -> list[Step]:
    """Rounds, added files and changes of tolerance, by the length of the log when each happened.

    A corrected value keeps the place of the value that it replaces.
    """
    arrivals: dict[str, int] = {}
    for length, entry in enumerate(notebook.log, 1):
        arrivals.setdefault(entry.measurement, length)
    timed: list[tuple[int, Step]] = [*_rounds(notebook, arrivals)]
    for wells in notebook.additions.values():
        timed.append((max(map(arrivals.__getitem__, wells)), Batch(notebook.sample(wells), None, whole=False)))
    for change in notebook.question.changes:
        if change.tolerance is not None:
            timed.append((change.after_entry, Widening(change.tolerance)))
    # The sort is stable, so a change comes after the values that were in the log by then.
    return [step for _, step in sorted(timed, key=lambda each: each[0])]


def _rounds(notebook: Notebook, arrivals: dict[str, int]) -> list[tuple[int, Batch]]:
    """Each round at its last value, but never after a later round's first: later plans depend on it."""
    timed = []
    deadline = len(notebook.log)
    for number, plan in reversed(list(enumerate(notebook.rounds, 1))):
        times = [arrivals[name] for name in plan.wells if name in arrivals]
        lacking = notebook.lacking([plan])
        if times and not _is_open(notebook, number, [name for name in lacking if name not in arrivals]):
            timed.append((min(max(times), deadline), Batch(notebook.sample(plan.wells), number, whole=not lacking)))
        deadline = min([deadline, *times])
    return timed[::-1]


def _is_open(notebook: Notebook, number: int, never_recorded: list[str]) -> bool:
    """Verdicts wait for the round in hand. A plate is not waited for, since its empty wells go on the next one."""
    release = notebook.last_release
    released = release is not None and number <= release.after_round
    in_hand = number == len(notebook.rounds) and not released
    return in_hand and bool(never_recorded) and notebook.rounds[number - 1].method != "screen"
