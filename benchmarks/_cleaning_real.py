"""The cleaning on artefacts that nobody added: blinks with open eyes, and the heartbeat."""

from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks._harness import Figure
from eegnb.io.recording import open_recording
from eegnb.preprocess import Cleaning, Recipe, fit_cleaning
from eegnb.preprocess.blocks import SegmentReader

_RECIPE = Recipe(band=(1, 45), filter="butterworth")


def _locked(x: np.ndarray, events: np.ndarray, window: range) -> float:
    """Return the root mean square of the average over events, less what chance adds to it."""
    events = events[(events >= -window.start) & (events < x.shape[1] - window.stop)]
    pieces = x[:, events[:, None] + np.array(window)]
    power = pieces.mean(axis=1) ** 2 - pieces.var(axis=1, ddof=1) / len(events)
    return float(np.sqrt(max(power.mean(), 0)))


def blink_left(path: Path) -> float:
    """Return the share of the average blink at Fp1 and Fp2 that is left; NaN with under ten."""
    raw = open_recording(path)
    readers = [SegmentReader(raw, _RECIPE, cleaning) for cleaning in (None, fit_cleaning(raw))]
    front = [readers[0].names.index(name) for name in ("Fp1", "Fp2")]
    before, after = (reader.data_at(0, reader.n_samples)[front] for reader in readers)
    slow = signal.sosfiltfilt(signal.butter(2, 8, fs=200, output="sos"), before.mean(axis=0))
    blinks = signal.find_peaks(slow, height=50, distance=80)[0]
    if len(blinks) < 10:
        return np.nan
    return _locked(after, blinks, range(-50, 50)) / _locked(before, blinks, range(-50, 50))


def heartbeat(path: Path) -> tuple[float, float, int]:
    """Return the average beat in the EEG before and after, in µV, and the heart components.

    The cleaning is fitted to the first two minutes and tried on the rest, since a fit would
    flatter itself on its own beats.
    """
    raw = open_recording(path)
    fitted = fit_cleaning(raw.copy().crop(0, 120))
    heart = Cleaning(tuple(c for c in fitted.components if c.kind == "heart"))
    ecg = signal.resample_poly(raw.get_data("ecg")[0], 200, round(raw.info["sfreq"]))
    qrs = signal.sosfiltfilt(signal.butter(2, (8, 30), "bandpass", fs=200, output="sos"), ecg)
    qrs *= np.sign((qrs**3).sum())
    beats = signal.find_peaks(qrs, height=np.quantile(qrs, 0.995) / 2, distance=70)[0]
    readers = [SegmentReader(raw, _RECIPE, cleaning) for cleaning in (None, heart)]
    before, after = (
        _locked(reader.data_at(0, reader.n_samples), beats[beats > 120 * 200], range(-20, 80))
        for reader in readers
    )
    return before, after, heart.count()


def real_artefacts(folder: Path) -> list[Figure]:
    """Measure what is left of both."""
    left = np.array([blink_left(p) for p in sorted(folder.glob("mumtaz2016-eyes-open/*.edf"))])
    left = 100 * left[np.isfinite(left)]
    beats = np.array([heartbeat(p) for p in sorted(folder.glob("eegmat/*_1.edf"))])
    found = beats[beats[:, 2] > 0]
    return [
        Figure(
            "Average real blink left, median",
            np.median(left),
            "%",
            note=f"{left.min():.0f}–{left.max():.0f}% in {len(left)} people with ten blinks",
        ),
        Figure(
            "Average real heartbeat left",
            100 * found[:, 1].sum() / found[:, 0].sum(),
            "%",
            note=f"of {found[:, 0].mean():.1f} µV, in the {len(found)} of {len(beats)} people "
            "with a heart component",
        ),
    ]
