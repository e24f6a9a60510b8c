"""The source files that decide a trial's result, as one digest."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_IS_WHEEL = (_PACKAGE / "baselines" / "belief.py").is_file()
BASELINES_FOLDER = (_PACKAGE if _IS_WHEEL else _PACKAGE.parent) / "baselines"
_FOLDERS = (_PACKAGE / "core", _PACKAGE / "design", _PACKAGE / "algorithms", BASELINES_FOLDER)


@cache
def source_digest() -> str:
    """It is the same for a wheel and a checkout, with any line ends."""
    hashed = hashlib.sha256()
    for folder in _FOLDERS:
        for path in sorted(folder.rglob("*.py")):
            if path != folder / "__init__.py":  # only a wheel has the one of baselines, and none of them computes
                hashed.update(path.read_text(encoding="utf-8").encode())
    return hashed.hexdigest()
