"""This checkout against release 0.1, taken from git. Both get that release's configs, and take turns at each step."""

import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Row

_RELEASE = "73ca358"
_CHECKOUT = Path(__file__).parent.parent
_PAPERS_EXPERIMENTS = ("adaptive", "static", "drug")
_ALL_EXPERIMENTS = (*_PAPERS_EXPERIMENTS, "runtime", "budget", "misspecified", "glm", "batch")
_REPEATS = 3


@dataclass(frozen=True)
class _Side:
    code: Path
    folder: Path
    """Where its commands run. It holds the release's configs and published results."""

    def seconds(self, *arguments: object, **variables: str) -> float:
        command = [sys.executable, "-m", "linfact_cli", *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(self.code)} | variables
        start = time.perf_counter()
        subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start

    def run(self, config: str, *options: object, **variables: str) -> float:
        return self.seconds("run", f"configs/{config}.yaml", "--fresh", *options, **variables)


@contextmanager
def _sides() -> Iterator[tuple[_Side, _Side]]:
    """The release and the checkout, each with its kernels compiled."""
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_CHECKOUT)
    with TemporaryDirectory() as temporary, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        release = Path(temporary, "release")
        files.extractall(release, filter="data")
        old, new = _Side(release, Path(temporary, "old")), _Side(_CHECKOUT, Path(temporary, "new"))
        for side in (old, new):
            for part in ("configs", "results"):
                shutil.copytree(release / part, side.folder / part, ignore=shutil.ignore_patterns("figures"))
            side.run("smoke", "--jobs", 1, "--out", "warm")
        yield old, new


def _share(what: str, old: list[float], new: list[float], most: float) -> Row:
    before, now = statistics.fmean(old), statistics.fmean(new)
    return Row(what, f"{now / before:.2f} ({now:.0f} against {before:.0f} s)", f"{most:.2f}", now <= most * before)


def first_run() -> Iterator[Row]:
    with _sides() as (old, new):
        for jobs in (1, 2):
            took = defaultdict(list)
            for side in (old, new) * _REPEATS:
                with TemporaryDirectory() as empty:
                    took[side].append(side.run("smoke", "--jobs", jobs, NUMBA_CACHE_DIR=empty))
            yield _share(f"the first `run smoke --jobs {jobs}`", took[old], took[new], 1 / 2)


def figures() -> Iterator[Row]:
    with _sides() as (old, new):
        took = defaultdict(list)
        for side in (old, new, new, old):
            for drawn in list(side.folder.glob("results/reference/*/figures")):
                shutil.rmtree(drawn)
            took[side].append(side.seconds("plot", "results") + side.seconds("report", "results"))
        yield _share("`plot` and then `report` on the published results", took[old], took[new], 1 / 3)


def experiments() -> Iterator[Row]:
    """The steps of each side's `make reproduce-all`, after the install."""
    with _sides() as (old, new):
        papers: dict[_Side, float] = defaultdict(float)
        outside: dict[_Side, float] = defaultdict(float)
        for number, name in enumerate(_ALL_EXPERIMENTS):
            for side in (new, old) if number % 2 else (old, new):
                took = side.run(name)
                manifest = json.loads((side.folder / "results" / name / "run.json").read_text(encoding="utf-8"))
                outside[side] += took - manifest["wall_seconds"]
                papers[side] += took if name in _PAPERS_EXPERIMENTS else 0
        for command in ("plot", "report"):
            outside[old] += old.seconds(command, "results")
            outside[new] += new.seconds(command, "results", "--exclude", "results/reference")
        yield _share("adaptive, static and drug", [papers[old]], [papers[new]], 3 / 4)
        yield _share("`make reproduce-all` outside its trials", [outside[old]], [outside[new]], 1 / 3)


def workers() -> Iterator[Row]:
    """Two separate runs at once show how much of a second core the machine really has."""

    def static(side: _Side, jobs: int, out: str = "alone") -> float:
        return side.run("static", "--trials", 60, "--jobs", jobs, "--out", out)

    with _sides() as (old, new), ThreadPoolExecutor(2) as both:
        for name, side in (("0.1", old), ("this checkout", new)):
            one, two, side_by_side = 0.0, 0.0, 0.0
            for _ in range(2):
                one += static(side, 1)
                two += static(side, 2)
                side_by_side += statistics.fmean(both.map(static, (side, side), (1, 1), ("left", "right")))
            measured = f"{one / two:.2f} times, where two separate runs gain {2 * one / side_by_side:.2f} times"
            target = "1.75 times" if side is new else ""
            yield Row(f"two workers against one, static at 60 trials, {name}", measured, target, one >= 1.75 * two)
