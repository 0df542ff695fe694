"""What the sidecars of a BIDS recording add to it: channel types, bad channels and events."""

import re
from dataclasses import replace
from pathlib import Path

from eegnb.io._blame import blame
from eegnb.io.readers._breaks import LABEL_COLUMNS
from eegnb.io.readers._source import Mark, Source
from eegnb.io.sheets._cells import read_sheets
from eegnb.io.sheets._spelling import MISSING, number

_KINDS = {"eeg": "eeg", "ecg": "ecg", "emg": "emg", "trig": "stim"}
_KINDS |= dict.fromkeys(("eog", "heog", "veog"), "eog")
_TIMING = ("", "onset", "duration", "sample", "response_time")
_EMPTY = MISSING


def sidecars(path: Path) -> dict[str, Path]:
    """Return a BIDS recording's ``channels`` and ``events`` tables, its own or inherited."""
    if (match := re.fullmatch(r"(sub-[^_]+(?:_.+)?)_eeg", path.stem)) is None:
        return {}
    found = {}
    for kind in ("channels", "events"):
        table = path.with_name(f"{match[1]}_{kind}.tsv")
        if not table.is_file() and path.parent.name == "eeg":
            from mne_bids import get_bids_path_from_fname

            try:
                bids_path = get_bids_path_from_fname(path, check=False)
                shared = bids_path.find_matching_sidecar(kind, ".tsv", on_error="ignore")
            except (KeyError, ValueError, RuntimeError):  # named almost, but not quite, as in BIDS
                continue
            table = Path(shared or table)
        if table.is_file():
            found[kind] = table
    return found


def _records(path: Path | None) -> list[dict[str, str]]:
    if path is None:
        return []
    with blame(path):
        header, *rows = list(read_sheets(path)[""].values()) or [[]]
        return [dict(zip(map(str.lower, header), row, strict=False)) for row in rows]


def with_sidecars(source: Source, path: Path) -> Source:
    """Return the source with what its sidecars say, if it has any."""
    tables = sidecars(path)
    kinds, bad, marks = dict(source.kinds), set(source.bad), []
    described = {row.get("name"): row for row in _records(tables.get("channels"))}
    for i, label in enumerate(source.labels):
        row = described.get(label, {})
        if (kind := row.get("type", "").lower()) not in MISSING:
            kinds[i] = _KINDS.get(kind, "misc")
        if row.get("status", "").lower() == "bad":
            bad.add(i)
    for row in _records(tables.get("events")):
        onset, duration = number(row.get("onset", ""), "."), number(row.get("duration", ""), ".")
        cells = {c: t for c, t in row.items() if c not in _TIMING and t.lower() not in _EMPTY}
        texts = [cells[column] for column in LABEL_COLUMNS if column in cells] or [*cells.values()]
        if onset is not None and texts:
            marks.append(Mark(onset, duration or 0.0, texts[0], tuple(cells.items())))
    listed = {(round(mark.onset, 2), text) for mark in marks for _, text in mark.cells}
    marks += [mark for mark in source.marks if (round(mark.onset, 2), mark.text) not in listed]
    return replace(source, kinds=kinds, bad=bad, marks=marks)
