import itertools
import json

import numpy as np
import pytest

from linfact_cli import fit
from linfact_cli.experiment.config.bundled import FOLDER
from testbed.command import refused, succeed
from tests.helpers import read_rows, write

FIT = ("fit", "m.csv", "--sites", "a,b", "--activity", "y", "--out", "out.csv")


def measurements(rows):
    return write("m.csv", "a,b,y\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows))


@pytest.mark.filterwarnings("ignore:.*Co. and .CO")
def test_the_fit_matches_textbook_regression():
    compounds = [*itertools.product(["H", "=O", "007"], ["Co", "CO"]), ("H", "Co"), ("H", "Co")]
    compounds.remove(("007", "CO"))
    values = np.random.default_rng(0).normal(size=len(compounds))
    measurements((*compound, value) for compound, value in zip(compounds, values, strict=True))
    x = np.array([[1, a == "=O", a == "007", b == "CO"] for a, b in compounds], dtype=float)
    theta, (squares,), *_ = np.linalg.lstsq(x, values)
    errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / 3)

    result = fit("m.csv", sites=["a", "b"], activity="y", out="out.csv")
    rows = {row["substituent"]: row for row in read_rows("out.csv")}
    found = [
        [float(rows[n][key]) for n in ("base", "'=O", "007", "CO")]
        for key in ("contribution", "standard_error", "count")
    ]
    assert np.array(found) == pytest.approx(np.array([theta, errors, [7, 2, 1, 2]]))
    assert (rows["H"]["contribution"], rows["Co"]["contribution"]) == ("0.0", "0.0")
    assert (result.sigma, result.r_squared) == pytest.approx((np.sqrt(squares / 3), 1 - squares / (7 * values.var())))
    ((compound, activity, _),) = result.best_unmeasured
    assert (compound, activity) == (("007", "CO"), pytest.approx(theta @ [1, 0, 1, 1]))

    write("c.yaml", "settings: [{kind: free-wilson, contributions: out.csv, good_arms: 2}]\nalgorithms: [linfact-g]")
    assert json.loads(succeed("describe", "c.yaml", "--json").out)[0]["arms"] == 6


def test_confounded_contributions_are_named_and_left_out():
    measurements([("p", "x", 1), ("p", "x", 1.2), ("p", "y", 2), ("q", "x", 3), ("r", "z", 9)])
    printed = succeed(*FIT).out
    assert "a: r" in printed and "b: z" in printed
    assert [row["substituent"] for row in read_rows("out.csv")] == ["base", "p", "q", "x", "y"]


def test_the_parent_is_a_compound_that_the_data_can_predict():
    measurements([("p", "u", 1), ("p", "v", 2), ("p", "w", 4), ("q", "x", 5), ("r", "x", 6)])
    result = fit("m.csv", sites=["a", "b"], activity="y")
    assert {row.substituent: row.contribution for row in result.contributions} == {
        "base": 1,
        "p": 0,
        "u": 0,
        "v": 1,
        "w": 3,
    }
    assert result.sigma is None


def test_predictions_come_best_first():
    effects = {"p": 0, "q": 3, "r": 1, "s": -2, "w": 0, "x": 0.5, "y": 4.2, "z": -1.1}
    measurements((a, b, effects[a] + effects[b]) for a, b in itertools.product("pqrs", "wxyz") if a == "p" or b == "w")
    expected = sorted(itertools.product("qrs", "xyz"), key=lambda pair: -effects[pair[0]] - effects[pair[1]])
    assert [row.compound for row in fit("m.csv", sites=["a", "b"], activity="y", top=7).best_unmeasured] == expected[:7]


def test_log_and_what_is_refused():
    measurements([("p", "x", 1e-6), ("p", "x", 1e-6), ("q", "x", 1e-8)])
    succeed(*FIT, "--log")
    assert [float(row["contribution"]) for row in read_rows("out.csv")] == [6, 0, 2, 0]
    assert "would overwrite the measurements" in refused(*FIT[:-1], "m.csv")
    measurements([("p", "x", 1), ("q", "x", 0)])
    assert "row 3, column 'y': --log needs concentrations above 0" in refused(*FIT, "--log")


def test_the_bundled_series_comes_from_its_measurements():
    sites = ["heteroaryl", "ortho", "para", "core3", "meta", "core6"]
    result = fit(FOLDER / "data/sulfonamide-measurements.csv", sites=sites, activity="activity")
    assert (result.measurements, result.columns, result.rank) == (463, 77, 76)
    assert (result.r_squared, result.sigma) == pytest.approx((0.854, 0.408), abs=5e-4)
    assert ("ortho", "H") in result.inseparable
    found = {(row.site, row.substituent): row.contribution for row in result.contributions}
    for row in read_rows(FOLDER / "data/sulfonamide.csv"):
        assert found[row["site"], row["substituent"]] == pytest.approx(float(row["contribution"]), abs=5.1e-4)


def test_lower_is_better():
    measurements([("p", "x", 0), ("q", "x", 3), ("r", "x", -2), ("p", "y", 1)])
    assert fit("m.csv", sites=["a", "b"], activity="y", minimize=True).best_unmeasured[0][:2] == (("r", "y"), -1)
    assert succeed(*FIT, "--minimize", "--top", 1).out.split()[-4:-1] == ["r", "y", "-1"]


def test_untested_rows_are_counted_and_predicted():
    measurements([("p", "x", 1), ("q", "x", 3), ("p", "y", 2), ("q", "y", ""), ("new", "x", "")])
    result = fit("m.csv", sites=["a", "b"], activity="y")
    assert (result.measurements, result.untested, result.best_unmeasured) == (3, 2, [(("q", "y"), 4, None)])
    assert "2 rows untested" in succeed(*FIT).out


def test_replicate_columns_are_further_rows():
    measurements([("p", "x", 1), ("p", "x", 2), ("q", "x", 3), ("q", "x", 5), ("q", "y", 9)])
    long = succeed(*FIT).out
    write("m.csv", "a,b,first,second\np,x,1,2\nq,x,3,5\nq,y,,9\n")
    for activity in (["first", "--activity", "second"], ["first,second"]):
        wide = succeed("fit", "m.csv", "--sites", "a", "--sites", "b", "--activity", *activity, "--out", "out.csv")
        assert wide.out == long


def test_a_blank_substituent():
    measurements([("p", "", 1)])
    assert "row 2, column 'b': the cell is empty. Write H" in refused(*FIT)


@pytest.mark.parametrize("seed", range(30))
def test_every_predictable_compound_is_found_however_the_data_split(seed):
    """A compound can be predicted exactly if adding it leaves the design's rank as it is."""
    rng = np.random.default_rng(seed)
    compounds = list(itertools.product("ABCD", "EFGH", "IJK"))
    design = np.array([[letter in compound for letter in "ABCDEFGHIJK"] for compound in compounds], dtype=float)
    measured = rng.choice(len(compounds), rng.integers(4, 10), replace=False)
    values = rng.normal(size=len(measured))
    lines = [",".join([*compounds[k], str(value)]) for k, value in zip(measured, values, strict=True)]
    write("m.csv", "\n".join(["a,b,c,y", *lines]))
    theta, _, rank, _ = np.linalg.lstsq(design[measured], values)
    expected = {
        compound: row @ theta
        for k, (compound, row) in enumerate(zip(compounds, design, strict=True))
        if k not in measured and np.linalg.matrix_rank(design[[*measured, k]]) == rank
    }
    found = fit("m.csv", sites=["a", "b", "c"], activity="y", top=100).best_unmeasured
    assert {row.compound: row.activity for row in found} == pytest.approx(expected)
    assert [row.activity for row in found] == pytest.approx(sorted(expected.values(), reverse=True))


@pytest.mark.parametrize(
    "names",
    [("Methyl", "methyl"), ("t-Bu", "tBu"), ("4–Cl", "4-Cl"), ("OMe", "ОMe"), ("1.0", "1"), ("07", "7"), ("é", "e")],
)
def test_spellings_of_one_name_stay_two_with_a_warning(names):
    measurements([(names[0], "x", 1), (names[1], "x", 2)])
    warning = succeed(*FIT).err
    assert "count as different names" in warning and all(repr(name) in warning for name in names)
    assert len(read_rows("out.csv")) == 4


def test_different_names_get_no_warning():
    measurements((name, "x", 1) for name in ("1-11", "11-1", "Me", "OMe", "3-Cl", "4-Cl", "10", "1E1"))
    assert "warning" not in succeed(*FIT).err
