"""The median of the minima of every distance profile, in O(n²) time and O(n) memory.

The distance between windows i and j is ``sqrt(2 m (1 - correlation))``, so its minima are the
peaks of the correlation, and only a row's median needs a square root. Along a diagonal of the
matrix, the covariance follows from the cell before it, with df and dg from `_update_terms`::

    cov[i, j] = cov[i - 1, j - 1] + df[i] * dg[j] + dg[i] * df[j]

A *band* is 64 neighbouring diagonals, whose rises and falls in a row fit one integer. Bands overlap
by two, so that every cell has both neighbours in one of them. A *strip* is eight bands, one to a
SIMD lane, and stays in the first-level cache for a block of rows. Diagonals that leave the matrix
on the right come back on the left, after padding whose NaN keeps the ends from being peaks.

The arrays are made outside the kernels, since numba takes seconds to compile their creation.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegnb.measures._jit import helper, kernel
from eegnb.measures._lanes import LANES, lane_of, load, lowest_bit, repeat, store, where
from eegnb.measures._signals import Floats

Integers = NDArray[np.int64]

BAND = 64
BAND_STEP = BAND - 2
STRIP_STEP = LANES * BAND_STEP
BLOCK = 32
ANY_ORDER = {"reassoc", "contract"}

#: The update keeps the rounding error of the loudest windows that it has passed. It restarts from
#: a plain dot product wherever the amplitude has fallen by this factor.
RESTART_FALL = 8.0
#: A peak that clears a neighbour by less correlation than this may be rounding, or a tie.
LEAST_PROMINENCE = 1e-10
#: Above this correlation the square root would magnify the rounding error too much.
MOST_CORRELATION = 1 - 1e-5


def window_moments(x: Floats, m: int) -> tuple[Floats, Floats]:
    """Return each window's mean less its first sample, and its norm about the mean.

    Measuring from the first sample keeps offsets out of the rounding, and a flat window at zero.
    """
    centre, norm = np.empty((2, len(x) - m + 1))
    _fill_moments(x, m, centre, norm)
    return centre, norm


@kernel(fastmath=ANY_ORDER, _nrt=False)
def _fill_moments(x: Floats, m: int, centre: Floats, norm: Floats) -> None:
    for i in range(len(norm)):
        window, first = x[i : i + m], x[i]
        total = 0.0
        for t in range(m):
            total += _less(window[t], first)
        mean, squares = total / m, 0.0
        for t in range(m):
            deviation = _less(_less(window[t], first), mean)
            squares += deviation * deviation
        centre[i], norm[i] = mean, math.sqrt(squares)


@helper(fastmath=False)
def _less(a: float, b: float) -> float:
    """Subtract in this very order, even inside a sum that the compiler may rearrange."""
    return a - b


@kernel(fastmath=ANY_ORDER)
def exact_distances(x: Floats, m: int, centre: Floats, norm: Floats, i: int) -> Floats:
    """Return window i's distance to every window by the definition; NaN where one is flat."""
    query, distances = np.empty(m), np.empty(len(norm))
    for t in range(m):
        query[t] = _less(_less(x[i + t], x[i]), centre[i]) * (1 / norm[i])
    for j in range(len(norm)):
        window, first, mean, scale = x[j : j + m], x[j], centre[j], 1 / norm[j]
        squares = 0.0
        for t in range(m):
            squares += _less(_less(_less(window[t], first), mean) * scale, query[t]) ** 2
        distances[j] = np.sqrt(m * squares)
    return distances


@helper(fastmath=ANY_ORDER)
def _covariance(x: Floats, m: int, centre: Floats, i: int, j: int) -> float:
    a, b = x[i : i + m], x[j : j + m]
    total = 0.0
    for t in range(m):
        total += _less(_less(a[t], a[0]), centre[i]) * _less(b[t], b[0])
    return total


def _aligned(size: int) -> Floats:
    """Return zeros that start on a cache line, so that no load of lanes straddles two."""
    spare = np.zeros(size + LANES)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


@kernel(_nrt=False)
def _mark_restarts(norm: Floats, restarts: NDArray[np.bool_]) -> None:
    loudest = np.inf
    for j in range(len(norm)):
        restarts[j] = norm[j] * RESTART_FALL < loudest
        if restarts[j] or norm[j] > loudest:
            loudest = norm[j]


def _update_terms(
    x: Floats, m: int, centre: Floats, norm: Floats, width: int
) -> tuple[Floats, Integers]:
    """Lay out df, dg and 1 / norm by lanes, and count the columns up to each next restart."""
    k, restarts = len(norm), np.zeros(width, bool)
    _mark_restarts(norm, restarts)
    plain = np.zeros((3, width))
    plain[0, 1:k] = (x[m:] - x[: k - 1]) / 2
    plain[1, 1:k] = (x[m:] - x[1:k]) - centre[1:] - centre[:-1]
    plain[:2, restarts], plain[2] = 0, np.nan
    np.divide(1, norm, out=plain[2, :k], where=norm > 0)

    columns = np.arange(2 * width + BAND)
    to_restart = np.where(np.resize(restarts, len(columns)), columns, 3 * width)
    to_restart = np.minimum.accumulate(to_restart[::-1])[::-1] - columns

    terms, wrapped = _aligned((width + BAND) * 3 * LANES), np.tile(plain, 3)
    lanes = sliding_window_view(wrapped, (LANES - 1) * BAND_STEP + 1, axis=1)[..., ::BAND_STEP]
    terms.reshape(-1, 3, LANES)[:] = lanes[:, : width + BAND].swapaxes(0, 1)
    return terms, to_restart


@helper()
def _restart(
    cov: Floats, x: Floats, m: int, centre: Floats, to_restart: Integers, i: int, column: int
) -> None:
    """Compute afresh the cells of a strip whose row or column is a restart."""
    width = (len(to_restart) - BAND) // 2
    whole_row = to_restart[i] == 0
    for lane in range(LANES):
        start = column + lane * BAND_STEP
        cell = 0 if whole_row else to_restart[start]
        while cell < BAND:
            j = (start + cell) % width
            if j < len(centre):
                cov[cell * LANES + lane] = _covariance(x, m, centre, i, j)
            cell += 1 if whole_row else 1 + to_restart[start + cell + 1]


@helper()
def _advance(
    cov: Floats, terms: Floats, i: int, column: int, heights: Floats, falls: Integers
) -> None:
    """Move a strip on to row i. Its heights are the correlations times the norm of window i.

    Bit c of a band's ``falls`` is set if cell c is higher than cell c + 1.
    """
    df, dg = repeat(terms[3 * LANES * i]), repeat(terms[3 * LANES * i + LANES])
    bits, after = repeat(0), repeat(np.nan)
    for cell in range(BAND - 1, -1, -1):
        at = 3 * LANES * (column + cell)
        updated = load(cov, cell * LANES) + df * load(terms, at + LANES) + dg * load(terms, at)
        height = updated * load(terms, at + 2 * LANES)
        store(cov, cell * LANES, updated)
        store(heights, cell * LANES, height)
        bits = bits + bits + (height > after)
        after = height
    store(falls, 0, bits)


@helper()
def _collect(heights: Floats, falls: Integers, margin: float, peaks: Floats, count: int) -> int:
    """Append a strip's peaks and return their new count, or -1 if one of them is in doubt."""
    at = np.uint64(count)  # unsigned indices need no check for counting from the end
    for lane in range(LANES):
        # Bit c: cell c does not fall to cell c + 1, which does fall to cell c + 2.
        turns = np.uint64(~falls[lane] & (falls[lane] >> 1))
        while turns:
            left = lowest_bit(turns) * np.uint64(LANES) + np.uint64(lane)
            turns &= turns - np.uint64(1)
            height = heights[left + np.uint64(LANES)]
            rival = heights[left + np.uint64(2 * LANES)]
            rival = rival if rival > heights[left] else heights[left]
            if height - margin > rival:
                peaks[at] = height
                at += np.uint64(1)
            elif not np.isnan(rival):
                return -1
    return np.int64(at)  # type: ignore[return-value]


@helper()
def _next_above(peaks: Floats, found: int, bound: float, sign: float) -> tuple[float, int]:
    """Of ``sign * peaks``, return the least above ``bound`` and how many are not above it."""
    least, above = repeat(np.inf), repeat(0)
    for at in range(0, found, LANES):
        value = repeat(sign) * load(peaks, at)
        is_above = value > repeat(bound)
        value = where(is_above, value, repeat(np.inf))
        least, above = where(least > value, value, least), above + is_above
    nearest, passed = np.inf, found
    for lane in range(LANES):
        nearest = lane_of(least, lane) if lane_of(least, lane) < nearest else nearest
        passed -= lane_of(above, lane)
    return nearest, passed


@helper()
def _middle(peaks: Floats, found: int, count: int, guess: float) -> tuple[float, float]:
    """Return the middle two of the ``count`` lowest of ``peaks[:found]``, walking from a guess.

    Neighbouring rows have nearly the same peaks, so the last row's median is a few steps away.
    """
    store(peaks, found, repeat(np.nan))
    low, high, sign = (count - 1) // 2, count // 2, 1.0
    least, passed = _next_above(peaks, found, guess, sign)
    first = -least
    if passed > low:
        # Walk down instead, which is to walk up the negated peaks.
        low, high, sign = found - 1 - high, found - 1 - low, -1.0
        least, passed = _next_above(peaks, found, first, sign)
    last = first
    while passed <= high:
        first, last = least if passed <= low else first, least
        if passed == high:
            break
        least, passed = _next_above(peaks, found, least, sign)
    return sign * first, sign * last


@kernel(_nrt=False)
def _sweep(
    x: Floats,
    m: int,
    centre: Floats,
    norm: Floats,
    terms: Floats,
    to_restart: Integers,
    strips: Floats,
    heights: Floats,
    falls: Integers,
    peaks: Floats,
    counts: Integers,
    left_out: Integers,
    middles: Floats,
) -> None:
    """Fill ``middles`` with each row's two middle peaks, as correlations, where they are sure."""
    k, width, guess = len(norm), len(strips) * STRIP_STEP, 0.0
    for top in range(0, k, BLOCK):
        bottom = top + BLOCK if top + BLOCK < k else k
        for strip in range(len(strips)):
            cov = strips[strip]
            for i in range(top, bottom):
                column = i + strip * STRIP_STEP
                column -= width if column >= width else 0
                if to_restart[i] == 0 or to_restart[column] < STRIP_STEP + 2:
                    _restart(cov, x, m, centre, to_restart, i, column)
                _advance(cov, terms, i, column, heights, falls)
                if counts[i] >= 0:
                    margin = LEAST_PROMINENCE * norm[i]
                    counts[i] = _collect(heights, falls, margin, peaks[i - top], counts[i])
        for i in range(top, bottom):
            count = counts[i] - left_out[i]
            if count > 0 and norm[i] > 0:
                a, b = _middle(peaks[i - top], counts[i], count, guess * norm[i])
                middles[0, i], middles[1, i] = a / norm[i], b / norm[i]
                guess = (a + b) / (2 * norm[i])


def profile_medians(x: Floats, m: int, centre: Floats, norm: Floats, self_match: bool) -> Floats:
    """Return each row's median distance at its minima, or NaN where only the definition will do."""
    k = len(norm)
    n_strips = k // STRIP_STEP + 1
    width, cells = n_strips * STRIP_STEP, BAND * LANES
    terms, to_restart = _update_terms(x, m, centre, norm, width)
    strips, heights = _aligned(n_strips * cells).reshape(n_strips, cells), _aligned(cells)
    falls, peaks = np.empty(LANES, np.int64), np.empty((BLOCK, width + LANES))
    (counts, left_out), middles = np.zeros((2, k), np.int64), np.full((2, k), np.nan)
    if not self_match:  # where it is a peak at all, it is the highest
        left_out[1:-1] = (norm[:-2] > 0) & (norm[2:] > 0)
    scratch = (strips, heights, falls, peaks, counts)
    _sweep(x, m, centre, norm, terms, to_restart, *scratch, left_out, middles)
    middles[middles >= MOST_CORRELATION] = np.nan
    return np.sqrt(2 * m * (1 - middles)).mean(axis=0)
