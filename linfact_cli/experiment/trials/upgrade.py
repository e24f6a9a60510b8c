"""What to tell a user who runs into a folder that an earlier release wrote."""

from pathlib import Path

from linfact_cli.errors import InputError, abridge, warn
from linfact_cli.experiment.config.schema import Config
from linfact_cli.results.layout import IMPLIED_OPTIONS
from linfact_cli.results.run import read_manifest


def warn_of_corrected_budgets(folder: Path, config: Config) -> None:
    try:
        stored = read_manifest(folder)["config"]["algorithms"]
    except InputError:  # no finished run to compare with
        return
    without_the_option = {
        entry["label"]
        for entry in stored
        if "dimension" in IMPLIED_OPTIONS.get(entry["name"], {}).keys() - entry.keys()
    }
    defaulted = [entry.label for entry in config.algorithms if "dimension" not in entry.options]
    changed = [label for label in defaulted if label in without_the_option]
    if changed:
        warn(
            f"{folder} holds {abridge(changed)} with a budget that shrank with the rank of the active arms. The "
            "default is the paper's printed budget, which takes more samples. To get those rows again, set "
            "dimension: active."
        )
