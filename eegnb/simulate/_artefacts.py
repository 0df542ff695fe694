"""Artefacts of known size, to add to any recording, real or simulated."""

from collections.abc import Callable

import mne
import numpy as np
from scipy import fft

from eegnb.errors import InputError
from eegnb.io.channels import outward
from eegnb.simulate._scalp import patch
from eegnb.simulate.recording import MARK

#: Temples and forehead, as directions from the centre of the head.
_MUSCLES = ((1, 0.1, -0.2), (-1, 0.1, -0.2), (0.4, 1, 0), (-0.4, 1, 0))


def add_field(raw: mne.io.BaseRaw, field: Callable[[np.ndarray], np.ndarray]) -> mne.io.RawArray:
    """Return a copy with ``field(sites)``, in µV by site and sample, added to the placed EEG.

    The sites are unit vectors from the centre of the head. The copy is marked as simulated.
    """
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    xyz = np.array([raw.info["chs"][i]["loc"][:3] for i in picks]).reshape(-1, 3)
    placed = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    if not placed.any():
        raise InputError("An artefact needs channels with positions. Give the option montage.")
    data, info = raw.get_data(verbose="error"), raw.info.copy()
    data[picks[placed]] += 1e-6 * field(outward(xyz[placed]))
    info["description"] = MARK
    copy = mne.io.RawArray(data, info, verbose="error")
    marks = raw.annotations
    onsets = marks.onset - raw.first_time
    return copy.set_annotations(mne.Annotations(onsets, marks.duration, marks.description))


def add_muscle(raw: mne.io.BaseRaw, uv: float = 3.0, seed: int = 0) -> mne.io.RawArray:
    """Return a copy of a recording with steady muscle activity at the temples and the forehead.

    Four muscles each give independent noise that sets in at 20 Hz and fades above 100 Hz.

    Parameters
    ----------
    raw
        Any recording whose channels have positions. It is not changed.
    uv
        Root mean square below 100 Hz, in µV, at the electrode nearest to each muscle.
    seed
        The same seed gives the same samples.
    """
    rng, n, sfreq = np.random.default_rng(seed), int(raw.n_times), raw.info["sfreq"]

    def field(sites: np.ndarray) -> np.ndarray:
        size = fft.next_fast_len(n, real=True)
        f = fft.rfftfreq(size, 1 / sfreq)
        gain = (f / 20) ** 2 / np.sqrt((1 + (f / 20) ** 4) * (1 + (f / 100) ** 4))
        gain /= np.sqrt(np.mean(gain**2 * (f <= 100)))
        noise = fft.irfft(fft.rfft(rng.standard_normal((len(_MUSCLES), size))) * gain, size)
        maps = np.array([patch(sites, towards, 0.4) for towards in _MUSCLES]).T
        # A muscle far from every electrode stays faint.
        return uv * (maps / np.maximum(maps.max(axis=0), 0.5)) @ noise[:, :n]

    return add_field(raw, field)


def add_blinks(
    raw: mne.io.BaseRaw, per_minute: float = 15.0, uv: float = 100.0, seed: int = 0
) -> mne.io.RawArray:
    """Return a copy of a recording with blinks, which are positive at the forehead.

    Parameters
    ----------
    raw
        Any recording whose channels have positions. It is not changed.
    per_minute
        How many. They come at random times, and up to 60 a minute they do not overlap.
    uv
        Their mean height in µV at the electrode nearest to the eyes.
    seed
        The same seed gives the same samples.
    """
    rng, n, sfreq = np.random.default_rng(seed), int(raw.n_times), raw.info["sfreq"]

    def field(sites: np.ndarray) -> np.ndarray:
        count, course = round(per_minute * n / sfreq / 60), np.zeros(n)
        gap = min(sfreq, n / max(count, 1))
        onsets = np.sort(rng.random(count)) * (n - count * gap) + gap * np.arange(count)
        for onset in onsets.astype(int):
            blink = np.hanning(round(rng.uniform(0.3, 0.5) * sfreq))[: n - onset] ** 2
            course[onset : onset + len(blink)] += rng.uniform(0.7, 1.3) * blink
        gain = patch(sites, (0, 1, -0.1), 0.5)
        return uv * np.outer(gain / max(gain.max(), 0.5), course)

    return add_field(raw, field)
