"""What Uudeberg et al. (2022) found in one man, five and twelve days after a vaccination."""

import math

import pandas as pd

from eegnb._moved import moved_from
from eegnb.measures.registry import on_log_scale
from eegnb.stats._logarithms import log_moments
from eegnb.stats._repeats import DEVIATION, deviation_estimate
from eegnb.stats.verdicts import Claim

MEASURES = ["theta_power", "alpha_power", "beta_power", "gamma_power", "sasi", "hfd"]
#: How many references the source had.
N_PUBLISHED = 12
CHANNEL = "Fz"
#: The source's Table I. Its powers are sums over a segment's samples.
TABLE_I = pd.DataFrame(
    {
        "mean": [3.03e5, 1.00e6, 1.38e5, 7.32e3, 0.034, 1.194],
        "sd": [0.86e5, 0.20e6, 0.15e5, 0.75e3, 0.055, 0.027],
        "day 5": [1.63e5, 0.47e6, 1.32e5, 10.81e3, 0.214, 1.288],
        "day 12": [3.79e5, 1.14e6, 1.29e5, 6.27e3, 0.041, 1.170],
        "samples": [20_480] * 4 + [1, 1],
    },
    index=MEASURES,
)
PUBLISHED_DEVIATIONS = {"day 5": ("gamma_power", "sasi", "hfd"), "day 12": ()}


def _t(name: str, day: str) -> float:
    """Return a day's t value on the scale that eegnb tests: logarithms for a power."""
    mean, sd, value = TABLE_I.loc[name].loc[["mean", "sd", day]]
    if on_log_scale(name):
        (mean, sd), value = log_moments(mean, sd), math.log(value)
    return float((value - mean) / (sd * math.sqrt(1 + 1 / N_PUBLISHED)))


def _raised(name: str, label: str) -> Claim:
    source = deviation_estimate(_t(name, "day 5"), N_PUBLISHED)
    return Claim(
        f"{name}_raised",
        f"a person's {label} is raised five days after an mRNA vaccination",
        name,
        DEVIATION,
        source.value,
        source.se,
        "The distance of day 5 from the mean of the twelve references, in their SDs (Table I). "
        "Gamma power was converted to logarithms, assuming log-normal values. The error is that "
        "of one visit of one man, and does not include how people differ in their response.",
        by="session",
    )


CLAIMS = tuple(map(_raised, PUBLISHED_DEVIATIONS["day 5"], ("gamma power", "SASI", "HFD")))

__getattr__ = moved_from(__name__)
