"""Which method a campaign runs: as started, as `next` changes it, or robust once the linear model fails."""

from typing import Any, NamedTuple, get_args

import numpy as np

from linfact_cli.errors import InputError, warn
from linfact_cli.lab.diagnostics import LinearModel
from linfact_cli.lab.methods.base import Method
from linfact_cli.lab.methods.fallback import Fallback
from linfact_cli.lab.methods.pooled import PooledMethod
from linfact_cli.lab.methods.robust import RobustMethod
from linfact_cli.lab.methods.screen import ScreenMethod, check_size
from linfact_cli.lab.notebook import Notebook
from linfact_cli.lab.question import MethodName, Terms, from_options

LARGE = 5_000  # measurements: more than most labs would run for one question


class Request(NamedTuple):
    """The options of `next` that change a campaign's terms. None leaves a term as it is."""

    method: str | None = None
    budget: int | None = None
    plate: int | None = None
    sigma: float | None = None
    tolerance: float | None = None


def named_method(method: str | None, budget: int | None) -> str | None:
    """The method that the flags ask for, if they ask for one."""
    if method is not None and method not in get_args(MethodName):
        raise InputError(f"--method should be screen, robust or pooled, but is {method!r}.")
    if budget is not None and method not in (None, "screen"):
        raise InputError(f"--budget means --method screen: {method} goes on until it is sure. Give one of the two.")
    return "screen" if budget is not None else method


def check_terms(method: str, sigma: float | None, budget: int | None) -> None:
    if method == "screen" and budget is None:
        raise InputError("--method screen needs --budget N, the number of measurements to make in all.")
    if method != "screen" and sigma is None:
        raise InputError(
            f"the guarantee of {method} needs --sigma, one measurement's standard deviation. "
            "Without it, only a campaign with a --budget can run."
        )


def current_method(notebook: Notebook, *, planning: bool = False) -> Method:
    """The method in force. If the data contradict pooled's model, this amends the notebook to robust.

    A format 1 campaign keeps its verdicts and its sheet until it gets new data, or is `planning` a new round.
    """
    terms = notebook.question.current
    if terms.method == "screen" and terms.budget is not None:
        return ScreenMethod(notebook, terms.budget)
    assert terms.sigma is not None, "a question is checked when it is read or amended"
    switches = [change for change in notebook.question.changes if change.method is not None]
    if terms.method == "robust" and not (switches and switches[-1].automatic):
        return RobustMethod(notebook, terms.sigma)
    model = LinearModel(notebook, terms.sigma)
    if terms.method == "pooled":
        if not model.contradicted:
            return PooledMethod(notebook, terms.sigma, model)
        if notebook.as_inherited:
            pooled = PooledMethod(notebook, terms.sigma, model)
            if not planning or pooled.done or pooled.outstanding():
                return pooled
        notebook.amend(method="robust", automatic=True, released=True)
    return Fallback(notebook, terms.sigma, model)


def warn_if_contradicted(notebook: Notebook) -> None:
    """Say at once when new values refute pooled's model. Only `next` stores the switch, so a typo can be mended."""
    if notebook.question.current.method == "pooled" and notebook.values:
        method = current_method(notebook)
        if isinstance(method, Fallback):
            warn(method.explanation())


def steer(notebook: Notebook, request: Request) -> None:
    """Amend the notebook as asked, or say why that is not sound."""
    terms = notebook.question.current
    named = named_method(request.method, request.budget)
    given = {name: value for name, value in request._replace(method=named)._asdict().items() if value is not None}
    wanted = from_options(Terms, **terms.model_dump() | given)
    check_terms(wanted.method, wanted.sigma, wanted.budget)
    if wanted.tolerance < terms.tolerance:
        raise InputError(f"--tolerance can only grow: arms were already judged at {terms.tolerance:g}.")
    if named == "pooled":
        _check_linear(notebook, wanted)
    if named == "screen":
        _check_budget(notebook, terms, wanted)

    changed: dict[str, Any] = {name: value for name, value in wanted if value != getattr(terms, name)}
    if "method" in changed and terms.conditions is None:
        changed["conditions"] = True
    # A wider tolerance leaves the round in hand alone, since it may be on the bench, unless no lab could finish it.
    too_long = "tolerance" in changed and terms.method != "screen" and len(notebook.outstanding()) > LARGE
    if changed:
        notebook.amend(**changed, released="method" in changed or too_long)


def _check_linear(notebook: Notebook, wanted: Terms) -> None:
    model = LinearModel(notebook, wanted.sigma or 0.0)
    if model.contradicted:
        raise InputError(
            f"pooled is not sound here: the data contradict its linear model ({model.misfit()}). "
            "Correct or withdraw a wrong value, or use --method robust or --budget N."
        )


def _check_budget(notebook: Notebook, terms: Terms, wanted: Terms) -> None:
    budget, spent = wanted.budget or 0, notebook.spent
    if terms.method == "screen" and budget < (terms.budget or 0):
        raise InputError(f"--budget can only grow: it is {terms.budget:,}, and counts all measurements asked for.")
    check_screen_size(notebook, budget)
    if budget <= spent and wanted != terms:
        warn(f"the budget of {budget:,} includes the {spent:,} measurements so far, so it is spent. Raise it to go on.")


def check_screen_size(notebook: Notebook, budget: int, more_arms: set[int] | None = None) -> None:
    measured = np.union1d(notebook.sample().arms, list(more_arms or ()))
    check_size(len(notebook.question.arms), budget, len(measured) + max(budget - notebook.spent, 0))
