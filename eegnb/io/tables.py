"""Read tables however they were saved, and write ones that a spreadsheet opens safely."""

import os
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from eegnb._files import atomic_path
from eegnb.errors import ReadError
from eegnb.io._blame import blame
from eegnb.io.sheets._cells import read_sheets
from eegnb.io.sheets._spelling import decode

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def read_text(path: Path) -> str:
    """Return a text file's content, be it UTF-8, UTF-16, UTF-32 or Windows' Western code page."""
    with blame(path):
        return decode(path.read_bytes(), None)[0]


def read_rows(path: Path) -> list[dict[str, str]]:
    """Return each row of a CSV, TSV or Excel table as its cells that are not empty, by heading.

    The headings are the first row with several cells, so titles and comments are passed over.
    """
    with blame(path):
        rows = next(filter(None, read_sheets(path, spaces=False).values()), {})
        rows = {i: row for i, row in rows.items() if not row[0].startswith("#")}
        filled = {i: sum(map(bool, row)) for i, row in rows.items()}
        at = next((i for i in rows if filled[i] >= min(max(filled.values()), 2)), 0)
        headings = rows.get(at, [])
        if twice := [h for h in headings if h and headings.count(h) > 1]:
            raise ReadError(f"it has two columns called '{twice[0]}'. Keep one.")
        for i in rows:
            if i > at and any(c and not h for h, c in zip_longest(headings, rows[i])):
                raise ReadError(
                    f"row {i} has a cell under no heading. Add a heading, or put a cell that "
                    "holds the separator in quotes."
                )
        return [
            {heading: cell for heading, cell in zip(headings, row, strict=False) if cell}
            for i, row in rows.items()
            if i > at
        ]


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """Return a table as CSV, without its index.

    Text that begins with ``=``, ``+``, ``-`` or ``@`` gets an apostrophe in front, so that a
    spreadsheet shows it instead of running it. Numbers are unchanged. `read_cohort` takes the
    apostrophe off again.
    """
    safe = frame.rename(columns=_as_text)
    for i, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [_as_text(cell) for cell in safe.iloc[:, i]]
            safe.isetitem(i, pd.Series(cells, index=safe.index, dtype=object))
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write `csv_text` as UTF-8; an earlier file is replaced whole or not at all."""
    with atomic_path(Path(path)) as partial:
        partial.write_text(csv_text(frame), encoding="utf-8", newline="")
