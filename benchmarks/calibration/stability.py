"""ICCs and variation within people, with any number of visits and with missed ones."""

import math

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._rates import share
from benchmarks.calibration._verdicts import claim_rows, power_row
from eegnb.stats._logarithms import takes_logarithm
from eegnb.stats._repeats import icc_estimate, variation_ratio
from eegnb.stats.reliability import icc
from eegnb.stats.verdicts import Estimate
from eegnb.studies.stability.published import CLAIMS

_BY_KEY = {claim.key: claim for claim in CLAIMS}
#: People, visits, and the share of the later visits that is missed.
DESIGNS = {
    "12 people × 2 visits": (12, 2, 0.0),
    "33 × 2": (33, 2, 0.0),
    "100 × 2": (100, 2, 0.0),
    "9 × 12": (9, 12, 0.0),
    "12 × 6, a quarter missed": (12, 6, 0.25),
    "111, of whom about 42 twice": (111, 2, 0.62),
}


def visits(rng: np.random.Generator, truth: float, n: int, k: int, missed: float) -> np.ndarray:
    """Return normal values, people by visits, whose ICC of one visit is ``truth``."""
    x = rng.normal(0, truth**0.5, (n, 1)) + rng.normal(0, (1 - truth) ** 0.5, (n, k))
    x[:, 1:][rng.random((n, k - 1)) < missed] = np.nan
    return x


def _estimate(x: np.ndarray, measure: str, covariates: np.ndarray | None = None) -> Estimate:
    found = icc(np.log(x) if takes_logarithm(measure, x) else x, covariates=covariates)
    repeated = int((np.isfinite(x).sum(axis=1) > 1).sum())
    return icc_estimate(found.single, found.single_low, found.single_high, repeated)


def icc_rows(name: str, trials: int) -> list[Figure]:
    """Return the rows of one design for alpha power, which is log-normal as in the source."""
    rng, claim = np.random.default_rng(1), _BY_KEY["alpha_power_stable"]
    present, absent = (
        [
            _estimate(np.exp(1.6 * visits(rng, truth, *DESIGNS[name])), claim.measure)
            for _ in range(trials)
        ]
        for truth in (math.tanh(claim.value), 0)
    )
    return claim_rows(f"ICC of a skewed power, {name}", claim, present, absent)


def _other_iccs(trials: int) -> list[Figure]:
    rng, claim = np.random.default_rng(2), _BY_KEY["pmp_stable"]

    def adjusted(truth: float) -> Estimate:
        known = np.column_stack([np.arange(16) < 4, rng.normal(size=16)])
        return _estimate(visits(rng, truth, 16, 2, 0) + known @ [[2], [1]], "pmp", known)

    truth = math.tanh(claim.value)
    present, absent = ([adjusted(t) for _ in range(trials)] for t in (truth, 0))
    rows = claim_rows("ICC within groups of 12 + 4 with a covariate", claim, present, absent)
    # A skewness of about −1, as the source's pMP has, in a measure that keeps its scale.
    bend = 0.3
    latent = math.log1p(truth * math.expm1(bend**2)) / bend**2
    present, absent = (
        [_estimate(-np.exp(bend * visits(rng, t, 33, 2, 0)), "pmp") for _ in range(trials)]
        for t in (latent, 0)
    )
    rows += claim_rows(
        "ICC of a skewed measure without a log scale, 33 × 2", claim, present, absent
    )

    def shifted(truth: float) -> Estimate:
        shift = rng.normal(0, (0.05 * (1 - truth)) ** 0.5, 2)
        x = rng.normal(0, truth**0.5, (33, 1)) + (0.95 * (1 - truth)) ** 0.5 * visits(
            rng, 0, 33, 2, 0
        )
        return _estimate(x + shift, "pmp")

    present, absent = ([shifted(t) for _ in range(trials)] for t in (truth, 0))
    rows += claim_rows("ICC with a shift between visits, 33 × 2", claim, present, absent)

    def two_visits(n: int) -> Estimate:
        return _estimate(visits(rng, truth, n, 2, 0), "pmp")

    truth_power = math.tanh(_BY_KEY["alpha_power_stable"].value)
    on_raw_scale = math.expm1(1.6**2 * truth_power) / math.expm1(1.6**2)
    raw = [icc(np.exp(1.6 * visits(rng, truth_power, 33, 2, 0))) for _ in range(trials)]
    covered = [found.single_low <= on_raw_scale <= found.single_high for found in raw]
    return [
        *rows,
        power_row("ICC, two visits", claim, two_visits, 5, trials),
        share("For comparison, ICC of a raw power, 33 × 2: covered", covered),
    ]


def ratio_rows(name: str, trials: int) -> list[Figure]:
    """Return the rows of one design for the ratio of variation; people differ in how they vary."""
    rng, claim, (n, k, missed) = np.random.default_rng(3), CLAIMS[-1], DESIGNS[name]

    def draw(ratio: float) -> Estimate:
        spread = 0.2 * rng.lognormal(0, 0.4, (n, 1)) * rng.lognormal(0, 0.3, (2, n, 1))
        spread[0] *= ratio
        gaps = 0 * visits(rng, 0, n, k, missed)
        sds = np.ma.masked_invalid(spread * rng.normal(size=(4, 2, n, k)) + gaps).std(-1, ddof=1)
        return variation_ratio(*sds.filled(np.nan).mean(axis=0))

    present, absent = ([draw(r) for _ in range(trials)] for r in (math.exp(claim.value), 1))
    return claim_rows(f"Ratio of variation, {name}", claim, present, absent)


def run(trials: int = 1000) -> list[Figure]:
    """Return every row."""
    rows = [row for name in DESIGNS for row in icc_rows(name, trials)] + _other_iccs(trials)
    return rows + [row for name in DESIGNS for row in ratio_rows(name, trials // 2)]
