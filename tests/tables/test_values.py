"""What a column of values means. Each kind of cell goes through every command that reads values."""

import csv
import shutil
from pathlib import Path

import pytest

from linfact_cli import Campaign, InputError, LinfactWarning, fit
from linfact_cli.experiment.config.load import load_config
from testbed.command import refused, succeed
from testbed.lab import start
from tests.helpers import read_rows, write
from tests.reference.workbooks import workbook

ARMS = ["a", "b", "c"]


def by_fit(file, scale, **options):
    rows = fit(file, sites=["arm"], activity="value", **options).contributions
    return [rows[0].contribution + row.contribution for row in rows[1:]]


def campaign(scale):
    shutil.rmtree("c", ignore_errors=True)
    return Campaign.new("c", arms=write("arms.csv", "id\na\nb\nc\n"), epsilon=scale, sigma=scale, seed=1)


def logged():
    return [float(row["value"]) for row in read_rows("c/measurements.csv")]


def by_add(file, scale, **options):
    campaign(scale).add(file, **options)
    return logged()


def by_record(file, scale, **options):
    started = campaign(scale)
    started.next()
    started.record(file, **options)
    return logged()


def by_setting(keys, scale, options):
    setting = keys | {"epsilon": scale, "sigma": scale} | options
    config = load_config(write("c.yaml", f"settings: [{setting}]\nalgorithms: [linfact-g]"))
    return config.problems[0].instances[0].means.tolist()


def by_table(file, scale, **options):
    return by_setting({"kind": "table", "path": str(file), "features": ["arm"], "value": "value"}, scale, options)


def by_contributions(file, scale, **options):
    return by_setting({"kind": "free-wilson", "contributions": str(file)}, scale, options)


class Reader:
    """One way in for the three arms' values, with the file that it needs."""

    def __init__(self, function):
        self.function = function
        self.has_scale = function is not by_fit

    def rows(self, cells, beside):
        if self.function is by_contributions:
            columns = {"site": ["R"] * 3, "substituent": ARMS, "contribution": cells}
        elif self.function is by_record:
            names = {arm: name for name, arm in campaign(1).next()}
            columns = {"measurement": [names[arm] for arm in ARMS], "arm": ARMS, "value": cells}
        else:
            columns = {"well": ["A1", "A2", "A3"], "arm": ARMS, "value": cells}
        columns |= beside or {}
        return [list(columns), *zip(*columns.values(), strict=True)]

    def text(self, cells, beside=None, scale=0.1, **options):
        rows = self.rows(cells, beside)
        with Path("t.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return self.function("t.csv", scale, **options)

    def book(self, cells, formats, scale=0.1, **options):
        codes = {f"C{row}": code for row, code in enumerate(formats, 2)}
        return self.function(workbook(self.rows(cells, None), formats=codes), scale, **options)


@pytest.fixture(params=[by_fit, by_add, by_record, by_table, by_contributions])
def read(request):
    return Reader(request.param)


pytestmark = pytest.mark.filterwarnings("ignore:.*(linear in the features|untested row)")
PERCENTAGES = {
    "text": lambda read, **options: read.text(["20%", "7.5 %", "90％"], **options),
    "decimal commas": lambda read, **options: read.text(["20,0%", "7,5%", "90,0%"], **options),
    "formats": lambda read, **options: read.book([0.2, 0.075, 0.9], ["0%", "0.0%", "0.00%;[Red]-0.00%"], **options),
    "text in a workbook": lambda read, **options: read.book(["20%", "7.5%", "90%"], [], **options),
}


@pytest.mark.parametrize("form", PERCENTAGES.values(), ids=PERCENTAGES)
def test_percentages(read, form):
    assert form(read, percent="points", scale=5) == pytest.approx([20, 7.5, 90])
    assert form(read, percent="fraction", scale=5) == pytest.approx([0.2, 0.075, 0.9])
    with pytest.warns(LinfactWarning, match="read as fractions"):
        assert form(read) == pytest.approx([0.2, 0.075, 0.9])
    if read.has_scale:
        with pytest.raises(InputError, match=r"row 2.*as 0.2 does not fit an epsilon or sigma of 1\..*--percent"):
            form(read, scale=1)


def test_percentages_among_plain_numbers(read):
    for form in (lambda **o: read.text([20, "50%", 30], **o), lambda **o: read.book([20, 0.5, 30], ["0", "0%"], **o)):
        with pytest.raises(InputError, match=r"row 3.*50% is a percentage, but 20 in row 2"):
            form()
        assert form(percent="points") == pytest.approx([20, 50, 30])


def test_a_format_that_only_prints_a_percent_sign(read):
    assert read.book([20, 50, 30], ['0"%"', r"0\%", '0" %"'], scale=5) == pytest.approx([20, 50, 30])


@pytest.mark.parametrize(
    "beside",
    [
        {"Standard Relation": ["'='", "'>'", "'='"]},
        {"qualifier": ["", "<=", ""]},
        {"notes": ["fine", "≥", ""]},
        {"comment": ["", "below LOD", ""]},
        {"modifier": ["eq", "gt", "eq"]},
        {"is_censored": ["FALSE", "TRUE", "FALSE"]},
        {"reported": ["10", ">30", "20"]},
    ],
    ids=lambda beside: next(iter(beside)),
)
def test_a_bound_marked_in_another_column(read, beside):
    with pytest.raises(InputError, match=r"t.csv, row 3.*30 is only a bound"):
        read.text([10, 30, 20], beside)


@pytest.mark.parametrize("code", ['">"0', r"\<0.0", '[>=30]"≥ "0;0'])
def test_a_bound_marked_by_a_number_format(read, code):
    with pytest.raises(InputError, match=r"t.xlsx, row 3.*30' is a censored"):
        read.book([10, 30, 20], ["0", code])


def test_marks_that_are_about_something_else(read):
    beside = {"purity": [95, 99, 90], "purity relation": ["=", ">", "="], "operator": ["MK", "GT", "MK"]}
    assert read.text([10, 30, 20], beside) == pytest.approx([10, 30, 20])
    assert read.book([10, 29, 20], ['[>=30]">"0;0'] * 3) == pytest.approx([10, 29, 20])


def test_one_unit(read):
    for beside in ({"Standard Units": ["nM", "uM", "nM"]}, {"in": ["nM", "µM", "nM"]}, {"UoM": ["mg", "g", "mg"]}):
        with pytest.raises(InputError, match=r"row 3.*the unit is '(uM|µM|g)'"):
            read.text([10, 5, 20], beside)
    with pytest.raises(InputError, match=r"row 3.*the unit is 'uM', but 'nM'"):
        read.book([10, 5, 20], ['0" nM"', '0" uM"', '0" nM"'])
    assert read.text([10, 5, 20], {"unit": ["uM", "µM", "μmol/L"]}) == pytest.approx([10, 5, 20])


@pytest.mark.parametrize("word", ["PENDING", "n.d."])
def test_a_word_is_no_value_only_if_the_user_says_so(read, word):
    with pytest.raises(InputError, match=f"row 3.*--missing {word}"):
        read.text([10, word, 20])
    assert read.text([10, word, 20], missing=[word.lower()]) == read.text([10, "", 20]) == pytest.approx([10, 20])


def test_the_flags_reach_every_command():
    lab = start("id,loading\na,5%\nb,10%\n", {}, "--epsilon", 5, "--sigma", 3, "--percent", "points")
    assert [arm["conditions"] for arm in lab.status()["arms"]] == [{"loading": 5}, {"loading": 10}]
    first, second, *_ = (row["measurement"] for row in lab.sheet())
    options = ("--percent", "points", "--missing", "lost")
    lab.record([{"measurement": first, "value": "90%"}, {"measurement": second, "value": "lost"}], *options)
    lab.command("add", write("old.csv", "loading,value\n5%,40%\n10%,lost\n"), *options)
    assert logged() == [90, 40]
    command = ("fit", "old.csv", "--sites", "loading", "--activity", "value", "--out", "out.csv")
    succeed(*command, *options)
    assert read_rows("out.csv")[0]["contribution"] == "40.0"
    assert "should be points or fraction" in refused(*command, "--percent", "yes")
