"""What Päeske et al. (2020) found in 80 healthy people."""

import math

from scipy import stats

from eegnb.stats.estimates import g_from_rank_p, g_se
from eegnb.stats.verdicts import CORRELATION, HEDGES_G, Claim

_PEOPLE = 80
#: The source's level of significance, after its correction for 27 tests.
_P = 0.05 / 27
#: The claims are about each person's mean small-worldness over these densities in percent, where
#: the source calls its correlations stable.
STABLE = (30, 50)
#: The densities in percent with a significant negative correlation: in the source's 80 healthy
#: people, and in the 13 with depression whom Päeske's thesis (2021) adds.
PUBLISHED = {
    "healthy": {"msc": "15–50", "sl": "20–50", "imc": "15–50"},
    "depressed": {"msc": "30–40", "sl": "35–50", "imc": "35"},
}
_LABELS = {"msc": "MSC", "sl": "SL", "imc": "ImC"}


def _negative(coupling: str) -> Claim:
    t = float(stats.t.isf(_P / 2, _PEOPLE - 2))
    return Claim(
        f"{coupling}_negative",
        f"healthy people with higher {_LABELS[coupling]} have lower small-worldness",
        "small_worldness",
        CORRELATION,
        -math.atanh(t / math.sqrt(t**2 + _PEOPLE - 2)),
        1 / math.sqrt(_PEOPLE - 3),
        "The source gives its correlations only in figures. Its text says that all of them are "
        "significant at densities of 30–50% (p < 0.05/27, 80 people). The value is the weakest "
        "correlation that passes that test, so the source's own is at least as strong.",
        implied=True,
        by="",
    )


def _above_imc(coupling: str) -> Claim:
    g = g_from_rank_p(_P, _PEOPLE, _PEOPLE)
    return Claim(
        f"{coupling}_above_imc",
        f"small-worldness is higher with {_LABELS[coupling]} than with ImC",
        "small_worldness",
        HEDGES_G,
        g,
        g_se(g, _PEOPLE, _PEOPLE),
        "The source gives the means only in a figure. Its text says that the rank-sum test is "
        "significant at all nine densities (p < 0.05/27, 80 values on each side). The value is the "
        "smallest effect that passes that test, so the source's own is at least as large.",
        implied=True,
        by="",
    )


CLAIMS = (*map(_negative, _LABELS), _above_imc("msc"), _above_imc("sl"))
