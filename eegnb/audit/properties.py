"""Read the properties of one recording from its signals."""

from itertools import pairwise
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft

from eegnb.audit._artefacts import artefact_levels
from eegnb.errors import UnusableRecording
from eegnb.io.cohorts._duplicates import Track, landmarks
from eegnb.preprocess import Clean, Recipe
from eegnb.preprocess import _spectrum as spectrum
from eegnb.preprocess.artefacts import Fault, recorded_faults
from eegnb.preprocess.lines import (
    WINDOW_SECONDS,
    Line,
    find_lines,
    quiet_windows,
    typical_spectrum,
    window_power,
)

#: Part of the cache key: raise it when anything that `inspect_recording` returns changes.
VERSION = 6
#: The frequencies at which spectra are kept.
GRID = np.arange(1, 401) / 4

_BLOCKS, _BLOCK_SECONDS = 6, 20.0
_LANDMARK_SECONDS, _READ_SECONDS = 1800.0, 120.0
#: Channels that nearly every cap has, so that a copy with fewer channels still has one.
_COMMON = ("Cz", "O1", "C3", "Fz", "Pz", "Fp1")
_JUDGING_BAND, _JUDGING_RATE = (2.0, 45.0), 128.0
_NOISY_DB = 12.0
#: Bridged electrodes differ by less than this share of what a channel and its likest one do.
_BRIDGED = 0.02


def inspect_recording(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Describe a recording in one row, from at most two minutes spread over its length."""
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    sfreq, names = float(raw.info["sfreq"]), np.array([raw.ch_names[i] for i in picks])
    if not len(picks):
        raise UnusableRecording("It has no EEG channel. Check the channels' names and types.")
    if raw.n_times < WINDOW_SECONDS * sfreq or sfreq < 20:
        raise UnusableRecording(
            f"It lasts {raw.n_times / sfreq:.1f} s at {sfreq:g} Hz, and the audit needs "
            f"{WINDOW_SECONDS:g} s at 20 Hz. Check its sampling rate, or leave it out."
        )

    faults, swings, powers, products = [], [], [], np.zeros((len(picks),) * 2)
    blocks = []
    for start, stop in _blocks(int(raw.n_times), sfreq):
        x = raw.get_data(picks, start, stop, verbose="error") * 1e6
        parts = max(1, int(x.shape[1] / sfreq / WINDOW_SECONDS))
        faults += [recorded_faults(part, sfreq) for part in np.array_split(x, parts, axis=1)]
        x = _filled(x)
        blocks.append((x - x.mean(axis=1, keepdims=True)).astype("f4"))
        judged = _band_limited(x, sfreq)
        swings += [np.ptp(part, axis=1) for part in np.array_split(judged, parts, axis=1)]
        # Differences weigh the fast activity, which neighbours share only through a bridge.
        steps = np.diff(judged)
        products += steps @ steps.T
        freqs, power = window_power(x, sfreq)
        powers.append(power)

    fault, swing, power = np.array(faults), np.array(swings), np.concatenate(powers, axis=1)
    flat = (fault >= Fault.FLAT).mean(axis=0) > 0.5
    if flat.all():
        raise UnusableRecording("All its EEG channels are flat or empty. Check the export.")
    usual = np.median(swing, axis=0)
    flat |= usual < np.median(usual[~flat]) / 100
    clipped = ~flat & ((fault == Fault.CLIPPED).mean(axis=0) >= 0.1)
    noisy = _noisy(freqs, power, ~flat & ~clipped)
    good = ~(flat | clipped | noisy)
    good = good if good.any() else ~flat
    live = good | noisy
    spoiled = (fault > 0) | (swing > Recipe.model_fields["reject_uv"].default)
    # As in preprocessing, one wild channel is given up rather than the whole recording.
    wild = good & (spoiled.mean(axis=0) > 0.5)
    if wild.sum() <= good.sum() / 4:
        noisy, good = noisy | (wild & ~clipped), good & ~wild

    power = quiet_windows(power[good])
    lines = find_lines(freqs, power)
    parts_db = [typical_spectrum(part) for part in _in_parts(power)]
    db = np.median(parts_db, axis=0)
    smooth = spectrum.without_lines(freqs, db, lines)
    low_pass = spectrum.low_pass_edge(freqs, smooth)
    change = _filter_change(freqs, parts_db, lines) if np.isfinite(low_pass) else []
    # Alpha may be confined to the back of the head, so here strong channels should dominate.
    strongest = 10 * np.log10(power.mean(axis=(0, 1), dtype=np.float64) + 1e-300)
    # Leaving alpha out keeps a true alpha effect from passing for a difference in gain.
    around_alpha = ((freqs >= 3) & (freqs <= 6)) | ((freqs >= 15) & (freqs <= 25))
    tracks = _tracks(raw, picks[~flat])
    row: dict[str, Any] = {
        "sfreq": sfreq,
        "duration": raw.n_times / sfreq,
        "channels": list(names),
        "other_channels": _other_channels(raw, picks),
        "high_pass": spectrum.high_pass_edge(freqs, smooth),
        "low_pass": min(change, default=low_pass),
        "low_pass_change": change,
        "lines": [round(line.hz, 2) for line in lines],
        "line_heights": [round(line.db, 1) for line in lines],
        "line_densities": [line.density for line in lines],
        "flat": list(names[flat]),
        "clipped": list(names[clipped]),
        "noisy": list(names[noisy]),
        "bridged": _bridged(products[np.ix_(good, good)], names[good]),
        "amplitude": float(np.median(usual[good])),
        "background": float(smooth[around_alpha].mean()),
        "profile": spectrum.profile(freqs, smooth),
        "clean_share": float(1 - spoiled[:, good].any(axis=1).mean()),
        "alpha_peak": spectrum.alpha_peak(freqs, spectrum.without_lines(freqs, strongest, lines)),
        "mains_levels": np.interp(spectrum.MAINS_HZ, freqs, strongest, right=np.nan).tolist(),
        **artefact_levels([x[live] for x in blocks], sfreq, list(names[live]), good[live]),
        "spectrum": np.interp(GRID, freqs, db, right=np.nan).tolist(),
        "track_sizes": [len(track.times) for track in tracks],
        "track_times": np.concatenate([track.times for track in tracks]).tolist(),
        "track_heights": np.concatenate([track.heights for track in tracks]).tolist(),
    }
    return pd.DataFrame([row])


def _inspect_cleaned(clean: Clean) -> pd.DataFrame:
    """Describe in one row what cleaning left in some segments."""
    parts = [window_power(x, clean.sfreq) for x in clean.data]
    freqs, power = parts[0][0], np.concatenate([power for _, power in parts], axis=1)
    noisy = _noisy(freqs, power, np.ones(len(power), bool))
    power = quiet_windows(power[~noisy])
    smooth = spectrum.without_lines(freqs, typical_spectrum(power), find_lines(freqs, power))
    row = {
        "noisy": list(np.array(clean.channels)[noisy]),
        "profile": spectrum.profile(freqs, smooth),
        **artefact_levels(list(clean.data), clean.sfreq, clean.channels, ~noisy),
    }
    return pd.DataFrame([row])


def unpack_tracks(row: Any) -> list[Track]:
    """Return the tracks that a row of `inspect_recording` holds."""
    cuts = np.cumsum(row.track_sizes)[:-1]
    times, heights = (np.split(np.asarray(v), cuts) for v in (row.track_times, row.track_heights))
    return [Track(*pair) for pair in zip(times, heights, strict=True)]


def _blocks(n: int, sfreq: float) -> list[tuple[int, int]]:
    size = round(_BLOCK_SECONDS * sfreq)
    if n >= _BLOCKS * size:
        return [(int(at), int(at) + size) for at in np.linspace(0, n - size, _BLOCKS)]
    return list(pairwise(np.linspace(0, n, max(1, n // size) + 1).astype(int).tolist()))


def _in_parts(power: np.ndarray) -> list[np.ndarray]:
    return np.array_split(power, np.clip(power.shape[1] // 7, 1, _BLOCKS), axis=1)


def _filter_change(freqs: np.ndarray, parts: list[np.ndarray], lines: list[Line]) -> list[float]:
    """Return the low-pass edge at the start and at the end, if they are not the same."""
    if len(parts) < 4:
        return []
    # Artefacts only add power, so the lower of two parts shows the filter best.
    first, last = (
        spectrum.low_pass_edge(freqs, spectrum.without_lines(freqs, np.minimum(*pair), lines))
        for pair in (parts[:2], parts[-2:])
    )
    return [first, last] if abs(np.log(first / last)) > 0.22 else []


def _filled(x: np.ndarray) -> np.ndarray:
    finite = np.isfinite(x)
    if finite.all():
        return x
    mean = np.where(finite, x, 0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
    return np.where(finite, x, mean[:, None])


def _band_limited(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Filter to the judging band and resample, both in one transform."""
    n = fft.next_fast_len(x.shape[1], real=True)
    size = fft.next_fast_len(round(n * _JUDGING_RATE / sfreq), real=True)
    low, high = _JUDGING_BAND
    gain = np.interp(fft.rfftfreq(n, 1 / sfreq), [low / 2, low, high, high + 3], [0, 1, 1, 0])
    waves = fft.rfft((x - np.linspace(x[:, 0], x[:, -1], x.shape[1], axis=1)).astype("f4"), n)
    y = fft.irfft(waves * (gain * size / n).astype("f4"), size)
    return y[:, : round(size * x.shape[1] / n)].astype(np.float64)


def _noisy(freqs: np.ndarray, power: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Mark channels with far more fast activity than the others; lines do not count."""
    fast = (freqs >= min(20, freqs[-1] / 2)) & (freqs <= 40)
    if among.sum() < 4:
        return np.zeros_like(among)
    db = 10 * np.log10(np.median(np.median(power[..., fast], axis=2), axis=1) + 1e-37)
    return among & (db > np.median(db[among]) + _NOISY_DB)


def _bridged(products: np.ndarray, names: np.ndarray) -> list[str]:
    """Name the pairs of channels that carry almost the same signal."""
    if len(names) < 4:
        return []
    own = np.diag(products)
    distance = own[:, None] + own - 2 * products
    np.fill_diagonal(distance, np.inf)
    limit = _BRIDGED * np.median(distance.min(axis=1))
    close = np.triu(distance <= max(limit, 1e-6 * np.median(own)))
    return [f"{names[i]}–{names[j]}" for i, j in np.argwhere(close)]


def _other_channels(raw: mne.io.BaseRaw, picks: np.ndarray) -> list[str]:
    return [name for i, name in enumerate(raw.ch_names) if i not in picks]


def _tracks(raw: mne.io.BaseRaw, picks: np.ndarray) -> list[Track]:
    """Take the first channel, two common ones, and their difference, which no reference alters."""
    by_name = {raw.ch_names[i]: int(i) for i in picks}
    pair = [by_name[n] for n in (*_COMMON, *sorted(by_name)) if n in by_name]
    chosen = list(dict.fromkeys([*list(dict.fromkeys(pair))[:2], int(picks[0])]))
    sfreq = raw.info["sfreq"]
    end, step = min(int(raw.n_times), int(_LANDMARK_SECONDS * sfreq)), int(_READ_SECONDS * sfreq)
    parts = [
        raw.get_data(chosen, at, min(at + step, end), verbose="error") for at in range(0, end, step)
    ]
    signals = list(_filled(np.concatenate(parts, axis=1)))
    if len(signals) > 1:
        signals.append(signals[0] - signals[1])
    return [landmarks(x, sfreq) for x in signals]
