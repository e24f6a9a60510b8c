"""What the bundled `batch_growth` costs each baseline, on the bundled settings, against the published algorithm."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from benchmarks.measure import Row
from linfact_cli import init, run


class Plan(NamedTuple):
    experiment: str
    point: dict[str, float]
    """The one point of the config's grid to use."""
    delta: float
    trials: dict[str, int]
    """Unbatched trials per instance, by label."""


PLANS = {
    "adaptive": Plan(
        "adaptive",
        {"d": 8, "epsilon": 0.2},
        0.05,
        {"bayesgap": 20, "kgcb": 20, "lingifa": 2000, "m-lingape": 2000, "lazy-tts": 40, "st2": 200},
    ),
    "readings": Plan(
        "adaptive",
        {"d": 8, "epsilon": 0.3},
        0.05,
        {"bayesgap-empirical": 100, "kgcb-empirical": 40, "lingifa-proved": 40, "m-lingape-proved": 40},
    ),
    "drug": Plan("drug", {}, 0.5, {"lingifa": 1000, "m-lingape": 800, "lazy-tts": 30}),
}
MORE_WHEN_BATCHED = 3


def _means(folder: Path, config: dict[str, Any], name: str, trials: int) -> tuple[pd.Series, pd.Series]:
    """The means of samples and F1, and their variances given the instances."""
    path = folder / "batching.yaml"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    rows = pd.read_csv(run(path, out=folder / "out", trials=trials, algorithms=[name]).folder / "trials.csv")
    own = rows[rows["algorithm"] == name].groupby("instance")[["samples", "f1"]]
    return own.mean().mean(), own.var().mean() / own.size().sum()


def costs(plan: str) -> Iterator[Row]:
    experiment, point, delta, counts = PLANS[plan]
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        init(folder)
        config = yaml.safe_load((folder / f"{experiment}.yaml").read_text(encoding="utf-8"))
        config |= {"delta": delta, "settings": [config["settings"][0] | point]}
        entries = {each.get("label", each["name"]): each for each in config["algorithms"] if isinstance(each, dict)}
        for name, trials in counts.items():
            entry = entries[name]
            if "budget" in entry:  # one number for both runs
                entry["budget"] = round(_means(folder, config, entry["budget"], trials)[0]["samples"])
            batched, batched_variance = _means(folder, config, name, MORE_WHEN_BATCHED * trials)
            growth, entry["batch_growth"] = entry["batch_growth"], 0
            exact, exact_variance = _means(folder, config, name, trials)
            scale = pd.Series({"samples": exact["samples"], "f1": 1.0})
            change, margin = (batched - exact) / scale, 1.96 * np.sqrt(batched_variance + exact_variance) / scale
            reach = change.abs() + margin
            yield Row(
                f"{name} on {experiment}, growth {growth} against 0",
                f"samples {change['samples']:+.1%} ± {margin['samples']:.1%}, "
                f"F1 {change['f1']:+.4f} ± {margin['f1']:.4f}",
                "10%, 0.02",
                reach["samples"] <= 0.1 and reach["f1"] <= 0.02,
            )
