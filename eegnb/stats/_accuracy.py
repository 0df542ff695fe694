"""A cross-validated balanced accuracy as an estimate that a verdict can rest on."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from eegnb.stats._shares import FEWEST, _wilson
from eegnb.stats.verdicts import Estimate

#: Near chance, one person's label steers the other people's predictions, so their errors are not
#: independent. The variance is raised by up to this part, and the excess fades over this many
#: standard errors. Both are set so that simulated intervals cover (benchmarks/calibration).
_EXCESS, _FADES = 0.6, 2.0
#: A forest learns single people, so that similar people fail together at any accuracy.
_FOREST_EXCESS = 0.45
#: What the excess adds to the error of a cohort that is just large enough.
_PLANNING = 1.05


def accuracy_estimate(right: ArrayLike, is_case: ArrayLike, forest: bool = False) -> Estimate:
    """Return the balanced accuracy of held-out predictions, with an interval over people.

    A value under 50% counts as 50%: holding a person out tips a model against that person's group,
    so a measure without information can score far under chance.

    Parameters
    ----------
    right
        For each person, 1 or 0, or the share of several models that were right; NaN for none.
    is_case
        True for each person in the case group.
    forest
        Whether the classifier is a random forest, and not a linear one.

    Returns
    -------
    Estimate
    """
    scores, y = np.asarray(right, float), np.asarray(is_case, bool)
    known = np.isfinite(scores)
    sides, n = [scores[known & side] for side in (y, ~y)], int(known.sum())
    if min(map(len, sides)) < FEWEST:
        return Estimate(math.nan, math.nan, n)
    observed = float(np.mean([side.mean() for side in sides]))
    value, equal = max(observed, 0.5), 4 / sum(1 / len(side) for side in sides)
    # The variance between people, as a part of that of plain hits and misses.
    seen = sum(side.var(ddof=1) / len(side) for side in sides) / 4 * equal
    part = (n * seen + 0.25) / (n * observed * (1 - observed) + 0.25)
    distance = (value - 0.5) / math.sqrt(0.25 * part / equal)
    excess = max(_EXCESS * math.exp(-((distance / _FADES) ** 2) / 2), _FOREST_EXCESS * forest)
    effective = equal / part / (1 + excess)
    quantile = float(special.ndtri(0.975))
    low, high = _wilson(value, effective, quantile)
    # Power depends on the error near chance, which Wilson's interval of a few people understates.
    planning = max(_PLANNING, math.sqrt(1 + _FOREST_EXCESS * forest)) * math.sqrt(
        0.25 * part / equal
    )
    se = (high - low) / (2 * quantile)
    return Estimate(value, se, n, limits=(low, high), planning_se=planning, unbounded=observed)
