"""A campaign's folder: earlier formats, kills, power cuts, and commands at once."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from linfact_cli import Campaign
from linfact_cli.lab import notebook
from testbed.command import linfact
from testbed.lab import Lab, grid, save, start
from tests.helpers import read_rows, spawn, write

HERE = Path(__file__).parent
QUESTION = ("--epsilon", 4.5, "--sigma", 1)


def contents(folder="c"):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*.*")}


def open_sample(name):
    """The sample's lab, and what the release that wrote it answered."""
    shutil.copytree(HERE / name, "c")
    answers = json.loads(Path("c/answers.json").read_text())
    return Lab(answers["means"], answers["status"]["sigma"]), answers


def test_a_finished_campaign_of_format_1_opens_whole():
    """It has one corrected value."""
    shutil.copytree(HERE / "format_1", "c")
    latest = {row["measurement"]: row for row in read_rows("c/measurements.csv")}
    lab = Lab({}, 0)
    state = lab.status()
    assert (state["done"], state["good"], state["samples"], lab.sheet()) == (True, ["=O", "-OH"], len(latest), [])
    assert {arm["arm"]: arm["samples"] for arm in state["arms"] if arm["samples"]} == Counter(
        row["arm"].lstrip("'") for row in latest.values()
    )
    assert "untested" in lab.command("status").out


@pytest.mark.parametrize("name", ["format_1_midway", "format_1_not_linear", "format_2"])
def test_a_stored_campaign_keeps_its_verdicts_and_its_sheet_and_finishes(name):
    lab, answers = open_sample(name)
    before, state = contents(), lab.status()
    assert {key: state[key] for key in answers["status"]} == answers["status"]
    assert [[row["measurement"], row["arm"]] for row in lab.sheet()] == answers["sheet"] != []
    assert contents() == before
    lab.run()
    state = lab.status()
    assert state["done"] and sorted(state["guess"]) == answers["right"]
    assert json.loads(Path("c/campaign.json").read_text())["format_version"] == 2
    assert read_rows("c/measurements.csv")[: answers["logged"]] == read_rows(HERE / name / "measurements.csv")


@pytest.mark.parametrize("options", [("--method", "robust"), ("--budget", 192)])
def test_a_campaign_of_format_1_can_switch(options):
    lab, answers = open_sample("format_1_midway")
    lab.run(*options)
    assert lab.status()["done"] and sorted(lab.status()["guess"]) == answers["right"]


class PowerCut(BaseException):
    pass


@pytest.mark.parametrize(
    "command",
    [
        ("record", "filled.csv"),
        ("add", "old.csv"),
        ("drop", "--where", "ligand=L0"),
        ("withdraw", "round1-1", "round1-2"),
        ("next", "--method", "robust"),
        ("next", "--budget", 96),
    ],
)
def test_a_command_cut_off_at_any_write_can_be_repeated(command, monkeypatch):
    """The sample is of format 1, so the cuts also fall within its migration."""
    lab, _ = open_sample("format_1_midway")
    save(lab.measure(lab.sheet()), "filled.csv")
    write("old.csv", "arm,value\nL0B0,0.5\nL1B1,12.5\n")
    shutil.copytree("c", "before")
    untouched = lab.status()
    lab.command(*command)
    expected, sync = (lab.status(), lab.sheet()), os.fsync
    for survived in itertools.count():
        shutil.rmtree("c")
        shutil.copytree("before", "c")
        syncs = itertools.count()

        def cut(descriptor, syncs=syncs, survived=survived):
            if next(syncs) == survived:
                raise PowerCut
            sync(descriptor)

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", cut)
            try:
                linfact("campaign", command[0], "c", *command[1:])
                break
            except PowerCut:
                pass
        for key in ("samples", "dropped", "method"):
            assert lab.status()[key] in (untouched[key], expected[0][key])
        lab.command(*command)
        assert (lab.status(), lab.sheet()) == expected
    assert survived >= 2


def test_a_kill_in_the_middle_of_a_write():
    lab = start(*grid(3, 3), *QUESTION)
    rows = lab.measure(lab.sheet())
    lab.record(rows[:4])
    script = "import os, linfact_cli; os.fsync = lambda _: os.kill(os.getpid(), 9)\n"
    script += f"linfact_cli.Campaign('c').record('{save(rows)}')"
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert lab.status()["samples"] == 4
    lab.record(rows)
    assert len(read_rows("c/measurements.csv")) == len(rows)


def test_the_folder_is_synced_once_it_names_the_new_log(monkeypatch):
    lab = start(*grid(3, 3), *QUESTION)
    sheet, synced = save(lab.measure(lab.sheet())), []
    log = Path("c/measurements.csv")
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, log.exists())))
    Campaign("c").record(sheet)
    assert synced == [(log.stat().st_ino, False), (log.parent.stat().st_ino, True)]


def test_commands_at_once_lose_and_double_nothing():
    lab = start(*grid(3, 3), *QUESTION)
    askers = [spawn("campaign", "next", "c") for _ in range(2)]
    assert len({process.communicate()[0] for process in askers}) == 1
    rows = lab.measure(lab.sheet())
    lab.record(rows[:1])
    commands = [
        ("record", save(rows[1:9], "a.csv")),
        ("record", save(rows[5:], "b.csv")),
        ("add", write("old.csv", "arm,value\nL0B0,0.5\n")),
        ("add", "old.csv"),
        ("withdraw", "round1-1"),
        ("drop", "L0B1"),
        ("drop", "L0B2"),
    ]
    processes = [spawn("campaign", name, "c", *arguments) for name, *arguments in commands]
    assert [(process.communicate(), process.returncode)[1] for process in processes] == [0] * len(commands)
    state = lab.status()
    assert (state["spent"], state["added"], state["dropped"]) == (len(rows) - 1, 1, ["L0B1", "L0B2"])


@pytest.mark.parametrize(
    "command", [("record", "a.csv"), ("add", "old.csv"), ("withdraw", "round1-1"), ("drop", "L0B0"), ("next",)]
)
def test_a_command_that_writes_waits_for_its_turn(command, monkeypatch):
    lab = start(*grid(3, 3), *QUESTION)
    rows = lab.measure(lab.sheet())
    lab.record(rows[:1])
    save(rows, "a.csv")
    write("old.csv", "arm,value\nL0B0,0.5\n")
    monkeypatch.setattr(notebook, "_LOCK_SECONDS", 0.01)
    with notebook.locked(Path("c")):
        ended = linfact("campaign", command[0], "c", *command[1:])
        assert (ended.code, lab.status()["samples"]) == (1, 1) and "another command" in ended.err
