"""Settings: a config's entry in, instances out."""

from linfact_cli.settings.base import Setting
from linfact_cli.settings.library import Explicit
from linfact_cli.settings.synthetic import Adaptive, Static
from linfact_cli.settings.tabled import FreeWilson, Measured

KINDS: dict[str, type[Setting]] = {
    "adaptive": Adaptive,
    "static": Static,
    "free-wilson": FreeWilson,
    "explicit": Explicit,
    "table": Measured,
}
GRID_KEYS = ("d", "epsilon", "gap", "sigma", "misspecification")

__all__ = ["GRID_KEYS", "KINDS", "Setting"]
