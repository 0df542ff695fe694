"""The areas under two ROC curves of the same people, and their difference (DeLong et al. 1988)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from eegnb.stats.verdicts import Estimate


class TwoAreas(NamedTuple):
    """Each measure's chance of being higher in a case than in a control, and first − second."""

    first: float
    second: float
    difference: Estimate


def compare_areas(first: np.ndarray, second: np.ndarray, is_case: np.ndarray) -> TwoAreas:
    """Compare two measures of the same people, with Welch's degrees of freedom for small groups."""
    wins = [(np.sign(x[is_case, None] - x[~is_case]) + 1) / 2 for x in (first, second)]
    gap = wins[0] - wins[1]
    sizes = np.array(gap.shape)
    parts = np.array([gap.mean(axis=axis).var(ddof=1) for axis in (1, 0)]) / sizes
    value, se = float(gap.mean()), math.sqrt(parts.sum())
    df, p = math.nan, math.nan
    if se > 0:
        df = float(parts.sum() ** 2 / (parts**2 / (sizes - 1)).sum())
        p = float(2 * stats.t.sf(abs(value) / se, df))
    difference = Estimate(value, se, len(is_case), df, p=p)
    return TwoAreas(float(wins[0].mean()), float(wins[1].mean()), difference)
