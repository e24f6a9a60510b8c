import os
import re
import subprocess
import sys

import pytest

from testbed.command import linfact, refused, succeed
from tests.helpers import ROOT, read_rows, write

MODULE = """\
from linfact_cli import Outcome
from helper import ANSWER

class Fixed:
    def __init__(self, pulls: int = 1) -> None:
        if pulls == 13:
            raise ValueError("unlucky")
        self.pulls = pulls

    def run(self, task, bandit):
        print("chatter")
        bandit.pull([self.pulls] * len(task.features))
        return Outcome(ANSWER)

class Flaky:
    def run(self, task, bandit):
        if task.rng.random() < 0.5:
            raise RuntimeError("=boom")
        bandit.pull([7, 0, 0])
        return Outcome([0])

class Careless:
    def run(self, task, bandit):
        return [0]
"""


def project(*algorithms, answer="[0]"):
    write("work/mine.py", MODULE)
    write("work/helper.py", f"ANSWER = {answer}")
    settings = "settings: [{kind: explicit, arms: [[1], [0.2], [0]], theta: [1], epsilon: 0.3}]"
    return write("work/c.yaml", f"trials: 12\nmax_samples: 1e5\n{settings}\nalgorithms: [{', '.join(algorithms)}]")


def test_the_example_in_the_docs():
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    write("my_module.py", re.search(r"```python\n(.*?)```", page, re.S)[1])
    write("mine.yaml", re.search(r"```yaml\n(.*?)```", page, re.S)[1])
    succeed("run", "mine.yaml", "--jobs", 2, "--out", "out")
    row = next(row for row in read_rows("out/summary.csv") if row["algorithm"] == "my_module:Uniform")
    assert float(row["samples"]) == 8 * 500 and float(row["f1"]) > 0.99


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_changed_module_or_its_helper_is_run_again(jobs):
    for answer in ("[0]", "[1]"):
        ended = succeed("run", project("{name: 'mine:Fixed', pulls: 1e2}", answer=answer), "--jobs", jobs)
        assert {(row["selected"], row["samples"]) for row in read_rows("results/c/trials.csv")} == {(answer[1], "300")}
        assert "chatter" not in ended.out


def test_a_module_in_a_package():
    config = project("'lab.methods.best:Fixed'")
    write("work/lab/methods/__init__.py", "")
    write("work/lab/methods/best.py", MODULE.replace("from helper", "from .shared"))
    write("work/lab/methods/shared.py", "ANSWER = [2]")
    succeed("run", config, "--jobs", 2)
    assert read_rows("results/c/trials.csv")[0]["selected"] == "2"


@pytest.mark.parametrize(
    ("entry", "answer", "message"),
    [
        ("{name: 'mine:Fixed', pull: 3}", "0", "has no option 'pull'. Did you mean 'pulls'?"),
        ("{name: 'mine:Fixed', pulls: many}", "0", "algorithms[0].pulls: should be a valid integer"),
        ("{name: 'mine:Fixed', pulls: 13}", "0", "ValueError: unlucky (mine.py, line 7)"),
        ("'mine:Fixd'", "0", "Did you mean 'Fixed'?"),
        ("'yours:Fixed'", "0", "Put yours.py beside the config"),
        ("'mine:Fixed'", "1 / 0", "ZeroDivisionError: division by zero (helper.py, line 1)"),
        ("'mine:Fixed'", "(", "helper.py, line 1"),
    ],
)
def test_mistakes_are_caught_before_any_trial(entry, answer, message):
    assert message in refused("run", project(entry, answer=answer))


def test_failures_are_rows_that_enter_no_mean():
    others = (
        "'mine:Careless'",
        "{name: 'mine:Fixed', pulls: 1e6}",
        "{name: kgcb, budget: 'mine:Careless'}",
        "linfact-g",
    )
    ended = linfact("run", project("'mine:Flaky'", *others), "--jobs", 1)
    assert ended.code == 1 and "Traceback" not in ended.err
    for message in ("=boom (mine.py, line 18)", "must return linfact_cli.Outcome", "leaves 100,000", "no budget"):
        assert message in ended.err
    failed = [row for row in read_rows("results/c/trials.csv")[:12] if row["status"] == "failed"]
    flaky, careless, *_, fine = read_rows("results/c/summary.csv")
    assert 0 < len(failed) < 12 and failed[0]["f1"] == "" and "boom" in failed[0]["message"]
    assert [float(flaky[key]) for key in ("failed", "trials", "samples", "f1")] == [len(failed), 12 - len(failed), 7, 1]
    assert (careless["failed"], careless["f1"], fine["failed"]) == ("12", "", "0")
    succeed("report", "results")


def test_a_run_with_nothing_but_failures_has_no_figures():
    assert linfact("run", project("'mine:Careless'"), "--jobs", 1).code == 1
    assert succeed("plot", "results").out == ""


def selected():
    return {row["selected"] for row in read_rows("results/c/trials.csv")}


@pytest.mark.parametrize(
    "reach",
    [
        "from pkg import *\nANSWER = deep.ANSWER",
        "import importlib, pkg\nANSWER = importlib.import_module('pkg.deep').ANSWER",
    ],
)
def test_an_edit_anywhere_in_a_package_is_run_again(reach):
    config = project("'mine:Fixed'")
    write("work/helper.py", reach)
    write("work/pkg/__init__.py", "__all__ = ['deep']")
    write("work/pkg/unused.py", "(")
    for arm in "01":
        write("work/pkg/deep.py", f"ANSWER = [{arm}]")
        succeed("run", config, "--jobs", 1)
        assert selected() == {arm}


def in_a_new_process(config, *, folder="."):
    """As a script runs linfact, with its own folder first on Python's path."""
    script = (
        f"import linfact_cli; linfact_cli.run({str(config.absolute())!r}, out={os.path.abspath('results/c')!r}, jobs=2)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True)
    return {row["algorithm"]: row for row in read_rows("results/c/trials.csv")}


@pytest.mark.parametrize(("file", "module"), [("baselines.py", "baselines"), ("baselines/kgcb.py", "baselines.kgcb")])
def test_a_users_own_baselines_run_beside_ours(file, module):
    config = project(f"'{module}:Fixed'", "{name: kgcb, budget: 30}", answer="[2]")
    write(f"work/{file}", MODULE)
    rows = in_a_new_process(config, folder="work")
    assert (rows[f"{module}:Fixed"]["selected"], rows["kgcb"]["samples"]) == ("2", "30")


def test_our_baselines_keep_their_first_names():
    config = project("{name: 'baselines.kgcb:KGCB', label: old, budget: 30}", "{name: 'heir:Heir', budget: 20}")
    write("work/heir.py", "from baselines.kgcb import KGCB\nclass Heir(KGCB): pass")
    rows = in_a_new_process(config)
    assert (rows["old"]["samples"], rows["heir:Heir"]["samples"]) == ("30", "20")
