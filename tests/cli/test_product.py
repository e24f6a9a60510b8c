"""The product as a new user meets it."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import linfact_cli
from testbed.command import refused, succeed
from testbed.lab import save
from tests.helpers import ROOT, write


def test_help_loads_no_numerical_library():
    script = (
        "import sys, linfact_cli.cli; print({'numpy', 'numba', 'pandas', 'pydantic', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_exported_name_exists_and_is_documented():
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    for name in linfact_cli.__all__:
        assert getattr(linfact_cli, name) is not None and f"`{name}" in manual, name


def test_list_shows_options_and_configs():
    assert re.search(r"pair_radius: printed.*budget: linfact-g.*smoke", succeed("list").out, re.S)


def test_the_readmes_commands():
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S)
    lines = [line for block in blocks for line in block.splitlines() if line.startswith("linfact ")]
    assert len(lines) >= 8
    for line in lines:
        command, _, target = line.partition("#")[0].partition(" > ")
        arguments = shlex.split(command)[1:]
        ended = succeed(*arguments, *(["--trials", 1, "--jobs", 1] if arguments[0] == "run" else []))
        if target:  # a sheet, which the README then has the user fill in
            rows = csv.DictReader(ended.out.splitlines())
            save([row | {"value": number % 7} for number, row in enumerate(rows)], target.strip())
    assert "**depends on the reading**" in Path("results/REPORT.md").read_text(encoding="utf-8")


def test_the_published_results_open():
    shutil.copytree(ROOT / "results/reference/drug", "drug", ignore=shutil.ignore_patterns("figures"))
    assert linfact_cli.plot("drug", format="pdf")[0].read_bytes().startswith(b"%PDF")


def test_a_report_replaces_its_own_file_but_not_a_users():
    shutil.copytree(ROOT / "results/reference/glm", "glm", ignore=shutil.ignore_patterns("figures"))
    notes = write("glm/REPORT.md", "# My notes\n")
    assert "REPORT.md: linfact did not write" in refused("report", "glm")
    assert notes.read_text() == "# My notes\n"
    shutil.copy(ROOT / "results/reference/REPORT.md", notes)
    succeed("report", "glm")
    assert "**not run**" in notes.read_text(encoding="utf-8")
