"""Tables for Excel, which reads the µ and ² of a CSV file in the wrong encoding."""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegnb._files import atomic_path

#: A sheet holds this many rows under its headings. A longer table goes on in further sheets.
MOST_ROWS = 2**20 - 1
_MOST_CHARACTERS = 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBERS = ("n", "value", "ci_low", "ci_high", "p", "p_corrected")


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, int | float) and not math.isinf(value):
        return None if math.isnan(value) else value
    text = _NOT_IN_XML.sub("\ufffd", str(value))[:_MOST_CHARACTERS]
    if not text.lstrip().startswith(("=", "+", "-", "@", "#")):
        return text or None
    from openpyxl.cell import WriteOnlyCell

    # Left to itself, openpyxl stores "=…" as a formula and "#N/A" as an error.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True
    return cell


def excel_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Return a workbook with a sheet a table. Numbers are numbers, and text is only ever text."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    book.properties.creator = "eegnb"
    starts = ((n, s) for n in tables for s in range(0, max(len(tables[n]), 1), MOST_ROWS))
    for name, start in starts:
        frame, further = tables[name], f" {start // MOST_ROWS + 1}" * bool(start)
        sheet = book.create_sheet(name[:25] + further)
        sheet.freeze_panes = "A2"
        for i, (heading, column) in enumerate(frame.head(200).items(), 1):
            longest = max(len(str(text)) for text in (heading, *column))
            sheet.column_dimensions[get_column_letter(i)].width = min(longest + 2, 40)
        sheet.append([_cell(sheet, str(heading)) for heading in frame.columns])
        for row in frame.iloc[start : start + MOST_ROWS].itertuples(index=False, name=None):
            sheet.append([_cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def write_excel(frame: pd.DataFrame, path: Path) -> None:
    """Write `excel_bytes`; an earlier file is replaced whole or not at all."""
    with atomic_path(path) as partial:
        partial.write_bytes(excel_bytes({path.stem: frame}))


def numbers_restored(findings: pd.DataFrame) -> pd.DataFrame:
    """Make numbers again of the estimates in a table of findings that was read as text."""
    names = findings.columns.intersection(_NUMBERS)
    return findings.assign(**{n: pd.to_numeric(findings[n], errors="coerce") for n in names})
