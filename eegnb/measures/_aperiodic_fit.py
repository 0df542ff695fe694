"""specparam's model of a spectrum: a falling straight line on logarithmic axes, with peaks."""

import functools
from typing import NamedTuple

import numpy as np

from eegnb.measures._signals import Floats, NotValid, as_signal
from eegnb.measures._spectra import Band, check_band, within
from eegnb.measures.power import welch, window_samples

WINDOW_SECONDS = 2.0
#: Less than this leaves a slope that the alpha peak decides.
_NARROWEST = (6.0, 20.0)
#: Where the recipe's filters pass less than this share of the power, little but leakage is left.
_LEAST_GAIN = 0.25
Gain = tuple[Floats, Floats] | None


class SpectrumFit(NamedTuple):
    """The fitted part of a spectrum, with its model. Powers are log10 of µV²/Hz."""

    freqs: Floats
    power: Floats
    model: Floats
    offset: float
    exponent: float
    #: A row a peak: its frequency, its height above the line, and its width.
    peaks: Floats

    @property
    def line(self) -> Floats:
        """The aperiodic part alone."""
        return self.offset - self.exponent * np.log10(self.freqs)

    def peak_in(self, band: Band) -> float:
        """Return the frequency of the highest peak in a band, or NaN if there is none."""
        inside = self.peaks[within(self.peaks[:, 0], *band)]
        return float(inside[inside[:, 1].argmax(), 0]) if len(inside) else np.nan


def fit_spectrum(epochs: Floats, sfreq: float, fit_band: Band, gain: Gain = None) -> SpectrumFit:
    """Fit the Welch spectrum of one channel's segments, with the recipe's ``gain`` undone."""
    if fit_band[0] > _NARROWEST[0] or fit_band[1] < _NARROWEST[1]:
        raise NotValid("the fit needs at least {:g}–{:g} Hz of the spectrum".format(*_NARROWEST))
    low, high = check_band(fit_band, sfreq, "The aperiodic fit")
    window = window_samples(WINDOW_SECONDS, sfreq)
    x = np.atleast_2d(as_signal(epochs, "The aperiodic fit", window))
    freqs, density = welch(x, sfreq, window_seconds=WINDOW_SECONDS)
    fitted = within(freqs, low, high) & (freqs > 0)
    freqs, density = freqs[fitted], density.mean(axis=0)[fitted]
    if not (np.isfinite(density) & (density > 0)).all() or not np.ptp(x, axis=-1).any():
        raise NotValid("the signal is flat or has missing values")
    power = np.log10(density)
    if gain is not None:
        # A window smears a notch over the bins beside it, so those are bridged too.
        passed = np.min([np.interp(freqs + hz, *gain) for hz in (-0.5, 0, 0.5)], axis=0)
        if (kept := passed >= _LEAST_GAIN).sum() < 0.75 * len(freqs):
            raise NotValid("the filter takes away much of the range that is fitted")
        restored = power[kept] - np.log10(np.interp(freqs[kept], *gain))
        power = np.interp(freqs, freqs[kept], restored)
    # A peak must stand four standard errors of the spectrum high, so that noise makes none.
    n_windows = len(x) * (2 * x.shape[-1] // window - 1)
    least = max(0.15, 4 * np.log10(np.e) / np.sqrt(0.95 * n_windows))
    return _fit(freqs.tobytes(), power.tobytes(), float(least))


# The exponent, the offset and the alpha frequency of a channel come from one fit.
@functools.lru_cache(maxsize=1024)
def _fit(freq_bytes: bytes, power_bytes: bytes, least_height: float) -> SpectrumFit:
    from specparam import SpectralModel  # slow to import, and the registry imports every measure

    freqs, power = np.frombuffer(freq_bytes), np.frombuffer(power_bytes)
    model = SpectralModel(
        aperiodic_mode="fixed",
        peak_width_limits=(1, 8),
        max_n_peaks=4,
        min_peak_height=least_height,
        verbose=False,
    )
    model.fit(freqs, 10**power)
    if not model.results.has_model:
        raise NotValid("the model does not fit the spectrum")
    offset, exponent = model.get_params("aperiodic")
    peaks = np.reshape(model.get_params("periodic"), (-1, 3))
    curve = model.results.model.modeled_spectrum
    return SpectrumFit(freqs, power, curve, offset, exponent, peaks[np.isfinite(peaks[:, 0])])
