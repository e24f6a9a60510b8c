"""Settings and swept values in the paper's symbols. A user's own words are left as they are."""

import re
from typing import Any

from linfact_cli.errors import in_label

_WORDING = {
    "d": "d = {}",
    "epsilon": "ε = {}",
    "gap": "Δ = {}",
    "sigma": "σ = {}",
    "delta": "δ = {}",
    "misspecification": "Lₘ = {}",
    "m": "m = {}",
    "m_variance": "var m̃ = {}",
    "threshold": "X = {}",
    "threshold_sd": "sd X̃ = {}",
    "good_arms": "{} good arms",
    "max_samples": "cap {}",
    "reward": "{} rewards",
    "value": "{}",
    "intercept": "no intercept",  # a title shows only what is not the default
}


def symbols(key: str, value: object) -> str:
    if key == "max_samples":
        value = f"{value:,.0f}"
    elif key == "reward":
        value = str(value).capitalize()
    return _WORDING.get(key, f"{key.replace('_', ' ')} = {{}}").format(in_label(value))


def setting_title(setting: dict[str, Any], *, without: str = "") -> str:
    """`setting` is an entry of run.json, whose label ends with `key=value` for each key that tells it apart."""
    name = setting["label"]
    keys: list[str] = []
    while key := _last_key(name, setting):
        name = name.removesuffix(f" {key}={in_label(setting[key])}")
        keys.insert(0, key)
    return ", ".join([name, *(symbols(key, setting[key]) for key in keys if key != without)])


def swept_title(values: dict[str, float]) -> str:
    """The end of a title, for the swept values that it holds fixed."""
    return "".join(f", {symbols(key, value)}" for key, value in values.items())


def _last_key(label: str, setting: dict[str, Any]) -> str | None:
    for key in re.findall(r" (\w+)=", label):
        if key in setting and label.endswith(f" {key}={in_label(setting[key])}"):
            return str(key)
    return None
