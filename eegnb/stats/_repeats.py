"""Estimates for claims about repeated recordings, on scales that do not depend on their number."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from eegnb.stats.estimates import effect_estimate
from eegnb.stats.verdicts import Estimate, Scale

#: Judged as the inverse hyperbolic tangent, whose error hardly depends on a high ICC's size.
ICC_OF_ONE = Scale("ICC of one visit", math.tanh)
#: Judged as its logarithm.
VARIATION_RATIO = Scale("ratio of variation", math.exp)
DEVIATION = Scale("deviation in reference SDs", form=".1f")
_NONE = Estimate(math.nan, math.nan, 0)


def icc_estimate(single: float, low: float, high: float, n: int) -> Estimate:
    """Return the ICC of one recording, with its 95% interval, in ``n`` people who came again."""
    value, lower, upper = np.arctanh(np.clip([single, low, high], -0.99, 0.9999)).tolist()
    return Estimate(value, (upper - lower) / (2 * 1.96), n, limits=(lower, upper), lost=2)


def variation_ratio(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Return how much one kind of measure varies within people, as a share of another kind.

    The arguments hold each person's SD of logarithms, which is close to their SD divided by their
    mean. Few visits make it too small, but by the same factor in both, so the ratio of the two
    means does not depend on the design.
    """
    both = np.array([first, second], dtype=float)
    both = both[:, np.isfinite(both).all(axis=0)]
    if (n := both.shape[1]) < 3 or not (means := both.mean(axis=1)).all():
        return _NONE
    # The jackknife: these values are skewed, and the delta method's error is then too small.
    without = np.log(np.divide(*(both.sum(axis=1, keepdims=True) - both)))
    return Estimate(math.log(means[0] / means[1]), math.sqrt((n - 1) * without.var()), n, n - 1)


def deviation_estimate(t: float, references: int) -> Estimate:
    """Return one visit's distance from a person's references in their SDs, from its t value."""
    df, unit = references - 1, math.sqrt(1 + 1 / references)
    if df < 2:
        return _NONE
    # This is Hedges' g between the references and a group of one.
    g = t * unit * (1 - 3 / (4 * df - 1))
    se = math.sqrt(unit**2 + (t * unit) ** 2 / (2 * df))
    return replace(effect_estimate(g, se, t, df, references + 1), n=1)
