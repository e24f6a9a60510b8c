"""The three methods of a campaign, the test of the linear model, and changes of terms."""

from collections import Counter

import numpy as np
import pytest

from linfact_cli import Campaign
from linfact_cli.lab.diagnostics import LinearModel
from linfact_cli.lab.notebook import Entry, Notebook
from testbed.command import refused
from testbed.lab import good_arms, grid, save, start
from tests.helpers import read_rows, write

QUESTION = ("--epsilon", 4.5, "--sigma", 1)
TEMPERATURES = "id,ligand,temperature\n" + "".join(f"{a}{t},{a},{t}\n" for a in "AB" for t in (40, 70, 100))
PEAKED = {"A40": 20, "A70": 70, "A100": 40, "B40": 40, "B70": 90, "B100": 60}


def names(rows):
    return [row["measurement"] for row in rows]


def test_a_screen_hands_out_full_plates_with_the_failed_wells_on_top():
    lab = start(*grid(10, 8), "--epsilon", 4.5, "--budget", 72, "--plate", 24, failures=0.2)
    failed, recorded = [], 0
    while rows := lab.sheet():
        assert len(rows) == min(24, 72 - recorded) and names(rows)[: len(failed)] == failed
        assert lab.sheet() == rows and not lab.status()["done"]
        filled = lab.measure(rows)
        lab.record(filled)
        failed = names(row for row in filled if row["value"] == "")
        recorded += len(rows) - len(failed)
    state = lab.status()
    assert (state["done"], state["spent"], state["samples_needed"], state["rounds"] > 3) == (True, 72, 0, True)
    assert "can only grow" in refused("campaign", "next", "c", "--budget", 48)
    assert len(lab.sheet("--budget", 120)) == 24
    assert (lab.status()["done"], lab.status()["samples_needed"]) == (False, 48)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_screen_finds_an_interaction_and_estimates_sigma(sign):
    table, means = grid(8, 8, {"L7B7": -20, "L6B6": 11})
    options = ("--epsilon", 4.5, "--budget", 96, "--plate", 24, *(["--minimize"] if sign < 0 else []))
    lab = start(table, {arm: sign * mean for arm, mean in means.items()}, *options, sigma=0.5)
    (first,) = lab.run(sheets=1)
    assert max(Counter(row["arm"] for row in first).values()) > 1
    lab.run()
    state = lab.status()
    assert sorted(state["guess"]) == good_arms(means, 4.5) == ["L6B6", "L7B5", "L7B6"]
    assert state["sigma_estimate"] == pytest.approx(0.5, rel=0.3) and state["good"] == state["bad"] == []
    assert all(arm["low"] < arm["estimate"] < arm["high"] and 0 <= arm["chance"] < 1 for arm in state["arms"])
    assert state["arms"][0]["estimate"] == pytest.approx(lab.means[state["arms"][0]["arm"]], abs=1)
    assert state["unmeasured_good"] == pytest.approx(sum(arm["chance"] for arm in state["arms"] if not arm["samples"]))
    text = lab.command("status").out
    assert "no guarantee" in text.splitlines()[0] and "100%" not in text and "The good arms" not in text


def test_a_screen_proves_only_what_robust_does():
    lab = start(*grid(10, 8), *QUESTION, "--budget", 48, "--plate", 24)
    lab.run()
    screened = lab.status()
    unmeasured = {arm["arm"] for arm in screened["arms"] if not arm["samples"]}
    assert screened["bad"] and unmeasured and unmeasured <= set(screened["undecided"])
    assert screened["good"] == []  # any unmeasured arm could be far better than all
    assert unmeasured <= {row["arm"] for row in lab.sheet("--method", "robust")}
    assert lab.status()["bad"] == screened["bad"]
    lab.run()
    assert (lab.status()["done"], lab.status()["good"]) == (True, ["L9B6", "L9B7"])


@pytest.mark.parametrize("seed", range(3))
def test_a_peak_between_the_measured_temperatures_is_found(seed):
    lab = start(TEMPERATURES, PEAKED, "--epsilon", 5, "--sigma", 3, "--tolerance", 2, sigma=3, seed=seed)
    lab.run()
    state = lab.status()
    assert (state["done"], state["good"], state["method"]) == (True, ["B70"], "robust")
    assert "contradict the linear model" in lab.command("status").err
    assert "pooled is not sound here" in refused("campaign", "next", "c", "--method", "pooled")


def test_a_contradiction_withdraws_the_verdicts_and_offers_a_way_on():
    rng = np.random.default_rng(0)
    table, means = grid(12, 12)
    lab = start(table, {arm: mean + rng.normal(0, 6) for arm, mean in means.items()}, *QUESTION, "--tolerance", 2)
    said = ""
    while not said:
        said = lab.record(lab.measure(lab.sheet())).err
    assert "verdicts are withdrawn" in said and "more measurements" in said and "--budget" in said
    state = lab.status()
    unmeasured = {arm["arm"] for arm in state["arms"] if not arm["samples"]}
    assert state["method"] == "robust" and unmeasured and unmeasured <= set(state["undecided"])
    assert len(lab.sheet("--budget", state["spent"] + 96)) == 96 and lab.status()["method"] == "screen"


def test_a_mistyped_value_that_is_corrected_costs_no_switch():
    lab = start(*grid(4, 4), "--epsilon", 4.5, "--sigma", 0.1, sigma=0.1)
    lab.run(sheets=1)
    rows = lab.measure(lab.sheet())
    typo = [row | {"value": 1000} if row["arm"] == rows[0]["arm"] else row for row in rows]
    assert "contradict" in lab.record(typo).err
    assert lab.record(rows, "--correct").err == "" and lab.status()["method"] == "pooled"


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", [(4, 4), (14, 14)])
def test_on_linear_means_the_test_passes_and_costs_at_most_a_plate(shape, seed):
    table, means = grid(*shape)
    lab = start(table, means, *QUESTION, "--plate", 48, seed=seed)
    *before, check = lab.run()
    state = lab.status()
    assert (state["good"], state["method"], state["model_tested"]) == (good_arms(means, 4.5), "pooled", True)
    rounds = [read_rows(f"c/rounds/{number:03}.csv")[0]["method"] for number in range(1, state["rounds"] + 1)]
    assert rounds == ["pooled"] * len(before) + ["check"] and len(check) <= 48
    tested, unmeasured = {row["arm"] for row in check}, set(means) - {row["arm"] for rows in before for row in rows}
    assert tested >= set(state["good"]) and len(tested & unmeasured) >= min(len(unmeasured), 24)


def test_the_models_test_keeps_its_level_and_has_power():
    table, means = grid(6, 6)
    Campaign.new("c", arms=write("arms.csv", table), epsilon=1, sigma=1)
    rng, notebook = np.random.default_rng(0), Notebook(Campaign("c").folder)
    notebook.add_entries([Entry(f"added1-{k}", arm, 0.0, "", None) for k, arm in enumerate([*means] * 2)])
    truth = np.array([*means.values()] * 2)

    def p_value(misfit):
        values = rng.normal(truth) + misfit * (np.arange(72) % 36 == 0)
        notebook.values = dict(zip(notebook.values, values, strict=True))
        return LinearModel(notebook, 1.0).p_value

    assert 0.04 < np.mean([p_value(0) < 0.1 for _ in range(600)]) < 0.125
    assert np.mean([p_value(7) < 2e-5 for _ in range(50)]) > 0.9


@pytest.mark.parametrize("method", ["pooled", "robust"])
def test_a_wider_tolerance_turns_no_bad_arm_good(method):
    means = {"best": 10, "near": 9.0, "behind": 8, "far": 0}
    lab = start("id\n" + "\n".join(means), means, "--epsilon", 1, "--sigma", 0.3, "--method", method, sigma=0.3)
    while "behind" not in lab.status()["bad"]:
        lab.run(sheets=1)
    assert lab.status()["undecided"] == ["near"]
    lab.run("--tolerance", 5)
    assert (lab.status()["good"], lab.status()["bad"]) == (["best", "near"], ["behind", "far"])


def test_a_screen_without_sigma_needs_one_to_be_certified():
    lab = start(*grid(4, 4), "--epsilon", 4.5, "--budget", 24)
    lab.run()
    assert "needs --sigma" in refused("campaign", "next", "c", "--method", "robust")
    assert lab.status()["method"] == "screen"
    lab.run("--method", "pooled", "--sigma", 1)
    assert (lab.status()["good"], lab.status()["method"]) == (["L3B2", "L3B3"], "pooled")


def test_a_switch_releases_the_round_in_hand_but_still_takes_its_values():
    lab = start(*grid(12, 12), *QUESTION, "--method", "robust")
    on_the_bench = lab.sheet()
    plate = lab.sheet("--budget", 48, "--plate", 24)
    assert len(plate) == 24 and not set(names(plate)) & set(names(on_the_bench))
    lab.command("record", save(lab.measure(on_the_bench[:5])))
    assert lab.status()["samples"] == 5 and lab.sheet() == plate


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "needs --sigma"),
        (("--method", "screen"), "needs --budget"),
        (("--method", "robust", "--budget", 96, "--sigma", 1), "--budget means --method screen"),
        (("--method", "fast"), "should be screen, robust or pooled"),
        (("--budget", 0), "--budget should be"),
        (("--budget", 96, "--plate", 0), "--plate should be"),
        (("--budget", 10**9), "past the 100,000"),
    ],
)
def test_terms_that_new_refuses(options, message):
    assert message in refused("campaign", "new", "c", "--arms", write("a.csv", "id\na\nb\n"), "--epsilon", 1, *options)
