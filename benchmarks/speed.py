"""The algorithms and the solver against plain NumPy, cvxpy and the clock."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.measure import Row, python, seconds
from linfact_cli.algorithms.pooled.algorithm import LinFactPooled
from linfact_cli.baselines.bayesgap import BayesGap
from linfact_cli.baselines.kgcb import KGCB
from linfact_cli.baselines.lazy_tts import LazyTTS
from linfact_cli.baselines.lingifa import LinGIFA
from linfact_cli.baselines.m_lingape import MLinGapE
from linfact_cli.baselines.st2 import ST2
from linfact_cli.design.g_optimal import g_design
from linfact_cli.design.lower_bound import characteristic_time
from linfact_cli.design.minimax import xy_design
from testbed import baselines as plain
from testbed import designs
from testbed.instances import REFERENCE, reference, trials, unit_arms


def baselines() -> Iterator[Row]:
    pulls = 20_000
    instance = replace(reference("adaptive-8-0.1"), sigma=3.0)  # K = 10, and noisy enough that nothing stops early

    def per_pull(run: Callable[..., object], repeats: int) -> float:
        def trial() -> None:
            task, bandit = instance.start(0.001, pulls, np.random.SeedSequence(0))
            run(task, bandit)
            assert bandit.samples == pulls

        return seconds(trial, repeats) / pulls * 1e6

    for name, algorithm, oracle in (
        ("bayesgap", BayesGap(pulls).run, partial(plain.bayesgap, budget=pulls)),
        ("kgcb", KGCB(pulls).run, partial(plain.kgcb, budget=pulls)),
        ("lingifa", LinGIFA().run, partial(plain.top_m, method="lingifa")),
        ("m-lingape", MLinGapE().run, partial(plain.top_m, method="m-lingape")),
        ("lazy-tts", LazyTTS().run, plain.lazy_tts),
        ("st2", ST2().run, plain.st2),
    ):
        fast, slow = per_pull(algorithm, 9), per_pull(oracle, 1)
        measured = f"{slow / fast:.0f} times ({fast:.2f} against {slow:.0f} µs)"
        yield Row(f"{name} per pull against plain NumPy, K = 10", measured, "20 times", slow >= 20 * fast)


def solver() -> Iterator[Row]:
    libraries = [unit_arms(seed, 30, 10) for seed in range(5)]
    for name, ours, theirs in (
        ("G", g_design, designs.g_weights),
        ("XY", xy_design, lambda arms: designs.minimax_value(arms, designs.differences(arms))),
    ):
        fast = statistics.fmean(seconds(partial(ours, arms), 30) for arms in libraries) * 1e3
        slow = statistics.fmean(seconds(partial(theirs, arms), 3) for arms in libraries) * 1e3
        measured = f"{slow / fast:.0f} times ({fast:.2f} against {slow:.0f} ms)"
        yield Row(f"{name} design against cvxpy, 30 arms, d = 10", measured, "100 times", slow >= 100 * fast)
    slowest = max(seconds(partial(xy_design, unit_arms(seed, 100, 10)), 9) for seed in range(5)) * 1e3
    yield Row("XY design, 100 unit arms, d = 10 (slowest of 5)", f"{slowest:.1f} ms", "15 ms", slowest <= 15)
    bound = seconds(partial(characteristic_time, reference("drug")), 3)
    yield Row("characteristic time of the drug library", f"{bound:.2f} s", "2 s", bound <= 2)


def pooled() -> Iterator[Row]:
    *synthetic, drug = (seconds(partial(trials, LinFactPooled(), reference(name), 10), 3) / 10 for name in REFERENCE)
    slowest = max(synthetic) * 1e3
    yield Row(
        "linfact-pooled, one synthetic trial (slowest of 5 instances)", f"{slowest:.1f} ms", "20 ms", slowest <= 20
    )
    yield Row("linfact-pooled, one drug trial", f"{drug:.2f} s", "1 s", drug <= 1)


def scale() -> Iterator[Row]:
    def trial(name: str, arms: int, d: int, limit: int) -> tuple[float, Row]:
        process = python("-m", "benchmarks.large", name, arms, d)
        took = float(process.output)
        measured, met = f"{took:.2f} s, {process.megabytes:.0f} MB", took <= limit and process.megabytes <= 1000
        return took, Row(f"{name}, {arms:,} arms, d = {d}", measured, f"{limit} s, 1 GB", met)

    (large, row), (small, _) = (trial("linfact-g", arms, 50, 30) for arms in (100_000, 10_000))
    yield row
    yield Row("linfact-g, 100,000 arms against 10,000", f"{large / small:.1f} times", "15 times", large <= 15 * small)
    for name in ("linfact-xy", "linfact-pooled"):
        yield trial(name, 10_000, 30, 60)[1]
