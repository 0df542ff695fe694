"""The log scale of skewed measures, for one person's values and for printed summaries."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from eegnb.measures.registry import on_log_scale


def takes_logarithm(measure: str, values: ArrayLike) -> bool:
    """Say whether these values of a measure are analysed as logarithms.

    Values that are not all positive have been changed by their owner, for example to decibels or
    to z-scores. They keep their scale, since dropping the low ones would bias every result.
    """
    return on_log_scale(measure) and not (np.asarray(values, dtype=float) <= 0).any()


def with_logarithms(table: pd.DataFrame) -> pd.DataFrame:
    """Return a tidy table of measured values on the scale of the model."""
    logged, values = table["measure"].map(on_log_scale).astype(bool), table["value"].astype(float)
    return table.assign(value=values.mask(logged, np.log(values.where(values > 0))))


def log_moments(mean: ArrayLike, sd: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean and SD of the logarithms of log-normal values with this mean and SD."""
    variance = np.log1p(np.divide(sd, mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)
