"""Verdicts on one group's shares, such as DEG or a person's accuracy, and on paired effects."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._verdicts import claim_rows, power_row
from eegnb.stats._pairs import paired_g
from eegnb.stats._shares import gap_estimate, share_estimate
from eegnb.stats.estimates import correlation_estimate
from eegnb.stats.verdicts import Estimate
from eegnb.studies import small_world, surrogates

PEOPLE, SEGMENTS = (12, 33, 100), 8
_CLAIMS = {c.key: c for study in (surrogates, small_world) for c in study.STUDY.claims}


def _shares(rng: np.random.Generator, mean: float, n: int) -> np.ndarray:
    """People differ widely, so the shares are skewed wherever the mean is not a half."""
    return rng.binomial(SEGMENTS, rng.beta(4 * mean, 4 * (1 - mean), n)) / SEGMENTS


def _level(rng: np.random.Generator, mean: float, n: int) -> Estimate:
    return share_estimate(_shares(rng, mean, n), [SEGMENTS] * n)


def _gap(rng: np.random.Generator, gap: float, n: int) -> Estimate:
    return gap_estimate(_shares(rng, 0.46 + gap, n) - _shares(rng, 0.46, n), [SEGMENTS] * n)


def _skewed(rng: np.random.Generator, r: float, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return two values a person, with an SD of 1, a skewness of up to 1 and a correlation r."""
    first, own = (rng.gamma(4, size=(2, n)) - 4) / 2
    return first, r * first + math.sqrt(1 - r**2) * own


def _paired(rng: np.random.Generator, g: float, n: int) -> Estimate:
    first, second = _skewed(rng, 0.5, n)
    return paired_g(first + g, second)


def _pearson(rng: np.random.Generator, z: float, n: int) -> Estimate:
    return correlation_estimate(np.corrcoef(*_skewed(rng, math.tanh(z), n))[0, 1], n)


def run(trials: int = 10_000) -> list[Figure]:
    """Return every row. A level that is not true lies on the edge of its margin."""
    rng, found = np.random.default_rng(0), []
    kinds = {
        "A level of 46%": (_CLAIMS["hfd_deg"], _level, 0.561),
        "A level of 82%": (_CLAIMS["sampen_deg"], _level, 0.715),
        "A level of 4%": (_CLAIMS["sl_deg"], _level, 0.139),
        "A change in a share": (replace(_CLAIMS["hfd_mismatch"], value=0.2), _gap, 0),
        "Paired g of skewed values": (_CLAIMS["msc_above_imc"], _paired, 0),
        "Pearson's r of skewed values": (_CLAIMS["msc_negative"], _pearson, 0),
    }
    for name, (claim, draw, untrue) in kinds.items():
        for n in PEOPLE:
            both = ([draw(rng, truth, n) for _ in range(trials)] for truth in (claim.value, untrue))
            found += claim_rows(f"{name}, {n} people", claim, *both)
        true = partial(draw, rng, claim.value)
        found.append(power_row(name, claim, true, 12, trials))
    return found
