import itertools
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from linfact_cli.reporting.claims import BASELINES, CLOSE, FAILS, HOLDS, LINFACT, NOT_RUN, experiments, judge
from linfact_cli.results.run import Run

LABELS = (*LINFACT, "linfact-xy-tight", *BASELINES)


def paper_is_right():
    """Made-up runs in which every claim holds."""
    runs = {}
    for name in ("adaptive", "static", "drug", "runtime"):
        settings = [{"kind": name, "d": 8, "epsilon": epsilon, "label": f"{name} {epsilon}"} for epsilon in (0.1, 0.2)]
        rows = []
        for setting, label in itertools.product(settings, LABELS):
            ours = label.startswith("linfact")
            samples = 1000 if not ours else 100 if (label == "linfact-g") == (name == "static") else 200
            f1 = (0.8 if ours else 0.5) + setting["epsilon"]
            row = {
                "setting": setting["label"],
                "algorithm": label,
                "delta": 0.1,
                "max_samples": 1e10,
                "capped": 0.0,
                "trials": 9,
            }
            values = {"samples": samples, "f1": f1}
            values |= {"seconds": 1 if ours else 10, "precision": 0.99, "recall": 0.99}
            for key, value in values.items():
                row |= {key: float(value), f"{key}_low": value * 0.99, f"{key}_high": value * 1.01}
            rows.append(row)
        config = {"name": name, "settings": settings, "algorithms": [{"label": label} for label in LABELS]}
        runs[name] = Run(Path(name), {"config": config}, pd.DataFrame(rows))
    return runs


def verdict(runs, words):
    (claim,) = (claim for claim in judge(runs) if words in claim.text)
    return claim.verdict


def move(run, label, metric, low, high):
    """Change the last setting's row."""
    row = run.summary.index[run.summary["algorithm"] == label][-1]
    run.summary.loc[row, [metric, f"{metric}_low", f"{metric}_high"]] = (low + high) / 2, low, high


FLIPS = [
    *((f"above {name}'s", "static", name, "f1", 1.05) for name in BASELINES[:4]),
    ("slightly", "adaptive", "linfact-g", "f1", 0.6),
    ("rises with", "adaptive", "kgcb", "f1", 0.55),
    ("far more", "adaptive", "lazy-tts", "samples", 300),
    ("XY needs fewer", "adaptive", "linfact-xy", "samples", 250),
    ("made tight", "adaptive", "linfact-xy-tight", "samples", 250),
    ("G needs fewer", "static", "linfact-g", "samples", 250),
    ("fewest samples on static", "static", "lingifa", "samples", 150),
    ("five times", "runtime", "kgcb", "seconds", 4),
    ("near 1", "drug", "linfact-xy", "recall", 0.9),
    ("fewest samples on drug", "drug", "m-lingape", "samples", 50),
]


@pytest.mark.parametrize(("words", "name", "label", "metric", "against"), FLIPS)
def test_each_verdict_follows_its_data(words, name, label, metric, against):
    runs = paper_is_right()
    assert verdict(runs, words) == HOLDS
    move(runs[name], label, metric, against * 0.99, against * 1.01)
    assert verdict(runs, words) == FAILS
    move(runs[name], label, metric, against * 0.1, against * 10)
    assert verdict(runs, words) == CLOSE
    assert verdict({}, words) == NOT_RUN


def test_every_claim_is_flipped_above():
    assert len(FLIPS) == len(judge({}))


def test_ties_caps_gaps_and_batching():
    runs = paper_is_right()
    for label in (*LINFACT, "kgcb"):
        move(runs["static"], label, "f1", 1, 1)
    assert verdict(runs, "above kgcb's") == FAILS
    runs["static"].summary.loc[0, "capped"] = 0.5
    assert verdict(runs, "G needs fewer") == CLOSE
    runs["drug"] = replace(runs["drug"], summary=runs["drug"].summary.query("algorithm != 'lingifa'"))
    assert verdict(runs, "fewest samples on drug") == NOT_RUN
    runs["runtime"].manifest["config"]["algorithms"][-1]["batch_growth"] = 0.002
    assert verdict(runs, "five times") == NOT_RUN


def test_the_larger_of_two_runs_is_judged():
    small, large = paper_is_right()["drug"], paper_is_right()["drug"]
    large.summary["trials"] = 100
    assert experiments([large, small])["drug"] is large
