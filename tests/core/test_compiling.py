import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from linfact_cli.experiment.loading.registry import BUILT_IN, Entry
from linfact_cli.experiment.trials import compile_ahead
from linfact_cli.locks import take_turn
from linfact_cli.notice import compiling_announced
from tests.helpers import wait_until, write

KERNELS = """\
import sys, time
from pathlib import Path
from linfact_cli.core.compiling import awaits_compiling, compiled, compiled_step

@compiled_step
def inner(x):
    return 2 * x

@compiled
def outer(x):
    return inner(x) + 1

def main(name):
    awaited = awaits_compiling(sys.modules[__name__])
    Path(name).touch()
    while not Path("go").exists():
        time.sleep(0.005)
    print(outer(3), awaited, sum(outer.stats.cache_misses.values()) + sum(inner.stats.cache_misses.values()))
"""
BASELINES = [name for name, home in BUILT_IN.items() if ".baselines." in home]


def at_once(count):
    """What each of `count` processes of one command prints, when they all call the kernel at the same moment."""
    Path("go").unlink(missing_ok=True)
    names = [f"ready-{count}-{number}" for number in range(count)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with compiling_announced():
        commands = [[sys.executable, "-c", f"import kernels; kernels.main({name!r})"] for name in names]
        processes = [subprocess.Popen(command, **pipes) for command in commands]
        wait_until(lambda: all(Path(name).exists() for name in names))
        write("go", "")
        printed, notes = zip(*(process.communicate(timeout=90) for process in processes), strict=True)
    return sorted(line.strip() for line in printed), "".join(notes)


def test_of_several_processes_one_compiles_and_the_user_is_told_once():
    write("kernels.py", KERNELS)
    printed, notes = at_once(2)
    assert printed == ["7 True 0", "7 True 2"] and notes.count("Compiling") == 1
    assert at_once(1) == (["7 False 0"], "")


def test_a_turn_that_never_comes_is_not_waited_for():
    done = []
    with take_turn(Path("turn"), 1), take_turn(Path("turn"), 0.1), take_turn(Path("no such folder/turn"), 1):
        done.append(True)
    assert done


@pytest.mark.parametrize("name", BASELINES)
def test_the_helper_reaches_each_baselines_loop(name, monkeypatch):
    module = sys.modules[Entry(name, name, {}, {}).load().__module__]
    calls, kernel = [], module._advance
    monkeypatch.setattr(module, "_advance", lambda *arguments: calls.append(1) or kernel(*arguments))
    compile_ahead._run_briefly(name)
    assert calls


@pytest.mark.parametrize(("awaited", "cores", "helpers"), [(True, 2, 1), (False, 2, 0), (True, 1, 0)])
def test_the_helper_runs_only_with_work_and_a_spare_core_and_ends_with_the_run(awaited, cores, helpers, monkeypatch):
    monkeypatch.setattr(compile_ahead, "awaits_compiling", lambda module: awaited)
    monkeypatch.setattr("joblib.cpu_count", lambda: cores)
    before = set(psutil.Process().children())
    with compile_ahead.compiling_ahead([Entry(name, name, {}, {}) for name in ("linfact-g", "lingifa")]):
        started = set(psutil.Process().children()) - before
    assert len(started) == helpers and not any(process.is_running() for process in started)
