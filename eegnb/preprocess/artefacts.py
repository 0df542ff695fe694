"""Rules that find faulty segments and bad channels."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import mne
import numpy as np

_FLAT_SECONDS = 0.5
_FLAT_UV = 1e-3
_CLIPPED_SECONDS, _CLIPPED_SAMPLES, _CLIPPED_RUNS = 0.015, 4, 3
#: The share of channels that may be given up to save a recording.
_EXPENDABLE = 0.25
#: By how much a segment may miss the edge of a stretch that the user decided on.
SLACK_SECONDS = 0.01


class Fault(IntEnum):
    """What is wrong with one channel in one segment. The gravest fault has the highest value."""

    NONE = 0
    AMPLITUDE = 1
    CLIPPED = 2
    FLAT = 3
    MISSING = 4

    def describe(self, reject_uv: float) -> str:
        """Name the fault."""
        return f"over {reject_uv:g} µV" if self is Fault.AMPLITUDE else self.name.lower()


class Overruling(NamedTuple):
    """A user's verdict on a stretch of a recording, in seconds from its start.

    Stretches, not segment numbers, so that it holds under any recipe: a rejection takes every
    segment that it touches, while ``keep`` vouches only for segments that lie inside it.
    """

    start: float
    stop: float
    keep: bool


def _runs(mask: np.ndarray) -> np.ndarray:
    """Return the lengths of the runs of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def recorded_faults(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Find missing, flat and clipped stretches in ``(channels, samples)`` of unfiltered µV."""
    faults = np.zeros(len(x), np.int8)
    top, bottom = x.max(axis=1, keepdims=True), x.min(axis=1, keepdims=True)
    still = x[:, 1:] == x[:, :-1]
    at_rail = (x == top) | (x == bottom)
    flat_run = min(_FLAT_SECONDS * sfreq, x.shape[1] - 1)
    clipped_run = max(_CLIPPED_SAMPLES, _CLIPPED_SECONDS * sfreq)
    # Counting first spares nearly every channel the search for runs.
    for channel in np.flatnonzero(at_rail.sum(axis=1) >= _CLIPPED_RUNS * clipped_run):
        runs = _runs(at_rail[channel])
        if runs[runs >= clipped_run].sum() >= _CLIPPED_RUNS * clipped_run:
            faults[channel] = Fault.CLIPPED
    for channel in np.flatnonzero(still.sum(axis=1) >= flat_run):
        if _runs(still[channel]).max() >= flat_run:
            faults[channel] = Fault.FLAT
    faults[~(np.isfinite(top) & np.isfinite(bottom))[:, 0]] = Fault.MISSING
    return faults


def filtered_faults(x: np.ndarray, reject_uv: float) -> np.ndarray:
    """Judge the peak-to-peak amplitude of filtered µV."""
    swing = np.ptp(x, axis=-1)
    return np.select([swing > reject_uv, swing < _FLAT_UV], [Fault.AMPLITUDE, Fault.FLAT]).astype(
        np.int8
    )


def bad_channels(faults: np.ndarray, known: np.ndarray, fewest_segments: int) -> np.ndarray:
    """Choose the channels to leave out, from ``(segments, channels)`` of faults.

    A channel is bad if it is dead throughout, or faulty in most of the segments in which most
    other channels are fine. If too few clean segments remain even so, the worst channels go as
    well, provided that this saves the recording.
    """
    faulty = faults > 0
    if not len(faults):
        return known
    bad = known | (faults >= Fault.FLAT).all(axis=0)
    if bad.all():
        return bad
    local = faulty[faulty[:, ~bad].mean(axis=1) <= 0.5]
    if len(local):
        bad |= local.mean(axis=0) > 0.5
    trial = bad.copy()
    while (~faulty[:, ~trial].any(axis=1)).sum() < fewest_segments:
        counts = faulty[:, ~trial].sum(axis=1)
        if not counts.any() or trial.sum() + 1 > _EXPENDABLE * len(trial):
            return bad
        # A channel counts most in the segments that it alone spoils.
        blame = (faulty / np.maximum(counts, 1)[:, None] ** 2).sum(axis=0)
        trial[np.where(trial, -1, blame).argmax()] = True
    return trial


def bad_stretches(raw: mne.io.BaseRaw) -> list[tuple[float, float]]:
    """Return the start and stop of each ``BAD`` annotation, in seconds from the first sample."""
    marks = raw.annotations
    return [
        (onset, onset + duration)
        for onset, duration, text in zip(
            marks.onset - raw.first_time, marks.duration, marks.description, strict=True
        )
        if text.lower().startswith("bad")
    ]


def touching(
    starts: np.ndarray, seconds: float | np.ndarray, stretches: Sequence[tuple[float, float]]
) -> np.ndarray:
    """Mark the segments that touch any of the stretches."""
    marked = np.zeros(len(starts), bool)
    for start, stop in stretches:
        marked |= (starts < stop) & (starts + seconds > start)
    return marked


def verdicts(
    starts: np.ndarray, seconds: float | np.ndarray, overrulings: Sequence[Overruling]
) -> np.ndarray:
    """Return 1 where the user keeps a segment, -1 where she rejects it; the last word counts."""
    slack = SLACK_SECONDS
    verdict = np.zeros(len(starts), np.int8)
    for start, stop, keep in overrulings:
        if keep:
            verdict[(starts >= start - slack) & (starts + seconds <= stop + slack)] = 1
        else:
            verdict[(starts < stop - slack) & (starts + seconds > start + slack)] = -1
    return verdict
