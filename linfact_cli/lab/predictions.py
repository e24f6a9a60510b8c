"""The compounds that a Free-Wilson fit can predict, from the best down.

A substituent is a *level*, numbered over all sites. Two levels of a site are in one *group* if the data determine their
difference. Whether a compound can be predicted then depends only on its groups: on the *series* that it belongs to.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linfact_cli.core.arrays import Floats, Ints

Compound = tuple[int, ...]
Group = list[int]

_PROBES = 3  # random directions that the data leave free; one would do but for rounding
_ZERO = 1e-7  # rounding stays far below this, and a real difference along every probe is almost never so small
_NO_INFORMATION = 1e-11  # an eigenvalue's share of the largest
_MOST_CANDIDATES = 2_000_000  # series tried at one site: about a second's work
_TIE_DIGITS = 9  # rounding must not order equal predictions


class Series(NamedTuple):
    groups: list[list[Group]]
    """Each site's."""
    choices: Ints
    """A row per series, with its group at each site."""
    complete: bool
    """False if there were too many to search, and these are only the series with a measurement."""


def predictable_series(design: Floats, sites: list[range], measured: Ints) -> Series:
    """`design` has an indicator per level, `sites` the levels of each site, and `measured` a compound per row."""
    gram = design.T @ design
    free = _free_directions(gram)
    groups = [_groups(site, free) for site in sites]
    choices = np.zeros((1, 0), dtype=np.int64)
    for site, levels in enumerate(sites):
        count = len(groups[site])
        if len(choices) * count > _MOST_CANDIDATES:
            return Series(groups, _measured_series(groups, measured), complete=False)
        earlier, latest = np.divmod(np.arange(len(choices) * count), count)
        choices = np.column_stack([choices[earlier], latest])
        if count > 1:
            choices = choices[_determined(choices, groups, gram[: levels.stop, : levels.stop])]
    return Series(groups, choices, complete=True)


def _free_directions(gram: Floats) -> Floats:
    """Changes to the contributions that change no fitted value: a row per level and a column per probe."""
    values, vectors = np.linalg.eigh(gram)
    unseen = vectors[:, values < _NO_INFORMATION * values[-1]]
    return unseen @ np.random.default_rng(0).standard_normal((unseen.shape[1], _PROBES))


def _groups(levels: range, free: Floats) -> list[Group]:
    groups, left = [], np.array(levels)
    while len(left):
        together = np.abs(free[left] - free[left[0]]).max(axis=1) < _ZERO
        groups.append(left[together].tolist())
        left = left[~together]
    return groups


def _determined(choices: Ints, groups: list[list[Group]], gram: Floats) -> np.ndarray:
    """Which choices for the first sites the data would determine if there were no more. Only those can be completed."""
    free = _free_directions(gram)
    drift = np.zeros((len(choices), _PROBES))
    for site, chosen in enumerate(choices.T):
        drift += free[[group[0] for group in groups[site]]][chosen]
    return np.abs(drift).max(axis=1) < _ZERO


def _measured_series(groups: list[list[Group]], measured: Ints) -> Ints:
    group_of = np.zeros(measured.max() + 1, dtype=np.int64)
    for site in groups:
        for number, group in enumerate(site):
            group_of[group] = number
    return np.unique(group_of[measured], axis=0)


def best_first(series: Series, merits: Floats) -> Iterator[Compound]:
    """Every compound of the series by its levels' total merit, without enumerating those never reached."""
    unit = float(np.abs(merits).max()) or 1.0
    merits = merits / unit
    ranked = [[_ranked(group, merits) for group in site] for site in series.groups]
    # An entry is (−merit, series, each site's place in its ranked group), so the heap gives the best.
    tops = sum(merits[[group[0] for group in site]][series.choices[:, k]] for k, site in enumerate(ranked))
    start = (0,) * len(ranked)
    frontier = [(-top, number, start) for number, top in enumerate(np.round(tops, _TIE_DIGITS).tolist())]
    heapq.heapify(frontier)
    seen = set()
    while frontier:
        _, number, places = heapq.heappop(frontier)
        options = [site[group] for site, group in zip(ranked, series.choices[number], strict=True)]
        yield _compound(options, places)
        for following in _one_step_down(options, places):
            if (number, following) not in seen:
                seen.add((number, following))
                merit = float(merits[list(_compound(options, following))].sum())
                heapq.heappush(frontier, (-round(merit, _TIE_DIGITS), number, following))


def _ranked(group: Group, merits: Floats) -> Group:
    return sorted(group, key=lambda level: -round(merits[level] - merits[group[0]], _TIE_DIGITS))


def _compound(options: list[Group], places: tuple[int, ...]) -> Compound:
    return tuple(group[place] for group, place in zip(options, places, strict=True))


def _one_step_down(options: list[Group], places: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for site, place in enumerate(places):
        if place + 1 < len(options[site]):
            yield (*places[:site], place + 1, *places[site + 1 :])
