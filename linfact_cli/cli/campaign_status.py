"""A campaign's status in words: the answer, the next step, and then the leading arms."""

import shlex
from pathlib import Path
from typing import Any

from linfact_cli.cli.output import print_table, shown
from linfact_cli.errors import abridge, counted, percent, shorten

_LEAST_ROWS, _MOST_ROWS = 20, 50  # the table holds the whole answer if that fits between these
_RUNNERS_UP = 5
_CELL = 28  # characters of a condition; SMILES are longer

State = dict[str, Any]


def print_status(folder: Path, state: State) -> None:
    command = f"linfact campaign next {shlex.quote(str(folder))}"
    screening = state["method"] == "screen"
    for line in _screen_lines(state, command) if screening else _certificate_lines(state, command):
        print(line)
    print(f"\n{_tally(state)}")
    if state["samples"]:
        print()
        _print_leaders(state)


def _names(arms: list[str]) -> str:
    return abridge(map(shown, arms), _MOST_ROWS)


def _screen_lines(state: State, command: str) -> list[str]:
    if state["unmeasured_good"] is None:
        lines = ["Best guess so far: none yet"]
    else:
        lead = "The budget is spent. Best guess" if state["done"] else "Best guess so far"
        lines = [
            f"{lead} ({counted(len(state['guess']), 'arm')}, no guarantee): {_names(state['guess'])}",
            f"Good arms that are probably still unmeasured, by the model: about {state['unmeasured_good']:.1f}.",
        ]
    if state["done"]:
        more = max(state["budget"], state["spent"]) + state["plate"]
        return [*lines, f"Next: stop here, or run another plate with `{command} --budget {more}`."]
    left = f"{state['samples_needed']:,} of the budget's {state['budget']:,} measurements are left."
    return [*lines, f"Next: {_next_step(state, command)} {left}"]


def _certificate_lines(state: State, command: str) -> list[str]:
    if not state["done"]:
        waiting = f", {state['outstanding']:,} of them in this round" if state["outstanding"] else ""
        about = "At least" if state["method"] == "robust" else "Roughly"
        lines = [
            f"Best guess so far: {_names(state['guess']) or 'none yet'}",
            f"Next: {_next_step(state, command)} {about} {state['samples_needed']:,} more measurements to go{waiting}.",
        ]
        if state["model_tested"] is False and (state["good"] or state["bad"]):
            when = "A last round" if state["undecided"] else "This round"
            lines.append(f"The verdicts so far rest on the linear model, and may be withdrawn. {when} tests it.")
        return lines
    lines = [f"Done. The good arms: {_names(state['guess'])}"]
    if state["method"] == "robust":
        lines.append("This rests on the stated sigma, and on no model.")
    elif state["model_tested"]:
        unmeasured = sum(not arm["samples"] and arm["state"] != "dropped" for arm in state["arms"])
        rest = f" It alone speaks for the {counted(unmeasured, 'arm')} never measured." if unmeasured else ""
        lines.append(f"This rests on the stated sigma, and on the linear model, which passed its test.{rest}")
    elif state["model_tested"] is False:
        lines.append(f"This rests on a linear model that is untested. `{command} --method robust` does without it.")
    return lines


def _next_step(state: State, command: str) -> str:
    if state["outstanding"]:
        return f"measure and record the sheet from `{command}`."
    return f"get a sheet with `{command}`."


def _tally(state: State) -> str:
    added = f" and {state['added']:,} added" if state["added"] else ""
    made = f"{counted(state['spent'], 'measurement')} in {counted(state['rounds'], 'round')}{added}"
    dropped = f" {counted(len(state['dropped']), 'arm')} dropped." if state["dropped"] else ""
    if state["sigma"] is None:
        seen = "" if state["sigma_estimate"] is None else f" Replicates give about {state['sigma_estimate']:.2g}."
        return f"Method screen, {made}.{dropped} Nothing can be proved without a stated --sigma.{seen}"
    verdicts = ", ".join(f"{len(state[key]):,} {key}" for key in ("good", "bad", "undecided"))
    proved = " Proved:" if state["method"] == "screen" else ""
    return f"Method {state['method']}, {made}.{proved} {verdicts}.{dropped}"


def _print_leaders(state: State) -> None:
    kept = [arm for arm in state["arms"] if arm["state"] != "dropped"]
    leaders = kept[: min(max(len(state["guess"]) + _RUNNERS_UP, _LEAST_ROWS), _MOST_ROWS)]
    screening = state["method"] == "screen"
    facts = ["arm", "state", *(["chance"] if screening else []), "estimate", "low", "high", "samples"]
    rows = []
    for arm in leaders:
        cells = arm | {"chance": percent(arm["chance"])} if screening else arm
        levels = [shorten(str(level), _CELL) for level in arm["conditions"].values()]
        rows.append([*(cells[fact] for fact in facts), *levels])
    print_table([*facts, *leaders[0]["conditions"]], rows)
    if len(kept) > len(leaders):
        print(f"… and {len(kept) - len(leaders):,} more. --out FILE writes them all, as CSV or xlsx.")
