"""What Uudeberg et al. (2025) found in nine men who were recorded monthly for a year."""

from typing import NamedTuple

import numpy as np

from eegnb._moved import moved_from
from eegnb.measures.registry import get_measure, on_log_scale
from eegnb.stats._logarithms import log_moments
from eegnb.stats._repeats import ICC_OF_ONE, VARIATION_RATIO, icc_estimate, variation_ratio
from eegnb.stats.reliability import _from_summaries
from eegnb.stats.verdicts import Claim

POWERS = ("theta_power", "alpha_power", "beta_power", "gamma_power")
NONLINEAR = ("hfd", "lzc", "dfa", "pmp")
MEASURES = (*POWERS, *NONLINEAR)
N_PEOPLE, N_VISITS = 9, 12
#: The channel for which the source prints each person's mean and SD.
CHANNEL = "P3"
# The source's powers are of the size of sums over a segment's 20,480 samples; ours are means.
_SAMPLES = 20_480


class Figures(NamedTuple):
    """A measure's row in Table 2 of Uudeberg's thesis, and its group mean at P3."""

    icc: float
    lowest_limit: str
    pairs: int
    rdif: int
    rdif_range: str
    mean: float


PUBLISHED = {
    "theta_power": Figures(0.991, "0.952 (P4)", 15, 66, "24–163", 154.76e3 / _SAMPLES),
    "alpha_power": Figures(0.984, "0.917 (O2)", 16, 64, "27–152", 555.32e3 / _SAMPLES),
    "beta_power": Figures(0.978, "0.786 (TP8)", 14, 32, "11–53", 102.40e3 / _SAMPLES),
    "gamma_power": Figures(0.935, "0.424 (FT8)", 14, 30, "12–57", 11.39e3 / _SAMPLES),
    "hfd": Figures(0.993, "0.949 (T7)", 14, 4, "2–8", 1.35),
    "lzc": Figures(0.985, "0.922 (T7)", 14, 10, "4–22", 0.54),
    "dfa": Figures(0.992, "0.967 (O2)", 15, 23, "5–54", 0.51),
    "pmp": Figures(0.977, "0.908 (Oz)", 15, 6, "<1–19", 17.77),
}

#: Tables 1 and 2 of the paper: the nine people's means at P3, and then their SDs.
_EACH_PERSON = {
    "theta_power": (
        (46.93, 643.66, 62.10, 396.86, 34.29, 58.90, 88.54, 44.60, 16.96),
        (9.48, 201.24, 25.90, 228.87, 4.90, 16.73, 16.45, 8.49, 2.94),
    ),
    "alpha_power": (
        (55.73, 912.09, 110.14, 2119.96, 80.81, 945.82, 517.02, 245.04, 11.26),
        (9.19, 196.03, 26.05, 1015.02, 18.97, 395.22, 124.77, 189.06, 2.41),
    ),
    "beta_power": (
        (68.97, 115.89, 61.86, 194.81, 89.63, 85.79, 180.43, 102.30, 21.92),
        (6.48, 12.61, 10.15, 45.43, 6.07, 20.80, 20.73, 28.56, 4.16),
    ),
    "gamma_power": (
        (8.69, 8.91, 5.98, 10.05, 10.00, 12.54, 21.92, 10.36, 14.03),
        (1.18, 0.76, 0.35, 1.41, 1.39, 2.87, 2.26, 1.19, 2.99),
    ),
    "hfd": (
        (1.43, 1.18, 1.34, 1.18, 1.45, 1.24, 1.34, 1.37, 1.65),
        (0.01, 0.01, 0.02, 0.03, 0.02, 0.04, 0.03, 0.06, 0.03),
    ),
    "lzc": (
        (0.58, 0.43, 0.53, 0.43, 0.62, 0.49, 0.55, 0.57, 0.65),
        (0.01, 0.01, 0.02, 0.05, 0.02, 0.05, 0.02, 0.03, 0.03),
    ),
    "dfa": (
        (0.71, 0.40, 0.65, 0.23, 0.60, 0.31, 0.36, 0.52, 0.85),
        (0.02, 0.04, 0.06, 0.05, 0.03, 0.07, 0.04, 0.10, 0.04),
    ),
    "pmp": (
        (18.93, 16.95, 18.52, 15.28, 18.77, 16.44, 17.31, 18.37, 19.36),
        (0.08, 0.38, 0.22, 1.56, 0.13, 0.86, 0.69, 0.65, 0.05),
    ),
}


def _stable(name: str) -> Claim:
    label = name.replace("_", " ") if name in POWERS else get_measure(name).label
    means, sds = log_moments(*_EACH_PERSON[name]) if on_log_scale(name) else _EACH_PERSON[name]
    source = icc_estimate(*_from_summaries(means, sds, N_VISITS), N_PEOPLE)
    return Claim(
        f"{name}_stable",
        f"people keep their own {label} from visit to visit",
        name,
        ICC_OF_ONE,
        source.value,
        source.se,
        "The ICC of one visit at P3, computed from the mean and SD over twelve visits that the "
        "source prints for each of its nine people. Powers were converted to logarithms, assuming "
        "log-normal values. The error is that of an ICC in nine people with twelve visits.",
        by="session",
    )


def _vary_less() -> Claim:
    source = variation_ratio(
        *(
            np.mean([log_moments(*_EACH_PERSON[name])[1] for name in names], axis=0)
            for names in (NONLINEAR, POWERS)
        )
    )
    return Claim(
        "nonlinear_vary_less",
        "nonlinear measures vary less within a person than band powers",
        "+".join(MEASURES),
        VARIATION_RATIO,
        source.value,
        source.se,
        "Each person's SD of logarithms at P3, from the mean and SD that the source prints, was "
        "averaged over the four nonlinear measures and over the four powers. The claim is the "
        "ratio of the two, with a jackknife error. Unlike the source's rDif, it does not change "
        "with the number of visits.",
        by="session",
    )


CLAIMS = (*map(_stable, MEASURES), _vary_less())

__getattr__ = moved_from(__name__)
