"""Rows for shares of simulated trials, each with its Monte Carlo error."""

import math

import numpy as np
from numpy.typing import ArrayLike

from benchmarks._harness import Figure

#: People in the reference group and in the other.
SIZES = ((12, 12), (33, 33), (100, 100), (36, 12))


def share(
    what: str, hits: ArrayLike, at_least: float | None = None, at_most: float | None = None
) -> Figure:
    """Return the percentage of trials that are true, with bounds in percent."""
    trials, rate = np.size(hits), float(np.mean(hits))
    note = f"{trials:,} trials, standard error {100 * math.sqrt(rate * (1 - rate) / trials):.2f}"
    return Figure(what, 100 * rate, "%", at_most, at_least, note)


def error_rate(what: str, wrong: ArrayLike, limit: float = 5.0) -> Figure:
    """Return the percentage of wrong trials, held to ``limit`` plus three standard errors.

    An exact test is wrong in 5% of trials, so half of all simulations of it come out above that.
    Three errors, not two, because the table has hundreds of rows.
    """
    error = math.sqrt(limit * (100 - limit) / np.size(wrong))
    return share(what, wrong, at_most=round(limit + 3 * error, 1))


def coverage(what: str, covered: ArrayLike) -> Figure:
    """Return the percentage of 95% intervals that hold the truth, which should be 93 to 97."""
    return share(what, covered, at_least=93, at_most=97)
