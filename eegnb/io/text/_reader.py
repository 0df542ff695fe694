"""Text exports: plain CSV or TSV, OpenBCI, Muse and Emotiv.

One pass checks the file and notes where each piece begins. After that only the pieces that hold
the wanted samples are parsed, so memory does not grow with the file.
"""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option
from eegnb.io.readers._source import Mark, Source, check_limits, with_gaps
from eegnb.io.sheets._spelling import MISSING, number, tidy
from eegnb.io.text._clock import Clock, SampleCounter
from eegnb.io.text._columns import Columns, assign_columns
from eegnb.io.text._content import content_of
from eegnb.io.text._layout import (
    Layout,
    find_layout,
    split,
)
from eegnb.io.text._rate import stated_rates
from eegnb.io.text._rows import Piece, lines_of, parse, pieces_of, times_of
from eegnb.io.text._wide import has_row_a_channel, read_rows_of_channels

_MAX_MARKS = 100_000


def _add_marks(
    marks: list[list], column: pd.Series, is_sample: np.ndarray, first: int, decimal: str
) -> None:
    """Extend a marker column's ``[first row, row after the last, text]`` runs."""
    rows = first + np.cumsum(is_sample) - is_sample
    texts = {}
    for cell in column.dropna().unique():
        code = number(cell, decimal)
        if code != 0 and tidy(cell).lower() not in MISSING:
            texts[cell] = tidy(cell) if code is None else f"{code:.12g}"
    cells = column.to_numpy()
    for i in np.flatnonzero(column.isin(list(texts))):
        if marks and marks[-1][1:] == [rows[i], texts[cells[i]]]:
            marks[-1][1] += 1
        elif len(marks) < _MAX_MARKS:
            marks.append([rows[i], rows[i] + 1, texts[cells[i]]])


def _read_rows_of_samples(path: Path, options: ReadOptions) -> Source:
    layout = find_layout(path, options)
    sample = list(lines_of(path, layout, next(pieces_of(path, layout))).values())
    sample = sample[: max(20_000 // layout.width, 64)]
    rows = [split(line, layout.delimiter) + [""] * layout.omitted for line in sample]
    rows = [row for row in rows if len(row) >= layout.width]
    columns = assign_columns(layout, rows, options)
    if not columns.signals:
        raise ReadError(
            f"none of its {layout.width} columns looks like EEG. Name those that are with "
            f"{option('channel_types', 'NAME=eeg')}."
        )
    check_limits(len(columns.signals), 1, 1)
    clock, counter, notes = Clock(columns.tick), SampleCounter(), list(columns.notes)
    if columns.time is None:
        # Ask before a long file is scanned.
        clock.settle(stated_rates(layout.preamble), options.sfreq, [])
    pieces, edges, absent = list(pieces_of(path, layout)), [0], 0
    runs: dict[int, list[list]] = {j: [] for j in columns.markers}
    for piece in pieces:
        frame, is_sample, samples = parse(path, layout, columns, piece)
        if columns.time is not None:
            clock.feed(times_of(frame[columns.time], layout.decimal)[is_sample])
        if columns.counter is not None:
            counter.feed(times_of(frame[columns.counter], layout.decimal)[is_sample])
        for j in columns.markers:
            _add_marks(runs[j], frame[j], is_sample, edges[-1], layout.decimal)
        absent += int(np.isnan(samples).sum())
        edges.append(edges[-1] + samples.shape[1])
    sfreq = clock.settle(stated_rates(layout.preamble), options.sfreq, notes)
    if absent:
        notes.append(f"{absent:,} value(s) are missing, and are read as NaN.")
    words = "".join([*columns.labels, *(run[2] for column in runs.values() for run in column)])
    if "\ufffd" in words or (
        layout.encoding == "cp1252" != options.encoding and not words.isascii()
    ):
        notes.append(f"Its text is not Unicode. If names look wrong, give {option('encoding')}.")

    def read(start: int, stop: int) -> np.ndarray:
        out = np.empty((len(columns.signals), stop - start))
        for i in range(int(np.searchsorted(edges, start, side="right")) - 1, len(pieces)):
            if edges[i] >= stop:
                break
            a, b = max(start, edges[i]), min(stop, edges[i + 1])
            samples = _samples(
                path, stamp, layout, tuple(columns.signals), tuple(columns.markers), pieces[i]
            )
            out[:, a - start : b - start] = samples[:, a - edges[i] : b - edges[i]]
        return out

    stamp = object()  # pieces parsed for another scan of this path are never reused
    lost = counter.gaps() | clock.gaps()
    starts = np.array([0, *sorted(lost)])
    shifts = np.cumsum([0, *(float(lost[row]) for row in starts[1:])])
    check_limits(len(columns.signals), sfreq, edges[-1] + shifts[-1])

    def seconds(row: int) -> float:
        return float(row + shifts[np.searchsorted(starts, row, side="right") - 1]) / sfreq

    marks = [
        Mark(seconds(a), seconds(b - 1) - seconds(a) + (b - a > 1) / sfreq, text)
        for column in runs.values()
        for a, b, text in column
    ]
    source = Source(columns.labels, sfreq, edges[-1], read, columns.units, marks=marks, notes=notes)
    return with_gaps(source, starts.tolist(), (starts + shifts).astype(int).tolist())


@functools.lru_cache(maxsize=8)
def _samples(
    path: Path,
    stamp: object,
    layout: Layout,
    signals: tuple[int, ...],
    markers: tuple[int, ...],
    piece: Piece,
) -> np.ndarray:
    return parse(path, layout, Columns(signals=list(signals), markers=list(markers)), piece)[2]


@functools.lru_cache(maxsize=256)
def _scanned(path: Path, stamp: object, options: str) -> Source:
    return _read_rows_of_samples(path, ReadOptions.model_validate_json(options))


def read_text(path: Path, options: ReadOptions) -> Source:
    """Describe a text export. Its scan is remembered until the file changes."""
    content = content_of(path)
    if has_row_a_channel(path, options.encoding):
        return read_rows_of_channels(path, options)
    status = path.stat()
    stamp = status.st_size, status.st_mtime_ns, status.st_ctime_ns, hash(content(0, 2**16))
    relevant = {"sfreq", "encoding", "decimal", "channel_names", "channel_types", "rename"}
    source = _scanned(path, stamp, options.model_dump_json(include=relevant, exclude_none=True))

    # The unpacked copy of a gzipped file lasts as long as the open recording, not as its scan.
    def read(start: int, stop: int, _content: object = content) -> np.ndarray:
        return source.read(start, stop)

    return replace(source, read=read)
