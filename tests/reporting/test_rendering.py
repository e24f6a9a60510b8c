import os
import shutil
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import linfact_cli
from linfact_cli.reporting.figures import charts
from linfact_cli.reporting.sharing import share_out
from testbed.command import refused, succeed
from tests.helpers import write

CONFIG = "trials: 6\nsettings: [{kind: static, d: 3}]\nalgorithms: [linfact-g, linfact-pooled]"


@pytest.fixture
def run():
    succeed("run", write("c.yaml", CONFIG), "--jobs", 1)
    return Path("results/c")


def redrawn(action):
    """The names of the figures that `action` writes."""
    for path in Path("results").rglob("figures/*"):
        os.utime(path, (0, 0))
    action()
    return {path.name for path in Path("results").rglob("figures/*") if path.stat().st_mtime}


@pytest.mark.parametrize("format", ["png", "pdf", "svg"])
def test_a_figure_is_drawn_again_only_if_it_would_differ(run, format, monkeypatch):
    def plot():
        assert len(linfact_cli.plot("results", format=format)) == 1

    monkeypatch.setattr("linfact_cli.reporting.figures.charts", lambda run: [next(charts(run))])
    assert redrawn(plot) == {f"f1.{format}"} and not redrawn(plot)
    summary = pd.read_csv(run / "summary.csv")
    summary.assign(f1_low=0.5).to_csv(run / "summary.csv", index=False)
    assert redrawn(plot)
    with matplotlib.rc_context({"axes.facecolor": "yellow"}):
        assert redrawn(plot)


def test_a_report_reuses_what_plot_drew(run):
    succeed("plot", "results")
    assert not redrawn(lambda: succeed("report", "results"))
    assert "figures/samples.png" in Path("results/REPORT.md").read_text(encoding="utf-8")


def test_a_helper_draws_the_same_bytes_with_the_callers_settings(run, monkeypatch):
    def plot(cores):
        shutil.rmtree(run / "figures", ignore_errors=True)
        monkeypatch.setattr("joblib.cpu_count", lambda: cores)
        with matplotlib.rc_context({"axes.facecolor": "yellow"}):
            return {path: path.read_bytes() for path in linfact_cli.plot("results")}

    monkeypatch.setattr("linfact_cli.reporting.sharing._ITEMS_PER_HELPER", 1)
    assert plot(cores=2) == plot(cores=1)


def test_work_is_shared_and_what_a_dead_helper_took_is_done_here(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    home, items = os.getpid(), list(range(8))
    assert len({pid for _, pid in share_out(lambda _: os.getpid(), items)}) == 2
    results = share_out(lambda item: -item if os.getpid() == home else os._exit(1), items)
    assert sorted(results) == [(item, -item) for item in items]


def test_a_folder_can_be_left_out(run):
    shutil.copytree(run, "results/old/c")
    succeed("report", "results", "--exclude", "results/old")
    assert "old/c" not in Path("results/REPORT.md").read_text(encoding="utf-8")
    assert "old" not in succeed("plot", "results", "--exclude", "results/old").out
    assert not Path("results/old/c/figures").exists()
    assert "no such folder" in refused("plot", "results", "--exclude", "results/odl")
    assert "nothing is left" in refused("report", "results", "--exclude", "results")
