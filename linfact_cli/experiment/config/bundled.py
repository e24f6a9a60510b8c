"""The configs that ship with the package."""

import os
import shutil
from pathlib import Path

from linfact_cli.errors import InputError, abridge, suggest
from linfact_cli.files import make_folder

_PACKAGE = Path(__file__).parents[2]
# A wheel has them inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def list_configs() -> dict[str, str]:
    """Each bundled config's name, with the first line of its opening comment."""
    paths = sorted(FOLDER.glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def find_config(config: str | os.PathLike[str]) -> Path:
    """A path, or the name of a bundled config."""
    path, names = Path(config), list_configs()
    if not os.path.isfile(path) and str(config) in names:
        return FOLDER / f"{config}.yaml"
    if not os.path.exists(path) and not path.suffix and len(path.parts) == 1:
        raise InputError(f"{config}: no such file or bundled config. {suggest(str(config), names)}")
    return path


def init(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the bundled configs and their tables into `folder`. Refuses to overwrite a file that differs."""
    copies = {path: Path(folder) / path.relative_to(FOLDER) for path in sorted(FOLDER.rglob("*")) if path.is_file()}
    edited = [str(copy) for path, copy in copies.items() if copy.exists() and copy.read_bytes() != path.read_bytes()]
    if edited:
        raise InputError(
            f"{abridge(edited)}: already there with other content. Nothing was copied; choose a new folder."
        )
    for path, copy in copies.items():
        if not copy.exists():
            make_folder(copy.parent)
            shutil.copyfile(path, copy)
    return list(copies.values())
