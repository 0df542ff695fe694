"""What every format's reader returns: a description, and a function that reads any stretch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eegnb.errors import ReadError

MAX_CHANNELS = 1024
MAX_SFREQ = 100_000.0
MAX_SECONDS = 7 * 24 * 3600.0
MAX_FILE_BYTES = 256 * 2**30
#: The most that is held in memory at once: a loaded recording, or a file that cannot be streamed.
MAX_LOADED_BYTES = 8 * 2**30

Read = Callable[[int, int], np.ndarray]


class Mark(NamedTuple):
    """An annotation, in seconds from the first sample."""

    onset: float
    duration: float
    text: str
    #: For a row of an events table: each column that describes it, and the text there.
    cells: tuple[tuple[str, str], ...] = ()

    def cell(self, column: str) -> str:
        """Return the text in a column, if any; the column without a name is the mark's own text."""
        return dict(self.cells).get(column, "") if column else self.text


class Run(NamedTuple):
    """``length`` samples from ``start`` of a source, placed at ``at`` of a new one."""

    start: int
    at: int
    length: int


@dataclass
class Source:
    """A recording as its file describes it, less everything about the person and the date."""

    labels: list[str]
    sfreq: float
    n_samples: int
    #: ``read(start, stop)`` gives all channels in the file's units. Threads may call it at once.
    read: Read
    #: As the file spells them; empty where it does not say.
    units: list[str]
    #: The reader has already converted to volts, so the ``unit`` option has nothing to settle.
    calibrated: bool = False
    kinds: dict[int, str] = field(default_factory=dict)
    positions: dict[int, np.ndarray] = field(default_factory=dict)
    bad: set[int] = field(default_factory=set)
    marks: list[Mark] = field(default_factory=list)
    band: tuple[float | None, float | None] = (None, None)
    notes: list[str] = field(default_factory=list)


def check_limits(n_channels: int, sfreq: float, n_samples: float) -> None:
    """Refuse what no EEG recording is, before any memory is spent on it."""
    if n_channels < 1 or n_samples < 1:
        raise ReadError("it holds no samples. Export or copy it again.")
    if n_channels > MAX_CHANNELS:
        raise ReadError(
            f"it has {n_channels:,} channels, over the limit of {MAX_CHANNELS:,}. "
            "Export only the EEG channels."
        )
    if not 0 < sfreq <= MAX_SFREQ:
        raise ReadError(
            f"its sampling rate, {sfreq:g} Hz, is not between 0 and the limit of "
            f"{MAX_SFREQ:,.0f} Hz. Check the header, or export it at a lower rate."
        )
    if n_samples / sfreq > MAX_SECONDS:
        raise ReadError(
            f"it lasts {n_samples / sfreq / 86400:,.1f} days at {sfreq:g} Hz, over the limit of "
            f"{MAX_SECONDS / 86400:g} days. Check the sampling rate, or split the file."
        )


def check_fits(n_bytes: float, remedy: str) -> None:
    """Refuse to hold more than the limit in memory."""
    if n_bytes > MAX_LOADED_BYTES:
        raise ReadError(
            f"it would take {n_bytes / 2**30:,.1f} GiB of memory, over the limit of "
            f"{MAX_LOADED_BYTES / 2**30:g} GiB. {remedy}"
        )


def rearranged(source: Source, runs: Sequence[Run], marks: list[Mark]) -> Source:
    """Lay runs of a source on a new time axis.

    A straight line bridges any gap between two runs, so that filters do not ring at its edges.
    """
    ends = np.array([run.at + run.length for run in runs])
    inner, n_channels = source.read, len(source.labels)

    def read(start: int, stop: int) -> np.ndarray:
        out = np.empty((n_channels, stop - start))
        for i in range(int(np.searchsorted(ends, start, side="right")), len(runs)):
            run = runs[i]
            if i and (a := max(start, ends[i - 1])) < (b := min(stop, run.at)):
                last = runs[i - 1].start + runs[i - 1].length
                before, after = inner(last - 1, last), inner(run.start, run.start + 1)
                share = (np.arange(a, b) - ends[i - 1] + 1) / (run.at - ends[i - 1] + 1)
                out[:, a - start : b - start] = before + (after - before) * share
            if run.at >= stop:
                break
            a, b = max(start, run.at), min(stop, int(ends[i]))
            out[:, a - start : b - start] = inner(run.start + a - run.at, run.start + b - run.at)
        return out

    return replace(source, read=read, n_samples=int(ends[-1]), marks=marks)


def with_gaps(source: Source, starts: Sequence[int], places: Sequence[int]) -> Source:
    """Put each run of samples, beginning at ``starts``, at its true place, and mark the gaps."""
    if len(starts) < 2:
        return source
    lengths = np.diff([*starts, source.n_samples])
    runs = [Run(int(s), int(p), int(n)) for s, p, n in zip(starts, places, lengths, strict=True)]
    gaps = [
        Mark((a.at + a.length) / source.sfreq, (b.at - a.at - a.length) / source.sfreq, "BAD_gap")
        for a, b in pairwise(runs)
    ]
    note = f"{len(gaps)} gap(s), {sum(g.duration for g in gaps):.4g} s in all, are marked bad."
    source = replace(source, notes=[*source.notes, note])
    return rearranged(source, runs, source.marks + gaps)


def probe(source: Source, seconds: float) -> list[np.ndarray]:
    """Read five one-second windows spread over the first ``seconds`` of signal, gaps aside."""
    gaps = sorted(mark for mark in source.marks if mark.text == "BAD_gap")
    edges = [round(t * source.sfreq) for g in gaps for t in (g.onset, g.onset + g.duration)]
    begins, ends = np.clip([0, *edges, source.n_samples], 0, source.n_samples).reshape(-1, 2).T
    totals = np.cumsum(np.maximum(ends - begins, 0))
    width = min(int(totals[-1]), max(int(source.sfreq), 16))
    last = min(totals[-1], max(seconds * source.sfreq, width)) - width
    windows = []
    for at in np.unique(np.linspace(0, last, 7)[1:-1].astype(int)) if width else ():
        i = np.searchsorted(totals, at, side="right")
        start = max(min(ends[i] - (totals[i] - at), ends[i] - width), begins[i])
        windows.append(source.read(int(start), int(min(start + width, ends[i]))))
    return windows
