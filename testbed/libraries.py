"""Libraries that are not linear, made up or cut from a measured one."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from linfact_cli.core.instance import Instance


def factorial(sizes):
    """Every combination's levels, its indicators, and the columns of each factor."""
    levels = np.array(list(itertools.product(*map(range, sizes))))
    starts = np.cumsum([0, *sizes])
    features = np.zeros((len(levels), starts[-1]))
    np.put_along_axis(features, levels + starts[:-1], 1, axis=1)
    return levels, features, tuple(tuple(range(*ends)) for ends in itertools.pairwise(starts.tolist()))


def sparse_interactions(seed, sizes=None):
    """Main effects, 14 large interactions of two or three levels, and each arm's own deviation. 4 to 24 are good."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(4, 10, 4) if sizes is None else sizes
    levels, features, factors = factorial(sizes)
    means = features @ rng.normal(size=features.shape[1]) + rng.normal(0, 0.3, len(levels))
    for _ in range(14):
        involved = rng.permutation(len(sizes))[: rng.integers(2, 4)]
        matches = [levels[:, factor] == rng.integers(sizes[factor]) for factor in involved]
        means += rng.normal(0, 2.5) * np.all(matches, axis=0)
    means /= means.std()
    ranked, good = np.sort(means)[::-1], rng.integers(4, 25)
    epsilon = ranked[0] - ranked[good - 1 : good + 1].mean()
    return Instance(features=features, means=means, epsilon=epsilon, sigma=0.13, factors=factors)


def sub_library(instance, seed):
    """Without a third of the levels of two factors."""
    rng = np.random.default_rng(seed)
    kept = np.ones(len(instance.means), dtype=bool)
    for factor in rng.permutation(len(instance.factors))[:2]:
        columns = instance.factors[factor]
        kept &= ~instance.features[:, rng.permutation(columns)[: len(columns) // 3]].any(axis=1)
    return replace(instance, features=instance.features[kept], means=instance.means[kept])


def write_library(instance, name):
    """A table of an instance whose features are all factors. Returns each arm's mean by its id."""
    ids = [f"arm{number}" for number in range(len(instance.means))]
    levels = [instance.features[:, list(columns)].argmax(axis=1) for columns in instance.factors]
    lines = [",".join(["id", *(f"factor{k}" for k in range(len(levels)))])]
    lines += [",".join([arm, *(f"L{level}" for level in row)]) for arm, *row in zip(ids, *levels, strict=True)]
    Path(name).write_text("\n".join(lines) + "\n")
    return dict(zip(ids, instance.means.tolist(), strict=True))
