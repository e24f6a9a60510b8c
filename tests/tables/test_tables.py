from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from linfact_cli import InputError, LinfactWarning
from linfact_cli.tables import read_table, write_table
from linfact_cli.tables.cells import clean
from linfact_cli.tables.features import read_features
from tests.helpers import write

NAMES = ["007", "NA", "None", "1E5", "*C#N", "Co", "CO", "é"]
VALUES = [1.5, -0.25, 1.234, 1000.0, 2e-9, 0.0, 7.0, 8.0]
CLEAN = "name,value\n" + "".join(f"{name},{value}\n" for name, value in zip(NAMES, VALUES, strict=True))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "old mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": EUROPEAN.encode(),
    "thousands": EUROPEAN.replace("1000,0", "1.000,0").encode(),
    "declared delimiter": ("sep=;\n" + EUROPEAN).encode(),
    "title": ("Plate 3\n\n" + CLEAN).encode(),
    "padded title": ("Plate 3;\n;\n" + EUROPEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "index column": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(CLEAN.split())).encode(),
    "header case and spaces": CLEAN.replace("name,value", " Name ,VALUE\xa0").encode(),
    "quoted and spaced": "".join('"{}" , "{}"\n'.format(*line.split(",")) for line in CLEAN.split()).encode(),
    "minus sign": CLEAN.replace("-0", "−0").encode(),
}


def content(path, required=("name", "value"), **options):
    table = read_table(Path(path), required, **options)
    return table.names("name"), table.numbers("value").tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("required", [("name", "value"), ()])
def test_every_form_gives_the_clean_files_result(form, required):
    Path("t.csv").write_bytes(FORMS[form])
    assert content("t.csv", required) == (NAMES, VALUES)


def test_code_pages_are_never_guessed_silently():
    Path("t.csv").write_bytes(CLEAN.encode("cp1252"))
    with pytest.warns(LinfactWarning, match="line 9.*Windows-1252"):
        assert content("t.csv") == (NAMES, VALUES)
    for name, encoding in (("метил", "cp1251"), ("ゴア", "cp932")):
        Path("t.csv").write_bytes(f"name,value\n{name},1\n".encode(encoding))
        with pytest.raises(InputError, match=r"line 2.*encoding"):
            content("t.csv")
        assert content("t.csv", encoding=encoding) == ([name], [1])


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("data")
    for row in [["Plate 3"], [], ["Name", "value"], *zip([7, *NAMES[1:]], VALUES, strict=True)]:
        page.append(row)
    page["A4"].number_format = "000"
    book.save("t.xlsx")
    assert content("t.xlsx") == content("t.xlsx", ()) == (NAMES, VALUES)
    book.copy_worksheet(page)["B5"] = "=1+1"
    book.save("t.xlsx")
    with pytest.raises(InputError, match="could each be the table"):
        content("t.xlsx")
    with pytest.raises(InputError, match="row 5, column 'value': the cell holds a formula with no stored result"):
        content("t.xlsx", sheet="data Copy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\na,1\nb,>10\n", "row 3, column 'value': '>10' is a censored or missing value"),
        ("name,value\n\na,n.d.\n", "row 3, column 'value': 'n.d.' is a censored or missing value"),
        ("name,value\na,nan\n", "'nan' is a censored or missing value"),
        ("name,value\na,1e999\n", "too large"),
        ("name,value\na,1_0\n", "'1_0' is not a number"),
        ("name,value\na,\n", "row 2, column 'value': the cell is empty"),
        ("name,value\n,1\n", "row 2, column 'name': the cell is empty"),
        ('name,value\na,"1,234"\n', "'1,234' may have a decimal or a thousands mark"),
        ("name;value\na;5,52\nb;6.125\n", "row 3, column 'value': '6.125' may have a decimal or a thousands mark"),
        ("name;value\na;1.234\n", "'1.234' may have a decimal or a thousands mark"),
        ("name,value\na,1,5\n", "row 2, column 3: '5' has no header"),
        ('name,value\n"a,1\nb,2\n', "row 2: unexpected end of data"),
        ("name,valeu\na,1\n", "row 1: there is no column 'value'. Did you mean 'valeu'?"),
        ("name,value,value\na,1,2\n", "columns 2 and 3 are both 'value'"),
        ("name,value\n", "no rows below the header"),
        ("", "the file is empty"),
        ("PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError) as caught:
        content(write("t.csv", text))
    assert str(caught.value).startswith("t.csv") and message in str(caught.value)


def test_features_are_names_or_numbers_and_never_a_mix():
    table = read_table(write("t.csv", "a,b,c\n007,1.5,1\n1E5,2,>2\n12,3,3\n"))
    with pytest.warns(LinfactWarning, match="leading zero of 007"):
        assert read_features(table, ["a", "b"]) == {"a": ["007", "1E5", "12"], "b": [1.5, 2, 3]}
    with pytest.raises(InputError, match="row 3, column 'c': '>2' is not a number"):
        read_features(table, ["c"])
    assert read_features(table, ["c"], ["C"]) == {"c": ["1", ">2", "3"]}


def test_written_names_are_not_formulas():
    rows = [("=O", -1.5), ("-OH", 2), ("@x", 3), ("+", 4), ("$x$", 5)]
    write_table(Path("t.csv"), ("name", "value"), rows)
    assert Path("t.csv").read_text().split() == ["name,value", "'=O,-1.5", "'-OH,2", "'@x,3", "'+,4", "$x$,5"]
    write_table(Path("t.xlsx"), ("name", "value"), rows)
    assert [(cell.value, cell.data_type) for cell in openpyxl.load_workbook("t.xlsx").active["A"][1:]] == [
        (name, "s") for name, _ in rows
    ]


@pytest.mark.parametrize("name", ["x;=1+1", "x; +1", "x\t@A1", "x\n-1", 'x;"=1', "a,b;=1"])
@pytest.mark.parametrize("separator", ";\t")
def test_no_formula_starts_where_a_spreadsheet_splits_on_another_mark(name, separator):
    write_table(Path("t.csv"), ("name", "value"), [(name, 1)])
    cells = [cell for line in Path("t.csv").read_text().splitlines() for cell in line.split(separator)]
    assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
    assert content("t.csv") == ([name], [1])


@pytest.mark.parametrize("name", ["a\uffffb", "a\ufffeb", "a\x01b", "_x0041_", "a_x000D_"])
def test_letters_that_a_workbook_must_write_by_their_codes(name):
    write_table(Path("t.xlsx"), ("name", "value"), [(name, 1)])
    assert content("t.xlsx") == ([name], [1])
    assert openpyxl.load_workbook("t.xlsx").active["B2"].value == 1


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(names=st.lists(st.text("=+-@'\",; \n\r07eE.$é").map(clean).filter(bool), min_size=1, max_size=6))
def test_written_names_read_back_unchanged(suffix, names):
    write_table(Path(f"t.{suffix}"), ("name", "value"), [(name, 1.234) for name in names])
    assert content(f"t.{suffix}") == (names, [1.234] * len(names))
