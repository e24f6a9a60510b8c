"""Watching what an algorithm pulls."""

import numpy as np

from linfact_cli.core.bandit import lever_of


def logged(bandit):
    """Returns the list that each later `bandit.pull` adds its counts to."""
    log, pull = [], bandit.pull

    def watched(counts):
        log.append(np.array(counts, dtype=int))
        return pull(counts)

    bandit.pull = watched
    return log


def without_noise(instance, delta=0.05):
    """A task and a bandit whose rewards are exactly the means, so that every run takes the same rounds."""
    task, bandit = instance.start(delta, 10**15, np.random.SeedSequence(0))
    expected = 1 / (1 + np.exp(-instance.means)) if instance.reward == "bernoulli" else instance.means
    pull = bandit.pull

    def exact(counts):
        pull(counts)
        return counts * expected

    bandit.pull = exact
    return task, bandit


def logged_by_decision(bandit, monkeypatch):
    """Makes the compiled loops return after each decision. Returns a function that gives the arms of each so far."""
    log = []

    def note():
        if bandit._measured.any():
            log.append(np.flatnonzero(bandit._measured).tolist())
            bandit._measured[:] = False

    for name in ("fixed_budget", "top_m", "lazy_tts"):
        monkeypatch.setattr(f"linfact_cli.baselines.{name}.decisions_per_call", lambda belief: note() or 1)
    monkeypatch.setattr("linfact_cli.baselines.st2._SCANS_PER_CALL", 0)
    monkeypatch.setattr("linfact_cli.baselines.st2.lever_of", lambda bandit: note() or lever_of(bandit))

    def finished():
        note()
        return log

    return finished
