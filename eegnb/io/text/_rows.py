"""Parse the rows of a text export, a piece of the file at a time."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from eegnb.errors import ReadError
from eegnb.io.sheets._spelling import MISSING, is_number, number, tidy
from eegnb.io.text._columns import Columns
from eegnb.io.text._content import content_of, size_of
from eegnb.io.text._layout import (
    CLOCK_TIME,
    Layout,
    is_blank,
    split,
)

_PIECE_BYTES = 2**20


@dataclass(frozen=True)
class Piece:
    """Whole lines of a file: their bytes, and the number of the first."""

    offset: int
    size: int
    line: int
    is_last: bool


def pieces_of(path: Path, layout: Layout) -> Iterator[Piece]:
    """Cut the rows of samples into pieces of about a megabyte."""
    fetch, total = content_of(path), size_of(path)
    end, offset, line = layout.newline.encode(layout.encoding), layout.offset, layout.line
    while offset < total:
        block = fetch(offset, _PIECE_BYTES)
        # A short remainder goes with this piece, so that remarks at the end stay together.
        size = total - offset if total - offset < _PIECE_BYTES + 4096 else 0
        if not size:
            size = block.rfind(end)
            while size > 0 and size % len(end):
                size = block.rfind(end, 0, size + len(end) - 1)
            if size < 0:
                raise ReadError(f"line {line} is too long for a row of samples. Export it again.")
            size += len(end)
        yield Piece(offset, size, line, offset + size == total)
        offset, line = offset + size, line + block.count(end, 0, size)


def _is_remark(cells: list[str]) -> bool:
    """Tell words, such as "End of recording" or "Samples,3000", from a row of samples."""
    cells = [cell for cell in cells if cell]
    is_word = re.match(r"[^\W\d]{3}", cells[0]) and cells[0].lower() not in MISSING
    return bool(is_word) and (len(cells) <= 2 or not any(map(is_number, cells)))


def lines_of(path: Path, layout: Layout, piece: Piece) -> dict[int, str]:
    """Return a piece's rows by their line numbers."""
    text = content_of(path)(piece.offset, piece.size).decode(layout.encoding, errors="replace")
    rows = {
        i: line.strip("\r").replace("\0", "")
        for i, line in enumerate(text.split(layout.newline), piece.line)
        if line[:1].isdigit() or not (is_blank(line) or line.strip() == layout.header)
    }
    if piece.is_last and rows:
        last = max(rows)
        # A recorder that was stopped leaves half a row, and some programs sign off with a remark.
        if (
            not text.endswith(layout.newline)
            and len(split(rows[last], layout.delimiter)) < layout.width
        ):
            del rows[last]
        for i in sorted(rows)[:-6:-1]:
            cells = [cell for cell in split(rows[i], layout.delimiter) if cell] or ["0"]
            if not (_is_remark(cells) or re.match(r"(?i)total|sum|mean|average", cells[0])):
                break
            del rows[i]
    return rows


def value_of(cell: object, decimal: str) -> float | None:
    """Return a cell's number, NaN if it is missing, or None if it is something else."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    cell = tidy(cell)
    return np.nan if cell.lower() in MISSING else number(cell, decimal)


def _numbers(column: pd.Series, decimal: str) -> np.ndarray:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    values = [value_of(cell, decimal) for cell in column.tolist()]
    if None in values:
        line = column.index[values.index(None)]
        cell = str(column[line]).strip()
        # Words in a recording could be someone's name, so only what is nearly a number is quoted.
        shown = (
            f"'{cell}'" if re.fullmatch(r"[\d\W]*[a-z]{0,2}[\d\W]*", cell[:30], re.I) else "text"
        )
        raise ReadError(
            f"line {line}, column {int(str(column.name)) + 1} holds {shown[:32]}, which is no "
            f"number with the file's decimal mark '{decimal}'. Fix that cell, or leave it empty."
        )
    return np.array(values, dtype=float)


def times_of(column: pd.Series, decimal: str) -> np.ndarray:
    """Return a column of numbers as it is, and times of day in seconds."""
    if column.dtype.kind in "iuf":
        return np.where(np.isfinite(column), column, np.nan)
    times = [
        3600 * int(m[1]) + 60 * int(m[2]) + float(m[3].replace(",", "."))
        if isinstance(cell, str) and (m := CLOCK_TIME.search(cell))
        else value_of(cell, decimal)
        for cell in column.tolist()
    ]
    return np.array(times, dtype=float)


def _with_whole_marker(cells: list[str], layout: Layout, columns: Columns) -> list[str]:
    """Put together a marker whose words hold the delimiter, and that was not quoted."""
    extra = len(cells) - layout.width
    if extra > 0 and any(cells[layout.width :]) and len(columns.markers) == 1:
        j = columns.markers[0]
        words = cells[j : j + extra + 1]
        # Before other columns, a number at its end could as well be a sample too many.
        ends = words[:1] if j == layout.width - 1 else [words[0], words[-1]]
        if all(word and not is_number(word) for word in ends):
            return [*cells[:j], layout.delimiter.join(words), *cells[j + extra + 1 :]]
    return cells


def parse(
    path: Path, layout: Layout, columns: Columns, piece: Piece
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return a piece's cells, which of its rows are samples, and those samples."""
    rows, delimiter = lines_of(path, layout, piece), layout.delimiter
    for i, line in list(rows.items()):
        lacking = layout.width - 1 - line.count(delimiter)
        if lacking == layout.omitted == 1 and delimiter != " ":
            rows[i] += delimiter
        elif lacking or delimiter == " " or line.count('"') % 2:
            cells = split(line, delimiter)
            if len(cells) != layout.width and any(cells) and _is_remark(cells):
                del rows[i]
                continue
            cells = _with_whole_marker(cells, layout, columns)
            is_short = len(cells) <= columns.signals[-1] and any(map(is_number, cells[1:]))
            if any(cells[layout.width :]) or is_short:
                raise ReadError(
                    f"line {i} has {len(cells)} cells where the others have {layout.width}. "
                    "Correct or remove that line."
                )
            cells = [
                cell.replace('"', "") for cell in (cells + [""] * layout.width)[: layout.width]
            ]
            rows[i] = delimiter.join(f'"{c}"' if delimiter in c or not c else c for c in cells)
    if not rows:
        empty = np.empty((len(columns.signals), 0))
        return pd.DataFrame(columns=range(layout.width)), np.zeros(0, bool), empty
    used = {*columns.signals, *columns.markers, columns.time, columns.counter}
    frame = pd.read_csv(
        io.BytesIO("\n".join(rows.values()).replace("\r", " ").encode()),
        sep=delimiter,
        decimal=layout.decimal,
        header=None,
        names=range(layout.width),
        usecols=[j for j in range(layout.width) if j in used],
        dtype=dict.fromkeys(columns.markers, object),
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    ).set_axis(list(rows))
    # Mind Monitor writes an event on a row of its own. An empty row without one is a lost sample.
    is_event = frame[columns.signals].isna().all(axis=1) & frame[columns.markers].notna().any(
        axis=1
    )
    is_sample = ~is_event.to_numpy()
    samples = np.array([_numbers(frame[j], layout.decimal) for j in columns.signals])
    samples[np.isinf(samples)] = np.nan
    return frame, is_sample, samples[:, is_sample]
