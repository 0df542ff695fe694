"""What Bachmann et al. (2018) found in 13 + 13 people."""

from statistics import NormalDist

from eegnb.stats.estimates import g_se
from eegnb.stats.verdicts import HEDGES_G, Claim
from eegnb.studies._classifying import accuracy_claim

MEASURES = ["sasi", "apv", "rgp", "hfd", "dfa", "lzc"]
ALL_SIX = "+".join(MEASURES)
#: The source's fifteen combinations, each with the accuracy of its best channel.
PUBLISHED = {
    "sasi": 0.77,
    "apv": 0.81,
    "rgp": 0.81,
    "sasi+apv": 0.77,
    "sasi+rgp": 0.88,
    "apv+rgp": 0.81,
    "sasi+apv+rgp": 0.81,
    "hfd": 0.77,
    "dfa": 0.77,
    "lzc": 0.69,
    "hfd+dfa": 0.81,
    "hfd+lzc": 0.85,
    "dfa+lzc": 0.81,
    "hfd+dfa+lzc": 0.88,
    ALL_SIX: 0.92,
}
#: From here up the source found an accuracy significant.
PUBLISHED_THRESHOLD = 0.81
#: All six were higher in depression in every channel: significantly in how many, where it says.
PUBLISHED_HIGHER = {
    "sasi": "none",
    "apv": "some",
    "rgp": "some",
    "hfd": "some",
    "dfa": "",
    "lzc": "none",
}
#: The mean over the 30 channels of the source's Tables 1 and 2, for the models that its text names.
_MEAN_ACCURACY = {"apv": 0.643, "rgp": 0.694, "hfd": 0.661, "sasi+rgp": 0.721, "hfd+dfa+lzc": 0.731}
_PEOPLE = (13, 13)


def label(combination: str) -> str:
    """Return the name of a combination, for people."""
    return "All six" if combination == ALL_SIX else combination.upper().replace("+", " + ")


def _higher(name: str) -> Claim:
    g = 2 * NormalDist().inv_cdf(_MEAN_ACCURACY[name])
    return Claim(
        f"{name}_higher",
        f"{label(name)} is higher in depression",
        name,
        HEDGES_G,
        g,
        g_se(g, *_PEOPLE),
        "The source shows the differences only in a figure. The value is the effect that gives its "
        "mean accuracy over channels, for normal values. Its own effect is at least that large.",
        implied=True,
    )


def _classifies(combination: str) -> Claim:
    return accuracy_claim(
        f"{combination.replace('+', '_')}_classifies",
        f"{label(combination)} in one channel tells depressed from healthy people",
        combination,
        _MEAN_ACCURACY[combination],
        sum(_PEOPLE),
        "The mean of the 30 channels' accuracies in the source's Tables 1 and 2. Its best channel "
        "is not judged, because the best of many channels is too high by chance.",
    )


CLAIMS = (
    *map(_higher, ("apv", "rgp", "hfd")),
    *map(_classifies, ("apv", "rgp", "sasi+rgp", "hfd+dfa+lzc")),
)
