"""Running the command, in this process for speed or in a real one for signals."""

import contextlib
import csv
import io
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from linfact_cli.cli import main

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "linfact_cli"]


class Ended(NamedTuple):
    code: int
    out: str
    err: str


def linfact(*arguments):
    out, err, handlers = io.StringIO(), io.StringIO(), {s: signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)}
    with (
        mock.patch.object(sys, "argv", ["linfact", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        try:
            main()
        except SystemExit as end:
            return Ended(end.code or 0, out.getvalue(), err.getvalue())
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)


def succeed(*arguments):
    ended = linfact(*arguments)
    assert ended.code == 0, ended.err
    return ended


def refused(*arguments):
    ended = linfact(*arguments)
    assert ended.code == 2, ended
    return ended.err


def spawn(*arguments, **options):
    """A real process in its own group, as a terminal starts one."""
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def read_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def untimed(folder):
    return [row | {"seconds": ""} for row in read_rows(Path(folder, "trials.csv"))]
