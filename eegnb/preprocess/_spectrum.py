"""What a spectrum says of the filters that a recording has been through, and of its alpha."""

import numpy as np
from scipy import ndimage, signal

from eegnb.preprocess.lines import ALPHA_BAND, Line

#: EEG falls off with frequency by itself, at most this steeply, in dB an octave.
_STEEPEST_BACKGROUND = -9.0
#: A filter is believed only once the spectrum lies this far under the background, and stays there.
_LOW_PASS_DEPTH_DB, _HIGH_PASS_DEPTH_DB = 15.0, 8.0
#: Edges beyond these cannot be seen in windows of 4 s, or told from the flank of a rhythm.
LOWEST_HIGH_PASS_HZ, _HIGHEST_HIGH_PASS_HZ, _LOWEST_LOW_PASS_HZ = 0.5, 6.0, 18.0
_ALPHA_HEIGHT_DB = 3.0
#: The centres of the 4 Hz bands of `profile`.
PROFILE_HZ = np.arange(14.0, 100, 2)
#: Where the level is kept, whether or not a line stands there.
MAINS_HZ = np.array([50.0, 60.0, 100.0, 120.0])


def without_lines(freqs: np.ndarray, db: np.ndarray, lines: list[Line]) -> np.ndarray:
    """Draw straight across the lines."""
    keep = np.ones(len(freqs), bool)
    for line in lines:
        keep &= np.abs(freqs - line.hz) > 0.8
    return np.interp(freqs, freqs[keep], db[keep])


def _background(octaves: np.ndarray, db: np.ndarray) -> np.ndarray:
    """Fit a falling straight line that passes under the peaks; slope and intercept."""
    weights = np.ones(len(db))
    for _ in range(4):
        # Without np.average and np.clip, whose checks cost more than these few numbers do.
        total = weights.sum()
        x, y = (octaves * weights).sum() / total, (db * weights).sum() / total
        centred = octaves - x
        slope = (weights * centred * (db - y)).sum() / (weights * centred**2).sum()
        slope = min(max(slope, _STEEPEST_BACKGROUND), 0.0)
        weights = np.where(db > y + slope * centred + 1, 0.05, 1.0)
    return np.array([slope, y - slope * x])


def _half_power(octaves: np.ndarray, db: np.ndarray, side: int) -> float:
    """Fit a straight background times a filter; ``side`` is 1 for low-pass, -1 for high-pass."""
    edges = np.arange(octaves[0], octaves[-1], 1 / 96)[:, None, None]
    # The power response of a Butterworth filter, from gentle to brick wall.
    exponents = np.geomspace(4, 256, 19)[:, None]
    loss = 10 / np.log2(10) * np.logaddexp2(0, side * exponents * (octaves - edges))
    restored, x = db + loss, octaves - octaves.mean()
    restored -= restored.mean(axis=-1, keepdims=True)
    slope = np.clip(restored @ x / (x @ x), _STEEPEST_BACKGROUND, 0)
    misfit = ((restored - slope[..., None] * x) ** 2).sum(axis=-1)
    return float(2 ** edges[misfit.min(axis=1).argmin(), 0, 0])


def low_pass_edge(freqs: np.ndarray, db: np.ndarray) -> float:
    """Return the half-power frequency of the low-pass filter, or NaN if none shows."""
    if freqs[-1] <= _LOWEST_LOW_PASS_HZ:
        return np.nan
    octaves = np.arange(1, np.log2(freqs[-2]), 1 / 48)
    smooth = np.interp(2**octaves, freqs, ndimage.median_filter(db, 5, mode="nearest"))
    # A notch, or the trough after a rhythm, is followed by a recovery; a filter is not.
    ceiling = np.maximum.accumulate(smooth[::-1])[::-1]
    outside_alpha = (2**octaves < ALPHA_BAND[0]) | (2**octaves > ALPHA_BAND[1])
    candidates = np.flatnonzero(2**octaves >= _LOWEST_LOW_PASS_HZ)
    for top in candidates[::-2][::-1]:
        below = (octaves >= octaves[top] - 4) & (octaves <= octaves[top] - 0.7) & outside_alpha
        expected = np.polyval(_background(octaves[below], smooth[below]), octaves[top])
        if expected - ceiling[top] >= _LOW_PASS_DEPTH_DB:
            near = (octaves >= octaves[top] - 1.3) & (octaves <= octaves[top])
            clear = near & outside_alpha
            near = clear if clear.sum() > near.sum() / 2 else near
            return _half_power(octaves[near], smooth[near], 1)
    return np.nan


def high_pass_edge(freqs: np.ndarray, db: np.ndarray) -> float:
    """Return the half-power frequency of the high-pass filter, or NaN if none shows."""
    slow = (freqs > 0) & (freqs <= _HIGHEST_HIGH_PASS_HZ)
    if slow.sum() < 16:
        return np.nan
    f, level = freqs[slow], db[slow]
    # A level must last a hertz to count, so that a theta rhythm does not pass for a plateau.
    plateau = ndimage.median_filter(level, 5, mode="nearest").max()
    if plateau - level[:2].min() < _HIGH_PASS_DEPTH_DB:
        return np.nan
    # Deep in the stop band the spectrum is only leakage.
    first = max(0, int(np.argmax(level > plateau - 12)) - 1)
    used = slice(first, max(first + 8, int(np.searchsorted(f, 5 * f[first]))))
    if len(f[used]) < 4:
        return float(f[first])
    edge = _half_power(np.log2(f[used]), level[used], -1)
    # Under a strong slow rhythm, the fit finds no fall and runs to the end of its range.
    return edge if edge > 0.8 * LOWEST_HIGH_PASS_HZ else np.nan


def profile(freqs: np.ndarray, db: np.ndarray) -> list[float]:
    """Return the level around each of `PROFILE_HZ`, over that at 3–6 Hz; NaN near Nyquist."""
    slow = db[(freqs >= 3) & (freqs <= 6)].mean()
    return [
        float(db[np.abs(freqs - hz) <= 2].mean() - slow) if hz + 2 <= 0.9 * freqs[-1] else np.nan
        for hz in PROFILE_HZ
    ]


def alpha_peak(freqs: np.ndarray, db: np.ndarray) -> float:
    """Return the frequency of the highest alpha peak over the background, or NaN."""
    fitted = (freqs >= 3) & (freqs <= 25)
    if freqs[-1] < 25 or fitted.sum() < 16:
        return np.nan
    f, octaves = freqs[fitted], np.log2(freqs[fitted])
    excess = ndimage.uniform_filter1d(db[fitted], 3)
    excess -= np.polyval(_background(octaves, excess), octaves)
    peaks = signal.find_peaks(excess, height=_ALPHA_HEIGHT_DB, prominence=_ALPHA_HEIGHT_DB)[0]
    peaks = peaks[(f[peaks] >= ALPHA_BAND[0]) & (f[peaks] <= ALPHA_BAND[1])]
    return float(f[peaks[excess[peaks].argmax()]]) if len(peaks) else np.nan
