"""Whole commands, timed as a user meets them."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Row, linfact


def runner() -> Iterator[Row]:
    took = statistics.median(linfact("--help").seconds for _ in range(9))
    yield Row("`linfact --help`", f"{took:.2f} s", "0.3 s", took <= 0.3)
    with TemporaryDirectory() as folder:
        linfact("run", "smoke", "--out", folder)  # so that no compiler counts in the memory
        config = Path(folder, "many.yaml")
        config.write_text("settings: [{kind: static, d: 2, gap: 9, instances: 10}]\nalgorithms: [linfact-g]")
        few, many = (
            linfact("run", config, "--trials", trials, "--out", folder).megabytes for trials in (8_100, 81_000)
        )
        measured = f"{many:.0f} MB against {few:.0f} MB"
        yield Row("peak memory, 810,000 trials against 81,000", measured, "within 10%", many <= 1.1 * few)
