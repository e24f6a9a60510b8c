"""Whole commands, timed as a user meets them."""

import itertools
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Row, linfact
from linfact_cli import Campaign
from linfact_cli.tables import write_table


def runner() -> Iterator[Row]:
    took = statistics.median(linfact("--help").seconds for _ in range(9))
    yield Row("`linfact --help`", f"{took:.2f} s", "0.3 s", took <= 0.3)
    with TemporaryDirectory() as folder:
        linfact("run", "smoke", "--out", folder)
        one, two = (
            linfact("run", "static", "--trials", 60, "--jobs", jobs, "--out", folder, "--fresh").seconds
            for jobs in (1, 2)
        )
        measured = f"{one / two:.2f} times ({two:.0f} against {one:.0f} s)"
        yield Row("two workers against one, static at 60 trials", measured, "1.7 times", one >= 1.7 * two)

        config = Path(folder, "many.yaml")
        config.write_text("settings: [{kind: static, d: 2, gap: 9, instances: 10}]\nalgorithms: [linfact-g]")
        few, many = (
            linfact("run", config, "--trials", trials, "--out", folder).megabytes for trials in (8_100, 81_000)
        )
        measured = f"{many:.0f} MB against {few:.0f} MB"
        yield Row("peak memory, 810,000 trials against 81,000", measured, "within 10%", many <= 1.1 * few)


def campaign() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    effects = rng.normal(0, 0.1, (3, 10))
    means = {
        f"c{a}{b}{c}": effects[0, a] + effects[1, b] + effects[2, c]
        for a, b, c in itertools.product(range(10), repeat=3)
    }
    with TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder, arms, sheet = Path(name, "c"), Path(name, "arms.csv"), Path(name, "sheet.csv")
        write_table(arms, ("id", "a", "b", "c"), ((arm, *(f"R{digit}" for digit in arm[1:])) for arm in means))
        took = {
            "new": linfact(
                "campaign", "new", folder, "--arms", arms, "--epsilon", 0.1, "--sigma", 1, "--seed", 0
            ).seconds
        }
        made, limit = 0, 3.0
        for size in (10_000, 100_000):
            while made < size:
                rows = [(*row, rng.normal(means[row.arm], 1)) for row in Campaign(folder).next()]
                write_table(sheet, ("measurement", "arm", "value"), rows)
                took["record"] = linfact("campaign", "record", folder, sheet).seconds
                made += len(rows)
            took |= {command: linfact("campaign", command, folder).seconds for command in ("next", "status")}
            measured, slowest = (
                ", ".join(f"{command} {seconds:.1f} s" for command, seconds in took.items()),
                max(took.values()),
            )
            yield Row(f"campaign, 1,000 arms, {made:,} measurements", measured, f"{limit:.0f} s", slowest <= limit)
            took, limit = {}, 10 * slowest
