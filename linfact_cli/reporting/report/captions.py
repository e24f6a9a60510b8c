"""Sentences for the report's captions. Every number in them comes from the run."""

from collections.abc import Callable, Sequence

import numpy as np

from linfact_cli.reporting.claims.evidence import uncapped
from linfact_cli.reporting.claims.methods import (
    BAYESGAP,
    G_ACTIVE,
    HEURISTIC,
    KGCB,
    LAZY_TTS,
    PROVED,
    XY,
    XY_TIGHT,
    G,
    Method,
)
from linfact_cli.reporting.report.markdown import number
from linfact_cli.results.run import Run

POOLED = Method("linfact-pooled", {"tolerance": False})
_SCREEN = Method("linfact-screen", {"sampling": "model"})
_ROBUST, ST2 = Method("linfact-robust", {"bound": None}), Method("st2", {})
_MIS = Method("linfact-mis", {"inflate": True})
_GLM, _GLM_ACTIVE = (Method("linfact-glm", {"dimension": dimension}) for dimension in ("printed", "active"))
_POSTERIOR, _EMPIRICAL = ([*BAYESGAP[reading], *KGCB[reading]] for reading in BAYESGAP)
_BATCH = Method("linfact-batch", {})


class _Lacking(Exception):
    """The run does not have what a sentence speaks of."""


class Means:
    """A run's means as text: the range over its settings and δ, at each algorithm's largest cap."""

    def __init__(self, run: Run) -> None:
        self.run, self.conditions = run, uncapped(run)

    def overall(self, metric: str, *methods: Method) -> str:
        """The range over the methods of their means over everything, caps included."""
        means = self.run.summary.groupby("algorithm")[metric].mean()
        return _span(np.array([means.get(method.label_in(self.run), np.nan) for method in methods]))

    def of(self, metric: str, *methods: Method) -> str:
        return _span(self._means(metric, methods))

    def share(self, metric: str, *methods: Method) -> str:
        return _span(100 * self._means(metric, methods)).replace(" to ", "% to ") + "%"

    def ratio(self, metric: str, these: list[Method], those: list[Method]) -> str:
        with np.errstate(divide="ignore", invalid="ignore"):
            return _span(self._means(metric, these)[:, :, None] / self._means(metric, those)[:, None, :])

    def _means(self, metric: str, methods: Sequence[Method]) -> np.ndarray:
        means = []
        for condition in self.conditions:
            rows = [condition.row(method) for method in methods]
            means.append([np.nan if row is None else row[metric] for row in rows])
        return np.array(means)


Sentence = Callable[[Means], str]


def caption(title: str, sentences: Sequence[Sentence], run: Run) -> str:
    """A sentence about a method that the run lacks is left out."""
    means, written = Means(run), [f"**{title}.**"]
    for sentence in sentences:
        try:
            written.append(sentence(means))
        except _Lacking:
            continue
    return " ".join(written)


def _span(values: np.ndarray) -> str:
    if not np.isfinite(values).all():
        raise _Lacking
    low, high = number(values.min(), 2), number(values.max(), 2)
    return low if low == high else f"{low} to {high}"


def xy_against_g(run: Means) -> str:
    return f"As printed, XY takes {run.ratio('samples', [XY], [G])} times G's samples."


def against_top_m(run: Means) -> str:
    return (
        f"G takes {run.ratio('samples', [G], PROVED)} times the samples of the top-m methods with their proved width, "
        f"and {run.ratio('samples', [G], HEURISTIC)} times with the heuristic one. They end on a wrong set in "
        f"{run.share('error_rate', *PROVED, *HEURISTIC)} of trials, and G in {run.share('error_rate', G)}."
    )


def f1_without_a_cap(run: Means) -> str:
    return (
        f"LinFACT's is {run.of('f1', G, XY)}. On G's budget, that of BayesGap and KGCB is {run.of('f1', *_POSTERIOR)} "
        f"from posterior means and {run.of('f1', *_EMPIRICAL)} from each arm's own average. That of the top-m methods "
        f"is {run.of('f1', *HEURISTIC)}: their hint m is often not the number of good arms."
    )


def f1_under_caps(run: Means) -> str:
    return (
        f"Over all settings and caps, LinFACT's mean F1 is {run.overall('f1', G, XY)}. That of BayesGap and KGCB is "
        f"{run.overall('f1', *_POSTERIOR)} from posterior means and {run.overall('f1', *_EMPIRICAL)} from each arm's "
        f"own average. Lazy TTS has {run.overall('f1', LAZY_TTS)}, and the top-m methods "
        f"{run.overall('f1', *HEURISTIC)}."
    )


def running_time(run: Means) -> str:
    return (
        f"BayesGap and KGCB take {run.ratio('seconds', _POSTERIOR, [G])} times as long as G. The top-m methods take "
        f"{run.ratio('seconds', PROVED, [G])} times with their proved width, and "
        f"{run.ratio('seconds', HEURISTIC, [G])} times with the heuristic one."
    )


def drug_time(run: Means) -> str:
    return (
        f"A trial takes G {run.of('seconds', G)} s, XY {run.of('seconds', XY)} s, and the top-m methods with the "
        f"heuristic width {run.of('seconds', *HEURISTIC)} s. A capped method's time is only a lower limit."
    )


def glm(run: Means) -> str:
    return (
        f"linfact-glm ends on a wrong set in {run.share('error_rate', _GLM, _GLM_ACTIVE)} of trials. Its printed "
        f"budget takes {run.ratio('samples', [_GLM], [_GLM_ACTIVE])} times the samples of the active rank's."
    )


def pooled_saving(run: Means) -> str:
    return (
        f"With the same guarantee, the cheaper reading of G takes {run.ratio('samples', [G_ACTIVE], [POOLED])} times "
        f"its samples, and tight XY {run.ratio('samples', [XY_TIGHT], [POOLED])} times. It takes "
        f"{run.of('rounds', POOLED)} rounds to G's {run.of('rounds', G_ACTIVE)}."
    )


def screening(run: Means) -> str:
    return (
        f"At the largest cap, linfact-screen's F1 is {run.of('f1', _SCREEN)}, and that of linfact-pooled, which takes "
        f"the means for linear, is {run.of('f1', POOLED)}. The screen's markers are hollow below its full budget."
    )


def certificates(run: Means) -> str:
    return (
        f"linfact-robust takes {run.ratio('samples', [_ROBUST], [ST2])} times the samples of (ST)², the published "
        "method. Both may return arms within their tolerance, which does not count as wrong."
    )


def misspecification(run: Means) -> str:
    return (
        f"As Lₘ grows, linfact-g stops on a wrong set in {run.share('confidently_wrong', G)} of trials, and our "
        f"linfact-pooled in {run.share('confidently_wrong', POOLED)}. linfact-mis does so in "
        f"{run.share('confidently_wrong', _MIS)}, but is capped in {run.share('capped', _MIS)}. linfact-robust, which "
        f"is allowed a tolerance, is wrong in {run.share('confidently_wrong', _ROBUST)} and capped in "
        f"{run.share('capped', _ROBUST)}."
    )


def batches(run: Means) -> str:
    return (
        f"With no guarantee, the first listed takes {run.ratio('samples', [_BATCH], [G_ACTIVE])} times the samples "
        f"of G's cheaper reading, in {run.of('rounds', _BATCH)} rounds to its {run.of('rounds', G_ACTIVE)}."
    )
