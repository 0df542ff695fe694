"""Text exports that have a row a channel. These are loaded whole."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions
from eegnb.io.readers._source import MAX_CHANNELS, Source, check_fits, check_limits, with_gaps
from eegnb.io.sheets._spelling import decode, is_number
from eegnb.io.text._clock import Clock
from eegnb.io.text._content import content_of, size_of
from eegnb.io.text._layout import (
    HEAD_BYTES,
    choose_decimal,
    choose_delimiter,
    is_blank,
    read_head,
    split,
)
from eegnb.io.text._rate import stated_rates
from eegnb.io.text._rows import value_of

#: More columns than this are samples, in a file that has a row a channel.
_MAX_COLUMNS = MAX_CHANNELS + 64


def has_row_a_channel(path: Path, encoding: str | None) -> bool:
    """Tell whether a file's rows are too long to be samples."""
    lines = [line for line in read_head(path, encoding)[3] if not is_blank(line)]
    delimiter = choose_delimiter(lines[-1:])
    width = len(split(lines[-1], delimiter)) if lines else 0
    for row in (split(line, delimiter) for line in lines[:10]):
        if len(row) == width and not any(map(is_number, row)):
            return False  # headings, so the columns are channels, however many
    is_whole = len(content_of(path)(0, HEAD_BYTES)) < HEAD_BYTES
    return width > (max(64, 4 * len(lines)) if is_whole else _MAX_COLUMNS)


def read_rows_of_channels(path: Path, options: ReadOptions) -> Source:
    """Read a file that has a row a channel, with its name in front or not."""
    check_fits(4 * size_of(path), "Save it with a row a sample, or as EDF.")
    lines = decode(content_of(path)(0, size_of(path)), options.encoding)[0].splitlines()
    longest = max(map(len, lines))
    long = {
        i: line
        for i, line in enumerate(lines, 1)
        if len(line) > longest / 10 and not is_blank(line)
    }
    check_limits(len(long), 1, 1)
    delimiter = choose_delimiter(list(long.values())[-10:])
    cells = [c for line in long.values() for c in split(line[:1500], delimiter)[1:-1]]
    decimal = choose_decimal(cells[:5000], options.decimal)
    labels, rows, clock, notes = list[str](), [], Clock(None), list[str]()
    numbered = False
    for i, line in long.items():
        cells = split(line.rstrip(delimiter), delimiter)
        name = "" if value_of(cells[0], decimal) is not None and cells[0] else cells.pop(0)
        values = [value_of(cell, decimal) for cell in cells]
        if None in values:
            raise ReadError(
                f"value {values.index(None) + 1} of line {i} is not a number. Correct it."
            )
        row = np.array(values, dtype=float)
        if (np.diff(row) > 0).all():  # times, or the headings 0, 1, 2 of a data frame
            numbered = not name and line[0] == delimiter
            clock = Clock(None)
            clock.feed(row)
        else:
            labels.append(name or f"Ch{len(labels) + 1}")
            rows.append(row[1:] if numbered and not name else row)
    if len({len(row) for row in rows}) != 1:
        raise ReadError("it has a row a channel, but the rows differ in length. Export it again.")
    preamble = "\n".join(line for i, line in enumerate(lines, 1) if i not in long)
    stated = stated_rates(preamble)
    data, sfreq = np.array(rows), clock.settle(stated, options.sfreq, notes)
    source = Source(labels, sfreq, data.shape[1], lambda a, b: data[:, a:b], [""] * len(labels))
    lost = clock.gaps()
    starts = np.array([0, *lost])
    places = starts + np.cumsum([0, *lost.values()])
    return with_gaps(replace(source, notes=notes), starts.tolist(), places.tolist())
