import itertools
import json

import numpy as np
import pytest

from linfact_cli import fit
from linfact_cli.experiment.bundled import FOLDER
from tests.helpers import read_rows, refused, succeed, write

FIT = ("fit", "m.csv", "--sites", "a,b", "--activity", "y", "--out", "out.csv")


def measurements(rows):
    return write("m.csv", "a,b,y\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows))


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
