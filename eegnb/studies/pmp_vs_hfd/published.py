"""What Uudeberg et al. (2024) found."""

import math
import statistics
from dataclasses import replace
from typing import Any

from eegnb.stats.estimates import g_from_rank_p, g_se
from eegnb.stats.verdicts import HEDGES_G, Claim, Scale
from eegnb.studies._classifying import accuracy_claim

PEOPLE = (33, 33)
#: The source's Table 1 and its results. The ranges are those of the group means over channels.
PUBLISHED: dict[str, dict[str, Any]] = {
    "pmp": {"control": "16.1–18.4", "case": "17.2–18.9", "significant": 30, "accuracy": 0.73},
    "hfd": {"control": "1.26–1.44", "case": "1.31–1.51", "significant": 13, "accuracy": 0.67},
}
#: The corrected p-values of the 30 channels in Table 1, in thousandths.
_CORRECTED_P = {
    "pmp": "39 39 32 38 41 31 38 13 36 36 21 36 11 19 8 36 32 34 5 12 17 26 34 31 32 15 34 "
    "29 35 33",
    "hfd": "47 55 77 51 58 30 34 9 51 103 16 26 5 10 15 52 93 85 7 25 36 78 77 146 158 35 71 155 "
    "94 99",
}


def _mean_g(name: str) -> float:
    corrected = sorted(int(text) / 1000 for text in _CORRECTED_P[name].split())
    raw = [p / (len(corrected) - rank) for rank, p in enumerate(corrected)]
    return statistics.fmean(g_from_rank_p(p, *PEOPLE) for p in raw)


def _higher(name: str, label: str) -> Claim:
    return Claim(
        f"{name}_higher",
        f"{label} is higher in depression",
        name,
        HEDGES_G,
        _mean_g(name),
        g_se(_mean_g(name), *PEOPLE),
        "The source prints no standard deviations. Its 30 Holm-corrected p-values were "
        "uncorrected, turned into g for 33 + 33 people, and averaged. The effect of the mean over "
        "channels is at least that large.",
        implied=True,
    )


def _classifies(name: str, label: str) -> Claim:
    claim = accuracy_claim(
        f"{name}_classifies",
        f"{label} in one channel tells depressed from healthy people",
        name,
        statistics.NormalDist().cdf(_mean_g(name) / 2),
        sum(PEOPLE),
        "The source prints only the best channel's accuracy (73% for pMP, 67% for HFD), which is "
        "too high because it is the best of many. The value is the accuracy that its mean effect "
        "gives for normal values.",
    )
    return replace(claim, implied=True)


_PMP, _HFD = _higher("pmp", "pMP"), _higher("hfd", "HFD")
CLAIMS = (
    _PMP,
    _HFD,
    Claim(
        "pmp_beats_hfd",
        "the effect is larger in pMP than in HFD",
        "pmp+hfd",
        Scale("difference in Hedges' g"),
        _PMP.value - _HFD.value,
        math.hypot(_PMP.se, _HFD.se),
        "The difference between the two published effects. The source does not test it, nor print "
        "how the measures correlate, so its error is the largest that the two effects allow "
        "without a negative correlation.",
    ),
    _classifies("pmp", "pMP"),
    _classifies("hfd", "HFD"),
)
