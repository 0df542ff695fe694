"""Coupling of phases (wPLI) and of amplitudes (AEC) that one shared source cannot cause."""

import math

import numpy as np
from scipy import fft

from eegnb.measures._butterworth import analytic_signal
from eegnb.measures._pairs import between_channels, per_channel
from eegnb.measures._signals import Floats
from eegnb.measures._spectra import Band, band_bins, check_band, windowed_spectra
from eegnb.measures.power import window_samples
from eegnb.measures.registry import Measure, register

_ALPHA = (8.0, 13.0)
#: The estimate divides by the pairs of different windows, which are too few below this.
_FEWEST_WINDOWS = 4


def _wpli(x: Floats, sfreq: float, *, band: Band = _ALPHA, window_seconds: float = 2.0) -> Floats:
    """Return the debiased square of the weighted phase lag index, averaged over a band's bins."""
    edges, window = check_band(band, sfreq, "wPLI"), window_samples(window_seconds, sfreq)
    bins = band_bins(fft.rfftfreq(window, 1 / sfreq), edges, "wPLI")

    def compute(signals: Floats) -> Floats:
        spectra = windowed_spectra(signals, window)[..., bins]
        matrix = np.zeros((len(signals), len(signals)))
        for i, own in enumerate(spectra[:-1]):
            cross = own * spectra[i + 1 :].conj()
            lagged = cross.imag
            squares = np.sum(lagged**2, axis=1)
            weight = np.abs(lagged).sum(axis=1) ** 2 - squares
            # Copies of one signal lag by rounding alone.
            real = weight > 1e-20 * np.abs(cross).sum(axis=1) ** 2
            ratio = (lagged.sum(axis=1) ** 2 - squares) / np.where(real, weight, np.inf)
            matrix[i, i + 1 :] = ratio.mean(axis=-1)
        return matrix + matrix.T

    return between_channels(compute, x, "wPLI", (_FEWEST_WINDOWS + 1) * window // 2)


def _centred(rows: Floats) -> Floats:
    """Return rows with a mean of 0 and a length of 1; a constant one gives zeros."""
    rows = rows - rows.mean(axis=-1, keepdims=True)
    size = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(size > 0, size, np.inf)


def _aec(x: Floats, sfreq: float, *, band: Band = _ALPHA, absolute: bool = True) -> Floats:
    """Return the correlation of amplitude envelopes, each made orthogonal to the other signal."""
    edges = check_band(band, sfreq, "AEC")
    # An envelope changes no faster than its band is wide.
    step = max(1, int(sfreq / (8 * (edges[1] - edges[0]))))

    def compute(signals: Floats) -> Floats:
        waves = analytic_signal(signals, sfreq, edges)[:, ::step]
        size = np.abs(waves)
        phases, envelopes = waves / np.maximum(size, 1e-300), _centred(size)
        matrix = np.zeros((len(signals), len(signals)))
        for i, phase in enumerate(phases):
            apart = np.abs((waves * phase.conj()).imag)
            apart[apart.max(axis=1) < 1e-10 * size.max(axis=1)] = 0  # copies of this signal
            matrix[i] = _centred(apart) @ envelopes[i]
        matrix = np.abs(matrix) if absolute else matrix
        return (matrix + matrix.T) / 2

    return between_channels(compute, x, "AEC", math.ceil(10 * sfreq / (edges[1] - edges[0])))


register(
    Measure(
        "wpli",
        "wPLI",
        "",
        per_channel(_wpli),
        "The weighted phase lag index: how steadily a channel's alpha waves lead or follow those "
        "of the other channels. It is near 0 without coupling, and at most 1.",
        signal="channels",
        band=_ALPHA,
        reference="Vinck et al. 2011, NeuroImage 55, 1548–1565",
    ),
    Measure(
        "aec",
        "AEC",
        "",
        per_channel(_aec),
        "Amplitude envelope correlation: how far a channel's alpha waves grow and fade together "
        "with those of the other channels, once what they share without delay is taken out.",
        signal="channels",
        band=_ALPHA,
        reference="Hipp et al. 2012, Nat Neurosci 15, 884–890",
    ),
)
