"""The aperiodic exponent and offset, and the individual alpha frequency above that line."""

import math
from typing import Any

from eegnb.measures._aperiodic_fit import Gain, SpectrumFit, fit_spectrum
from eegnb.measures._signals import Floats, NotValid
from eegnb.measures._spectra import Band
from eegnb.measures.registry import Measure, register

_FIT_BAND, _ALPHA = (3.0, 40.0), (7.0, 14.0)
_REFERENCE = "Donoghue et al. 2020, Nat Neurosci 23, 1655–1665"


def _inside(pass_band: tuple[float, float] | None) -> dict[str, Any]:
    low, high = pass_band or (0, math.inf)
    return {"fit_band": (max(_FIT_BAND[0], low + 1), min(_FIT_BAND[1], high - 1))}


def _whole_fit(x: Floats, sfreq: float, fit_band: Band, gain: Gain, low_pass: float) -> SpectrumFit:
    if low_pass < fit_band[1]:
        raise NotValid(
            f"the recording's own low-pass filter lies inside {fit_band[0]:g}–{fit_band[1]:g} Hz, "
            "the range that is fitted. Set common_band, or a band that ends under that filter"
        )
    return fit_spectrum(x, sfreq, fit_band, gain)


def _exponent(
    x: Floats,
    sfreq: float,
    *,
    fit_band: Band = _FIT_BAND,
    gain: Gain = None,
    low_pass: float = math.inf,
) -> float:
    return _whole_fit(x, sfreq, fit_band, gain, low_pass).exponent


def _offset(
    x: Floats,
    sfreq: float,
    *,
    fit_band: Band = _FIT_BAND,
    gain: Gain = None,
    low_pass: float = math.inf,
) -> float:
    return _whole_fit(x, sfreq, fit_band, gain, low_pass).offset


def _fit_under(x: Floats, sfreq: float, fit_band: Band, gain: Gain, low_pass: float) -> SpectrumFit:
    """Fit as far as the recording allows: a peak needs no line that compares between people."""
    high = fit_band[1] if low_pass >= fit_band[1] else 0.85 * low_pass
    return fit_spectrum(x, sfreq, (fit_band[0], high), gain)


def _iaf(
    x: Floats,
    sfreq: float,
    *,
    search: Band = _ALPHA,
    fit_band: Band = _FIT_BAND,
    gain: Gain = None,
    low_pass: float = math.inf,
) -> float:
    if math.isnan(peak := _fit_under(x, sfreq, fit_band, gain, low_pass).peak_in(search)):
        raise NotValid(f"the spectrum has no peak in {search[0]:g}–{search[1]:g} Hz")
    return peak


_SHARED: dict[str, Any] = {
    "signal": "epochs",
    "reference": _REFERENCE,
    "for_band": _inside,
    "facts": ("gain", "low_pass"),
}
register(
    Measure(
        "aperiodic_exponent",
        "Aperiodic exponent",
        "",
        _exponent,
        "How steeply the power falls with frequency once the rhythms are set aside. It is lower "
        "where the signal has more fast activity, or more muscle.",
        band=_FIT_BAND,
        **_SHARED,
    ),
    Measure(
        "aperiodic_offset",
        "Aperiodic offset",
        "log10 µV²/Hz",
        _offset,
        "The height of the spectrum once the rhythms are set aside, extended to 1 Hz.",
        band=_FIT_BAND,
        scale_free=False,
        **_SHARED,
    ),
    Measure(
        "iaf",
        "Alpha frequency",
        "Hz",
        _iaf,
        "The individual alpha frequency (IAF): where the alpha rhythm peaks above the background "
        "of the spectrum. It slows with age.",
        band=_ALPHA,
        **_SHARED,
    ),
)
