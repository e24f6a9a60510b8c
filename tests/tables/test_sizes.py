"""The limits hold before memory is spent. Memory is measured as Python's and NumPy's peak allocation."""

import tracemalloc
from pathlib import Path

import pytest

from linfact_cli import InputError, describe, limits
from linfact_cli.files import read_bytes
from linfact_cli.tables import read_table
from testbed.command import linfact
from tests.helpers import write
from tests.reference.workbooks import edit, workbook

MEGABYTE = 2**20


@pytest.fixture
def peak():
    read_table(workbook([["a"], [1]]))  # so that imports are not counted
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1] / MEGABYTE
    tracemalloc.stop()


@pytest.mark.parametrize("row", ["a,b,1\n", '"a",b,1\n'])
@pytest.mark.parametrize(("limit", "what"), [("TABLE_ROWS", "rows"), ("TABLE_CELLS", "cells")])
def test_reading_stops_at_a_limit(monkeypatch, peak, limit, what, row):
    monkeypatch.setattr(limits, limit, 1000)
    path = write("t.csv", "x,y,z\n" + row * 200_000)
    with pytest.raises(InputError, match=f"t.csv: the table is past the limit of 1,000 {what}"):
        read_table(path)
    assert peak() < 12  # all its rows would take 35


def test_a_line_of_too_many_cells():
    with pytest.raises(InputError, match="limit of 100,000 columns"):
        read_table(write("t.csv", "a," * 100_001 + "\n1\n"))


def test_short_rows_are_not_padded_to_a_long_header(peak):
    table = read_table(write("t.csv", ",".join(f"c{k}" for k in range(3000)) + "\n" + "a,b,1\n" * 3000), ["c2"])
    assert table.numbers("c2").sum() == 3000 and peak() < 8  # padded, they would take 70


def test_styled_cells_far_away_cost_nothing(peak):
    far = {"</row>": '<c r="XFD1" s="0"/></row>', "</sheetData>": '<row r="999999999"><c s="0"/></row></sheetData>'}
    table = read_table(edit(workbook([["y"], *[[1]] * 500]), far))
    assert table.numbers("y").sum() == 500 and peak() < 8  # padded, they would take 60


def test_a_grid_is_refused_before_its_libraries_are_built(peak):
    rows = "".join(f"s{site},x{level},{level}\n" for site in range(10) for level in range(3))
    write("t.csv", "site,substituent,contribution\n" + rows)
    setting = f"{{kind: free-wilson, contributions: t.csv, epsilon: {list(range(1, 201))}}}"
    with pytest.raises(InputError, match="past the limit of 200,000,000"):
        describe(write("c.yaml", f"settings: [{setting}]\nalgorithms: [linfact-g]"))
    assert peak() < 100  # the limit's worth of libraries would take 1,500


def test_a_small_file_needs_little_memory_whatever_its_limit(peak):
    assert read_bytes(write("t.json", "{}"), megabytes=1024) == b"{}" and peak() < 8


@pytest.mark.parametrize("step", ["tables.table.read_page", "lab.free_wilson.Regression"])
def test_running_out_of_memory_is_a_plain_message(monkeypatch, step):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(f"linfact_cli.{step}", exhausted)
    ended = linfact("fit", write("t.csv", "a,y\np,1\n"), "--sites", "a", "--activity", "y", "--out", "out.csv")
    assert ended.code == 1 and "not enough memory" in ended.err and not Path("out.csv").exists()
