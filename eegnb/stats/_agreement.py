"""How far a cohort's matrix of correlations agrees with a published one.

The statistic is the slope, through zero, of the obtained r on the published r: 1 where they are
equal, and 0 for measures that are unrelated. It is linear in the obtained r, so sampling noise
widens its interval but does not lower it. A correlation between the two matrices, or a count of
pairs that are significant in both, would fall with the number of people.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegnb.stats.verdicts import Estimate, Scale

SLOPE = Scale("slope of obtained on published r")
Array = NDArray[np.float64]


def _weights(published: ArrayLike) -> Array:
    """Return what each cell of a matrix adds to the slope."""
    off = np.array(published, dtype=float)
    np.fill_diagonal(off, 0)
    return off / np.sum(off**2)


def _rank_products(x: Array, counts: Array) -> Array:
    """Return the sums of products of centred ranks, in each resample of one group's people.

    A resample is a row of ``counts``, so that nothing has to be sorted again.
    """
    ranks = np.empty((len(counts), x.shape[1], len(x)))
    below = np.zeros((len(counts), len(x) + 1))
    for j, column in enumerate(x.T):
        order = np.argsort(column)
        np.cumsum(counts[:, order], axis=1, out=below[:, 1:])
        first = np.searchsorted(column[order], column, "left")
        ranks[:, j] = below[:, first] + below[:, np.searchsorted(column[order], column, "right")]
    ranks = (ranks - len(x)) / (len(x) + 1)
    return (ranks * counts[:, None]) @ ranks.transpose(0, 2, 1)


def matrix_agreement(
    values: ArrayLike,
    published: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    covariates: int = 0,
    seed: int = 0,
    resamples: int = 2000,
) -> Estimate:
    """Return the slope of Spearman's r on the published r, bootstrapped over people.

    ``values`` is people by measures; a person who lacks a measure is left out. With ``strata``,
    people are ranked and drawn within them. ``covariates`` counts the numbers regressed out.
    """
    x = np.asarray(values, dtype=float)
    complete = np.isfinite(x).all(axis=1)
    labels = (np.zeros(len(x)) if strata is None else np.asarray(strata))[complete]
    x, rng = x[complete], np.random.default_rng(seed)
    df = len(x) - len(np.unique(labels)) - covariates
    if df < 4 or not np.ptp(x, axis=0).all():
        return Estimate(math.nan, math.nan, len(x))
    products = np.zeros((resamples + 1, x.shape[1], x.shape[1]))
    for label in np.unique(labels):
        n = len(own := x[labels == label])
        drawn = rng.multinomial(n, np.full(n, 1 / n), resamples)
        products += _rank_products(own, np.vstack([np.ones(n), drawn]))
    spread = np.sqrt(np.einsum("bii->bi", products))
    with np.errstate(invalid="ignore"):  # a resample of few people can hold one value only
        r = products / (spread[:, :, None] * spread[:, None])
    slopes = np.sum(r * _weights(published), axis=(1, 2))
    # Spearman's r is a little too small in a small cohort; the resamples show by how much.
    value = 2 * slopes[0] - np.nanmean(slopes[1:])
    se = np.nanstd(slopes[1:], ddof=1) * math.sqrt((df + covariates) / df)
    # Power is planned for a true claim, and a small cohort's own error is a poor guide to that.
    planning = published_slope_se(published, df + 1)
    return Estimate(float(value), float(se), len(x), df, planning_se=planning, lost=len(x) - df + 2)


def published_slope_se(published: ArrayLike, n: int) -> float:
    """Return the slope's standard error in the source's own ``n`` people, from its matrix.

    This is the large-sample variance of a weighted sum of correlations of normal values. What
    ranking adds to each pair averages out over the pairs.
    """
    weights, r = _weights(published), np.array(published, dtype=float)
    np.fill_diagonal(r, 1)
    influence = (weights - np.diag(np.sum(weights * r, axis=1))) @ r
    return math.sqrt(2 * np.trace(influence @ influence) / (n - 3))
