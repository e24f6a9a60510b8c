import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_info

import linfact_cli
from linfact_cli.experiment.trials import environment
from testbed.command import linfact, refused, succeed
from tests.helpers import read_rows, untimed, write

CONFIG = """\
name: small
trials: 4
delta: [0.05, 0.5]
settings:
  - {kind: static, d: 4, instances: 2}
  - {kind: adaptive, d: 5, epsilon: 0.6}
algorithms: [linfact-g, linfact-pooled, {name: kgcb, batch_growth: 0.05}, {name: lingifa, slack: 0.3}]
"""
TABLE = (
    "settings: [{kind: table, path: t.csv, features: [a], value: y, epsilon: 1}]\ntrials: 3\nalgorithms: [linfact-g]"
)


def run(config="c.yaml", *more, out="out"):
    succeed("run", config, "--out", out, "--jobs", 1, *more)
    return json.loads(Path(out, "run.json").read_text())["computed_trials"]


def test_the_result_files():
    write("c.yaml", CONFIG)
    ended = succeed("run", "c.yaml", "--jobs", 1)
    assert "linfact-pooled" in ended.out and "96/96" in ended.err
    trials, summary = (pd.read_csv(f"results/small/{name}.csv") for name in ("trials", "summary"))
    assert ",".join(trials) == (
        "setting,instance,trial,algorithm,delta,max_samples,epsilon,samples,seconds,precision,recall,f1,correct,"
        "status,selected,rounds,message,found,kept_promise"
    )
    assert ",".join(summary).startswith(
        "setting,algorithm,delta,max_samples,trials,samples,seconds,precision,recall,f1,"
    )
    assert json.loads(Path("results/small/run.json").read_text())["format_version"] == 2

    times = pd.DataFrame(linfact_cli.describe("c.yaml")).groupby("setting")["characteristic_time"].mean()
    for row in summary.itertuples():
        own = trials.query("setting == @row.setting and algorithm == @row.algorithm and delta == @row.delta")
        assert (row.trials, row.samples, row.f1) == pytest.approx((len(own), own["samples"].mean(), own["f1"].mean()))
        reach = stats.t.ppf(0.975, len(own) - 1) * own["samples"].sem()
        assert row.samples_high == pytest.approx(min(row.samples + reach, own["samples"].max()))
        wilson = stats.binomtest(int((1 - own["correct"]).sum()), len(own)).proportion_ci(method="wilson")
        assert (row.error_rate_low, row.error_rate_high) == pytest.approx(tuple(wilson))
        expected = times[row.setting] * np.log(1 / 0.12) if row.delta == 0.05 else np.nan
        assert row.lower_bound == pytest.approx(expected, nan_ok=True)

    means = trials.groupby(["algorithm", "setting", "instance", "delta"])["samples"].mean()
    assert means["kgcb"].tolist() == means["linfact-g"].round().tolist()
    assert set(trials.query("algorithm == 'kgcb'")["status"]) == {"budget"}


def test_rows_depend_on_the_seed_but_not_on_workers_or_other_entries():
    write("c.yaml", CONFIG)
    run()
    succeed("run", "c.yaml", "--jobs", 2, "--out", "two")
    assert untimed("two") == untimed("out")
    write(
        "part.yaml",
        "trials: 2\ndelta: 0.5\nsettings: [{kind: adaptive, epsilon: 0.6, d: 5}]\nalgorithms: [linfact-pooled]",
    )
    run("part.yaml", out="part")
    assert all(row in untimed("out") for row in untimed("part"))
    run("part.yaml", "--seed", 1, out="other")
    assert not any(row in untimed("out") for row in untimed("other"))


def test_only_what_is_new_is_computed():
    write("c.yaml", CONFIG)
    assert run("c.yaml", "--algorithms", "lingifa") == 24
    assert run("c.yaml", "--algorithms", "lingifa", "--trials", 5) == 6
    assert run() == 72
    assert run() == 0
    run("c.yaml", "--trials", 6)
    run("c.yaml", "--trials", 6, out="whole")
    assert untimed("out") == untimed("whole")  # kgcb's budget moved with linfact-g's mean
    write("c.yaml", CONFIG.replace("slack: 0.3", "slack: 0.4"))
    assert run() == 24
    write("out/notes.txt", "mine")
    assert run("c.yaml", "--fresh") == 96
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_changed_table_or_package_is_never_stale(monkeypatch):
    write("c.yaml", TABLE)
    write("t.csv", "a,y\np,0\nq,5\n")
    assert (run(), run()) == (3, 0)
    write("t.csv", "a,y\np,5\nq,0\n")
    assert run() == 3 and untimed("out")[0]["selected"] == "0"
    monkeypatch.setattr(environment.version, "__version__", "99")
    environment.code_fingerprint.cache_clear()
    try:
        assert run() == 3
    finally:
        environment.code_fingerprint.cache_clear()


def test_a_budget_brings_its_source_and_respects_the_cap():
    write("c.yaml", CONFIG + "max_samples: 50")
    assert "linfact-g runs too" in succeed("run", "c.yaml", "--algorithms", "kgcb", "--jobs", 1).err
    assert {row["samples"] for row in read_rows("results/small/trials.csv")} == {"50"}


@pytest.mark.parametrize("name", ["trials.csv", "summary.csv", "run.json", "store.sqlite"])
def test_someone_elses_file_is_left_alone(name):
    write("c.yaml", CONFIG)
    mine = write(f"out/{name}", '{"mine": true}' + " " * 200)
    assert name in refused("run", "c.yaml", "--out", "out", "--fresh")
    assert mine.read_text().strip() == '{"mine": true}'


def test_a_newer_format_is_refused_by_name():
    write("c.yaml", CONFIG)
    run("c.yaml", "--algorithms", "linfact-g")
    manifest = Path("out/run.json")
    manifest.write_text(manifest.read_text().replace('"format_version": 2', '"format_version": 3'))
    for command in (["run", "c.yaml", "--fresh", "--out"], ["plot"], ["report"]):
        assert "run.json: format version 3 is newer" in refused(*command, "out")
    manifest.unlink()
    with closing(sqlite3.connect("out/store.sqlite")) as database:
        database.execute("PRAGMA user_version = 3")
    assert "store.sqlite: format version 3 is newer" in refused("run", "c.yaml", "--out", "out")


def test_labels_stay_text_and_read_back():
    write(
        "c.yaml",
        "trials: 1\nsettings: [{kind: static, d: 3, label: '=e\u0301'}]\nalgorithms: [{name: linfact-g, label: NA}]",
    )
    summary = linfact_cli.run("c.yaml", out="out", jobs=1, progress=False).summary
    assert summary.loc[0, ["setting", "algorithm"]].tolist() == ["=e\u0301", "NA"]
    assert read_rows("out/trials.csv")[0]["setting"] == "'=e\u0301"
    assert linfact("plot", "out").code == 0


def test_an_algorithms_own_trials_give_way_to_the_flag():
    algorithms = "[{name: linfact-g, trials: 5}, linfact-xy, {name: bayesgap, trials: 1, batch_growth: 0.1}]"
    write("c.yaml", f"trials: 3\nsettings: [{{kind: static, d: 3}}]\nalgorithms: {algorithms}")
    done = linfact_cli.run("c.yaml", jobs=1, progress=False)
    assert done.summary["trials"].tolist() == [5, 3, 1]
    assert done.summary["samples"][2] == round(done.summary["samples"][0])
    assert linfact_cli.run("c.yaml", trials=2, jobs=1, progress=False).summary["trials"].tolist() == [2, 2, 2]
    write("c.yaml", "settings: [{kind: static, d: 3}]\nalgorithms: [{name: linfact-g, trials: 0}]")
    assert "line 2" in refused("run", "c.yaml")
    write("c.yaml", "settings: [{kind: static, d: 3}]\nalgorithms: [{name: linfact-g, trials: 1e9}]")
    assert "trials in all" in refused("run", "c.yaml")


def test_the_blas_kernel_is_recorded():
    write("c.yaml", "settings: [{kind: static, d: 3}]\ntrials: 1\nalgorithms: [linfact-g]")
    run()
    loaded = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    recorded = json.loads(Path("out/run.json").read_text())["blas"]
    assert {each["kernel"] for each in recorded} == {pool.get("architecture") for pool in loaded}
