"""Adding, dropping and withdrawing; combined libraries; and what a campaign hands out."""

import itertools
from pathlib import Path

import openpyxl
import pytest

from linfact_cli import Campaign
from linfact_cli.lab import figures
from linfact_cli.lab.notebook import Notebook
from linfact_cli.lab.steering import current_method
from testbed.command import refused, succeed
from testbed.lab import grid, save, start
from tests.helpers import read_rows, write

QUESTION = ("--epsilon", 4.5, "--sigma", 1)
METHODS = [(), ("--method", "robust"), ("--budget", 96, "--plate", 24)]
DOSES = "name,metal,dose\n007,Co,1\nb,Co,2.5\n=O,CO,1\n"


def samples(lab):
    return {arm["arm"]: arm["samples"] for arm in lab.status()["arms"] if arm["samples"]}


@pytest.mark.parametrize(
    "text", ["arm,value\n7,5\n'=O,6\nb,\n", "Name,value\n007,5\n=O,6\n", "dose;Metal;value\n1,0;Co;5\n1;CO;6\n"]
)
def test_results_are_added_once_and_cost_no_budget(text):
    lab = start(DOSES, {}, "--epsilon", 1, "--budget", 4)
    assert lab.command("add", write("old.csv", text)).out.startswith("2 added")
    log = Path("c/measurements.csv").read_bytes()
    assert lab.command("add", write("copy.csv", text)).out.startswith("0 added, 2 repeated")
    assert Path("c/measurements.csv").read_bytes() == log
    assert samples(lab) == {"007": 1, "=O": 1} and len(lab.sheet()) == 4


def test_a_grown_file_adds_its_new_rows_and_another_file_all_of_its_own():
    lab = start(DOSES, {}, *QUESTION, "--method", "robust")
    first = "arm,value\nb,0\nb,0\n007,3\n"
    lab.command("add", write("a.csv", first))
    for _ in range(2):
        lab.command("add", write("a.csv", first + "b,0\n"))
        assert samples(lab) == {"b": 3, "007": 1}
    lab.command("add", write("other.csv", "arm,yield\n007,3\n007,4\n007,5\n"), "--value", "yield")
    assert samples(lab) == {"b": 3, "007": 4}
    lab.command("withdraw", "added1-3")
    lab.command("add", "a.csv")
    assert samples(lab) == {"b": 3, "007": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("arm,value\nb,1\nbb,2\n", "row 3, column 'arm': the library has no arm 'bb'. Did you mean 'b'?"),
        ("arm,dose,value\nb,2.5,1\nb,1,2\n", "row 3, column 'dose': arm 'b' has 2.5 here, not 1"),
        ("metal,dose,value\nCo,1,1\nCo,3,2\n", "row 3, column 'dose': no arm of the library has 3"),
        ("metal,dose,value\nCo,1,1\nCO,2.5,2\n", "row 3: no arm of the library has this combination"),
        ("metal,value\nCO,1\n", "Add a column 'arm', or the library's columns 'dose'"),
        ("arm,value\nb,1\nb,>10\n", "row 3, column 'value': '>10' is a censored"),
    ],
)
def test_a_wrong_row_adds_nothing(text, message):
    lab = start(DOSES, {}, *QUESTION)
    assert message in refused("campaign", "add", "c", write("old.csv", text)) and samples(lab) == {}


def test_a_sheet_is_not_added():
    lab = start(*grid(3, 3), *QUESTION)
    assert "campaign record" in refused("campaign", "add", "c", save(lab.measure(lab.sheet())))


@pytest.mark.parametrize(("method", "good"), [("robust", ["L2B1", "L2B2"]), ("pooled", [])])
def test_which_certificate_uses_added_results(method, good):
    lab = start(*grid(3, 3), *QUESTION, "--method", method)
    lab.command("add", save(lab.measure([{"arm": arm} for arm in lab.means] * 40)))
    assert (lab.status()["good"], lab.status()["guess"]) == (good, ["L2B2", "L2B1"])


@pytest.mark.parametrize("options", METHODS)
def test_no_verdict_rests_on_a_dropped_best_arm(options):
    lab = start(*grid(4, 4), *QUESTION, *options)
    lab.run()
    before = lab.status()
    assert "L2B3" in before["bad"]
    assert lab.command("drop", "--where", "ligand=L3").out.startswith("4 arms dropped")
    state = lab.status()
    assert not {"L2B2", "L2B3"} & set(state["bad"]) and state["dropped"] == ["L3B0", "L3B1", "L3B2", "L3B3"]
    assert not {*state["good"], *state["bad"], *state["undecided"], *state["guess"]} & set(state["dropped"])
    later = lab.run()
    assert not any(row["arm"].startswith("L3") for rows in later for row in rows)
    assert sorted(lab.status()["guess"]) == ["L2B2", "L2B3"] and lab.status()["done"]
    lab.command("drop", "--where", "ligand=L3", "--undo")
    lab.run()
    assert sorted(lab.status()["guess"]) == sorted(before["guess"]) == ["L3B2", "L3B3"]


@pytest.mark.parametrize("options", METHODS)
def test_an_arm_out_of_stock_does_not_block_the_round(options):
    lab = start(*grid(4, 4), *QUESTION, *options)
    rows = lab.sheet()
    missing = min(row["arm"] for row in rows)
    lab.record(lab.measure([row for row in rows if row["arm"] != missing]))
    assert missing in {row["arm"] for row in lab.sheet()}
    lab.command("drop", missing)
    del lab.means[missing]
    lab.run()
    assert lab.status()["done"] and sorted(lab.status()["guess"]) == ["L3B2", "L3B3"]
    assert missing in Path("c/campaign.json").read_text().partition('"dropped"')[2].partition("]")[0]


def test_what_drop_selects_and_refuses():
    lab = start(DOSES, {}, *QUESTION)
    for arguments, message in [
        (("b", "bb"), "no arm 'bb'"),
        (("--where", "metal=Ni"), "no arm has metal = 'Ni'"),
        (("--where", "metl=Co"), "Did you mean 'metal'?"),
        (("--where", "metal=CO", "--where", "dose=2.5"), "no arm has all"),
        (("--where", "metal=CO", "--where", "metal=Co"), "every arm"),
        (("--where", "metal"), "should look like"),
        ((), "name the arms"),
    ]:
        assert message in refused("campaign", "drop", "c", *arguments)
    assert lab.status()["dropped"] == []
    assert Campaign("c").drop(where={"dose": 1, "metal": "Co"}) == ["007"]
    assert Campaign("c").drop("007", "'=O") == ["=O"]
    assert lab.sheet() == [] and lab.status()["good"] == ["b"]


@pytest.mark.parametrize("options", METHODS)
def test_a_withdrawn_value_is_logged_and_asked_for_again(options):
    lab = start(*grid(3, 3), *QUESTION, *options)
    first, *_ = lab.run()
    made, (name, arm, value) = lab.status()["samples"], list(first[0].values())[:3]
    for _ in range(2):
        lab.command("withdraw", name.upper())
    history = [(row["value"], row["replaces"]) for row in read_rows("c/measurements.csv") if row["measurement"] == name]
    assert history == [(repr(value), ""), ("", repr(value))]
    assert "was withdrawn, and stays so" in lab.record(first).err
    assert (lab.status()["samples"], lab.status()["done"]) == (made - 1, False)
    assert [(row["measurement"], row["arm"]) for row in lab.sheet()] == [(name, arm)]
    lab.run()
    assert lab.status()["done"] and lab.status()["samples"] >= made


def test_a_blank_correction_says_that_it_changed_nothing():
    lab = start(*grid(3, 3), *QUESTION)
    rows = lab.sheet()
    lab.record(lab.measure(rows[:1]))
    assert "changed nothing: round1-1 kept" in lab.record(rows, "--correct").err
    assert "has no value to withdraw" in refused("campaign", "withdraw", "c", "round1-1", "round1-2")
    assert "no measurement 'round9-1'" in refused("campaign", "withdraw", "c", "round9-1")
    assert lab.status()["samples"] == 1


def test_combine_takes_columns_of_any_length():
    lab = start("ligand,°C,base\nXPhos,40,K\nSPhos,60.5,\nXPhos,80,\n", {}, *QUESTION, "--combine")
    found = {arm["arm"]: tuple(arm["conditions"].values()) for arm in lab.status()["arms"]}
    assert list(found.values()) == list(itertools.product(["XPhos", "SPhos"], [40, 60.5, 80], ["K"]))
    assert found["SPhos_40_K"] == ("SPhos", 40, "K")


def test_combined_names_that_would_collide_become_numbers_beside_their_conditions():
    lab = start("x,y\na,b_c\na_b,c\n", {}, *QUESTION, "--combine")
    assert lab.status()["undecided"] == ["1", "2", "3", "4"] and "x" in lab.sheet()[0]
    wide = write("wide.csv", "a,b,c,d,e,f,g\n" + "".join(",".join([str(k)] * 7) + "\n" for k in range(100)))
    assert "past the limit" in refused("campaign", "new", "d", "--arms", wide, "--combine", *QUESTION)


def test_sheets_show_conditions_and_wells_when_asked():
    table = "id,Value,well\n" + "".join(f"a{k},{k},w{k % 3}\n" for k in range(30))
    lab = start(table, {}, *QUESTION, "--plate", 6)
    assert list(lab.sheet()[0]) == ["measurement", "arm", "value"]
    rows = lab.sheet("--conditions", "--size", 6)
    assert list(rows[0])[3:] == ["Value (condition)", "well (condition)", "well"]
    assert all(row["arm"] == "a" + row["Value (condition)"] for row in rows)
    assert [row["well"] for row in rows] == ["A1", "A2", "A3", "B1", "B2", "B3"]
    lab.sheet("--method", "robust")
    assert [(row["plate"], row["well"]) for row in lab.sheet()[5:7]] == [("1", "B3"), ("2", "A1")]
    assert lab.sheet("--budget", 2000, "--plate", 1536)[-1]["well"] == "AF48"
    assert len(lab.sheet("--no-conditions")[0]) == 3


def test_status_is_short_and_out_has_every_arm():
    table, means = grid(20, 10)
    lab = start(table.replace(",L19,", ",=L19,"), means, *QUESTION, "--budget", 192)
    lab.run(sheets=1)
    lines = lab.command("status", "--out", "all.xlsx").out.splitlines()
    assert lines[0].startswith("Best guess") and lines[2].startswith("Next:") and len(lines) < 30
    assert lines[7].split()[-2] == "=L19"
    header, *rows = openpyxl.load_workbook("all.xlsx").active.iter_rows()
    assert len(rows) == 200 and (header[-2].value, rows[0][-2].value, rows[0][-2].data_type) == ("ligand", "=L19", "s")
    for name in ("all.xlsx", "all.csv", "all.csv"):
        lab.command("status", "--out", name)
    assert [row["arm"] for row in read_rows("all.csv") if row["guess"] == "yes"] == lab.status()["guess"]
    assert "linfact did not write this file" in refused("campaign", "status", "c", "--out", "c-sheet.csv")
    for command in ("status", "next"):
        assert "its own data" in refused("campaign", command, "c", "--out", "c/rounds/002.csv")


@pytest.mark.parametrize("options", METHODS)
def test_the_figures_show_the_status(options):
    table, means = grid(3, 3)
    lab = start(table.replace(",L0,", ",$\\x$,"), means, *QUESTION, *options, "--minimize")
    assert "nothing to draw" in refused("campaign", "plot", "c")
    lab.run(sheets=2)
    drawn = dict(figures.figures(current_method(Notebook(Path("c")))))
    leaders, best = drawn["leaders"].axes[0], lab.status()["arms"][0]
    assert leaders.get_yticklabels()[0].get_text().startswith(best["arm"])
    assert leaders.collections[0].get_segments()[0][:, 0].tolist() == pytest.approx([best["high"], best["low"]])
    (threshold,) = [line.get_xdata()[0] for line in leaders.lines if line.get_label().startswith("threshold")]
    assert threshold == pytest.approx(4.5, abs=1.5)
    ligands = drawn["effects"].axes[0]
    assert ligands.get_title() == "ligand" and ligands.lines[0].get_xdata() == pytest.approx([3, 13, 23], abs=2.5)
    assert [Path(line).stem for line in succeed("campaign", "plot", "c").out.split()] == list(drawn)
