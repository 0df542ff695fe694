"""The day on which a recording was made, for the audit of periods alone.

A date identifies a person. It stays out of the readers, and so out of the cache and every output.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import mne

from eegnb.io.formats import main_file, recording_files, suffix_of
from eegnb.io.readers._through_mne import open_raw
from eegnb.io.sheets._spelling import MISSING, evident_day_first, iso_date

#: BIDS moves anonymised dates to 1925 or before, and EDF cannot hold a year before 1985.
_FIRST_YEAR = 1985


def _day(iso: str | None) -> int | None:
    """Return the day's number, unless the date is a placeholder of an anonymising tool."""
    try:
        date = datetime.date.fromisoformat((iso or "")[:10])
    except ValueError:
        return None
    real = date.year >= _FIRST_YEAR and (date.month, date.day) != (1, 1)
    return date.toordinal() if real and date <= datetime.date.today() else None


def _head(path: Path, size: int) -> str:
    with path.open("rb") as file:
        return file.read(size).decode("latin-1")


def _edf(path: Path) -> str | None:
    head = _head(path, 176)
    return None if head[88:].startswith("Startdate X") else iso_date(head[168:], True)


def _neuroscan(path: Path) -> str | None:
    # The day comes first in some countries, and the file does not say which.
    return None if len(days := _either_way(_head(path, 235)[225:].strip("\0 "))) != 1 else days[0]


def _either_way(text: str) -> list[str]:
    return list({iso for first in (True, False) if (iso := iso_date(text, first))})


def _in_companion(suffixes: tuple[str, ...], pattern: str) -> Callable[[Path], str | None]:
    def read(path: Path) -> str | None:
        texts = (_head(f, 2**14) for f in recording_files(path) if suffix_of(f) in suffixes)
        found = re.search(pattern, "".join(texts))
        return found and iso_date("-".join(found.groups()), True)

    return read


def _through_mne(path: Path) -> str | None:
    date = open_raw(mne.io.read_raw, path).info["meas_date"]
    return date and date.isoformat()


_HEADERS = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), _edf),
    ".cnt": _neuroscan,
    **dict.fromkeys(
        (".vhdr", ".ahdr"),
        _in_companion((".vmrk", ".amrk"), r"New Segment,[^\n]*,(\d{4})(\d\d)(\d\d)\d{12}"),
    ),
    **dict.fromkeys(
        (".cdt", ".dat"),
        _in_companion(
            (".dpa", ".dpo", ".dap"),
            r"StartYear\s*=\s*(\d+)\s+StartMonth\s*=\s*(\d+)\s+StartDay\s*=\s*(\d+)",
        ),
    ),
    **dict.fromkeys((".fif", ".fif.gz", ".mff", ".raw", ".egi", ".gdf", ".eeg"), _through_mne),
}


def _bids_scans(path: Path) -> str | None:
    for table in path.parent.parent.glob("sub-*_scans.tsv") if path.parent.name == "eeg" else ():
        for row in _head(table, 2**20).splitlines():
            if path.name in row and (found := re.search(r"\t(\d{4}-\d\d-\d\d)T", row)):
                return found[1]
    return None


def recording_day(path: Path) -> int | None:
    """Return the number of the day in a recording's BIDS table of scans, or else in its header."""
    try:
        path = main_file(path)
        read = _HEADERS.get(suffix_of(path))
        return _day(_bids_scans(path) or (read(path) if read else None))
    except Exception:  # the readers report a damaged file, and an error might quote its header
        return None


def column_days(heading: str, cells: Sequence[object]) -> list[int | None] | None:
    """Return a column's days as numbers, or None if it is no column of dates.

    A date that could have the day or the month first is unknown, unless the others settle it.
    """
    texts = [re.sub(r"\.0$", "", str(cell).strip()) for cell in cells]
    if re.search(r"date|dob|birth", heading, re.I):
        texts = [_from_number(text) for text in texts]
    filled = [text for text in texts if text.lower() not in {*MISSING, "nan", "nat", "none"}]
    if 2 * sum(bool(_either_way(text)) for text in filled) <= len(filled):
        return None
    if (day_first := evident_day_first(filled)) is not None:
        return [_day(iso_date(text, day_first)) for text in texts]
    return [_day(days[0]) if len(days := _either_way(text)) == 1 else None for text in texts]


def _from_number(text: str) -> str:
    if re.fullmatch(r"[2-5]\d{4}", text):  # Excel's count of days
        return str(datetime.date(1899, 12, 30) + datetime.timedelta(int(text)))
    return re.sub(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$", r"\1-\2-\3", text)
