"""Ratios of band powers, which do not depend on the signal's amplitude: SASI, APV and RGP."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from eegnb.errors import unknown_name
from eegnb.measures._signals import Floats, along_last_axis, as_signal, check_sfreq, usable_rows
from eegnb.measures._spectra import Band, alpha_peak, band_bins, band_pass, check_band, within
from eegnb.measures.power import WINDOW_SECONDS, welch, window_samples
from eegnb.measures.registry import Measure, register

SasiBands = Literal["personal", "fixed"]

_ALPHA_SEARCH = (8.0, 13.0)
_PEAK_HALF_WIDTH = 2.0
#: The highest frequency that SASI can need: a vertex at 15 Hz, plus 26.
_SASI_TOP = {"personal": 41.0, "fixed": 38.0}


def sasi_of_spectrum(freqs: Floats, density: Floats, bands: SasiBands = "personal") -> Floats:
    """Compute `sasi` from finite spectra ``(..., n_bins)``, such as a recording's mean spectrum."""
    rows = density.reshape(-1, len(freqs))
    band_bins(freqs, (4, 7), "SASI")
    if bands == "fixed":
        slow, fast = within(freqs, 4, 7), within(freqs, 14, 38)
    else:
        peak = alpha_peak(freqs, rows, _ALPHA_SEARCH, _PEAK_HALF_WIDTH, log=False)
        centre = peak.frequency[:, None]
        slow, fast = within(freqs, centre - 6, centre - 2), within(freqs, centre + 2, centre + 26)
    low, high = (rows * slow).sum(axis=-1), (rows * fast).sum(axis=-1)
    return ((high - low) / (high + low)).reshape(density.shape[:-1])


def sasi(
    x: ArrayLike,
    sfreq: float,
    *,
    bands: SasiBands = "personal",
    window_seconds: float = WINDOW_SECONDS,
) -> Floats:
    """Compute the spectral asymmetry index, ``(high - low) / (high + low)``.

    ``low`` and ``high`` are the powers below and above the alpha rhythm.

    Parameters
    ----------
    x
        Signals, ``(..., n)``.
    sfreq
        Sampling rate in Hz.
    bands
        ``"personal"``: 6 to 2 Hz below and 2 to 26 Hz above the segment's alpha peak, the vertex
        of a parabola fitted within 2 Hz of the highest bin in 8–13 Hz (or, failing that, the
        centre of gravity of 8–13 Hz). ``"fixed"``: 4–7 and 14–38 Hz.
    window_seconds
        Length of a Welch window.

    Returns
    -------
    ndarray
        Shape ``(...)``, from -1 to 1; NaN for a flat or non-finite segment.

    References
    ----------
    Hinrikus et al. (2009), Med Biol Eng Comput 47, 1291–1299.
    """
    if bands not in ("personal", "fixed"):
        raise unknown_name("choice of SASI bands", str(bands), _SASI_TOP)
    check_band((0, _SASI_TOP[bands]), check_sfreq(sfreq), "SASI")

    def compute(rows: Floats) -> Floats:
        return sasi_of_spectrum(*welch(rows, sfreq, window_seconds=window_seconds), bands)

    return along_last_axis(compute, x, "SASI", window_samples(window_seconds, sfreq))


def rgp(
    x: ArrayLike,
    sfreq: float,
    *,
    band: Band = (30.0, 46.0),
    total: Band = (3.0, 46.0),
    window_seconds: float = WINDOW_SECONDS,
) -> Floats:
    """Compute relative gamma power: the gamma band's share of the total.

    Parameters
    ----------
    x
        Signals, ``(..., n)``.
    sfreq
        Sampling rate in Hz.
    band, total
        The edges in Hz of the gamma band, and of the band that it is divided by.
    window_seconds
        Length of a Welch window.

    Returns
    -------
    ndarray
        Shape ``(...)``; NaN for a flat or non-finite segment.

    References
    ----------
    Bachmann et al. (2018), Comput Methods Programs Biomed 155, 11–17.
    """
    edges = [check_band(each, check_sfreq(sfreq), "RGP") for each in (band, total)]

    def compute(rows: Floats) -> Floats:
        freqs, density = welch(rows, sfreq, window_seconds=window_seconds)
        part, whole = (density[:, band_bins(freqs, each, "RGP")].sum(axis=-1) for each in edges)
        return part / whole

    return along_last_axis(compute, x, "RGP", window_samples(window_seconds, sfreq))


def _window_powers(rows: Floats, sfreq: float, band: tuple[float, float], window: int) -> Floats:
    whole = rows.shape[-1] // window * window
    filtered = band_pass(rows, sfreq, *band)[:, :whole]
    return np.mean(filtered.reshape(len(rows), -1, window) ** 2, axis=-1)


def apv(
    x: ArrayLike, sfreq: float, *, band: Band = (8.0, 12.0), window_seconds: float = 2.0
) -> Floats:
    """Compute alpha power variability: the SD of alpha power over windows, divided by its mean.

    Parameters
    ----------
    x
        Signals, ``(..., n)``, at least two windows long.
    sfreq
        Sampling rate in Hz.
    band
        The alpha band's edges in Hz.
    window_seconds
        Length of the non-overlapping windows.

    Returns
    -------
    ndarray
        Shape ``(...)``; NaN for a flat or non-finite segment.

    References
    ----------
    Bachmann et al. (2018), Comput Methods Programs Biomed 155, 11–17.
    """
    edges = check_band(band, check_sfreq(sfreq), "APV")
    window = window_samples(window_seconds, sfreq)

    def compute(rows: Floats) -> Floats:
        powers = _window_powers(rows, sfreq, edges, window)
        return powers.std(axis=-1) / powers.mean(axis=-1)

    return along_last_axis(compute, x, "APV", 2 * window)


def pooled_apv(
    segments: ArrayLike, sfreq: float, *, band: Band = (8.0, 12.0), window_seconds: float = 2.0
) -> float:
    """Compute one `apv` over the windows of all of a channel's segments, ``(n_segments, n)``.

    The measure is defined over a whole recording: alpha also waxes and wanes between segments.
    Flat and non-finite segments are left out with a warning.
    """
    edges = check_band(band, check_sfreq(sfreq), "APV")
    window = window_samples(window_seconds, sfreq)
    signal = as_signal(segments, "APV", window)
    rows = signal.reshape(-1, signal.shape[-1])
    as_signal(rows.ravel(), "APV", 2 * window)
    rows = rows[usable_rows(rows, "APV")]
    if len(rows) * (rows.shape[-1] // window) < 2:
        return np.nan
    powers = _window_powers(rows, sfreq, edges, window)
    return float(powers.std() / powers.mean())


_BACHMANN = "Bachmann et al. 2018, Comput Methods Programs Biomed 155, 11–17"

register(
    Measure(
        "sasi",
        "SASI",
        "",
        sasi,
        "Spectral asymmetry index: the balance of the waves faster and slower than the alpha "
        "rhythm, from -1 (only slower) to 1 (only faster).",
        band=(4.0, 38.0),
        parts=((4.0, 7.0), (14.0, 38.0)),
        reference="Hinrikus et al. 2009, Med Biol Eng Comput 47, 1291–1299",
    ),
    Measure(
        "apv",
        "APV",
        "",
        pooled_apv,
        "Alpha power variability: how much the alpha rhythm grows and fades from one 2 s window "
        "to the next. A steady rhythm gives 0.",
        signal="epochs",
        band=(8.0, 12.0),
        reference=_BACHMANN,
    ),
    Measure(
        "rgp",
        "RGP",
        "",
        rgp,
        "Relative gamma power: the share of the signal's power that lies at 30–46 Hz. Muscle "
        "tension and the amplifier's filters easily change it.",
        band=(3.0, 46.0),
        parts=((30.0, 46.0),),
        reference=_BACHMANN,
        log_scale=True,
    ),
)
