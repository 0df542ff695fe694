"""What a further feature adds to a classifier, cross-validated by person."""

import math

import numpy as np
import pandas as pd
from scipy import special

from eegnb.stats._shares import FEWEST
from eegnb.stats.classify import _predict_splits
from eegnb.stats.validation import person_folds
from eegnb.stats.verdicts import Estimate

#: The trained models vary too, which the spread between people does not show. The variance is
#: raised by this factor, which is set so that simulated intervals cover (benchmarks/calibration).
_TRAINING = 1.5


def share_right(
    x: np.ndarray, is_case: np.ndarray, people: np.ndarray, n_repeats: int, seed: int
) -> np.ndarray:
    """Return how often each row is classified correctly in repeats of five folds of people.

    The classifier is ridge logistic regression, scaled and weighted in each fold. The folds depend
    only on the people, their labels and the seed, so two sets of features meet the same ones.
    """
    seeds = np.random.default_rng(seed).integers(2**32, size=n_repeats)
    folds = [fold for own in seeds for fold in person_folds(people, is_case, seed=int(own))]
    train = np.zeros((len(folds), len(x)), bool)
    for row, (rows, _) in zip(train, folds, strict=True):
        row[rows] = True
    right = _predict_splits(x, is_case, train, "logistic", 1.0) == is_case
    return (right & ~train).sum(axis=0) / n_repeats


def mean_over_people(scores: np.ndarray, is_case: np.ndarray, people: np.ndarray) -> Estimate:
    """Return the mean of the two sides' mean scores, with the error of a gain in accuracy.

    The scores are differences between two results of `share_right`. A person may be on both sides.
    """
    sizes = np.where(is_case, is_case.sum(), (~is_case).sum())
    means = np.where(is_case, scores[is_case].mean(), scores[~is_case].mean())
    shares = pd.Series((scores - means) / (2 * sizes)).groupby(people).sum().to_numpy()
    if (n := len(shares)) < 2 * FEWEST - 1:
        return Estimate(math.nan, math.nan, n)
    # Half a person's worth keeps equal scores from passing for certainty.
    variance = _TRAINING * (shares @ shares * n / (n - 2) + (0.25 / sizes.min()) ** 2)
    value, se, df = float((scores / (2 * sizes)).sum()), math.sqrt(variance), n - 2
    return Estimate(value, se, n, df, p=float(2 * special.stdtr(df, -abs(value) / se)))
