"""What Jurkechová (2024) found in 25 + 25 people."""

from eegnb.stats.estimates import g_from_t_p, g_se
from eegnb.stats.leakage import AT_RANDOM, CLASSIFIERS, WHOLE
from eegnb.stats.verdicts import HEDGES_G, Claim
from eegnb.studies._classifying import accuracy_claim
from eegnb.studies.wavelet_classifiers._features import POWERS

#: The two models whose accuracies the source puts forward. Being named beforehand, they can be
#: judged without a correction for having been picked.
ON_WHOLE = ("powers", "Random forest")
ON_SEGMENTS = ("asymmetries and ratios", "k-NN")
#: Accuracy in percent. Table 6.2 of the source lists the classifiers in the order of CLASSIFIERS.
PUBLISHED = {
    (WHOLE, features, name): accuracy
    for features, row in {
        "powers": (80, 70, 80, 60, 60),
        "asymmetries and ratios": (60, 40, 70, 30, 60),
        "nonlinear": (60, 70, 70, 50, 50),
    }.items()
    for name, accuracy in zip(CLASSIFIERS, row, strict=True)
} | {(AT_RANDOM, *ON_SEGMENTS): 93}
PUBLISHED_AFTER_SELECTION = 90
#: The three smallest p-values of its Table 6.1.
PUBLISHED_TESTS = {
    ("wavelet_alpha_asymmetry", "C3–C4"): 5.0e-6,
    ("wavelet_theta_asymmetry", "C3–C4"): 9.1e-6,
    ("wavelet_theta_beta", "parietal"): 1.1e-5,
}
_PEOPLE = (25, 25)
#: The place of the two asymmetries that are judged. The source gives no direction for its ratio.
CENTRAL = "C3–C4"


def _lower(measure: str, name: str, p: float, basis: str) -> Claim:
    g = -g_from_t_p(p, *_PEOPLE)
    text = f"{name} is lower in depression"
    se, implied = g_se(g, *_PEOPLE), basis == _FROM_COUNT
    return Claim(f"{measure}_lower", text, measure, HEDGES_G, g, se, basis, implied=implied)


_FROM_TABLE = (
    "From the p-value in the source's Table 6.1. These are the two strongest of its 230 features, "
    "so their true effects are probably smaller."
)
_FROM_COUNT = (
    "The source says that 32 of the 57 tests of these three measures were significant, and lower. "
    "So its typical channel is at least just significant, and the value is that effect."
)
CLAIMS = (
    *(
        _lower(measure, f"central {measure.split('_')[1]} asymmetry", p, _FROM_TABLE)
        for (measure, place), p in PUBLISHED_TESTS.items()
        if place == CENTRAL
    ),
    *(_lower(name.lower(), name, 0.05, _FROM_COUNT) for name in ("SampEn", "ApEn", "KFD")),
    accuracy_claim(
        "powers_classify",
        "a random forest on wavelet powers tells depressed from healthy people",
        "+".join(POWERS),
        PUBLISHED[WHOLE, *ON_WHOLE] / 100,
        10,
        "From the source's Table 6.2, which tests on ten people. Its 93% on segments is no claim "
        "about people, because the same people were in the training and the test set.",
    ),
)
