"""The log scale of skewed measures, for one person's values and for printed summaries."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegnb.measures.registry import on_log_scale


def takes_logarithm(measure: str, values: ArrayLike) -> bool:
    """Say whether these values of a measure are analysed as logarithms.

    Values that are not all positive have been changed by their owner, for example to decibels or
    to z-scores. They keep their scale, since dropping the low ones would bias every result.
    """
    return on_log_scale(measure) and not (np.asarray(values, dtype=float) <= 0).any()


def log_moments(mean: ArrayLike, sd: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean and SD of the logarithms of log-normal values with this mean and SD."""
    variance = np.log1p(np.divide(sd, mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)
