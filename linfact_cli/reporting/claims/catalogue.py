"""What the paper claims. Its Section 7.1 has the synthetic experiments, and 7.2 the drug library."""

import math

from linfact_cli.reporting.claims import paper
from linfact_cli.reporting.claims.comparisons import alike, below, between, f1_peaks, f1_rises
from linfact_cli.reporting.claims.evidence import Conditions, at_each_cap, f1_by_epsilon, f1_by_kind, of_kind, uncapped
from linfact_cli.reporting.claims.methods import (
    ANY_G,
    BAYESGAP,
    G_BUDGETS,
    HEURISTIC,
    KGCB,
    LAZY_TTS,
    LINFACT,
    TOP_M,
    TOP_M_ON_TIES,
    XY,
    XY_BUDGETS,
    Readings,
    only,
)
from linfact_cli.reporting.claims.verdicts import Claim
from linfact_cli.results.run import Run

EXPERIMENTS = ("adaptive", "static", "drug", "runtime", "drug-runtime", "budget")

# Our numbers for the paper's words.
_SLIGHTLY = 0.02  # in F1; also "similar"
_NEAR_ONE = 0.95
_SUBSTANTIALLY_MORE = 2
_COMPARABLE = 10  # the same order of magnitude
_ABOUT_FOUR = 3  # or more: a larger ratio only strengthens the paper's point

# The paper's own.
_BAYESGAP_PEAK = 0.2  # ε
_TIMES_FASTER = 5
_MINUTE = 60
_LAZY_MINUTES = 30

_F1, _SAMPLES, _TIMES = "§7.1, Figure 5", "§7.1, Figure 6", "§7.1, Table 2"
_DRUG, _DRUG_TIMES = "§7.2, Figure 8", "§7.2"
_G_AND_XY = only(ANY_G, XY)
_TRUE_M = "They get the true m here. The paper does not say which they got."
_LAZY_CAVEAT = "Rests on Lazy TTS's constants and on the spread of the threshold, which the paper does not give."
_LAZY_CAPPED = "Our cap stops Lazy TTS before it ends, which counts against the claim. Its true time is longer."


def judge(runs: dict[str, Run]) -> dict[str, list[Claim]]:
    """The claims by topic, on the experiments as the paper describes them."""
    adaptive, static, drug = (uncapped(runs.get(name)) for name in ("adaptive", "static", "drug"))
    return {
        "F1 on the synthetic settings": _f1_claims([*adaptive, *static], adaptive),
        "Samples on the synthetic settings": _sample_claims(adaptive, static),
        "The drug library": _drug_claims(drug),
        "Running time": [_five_times(uncapped(runs.get("runtime"))), *_drug_times(uncapped(runs.get("drug-runtime")))],
    }


def judge_under_caps(runs: dict[str, Run]) -> list[Claim]:
    """The F1 claims again, where a cap on samples keeps F1 below 1."""
    capped = at_each_cap(runs.get("budget"))
    return _f1_claims(f1_by_kind(capped), f1_by_epsilon(capped))


def _f1_claims(synthetic: Conditions, by_epsilon: Conditions) -> list[Claim]:
    adaptive, static = of_kind(synthetic, "adaptive"), of_kind(synthetic, "static")
    all_but_bayesgap = {name: [ANY_G, XY, *HEURISTIC, LAZY_TTS, *kgcb] for name, kgcb in KGCB.items()}
    return [
        Claim("LinFACT's F1 is above the top-m methods'", _F1, below(synthetic, "f1", TOP_M, LINFACT)),
        Claim("LinFACT's F1 is above BayesGap's", _F1, below(synthetic, "f1", BAYESGAP, LINFACT)),
        Claim("LinFACT's F1 is above KGCB's", _F1, below(synthetic, "f1", KGCB, LINFACT)),
        Claim(
            f"LinFACT's F1 is at worst slightly ({_SLIGHTLY}) below Lazy TTS's",
            _F1,
            below(synthetic, "f1", only(LAZY_TTS), LINFACT, plus=_SLIGHTLY),
        ),
        Claim("F1 rises with ε on adaptive, BayesGap's aside", _F1, f1_rises(by_epsilon, all_but_bayesgap)),
        Claim(f"BayesGap does best at ε = {_BAYESGAP_PEAK}", _F1, f1_peaks(by_epsilon, BAYESGAP, _BAYESGAP_PEAK)),
        Claim(
            f"G's and XY's F1 are similar ({_SLIGHTLY}) on adaptive",
            _F1,
            alike(adaptive, "f1", G_BUDGETS, XY_BUDGETS, _SLIGHTLY),
        ),
        Claim("G's F1 is above XY's on static", _F1, below(static, "f1", XY_BUDGETS, G_BUDGETS)),
    ]


def _sample_claims(adaptive: Conditions, static: Conditions) -> list[Claim]:
    return [
        Claim("XY needs fewer samples than G on adaptive", _SAMPLES, below(adaptive, "samples", XY_BUDGETS, G_BUDGETS)),
        Claim("G needs fewer samples than XY on static", _SAMPLES, below(static, "samples", G_BUDGETS, XY_BUDGETS)),
        Claim(
            f"LinFACT's samples are comparable (at most {_COMPARABLE} times) to the top-m methods' on adaptive",
            _SAMPLES,
            below(adaptive, "samples", LINFACT, TOP_M, times=_COMPARABLE),
        ),
        Claim(
            "LinFACT needs fewer samples than the top-m methods on static",
            _SAMPLES,
            below(static, "samples", LINFACT, TOP_M_ON_TIES),
        ),
        Claim(
            "LinFACT needs fewer samples than Lazy TTS on static",
            _SAMPLES,
            below(static, "samples", LINFACT, only(LAZY_TTS)),
            caveat="Rests on Lazy TTS's constants, which the paper does not give.",
        ),
        Claim(
            f"Lazy TTS needs substantially more samples (over {_SUBSTANTIALLY_MORE} times) than LinFACT",
            _SAMPLES,
            below([*adaptive, *static], "samples", LINFACT, only(LAZY_TTS), times=1 / _SUBSTANTIALLY_MORE),
            caveat=_LAZY_CAVEAT,
        ),
    ]


def _drug_claims(drug: Conditions) -> list[Claim]:
    return [
        Claim(
            f"LinFACT's precision and recall are near 1 (over {_NEAR_ONE}) at every δ",
            _DRUG,
            between(drug, ("precision", "recall"), LINFACT, _NEAR_ONE, math.inf),
        ),
        Claim(
            "The top-m methods' recall is below LinFACT's",
            _DRUG,
            below(drug, "recall", TOP_M, _G_AND_XY),
            caveat=_TRUE_M,
        ),
        Claim("XY needs fewer samples than G on drug", _DRUG, below(drug, "samples", XY_BUDGETS, G_BUDGETS)),
        Claim(
            "XY needs fewer samples than the top-m methods on drug",
            _DRUG,
            below(drug, "samples", XY_BUDGETS, TOP_M),
            caveat=_TRUE_M,
        ),
        Claim(
            "G needs fewer samples than the top-m methods on drug",
            _DRUG,
            below(drug, "samples", G_BUDGETS, TOP_M),
            caveat=_TRUE_M,
        ),
    ]


def _five_times(timed: Conditions) -> Claim:
    """The paper says "our algorithm", which may be G or both."""
    ours: Readings = {"G": [ANY_G], "G and XY": [ANY_G, XY]}
    others = [*BAYESGAP["posterior means"], *KGCB["posterior means"], LAZY_TTS]
    rivals = {name: [*top_m, *others] for name, top_m in TOP_M.items()}
    return Claim(
        "LinFACT is at least five times faster than every baseline",
        _TIMES,
        below(timed, "seconds", ours, rivals, times=1 / _TIMES_FASTER),
        by_the_papers_figures=tuple(paper.faster(name, methods, _TIMES_FASTER) for name, methods in ours.items()),
    )


def _drug_times(timed: Conditions) -> list[Claim]:
    lazy_rows = (condition.row(LAZY_TTS) for condition in timed)
    lazy_is_capped = any(row and row["capped"] > 0 for row in lazy_rows)
    return [
        Claim(
            "LinFACT takes under a minute (a trial) on drug",
            _DRUG_TIMES,
            between(timed, ["seconds"], _G_AND_XY, -math.inf, _MINUTE),
        ),
        Claim(
            f"The top-m methods take about four times as long (at least {_ABOUT_FOUR}) on drug",
            _DRUG_TIMES,
            below(timed, "seconds", _G_AND_XY, TOP_M, times=1 / _ABOUT_FOUR),
        ),
        Claim(
            "Lazy TTS takes 30 minutes to LinFACT's one (at least 30 times) on drug",
            _DRUG_TIMES,
            below(timed, "seconds", _G_AND_XY, only(LAZY_TTS), times=1 / _LAZY_MINUTES),
            caveat=_LAZY_CAPPED if lazy_is_capped else "",
        ),
    ]
