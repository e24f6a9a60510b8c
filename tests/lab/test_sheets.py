"""Libraries as people keep them, and sheets as they come back from other programs."""

import codecs
import subprocess
from pathlib import Path

import pytest

from testbed.command import refused, succeed
from testbed.lab import save, start
from tests.helpers import COMMAND, read_rows, write
from tests.reference.workbooks import workbook

TERMS = ("--epsilon", 5, "--sigma", 3)
NEW = ("campaign", "new", "c", *TERMS, "--arms")
TERPENES = {"α-pinene": 10, "limonène": 50}


def named(means):
    return start("id\n" + "\n".join(means), means, *TERMS)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("yield", ["71", "PENDING", "PENDING", "PENDING"]),
        ("y", ["71", "", "33", ""]),
        ("y", ["tbd"] * 4),
        ("y", ["n.d.", "12%", "n.d.", "n.d."]),
        ("Yield (%)", ["71", "failed", "failed", "failed"]),
    ],
)
def test_a_column_of_results_is_no_feature(header, cells):
    table = write("t.csv", f"ligand,{header}\n" + "".join(f"L{k % 2},{cell}\n" for k, cell in enumerate(cells)))
    assert "--features" in refused(*NEW, table)
    succeed(*NEW, table, "--features", "ligand")


def test_complete_results_get_a_warning():
    assert "looks like results" in succeed(*NEW, write("t.csv", "id,ligand,yield\na,P,71\nb,Q,33\n")).err


@pytest.mark.parametrize(("header", "first"), [("entry", "2"), ("No.", "2a"), ("lot", "17")])
def test_arms_numbered_otherwise_than_by_the_table(header, first):
    table = write("t.csv", f"ligand,{header}\nP,{first}\nQ,1\n")
    warning = succeed(*NEW, table, "--features", "ligand").err
    assert f"arm 1 is {header} {first}" in warning and f"--id {header}" in warning


def test_entries_that_agree_with_their_positions_need_no_warning():
    assert "warning" not in succeed(*NEW, write("t.csv", "entry,ligand\n1,P\n2,Q\n"), "--features", "ligand").err


def test_padded_ids_keep_their_zeros():
    table = workbook([["id", "t"], [1, 5], [2, 20]], formats=dict.fromkeys(["A2", "A3", "B2", "B3"], "00"))
    assert "2 arms: 01, 02\n  feature t: numbers from 5" in succeed(*NEW, table).out


def test_repeated_flags_add_up():
    table = write("t.csv", "id,a,b,notes\nx,1,3,old\ny,2,4,new\n")
    printed = succeed(*NEW, table, "--features", "a", "--features", "b", "--categorical", "a", "--categorical", "b").out
    assert "feature a: 2 names" in printed and "feature b: 2 names" in printed
    added = write("old.csv", "arm,first,second\nx,1,2\ny,3,\n")
    assert "3 added" in succeed("campaign", "add", "c", added, "--value", "first", "--value", "second").out


def test_control_wells_are_skipped_and_counted():
    lab = named({"a": 10, "b": 50})
    filled = lab.measure(lab.sheet())[:2]
    controls = [{"measurement": "", "arm": arm, "value": value} for arm, value in (("blank", 0.1), ("", "OVRFLW"))]
    stray = {"measurement": "", "arm": "a", "value": 3}
    assert "row 4, column 'measurement'" in refused("campaign", "record", "c", save([*filled, stray]))
    ended = lab.record([*filled, *controls])
    assert ended.out.startswith("2 recorded") and "skipped 2 rows" in ended.err


@pytest.mark.parametrize(
    ("arm", "date"), [("1-1", "01-Jan"), ("1-1", "1/1/2026"), ("SEPT2", "2-Sep"), ("3/4", "46085")]
)
def test_a_name_that_became_a_date(arm, date):
    lab = named({arm: 10, "b": 50})
    rows = [row | {"arm": date} for row in lab.measure(lab.sheet()) if row["arm"] == arm]
    assert "into a date" in refused("campaign", "record", "c", save(rows))
    assert "into a date" in refused("campaign", "add", "c", save([{"arm": date, "value": 1}]))


@pytest.mark.parametrize("page", ["cp1252", "cp437", "cp850", "mac_roman"])
@pytest.mark.parametrize("mark", ["utf-8", "utf-8-sig"])
def test_a_sheet_that_was_taken_for_another_code_page(page, mark):
    lab = named(TERPENES)
    rows = lab.measure(lab.sheet())
    garbled = save(rows).read_text(encoding="utf-8").encode(mark).decode(page)
    Path("back.csv").write_text(garbled, encoding="utf-16")
    lab.command("record", "back.csv")
    assert [row["arm"] for row in read_rows("c/measurements.csv")] == [row["arm"] for row in rows]


def test_a_sheet_whose_names_lack_the_guard_after_a_semicolon():
    lab = start("id,k\na,p\nx;''=2,q\n", {}, *TERMS)
    rows = [row | {"arm": "x;'=2", "value": 2} for row in lab.sheet() if row["arm"] != "a"]
    assert lab.record(rows).out.startswith(f"{len(rows)} recorded")


def test_a_garbled_name_of_another_arm_is_still_wrong():
    lab = named(TERPENES)
    rows = [row | {"arm": "Î±-pinene"} for row in lab.measure(lab.sheet())]
    assert "mis-sorted" in refused("campaign", "record", "c", save(rows))


@pytest.mark.parametrize("means", [TERPENES, {"a": 1, "b": 2}], ids=["accents", "ascii"])
def test_files_for_spreadsheets_have_a_mark_unless_ascii(means):
    lab = named(means)
    lab.command("next", "--out", "next.csv")
    lab.command("status", "--out", "status.csv")
    with Path("saved.csv").open("wb") as file:
        subprocess.run([*COMMAND, "campaign", "next", "c"], stdout=file, check=True)
    for name in ("next.csv", "status.csv", "saved.csv"):
        assert Path(name).read_bytes().startswith(codecs.BOM_UTF8) == (means is TERPENES), name
    assert subprocess.check_output([*COMMAND, "campaign", "next", "c"]).startswith(b"measurement")
