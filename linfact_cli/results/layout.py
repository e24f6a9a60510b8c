"""The names, version and columns of a results folder's files."""

from typing import NamedTuple

FORMAT_VERSION = 2
MANIFEST, TRIALS, SUMMARY = "run.json", "trials.csv", "summary.csv"
# How an algorithm ran, if its entry in run.json lacks one of these options.
IMPLIED_OPTIONS = {
    "linfact-g": {"dimension": "active"},
    "linfact-mis": {"dimension": "active"},
    "linfact-glm": {"dimension": "active"},
    "bayesgap": {"answer": "posterior"},
    "kgcb": {"answer": "posterior"},
}


class Result(NamedTuple):
    """What one trial gave. A failed trial has only a status and a message."""

    samples: int | None = None
    seconds: float | None = None
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None
    correct: int | None = None
    status: str = "failed"
    selected: str = ""
    rounds: int | None = None
    message: str = ""
    found: float | None = None
    kept_promise: int | None = None


TRIAL_COLUMNS = ("setting", "instance", "trial", "algorithm", "delta", "max_samples", "epsilon", *Result._fields)
MEANS = ("samples", "seconds", "precision", "recall", "f1")


def _with_interval(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


FORMAT_1_SUMMARY_COLUMNS = (
    *("setting", "algorithm", "delta", "max_samples", "trials"),
    *MEANS,
    *(f"{name}_{end}" for name in MEANS for end in ("low", "high")),
    *_with_interval("error_rate"),
    *_with_interval("capped"),
    "lower_bound",
    *_with_interval("confidently_wrong"),
    *_with_interval("rounds"),
    "failed",
)
SUMMARY_COLUMNS = (*FORMAT_1_SUMMARY_COLUMNS, *_with_interval("found"), *_with_interval("kept_promise"))
