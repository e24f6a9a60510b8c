"""Find every ε-best arm of a linear bandit: benchmarks, baselines and real campaigns.

The names in `__all__` are the supported interface; the modules behind them are not. Each is imported on first use,
so that the command starts without loading a numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from linfact_cli.errors import InputError, LinfactWarning, RunError
from linfact_cli.version import __version__

if TYPE_CHECKING:
    from linfact_cli.core.bandit import Bandit
    from linfact_cli.core.task import Algorithm, Outcome, Task
    from linfact_cli.experiment.commands import describe, run
    from linfact_cli.experiment.config.bundled import init, list_configs
    from linfact_cli.experiment.loading.registry import list_algorithms
    from linfact_cli.lab.campaign import Campaign
    from linfact_cli.lab.free_wilson import fit
    from linfact_cli.reporting.figures import plot
    from linfact_cli.reporting.report.document import report

_HOMES = {
    "Algorithm": "core.task",
    "Bandit": "core.bandit",
    "Campaign": "lab.campaign",
    "Outcome": "core.task",
    "Task": "core.task",
    "describe": "experiment.commands",
    "fit": "lab.free_wilson",
    "init": "experiment.config.bundled",
    "list_algorithms": "experiment.loading.registry",
    "list_configs": "experiment.config.bundled",
    "plot": "reporting.figures",
    "report": "reporting.report.document",
    "run": "experiment.commands",
}

__all__ = [
    "Algorithm",
    "Bandit",
    "Campaign",
    "InputError",
    "LinfactWarning",
    "Outcome",
    "RunError",
    "Task",
    "__version__",
    "describe",
    "fit",
    "init",
    "list_algorithms",
    "list_configs",
    "plot",
    "report",
    "run",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
