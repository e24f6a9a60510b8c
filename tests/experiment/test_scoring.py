"""`found`, promises, caps of an algorithm's own, and results of format 1."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import linfact_cli
from linfact_cli.reporting.figures import charts
from linfact_cli.reporting.rendering import draw
from linfact_cli.results.run import read_run
from testbed.command import refused, succeed
from tests.helpers import read_rows, write

FORMAT_1 = Path(__file__).parent / "format_1"  # written by commit 73ca358
SCRIPTED = """\
from linfact_cli import Outcome

class Scripted:
    def __init__(self, answer, tolerance=0):
        self.answer = answer

    def run(self, task, bandit):
        bandit.pull([5, 0, 1, 1])
        return Outcome(self.answer)

class OwnOption:
    def __init__(self, max_samples):
        self.pulls = max_samples

    def run(self, task, bandit):
        bandit.pull([self.pulls, 0, 0, 0])
        return Outcome([0])
"""
SETTING = "settings: [{kind: explicit, arms: [[1], [0.8], [0.3], [0]], theta: [1], epsilon: 0.4}]\ntrials: 2\n"


def run(text):
    write("scripted.py", SCRIPTED)
    return linfact_cli.run(write("c.yaml", SETTING + text), jobs=1, progress=False)


@pytest.mark.parametrize(
    ("answer", "tolerance", "correct", "kept"),
    [
        ([0, 1], 0, 1, 1),
        ([0, 1, 2], 0, 0, 0),
        ([0, 1, 2], 0.3, 0, 1),  # exactly ε + tolerance behind
        ([0, 1, 2], 0.29, 0, 0),
        ([0, 2], 0.3, 0, 0),  # a tolerance never excuses a missing good arm
    ],
)
def test_an_answer_is_judged_by_the_exact_set_and_by_its_promise(answer, tolerance, correct, kept):
    row = run(f"algorithms: [{{name: 'scripted:Scripted', answer: {answer}, tolerance: {tolerance}}}]").summary.iloc[0]
    assert (row.error_rate, row.kept_promise, row.confidently_wrong, row.found) == (1 - correct, kept, 1 - kept, 0.5)


def test_compiled_loops_count_what_they_measure():
    run("max_samples: [1, 4]\nalgorithms: [st2]")
    assert [row["found"] in ("0.0", "0.5") for row in read_rows("results/c/trials.csv")] == [True, True, False, False]


def test_an_algorithm_with_its_own_cap_runs_once_and_is_drawn_apart():
    done = run(
        "max_samples: [8, 16]\nalgorithms: [{name: linfact-robust, max_samples: 1e6}, linfact-screen, "
        "{name: kgcb, budget: linfact-screen, max_samples: 99}, {name: bayesgap, budget: linfact-robust}]"
    )
    rows = done.summary.set_index(["algorithm", "max_samples"])["samples"].sort_index()
    assert rows.drop("linfact-robust").to_dict() == {
        **{(name, cap): cap for name in ("linfact-screen", "bayesgap") for cap in (8, 16)},
        ("kgcb", 99): 16,
    }
    drawn = {chart.name: draw(done, chart) for chart in charts(done)}
    assert list(drawn) == ["samples", "rounds", "sweep_max_samples"]
    assert drawn["samples"].axes[0].lines[1].get_xdata()[0] == rows["linfact-robust", 10**6] > 16
    places = {x for ax in drawn["sweep_max_samples"].axes for line in ax.lines for x in line.get_xdata()}
    assert places == {8, 16}
    assert "algorithms[0].max_samples" in refused(
        "run", write("c.yaml", SETTING + "algorithms: [{name: st2, max_samples: 0}]")
    )


def test_a_users_option_named_max_samples_is_still_theirs():
    row = run("algorithms: [{name: 'scripted:OwnOption', max_samples: 7}]").summary.iloc[0]
    assert (row.samples, row.max_samples) == (7, 10**10)


def test_format_1_opens_whole():
    shutil.copytree(FORMAT_1, "old")
    stored, summary = pd.read_csv("old/summary.csv"), read_run(Path("old")).summary
    pd.testing.assert_frame_equal(summary[stored.columns], stored, check_dtype=False)
    assert summary["found"].isna().all()
    succeed("report", "old")
    assert Path("old/figures/sweep_max_samples.png").is_file()


def test_a_store_of_format_1_is_upgraded_and_keeps_its_rows():
    def stored():
        with closing(sqlite3.connect("old/store.sqlite")) as database:
            return database.execute("SELECT * FROM results").fetchall()

    shutil.copytree(FORMAT_1, "old")
    before = stored()
    write("c.yaml", Path("old/old.yaml").read_text().replace("linfact-g", "{name: linfact-g, dimension: active}"))
    assert "dimension" not in succeed("run", "c.yaml", "--out", "old", "--jobs", 1).err
    assert {(*row, None, None) for row in before} < set(stored()) and len(before) == 8
    for old, new in zip(read_rows(FORMAT_1 / "trials.csv"), read_rows("old/trials.csv"), strict=True):
        assert old | {"seconds": "", "found": "1.0", "kept_promise": "1"} == new | {"seconds": ""}


def test_a_run_into_a_folder_with_the_active_budget_says_once_that_the_default_differs():
    shutil.copytree(FORMAT_1, "old")
    first, second = (succeed("run", "old/old.yaml", "--out", "old", "--jobs", 1).err for _ in range(2))
    assert "set dimension: active" in first and "dimension" not in second
