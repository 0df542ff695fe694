"""Find recordings that share a stretch of signal, whatever their name, format, scale or crop.

A signal is reduced to its landmarks: the times and heights of its locally largest swings. Runs
of landmarks are hashed by their spacing, so copies meet in one sort, and only those that meet
are compared in full. The audit searches whole signals, and so finds any crop; the reading of a
cohort searches only their openings.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

_BAND_HZ, _RATE = (2.0, 26.0), 200.0
_REACH_SECONDS = 0.2
_RUN, _STEP_SECONDS = 5, 0.016
_TOLERANCE_SECONDS = 0.004
#: About ten seconds of signal.
_FEWEST_LANDMARKS = 20


class Track(NamedTuple):
    """The landmarks of one signal: seconds from its start, and signed heights."""

    times: np.ndarray
    heights: np.ndarray


class Duplicate(NamedTuple):
    """Two recordings by position, the seconds they share, and how much later in ``second``."""

    first: int
    second: int
    seconds: float
    offset: float


def landmarks(x: np.ndarray, sfreq: float) -> Track:
    """Return the landmarks of one finite signal."""
    n = fft.next_fast_len(len(x), real=True)
    size = fft.next_fast_len(max(4, round(n * _RATE / sfreq)), real=True)
    waves = fft.rfft(x - np.linspace(x[0], x[-1], len(x)), n)
    # A gain that is set in hertz gives the same waveform at every sampling rate.
    place = (fft.rfftfreq(n, 1 / sfreq) - _BAND_HZ[0]) / (_BAND_HZ[1] - _BAND_HZ[0])
    inside = int(np.searchsorted(place, 1))
    y = fft.irfft(waves[:inside] * np.sin(np.pi * np.maximum(place[:inside], 0)) ** 2, size)
    step, swing = n / sfreq / size, np.abs(y)
    largest = ndimage.maximum_filter1d(swing, 2 * round(_REACH_SECONDS / step) + 1)
    at = np.flatnonzero(swing == largest)
    at = at[(at > 0) & (at < min(size, len(x) / sfreq / step) - 1)]
    # Flat padding leaves only the filter's ripple, which is alike in all recordings.
    around = (at[:, None] * step + np.linspace(-0.05, 0.05, 9)) * sfreq
    at = at[np.ptp(x.take(around.astype(int), mode="clip"), axis=1) > 0]
    left, top, right = swing[at - 1], swing[at], swing[at + 1]
    shift = 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-300)
    heights = np.sign(y[at]) * (top - 0.25 * (left - right) * shift)
    return Track((at + shift) * step, heights / (np.median(top) if len(at) else 1))


def _hashes(track: Track) -> np.ndarray:
    """Hash each run of landmarks by its gaps, and by which of them rise and change sign."""
    gaps = np.minimum(np.diff(track.times) / _STEP_SECONDS, 255).astype(np.int64)
    rises = np.diff(np.abs(track.heights)) > 0
    turns = np.diff(track.heights > 0)
    runs = np.lib.stride_tricks.sliding_window_view(4 * gaps + 2 * rises + turns, _RUN)
    return runs @ (1024 ** np.arange(_RUN))


def shared_seconds(a: Track, b: Track, offset: float) -> float:
    """Return for how long ``b`` repeats ``a``, ``offset`` seconds later; 0 if it does not."""
    after = np.clip(np.searchsorted(b.times, a.times + offset), 1, len(b.times) - 1)
    lag = b.times[np.stack([after - 1, after])] - a.times - offset
    partner = after - 1 + np.abs(lag).argmin(axis=0)
    hits = np.flatnonzero(np.abs(lag).min(axis=0) <= _TOLERANCE_SECONDS)
    # Outside the shared stretch a landmark meets one by chance now and then.
    hits = max(np.split(hits, np.flatnonzero(np.diff(hits) > 5) + 1), key=len)
    if len(hits) < _FEWEST_LANDMARKS or len(hits) < 0.6 * (hits[-1] - hits[0] + 1):
        return 0.0
    # Two recordings with the same steady line share its timing, but not its ups and downs.
    mine, theirs = np.log(np.abs(a.heights[hits])), np.log(np.abs(b.heights[partner[hits]]))
    ratio = mine - theirs
    if np.median(np.abs(ratio - np.median(ratio))) >= 0.3 * np.median(np.abs(mine - mine.mean())):
        return 0.0
    return float(a.times[hits[-1]] - a.times[hits[0]])


def find_duplicates(
    recordings: Sequence[Sequence[Track]], *, confirm: bool = True
) -> list[Duplicate]:
    """Return enough pairs to connect all recordings that share signal, from each one's tracks.

    Without ``confirm``, one common run of landmarks makes a pair, of 0 seconds. That suits short
    tracks, and a caller who compares the signals themselves.
    """
    owned = [
        (owner, track)
        for owner, tracks in enumerate(recordings)
        for track in tracks
        if len(track.times) >= (_FEWEST_LANDMARKS if confirm else _RUN + 1)
    ]
    if len(owned) < 2:
        return []
    hashes = [_hashes(track) for _, track in owned]
    keys = np.concatenate(hashes)
    source = np.repeat(np.arange(len(owned)), [len(h) for h in hashes])
    times = np.concatenate([track.times[:-_RUN] for _, track in owned])
    owners = np.array([owner for owner, _ in owned])

    # Only neighbours in the sort are paired, so that a hundred copies make 99 pairs, not 4950.
    order = np.argsort(keys, kind="stable")
    met = np.flatnonzero(np.diff(keys[order]) == 0)
    offsets = defaultdict(list)
    for i, j in zip(order[met], order[met + 1], strict=True):
        if owners[source[i]] != owners[source[j]]:
            offsets[source[i], source[j]].append(times[j] - times[i])

    found: dict[tuple[int, int], Duplicate] = {}
    for (i, j), lags in offsets.items():
        offset = float(np.sort(lags)[len(lags) // 2])
        (first, a), (second, b) = owned[i], owned[j]
        seconds = shared_seconds(a, b, offset) if len(lags) > 1 and confirm else 0.0
        earlier = found.get((first, second))
        if seconds > (earlier.seconds if earlier else 0) or not confirm:
            found[first, second] = Duplicate(first, second, seconds, offset)
    return sorted(found.values())
