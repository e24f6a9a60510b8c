import re
import shutil
from pathlib import Path

import pandas as pd

from linfact_cli.reporting.claims.evidence import experiments
from linfact_cli.reporting.report.findings import ON_THE_PAPER, OUR_OWN, show
from linfact_cli.results.run import find_runs
from testbed.command import refused, succeed
from tests.helpers import ROOT, read_rows, write

PUBLISHED = ROOT / "results/reference"


def copy_published(*names):
    for name in names:
        shutil.copytree(PUBLISHED / name, Path("results", name), ignore=shutil.ignore_patterns("figures"))


def test_the_published_report_is_what_its_results_give(monkeypatch):
    monkeypatch.setattr("linfact_cli.reporting.report.document.save_charts", lambda *_: [])
    copy_published(*(path.parent.name for path in PUBLISHED.glob("*/run.json")))
    succeed("report", "results")
    for name in ("REPORT.md", "claims.csv"):
        assert Path("results", name).read_bytes() == (PUBLISHED / name).read_bytes()
    text = Path("results/REPORT.md").read_text(encoding="utf-8")
    assert "not run" not in text and "readings that were run" not in text
    readme, depending = (ROOT / "README.md").read_text(encoding="utf-8"), re.search("- Depends.*: (.*)", text)[1]
    assert f"For {len(depending.split(', '))} the reading decides" in readme
    shown = {PUBLISHED / link for link in re.findall(r"!\[.*\]\((.*)\)", text)}
    assert shown == set(PUBLISHED.glob("*/figures/*")) and len(shown) == len(ON_THE_PAPER) + len(OUR_OWN)


def test_a_caption_follows_its_run_and_leaves_out_what_the_run_lacks():
    def caption():
        shown = show(ON_THE_PAPER, experiments(find_runs(Path("results"))))
        return next(each.caption for each in shown if each.chart.name == "samples")

    copy_published("static")
    summary = pd.read_csv("results/static/summary.csv")
    summary.loc[summary["algorithm"] == "linfact-g", "samples"] = 100
    summary.loc[summary["algorithm"] == "linfact-xy", "samples"] = [50, 70, 700]
    summary.to_csv("results/static/summary.csv", index=False)
    assert "XY takes 0.5 to 7 times G's" in caption() and "proved width" in caption()
    summary[summary["algorithm"] != "lingifa-proved"].to_csv("results/static/summary.csv", index=False)
    assert "XY takes" in caption() and "proved width" not in caption()


def test_a_figure_that_is_flat_or_only_noise_is_left_out():
    write("c.yaml", "settings: [{kind: static, d: 4}]\ntrials: 10\nalgorithms: [linfact-g, linfact-pooled]")
    succeed("run", "c.yaml", "--jobs", 1)
    summary = pd.read_csv("results/c/summary.csv")
    summary[["rounds", "rounds_low", "rounds_high"]] = [[3, 2, 4], [5, 3.9, 6]]
    summary.to_csv("results/c/summary.csv", index=False)
    succeed("report", "results")
    shown = re.findall(r"!\[(.*)\]", Path("results/REPORT.md").read_text(encoding="utf-8"))
    assert set(summary["f1"]) == {1} and "samples" in shown and not {"f1", "rounds"} & set(shown)


def test_the_comparisons_replace_their_own_file_but_not_a_users():
    copy_published("drug-runtime")
    theirs = write("results/claims.csv", "claim,amount\n7,100\n")
    assert "claims.csv: linfact did not write" in refused("report", "results")
    assert theirs.read_text() == "claim,amount\n7,100\n" and not Path("results/REPORT.md").exists()
    shutil.copy(PUBLISHED / "claims.csv", theirs)
    succeed("report", "results")
    assert 0 < len(read_rows(theirs)) < len(read_rows(PUBLISHED / "claims.csv"))
