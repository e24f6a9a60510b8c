import json

import numpy as np
import pytest

from testbed.command import refused, succeed
from testbed.instances import build, reference
from tests.helpers import write


def describe(setting):
    write("c.yaml", f"settings: [{setting}]\nalgorithms: [linfact-g]")
    ended = succeed("describe", "c.yaml", "--json")
    return json.loads(ended.out), ended.err


def test_adaptive_is_the_papers_with_no_arm_on_the_threshold():
    instance = reference("adaptive-8-0.1")
    assert instance.means == pytest.approx([1.1, 1.075, 1.05, 1.025, 0, 0, 0, 0, 0.9, 0.95])
    assert np.linalg.norm(instance.features, axis=1) == pytest.approx(1)
    assert (instance.m, instance.threshold) == (4, 1)


def test_draws_have_their_stated_laws():
    instances = build(kind="adaptive", d=12, epsilon=0.1, instances=1500)
    good = np.array([instance.good.sum() for instance in instances])
    assert (good.mean(), good.min()) == pytest.approx((4, 1), abs=0.15) and 2.5 < good.var() < 3.3
    assert np.std([instance.means.max() for instance in instances]) == pytest.approx(0.05, rel=0.1)
    assert [len(instance.means) for instance in instances] == (12 + np.maximum(6 - good, 0)).tolist()
    assert {instance.good.sum() for instance in build(kind="static", d=3, instances=200)} == {1, 2}


def test_misspecification_moves_the_truth_by_at_most_its_bound():
    (plain,), (bent,) = (build(kind="static", d=200, misspecification=bound) for bound in (0, 0.6))
    assert 0.55 < np.abs(bent.means - plain.means).max() <= 0.6
    assert bent.good.tolist() == (bent.means >= bent.means.max() - 0.5).tolist()


def test_the_drug_library():
    (facts,) = json.loads(succeed("describe", "drug", "--json").out)
    assert (facts["arms"], facts["rank"], facts["good"], reference("drug").features.shape[1]) == (960, 16, 20, 21)
    assert (facts["epsilon"], facts["alpha"], facts["beta"]) == pytest.approx((0.374, 0.007, 0.007))
    assert reference("drug").means.max() == pytest.approx(8.918)


def test_a_table_reports_its_distance_from_linear():
    write("t.csv", "a,b,y\nx,p,1\nx,q,2\nz,p,3\nz,q,8\n")
    (facts,), err = describe("{kind: table, path: t.csv, features: [a, b], value: y, epsilon: 1}")
    assert (facts["arms"], facts["rank"], facts["good"], facts["deviation"]) == pytest.approx((4, 3, 1, 1))
    assert "R² 0.862, largest residual 1" in err


@pytest.mark.parametrize(("extra", "rank"), [("", 2), (", intercept: false", 1), (", categorical: [t]", 3)])
def test_numeric_columns_stay_numeric(extra, rank):
    write("t.csv", "t,y\n10,1\n20,2\n30,3\n")
    assert describe(f"{{kind: table, path: t.csv, features: [t], value: y, epsilon: 0.5{extra}}}")[0][0]["rank"] == rank


def test_a_tie_on_the_threshold_is_warned_of():
    (facts,), err = describe("{kind: explicit, arms: [[1], [0.9]], theta: [1], epsilon: 0.1}")
    assert "exactly on the threshold" in err and facts["characteristic_time"] is None and facts["beta"] is None


def test_a_library_too_large_to_enumerate_is_refused():
    write("t.csv", "site,substituent,contribution\n" + "".join(f"s{s},r{r},{r}\n" for s in range(9) for r in range(10)))
    write("c.yaml", "settings: [{kind: free-wilson, contributions: t.csv, epsilon: 1}]\nalgorithms: [linfact-g]")
    assert "1,000,000,000 arms, past the limit" in refused("run", "c.yaml")


@pytest.mark.parametrize(
    ("row", "message"),
    [("Para,Cl,2", "row 3, column 'site': 'Para' is 'para' in an earlier row"), ("para,F,2", "already in row 2")],
)
def test_slips_in_a_contributions_table(row, message):
    write("t.csv", f"site,substituent,contribution\npara,F,1\n{row}\n")
    write("c.yaml", "settings: [{kind: free-wilson, contributions: t.csv, epsilon: 1}]\nalgorithms: [linfact-g]")
    assert message in refused("describe", "c.yaml")
