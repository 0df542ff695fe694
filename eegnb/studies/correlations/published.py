"""Table 1 of Päeske et al. (2023): Spearman's r between twelve measures in 80 healthy people."""

from itertools import chain, combinations

import pandas as pd

from eegnb.stats._agreement import SLOPE, published_slope_se
from eegnb.stats.correlation import as_matrix
from eegnb.stats.estimates import correlation_estimate
from eegnb.stats.verdicts import CORRELATION, Claim

N_PEOPLE = 80
#: In the order of the table: dynamics, band powers, connectivity.
MEASURES = (
    *("hfd", "dfa", "lzc", "sasi"),
    *("theta_power", "alpha_power", "beta_power", "gamma_power"),
    *("msc", "imc", "sl", "mi"),
)

# Each row holds one measure against those after it. A p of 0 is printed so. SASI and beta power
# are printed as both -0.06 and -0.08; their p fits the second.
_R = (
    [0.64, 0.52, 0.59, -0.77, -0.85, -0.52, 0.11, -0.35, -0.42, -0.68, -0.85],
    [0.23, 0.06, -0.72, -0.83, -0.77, -0.35, -0.23, -0.38, -0.67, -0.82],
    [0.28, -0.29, -0.39, -0.02, 0.1, -0.21, -0.38, -0.42, -0.34],
    [-0.51, -0.29, -0.08, 0.38, -0.06, -0.05, -0.09, -0.36],
    [0.87, 0.75, 0.3, 0.11, 0.24, 0.56, 0.91],
    [0.8, 0.34, 0.23, 0.39, 0.75, 0.97],
    [0.55, 0.12, 0.18, 0.49, 0.81],
    [-0.25, -0.04, 0.19, 0.3],
    [0.64, 0.57, 0.28],
    [0.7, 0.41],
    [0.77],
)
_P = (
    [0, 1.1e-6, 1.18e-8, 0, 0, 1.1e-6, 0.32, 0.00177, 0.000117, 0, 0],
    [0.0381, 0.584, 0, 0, 0, 0.00144, 0.0442, 0.000583, 0, 0],
    [0.0133, 0.00911, 0.000458, 0.893, 0.363, 0.0596, 0.000597, 0.000142, 0.00225],
    [2.33e-6, 0.00908, 0.505, 0.000586, 0.6, 0.683, 0.405, 0.00102],
    [0, 0, 0.00737, 0.324, 0.029, 1.21e-7, 0],
    [0, 0.00215, 0.0385, 0.000405, 0, 0],
    [1.96e-7, 0.29, 0.107, 4.74e-6, 0],
    [0.0242, 0.718, 0.0982, 0.00783],
    [0, 8.13e-8, 0.0115],
    [0, 0.00015],
    [0],
)


def published_pairs() -> pd.DataFrame:
    """Return the table in the form of `eegnb.stats.correlation.correlate`, without intervals."""
    pairs = pd.DataFrame(combinations(MEASURES, 2), columns=["first", "second"])
    pairs = pairs.assign(n=N_PEOPLE, r=list(chain(*_R)), p=list(chain(*_P)))
    corrected = (pairs["p"] * len(pairs)).clip(upper=1)
    return pairs.assign(p_corrected=corrected, significant=corrected < 0.05)


_MATRIX = as_matrix(published_pairs())


def _pair(first: str, second: str, text: str) -> Claim:
    source = correlation_estimate(_MATRIX[first][second], N_PEOPLE, ranks=True)
    return Claim(
        f"{first}_with_{second}",
        text,
        f"{first}+{second}",
        CORRELATION,
        source.value,
        source.se,
        "Spearman's r in Table 1, as Fisher's z, with Bonett and Wright's error for 80 people. "
        "These are the strongest pairs between each two of the three families of measures, "
        "leaving out MI, for which the source gives no estimator.",
        by="",
    )


CLAIMS = (
    Claim(
        "matrix",
        "the twelve measures correlate with the published signs and strength",
        "+".join(MEASURES),
        SLOPE,
        1.0,
        published_slope_se(_MATRIX, N_PEOPLE),
        "The slope of the 66 obtained correlations on those of Table 1 is 1 if they are equal, and "
        "0 if the measures are unrelated. The source's error follows from its matrix and its 80 "
        "people. The margin of a quarter of the published strength is our choice.",
        margin=0.25,
        by="",
    ),
    _pair("hfd", "alpha_power", "people with more alpha power have a lower HFD"),
    _pair("alpha_power", "sl", "people with more alpha power have a higher SL"),
    _pair("hfd", "sl", "people with a higher HFD have a lower SL"),
)
