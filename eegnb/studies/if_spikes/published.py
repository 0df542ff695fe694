"""What Gavriljuk (2022) found."""

from eegnb.stats.estimates import g_from_means, g_se
from eegnb.stats.verdicts import HEDGES_G, Claim

NAME = "if_spikes"
#: Spikes per 100 epochs at Oz: the mean, the standard deviation and the number of people.
_CONTROL, _CASE = (62, 9.8, 13), (76, 10.5, 13)
PUBLISHED = {
    "control": "{} ± {}".format(*_CONTROL),
    "case": "{} ± {}".format(*_CASE),
    "p": "0.0044",
}
_G = g_from_means(_CONTROL, _CASE)
CLAIMS = (
    Claim(
        "more_spikes",
        "the alpha frequency at Oz has more spikes in depression",
        NAME,
        HEDGES_G,
        _G,
        g_se(_G, _CONTROL[2], _CASE[2]),
        "Hedges' g follows from the printed means and standard deviations of 13 + 13 people.",
    ),
)
