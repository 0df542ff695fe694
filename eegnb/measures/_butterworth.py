"""A zero-phase Butterworth band-pass for segments, as the sources use to isolate a rhythm."""

import functools

import numpy as np
from numpy.typing import NDArray

from eegnb.errors import InputError
from eegnb.measures._signals import Floats


@functools.lru_cache(maxsize=32)
def _sections(sfreq: float, band: tuple[float, float]) -> Floats:
    from scipy import signal  # slow to import, and the registry imports every measure

    return signal.butter(4, band, "bandpass", fs=sfreq, output="sos")


def butterworth(x: Floats, sfreq: float, band: tuple[float, float]) -> Floats:
    """Filter the last axis forward and backward, with order 4."""
    from scipy import signal

    if band[0] <= 0 or band[1] >= sfreq / 2:
        raise InputError(
            f"A band-pass filter needs a band between 0 and {sfreq / 2:g} Hz (not including these "
            f"limits), but got {band[0]:g}–{band[1]:g} Hz."
        )
    # SciPy's own padding is a few samples, far shorter than a narrow filter rings.
    padding = min(x.shape[-1] - 1, round(4 * sfreq / (band[1] - band[0])))
    return signal.sosfiltfilt(_sections(sfreq, band), x, padlen=padding)


def analytic_signal(x: Floats, sfreq: float, band: tuple[float, float]) -> NDArray[np.complex128]:
    """Return a band of the last axis with its Hilbert transform as the imaginary part."""
    from scipy import fft, signal

    n = x.shape[-1]
    return signal.hilbert(butterworth(x, sfreq, band), fft.next_fast_len(n))[..., :n]
