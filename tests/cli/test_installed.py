"""The wheel, away from the checkout. It has this environment's dependencies; `make check-install` uses clean ones."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT, read_rows, write

PACKAGE = Path("site/linfact_cli")
KERNEL = "from linfact_cli.core.compiling import compiled\n{imports}\n@compiled\ndef {name}():\n    return {result}\n"
CALL = "from linfact_cli.design.caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


@pytest.fixture(autouse=True)
def installed(scratch):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory="dist", versions=["standard"])
    zipfile.ZipFile(wheel).extractall("site")


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute()), "NUMBA_CACHE_DIR": ""} | variables
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)


def borrow_compiled_kernels():
    """numba accepts a cache whose source file has the same date, which spares compiling everything again."""
    for ours, theirs in ((ROOT / "linfact_cli", PACKAGE), (ROOT / "baselines", PACKAGE / "baselines")):
        for source in ours.rglob("*.py"):
            shutil.copystat(source, theirs / source.relative_to(ours))
        for kernel in ours.rglob("*.nb[ic]"):
            copy = theirs / kernel.relative_to(ours)
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(kernel, copy)


def add_kernels(folder, result):
    """A kernel that calls one in another file."""
    write(PACKAGE / folder / "callee.py", KERNEL.format(imports="", name="inner", result=result))
    if not (PACKAGE / "design/caller.py").exists():
        imports = f"from linfact_cli.{folder}.callee import inner"
        write(PACKAGE / "design/caller.py", KERNEL.format(imports=imports, name="outer", result="inner()"))


def test_the_wheel_takes_one_name_and_runs_beside_a_users_modules():
    assert [path.name for path in Path("site").iterdir() if path.suffix != ".dist-info"] == ["linfact_cli"]
    borrow_compiled_kernels()
    for name in ("baselines", "random", "queue"):
        write(f"{name}.py", "raise SystemExit('the wrong module')")
    modules = "linfact_cli.baselines.kgcb as kgcb, linfact_cli.experiment.config.bundled as bundled"
    script = f"import {modules}; print(kgcb.__file__, bundled.FOLDER)"
    assert python("-P", "-c", script).count(str(PACKAGE.absolute())) == 2
    python("-m", "linfact_cli", "run", "smoke", "--jobs", "2")
    assert len(python("-m", "linfact_cli", "plot", "results").splitlines()) == 4
    assert len(read_rows("results/smoke/trials.csv")) == 165
    assert (PACKAGE / "configs/data/sulfonamide.csv").is_file()


@pytest.mark.parametrize("folder", ["core", "baselines"])
def test_a_change_to_a_called_kernel_reaches_its_caller(folder):
    add_kernels(folder, 1)
    assert [python("-c", CALL).split() for _ in range(2)] == [["1", "0"], ["1", "1"]]
    add_kernels(folder, 22)
    assert python("-c", CALL).split() == ["22", "0"]
    assert len(list(PACKAGE.glob("design/__pycache__/caller.*.nbi"))) == 1


def test_kernels_compile_where_no_cache_can_be_written():
    """Permissions do not bind root, so a file stands in the way of each folder."""
    add_kernels("core", 1)
    for folder in {source.parent for source in PACKAGE.rglob("*.py")}:
        write(folder / "__pycache__", "")
    home = str(write("home", "").absolute())
    assert python("-c", CALL, HOME=home, XDG_CACHE_HOME=home).split() == ["1", "0"]
