"""A workbook is read as its user sees it."""

import datetime
import zipfile
from pathlib import Path

import pytest

from linfact_cli import InputError, LinfactWarning, fit
from linfact_cli.tables import read_table
from linfact_cli.tables.features import read_features
from tests.helpers import write
from tests.reference.workbooks import edit, workbook

HEADER = ["R1", "R2", "y"]
ROWS = [["H", "H", 1], ["H", "F", 2.5], ["Me", "H", 4], ["Me", "F", 5], ["Me", "Cl", 9]]
# openpyxl leaves a formula's result empty, and asks for the workbook to be computed when it is opened.
UNCOMPUTED, ASKS = "<f>1-1</f><v />", ' fullCalcOnLoad="1"'


def fitted(path):
    return fit(path, sites=["R1", "R2"], activity="y")


@pytest.fixture
def plain():
    return fitted(write("plain.csv", "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])))


def test_a_formula_counts_only_once_it_is_computed():
    def value(result, **changes):
        path = edit(workbook([["y"], ["=1-1"]]), {UNCOMPUTED: f"<f>1-1</f><v>{result}</v>"} | changes)
        return read_table(path).numbers("y").tolist()

    with pytest.raises(InputError, match=r"row 2, column 'y'.*no spreadsheet has computed; open the workbook and save"):
        value(0)
    assert value(0, **{ASKS: ""}) == [0]
    assert value(7) == [7]
    assert read_table(workbook([["y"], [0]])).numbers("y").tolist() == [0]


def test_an_uncomputed_array_formula_covers_all_its_cells():
    array = {UNCOMPUTED: '<f t="array" ref="B2:B3">1-1</f><v>0</v>'}
    table = read_table(edit(workbook([["arm", "y"], ["a", "=1-1"], ["b", 0]]), array))
    with pytest.raises(InputError, match=r"row 3.*no spreadsheet has computed"):
        table.only([1]).numbers("y")


def test_a_merged_name_fills_its_rows(plain):
    assert fitted(workbook([HEADER, *ROWS], merges=["A2:A3", "A4:A6"])) == plain


def test_a_merged_value_is_no_replicate(plain):
    with pytest.warns(LinfactWarning, match="counts once"):
        result = fitted(workbook([HEADER, *ROWS, ROWS[-1]], merges=["C6:C7"]))
    assert (result.measurements, result.contributions) == (plain.measurements, plain.contributions)
    with pytest.raises(InputError, match=r"row 2, column 'y': one merged cell covers row 3 too"):
        fitted(workbook([HEADER, *ROWS], merges=["C2:C3"]))


@pytest.mark.parametrize(
    ("top", "merges"),
    [
        ([["Sites", None, "y"], ["R1", "R2", None]], ["A1:B1", "C1:C2"]),
        ([["Sites", None, "y"], ["R1", "R2", None]], []),
        ([["R1", "R2", "Result"], [None, None, "y"]], ["A1:A2", "B1:B2"]),
        ([["Plate 3"], HEADER], ["A1:C1"]),
    ],
)
def test_a_header_of_two_rows(plain, top, merges):
    path = workbook([*top, *ROWS], merges=merges)
    assert fitted(path) == plain
    assert read_table(path).columns == HEADER


def test_hidden_rows_are_counted(plain):
    with pytest.warns(LinfactWarning, match=r"2 hidden rows \(rows 3, 5\)"):
        assert fitted(workbook([HEADER, *ROWS], hidden=[3, 5])) == plain


def test_coded_letters(plain):
    assert fitted(workbook([HEADER, *ROWS[:-1], ["Me_x000D_", "_x0043_l", 9]])) == plain


def test_the_strict_format(plain):
    usual, strict = "schemas.openxmlformats.org", "purl.oclc.org/ooxml"
    namespaces = {f"{usual}/{kind}/2006": f"{strict}/{kind}" for kind in ("spreadsheetml", "officeDocument")}
    assert fitted(edit(workbook([HEADER, *ROWS]), namespaces)) == plain


def test_padded_numbers_are_numbers_as_features_and_keep_their_zeros_as_names():
    table = read_table(workbook([["t"], [5], [20]], formats={"A2": "00", "A3": "00"}))
    assert read_features(table, ["t"]) == {"t": [5, 20]}
    assert table.names("t") == ["05", "20"]


def test_dates_and_errors_are_no_numbers():
    for cell, cause in ((datetime.date(2024, 5, 1), "'2024-05-01' is not a number"), ("#DIV/0!", "error #DIV/0!")):
        with pytest.raises(InputError, match=f"row 7, column 'y': .*{cause}"):
            fitted(workbook([HEADER, *ROWS, ["H", "H", cell]]))


def test_other_formats_are_named():
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("content.xml", "")
    Path("t.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    for name, cause in (("t.ods", "OpenDocument"), ("t.xls", "old or password-protected Excel")):
        with pytest.raises(InputError, match=f"{cause}.*Save it as xlsx or CSV"):
            read_table(Path(name))
