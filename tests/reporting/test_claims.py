import itertools
import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from linfact_cli.reporting.claims.catalogue import EXPERIMENTS, judge, judge_under_caps
from linfact_cli.reporting.claims.evidence import at_each_cap, experiments, f1_by_kind
from linfact_cli.reporting.claims.methods import G
from linfact_cli.reporting.claims.verdicts import (
    CLOSE,
    DEPENDS,
    FAILS,
    HOLDS,
    IN_PART,
    NOT_RUN,
    TIE,
    WHERE_DECIDED,
    Claim,
    Comparison,
    Interval,
    Reading,
)
from linfact_cli.reporting.report.verdicts import claims_table
from linfact_cli.results.run import Run

# The labels say nothing of what they are, since the claims must go by names and options.
ENTRIES = {
    "g": {"name": "linfact-g", "dimension": "printed"},
    "g2": {"name": "linfact-g", "dimension": "active"},
    "xy": {"name": "linfact-xy", "pair_radius": "printed"},
    "xy2": {"name": "linfact-xy", "pair_radius": "tight"},
    "bayes": {"name": "bayesgap", "answer": "posterior"},
    "bayes2": {"name": "bayesgap", "answer": "empirical"},
    "kg": {"name": "kgcb", "answer": "posterior"},
    "kg2": {"name": "kgcb", "answer": "empirical"},
    "lazy": {"name": "lazy-tts"},
    **{
        f"top {name} {width} {slack}": {"name": name, "confidence": width, "slack": slack}
        for name in ("lingifa", "m-lingape")
        for width, slack in (("heuristic", 0.5), ("frequentist", 0.5), ("heuristic", 0))
    },
}


def made_up_row(setting, label):
    ours, static = label[0] in "gx", setting["kind"] == "static"
    f1 = (0.6 if ours else 0.3) + setting["epsilon"] + (0.05 if static and label[0] == "g" else 0)
    values = {
        "f1": 0.3 - abs(setting["epsilon"] - 0.2) if label.startswith("bayes") else f1,
        "samples": 1000 if not ours else 100 if (label[0] == "g") == static else 200,
        "seconds": 1 if ours else 100,
        "precision": 0.99,
        "recall": 0.99 if ours else 0.5,
    }
    row = {"setting": setting["label"], "algorithm": label, "delta": 0.1, "max_samples": 1e10, "capped": 0, "trials": 9}
    for key, value in values.items():
        row |= {key: float(value), f"{key}_low": value * 0.999, f"{key}_high": value * 1.001}
    return row


def paper_is_right():
    """Made-up runs in which every claim holds under every reading."""
    runs = {}
    for name in EXPERIMENTS:
        kinds = ["adaptive", "static"] if name == "budget" else [name]
        settings = [
            {"kind": kind, "d": 8, "epsilon": epsilon, "label": f"{kind} {epsilon}"}
            for kind, epsilon in itertools.product(kinds, (0.1, 0.2, 0.3))
        ]
        rows = [made_up_row(setting, label) for setting, label in itertools.product(settings, ENTRIES)]
        algorithms = [entry | {"label": label} for label, entry in ENTRIES.items()]
        config = {"name": name, "settings": settings, "algorithms": algorithms}
        runs[name] = Run(Path(name), {"config": config}, pd.DataFrame(rows).astype({"capped": float}))
    return runs


def uncapped_claims(runs):
    return list(itertools.chain(*judge(runs).values()))


def find(runs, words, claims=uncapped_claims):
    (claim,) = (claim for claim in claims(runs) if words in claim.text)
    return claim


def move(runs, names, labels, metric, low, high):
    """Change every row of the labels that match."""
    for name in names.split():
        summary = runs[name].summary
        rows = summary["algorithm"].str.fullmatch(labels)
        summary.loc[rows, [metric, f"{metric}_low", f"{metric}_high"]] = (low + high) / 2, low, high


F1_FLIPS = [
    ("above the top-m", "top.*", 1.5),
    ("above BayesGap's", "bayes2?", 1.5),
    ("above KGCB's", "kg2?", 1.5),
    ("slightly", "lazy", 1.5),
    ("are similar", "xy2?", 0.1),
    ("above XY's", "xy2?", 1.5),
]
FLIPS = [
    *((words, "adaptive static", labels, "f1", value) for words, labels, value in F1_FLIPS),
    ("XY needs fewer samples than G on adaptive", "adaptive", "xy2?", "samples", 250),
    ("G needs fewer samples than XY", "static", "g2?", "samples", 250),
    ("comparable", "adaptive", "top.*", "samples", 19),
    ("top-m methods on static", "static", "top m-lingape.*", "samples", 150),
    ("Lazy TTS on static", "static", "lazy", "samples", 150),
    ("substantially more", "adaptive static", "lazy", "samples", 390),
    ("near 1", "drug", "xy2?", "precision", 0.9),
    ("recall is below", "drug", "top lingifa.*", "recall", 1.1),
    ("than G on drug", "drug", "xy2?", "samples", 250),
    ("XY needs fewer samples than the top-m", "drug", "top.*", "samples", 90),
    ("G needs fewer samples than the top-m", "drug", "top.*", "samples", 150),
    ("five times", "runtime", "kg", "seconds", 4.9),
    ("under a minute", "drug-runtime", "xy", "seconds", 61),
    ("four times", "drug-runtime", "top.*", "seconds", 2.9),
    ("30 minutes", "drug-runtime", "lazy", "seconds", 29),
]


@pytest.mark.parametrize(("words", "names", "labels", "metric", "against"), FLIPS)
def test_each_verdict_follows_its_data(words, names, labels, metric, against):
    runs = paper_is_right()
    assert find(runs, words).verdict == HOLDS and not find(runs, words).provisional
    move(runs, names, labels, metric, against * 0.999, against * 1.001)
    assert find(runs, words).verdict == FAILS
    move(runs, names, labels, metric, against * 0.1, against * 10)
    assert find(runs, words).verdict == CLOSE
    assert find({}, words).verdict == NOT_RUN


def test_a_time_left_open_by_our_cap_says_so():
    runs = paper_is_right()
    assert "cap" not in claims_table([(1, find(runs, "30 minutes"))])
    move(runs, "drug-runtime", "lazy", "seconds", 19, 21)
    summary = runs["drug-runtime"].summary
    summary.loc[summary["algorithm"] == "lazy", "capped"] = 1.0
    assert find(runs, "30 minutes").verdict == CLOSE
    assert "Our cap stops Lazy TTS" in claims_table([(1, find(runs, "30 minutes"))])


@pytest.mark.parametrize(("words", "labels", "against"), F1_FLIPS)
def test_the_f1_claims_are_judged_again_at_each_cap(words, labels, against):
    runs = paper_is_right()
    at_the_largest = runs["budget"].summary.copy()
    assert find(runs, words, judge_under_caps).verdict == HOLDS
    move(runs, "budget", labels, "f1", against * 0.999, against * 1.001)
    both = pd.concat([runs["budget"].summary.assign(max_samples=100.0), at_the_largest])
    runs["budget"] = replace(runs["budget"], summary=both)
    assert find(runs, words, judge_under_caps).verdict == IN_PART
    assert find(runs, words).verdict == HOLDS


@pytest.mark.parametrize("words", ["rises with", "does best"])
@pytest.mark.parametrize(("name", "claims"), [("adaptive", uncapped_claims), ("budget", judge_under_caps)])
def test_the_claims_over_epsilon_follow_their_data(words, name, claims):
    runs = paper_is_right()
    assert find(runs, words, claims).verdict == HOLDS
    summary = runs[name].summary
    summary.loc[summary["setting"] == "adaptive 0.2", ["f1", "f1_low", "f1_high"]] = 0.01
    assert find(runs, words, claims).verdict == FAILS


def test_every_claim_is_flipped_above_and_names_its_place():
    assert len(FLIPS) + 2 == len(uncapped_claims({})) and len(F1_FLIPS) + 2 == len(judge_under_caps({}))
    assert all(claim.place.startswith("§7.") for claim in uncapped_claims({}))


@pytest.mark.parametrize(
    ("words", "names", "labels", "metric", "against", "failing"),
    [
        ("than G on adaptive", "adaptive", "g2", "samples", 50, "active rank"),
        ("than G on adaptive", "adaptive", "xy", "samples", 250, "printed XY"),
        ("comparable", "adaptive", "top.*heuristic.*", "samples", 5, "heuristic width"),
        ("top-m methods on static", "static", "top.*0.5", "samples", 5, "slack and"),
        ("above KGCB's", "adaptive static", "kg", "f1", 1.5, "posterior means"),
        ("five times", "runtime", "xy", "seconds", 90, "G and XY"),
    ],
)
def test_readings_that_differ_are_each_shown(words, names, labels, metric, against, failing):
    runs = paper_is_right()
    move(runs, names, labels, metric, against, against)
    claim = find(runs, words)
    assert claim.verdict == DEPENDS
    assert all(reading.verdict == (FAILS if failing in reading.name else HOLDS) for reading in claim.readings)
    lines = claims_table([(1, claim)]).rpartition(" | ")[2].split("<br>")
    ours = [line for line in lines if "own Table 2" not in line]
    assert len(ours) < len(claim.readings) and {FAILS in line for line in ours} == {True, False}
    assert all((FAILS in line) == (failing in line) for line in ours)


def test_a_tie_refutes_nothing():
    runs = paper_is_right()
    move(runs, "static", "g2?|xy2?|kg2?", "f1", 1, 1)
    assert find(runs, "above KGCB's").verdict == WHERE_DECIDED
    move(runs, "adaptive", "g2?|xy2?|kg2?", "f1", 1, 1)
    assert find(runs, "above KGCB's").verdict == TIE


def test_a_capped_or_batched_cost_is_only_a_lower_limit():
    runs = paper_is_right()
    summary = runs["static"].summary
    summary.loc[summary["algorithm"].isin(["lazy", "g", "g2"]), "capped"] = 0.5
    assert find(runs, "G needs fewer samples than XY").verdict == CLOSE
    runs["runtime"].algorithms["kg"]["batch_growth"] = 0.002
    assert find(runs, "five times").verdict == HOLDS
    move(runs, "runtime", "kg", "seconds", 1, 1)
    assert find(runs, "five times").verdict == CLOSE


def test_a_run_without_the_dimension_option_is_not_taken_for_the_printed_budget():
    runs = paper_is_right()
    entries = runs["adaptive"].manifest["config"]["algorithms"]
    entries[:2] = [{"name": "linfact-g", "label": "g"}]
    claim = find(runs, "than G on adaptive")
    assert claim.provisional
    assert all((reading.verdict == NOT_RUN) == ("printed d" in reading.name) for reading in claim.readings)


def test_the_papers_own_table_gives_five_times_only_for_g_on_static():
    """BayesGap is the nearest: 0.112 s against 0.028 in the first setting, and 0.036 against 0.005 on static."""
    g, both = find({}, "five times").by_the_papers_figures
    confirmed = {each.where for each in g.comparisons} - {each.where for each in g.comparisons if each.verdict == FAILS}
    assert confirmed == {f"static, d = {d}, Δ = 1" for d in (8, 12, 16)}
    assert (g.verdict, both.verdict) == (IN_PART, FAILS)


def test_a_missing_method_or_a_single_trial_confirms_nothing():
    low, high, absent = Interval("a", 1, 1, 1), Interval("b", 2, 2, 2), Interval("c", *[math.nan] * 3)
    assert Reading((), [Comparison("x", low, high), Comparison("x", low, absent)]).verdict == NOT_RUN
    once = Interval("d", 9, math.nan, math.nan)
    assert Claim("", "", [Reading((), [Comparison("x", low, once)])]).verdict == CLOSE


def test_a_few_decided_settings_do_not_speak_for_many():
    low, high, wide = Interval("a", 1, 1, 1), Interval("b", 2, 2, 2), Interval("c", 1, 0, 3)
    undecided = [Comparison(str(place), low, wide) for place in range(4)]
    for decided, verdict in ((Comparison("x", low, high), WHERE_DECIDED), (Comparison("x", high, low), FAILS)):
        assert [Reading((), [decided, *undecided[:count]]).verdict for count in (3, 4)] == [verdict, CLOSE]


def test_settings_are_averaged_as_independent_means():
    conditions = at_each_cap(paper_is_right()["budget"])[:2]
    for condition, mean, reach in zip(conditions, (0.5, 0.7), (0.06, 0.08), strict=True):
        condition.rows["g"] |= {"f1": mean, "f1_low": mean - reach, "f1_high": mean + reach}
    (averaged,) = f1_by_kind(conditions)
    assert averaged.interval(G, "f1")[1:] == pytest.approx((0.6, 0.55, 0.65))


def test_the_larger_of_two_runs_is_judged():
    small, large = paper_is_right()["drug"], paper_is_right()["drug"]
    large.summary["trials"] = 100
    assert experiments([large, small])["drug"] is large
