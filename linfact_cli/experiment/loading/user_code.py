"""A user's algorithm module as a snapshot of source text.

The snapshot travels with each job, so workers need no shared disk and an edit during a run changes nothing. Its
content also tells stale results from current ones.
"""

import ast
import importlib
import importlib.abc
import importlib.util
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from linfact_cli.errors import InputError
from linfact_cli.files import read_bytes
from linfact_cli.sources import BASELINES_FOLDER

_RESERVED = {*sys.stdlib_module_names, "linfact_cli", "numpy", "scipy", "numba", "pandas", "joblib"}
_BASELINES = "baselines"
_SOURCE_MEGABYTES = 64  # far more than anyone types


class Source(NamedTuple):
    path: str
    text: bytes
    shipped: bool
    """False for an installed package, which every worker imports for itself."""


Sources = dict[str, Source]


def snapshot(module: str, folder: Path) -> Sources:
    """The module, and the neighbours and whole packages that it imports. Empty for one that linfact can just import."""
    top = module.partition(".")[0]
    if top in _RESERVED:
        if (folder / f"{top}.py").is_file():
            raise InputError(f"{top}.py has the name of a module that linfact itself uses. Rename it.")
        return {}
    root = next((root for root in (folder, *map(Path, sys.path)) if _locate(root, module)), None)
    if root is None and _is_our_baseline(module):
        return {}
    root = root or _editable_root(module)
    installed = root.name in ("site-packages", "dist-packages")
    sources: Sources = {}
    waiting, listed = [module], set()
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in sources or package in _RESERVED or (installed and package != top):
            continue
        path = _locate(root, name)
        # A folder with no __init__.py is a package too, if a module is imported from it.
        if path is None and not any(other.startswith(f"{name}.") for other in sources):
            continue
        file = path or root.joinpath(*name.split("."), "__init__.py")
        text = read_bytes(path, _SOURCE_MEGABYTES) if path else b""
        sources[name] = Source(str(file.absolute()), text, not installed)
        waiting += [*_imports(sources[name], name), *filter(None, [name.rpartition(".")[0]])]
        if package not in listed:
            listed.add(package)
            waiting += _modules_in(root, package)
    return sources


def _is_our_baseline(module: str) -> bool:
    top, _, rest = module.partition(".")
    return top == _BASELINES and (BASELINES_FOLDER / f"{rest}.py").is_file()


def _editable_root(module: str) -> Path:
    """An editable install is found by an import hook, not on the path."""
    top = module.partition(".")[0]
    spec = None if top in _FINDER.sources or top == _BASELINES else importlib.util.find_spec(top)
    if spec is None or spec.origin is None:
        raise InputError(f"there is no module {module!r}. Put {module.replace('.', '/')}.py beside the config.")
    return Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]


def _modules_in(root: Path, package: str) -> Iterator[str]:
    """A package can reach any of its modules without naming it in an import, as `from package import *` does."""
    if (root / f"{package}.py").is_file() and not (root / package / "__init__.py").is_file():
        return
    for folder, subfolders, files in os.walk(root / package):
        subfolders[:] = filter(str.isidentifier, subfolders)
        parts = Path(folder).relative_to(root).parts
        stems = (file.removesuffix(".py") for file in files if file.endswith(".py"))
        yield from (".".join(parts if stem == "__init__" else (*parts, stem)) for stem in stems if "." not in stem)


def _locate(root: Path, name: str) -> Path | None:
    """The user's file for this module. An editable install puts our own baselines on the path too."""
    stem = root.joinpath(*name.split("."))
    found = next((path for path in (stem / "__init__.py", stem.parent / f"{stem.name}.py") if path.is_file()), None)
    return None if found is None or found.parent.samefile(BASELINES_FOLDER) else found


def _imports(source: Source, name: str) -> list[str]:
    try:
        tree = ast.parse(source.text, source.path)
    except (SyntaxError, ValueError):  # a package's unused module may be broken; importing one says where
        return []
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


class _BaselinesFinder(importlib.abc.MetaPathFinder):
    """Lets a user's algorithm import from `baselines` and get ours. It is asked last, so any other package wins."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname != _BASELINES:
            return None
        spec = ModuleSpec(fullname, None, is_package=True)
        spec.submodule_search_locations = [str(BASELINES_FOLDER)]
        return spec


_FINDER, _BASELINES_FINDER = _Finder(), _BaselinesFinder()
_LOCK = threading.RLock()  # a Dask worker may run several jobs at once


def import_module(module: str, sources: Sources) -> ModuleType:
    if not sources:
        ours = module.startswith(f"{_BASELINES}.")  # or `snapshot` would have found the user's
        return importlib.import_module(f"linfact_cli.{module}" if ours else module)
    shipped = {name: source for name, source in sources.items() if source.shipped}
    with _LOCK:
        if _BASELINES_FINDER not in sys.meta_path:
            sys.meta_path.append(_BASELINES_FINDER)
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
