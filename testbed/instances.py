"""The six reference instances, and a loop that runs an algorithm on one."""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np

from linfact_cli.core.instance import Instance
from linfact_cli.core.metrics import score, selected_arms
from linfact_cli.errors import LinfactWarning
from linfact_cli.experiment.config.bundled import FOLDER
from linfact_cli.experiment.config.load import load_config
from linfact_cli.settings import KINDS

_ADAPTIVE = {"kind": "adaptive", "m_variance": 0, "threshold_sd": 0}
REFERENCE = ("adaptive-8-0.1", "adaptive-8-0.3", "adaptive-12-0.2", "static-8", "static-16", "drug")


def build(**keys):
    setting = KINDS[keys["kind"]](**keys)
    setting.prepare(FOLDER, {})
    return list(setting.build(0))


@cache
def reference(name):
    kind, *numbers = name.split("-")
    if kind == "drug":
        return build(kind="free-wilson", contributions="data/sulfonamide.csv", good_arms=20, sigma=0.41)[0]
    if kind == "static":
        return build(kind="static", d=int(numbers[0]), m_variance=0)[0]
    if numbers[0] == "8":
        return build(**_ADAPTIVE, d=8, epsilon=float(numbers[1]))[0]
    # This one has m = 4 but drew m̃ = 3.
    drawn = build(kind="adaptive", d=12, epsilon=0.2, threshold_sd=0, instances=50)
    return next(instance for instance in drawn if instance.good.sum() == 3)


@cache
def sulfonamides():
    """The bundled measured series, as configs/libraries.yaml has it."""
    with warnings.catch_warnings(action="ignore", category=LinfactWarning):
        return load_config("libraries").problems[0].instances[0]


def featureless(means, epsilon, **more):
    """Every arm looks the same, so nothing but its own measurements can tell it from another."""
    return Instance(features=np.ones((len(means), 1)), means=np.array(means, dtype=float), epsilon=epsilon, **more)


def linear(arms, theta, epsilon, **more):
    features = np.array(arms, dtype=float)
    return Instance(features=features, means=features @ theta, epsilon=epsilon, **more)


def unit_arms(seed, arms, d):
    features = np.random.default_rng(seed).normal(size=(arms, d))
    return features / np.linalg.norm(features, axis=1)[:, None]


class Trials(NamedTuple):
    samples: np.ndarray
    rounds: np.ndarray
    f1: np.ndarray
    correct: np.ndarray
    status: list
    selected: list


def trials(algorithm, instance, count, delta=0.05, max_samples=10**10):
    rows = []
    for seed in range(count):
        task, bandit = instance.start(delta, max_samples, np.random.SeedSequence(seed))
        outcome = algorithm.run(task, bandit)
        selected = selected_arms(outcome, len(instance.means))
        marks = score(selected, instance.good)
        rows.append((bandit.samples, bandit.rounds, marks.f1, marks.correct, outcome.status, selected.tolist()))
    columns = list(zip(*rows, strict=True))
    return Trials(*map(np.array, columns[:4]), *map(list, columns[4:]))
