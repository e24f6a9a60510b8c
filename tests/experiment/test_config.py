from pathlib import Path

import pytest

from linfact_cli import list_configs
from linfact_cli.experiment.config.load import load_config
from testbed.command import refused, succeed
from tests.helpers import write

GOOD = """\
name: café
delta: 1e-3
max_samples: 1e10
settings:
  - {kind: explicit, arms: [[1, 0], [0, 1]], theta: [1, 0], epsilon: 0.5}
algorithms:
  - linfact-g
"""
BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(9)
)
DEEP_ALIASES = "b0: &b0 [1]\n" + "".join(f"b{k + 1}: &b{k + 1} [*b{k}]\n" for k in range(30))
SETTING = "kind: explicit, arms: [[1, 0], [0, 1]], theta: [1, 0]"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delta:", "detla:", "line 2, detla: unknown key 'detla'. Did you mean 'delta'?"),
        ("epsilon", "epsilom", "line 5, settings[0].epsilom: unknown key 'epsilom'. Did you mean 'epsilon'?"),
        ("explicit", "explict", "Did you mean 'explicit'?"),
        ("linfact-g", "linfactg", "line 7, algorithms[0]: unknown algorithm 'linfactg'. Did you mean 'linfact-g'?"),
        (
            "linfact-g",
            "{name: lingifa, slak: 1}",
            "algorithms[0].slak: lingifa has no option 'slak'. Did you mean 'slack'?",
        ),
        ("linfact-g", "{name: lingifa, slack: -1}", "algorithms[0].slack: should be greater than or equal to 0"),
        ("linfact-g", "{name: linfact-mis, bound: .nan}", "algorithms[0].bound: should be a finite number"),
        ("linfact-g", "linfact-g\n  - linfact-g", "line 8, algorithms[1]: the label 'linfact-g' is used twice"),
        ("linfact-g", "kgcb", "algorithms[0].budget: the budget names 'linfact-g', which is not in this config"),
        ("linfact-g", "{name: kgcb, budget: kgcb}", "in a circle"),
        ("linfact-g", "{name: kgcb, budget: 0}", "algorithms[0].budget: should be greater than or equal to 1"),
        ("linfact-g", "{name: linfact-g, trials: }", "algorithms[0].trials"),
        ("linfact-g", "linfact-glm", "linfact-glm takes bernoulli or poisson rewards"),
        ("0.5", "0.5, reward: poisson", "linfact-g takes gaussian rewards"),
        ("max_samples: 1e10", "delta: 0.1", "line 3, delta: duplicate key 'delta', first given on line 2"),
        ("1e-3", "1", "line 2, delta: should be less than 1"),
        ("1e-3", "[0.1, 0]", "delta[1]: should be greater than 0"),
        ("1e-3", "[0.1, 0.1]", "lists a value twice"),
        ("1e-3", "[]", "line 2, delta"),
        ("1e-3", ".nan", "finite"),
        ("1e10", "yes", "max_samples: should be a number, not true or false"),
        ("1e10", "1.5", "max_samples: should be a valid integer"),
        ("0.5", "0", "settings[0].epsilon: should be greater than 0"),
        ("0.5", "[0.5, -1]", "settings[0].epsilon: should be greater than 0, but is -1"),
        ("0.5", "[0.5, 0.5]", "appears twice"),
        ("0.5", "0.5, good_arms: 1", "either epsilon or good_arms"),
        ("epsilon: 0.5", "good_arms: 2", "below the number of arms"),
        ("[0, 1]]", "[0]]", "settings[0].arms: arm 1 has 1 features, but arm 0 has 2"),
        ("[0, 1]]", "[0, NaN]]", "settings[0].arms[1][1]: should be a finite number"),
        ("theta: [1, 0]", "theta: [1]", "settings[0].theta: should have 2 numbers"),
        (SETTING, "kind: free-wilson, contributions: gone.csv", "line 5, settings[0]: gone.csv: no such file"),
        (SETTING, "kind: static, d: 100000", "100,000 features, past the limit"),
        (SETTING, "kind: static, d: 4, instances: 1e9", "past the limit"),
        ("delta: 1e-3", "trials: 1e12", "line 2, trials: that makes 1,000,000,000,000 trials in all"),
        ("café", "../outside", "line 1, name: is a folder's name"),
        ("café", "/tmp/outside", "line 1, name: is a folder's name"),
        ("café", "..", "line 1, name: is a folder's name"),
        ("café", "!!python/object/apply:os.getcwd []", "is not supported"),
        ("café", "&a [*a]", "no complete anchor"),
        ("  - linfact-g", "\t- linfact-g", "line 7: not valid YAML"),
        pytest.param("café", "[" * 50 + "]" * 50, "nested deeper than the limit", id="deep"),
        pytest.param("café", "[" * 5000, "nest", id="very deep"),
        pytest.param("name: café\n", BOMB, "with aliases expanded", id="aliases"),
        pytest.param("name: café\n", DEEP_ALIASES, "nested deeper", id="deep aliases"),
        pytest.param("café", "x" * 5_000_000, "larger than the limit of 4 MB", id="large"),
        pytest.param(GOOD, "", "a config needs the keys", id="empty"),
    ],
)
def test_a_bad_config_exits_2_before_any_trial(old, new, message):
    write("bad.yaml", GOOD.replace(old, new))
    error = refused("run", "bad.yaml")
    assert error.startswith("error: bad.yaml") and message in error
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["adaptve"], "Did you mean 'adaptive'?"),
        (["gone.yaml"], "gone.yaml: no such file"),
        (["static", "--trials", "0"], "--trials should be greater"),
        (["static", "--jobs", "0"], "--jobs should be"),
        (["static", "--algorithms", "kgbc"], "Did you mean 'kgcb'?"),
    ],
)
def test_bad_arguments(arguments, message):
    assert message in refused("run", *arguments)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_windows_line_ends(encoding):
    Path("c.yaml").write_bytes(GOOD.replace("\n", "\r\n").encode(encoding))
    header = load_config("c.yaml").header
    assert (header.name, header.delta, header.max_samples) == ("café", [0.001], [10**10])


def test_grids_merges_and_names_that_look_like_numbers():
    write(
        "c.yaml",
        """
name: 007
settings:
  - &base {kind: static, d: [4, 6], sigma: [1, 2]}
  - {<<: *base, d: 5, label: 1E5}
algorithms: [{name: linfact-g, label: no}]
""",
    )
    config = load_config("c.yaml")
    assert (config.header.name, config.algorithms[0].label) == ("007", "no")
    assert [problem.label for problem in config.problems] == [
        *("static d=4", "static d=4 sigma=2", "static d=6", "static d=6 sigma=2"),
        *("1E5 sigma=1", "1E5 sigma=2"),
    ]


def test_a_c_min_that_voids_the_guarantee_is_warned_of():
    write(
        "c.yaml", "settings: [{kind: static, d: 4, reward: bernoulli}]\nalgorithms: [{name: linfact-glm, c_min: 0.2}]"
    )
    assert "c_min 0.2 is above the link's smallest slope, 0.197" in succeed("describe", "c.yaml").err


@pytest.mark.filterwarnings("ignore:.*the values are (not )?linear", "error:.*(voids|threshold)")
@pytest.mark.parametrize("name", sorted({*list_configs()} - {"reactions"}))
def test_bundled_configs_load_without_cautions(name):
    """The tables of `reactions` do not ship; test_download.py takes that config as far as it goes without them."""
    assert load_config(name).header.name == name


def test_init_copies_the_configs_and_keeps_edits():
    succeed("init", "mine")
    assert load_config("mine/drug.yaml").problems[0].identity == load_config("drug").problems[0].identity
    succeed("init", "mine")
    write("mine/drug.yaml", "edited")
    assert "drug.yaml" in refused("init", "mine") and Path("mine/drug.yaml").read_text() == "edited"
