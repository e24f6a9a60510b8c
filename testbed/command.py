"""Running the command in this process, which is far quicker than starting one."""

import contextlib
import io
import signal
import sys
import warnings
from typing import NamedTuple
from unittest import mock

from linfact_cli.cli import main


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
