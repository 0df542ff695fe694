"""The Hilbert spectrum of empirical modes, and the measures that Zheng et al. (2021) take of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegnb.errors import InputError
from eegnb.measures._jit import kernel
from eegnb.measures._signals import Floats, along_last_axis, as_signal, check_sfreq
from eegnb.measures.modes import MIN_SAMPLES, empirical_modes
from eegnb.measures.registry import Measure, register, shared_step

#: Delta, theta, alpha and beta as the source fixes them, in Hz.
FIXED_EDGES = (1.0, 4.0, 8.0, 14.0, 30.0)


@kernel()
def _tally(frequency: Floats, weight: Floats, edges: Floats, counts: Floats, sums: Floats) -> None:
    """Count the samples of each row in each band and sum their weights; the top edge is inside."""
    for row in range(len(frequency)):
        for i in range(frequency.shape[1]):
            f = frequency[row, i]
            if edges[0] <= f <= edges[-1]:
                band = 0
                for k in range(1, len(edges) - 1):
                    band += f >= edges[k]
                counts[row, band] += 1
                sums[row, band] += weight[row, i]


def _by_band(frequency: Floats, weight: Floats, edges: ArrayLike) -> tuple[Floats, Floats]:
    limits = np.array(edges, dtype=float)
    if limits.ndim != 1 or len(limits) < 2 or not (np.diff(limits) > 0).all():
        raise InputError(f"Band edges must be two or more rising frequencies, but got {edges!r}.")
    *lead, n = frequency.shape
    rows, weights = (np.ascontiguousarray(a).reshape(-1, n) for a in (frequency, weight))
    counts, sums = np.zeros((2, len(rows), len(limits) - 1))
    _tally(rows, weights, limits, counts, sums)
    unusable = np.isnan(rows[:, 0])
    counts[unusable] = sums[unusable] = np.nan
    return counts.reshape(*lead, len(limits) - 1), sums.reshape(*lead, len(limits) - 1)


@dataclass(frozen=True)
class HilbertSpectrum:
    """Instantaneous frequency (Hz) and amplitude of modes, each of shape ``(..., n_modes, n)``."""

    frequency: Floats
    amplitude: Floats

    def intervals(self) -> Floats:
        """Return each mode's mean frequency ∓ one SD, of shape ``(..., n_modes, 2)``."""
        mean, spread = self.frequency.mean(axis=-1), self.frequency.std(axis=-1, ddof=1)
        return np.stack([mean - spread, mean + spread], axis=-1)

    def band_features(self, edges: ArrayLike = FIXED_EDGES) -> tuple[Floats, Floats]:
        """Return the frequency ratio (FR) and averaged amplitude (AA) of each mode in each band.

        FR is the share of the time for which the mode's frequency lies in the band, and AA is its
        mean amplitude during that time (0 if there is none). Both have the shape
        ``(..., n_modes, n_bands)``, with the bands rising as ``edges`` do.
        """
        counts, sums = _by_band(self.frequency, self.amplitude, edges)
        return counts / self.frequency.shape[-1], sums / np.maximum(counts, 1)

    def power(self, edges: ArrayLike, n_times: int) -> Floats:
        """Return the squared amplitude of all modes on a grid, ``(..., n_bands, n_times)``.

        A cell holds the mean over its stretch of time, so the grid's size does not scale it.
        """
        n = self.frequency.shape[-1]
        if not 1 <= n_times <= n:
            raise InputError(f"n_times must be between 1 and the {n} samples, but got {n_times}.")
        stretches = zip(
            np.array_split(self.frequency, n_times, axis=-1),
            np.array_split(self.amplitude**2, n_times, axis=-1),
            strict=True,
        )
        columns = [_by_band(f, p, edges)[1].sum(axis=-2) / f.shape[-1] for f, p in stretches]
        return np.stack(columns, axis=-1)


def hilbert_spectrum(modes: ArrayLike, sfreq: float) -> HilbertSpectrum:
    """Take the instantaneous frequency and amplitude of modes from their analytic signals.

    Parameters
    ----------
    modes
        Shape ``(..., n_modes, n)``: the result of `empirical_modes` without its residue.
    sfreq
        The sampling rate in Hz.

    Returns
    -------
    HilbertSpectrum
        Frequency is the central difference of the unwrapped phase. It is neither smoothed nor
        clipped, so it can be negative where the amplitude nears zero.
    """
    from scipy.signal import hilbert

    rate = check_sfreq(sfreq)
    analytic = hilbert(np.atleast_2d(as_signal(modes, "The Hilbert spectrum", MIN_SAMPLES)))
    steps = np.angle(analytic[..., 1:] * analytic[..., :-1].conj()) * (rate / (2 * np.pi))
    central = (steps[..., 1:] + steps[..., :-1]) / 2
    frequency = np.concatenate([steps[..., :1], central, steps[..., -1:]], axis=-1)
    return HilbertSpectrum(frequency, np.abs(analytic))


def personal_bands(intervals: ArrayLike) -> Floats:
    """Find one person's frequency bands, one for each mode.

    Each mode's interval is averaged over all signals. Two neighbouring bands meet halfway between
    the slower mode's upper limit and the faster mode's lower limit.

    Parameters
    ----------
    intervals
        `HilbertSpectrum.intervals` of the person's trials and channels, ``(..., n_modes, 2)``.

    Returns
    -------
    ndarray
        ``n_modes + 1`` rising edges in Hz, of which the lowest is at least 0.
    """
    given = np.asarray(intervals, dtype=float)
    if given.ndim < 2 or given.shape[-1] != 2:
        raise InputError(f"intervals must have the shape (..., n_modes, 2), not {given.shape}.")
    signals = given.reshape(-1, *given.shape[-2:])
    signals = signals[np.isfinite(signals).all(axis=(1, 2))]
    if not len(signals):
        raise InputError("Personal bands need at least one signal that is finite and not flat.")
    low, high = signals.mean(axis=0)[::-1].T
    edges = np.concatenate([[max(low[0], 0.0)], (high[:-1] + low[1:]) / 2, high[-1:]])
    if not (np.diff(edges) > 0).all():
        raise InputError(
            f"The modes give no separate bands (edges {np.round(edges, 1).tolist()} Hz). "
            "Use fewer modes or longer trials."
        )
    return edges


@shared_step
def _fr_and_aa(
    rows: Floats, sfreq: float, band: tuple[float, ...], n_modes: int, n_sifts: int
) -> Floats:
    values = np.empty((len(rows), 2))
    for out, row in zip(values, rows, strict=True):
        spectrum = hilbert_spectrum(empirical_modes(row, n_modes, n_sifts=n_sifts)[:-1], sfreq)
        fr, aa = spectrum.band_features(band)
        out[:] = fr.max(), aa[fr.argmax(), 0]
    return values


def _representative(
    x: ArrayLike, sfreq: float, band: tuple[float, float], n_modes: int, n_sifts: int, which: int
) -> Floats:
    """Return FR (``which`` 0) or AA (1) of the mode that spends most time in ``band``."""
    rate, name = check_sfreq(sfreq), ("FR", "AA")[which]
    if np.shape(band) != (2,) or not 0 < band[0] < band[1] <= rate / 2:
        raise InputError(
            f"band must be (low, high) above 0 and up to {rate / 2:g} Hz, but got {band!r}."
        )

    def compute(rows: Floats) -> Floats:
        return _fr_and_aa(rows, rate, tuple(band), n_modes, n_sifts)[:, which]

    # Four cycles of the band's slowest wave, or the ends make up most of the segment.
    shortest = int(np.ceil(4 * rate / band[0]))
    return along_last_axis(compute, x, name, shortest)


def frequency_ratio(
    x: ArrayLike,
    sfreq: float,
    *,
    band: tuple[float, float] = (8.0, 14.0),
    n_modes: int = 4,
    n_sifts: int = 10,
) -> Floats:
    """Compute the frequency ratio (FR) of the mode that represents a band.

    Parameters
    ----------
    x
        Signals of shape ``(..., n)``.
    sfreq
        The sampling rate in Hz.
    band
        Its limits in Hz. The mode whose frequency lies there for the longest represents it.
    n_modes, n_sifts
        How many modes to choose from, and the sifts for each.

    Returns
    -------
    ndarray
        Shape ``(...)``: the share of the time that this mode spends in the band, from 0 to 1.
    """
    return _representative(x, sfreq, band, n_modes, n_sifts, 0)


def averaged_amplitude(
    x: ArrayLike,
    sfreq: float,
    *,
    band: tuple[float, float] = (8.0, 14.0),
    n_modes: int = 4,
    n_sifts: int = 10,
) -> Floats:
    """Compute the averaged amplitude (AA) of the mode that represents a band.

    Parameters
    ----------
    x, sfreq, band, n_modes, n_sifts
        As for `frequency_ratio`.

    Returns
    -------
    ndarray
        Shape ``(...)``: this mode's mean amplitude while it is in the band, in the unit of ``x``.
    """
    return _representative(x, sfreq, band, n_modes, n_sifts, 1)


# The filter decides which rhythm falls into which mode, so these keep the source's band.
_RECIPE = {"band": (1.0, 30.0), "filter": "butterworth"}
_SOURCE = "Zheng et al. (2021), doi:10.1109/JBHI.2021.3110267"

register(
    Measure(
        "alpha_fr",
        "Alpha FR",
        "",
        frequency_ratio,
        "Frequency ratio: the share of the time for which the empirical mode nearest to alpha "
        "oscillates at 8–14 Hz. A steady alpha rhythm brings it near 1.",
        recipe=_RECIPE,
        reference=_SOURCE,
    ),
    Measure(
        "alpha_aa",
        "Alpha AA",
        "µV",
        averaged_amplitude,
        "Averaged amplitude: the size of the empirical mode nearest to alpha while it oscillates "
        "at 8–14 Hz.",
        recipe=_RECIPE,
        scale_free=False,
        reference=_SOURCE,
        log_scale=True,
    ),
)
