import itertools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from linfact_cli import Campaign
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.core.instance import Instance
from testbed.command import refused, succeed
from testbed.lab import Lab
from tests.helpers import read_rows, write

ARMS = "id,metal,dose\n007,Co,1\nNA,Co,2\n=O,Co,3\n1E5,CO,1\n$x$,CO,2\n-OH,CO,3\n"
MEANS = {"007": 1.0, "NA": 2.0, "=O": 3.0, "1E5": 1.4, "$x$": 2.4, "-OH": 3.4}
LAB = Lab(MEANS, 0.5)
sheet, status = LAB.sheet, LAB.status


def new(*options):
    write("arms.csv", ARMS)
    succeed("campaign", "new", "c", "--arms", "arms.csv", "--epsilon", 0.7, "--sigma", 0.5, "--seed", 0, *options)


def fill(rows, name="sheet.csv"):
    return write(
        name, "measurement,arm,value\n" + "".join(f"{r['measurement']},{r['arm']},{r['value']}\n" for r in rows)
    )


def measure(rows, rng, means=MEANS, sigma=0.5):
    return [row | {"value": rng.normal(means[row["arm"].lstrip("'")], sigma)} for row in rows]


@pytest.mark.parametrize(("options", "good"), [((), ["=O", "-OH"]), (("--minimize",), ["007", "1E5"])])
def test_a_whole_campaign_against_a_simulated_lab(options, good):
    new(*options)
    assert status()["undecided"] == list(MEANS) and status()["guess"] == []
    rng, made = np.random.default_rng(0), 0
    while rows := sheet("--size", 24):
        assert len(rows) <= 24 and list(rows[0]) == ["measurement", "arm", "value"] and not status()["done"]
        succeed("campaign", "record", "c", fill(measure(rows, rng)[::-1]))
        made += len(rows)
    state = status()
    assert (state["done"], state["good"], state["samples"], state["warnings"]) == (True, good, made, [])
    assert sorted(state["good"] + state["bad"]) == sorted(MEANS)
    assert all(arm["low"] < MEANS[arm["arm"]] < arm["high"] < arm["low"] + 2 for arm in state["arms"])
    assert "Done. The good arms" in succeed("campaign", "status", "c").out


def test_a_campaign_asks_for_what_the_benchmark_pulls():
    new()
    features = np.array([[k < 3, k >= 3, k % 3 + 1] for k in range(6)], dtype=float)
    instance = Instance(features=features, means=np.array(list(MEANS.values())), epsilon=0.7, sigma=0.5)
    task, bandit = instance.start(0.05, 10**6, np.random.SeedSequence(0))
    simulate, campaign = bandit.pull, Campaign("c")

    def pull(counts):
        asked, wanted = campaign.next(), dict(zip(MEANS, counts, strict=True))
        assert Counter(row.arm for row in asked) == +Counter(wanted)
        sums = simulate(counts)
        values = dict(zip(MEANS, sums / np.maximum(counts, 1), strict=True))
        campaign.record(fill(row._asdict() | {"value": values[row.arm]} for row in asked))
        return sums

    bandit.pull = pull
    selected = LinFactPooled().run(task, bandit).selected
    state = campaign.status()
    assert state["good"] == [list(MEANS)[arm] for arm in selected]
    assert (state["undecided"], state["done"], state["model_tested"]) == ([], False, False)


def test_recording_is_repeatable_partial_and_all_or_nothing():
    new()
    rows = sheet()
    arms = [row["arm"] for row in rows]
    assert sheet() == rows and sheet("--size", 4) == rows[:4]
    assert sum(a != b for a, b in itertools.pairwise(arms)) > len(set(arms))  # not grouped by arm
    first = [row | {"value": 1.5} for row in rows[:3]]
    for _ in range(2):
        succeed("campaign", "record", "c", fill(first + rows[3:]))
        assert (status()["samples"], sheet()) == (3, rows[3:])

    log, fresh = Path("c/measurements.csv").read_bytes(), rows[3] | {"value": 2}
    other_arm = next(arm for arm in arms if arm != rows[4]["arm"])
    for wrong, message in [
        (
            rows[0] | {"value": 9},
            "row 3, column 'value': round1-1 is recorded as 1.5, not 9.0. To replace it, add --correct",
        ),
        (rows[4] | {"value": ">10"}, "row 3, column 'value': '>10' is a censored"),
        (rows[4] | {"value": 1, "arm": other_arm}, "row 3, column 'arm'"),
        (rows[4] | {"value": 1, "measurement": "round9-1"}, "never asked for 'round9-1'"),
        (rows[3] | {"value": 3}, "has another value in row 2"),
    ]:
        assert message in refused("campaign", "record", "c", fill([fresh, wrong]))
        assert Path("c/measurements.csv").read_bytes() == log

    succeed("campaign", "record", "c", fill([rows[0] | {"value": 9}]), "--correct")
    history = [
        (row["value"], row["replaces"]) for row in read_rows("c/measurements.csv") if row["measurement"] == "round1-1"
    ]
    assert history == [("1.5", ""), ("9.0", "1.5")] and status()["samples"] == 3


def test_a_sheet_that_went_through_a_spreadsheet():
    write("arms.csv", "name\n007\n1E5\n=O\n")
    succeed("campaign", "new", "c", "--arms", "arms.csv", "--epsilon", 1, "--sigma", 1)
    succeed("campaign", "next", "c", "--out", "plate.xlsx")
    assert "already exists" in refused("campaign", "next", "c", "--out", "plate.xlsx")
    book = openpyxl.load_workbook("plate.xlsx")
    for _, arm, value in book.active.iter_rows(min_row=2):
        value.value = 1.234
        if arm.value != "=O":
            arm.value = float(arm.value)
    book.save("plate.xlsx")
    succeed("campaign", "record", "c", "plate.xlsx")
    assert [arm["estimate"] for arm in status()["arms"]] == pytest.approx([1.234] * 3)


@pytest.mark.parametrize(
    ("means", "sigma", "warning"),
    [
        (MEANS, 2.0, "more than sigma"),
        (MEANS, 0.01, "less than sigma"),
        (MEANS | {"-OH": 7}, 0.5, "contradict the linear"),
    ],
)
def test_broken_assumptions_are_warned_of(means, sigma, warning):
    new()
    rng = np.random.default_rng(0)
    for _ in range(3):
        if rows := sheet():
            succeed("campaign", "record", "c", fill(measure(rows, rng, means, sigma)))
    (found,) = status()["warnings"]
    assert warning in found and warning in succeed("campaign", "status", "c").err


def test_a_question_too_hard_for_a_lab_points_to_tolerance():
    new("--epsilon", 0.01)
    assert "--tolerance" in succeed("campaign", "next", "c").err
    assert succeed("campaign", "next", "c", "--tolerance", 1).err == "" and status()["tolerance"] == 1
    assert "can only grow" in refused("campaign", "next", "c", "--tolerance", 0.5)


@pytest.mark.parametrize(
    ("text", "ids", "features"),
    [
        ("x,y\n1,2\n3,5\n", ["1", "2"], ["x", "y"]),
        (",x,Compound\n0,1,17\n1,3,12\n", ["17", "12"], ["x"]),
        ("well,x\nA1,1\nA2,3\n", ["A1", "A2"], ["x"]),
        (",x\nA1,1\nA2,3\n", ["A1", "A2"], ["x"]),
    ],
)
def test_the_default_id_and_features(text, ids, features):
    Campaign.new("c", arms=write("arms.csv", text), epsilon=1, sigma=1)
    stored = json.loads(Path("c/campaign.json").read_text())
    assert (stored["arms"], list(stored["features"])) == (ids, features)


def test_what_new_refuses():
    start = ("campaign", "new", "c", "--arms", write("twice.csv", "id,x\na,1\na,2\n"), "--epsilon", 1, "--sigma", 1)
    assert "row 3, column 'id': the id 'a' is also in row 2" in refused(*start)
    write("twice.csv", ARMS)
    assert "--sigma should be a finite number" in refused(*start, "--sigma", "nan")
    assert "there is no campaign here" in refused("campaign", "status", "c") and not Path("c").exists()
    succeed(*start)
    assert "already exists" in refused(*start)
    question = Path("c/campaign.json")
    question.write_text(question.read_text().replace('"format_version": 2', '"format_version": 3'))
    assert "format version 3 is newer" in refused("campaign", "next", "c")
