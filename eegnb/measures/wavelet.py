"""The EEG bands of a five-level discrete wavelet transform, their powers and ratios."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from eegnb.errors import InputError, unknown_name
from eegnb.measures._signals import Floats, along_last_axis, as_signal, check_sfreq
from eegnb.measures._spectra import check_band
from eegnb.measures.registry import Measure, register, shared_step

#: Each level halves the band, so the levels are the EEG bands only at a rate that is a power of 2.
SFREQ = 256.0
LEVELS = 5
#: A5, D5, D4, D3 and D2, in Hz. D1, which holds 64–128 Hz, is not used.
BANDS = {
    "delta": (0.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 16.0),
    "beta": (16.0, 32.0),
    "gamma": (32.0, 64.0),
}
RATIOS = (("theta", "beta"), ("alpha", "theta"), ("beta", "alpha"))
#: The source's pass band. The Tallinn one would remove half of delta.
PASS_BAND = (0.5, 40.0)
_RECIPE = {"band": PASS_BAND}


def check_wavelet(wavelet: str) -> str:
    """Return the name of a discrete wavelet, or suggest the nearest one."""
    import pywt

    if wavelet not in (known := pywt.wavelist(kind="discrete")):
        raise unknown_name("wavelet", str(wavelet), known)
    return wavelet


def _min_samples(sfreq: float, wavelet: str) -> int:
    import pywt

    taps = pywt.Wavelet(check_wavelet(wavelet)).dec_len
    # In anything shorter, every coefficient of the last level rests on the signal's mirror image.
    return int(np.ceil((taps - 1) * 2**LEVELS * sfreq / SFREQ))


def wavelet_bands(x: ArrayLike, sfreq: float, *, wavelet: str = "db4") -> Floats:
    """Split signals into delta, theta, alpha, beta and gamma waves.

    The signal is demeaned and brought to 256 Hz, so that the levels of the transform are the same
    bands whatever the rate of the recording.

    Parameters
    ----------
    x
        Signals, ``(..., n)``.
    sfreq
        Sampling rate in Hz.
    wavelet
        The name of a discrete wavelet of PyWavelets.

    Returns
    -------
    ndarray
        ``(..., 5, m)``, sampled at 256 Hz: 0–4, 4–8, 8–16, 16–32 and 32–64 Hz. A band is empty
        above half of ``sfreq``.
    """
    import pywt

    sfreq = check_sfreq(sfreq)
    signal = as_signal(x, "The wavelet transform", _min_samples(sfreq, wavelet))
    signal = signal - signal.mean(axis=-1, keepdims=True)
    if sfreq != SFREQ:
        # The cosine transform resamples without aliasing, and without a step between the ends.
        length = round(signal.shape[-1] * SFREQ / sfreq)
        signal = fft.idct(fft.dct(signal, norm="forward"), n=length, norm="forward")
    parts = pywt.mra(signal, wavelet, LEVELS, transform="dwt", mode="symmetric")
    return np.stack(parts[: len(BANDS)], axis=-2)


@shared_step
def _powers(rows: Floats, sfreq: float, wavelet: str) -> Floats:
    return np.mean(wavelet_bands(rows, sfreq, wavelet=wavelet) ** 2, axis=-1)


def _position(band: str, sfreq: float) -> int:
    if band not in BANDS:
        raise unknown_name("wavelet band", str(band), BANDS)
    check_band(BANDS[band], check_sfreq(sfreq), f"The wavelet {band} band")
    return list(BANDS).index(band)


def wavelet_power(
    x: ArrayLike, sfreq: float, band: str = "alpha", *, wavelet: str = "db4"
) -> Floats:
    """Compute the mean square of one of the `wavelet_bands`.

    Parameters
    ----------
    x
        Signals, ``(..., n)``.
    sfreq
        Sampling rate in Hz.
    band
        ``"delta"``, ``"theta"``, ``"alpha"``, ``"beta"`` or ``"gamma"``.
    wavelet
        The name of a discrete wavelet of PyWavelets.

    Returns
    -------
    ndarray
        Shape ``(...)``, in the square of the signal's unit; NaN for a flat or non-finite segment.

    Examples
    --------
    >>> x = 10 * np.sin(2 * np.pi * 2 * np.arange(10_000) / 1000)
    >>> round(float(wavelet_power(x, 1000, "delta")))
    50
    """
    position = _position(band, sfreq)

    def compute(rows: Floats) -> Floats:
        return _powers(rows, sfreq, wavelet)[:, position]

    return along_last_axis(compute, x, "Wavelet power", _min_samples(sfreq, wavelet))


def wavelet_ratio(
    x: ArrayLike, sfreq: float, top: str = "theta", bottom: str = "beta", *, wavelet: str = "db4"
) -> Floats:
    """Divide the `wavelet_power` of the band ``top`` by that of the band ``bottom``."""
    positions = [_position(band, sfreq) for band in (top, bottom)]

    def compute(rows: Floats) -> Floats:
        powers = _powers(rows, sfreq, wavelet)[:, positions]
        return powers[:, 0] / powers[:, 1]

    return along_last_axis(compute, x, "A wavelet ratio", _min_samples(sfreq, wavelet))


def asymmetry(left: ArrayLike, right: ArrayLike) -> Floats:
    """Return ``ln(left) - ln(right)`` of two powers: positive where the left is stronger."""
    if (np.asarray(left) <= 0).any() or (np.asarray(right) <= 0).any():
        raise InputError("Asymmetry needs positive powers, not decibels or signals.")
    return np.log(left) - np.log(right)


def _passed(*bands: str) -> tuple[float, float]:
    edges = [edge for band in bands for edge in BANDS[band]]
    return max(min(edges), PASS_BAND[0]), min(max(edges), PASS_BAND[1])


_SOURCE = "Jurkechová 2024, bachelor's thesis, Brno University of Technology"

register(
    *(
        Measure(
            f"wavelet_{band}",
            f"Wavelet {band} power",
            "µV²",
            wavelet_power,
            f"The strength of waves at about {low:g}–{high:g} Hz, from a wavelet transform. Its "
            "bands overlap more than those of a filter.",
            options={"band": band},
            recipe=_RECIPE,
            band=_passed(band),
            scale_free=False,
            reference=_SOURCE,
            log_scale=True,
        )
        for band, (low, high) in BANDS.items()
    ),
    *(
        Measure(
            f"wavelet_{top}_{bottom}",
            f"Wavelet {top}/{bottom}",
            "",
            wavelet_ratio,
            f"Wavelet {top} power divided by wavelet {bottom} power.",
            options={"top": top, "bottom": bottom},
            recipe=_RECIPE,
            band=_passed(top, bottom),
            parts=(_passed(top), _passed(bottom)),
            reference=_SOURCE,
            log_scale=True,
        )
        for top, bottom in RATIOS
    ),
)
