"""How much muscle, blinking and heartbeat some stretches of a recording hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft, signal

from eegnb.io.channels import positions

#: All lie above the beta rhythm and beside the mains.
MUSCLE_BANDS = ((32.0, 39.0), (39.0, 47.0), (63.0, 95.0))
#: Fast activity over that at the crown of the head, and the share that neighbours do not have.
MUSCLE_SIGNS = ("temples", "forehead", "unshared")
_BETA = (15.0, 28.0)
#: The centre of a sphere through the standard electrodes, in the head frame.
_CENTRE = np.array([0.0, 0.018, 0.045])
_RATE = 128.0
_BLINK_UV, _BLINK_SPREADS, _BLINK_SECONDS = 30.0, 4.0, (0.05, 0.45)
_BEAT_SECONDS, _REGULAR = (0.4, 1.5), 0.6


def artefact_levels(
    blocks: Sequence[np.ndarray], sfreq: float, names: Sequence[str], good: np.ndarray
) -> dict[str, Any]:
    """Measure the artefacts of ``(channels, samples)`` blocks of µV; NaN where it cannot be done.

    Channels that are not ``good`` may be noisy through muscle, so they count for that alone.
    """
    placed = positions(names)
    sites = np.array([placed.get(name, np.full(3, np.nan)) for name in names]) - _CENTRE
    sites /= np.linalg.norm(sites, axis=1, keepdims=True)
    waves = [_Waves(x, sfreq) for x in blocks]
    return {
        **_muscle(blocks, sfreq, sites, good),
        "blink_rate": _blink_rate(waves, sites),
        "heartbeat": _heartbeat(waves, good),
    }


class _Waves:
    """A block's Fourier transform, from which any band can be had at a low rate."""

    def __init__(self, x: np.ndarray, sfreq: float) -> None:
        n = fft.next_fast_len(x.shape[1], real=True)
        self.size = fft.next_fast_len(round(n * _RATE / sfreq), real=True)
        self.length = round(self.size * x.shape[1] / n)
        level = x - np.linspace(x[:, 0], x[:, -1], x.shape[1], axis=1)
        self.waves = fft.rfft(level.astype("f4"), n)[:, : self.size // 2 + 1] * (self.size / n)
        self.freqs = fft.rfftfreq(n, 1 / sfreq)[: self.waves.shape[1]]

    def band(self, corners: Sequence[float], weights: np.ndarray) -> np.ndarray:
        """Return weighted sums of the channels, through a trapezoid with these corners in Hz."""
        gain = np.interp(self.freqs, corners, [0, 1, 1, 0]).astype("f4")
        return fft.irfft(weights.astype("f4") @ self.waves * gain, self.size)[:, : self.length]


def _muscle(
    blocks: Sequence[np.ndarray], sfreq: float, sites: np.ndarray, good: np.ndarray
) -> dict[str, list[float]]:
    """Return the `MUSCLE_SIGNS` in each band, with the levels in dB on which they rest.

    Muscles lie under the rim of the cap, and each electrode sees its own. A filter or a gain acts
    on all channels alike, so it changes a level but no sign.
    """
    rim, crown = (sites[:, 2] < 0.3) & (sites[:, 1] > -0.4), good & (sites[:, 2] > 0.45)
    placed = np.isfinite(sites[:, 0])
    regions = [rim & (sites[:, 1] <= 0.4), rim & (sites[:, 1] > 0.4), good & placed]
    signs, levels = np.full((2, len(MUSCLE_SIGNS), len(MUSCLE_BANDS)), np.nan)
    beta = np.full(len(MUSCLE_SIGNS), np.nan)
    if placed.sum() >= 4:
        freqs, waves = _seconds([x - x[good].mean(axis=0) for x in blocks], sfreq)
        for k, (low, high) in enumerate((*MUSCLE_BANDS, _BETA)):
            bins = (freqs >= low) & (freqs < min(high, 0.47 * sfreq))
            if bins.sum() < 4:
                continue
            band = _usual_windows(waves[..., bins])
            db = 10 * np.log10((np.abs(band) ** 2).mean(axis=1, dtype=float) + 1e-30)
            # The median over frequencies passes over a line.
            *own, top = (np.median(db[r].mean(0)) if r.any() else np.nan for r in (*regions, crown))
            if k == len(MUSCLE_BANDS):
                beta[:] = own
            else:
                levels[:, k] = own
                signs[:, k] = own[0] - top, own[1] - top, _unshared(band, sites, regions[2])
    return {
        "muscle": signs.ravel().tolist(),
        "fast_levels": levels.ravel().tolist(),
        "beta_levels": beta.tolist(),
    }


def _seconds(blocks: list[np.ndarray], sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and ``(channels, seconds, bins)``, whose square is a power density."""
    size = round(sfreq)
    x = np.hstack([x[:, : x.shape[1] // size * size] for x in blocks])
    windows = x.reshape(len(x), -1, size)
    windows = (windows - windows.mean(axis=2, keepdims=True)).astype("f4")
    taper = signal.get_window("blackman", size)
    taper *= np.sqrt(2 / (sfreq * (taper**2).sum()))
    return fft.rfftfreq(size, 1 / sfreq), fft.rfft(windows * taper.astype("f4"))


def _usual_windows(band: np.ndarray) -> np.ndarray:
    """Drop the loudest tenth, so that a few jolts do not decide."""
    order = np.argsort((np.abs(band) ** 2).sum(axis=(0, 2)))
    return band[:, order[: max(1, round(0.9 * len(order)))]]


def _unshared(band: np.ndarray, sites: np.ndarray, among: np.ndarray) -> float:
    """Return how little channels share with their two nearest ones: 0 dB if nothing, else less."""
    if among.sum() < 8:
        return np.nan
    band = band[among] / (np.linalg.norm(band[among], axis=1, keepdims=True) + 1e-30)
    nearest = np.argsort(-sites[among] @ sites[among].T, axis=1)[:, 1:3]
    shared = np.mean([(band * band[n].conj()).real.sum(axis=1) for n in nearest.T], axis=(0, 1))
    return float(10 * np.log10(max(1 - np.median(shared), 1e-3)))


def _blink_rate(waves: list[_Waves], sites: np.ndarray) -> float:
    """Count, a minute, the brief swings that both sides of the forehead share."""
    forehead, behind = (sites[:, 1] > 0.75) & (sites[:, 2] < 0.3), sites[:, 1] < 0.3
    if not forehead.any() or not behind.any():
        return np.nan
    sides = [forehead & side for side in (sites[:, 0] <= 0.05, sites[:, 0] >= -0.05)]
    weights = np.array([s / s.sum() - behind / behind.sum() for s in sides if s.any()])
    x = np.hstack([w.band((0.3, 1.0, 6.0, 10.0), weights) for w in waves])
    both = x.mean(axis=0)
    least = max(_BLINK_UV, _BLINK_SPREADS * 1.4826 * np.median(np.abs(both)))
    counts = []
    # A blink is positive at the forehead, but some systems store the signal upside down.
    for sign in (1, -1):
        width = tuple(seconds * _RATE for seconds in _BLINK_SECONDS)
        at = signal.find_peaks(sign * both, least, distance=0.3 * _RATE, width=width)[0]
        at = at[(sign * x[:, at]).min(axis=0) > 0.5 * sign * both[at]]
        counts.append((float((both[at] ** 2).sum()), len(at)))
    return float(max(counts)[1] * 60 * _RATE / len(both))


def _heartbeat(waves: list[_Waves], good: np.ndarray) -> float:
    """Return the peak-to-peak µV of the mean heartbeat in the channel that shows it most.

    The beats are sought in the EEG itself, so that recordings with and without an ECG channel
    compare. It is 0 if no mixture of the channels has sharp peaks at a steady pulse.
    """
    chosen = np.eye(len(good))[good][:: -(-int(good.sum()) // 32)]
    x = np.hstack([w.band((8.0, 16.0, 30.0, 40.0), chosen) for w in waves]).astype(float)
    # Jolts are sharper than any heartbeat, so the loudest half seconds are silenced.
    halves = x[:, : x.shape[1] // 64 * 64].reshape(len(x), -1, 64)
    loudness = (halves**2).sum(axis=(0, 2))
    quiet = (halves * (loudness <= 3 * np.median(loudness))[:, None]).reshape(len(x), -1)
    variances, axes = np.linalg.eigh(quiet @ quiet.T / quiet.shape[1])
    kept = variances > 1e-6 * variances[-1]
    if not kept.any():
        return 0.0
    white = ((axes[:, kept] / np.sqrt(variances[kept])).T @ quiet).astype("f4")
    # Climb to the most skewed mixtures, from moments at which a beat may have stood out.
    parts = np.array_split(white, 12, axis=1)
    mixtures = np.array([part[:, (part**2).sum(axis=0).argmax()] for part in parts])
    mixtures = np.vstack([mixtures, (white * (white**2).sum(axis=0)).sum(axis=1)])
    for _ in range(12):
        mixtures /= np.linalg.norm(mixtures, axis=1, keepdims=True) + 1e-20
        sources = mixtures @ white
        mixtures = np.clip(sources, -5, 5) ** 2 @ white.T
    regular, beats = max((_pulse(source) for source in sources), key=lambda found: found[0])
    if regular < _REGULAR:
        return 0.0
    wide = np.hstack([w.band((2.0, 4.0, 35.0, 45.0), chosen) for w in waves])
    around = np.clip(beats[:, None] + np.arange(-8, 9), 0, wide.shape[1] - 1)
    return float(np.ptp(wide[:, around].mean(axis=1), axis=1).max())


def _pulse(source: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the share of the time that lies between evenly spaced peaks, and those peaks."""
    peaks = signal.find_peaks(source, 2.5, distance=_BEAT_SECONDS[0] * _RATE)[0]
    if len(peaks) < 12:
        return 0.0, peaks
    gaps = np.diff(peaks)
    usual = np.median(gaps)
    even = np.abs(gaps - usual) <= 0.15 * usual
    return float(gaps[even].sum() / len(source)) * (usual <= _BEAT_SECONDS[1] * _RATE), peaks
