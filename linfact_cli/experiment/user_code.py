"""A user's algorithm module as a snapshot of source text.

The snapshot travels with each job, so workers need no shared disk and an edit during a run changes nothing. Its
content also tells stale results from current ones.
"""

import ast
import importlib
import importlib.abc
import importlib.util
import sys
import threading
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from linfact_cli.errors import InputError

_RESERVED = {*sys.stdlib_module_names, "linfact_cli", "baselines", "numpy", "scipy", "numba", "pandas", "joblib"}


class Source(NamedTuple):
    path: str
    text: bytes
    shipped: bool
    """False for an installed package, which every worker imports for itself."""


Sources = dict[str, Source]


def snapshot(module: str, folder: Path) -> Sources:
    """The module's source and that of its neighbours which it imports, looked for in `folder` and then on sys.path."""
    top = module.partition(".")[0]
    if top in _RESERVED:
        if (folder / f"{top}.py").is_file():
            raise InputError(f"{top}.py has the name of a module that linfact itself uses. Rename it.")
        return {}
    root = next((root for root in (folder, *map(Path, sys.path)) if _locate(root, module)), None)
    if root is None:
        # An editable install is found by an import hook, not on the path.
        spec = None if top in _FINDER.sources else importlib.util.find_spec(top)
        if spec is None or spec.origin is None:
            raise InputError(f"there is no module {module!r}. Put {module.replace('.', '/')}.py beside the config.")
        root = Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]
    installed = root.name in ("site-packages", "dist-packages")
    sources: Sources = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        first = name.partition(".")[0]
        path = None if name in sources or first in _RESERVED or (installed and first != top) else _locate(root, name)
        if path is None:
            continue
        sources[name] = Source(str(path.absolute()), path.read_bytes(), not installed)
        waiting += _imports(sources[name], name)
        while name := name.rpartition(".")[0]:
            if _locate(root, name):
                waiting.append(name)
            else:  # a folder with no __init__.py
                sources[name] = Source(
                    str(root.absolute().joinpath(*name.split("."), "__init__.py")), b"", not installed
                )
    return sources


def _locate(root: Path, name: str) -> Path | None:
    stem = root.joinpath(*name.split("."))
    return next((path for path in (stem / "__init__.py", stem.parent / f"{stem.name}.py") if path.is_file()), None)


def _imports(source: Source, name: str) -> list[str]:
    try:
        tree = ast.parse(source.text, source.path)
    except SyntaxError as error:
        raise InputError(f"{source.path}, line {error.lineno}: {error.msg}.") from None
    package = name.split(".") if source.path.endswith("__init__.py") else name.split(".")[:-1]
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parts = [*(package[: len(package) - node.level + 1] if node.level else []), *filter(None, [node.module])]
            names += [".".join(parts), *(".".join([*parts, alias.name]) for alias in node.names)]
    return [name for name in names if name]


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.sources: Sources = {}

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in self.sources:
            return None
        file = Path(self.sources[fullname].path)
        inside = [str(file.parent)] if file.name == "__init__.py" else None
        return importlib.util.spec_from_file_location(fullname, file, loader=self, submodule_search_locations=inside)

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec"), module.__dict__)


_FINDER = _Finder()
_LOCK = threading.RLock()  # a Dask worker may run several jobs at once


def import_module(module: str, sources: Sources) -> ModuleType:
    shipped = {name: source for name, source in sources.items() if source.shipped}
    with _LOCK:
        if not shipped.items() <= _FINDER.sources.items():
            # A long-lived worker may hold an older version, and its neighbours may hold references into that.
            for name in shipped:
                sys.modules.pop(name, None)
            if any(_FINDER.sources.get(name, source) != source for name, source in shipped.items()):
                for name in _FINDER.sources:
                    sys.modules.pop(name, None)
            _FINDER.sources.update(shipped)
            if _FINDER not in sys.meta_path:
                sys.meta_path.insert(0, _FINDER)
        return importlib.import_module(module)
