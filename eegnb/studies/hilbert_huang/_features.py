"""The feature sets that FR and AA are compared with, and the spectra that the networks see."""

import itertools

import numpy as np

from eegnb.measures._signals import Floats
from eegnb.measures.hilbert import FIXED_EDGES, HilbertSpectrum

#: Five log-spaced cells in each fixed band: the rows of both spectra, and the PSD's frequencies.
CELL_EDGES = np.unique([np.geomspace(*band, 6) for band in itertools.pairwise(FIXED_EDGES)])
CELL_CENTRES = np.sqrt(CELL_EDGES[:-1] * CELL_EDGES[1:])


def _ratio(above: Floats, below: Floats) -> Floats:
    """Divide, with 0 for a mode that the signal did not have."""
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def mode_statistics(modes: Floats) -> Floats:
    """Return feature set 1, ``(..., n_modes, 6)``.

    They are the maximum, minimum, mean absolute value, SD, coefficient of variation and
    fluctuation index. A mode's mean is near zero, so the coefficient is that of its absolute value.
    """
    size = np.abs(modes)
    columns = [
        modes.max(axis=-1),
        modes.min(axis=-1),
        size.mean(axis=-1),
        modes.std(axis=-1),
        _ratio(size.std(axis=-1), size.mean(axis=-1)),
        np.abs(np.diff(modes)).mean(axis=-1),
    ]
    return np.stack(columns, axis=-1)


def contour_statistics(spectrum: HilbertSpectrum) -> Floats:
    """Return feature set 2, ``(..., n_modes, 6)``.

    They are the frequency's mean, interquartile range, mean absolute deviation and SD, and the
    amplitude's mean energy and SD.
    """
    frequency, amplitude = spectrum.frequency, spectrum.amplitude
    lower, upper = np.percentile(frequency, [25, 75], axis=-1)
    columns = [
        frequency.mean(axis=-1),
        upper - lower,
        np.abs(frequency - frequency.mean(axis=-1, keepdims=True)).mean(axis=-1),
        frequency.std(axis=-1),
        (amplitude**2).mean(axis=-1),
        amplitude.std(axis=-1),
    ]
    return np.stack(columns, axis=-1)


def wavelet_statistics(x: Floats) -> Floats:
    """Return feature set 3, ``(..., 5, 6)``, of the four-level db4 transform.

    They are the coefficients' mean absolute value, mean power, SD, mean, skewness and kurtosis.
    """
    import pywt

    levels = []
    for c in pywt.wavedec(x, "db4", level=4):
        mean, spread = c.mean(axis=-1), c.std(axis=-1)
        centred = c - mean[..., None]
        square = centred * centred
        skewness = _ratio((square * centred).mean(axis=-1), spread**3)
        kurtosis = _ratio((square * square).mean(axis=-1), spread**4)
        columns = [np.abs(c).mean(axis=-1), (c * c).mean(axis=-1), spread, mean, skewness, kurtosis]
        levels.append(np.stack(columns, axis=-1))
    return np.stack(levels, axis=-2)


def morlet_power(x: Floats, sfreq: float, n_times: int) -> Floats:
    """Return Morlet power at `CELL_CENTRES` in ``n_times`` stretches, ``(..., 20, n_times)``.

    Wavelets have six cycles, or as many as fit into the trial.
    """
    from mne.time_frequency import morlet
    from scipy import fft

    n = x.shape[-1]
    cycles = np.minimum(6.0, 0.6 * CELL_CENTRES * n / sfreq)
    wavelets = morlet(sfreq, CELL_CENTRES, cycles, zero_mean=True)
    # MNE's own transform loops over signals in Python, which costs more than the arithmetic here.
    size = fft.next_fast_len(n + max(map(len, wavelets)) // 2)
    transformed, rows = fft.fft(x.astype(np.float32), size), []
    for wavelet in wavelets:
        wave = fft.ifft(transformed * fft.fft(wavelet, size).astype(np.complex64))
        power = np.abs(wave[..., len(wavelet) // 2 :][..., :n]) ** 2
        rows.append(np.stack([s.mean(axis=-1) for s in np.array_split(power, n_times, -1)], -1))
    return np.stack(rows, axis=-2).astype(float)
