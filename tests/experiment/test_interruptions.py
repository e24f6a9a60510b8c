"""Real processes and real signals."""

import os
import resource
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client

from testbed.command import refused, succeed
from tests.helpers import spawn, untimed, wait_until, write

MODULE = """\
import os, time
from linfact_cli import Outcome

class Slow:
    '''Logs each call. While the file `hold` exists, calls after the 60th hang.'''
    def __init__(self, home: str):
        self.home = home

    def run(self, task, bandit):
        with open(self.home + "/calls", "a") as log:
            print(os.getpid(), file=log)
        while os.path.exists(self.home + "/hold") and len(open(self.home + "/calls").readlines()) > 60:
            time.sleep(0.02)
        if os.path.exists(self.home + "/hold"):
            time.sleep(0.03)
        return Outcome([bandit.pull([1] * 4).argmax()])
"""
RUN = ("run", "work/c.yaml", "--out", "out")


@pytest.fixture
def expected():
    """The rows of an uninterrupted run. Later runs hang part-way until `hold` is removed."""
    write("work/slow.py", MODULE)
    algorithms = f"[linfact-g, {{name: 'slow:Slow', home: '{Path.cwd()}'}}]"
    write("work/c.yaml", f"trials: 50\nsettings: [{{kind: static, d: 4, instances: 2}}]\nalgorithms: {algorithms}")
    succeed("run", "work/c.yaml", "--out", "whole", "--jobs", 1)
    write("calls", "")
    write("hold", "")
    return untimed("whole")


@pytest.fixture
def started():
    """Starts processes, and ends whatever is left of them."""
    with ExitStack() as stack:

        def end(process):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        def keep(process):
            stack.enter_context(process)
            stack.callback(end, process)
            return process

        yield keep


def calls():
    return [int(pid) for pid in Path("calls").read_text().split()]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(("how", "jobs"), [("ctrl-c", 1), ("ctrl-c", 2), ("term", 2), ("kill", 2)])
def test_a_stopped_run_leaves_no_worker_and_resumes(expected, started, how, jobs):
    process = started(spawn(*RUN, "--jobs", jobs))
    wait_until(lambda: len(calls()) > 60)
    assert "another linfact run is using this folder" in refused(*RUN)
    workers = psutil.Process(process.pid).children(recursive=True)
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.send_signal(signal.SIGKILL if how == "kill" else signal.SIGTERM)
    error = process.communicate(timeout=30)[1]  # the trials in hand would never end
    wait_until(lambda: not any(map(alive, workers)), 30)
    if how != "kill":
        assert process.returncode == 130 and "same command again" in error and "Traceback" not in error

    Path("hold").unlink()
    write("calls", "")
    succeed(*RUN, "--jobs", 1)
    assert untimed("out") == expected
    assert 40 <= len(calls()) <= 75


def test_a_dead_worker_is_replaced(expected, started):
    process = started(spawn(*RUN, "--jobs", 2))
    wait_until(lambda: len(calls()) > 60)
    os.kill(calls()[-1], signal.SIGKILL)
    Path("hold").unlink()
    error = process.communicate(timeout=90)[1]
    assert process.returncode == 0 and "a worker process died" in error
    assert untimed("out") == expected


def test_a_disk_that_fills_up(expected, started):
    Path("hold").unlink()
    limit = (resource.RLIMIT_FSIZE, (50_000, 50_000))
    process = started(spawn(*RUN, "--jobs", 1, preexec_fn=lambda: resource.setrlimit(*limit)))
    error = process.communicate(timeout=90)[1]
    assert process.returncode == 1 and "If the disk is full" in error and "Traceback" not in error
    assert "Computed 200" not in succeed(*RUN, "--jobs", 1).err
    assert untimed("out") == expected


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_dask_cluster_that_loses_a_worker(expected, started):
    def dask(*arguments):
        Path("remote").mkdir(exist_ok=True)
        command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        return started(subprocess.Popen(command, cwd="remote", stderr=subprocess.DEVNULL, start_new_session=True))

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    dask("scheduler", "--port", port, "--scheduler-file", "ready.json")
    first = dask("worker", address, "--nthreads", 1, "--no-nanny")
    wait_until(Path("remote/ready.json").exists)
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=90)
    process = started(spawn(*RUN, "--scheduler", address))
    wait_until(lambda: len(calls()) > 60 or process.poll() is not None)
    Path("work/slow.py").unlink()  # the next worker can have the module only from the job
    first.kill()
    second = dask("worker", address, "--nthreads", 1, "--no-nanny")
    Path("hold").unlink()
    error = process.communicate(timeout=90)[1]
    assert process.returncode == 0, error
    assert untimed("out") == expected
    assert set(calls()) == {first.pid, second.pid}


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr("linfact_cli.experiment.trials.cluster._CONNECT_SECONDS", 0.2)
    assert "no Dask scheduler answers" in refused("run", "static", "--scheduler", f"tcp://127.0.0.1:{free_port()}")


def test_the_missing_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "linfact_cli.experiment.trials.cluster", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in refused("run", "static", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
