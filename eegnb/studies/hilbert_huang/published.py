"""What Zheng et al. (2021) found in their two studies."""

import math
import re
import statistics

from scipy import stats

from eegnb.stats.verdicts import BALANCED_ACCURACY, HEDGES_G, Claim, Scale

FOREST = "random forest"
PROPOSED, FIXED = "FR and AA", "FR and AA in fixed bands"
#: Tables V, VI and VIII for task 4, eyes open against closed while standing: mean (SD) in percent.
#: * and † mark what the first beat at 0.05 and 0.1. The source's best network there is the dense.
PUBLISHED = {
    (PROPOSED, FOREST): "98.72 (2.34)",
    (PROPOSED, "SVM"): "94.14 (6.73)*",
    (PROPOSED, "XGBoost"): "91.66 (9.62)*",
    (FIXED, FOREST): "97.64 (3.61)",
    ("Set 1: mode statistics", FOREST): "93.76 (7.37)*",
    ("Set 2: IF and IA statistics", FOREST): "95.48 (5.33)*",
    ("Set 3: db4 statistics", FOREST): "95.21 (6.77)†",
    ("Morlet PSD", FOREST): "92.27 (7.84)*",
    ("Hilbert spectrum", "dense ReLU"): "82.37 (18.4)*",
    ("Morlet spectrum", "dense ReLU"): "91.76 (15.71)*",
}
#: The same tables for Study 2: short against long distances in virtual reality.
PUBLISHED_STUDY_2 = {
    (PROPOSED, FOREST): "96.1 (2.68)",
    (PROPOSED, "SVM"): "85.63 (4.90)*",
    (PROPOSED, "XGBoost"): "86.53 (4.21)*",
    (FIXED, FOREST): "95.7 (2.88)",
    ("Set 1: mode statistics", FOREST): "83.37 (4.34)*",
    ("Set 2: IF and IA statistics", FOREST): "88.65 (4.28)*",
    ("Set 3: db4 statistics", FOREST): "77.05 (3.54)*",
    ("Morlet PSD", FOREST): "84.0 (3.69)*",
    ("Hilbert spectrum", "dense tanh"): "90.53 (8.48)*",
    ("Morlet spectrum", "dense tanh"): "90.53 (9.11)*",
}
TABLES = {1: PUBLISHED, 2: PUBLISHED_STUDY_2}
#: The customary feature sets, which FR and AA are said to beat.
OTHER_SETS = [
    name for name, model in PUBLISHED if model == FOREST and name not in (PROPOSED, FIXED)
]
_PEOPLE = {1: 16, 2: 19}
_STATES = {1: "open from closed eyes", 2: "short from long distances (Study 2)"}
_MEASURES = "alpha_fr+alpha_aa"


def _claims(study: int) -> tuple[Claim, Claim]:
    def printed(features: str) -> list[float]:
        return [float(x) / 100 for x in re.findall(r"[\d.]+", TABLES[study][features, FOREST])]

    (mean, sd), root = printed(PROPOSED), math.sqrt(_PEOPLE[study])
    other, other_sd = map(statistics.fmean, zip(*map(printed, OTHER_SETS), strict=True))
    return (
        Claim(
            f"study{study}_classifies",
            f"FR and AA tell {_STATES[study]}",
            _MEASURES,
            BALANCED_ACCURACY,
            mean,
            sd / root,
            "The mean and SD over people in the source's Table V. The obtained value is that of "
            "the sound protocol.",
            null=0.5,
            by="condition",
        ),
        Claim(
            f"study{study}_beats_others",
            f"FR and AA tell {_STATES[study]} better than customary features do",
            _MEASURES,
            Scale("gain in accuracy, in points", lambda value: 100 * value, ".1f"),
            mean - other,
            math.hypot(sd, other_sd) / root,
            "The lead over the mean of the four other feature sets in the source's Table VIII. "
            "It prints no SD of the differences, so the error treats the methods as independent.",
            by="condition",
        ),
    )


_JUST_SIGNIFICANT = float(stats.t.isf(0.025, _PEOPLE[1] - 1)) / math.sqrt(_PEOPLE[1])
CLAIMS = (
    *_claims(1),
    Claim(
        "study1_alpha",
        "alpha amplitude at the back of the head is higher with closed eyes",
        "alpha_aa",
        HEDGES_G,
        _JUST_SIGNIFICANT,
        1 / math.sqrt(_PEOPLE[1]),
        "The source shows only a map of p-values. The value is the smallest effect that is "
        "significant in its 16 people, in units of the SD of their changes.",
        implied=True,
        by="condition",
    ),
    *_claims(2),
)
