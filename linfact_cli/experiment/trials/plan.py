"""A run's cells: each is all the trials of one algorithm on one instance at one δ and cap."""

import hashlib
import itertools
from dataclasses import dataclass

from linfact_cli.core.digest import digest
from linfact_cli.core.instance import Instance
from linfact_cli.experiment.config.schema import Config, Problem
from linfact_cli.experiment.loading.registry import Entry
from linfact_cli.experiment.trials.environment import code_fingerprint


@dataclass(slots=True, eq=False)
class Cell:
    problem: Problem
    index: int
    delta: float
    max_samples: int
    algorithm: Entry
    trials: int
    stream: str
    """What the trials' randomness depends on."""
    inputs: str
    """What else their results depend on, a budget taken from another cell aside."""
    source: "Cell | None" = None
    """The cell whose mean samples are the budget."""
    budget: int | None = None
    key: str | None = None
    """Where the results are stored; None until the budget is known."""

    @property
    def instance(self) -> Instance:
        return self.problem.instances[self.index]

    @property
    def group(self) -> tuple[str, str, float, int]:
        """The cell's row in summary.csv."""
        return self.problem.label, self.algorithm.label, self.delta, self.max_samples

    def settle(self, budget: int | None) -> None:
        self.budget, self.key = budget, digest(self.stream, self.inputs, budget)


def plan_cells(config: Config) -> list[Cell]:
    """In the order of trials.csv: by setting, δ, cap, algorithm and instance. Algorithms with their own cap go last."""
    shared = [entry for entry in config.algorithms if entry.max_samples is None]
    own = [(entry.max_samples, entry) for entry in config.algorithms if entry.max_samples is not None]
    capped = [*itertools.product(config.header.max_samples, shared), *own]
    fingerprints = {entry.label: entry.fingerprint() for entry in config.algorithms}
    cells: dict[tuple[object, ...], Cell] = {}
    for problem in config.problems:
        contents = [_content(instance) for instance in problem.instances]
        sweep = itertools.product(config.header.delta, capped)
        for (delta, (cap, entry)), (index, content) in itertools.product(sweep, enumerate(contents)):
            stream = digest(config.header.seed, problem.identity, index, delta, cap, entry.label)
            inputs = digest(problem.label, content, fingerprints[entry.label], code_fingerprint())
            cells[problem.label, index, delta, cap, entry.label] = Cell(
                problem, index, delta, cap, entry, entry.trials or config.header.trials, stream, inputs
            )
    caps = {entry.label: entry.caps(config.header.max_samples) for entry in config.algorithms}
    for cell in cells.values():
        source = cell.algorithm.budget_source
        if source is None:
            cell.settle(None)
        else:
            cap = cell.max_samples if cell.max_samples in caps[source] else max(caps[source])
            cell.source = cells[cell.problem.label, cell.index, cell.delta, cap, source]
    return list(cells.values())


def _content(instance: Instance) -> str:
    hashed = hashlib.sha256(instance.features.tobytes())
    hashed.update(instance.means.tobytes())
    scalars = (
        instance.epsilon,
        instance.sigma,
        instance.reward,
        instance.misspecification,
        instance.m,
        instance.threshold,
        instance.factors,
    )
    return digest(hashed.hexdigest(), instance.features.shape, scalars)
