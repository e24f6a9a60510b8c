"""The methods that the claims speak of, under each reading. They are found by name and options, never by label."""

from typing import Any, NamedTuple

from linfact_cli.results.run import Run


class Method(NamedTuple):
    name: str
    options: dict[str, Any]
    """What its entry must have. True and False stand for any value above 0, and for 0."""

    def label_in(self, run: Run) -> str | None:
        return next((entry["label"] for entry in run.algorithms.values() if self._describes(entry)), None)

    def _describes(self, entry: dict[str, Any]) -> bool:
        for option, wanted in self.options.items():
            found = bool(entry.get(option)) if isinstance(wanted, bool) else entry.get(option)
            if found != wanted:
                return False
        return entry["name"] == self.name


Readings = dict[str, list[Method]]
"""The methods that stand for one side of a claim, by the name of each reading."""

G, G_ACTIVE = (Method("linfact-g", {"dimension": dimension}) for dimension in ("printed", "active"))
XY, XY_TIGHT = (Method("linfact-xy", {"pair_radius": radius}) for radius in ("printed", "tight"))
ANY_G = Method("linfact-g", {})  # for claims that its budget does not bear on
LAZY_TTS = Method("lazy-tts", {})


def _top_m(**options: Any) -> list[Method]:
    return [Method("lingifa", options), Method("m-lingape", options)]


def _answers(name: str) -> Readings:
    return {
        "posterior means": [Method(name, {"answer": "posterior"})],
        "each arm's average": [Method(name, {"answer": "empirical"})],
    }


def only(*methods: Method) -> Readings:
    """A side that has a single reading, which needs no name."""
    return {"": list(methods)}


G_BUDGETS: Readings = {"printed d": [G], "active rank": [G_ACTIVE]}
XY_BUDGETS: Readings = {"printed XY": [XY], "tight XY": [XY_TIGHT]}
LINFACT: Readings = {"printed budgets": [G, XY], "cheaper budgets": [G_ACTIVE, XY_TIGHT]}
HEURISTIC, PROVED = _top_m(confidence="heuristic"), _top_m(confidence="frequentist")
TOP_M: Readings = {"proved width": PROVED, "heuristic width": HEURISTIC}
TOP_M_ON_TIES: Readings = {
    "no slack": _top_m(confidence="heuristic", slack=False),
    "slack and proved width": _top_m(confidence="frequentist", slack=True),
    "slack and heuristic width": _top_m(confidence="heuristic", slack=True),
}
BAYESGAP, KGCB = _answers("bayesgap"), _answers("kgcb")
