"""linfact-pooled's samples against the paper's lower bound and against the cheaper reading of linfact-g."""

import statistics
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row
from linfact_cli.algorithms.linfact import LinFactG
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.core.instance import Instance
from linfact_cli.design.lower_bound import characteristic_time, lower_bound
from testbed.instances import REFERENCE, linear, reference, trials, unit_arms


def _compare(instance: Instance, count: int) -> tuple[float, float, float]:
    """Mean samples, their ratio to the bound, and linfact-g-active's ratio to them."""
    ours, theirs = (
        trials(each, instance, count, max_samples=10**15).samples.mean()
        for each in (LinFactPooled(), LinFactG("active"))
    )
    return ours, ours / (lower_bound(characteristic_time(instance), 0.05) or np.nan), theirs / ours


def _random_instance(seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    d = rng.integers(3, 13)
    return linear(unit_arms(seed, rng.integers(d, 100), d), rng.normal(size=d), rng.uniform(0.1, 0.8))


def ratios() -> Iterator[Row]:
    found = []
    for name in REFERENCE:
        samples, ratio, saving = _compare(reference(name), 100 if name == "drug" else 400)
        found.append(ratio)
        measured = f"{samples:,.0f}: {ratio:.1f} times the bound, {saving:.1f} times below linfact-g-active"
        yield Row(f"linfact-pooled's samples, {name}", measured, "3 times below", saving >= 3)
    mean = statistics.geometric_mean(found)
    yield Row("geometric mean of samples ÷ bound, those six", f"{mean:.2f}", "7.5", mean <= 7.5)

    # The constants were tuned on seeds below 1000.
    _, bounds, savings = zip(*(_compare(_random_instance(seed), 20) for seed in range(1000, 1050)), strict=True)
    mean = statistics.geometric_mean(bounds)
    measured = f"{mean:.2f} (worst {max(bounds):.1f}); at least {min(savings):.1f} times below linfact-g-active"
    yield Row("the same, 50 random instances not used in tuning", measured, "7.5", mean <= 7.5)
    for tolerance, target in ((0.1, 24_000), (0.3, 6_000)):
        samples = trials(LinFactPooled(tolerance), reference("drug"), 40).samples.mean()
        yield Row(
            f"linfact-pooled's samples, drug, tolerance {tolerance}",
            f"{samples:,.0f}",
            f"{target:,}",
            samples <= target,
        )
