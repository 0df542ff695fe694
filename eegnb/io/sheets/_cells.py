"""The cells of a small CSV, TSV or Excel table, as text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from eegnb.errors import EEGWarning, ReadError, unknown_name
from eegnb.io._options import option
from eegnb.io.sheets._spelling import decode, tidy

MAX_TABLE_BYTES = 32 * 2**20
_MAX_CELLS = 5_000_000
#: An empty row, a line drawn with dashes, or the fence around text copied from a web page.
_RULE = re.compile(r"[-–—]*|```\w*")
_TOO_LARGE = f"it is over the limit of {MAX_TABLE_BYTES // 2**20} MiB for a table. Split it."

#: Rows that are not empty, by the number that a spreadsheet shows for them.
Rows = dict[int, list[str]]


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", tidy(cell))
    if match := re.fullmatch(r'="(.*)"', cell):  # how Excel is made to keep 007
        return match[1]
    return re.sub(r"^'(?=\s*[=+\-@\d])", "", cell)


def _numbered(rows: Any) -> Rows:
    cleaned = {i: [_clean(cell) for cell in row] for i, row in enumerate(rows, 1)}
    return {i: row for i, row in cleaned.items() if not _RULE.fullmatch("".join(row))}


def text_rows(text: str, limit: int | None = None, spaces: bool = True) -> Rows:
    """Split text at the delimiter that gives the most rows of one width."""
    lines = list(io.StringIO(text, newline=""))[:limit]

    def parse(delimiter: str, some: list[str]) -> list[list[str]]:
        return list(csv.reader(some, delimiter=delimiter, skipinitialspace=True))

    def score(delimiter: str) -> int:
        rows = parse(delimiter, [line for line in lines[:200] if not line.startswith("#")])
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(row))
        return max(widths.values(), default=0)

    delimiter = max("\t;,|", key=score)
    if spaces and score(delimiter) == 0 and any(len(line.split()) > 1 for line in lines[:200]):
        delimiter, lines = " ", [line.strip() for line in lines]
    return _numbered(parse(delimiter, lines))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if value % 1:
            return f"{value:.15g}"
        # The number 7 shown as 007 is the id 007.
        digits = cell.number_format if re.fullmatch("0+", cell.number_format) else ""
        return f"{int(value):0{len(digits)}d}"
    return "" if value is None else str(value)


def _excel_sheets(path: Path, wanted: str | None) -> dict[str, Rows]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 2 * MAX_TABLE_BYTES:
            raise ReadError(_TOO_LARGE)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        book = openpyxl.load_workbook(file, data_only=True)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        sheets = [s for s in book.worksheets if s.title.strip().lower() == wanted.strip().lower()]
        if not sheets:
            raise unknown_name("sheet", wanted, book.sheetnames)
    found = {}
    for sheet in sheets:
        # Only the stored cells: formatting alone can stretch a sheet to a million rows.
        texts = {at: text for at, cell in sheet._cells.items() if (text := _cell_text(cell))}
        height, width = (max((at[axis] for at in texts), default=0) for axis in (0, 1))
        if height * width > _MAX_CELLS:
            raise ReadError(_TOO_LARGE)
        for merged in sheet.merged_cells.ranges:
            if text := texts.get((merged.min_row, merged.min_col), ""):
                for row in range(merged.min_row, min(merged.max_row, height) + 1):
                    texts[row, merged.min_col] = text
        found[sheet.title] = _numbered(
            [texts.get((row, column), "") for column in range(1, width + 1)]
            for row in range(1, height + 1)
        )
    return found


def read_sheets(
    path: Path, encoding: str | None = None, sheet: str | None = None, spaces: bool = True
) -> dict[str, Rows]:
    """Return a workbook's sheets by name, or a text file as one sheet without a name.

    With ``spaces``, text that has no other delimiter is split at spaces.
    """
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise ReadError(_TOO_LARGE)
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() in (".ods", ".numbers"):
        raise ReadError(
            "it is an old Excel file, has a password, or comes from another spreadsheet program. "
            "Save it as .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        return _excel_sheets(path, sheet)
    text, guessed = decode(data, encoding)
    if guessed:
        at, line = next((i, x) for i, x in enumerate(text.splitlines(), 1) if not x.isascii())
        letter = next(character for character in line if not character.isascii())
        warnings.warn(
            f"{path.name} is not valid Unicode, so its encoding was guessed: line {at} is read "
            f"with '{letter}'. If that is wrong, give {option('encoding', 'cp1257')}.",
            EEGWarning,
            stacklevel=2,
        )
    try:
        return {"": text_rows(text, spaces=spaces)}
    except csv.Error:
        raise ReadError(
            "it has a quotation mark that is never closed, or it is not a table. Check its "
            "quotation marks."
        ) from None
