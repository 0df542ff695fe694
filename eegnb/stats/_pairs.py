"""Estimates from one group of people who each give two values."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegnb.stats.adjust import _matrix
from eegnb.stats.estimates import _correction
from eegnb.stats.verdicts import Estimate


def covariates_of(rows: pd.DataFrame, people: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """Return the named covariates of some recordings as columns of numbers, perhaps none."""
    return _matrix(rows, people, names) if names and len(rows) else np.empty((len(rows), 0))


def partial_correlation(x: ArrayLike, y: ArrayLike, covariates: np.ndarray) -> tuple[float, int]:
    """Return Pearson's r given the covariates, and the degrees of freedom that those have used.

    r is NaN if a side does not vary, or if fewer than four people are left over.
    """
    values = np.column_stack([np.asarray(x, float), np.asarray(y, float)])
    if len(values) < 4:
        return math.nan, 0
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    design = np.c_[np.ones(len(values)), (varying - varying.mean(axis=0)) / varying.std(axis=0)]
    slopes, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
    left, used = values - design @ slopes, int(rank) - 1
    if len(values) < used + 4 or left.std(axis=0).min() < 1e-12:
        return math.nan, used
    return float(np.corrcoef(left.T)[0, 1]), used


def paired_g(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Return Hedges' g of ``first`` less ``second``, in the same people.

    The unit is the values' pooled standard deviation, and not that of the differences, so that it
    compares with a source that tested the two as separate groups. The error is the jackknife's.
    """
    values = np.stack([np.asarray(first, float), np.asarray(second, float)])
    if (n := values.shape[1]) < 4:
        return Estimate(math.nan, math.nan, n)
    means = values.mean(axis=1, keepdims=True)
    squares = (values - means) ** 2
    totals = squares.sum(axis=1, keepdims=True)

    def g(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return _correction(2 * n - 2) * (means[0] - means[1]) / np.sqrt(variances.mean(axis=0))

    without_each = g((n * means - values) / (n - 1), (totals - squares * n / (n - 1)) / (n - 2))
    if not np.isfinite(without_each).all():
        return Estimate(math.nan, math.nan, n)
    se = math.sqrt((n - 1) * without_each.var())
    return Estimate(float(g(means, totals / (n - 1))[0]), se, n, n - 1)
