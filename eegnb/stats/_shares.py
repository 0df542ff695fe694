"""Estimates over people who each give a share of their segments or trials, such as DEG."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from eegnb.stats.verdicts import Estimate

#: With fewer people, their spread says next to nothing.
FEWEST = 3
#: Until the data says otherwise, one person's segments correlate this much. The guess has the
#: weight of this many people, so it matters only where nearly all segments are alike.
_ASSUMED_CORRELATION, _ASSUMED_WEIGHT = 0.1, 1


def largest_se(share: float, n_people: int) -> float:
    """Return the largest standard error that a mean share can have: everyone at 0 or at 100%."""
    return math.sqrt(share * (1 - share) / n_people)


def _wilson(share: float, n: float, quantile: float) -> tuple[float, float]:
    pull = quantile**2 / n
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    centre = share + pull / 2
    return max((centre - half) / (1 + pull), 0.0), min((centre + half) / (1 + pull), 1.0)


def share_estimate(shares: ArrayLike, counts: ArrayLike) -> Estimate:
    """Return the mean of people's shares, with an interval over people.

    It is Wilson's interval with Student's quantile, for as many independent segments as would vary
    as much as these people do. So it stays within 0 and 1, and has a width when everyone scores 0.

    Parameters
    ----------
    shares, counts
        Each person's share, from 0 to 1, and the number of segments behind it.

    Returns
    -------
    Estimate
    """
    values, sizes = np.asarray(shares, float), np.asarray(counts, float)
    if (n := len(values)) < FEWEST:
        return Estimate(math.nan, math.nan, n)
    mean, alike = float(values.mean()), float(np.mean(1 / sizes))
    # The variance between people, as a part of the largest that this mean allows.
    seen = values.var(ddof=1) / (mean * (1 - mean)) if 0 < mean < 1 else 0.0
    assumed = alike + (1 - alike) * _ASSUMED_CORRELATION
    weight = min(n - 1, values @ sizes, (1 - values) @ sizes)
    part = (weight * seen + _ASSUMED_WEIGHT * assumed) / (weight + _ASSUMED_WEIGHT)
    quantile = float(special.stdtrit(n - 1, 0.975))
    part = min(max(part, alike / 2), 1)
    low, high = _wilson(mean, n / part, quantile)
    se = (high - low) / (2 * quantile)
    planning = math.sqrt(part * max(mean * (1 - mean), 1 / sizes.sum()) / n)
    return Estimate(mean, se, n, n - 1, (low, high), planning_se=planning, dispersion=part)


def gap_estimate(gaps: ArrayLike, counts: ArrayLike) -> Estimate:
    """Return the mean difference between two shares of the same people.

    It is the paired t interval. One segment's worth is added to the sum of squares, because a few
    people at the ceiling often have exactly equal shares, which must not pass for certainty.

    Parameters
    ----------
    gaps, counts
        Each person's difference, and the number of segments behind each of the two shares.

    Returns
    -------
    Estimate
    """
    values = np.asarray(gaps, float)
    if (n := len(values)) < FEWEST:
        return Estimate(math.nan, math.nan, n)
    step = float(np.mean(1 / np.asarray(counts, float)))
    se = math.sqrt((values.var(ddof=1) + step**2 / (n - 1)) / n)
    return Estimate(float(values.mean()), se, n, n - 1)
