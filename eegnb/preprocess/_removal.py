"""Split a component's time course into the artefact and the brain activity that leaks into it.

With few electrodes no component is pure. Taking one out whole would lower every rhythm of those
people who blink or frown, and so swap one difference between groups for another. Only the times
and frequencies at which it stands above the brain's level are therefore taken out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal


class _Rule(NamedTuple):
    window_seconds: float
    #: The frequencies that may be lowered.
    band: tuple[float, float]
    #: Over how many frames and bins the power is averaged.
    smoothing: tuple[int, int]
    #: An event is a frame whose power in this band is `_EVENT` times the level; None if steady.
    event_band: tuple[float, float] | None
    #: 0.5 leaves the level's power; 1 is Wiener's gain, which leaves less of the artefact's shape.
    exponent: float


_RULES = {
    "eye": _Rule(0.5, (0, 20), (1, 1), (1, 7), 1.0),
    "heart": _Rule(0.125, (0, np.inf), (1, 1), (12, 36), 1.0),
    "muscle": _Rule(0.5, (13, np.inf), (15, 3), None, 1.0),
}
ARTEFACTS = tuple(_RULES)
_EVENT = 5.0
_DRIFT_HZ = 0.3
RESPONSE_STEP_HZ = 0.5
#: How much signal is needed on each side of a stretch to get it right.
SETTLING_SECONDS = 10.0


def _frames(x: np.ndarray, kind: str, sfreq: float, first: int) -> tuple[np.ndarray, int, int]:
    """Return the spectra of Hann windows, the step between them, and the padding in front."""
    hop = max(1, round(_RULES[kind].window_seconds * sfreq / 4))
    front = 4 * hop + first % hop
    padded = np.pad(x, (front, 5 * hop), mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 4 * hop)[::hop]
    return fft.rfft(windows * signal.get_window("hann", 4 * hop)), hop, front


def _density(waves: np.ndarray, hop: int, sfreq: float) -> np.ndarray:
    return (waves.real**2 + waves.imag**2) * (2 / (1.5 * hop * sfreq))


def quiet_level(course: np.ndarray, kind: str, sfreq: float) -> np.ndarray:
    """Estimate the density at 1, 2, 3 ... Hz between the events of a time course."""
    waves, hop, _ = _frames(course, kind, sfreq, 0)
    # The power of Gaussian noise is exponential, so a low quantile gives its mean even if events
    # fill most of the time.
    level = np.quantile(_density(waves, hop, sfreq), 0.1, axis=0) / -np.log(0.9)
    freqs = fft.rfftfreq(4 * hop, 1 / sfreq)
    return np.exp(np.interp(np.arange(1, sfreq // 2 + 1), freqs[1:], np.log(level[1:] + 1e-30)))


def artefact_part(
    course: np.ndarray, kind: str, level: Sequence[float], sfreq: float, first: int
) -> np.ndarray:
    """Return what stands above ``level``, a density at 1, 2, 3 ... Hz, in a time course."""
    rule = _RULES[kind]
    # A gain that changes in time would turn an electrode's offset into a signal.
    sos = signal.butter(2, _DRIFT_HZ, "highpass", fs=sfreq, output="sos")
    x = signal.sosfiltfilt(sos, course, padtype="even", padlen=min(len(course) - 1, int(3 * sfreq)))
    waves, hop, front = _frames(x, kind, sfreq, first)
    freqs = fft.rfftfreq(4 * hop, 1 / sfreq)
    floor = np.exp(np.interp(freqs, np.arange(1, len(level) + 1), np.log(level)))
    excess = ndimage.uniform_filter(_density(waves, hop, sfreq) / floor, rule.smoothing)
    share = 1 - np.maximum(excess, 1) ** -rule.exponent
    share *= (freqs >= rule.band[0]) & (freqs <= rule.band[1])
    if rule.event_band:
        inside = (freqs >= rule.event_band[0]) & (freqs <= rule.event_band[1])
        height = excess[:, inside].sum(axis=1) / max(inside.sum(), 1)
        # A ramp and no switch, so that rounding cannot decide whether an event is one.
        share *= ndimage.maximum_filter1d(np.clip(2 * height / _EVENT - 1.5, 0, 1), 3)[:, None]

    pieces = fft.irfft(waves * share) * (signal.get_window("hann", 4 * hop) / 1.5)
    part = np.zeros((len(pieces) + 3, hop))
    for quarter in range(4):
        part[quarter : quarter + len(pieces)] += pieces[:, quarter * hop : (quarter + 1) * hop]
    return part.ravel()[front : front + len(course)]


def predicted_part(
    course: np.ndarray, response: Sequence[Sequence[float]], sfreq: float
) -> np.ndarray:
    """Filter by a response, whose real and imaginary parts are given every 0.5 Hz from zero."""
    size = round(sfreq / RESPONSE_STEP_HZ)
    freqs, known = fft.rfftfreq(size, 1 / sfreq), RESPONSE_STEP_HZ * np.arange(len(response[0]))
    real, imaginary = (np.interp(freqs, known, part, right=0) for part in response)
    # Its impulse response wraps around: the second half comes before the beat.
    taps = np.roll(fft.irfft(real + 1j * imaginary, size), size // 2)
    return signal.fftconvolve(course, taps)[size // 2 :][: len(course)]
