"""Which recordings of a cohort are copies of another, from start to end, and so are left out."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from eegnb._progress import progress
from eegnb.errors import EEGError
from eegnb.io._options import parse_options
from eegnb.io.cohort import Recording
from eegnb.io.cohorts._duplicates import Track, find_duplicates, landmarks
from eegnb.io.recording import Signal, open_signal

_PROBE_SAMPLES, _PROBE_SECONDS = 256, 8
#: Played at this slow rate, even the samples of a probe hold a dozen landmarks.
_SLOW_HZ = 32
#: Copies may differ by this share of their standard deviation, as rounding in an export makes them.
_TOLERANCE = 0.01
_BLOCK_VALUES = 2**20


class _Opening(NamedTuple):
    """The start of a signal, in forms that the order of its channels does not alter."""

    position: int
    n_samples: int
    shape: tuple[int, int]
    vector: np.ndarray
    tracks: list[Track]


def _open(recording: Recording) -> Signal:
    return open_signal(recording.path, parse_options(recording.options))


def _eeg(signal: Signal, start: int, stop: int, by_name: bool = False) -> np.ndarray:
    rows = [i for i, kind in enumerate(signal.kinds) if kind == "eeg"]
    if by_name:
        rows.sort(key=signal.names.__getitem__)
    block = np.nan_to_num(signal.read(start, stop)[rows], posinf=0, neginf=0)
    return block - block[:, :1]


def _opening(position: int, signal: Signal) -> _Opening | None:
    """Describe the first seconds of a signal that are not flat, if there are any."""
    length, rate, start = signal.source.n_samples, round(signal.source.sfreq), 0
    while start < length:
        stop = min(start + max(_PROBE_SECONDS * rate, _PROBE_SAMPLES), length)
        # Magnitudes, since the channels of an average reference sum to nothing.
        long = np.abs(_eeg(signal, start, stop)).sum(axis=0)
        if np.count_nonzero(short := long[:_PROBE_SAMPLES]) > short.size / 2:
            short = np.resize(short - short.mean(), _PROBE_SAMPLES)
            # The long track survives rounding. The short one finds copies of a second or two.
            tracks = [landmarks(long, max(rate, _SLOW_HZ)), landmarks(short, _SLOW_HZ)]
            vector = (short / np.linalg.norm(short)).astype(np.float32)
            return _Opening(position, length, (rate, signal.kinds.count("eeg")), vector, tracks)
        start = 2 * start + _PROBE_SAMPLES  # past a flat lead-in
    return None


def _same(a: Signal, b: Signal) -> bool:
    """Compare two signals throughout the length that they share."""
    if a.path == b.path and a.source.n_samples != b.source.n_samples:
        return False  # overlapping parts of one file, which someone chose on purpose
    by_name = sorted(a.names) == sorted(b.names)
    length = min(a.source.n_samples, b.source.n_samples)
    step = max(_BLOCK_VALUES // len(a.names), 1)
    for start in range(0, length, step):
        x, y = (_eeg(signal, start, min(start + step, length), by_name) for signal in (a, b))
        # The small term is for flat channels, which rounding alone sets apart.
        if ((x - y).std(axis=1) > _TOLERANCE * x.std(axis=1) + 1e-9).any():
            return False
    return True


def _suspects(openings: list[_Opening]) -> list[list[_Opening]]:
    """Return the sets of recordings that begin alike, each with its longest first."""
    sets = DisjointSet(range(len(openings)))
    for pair in find_duplicates([opening.tracks for opening in openings], confirm=False):
        sets.merge(pair.first, pair.second)
    # A test signal, such as a square wave, may have too few landmarks to meet its copy.
    plain = [i for i, o in enumerate(openings) if all(len(t.times) < 8 for t in o.tracks)]
    for i in plain:
        sets.merge(plain[0], i)
    alike = defaultdict(list)
    for i, opening in sorted(enumerate(openings), key=lambda item: -item[1].n_samples):
        alike[sets[i], opening.shape].append(opening)
    return [found for found in alike.values() if len(found) > 1]


def copies_among(recordings: Sequence[Recording]) -> dict[int, int]:
    """Map the index of each copy to that of the recording to keep: the longest, then the first.

    A recording that cannot be read is nobody's copy; whoever uses it will report why.
    """
    if len(recordings) < 2:
        return {}
    openings = []
    with progress("Looking for duplicates", len(recordings)) as advance:
        for i, recording in enumerate(recordings):
            with suppress(EEGError):
                openings.append(_opening(i, _open(recording)))
            advance()

    copies: dict[int, int] = {}
    for suspects in _suspects([opening for opening in openings if opening]):
        originals: list[_Opening] = []
        for opening in suspects:
            own = recordings[opening.position]
            for earlier in (o.position for o in originals if o.vector @ opening.vector > 0.995):
                with suppress(EEGError):
                    if _same(_open(recordings[earlier]), _open(own)):
                        copies[opening.position] = earlier
                        break
            else:
                originals.append(opening)
    return copies
