"""Algorithms by name. The built-in ones plug in exactly as a user's `module:Class` does."""

import inspect
import re
import traceback
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.errors import PydanticUserError

from linfact_cli.core.digest import digest
from linfact_cli.core.options import explain
from linfact_cli.core.task import Algorithm
from linfact_cli.errors import InputError, suggest
from linfact_cli.experiment.loading.user_code import Sources, import_module, snapshot

BUILT_IN = {
    "linfact-g": "linfact_cli.algorithms.linfact:LinFactG",
    "linfact-xy": "linfact_cli.algorithms.linfact:LinFactXY",
    "linfact-pooled": "linfact_cli.algorithms.pooled.algorithm:LinFactPooled",
    "linfact-mis": "linfact_cli.algorithms.misspecified:LinFactMis",
    "linfact-glm": "linfact_cli.algorithms.glm:LinFactGlm",
    "linfact-batch": "linfact_cli.algorithms.batch:LinFactBatch",
    "linfact-screen": "linfact_cli.algorithms.screen.algorithm:LinFactScreen",
    "linfact-robust": "linfact_cli.algorithms.robust.algorithm:LinFactRobust",
    "bayesgap": "linfact_cli.baselines.bayesgap:BayesGap",
    "kgcb": "linfact_cli.baselines.kgcb:KGCB",
    "lingifa": "linfact_cli.baselines.lingifa:LinGIFA",
    "m-lingape": "linfact_cli.baselines.m_lingape:MLinGapE",
    "lazy-tts": "linfact_cli.baselines.lazy_tts:LazyTTS",
    "st2": "linfact_cli.baselines.st2:ST2",
}


class OptionError(InputError):
    def __init__(self, option: str, problem: str) -> None:
        super().__init__(problem)
        self.option = option


@dataclass(frozen=True)
class Entry:
    """One of a config's algorithms. It holds plain values only, so any worker can rebuild the object."""

    name: str
    label: str
    options: dict[str, Any]
    sources: Sources
    max_samples: int | None = None
    """Its own cap, in place of the config's."""
    trials: int | None = None
    """Its own number of trials, likewise."""

    def caps(self, configured: list[int]) -> list[int]:
        return configured if self.max_samples is None else [self.max_samples]

    @property
    def budget_source(self) -> str | None:
        """The label whose mean samples are this algorithm's budget."""
        budget = self.options.get("budget")
        return budget if isinstance(budget, str) else None

    def with_budget(self, budget: int) -> "Entry":
        return replace(self, options=self.options | {"budget": budget})

    def fingerprint(self) -> str:
        code = {name: source.text.decode("latin-1") for name, source in self.sources.items()}
        return digest(self.name, self.options, code)

    def load(self) -> type[Algorithm]:
        module, _, attribute = BUILT_IN.get(self.name, self.name).partition(":")
        try:
            loaded = import_module(module, self.sources)
        except SyntaxError as error:
            raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
        except (Exception, SystemExit) as error:
            raise InputError(f"importing {module} failed: {describe_exception(error)}") from None
        found = getattr(loaded, attribute, None)
        if found is None:
            classes = [name for name, value in vars(loaded).items() if inspect.isclass(value) and hasattr(value, "run")]
            raise InputError(f"{module} has no class {attribute!r}. {suggest(attribute, classes)}")
        if not inspect.isclass(found) or not callable(getattr(found, "run", None)):
            raise InputError(f"{self.name} must be a class with a method run(self, task, bandit).")
        return cast(type[Algorithm], found)

    def arguments(self) -> dict[str, Any]:
        """The options, checked and converted by the annotations on the class's constructor."""
        algorithm = self.load()
        parameters, open_ended = _parameters(algorithm)
        checked = dict(self.options)
        for option, value in self.options.items():
            if option in parameters:
                checked[option] = _convert(algorithm, option, value)
            elif not open_ended:
                hint = suggest(option, parameters) if parameters else "It takes none."
                raise OptionError(option, f"{self.name} has no option {option!r}. {hint}")
        for option, parameter in parameters.items():
            if option not in checked and parameter.default is parameter.empty:
                raise OptionError(option, f"{self.name} needs this option. Add it.")
        return checked

    def takes(self, option: str) -> bool:
        parameters, open_ended = _parameters(self.load())
        return open_ended or option in parameters

    def resolved_options(self) -> dict[str, Any]:
        defaults = {name: parameter.default for name, parameter in _parameters(self.load())[0].items()}
        return defaults | self.options


def make_entry(name: str, folder: Path) -> Entry:
    """The algorithm as it runs when a config gives only its name."""
    if name not in BUILT_IN and not re.fullmatch(r"\w+(\.\w+)*:\w+", name):
        raise InputError(f'unknown algorithm {name!r}. {suggest(name, BUILT_IN)} Your own is named "module:Class".')
    entry = Entry(name, name, {}, {} if name in BUILT_IN else snapshot(name.partition(":")[0], folder))
    budget = getattr(entry.load(), "default_budget", None)
    return replace(entry, options={"budget": budget}) if budget else entry


def list_algorithms() -> dict[str, dict[str, Any]]:
    """Each built-in algorithm's `description`, and its `options` with their defaults."""
    entries = [make_entry(name, Path()) for name in BUILT_IN]
    return {
        entry.name: {
            "description": (entry.load().__doc__ or "").partition("\n")[0],
            "options": entry.resolved_options(),
        }
        for entry in entries
    }


def describe_exception(error: BaseException) -> str:
    """One line: the type, the message, and the last place in a user's code that it passed through."""
    theirs = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not re.search(r"linfact_cli|site-packages|^<", frame.filename)
    ]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    text = " ".join(str(error).split())[:500].encode(errors="replace").decode()
    return f"{type(error).__name__}: {text}{place}"


@lru_cache
def _parameters(algorithm: type) -> tuple[dict[str, inspect.Parameter], bool]:
    """The constructor's named parameters, and whether it takes any other keyword too."""
    try:
        signature = inspect.signature(algorithm, eval_str=True)
    except (NameError, AttributeError):  # annotations that exist only for a type checker
        signature = inspect.signature(algorithm)
    listed = signature.parameters.values()
    named = {p.name: p for p in listed if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    return named, any(p.kind is p.VAR_KEYWORD for p in listed)


def _convert(algorithm: type, option: str, value: object) -> object:
    checker = _checker(algorithm, option)
    try:
        return value if checker is None else checker.validate_python(value)
    except ValidationError as error:
        raise OptionError(option, explain(error)[1]) from None
    except PydanticUserError:  # a name in its type is not defined
        return value


@lru_cache
def _checker(algorithm: type, option: str) -> TypeAdapter[Any] | None:
    """None where the constructor is the judge."""
    annotation = _parameters(algorithm)[0][option].annotation
    if annotation is inspect.Parameter.empty or isinstance(annotation, str):
        return None
    try:
        return TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))
    except PydanticUserError:  # a type that YAML cannot spell
        return None
