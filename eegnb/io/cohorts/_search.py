"""Sort the files of a folder into recordings, tables and the rest."""

import os
import re
from pathlib import Path

from eegnb.errors import EEGError, ReadError
from eegnb.io import channels
from eegnb.io._blame import blame
from eegnb.io._options import CohortOptions
from eegnb.io.cohorts._unfetched import absence
from eegnb.io.formats import RECORDING_SUFFIXES, TABLE_SUFFIXES, TEXT_SUFFIXES, main_file, suffix_of
from eegnb.io.sheets._cells import read_sheets, text_rows
from eegnb.io.sheets._spelling import decode, is_number
from eegnb.io.sheets._table import find_header, roles_of
from eegnb.io.text._content import content_of

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_RECORDINGS = 100_000
#: MNE's names for files that hold something else, and for the later parts of a split recording.
_OTHER_FIF = re.compile(
    r".*([-_](epo|ave|ica|fwd|inv|cov|eve|trans|src|bem|proj|annot)|raw-\d+)\.fif(\.gz)?", re.I
)
_SIDECAR = re.compile(
    r".*_(events|channels|electrodes)\.tsv|sub-.*_(scans|sessions)\.tsv|.*_(physio\w*|stim)\.tsv\.gz"
)


def contents_of(path: Path, settings: CohortOptions) -> str:
    """Return "recording", "listing" for a table of them, "table" for another, or "other"."""
    suffix = suffix_of(path)
    if suffix.removesuffix(".gz") not in (*TEXT_SUFFIXES, *WORKBOOKS):
        return "recording" if suffix in RECORDING_SUFFIXES else "other"
    if absence(path):  # only its name can tell
        return (
            "table" if suffix in WORKBOOKS or path.stem.lower() == "participants" else "recording"
        )
    try:
        with blame(path):
            if suffix in WORKBOOKS:
                sheets = list(read_sheets(path).values())
            else:
                text = decode(content_of(path)(0, 2**16), settings.encoding)[0]
                sheets = [text_rows(text.replace("\0", ""), 200)]
    except EEGError:
        return "table" if suffix in WORKBOOKS else "recording"
    for rows in sheets:
        at = find_header(rows, ("path", "subject"), settings.columns)
        if at and not channels.positions(rows[at]):
            return "other" if suffix.endswith(".gz") else "listing"  # tables are not unpacked
    if suffix in WORKBOOKS or path.stem.lower() == "participants":
        return "table"
    lines = list(sheets[0].values())
    words = [row for row in lines[:50] if not any(map(is_number, row))]
    # Ids such as P1 and C2 are electrodes too, but a row of a table has only one of them.
    if any(len(channels.positions(row)) > 2 for row in words):
        return "recording"
    for row in words:
        # "Subject,Jane" above the samples is a remark, not a heading.
        is_heading = sum(map(bool, row)) > 2 or not any(map(is_number, lines[-1][:1]))
        if is_heading and roles_of(row, settings.columns).keys() & {"path", "subject"}:
            return "table"
    cells = [cell for row in lines[len(lines) // 2 :] for cell in row if cell]
    return "recording" if not cells or 2 * sum(map(is_number, cells)) >= len(cells) else "other"


def files_under(folder: Path, settings: CohortOptions) -> list[Path]:
    """Return what could be recordings or tables, with one file for each set of files."""
    found: dict[Path, None] = {}
    visited = set()
    for root, folders, names in os.walk(folder, followlinks=True):
        visited.add(os.path.realpath(root))
        if Path(root) != folder and {"run.json", "notebook.ipynb"} & {*names}:
            folders[:], names = [], []  # the results of a study
        names += [name for name in folders if name.lower().endswith(".mff")]
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith((".", "__"))
            and name not in (*names, "derivatives")
            and os.path.realpath(Path(root, name)) not in visited
            and settings.allows(Path(root, name))
        ]
        for path in (Path(root, name) for name in sorted(names)):
            if path.name.startswith((".", "~$")) or _OTHER_FIF.fullmatch(path.name):
                continue
            if _SIDECAR.fullmatch(path.name):
                continue
            if suffix_of(path) in (*RECORDING_SUFFIXES, *TABLE_SUFFIXES):
                if not settings.allows(path):
                    raise ReadError(f"{path.name} leads outside the folder that may be read.")
                found[main_file(path)] = None
        if len(found) > MAX_RECORDINGS:
            raise ReadError(
                f"{folder} holds over {MAX_RECORDINGS:,} files. Choose one of its subfolders."
            )
    return list(found)
