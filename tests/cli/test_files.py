"""Nothing that linfact did not write is replaced, and a folder can be shared."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from linfact_cli import RunError
from linfact_cli.locks import lock_folder
from testbed.command import refused, succeed
from testbed.lab import start
from tests.helpers import ROOT, read_rows, write

FIT = ("fit", "m.csv", "--sites", "a", "--activity", "y", "--out")
RUN = ("run", "c.yaml", "--out", "out", "--jobs", 1)


@pytest.fixture(autouse=True)
def inputs(scratch):
    write("m.csv", "a,y\np,1\nq,2\n")
    write("c.yaml", "trials: 2\nsettings: [{kind: static, d: 4}]\nalgorithms: [linfact-g]")


def measured_campaign():
    lab = start("id\na\nb\n", {"a": 0, "b": 9}, "--epsilon", 1, "--sigma", 1)
    lab.run(sheets=1)
    return lab


@pytest.mark.parametrize("format", ["png", "pdf", "svg"])
def test_a_figure_is_replaced_only_as_linfact_left_it(format):
    succeed(*RUN)
    plot, path = ("plot", "out", "--format", format), Path(f"out/figures/f1.{format}")
    succeed(*plot)
    ours = path.read_bytes()
    succeed(*plot)
    Figure().savefig(path)
    middle = len(ours) // 2
    for foreign in (path.read_bytes(), ours[:middle] + b"edited" + ours[middle:]):
        path.write_bytes(foreign)
        assert f"{path}: linfact did not write this" in refused(*plot)
        assert path.read_bytes() == foreign


def test_the_first_releases_figures_are_ours():
    succeed(*RUN)
    Path("out/figures").mkdir()
    Figure().savefig("out/figures/f1.png", dpi=130)
    assert "f1.png" in succeed("plot", "out").out


def test_a_report_and_a_campaign_spare_a_users_figure():
    shutil.copytree(ROOT / "results/reference/glm", "glm")
    measured_campaign()
    for command, path in (
        (("report", "glm"), next(Path("glm/figures").iterdir())),
        (("campaign", "plot", "c"), Path("c/figures/leaders.png")),
    ):
        write(path, "mine")
        assert "linfact did not write this" in refused(*command)
        assert path.read_text() == "mine"


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_fit_replaces_only_its_own_table(name):
    succeed(*FIT, name)
    succeed(*FIT, name)
    for text in ("my notes", "site,substituent,contribution,standard_error,count,my notes\n"):
        write(name, text)
        assert f"{name}: linfact did not write this file" in refused(*FIT, name)
        assert Path(name).read_text() == text


@pytest.mark.parametrize("command", [FIT, ("campaign", "status", "c", "--out"), ("campaign", "next", "c", "--out")])
def test_a_symbolic_link_stays_one(command):
    start("id\na\nb\n", {}, "--epsilon", 1, "--sigma", 1)
    Path("link.csv").symlink_to("target.csv")
    succeed(*command, "link.csv")
    assert Path("link.csv").is_symlink() and read_rows("target.csv")
    write("target.csv", "mine")
    refused(*command, "link.csv")
    assert Path("link.csv").read_text() == "mine"


def test_a_run_does_not_write_through_a_link_to_a_users_file():
    succeed(*RUN)
    Path("out/summary.csv").unlink()
    Path("out/summary.csv").symlink_to("../m.csv")
    assert "summary.csv: linfact did not write this file" in refused(*RUN)
    assert len(read_rows("m.csv")) == 2


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_flock(monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    succeed(*RUN)  # which leaves its lock file
    monkeypatch.setattr(fcntl, "flock", unsupported)
    for trials in (3, 4):
        succeed(*RUN, "--trials", trials)
    assert len(read_rows("out/trials.csv")) == 4
    with lock_folder(Path("out"), 0):
        assert "no flock, so if no command is running, delete out/.linfact.busy" in refused(*RUN)
    assert measured_campaign().status()["samples"] > 0


def test_a_folder_that_cannot_be_locked():
    with pytest.raises(RunError, match="absent: the folder cannot be locked"), lock_folder(Path("absent"), 0):
        pass


TAKE_TURNS = """\
import fcntl, os, sys, pathlib
from linfact_cli.locks import lock_folder
os.umask(0o022)
for user in (0, 1001, 1002):
    os.seteuid(user)
    with lock_folder(pathlib.Path(sys.argv[1]), 0):
        print(user)
    os.seteuid(0)
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as two users")
def test_a_second_user_can_lock_a_shared_folder():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        printed = subprocess.check_output([sys.executable, "-c", TAKE_TURNS, folder], text=True)
    assert printed.split() == ["0", "1001", "1002"]
