import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.algorithms.screen.algorithm import LinFactScreen, Screen
from linfact_cli.core.instance import Instance
from testbed.command import linfact, refused, succeed
from testbed.instances import featureless, reference, sulfonamides, trials
from testbed.libraries import sparse_interactions
from tests.helpers import read_rows, write


def test_on_the_measured_series_it_beats_its_control_and_the_linear_model():
    screen, control, pooled = (
        trials(algorithm, sulfonamides(), 4, max_samples=288).f1.mean()
        for algorithm in (LinFactScreen(), LinFactScreen(sampling="random"), LinFactPooled())
    )
    assert screen > 0.72 and screen > control + 0.1 and screen > pooled + 0.25


def test_on_a_linear_library_it_keeps_up_with_the_linear_model():
    screen, pooled = (
        trials(algorithm, reference("drug"), 5, max_samples=384).f1.mean()
        for algorithm in (LinFactScreen(), LinFactPooled())
    )
    assert screen > pooled - 0.05


def test_it_finds_a_few_good_arms_behind_sparse_interactions():
    assert np.mean([trials(LinFactScreen(288), sparse_interactions(seed), 1).f1 for seed in range(4)]) > 0.75


def test_its_chances_are_honest_on_the_measured_series():
    instance, chances = sulfonamides(), []
    for seed in range(8):
        task, bandit = instance.start(0.05, 192, np.random.SeedSequence(seed))
        screen = Screen(task)
        chances.append(screen.chances(*screen.spend(bandit, 192, 96)))
    chances, good = np.concatenate(chances), np.tile(instance.good, 8)
    for low, high, within in ((0, 0.02, 0.005), (0.02, 0.5, 0.07), (0.5, 1, 0.12)):
        binned = (chances >= low) & (chances <= high)
        assert good[binned].mean() == pytest.approx(chances[binned].mean(), abs=within)


@pytest.mark.parametrize("sampling", ["model", "random"])
def test_plates_are_full_until_the_last(sampling):
    task, bandit = featureless(np.arange(30), 2.5).start(0.05, 10**6, np.random.SeedSequence(0))
    plates, pull = [], bandit.pull
    bandit.pull = lambda counts: plates.append(counts.sum()) or pull(counts)
    assert LinFactScreen(100, 40, sampling).run(task, bandit).status == "budget"
    assert plates == [40, 40, 20]


@pytest.mark.parametrize(("sigma", "offset"), [(1e-9, 0), (1e6, 0), (0.05, 1e9)])
def test_extreme_noise_and_offsets(sigma, offset):
    means = np.array([0, 0, 0, 0, 0, 0.2, 0.9, 1]) + offset
    ran = trials(LinFactScreen(32, 8), Instance(features=np.eye(8), means=means, epsilon=0.4, sigma=sigma), 2)
    assert ran.correct.all() or sigma > 1


@pytest.mark.filterwarnings("error")
def test_a_noiseless_assay_on_a_large_library():
    assert trials(LinFactScreen(), replace(sparse_interactions(0, (6, 7, 8, 9)), sigma=1e-9), 1).f1[0] > 0.9


def test_a_few_values_far_below_the_rest_do_not_hide_the_top():
    instance = sparse_interactions(0, (6, 7, 8))
    means = np.where((np.arange(len(instance.means)) % 25 == 0) & ~instance.good, -1e4, instance.means)
    assert trials(LinFactScreen(192), replace(instance, means=means), 3).f1.mean() > 0.7


def test_it_holds_no_table_of_all_pairs():
    features = np.random.default_rng(0).random((30_000, 3))
    instance = Instance(features=features, means=np.sin(5 * features).sum(axis=1), epsilon=0.1, sigma=0.05)
    tracemalloc.start()
    ran = trials(LinFactScreen(192), instance, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000**2 / 8 and ran.f1[0] > 0.7


def test_the_settings_say_which_columns_form_a_factor():
    task, _ = reference("drug").start(0.05, 1, np.random.SeedSequence(0))
    assert sorted(map(len, task.factors)) == [3, 4, 4, 4, 5] and len(sulfonamides().factors) == 6
    for instance in (task, sulfonamides()):
        assert all((instance.features[:, list(columns)].sum(axis=1) == 1).all() for columns in instance.factors)
    assert reference("static-8").factors == ()


def test_a_budget_may_name_an_algorithm():
    config = "trials: 1\nsettings: [{kind: static, d: 3, sigma: %s}]\n"
    config += "algorithms: [linfact-pooled, {name: linfact-screen, budget: linfact-pooled}]"
    succeed("run", write("c.yaml", config % 1), "--jobs", 1)
    pooled, screen = read_rows("results/c/trials.csv")
    assert screen["samples"] == pooled["samples"] and screen["status"] == "budget"
    ended = linfact("run", write("c.yaml", config % 100), "--jobs", 1)
    assert ended.code == 1 and "samples that linfact-screen can hold" in ended.err


def test_a_budget_past_the_model_is_refused_before_any_trial(tmp_path):
    write("t.csv", "x,y\n" + "".join(f"{k},{k}\n" for k in range(5001)))
    config = "settings: [{kind: table, path: t.csv, features: [x], value: y, epsilon: 1.5}]\n"
    config += "algorithms: [{name: linfact-screen, budget: 5001}]\n"
    message = refused("run", write("c.yaml", config))
    assert "line 2, algorithms[0].budget: a budget of 5,001 is past the 5,000 samples" in message
    assert not (tmp_path / "results").exists()
    succeed("describe", write("c.yaml", config + "max_samples: 5000"))
