"""The running times that Li, Ma, Hua and Zhu print for their synthetic experiments (Table 2), in seconds."""

import itertools
from typing import Any

from linfact_cli.reporting.claims.methods import Method
from linfact_cli.reporting.claims.verdicts import Comparison, Reading, exactly
from linfact_cli.reporting.titles import symbols

SETTINGS: tuple[dict[str, Any], ...] = (
    *({"kind": "adaptive", "d": d, "epsilon": epsilon} for d in (8, 12) for epsilon in (0.1, 0.2, 0.3)),
    *({"kind": "static", "d": d, "gap": 1} for d in (8, 12, 16)),
)
SECONDS = {
    "linfact-g": (0.028, 0.030, 0.028, 0.078, 0.078, 0.076, 0.005, 0.007, 0.009),
    "linfact-xy": (0.037, 0.038, 0.038, 0.163, 0.155, 0.145, 0.015, 0.028, 0.049),
    "bayesgap": (0.112, 0.110, 0.110, 0.306, 0.304, 0.307, 0.036, 0.071, 0.112),
    "lingifa": (0.313, 0.265, 0.236, 1.943, 1.484, 1.424, 0.160, 0.529, 1.297),
    "m-lingape": (0.195, 0.166, 0.157, 1.362, 1.053, 0.984, 0.116, 0.352, 0.932),
    "lazy-tts": (0.991, 3.904, 12.512, 24.583, 26.941, 25.622, 0.198, 0.871, 2.164),
    "kgcb": (1.990, 1.936, 1.670, 6.245, 6.611, 6.082, 0.303, 0.745, 1.386),
}


def title(setting: dict[str, Any]) -> str:
    return ", ".join([setting["kind"], *(symbols(key, value) for key, value in setting.items() if key != "kind")])


def faster(name: str, methods: list[Method], factor: float) -> Reading:
    """Whether, by the table itself, `methods` are `factor` times faster than every baseline."""
    baselines = [label for label in SECONDS if not label.startswith("linfact")]
    comparisons = []
    for (column, setting), method, baseline in itertools.product(enumerate(SETTINGS), methods, baselines):
        ours = exactly(method.name, SECONDS[method.name][column])
        theirs = exactly(baseline, SECONDS[baseline][column])
        comparisons.append(Comparison(title(setting), ours, theirs.times(1 / factor)))
    return Reading(("the paper's own Table 2", name), comparisons)
