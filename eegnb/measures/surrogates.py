"""The surrogate data test of nonlinearity, and the end-matched segments that it needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from eegnb.errors import InputError
from eegnb.measures._butterworth import butterworth
from eegnb.measures._signals import (
    NUMBER,
    Floats,
    as_signal,
    check_count,
    check_positive,
    check_sfreq,
)
from eegnb.measures._spectra import Band, check_band

Seed = int | np.random.Generator

#: Beyond this |z| a segment counts as nonlinear.
Z_LIMIT = 1.96


class SurrogateTest(NamedTuple):
    """A statistic of the data against the same statistic of its surrogates."""

    z: Floats
    original: Floats
    #: The surrogates' values, along the first axis.
    surrogates: Floats


def phase_surrogates(x: ArrayLike, n_surrogates: int = 20, *, seed: Seed = 0) -> Floats:
    """Make signals with the same spectra and cross-spectra as ``x``, and random phases.

    Each frequency is turned by a random angle, the same in every channel. That keeps all linear
    structure, within and between channels, and destroys the rest.

    Parameters
    ----------
    x
        Signals that were recorded together, ``(..., n)``. The Fourier transform joins their end
        to their start, so cut them with `end_matched_segments`.
    n_surrogates
        How many to make.
    seed
        A seed, or a NumPy generator.

    Returns
    -------
    ndarray
        ``(n_surrogates, ..., n)``. A channel with a NaN is NaN throughout.

    References
    ----------
    Prichard and Theiler (1994), Phys Rev Lett 73, 951–954.
    """
    signal = as_signal(x, "A surrogate", 4)
    n, count = signal.shape[-1], check_count(n_surrogates, "n_surrogates", 1)
    generator = seed if isinstance(seed, np.random.Generator) else check_count(seed, "seed", 0)
    # The mean, and the highest frequency of an even length, are real and have no phase to turn.
    angles = np.random.default_rng(generator).uniform(0, 2 * np.pi, (count, (n - 1) // 2))
    turns = np.ones((count, n // 2 + 1), complex)
    turns[:, 1 : (n + 1) // 2] = np.exp(1j * angles)
    turns = turns.reshape(count, *[1] * (signal.ndim - 1), -1)
    level = signal[..., :1]  # taken off and put back, so that a flat channel stays exactly flat
    with np.errstate(invalid="ignore"):
        return fft.irfft(fft.rfft(signal - level) * turns, n) + level


def compare_with_surrogates(values: Floats) -> SurrogateTest:
    """Test ``values[0]``, the data's statistic, against ``values[1:]``, the surrogates'."""
    original, others = values[0], values[1:]
    gap, spread = original - others.mean(axis=0), others.std(axis=0, ddof=1)
    # A statistic that surrogates preserve, such as the variance, differs by rounding alone.
    same = np.abs(gap) <= 1e-12 * np.abs(original)
    with np.errstate(divide="ignore", invalid="ignore"):
        return SurrogateTest(np.where(same, 0, gap / spread)[()], original, others)


def surrogate_test(
    x: ArrayLike,
    statistic: Callable[[Floats], ArrayLike],
    n_surrogates: int = 20,
    *,
    seed: Seed = 0,
) -> SurrogateTest:
    """Test whether a linear process explains a statistic: ``z = (data - mean) / SD`` of surrogates.

    Parameters
    ----------
    x, n_surrogates, seed
        As for `phase_surrogates`.
    statistic
        Takes a stack of signals, ``(count, *x.shape)``, and returns a value or an array for each,
        as `higuchi_fd` and the other measures do.

    Returns
    -------
    SurrogateTest
        ``z``, and the values that it comes from. ``abs(z) > 1.96`` counts as nonlinear.

    Examples
    --------
    >>> from eegnb.measures import sample_entropy
    >>> x = [0.3]
    >>> for _ in range(999):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> bool(surrogate_test(x, sample_entropy).z < -1.96)
    True
    """
    signal = as_signal(x, "A surrogate", 4)
    others = phase_surrogates(signal, check_count(n_surrogates, "n_surrogates", 2), seed=seed)
    values = np.asarray(statistic(np.concatenate([signal[None], others])), float)
    if values.shape[:1] != (len(others) + 1,):
        raise InputError(
            f"The statistic got {len(others) + 1} signals along the first axis and must return a "
            f"value for each, but returned shape {values.shape}. Let it work along axis=-1."
        )
    return compare_with_surrogates(values)


def degree_of_nonlinearity(z: ArrayLike) -> Floats:
    """Compute DEG: the percentage of segments with ``abs(z) > 1.96``.

    Parameters
    ----------
    z
        The segments' z values along the last axis. NaN is left out.

    Returns
    -------
    ndarray
        ``(...)``, from 0 to 100. With 20 surrogates a linear process gives about 7, not 5, since
        their mean and SD are estimates.
    """
    values = as_signal(z, "DEG", 1)
    with np.errstate(invalid="ignore"):
        return 100 * (np.abs(values) > Z_LIMIT).sum(axis=-1) / (~np.isnan(values)).sum(axis=-1)


def chance_degree(n_surrogates: int) -> float:
    """Return the DEG of a normally distributed statistic when the null hypothesis holds."""
    return 200 * float(special.stdtr(n_surrogates - 1, -Z_LIMIT / np.sqrt(1 + 1 / n_surrogates)))


def end_matched_segments(
    x: ArrayLike,
    sfreq: float,
    seconds: float = 5.0,
    *,
    band: Band = (7.5, 13.0),
    room: float = 0.0,
) -> NDArray[np.int64]:
    """Find successive segments that hold a whole number of periods of a rhythm.

    Each runs from one peak of the band-filtered signal up to the peak nearest to ``seconds``
    later. Peaks within ``1 / bandwidth`` seconds of the signal's ends are passed over, because
    the filter shifts them.

    Parameters
    ----------
    x
        One channel, ``(n,)``: the one in which the rhythm is strongest.
    sfreq
        Sampling rate in Hz.
    seconds
        The length to aim at.
    band
        The rhythm's frequencies in Hz.
    room
        Seconds to leave free at the signal's end, so that the last segment can be lengthened.

    Returns
    -------
    ndarray of int
        ``(n_segments, 2)``: ``start`` and ``stop`` in samples, for ``data[..., start:stop]`` of
        the unfiltered signals. It has no rows if no segment comes within the band's longest
        period of ``seconds``, as in a flat signal.

    References
    ----------
    Päeske et al. (2018), Front Physiol 9, 1350.

    Examples
    --------
    >>> end_matched_segments(np.cos(2 * np.pi * np.arange(2200) / 20), 200).shape
    (2, 2)
    """
    name = "End-matched segmentation"
    low, high = check_band(band, check_sfreq(sfreq), name)
    length = check_positive(seconds, "seconds") * sfreq
    if not isinstance(room, NUMBER) or not 0 <= room < np.inf:
        raise InputError(f"room must be a number of seconds, 0 or more, but got {room!r}.")
    if seconds * low < 1:
        raise InputError(
            f"{name} needs room for a whole period, but {seconds:g} s hold none at {low:g} Hz. "
            "Raise seconds or the band's lower edge."
        )
    signal = as_signal(x, name, round(length))
    if signal.ndim != 1:
        raise InputError(
            f"{name} follows the rhythm of one channel, but got shape {signal.shape}. Pass that "
            "channel, and cut all channels at the positions that are returned."
        )
    if not np.isfinite(signal).all():
        raise InputError(f"{name} got NaN or infinity. Pass each stretch between gaps by itself.")

    rhythm = butterworth(signal - signal[0], sfreq, (low, high))
    peaks = 1 + np.flatnonzero((rhythm[1:-1] > rhythm[:-2]) & (rhythm[1:-1] >= rhythm[2:]))
    margin = sfreq / (high - low)
    peaks = peaks[(peaks >= margin) & (peaks <= len(signal) - max(margin, room * sfreq))]
    bounds, at = [], 0
    while at < len(peaks) - 1:
        aim = peaks[at] + length
        after = int(np.searchsorted(peaks, aim))
        near = [i for i in (after - 1, after) if at < i < len(peaks)]
        end = near[int(np.argmin(np.abs(peaks[near] - aim)))]
        if abs(peaks[end] - aim) <= sfreq / low:
            bounds.append((peaks[at], peaks[end]))
            at = end
        else:
            at += 1
    return np.array(bounds, np.int64).reshape(-1, 2)
