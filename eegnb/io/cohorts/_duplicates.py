"""Find recordings that hold the same signal, whatever their name, header or format."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eegnb._progress import progress
from eegnb.errors import EEGError
from eegnb.io._options import parse_options
from eegnb.io.cohort import Recording
from eegnb.io.recording import Signal, open_signal

_PROBE_SAMPLES = 256
#: Copies may differ by this share of their standard deviation, as rounding in an export makes them.
_TOLERANCE = 0.01
_BLOCK_VALUES = 2**20


def _open(recording: Recording) -> Signal:
    return open_signal(recording.path, parse_options(recording.options))


def _eeg(signal: Signal, start: int, stop: int, by_name: bool = False) -> np.ndarray:
    rows = [i for i, kind in enumerate(signal.kinds) if kind == "eeg"]
    if by_name:
        rows.sort(key=signal.names.__getitem__)
    block = np.nan_to_num(signal.read(start, stop)[rows], posinf=0, neginf=0)
    return block - block[:, :1]


def _fingerprint(signal: Signal) -> np.ndarray | None:
    """Return a unit vector from early in the signal; the order of channels does not alter it."""
    length, start = signal.source.n_samples, 0
    while start < length:
        block = _eeg(signal, start, min(start + _PROBE_SAMPLES, length))
        # Magnitudes, since the channels of an average reference sum to nothing.
        trace = np.abs(block).sum(axis=0)
        if np.count_nonzero(trace) > trace.size / 2:
            trace = np.resize(trace - trace.mean(), _PROBE_SAMPLES)
            return (trace / np.linalg.norm(trace)).astype(np.float32)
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


def find_duplicates(recordings: Sequence[Recording]) -> dict[int, int]:
    """Map the index of each copy to that of the recording to keep: the longest, then the first.

    A recording that cannot be read is nobody's copy; whoever uses it will report why.
    """
    if len(recordings) < 2:
        return {}
    alike = defaultdict(list)
    with progress("Looking for duplicates", len(recordings)) as advance:
        for i, recording in enumerate(recordings):
            try:
                signal = _open(recording)
                if (vector := _fingerprint(signal)) is not None:
                    shape = round(signal.source.sfreq), signal.kinds.count("eeg")
                    alike[shape].append((-signal.source.n_samples, i, vector))
            except EEGError:
                pass
            advance()

    copies: dict[int, int] = {}
    for entries in alike.values():
        entries.sort(key=lambda entry: entry[:2])
        vectors = np.array([vector for _, _, vector in entries])
        for n, (_, i, vector) in enumerate(entries):
            for m in np.flatnonzero(vectors[:n] @ vector > 0.995):
                earlier = entries[m][1]
                try:
                    if earlier not in copies and _same(
                        _open(recordings[earlier]), _open(recordings[i])
                    ):
                        copies[i] = earlier
                        break
                except EEGError:
                    continue
    return copies
