"""One name, colour and marker per algorithm, in every figure."""

import textwrap
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

# Colours from Okabe and Ito's palette and Paul Tol's. Markers differ too, so colour is never needed.
_FIXED = {
    "linfact-g": ("#0072B2", "o"),
    "linfact-g-active": ("#7B3FC4", "h"),
    "linfact-xy": ("#56B4E9", "s"),
    "linfact-xy-tight": ("#009E73", "D"),
    "linfact-pooled": ("#000000", "*"),
    "linfact-mis": ("#332288", "p"),
    "linfact-glm": ("#004488", "h"),
    "linfact-batch": ("#888888", "d"),
    "linfact-screen": ("#44AA99", "o"),
    "linfact-screen-random": ("#777777", "s"),
    "linfact-robust": ("#EE3377", "D"),
    "linfact-robust-bound": ("#6699CC", "h"),
    "bayesgap": ("#E69F00", "^"),
    "kgcb": ("#D55E00", "v"),
    "bayesgap-empirical": ("#8C6D1F", "<"),
    "kgcb-empirical": ("#A01A58", ">"),
    "lingifa": ("#CC79A7", "P"),
    "m-lingape": ("#882255", "X"),
    "lingifa-proved": ("#F08A24", "P"),
    "m-lingape-proved": ("#5A3A00", "X"),
    "lingifa-no-slack": ("#B05090", "P"),
    "m-lingape-no-slack": ("#551535", "X"),
    "lazy-tts": ("#999933", "<"),
    "st2": ("#997700", ">"),
}
_SPARE = [("#CC6677", ">"), ("#117733", "H"), ("#DDCC77", "8"), ("#AA4499", "d"), ("#661100", "s"), ("#88CCEE", "^")]
_OURS = ("linfact-pooled", "linfact-screen", "linfact-robust")
_UNBROKEN_EQUALS = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"  # keeps a symbol on the line of its value
_FAMILIES = {
    "LinFACT family": ("linfact-g", "linfact-xy", "linfact-pooled", "linfact-mis", "linfact-glm", "linfact-batch"),
    "fixed budget": ("bayesgap", "kgcb", "linfact-screen"),
    "top-m and threshold": ("lingifa", "m-lingape", "lazy-tts"),
    "certificates for any means": ("linfact-robust", "st2"),
}

RC = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.markeredgewidth": 0.8,
    "figure.constrained_layout.h_pad": 0.07,
    "grid.color": "#E4E4E4",
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "linfact",
    "text.usetex": False,
}


class Style(NamedTuple):
    name: str
    colour: str
    marker: str
    family: str
    batched: bool

    def point(self, *, hollow: bool = False, size: float = 5) -> dict[str, Any]:
        face = "white" if hollow else self.colour
        size *= 1.6 if self.marker == "*" else 1
        return {"color": self.colour, "marker": self.marker, "markersize": size, "markerfacecolor": face}


def plain(text: str, width: int) -> str:
    """Users' text, wrapped, and with dollar signs kept from starting a formula."""
    unbroken = text.replace(" = ", _UNBROKEN_EQUALS)
    wrapped = textwrap.fill(unbroken, width, break_on_hyphens=False)
    return wrapped.replace(_UNBROKEN_EQUALS, " = ").replace("$", r"\$")


def display_name(algorithm: dict[str, Any]) -> str:
    """The label, with what a reader would otherwise miss."""
    notes = []
    if algorithm["name"] in _OURS:
        notes.append("ours")
    if algorithm.get("dimension") == "active" and algorithm["label"] == algorithm["name"]:
        notes.append("active rank")
    tolerance = algorithm.get("tolerance")
    if isinstance(tolerance, int | float) and tolerance > 0:
        notes.append(f"tolerance {tolerance:g}")
    return algorithm["label"] + (f" ({', '.join(notes)})" if notes else "")


def styles(algorithms: Iterable[dict[str, Any]]) -> dict[str, Style]:
    """Another label's style follows from its text, and moves on only if that one is taken in the same run."""
    chosen: dict[str, Style] = {}
    free: list[int] = []
    for algorithm in algorithms:
        label = algorithm["label"]
        if label in _FIXED:
            colour, marker = _FIXED[label]
        else:
            free = free or list(range(len(_SPARE)))
            wanted = zlib.crc32(label.encode())
            slot = min(free, key=lambda k: (k - wanted) % len(_SPARE))
            free.remove(slot)
            colour, marker = _SPARE[slot]
        family = next((family for family, names in _FAMILIES.items() if algorithm["name"] in names), "others")
        name = plain(display_name(algorithm), 28)
        chosen[label] = Style(name, colour, marker, family, batched=bool(algorithm.get("batch_growth")))
    return chosen
