"""Fractal dimensions of a waveform: Higuchi's and Katz's."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from eegnb.errors import unknown_name
from eegnb.measures._jit import kernel
from eegnb.measures._lanes import LANES, lane_of, load, magnitude, repeat, where
from eegnb.measures._signals import Floats, along_last_axis, check_count
from eegnb.measures.registry import Measure, register

KatzForm = Literal["amplitude", "euclidean"]


def higuchi_fd(x: ArrayLike, kmax: int = 8) -> Floats:
    """Compute Higuchi's fractal dimension: 1 for a line, about 2 for white noise.

    The length L(k) of the curve through every k-th sample, averaged over the k starting points,
    falls as ``k ** -HFD``. The exponent is fitted over k = 1 to ``kmax`` on logarithmic axes.

    Parameters
    ----------
    x
        Signals of shape ``(..., n)``, with at least ``2 * kmax`` samples, in any unit.
    kmax
        The longest step in samples. The default is meant for 200 Hz.

    Returns
    -------
    ndarray
        Shape ``(...)``. NaN, with a warning, for a flat or non-finite segment.

    References
    ----------
    Higuchi (1988), Physica D 31, 277–283.

    Examples
    --------
    >>> round(float(higuchi_fd(np.arange(100))), 6)
    1.0
    """
    kmax = check_count(kmax, "kmax", 2)

    def compute(rows: Floats) -> Floats:
        lengths = _curve_lengths(rows, kmax)
        log_k = np.log(np.arange(1, kmax + 1))
        log_k -= log_k.mean()
        # Not a matrix product, whose rounding would depend on how many rows there are.
        return -(np.log(lengths / lengths[:, :1]) * log_k).sum(axis=1) / (log_k**2).sum()

    undefined = f"repeat exactly within kmax = {kmax} samples"
    return along_last_axis(compute, x, "HFD", 2 * kmax, undefined)


def katz_fd(x: ArrayLike, form: KatzForm = "amplitude") -> Floats:
    """Compute Katz's fractal dimension, in either of the two forms that are in use.

    It is ``log(L / a) / log(d / a)``, where L is the sum and a the mean of the distances between
    successive samples, and d is the farthest that the signal gets from its first sample.

    Parameters
    ----------
    x
        Signals of shape ``(..., n)``, with at least 3 samples.
    form
        ``"amplitude"`` measures distances in amplitude alone, so the unit does not matter.
        ``"euclidean"`` measures them in the plane of time and amplitude, where one sample is as
        long as one unit of ``x``. Its value depends on that unit: give microvolts.

    Returns
    -------
    ndarray
        Shape ``(...)``. NaN, with a warning, for a flat or non-finite segment.

    References
    ----------
    Katz (1988), Computers in Biology and Medicine 18, 145–156.

    Examples
    --------
    >>> round(float(katz_fd(np.arange(100))), 6)
    1.0
    """
    if form not in get_args(KatzForm):
        raise unknown_name("form of KFD", str(form), get_args(KatzForm))

    def compute(rows: Floats) -> Floats:
        ratio = _reach_in_steps(rows) if form == "amplitude" else _reach_in_plane(rows)
        # The formula has a pole at a ratio of 1, and is negative below it.
        return np.where(ratio > 1 + 1e-12, np.log(rows.shape[1] - 1) / np.log(ratio), np.nan)

    undefined = "never get farther from their first sample than their mean step"
    return along_last_axis(compute, x, "KFD", 3, undefined)


def _reach_in_plane(rows: Floats) -> Floats:
    """Return d / a of Katz's formula, for Euclidean distances."""
    squared_reach = ((rows - rows[:, :1]) ** 2 + np.arange(rows.shape[1]) ** 2).max(axis=1)
    return np.sqrt(squared_reach) / np.sqrt(1 + np.diff(rows) ** 2).mean(axis=1)


@kernel()
def _curve_lengths(rows: Floats, kmax: int) -> Floats:
    """Return L(k) for k = 1 to ``kmax``.

    Moving on by a multiple of k keeps each lane on the curve of one starting point.
    """
    n = rows.shape[1]
    lengths = np.zeros((len(rows), kmax))
    for row in range(len(rows)):
        x = rows[row]
        for k in range(1, kmax + 1):
            stride = k * max(1, LANES // k)
            for first in range(0, stride, LANES):
                sums, at = repeat(0.0), first
                while at + k + LANES <= n:
                    sums = sums + magnitude(load(x, at + k) - load(x, at))
                    at += stride
                for lane in range(min(LANES, stride - first)):
                    total = lane_of(sums, lane)
                    for t in range(at + lane, n - k, stride):
                        total += abs(x[t + k] - x[t])
                    n_steps = (n - 1 - (first + lane) % k) // k
                    lengths[row, k - 1] += total * (n - 1) / (n_steps * float(k) ** 3)
    return lengths


@kernel()
def _reach_in_steps(rows: Floats) -> Floats:
    """Return d / a of Katz's formula."""
    n = rows.shape[1]
    ratios = np.empty(len(rows))
    for row in range(len(rows)):
        x, length, reach = rows[row], 0.0, 0.0
        odd = 1 + (n - 1) % LANES
        for t in range(1, odd):
            length, reach = length + abs(x[t] - x[t - 1]), max(reach, abs(x[t] - x[0]))
        lengths = reaches = repeat(0.0)
        for t in range(odd, n, LANES):
            lengths = lengths + magnitude(load(x, t) - load(x, t - 1))
            away = magnitude(load(x, t) - repeat(x[0]))
            reaches = where(away > reaches, away, reaches)
        for lane in range(LANES):
            length, reach = length + lane_of(lengths, lane), max(reach, lane_of(reaches, lane))
        ratios[row] = reach / length * (n - 1)
    return ratios


register(
    Measure(
        "hfd",
        "HFD",
        "",
        higuchi_fd,
        "Higuchi's fractal dimension: how jagged the waveform is, from 1 for a smooth line to "
        "about 2 for white noise. It rises with the share of fast activity.",
        reference="Higuchi (1988), Physica D 31, 277–283",
    ),
    Measure(
        "kfd",
        "KFD",
        "",
        katz_fd,
        "Katz's fractal dimension: how long the waveform's path is for the range that it covers. "
        "A straight line gives 1.",
        reference="Katz (1988), Computers in Biology and Medicine 18, 145–156",
    ),
)
