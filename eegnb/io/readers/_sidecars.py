"""What the sidecars of a BIDS recording add to it: channel types, bad channels and events."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from eegnb.io._blame import blame
from eegnb.io.channels import normalise_name, normalise_names
from eegnb.io.readers._breaks import LABEL_COLUMNS
from eegnb.io.readers._inheritance import applicable
from eegnb.io.readers._source import Mark, Source
from eegnb.io.sheets._cells import read_sheets
from eegnb.io.sheets._spelling import MISSING, decode, number, tidy

_KINDS = {"eeg": "eeg", "ecg": "ecg", "emg": "emg", "trig": "stim"}
_KINDS |= dict.fromkeys(("eog", "heog", "veog"), "eog")
_TIMING = ("", "onset", "duration", "sample", "response_time")
#: The column that each table must have.
_FIRST_COLUMN = {"channels": "name", "events": "onset"}

Row = dict[str, str]


def _time_units(file: Path) -> dict[str, str]:
    """Return "ms", "samples" or "s" for each column of times whose unit an events.json gives."""
    try:
        described, units = json.loads(decode(file.read_bytes(), None)[0]), {}
        for column in ("onset", "duration"):
            if unit := str(described.get(column, {}).get("Units", "")).strip().lower():
                is_ms = re.fullmatch(r"ms(ecs?)?|millisec\w*", unit)
                units[column] = "ms" if is_ms else "samples" if "sample" in unit else "s"
    except (OSError, ValueError, AttributeError):  # it only describes; the standard says seconds
        return {}
    return units


def sidecars(path: Path) -> dict[str, Path]:
    """Return the sidecars that bear on how a BIDS recording is read, its own or inherited."""
    nearest = {kind: next(applicable(path, f"{kind}.tsv"), None) for kind in _FIRST_COLUMN}
    found = {kind: table for kind, table in nearest.items() if table and table.is_file()}
    # A recording is known by the content of these files, so one that changes nothing stays out.
    for file in applicable(path, "events.json") if "events" in found else ():
        if units := _time_units(file):
            return found | ({"units": file} if {*units.values()} != {"s"} else {})
    return found


def _records(
    tables: dict[str, Path], kind: str, encoding: str | None, notes: list[str]
) -> list[Row]:
    if (path := tables.get(kind)) is None:
        return []
    with blame(path):
        rows = list(next(iter(read_sheets(path, encoding).values())).values())
        lines = decode(path.read_bytes(), encoding)[0].splitlines()
        tabs = lines[0].count("\t") if lines else 0
        whole_rows = (a for a, b in pairwise(lines) if a.count("\t") == b.count("\t") == tabs)
        if any(re.search(r'\t"[^"]*$', line) for line in whole_rows):
            # A label begins with a quotation mark, and has swallowed the rows after it.
            rows = [[tidy(cell) for cell in line.split("\t")] for line in lines]
    for i, row in enumerate(rows):
        if _FIRST_COLUMN[kind] in (header := [re.sub(r"[\s-]+", "_", c.lower()) for c in row]):
            return [dict(zip(header, r, strict=False)) for r in rows[i + 1 :] if r != row]
    if rows:
        notes.append(f"{path.name} has no column '{_FIRST_COLUMN[kind]}', so it is not used.")
    return []


def _spellings(labels: Sequence[str]) -> Iterator[Sequence[str]]:
    """Yield the labels as they are, and then with less and less of what programs add to them."""
    yield labels
    for names in (map(normalise_name, labels), normalise_names(labels)):
        yield [re.sub(r"[\s._]", "", name).casefold() for name in names]


def _match(labels: Sequence[str], names: Sequence[str]) -> dict[int, int]:
    """Return the row for each channel: that of its label, or else of the same electrode."""
    matched: dict[int, int] = {}
    for ours, theirs in zip(_spellings(labels), _spellings(names), strict=True):
        taken = {*matched.values()}
        free = {j: name for j, name in enumerate(theirs) if j not in taken}
        for i, label in enumerate(ours):
            j = next((j for j, name in free.items() if name == label), None)
            if i not in matched and j is not None:
                matched[i] = j
                del free[j]
    return matched


def _with_channels(source: Source, rows: list[Row]) -> Source:
    names = [row.get("name", "") for row in rows]
    matched = _match(source.labels, names)
    bad = {j for j, row in enumerate(rows) if row.get("status", "").lower().rstrip(".") == "bad"}
    if lost := sorted(bad - {*matched.values()}):
        # The standard asks for the file's order, which the names that do match must bear out.
        in_order = len(rows) == len(source.labels) and all(i == j for i, j in matched.items())
        for j in lost:
            outcome = (
                f"{source.labels[j]}, which has the same place in the order, is marked bad"
                if in_order
                else "no channel is marked bad for it. Correct the name in the table"
            )
            source.notes.append(
                f"Its table of channels marks '{names[j]}' as bad, but no channel has that name, "
                f"so {outcome}."
            )
        matched |= {j: j for j in lost if in_order}
    types = {i: rows[j].get("type", "").lower().rstrip(".") for i, j in matched.items()}
    kinds = {i: _KINDS.get(kind, "misc") for i, kind in types.items() if kind not in MISSING}
    marked = {i for i, j in matched.items() if j in bad}
    return replace(source, kinds=source.kinds | kinds, bad=source.bad | marked)


def _time(cell: str) -> float | None:
    """Read a time, which a spreadsheet may have saved with a decimal comma."""
    return number(cell, "," if "," in cell and "." not in cell else ".")


def _with_events(source: Source, rows: list[Row], units: dict[str, str]) -> Source:
    ticks = {"s": 1.0, "ms": 1e-3, "samples": 1 / source.sfreq}
    unit = units.get("onset", "s")
    marks, untimed = [], 0
    for row in rows:
        onset, duration = (_time(row.get(column, "")) for column in ("onset", "duration"))
        cells = {c: t for c, t in row.items() if c not in _TIMING and t.lower() not in MISSING}
        texts = [cells[column] for column in LABEL_COLUMNS if column in cells] or [*cells.values()]
        if onset is not None and texts:
            length = (duration or 0.0) * ticks[units.get("duration", unit)]
            marks.append(Mark(onset * ticks[unit], length, texts[0], tuple(cells.items())))
        elif texts:
            untimed += 1
    if untimed:
        source.notes.append(f"{untimed} of its events have an onset that is no number: not used.")
    seconds = source.n_samples / source.sfreq
    if late := sum(mark.onset > 2 * seconds + 60 for mark in marks):
        source.notes.append(
            f"{late} of its events lie far beyond its end at {seconds:g} s. Check that the table "
            "belongs to it, and that its onsets are in seconds."
        )
    listed = {(round(mark.onset, 2), text) for mark in marks for _, text in mark.cells}
    marks += [mark for mark in source.marks if (round(mark.onset, 2), mark.text) not in listed]
    return replace(source, marks=marks)


def with_sidecars(source: Source, path: Path, encoding: str | None = None) -> Source:
    """Return the source with what its sidecars say, if it has any."""
    tables, source = sidecars(path), replace(source, notes=list(source.notes))
    for kind in _FIRST_COLUMN:
        if kind not in tables and (link := next(applicable(path, f"{kind}.tsv"), None)):
            source.notes.append(f"{link.name} is a link to a file that is absent: it is not used.")
    if rows := _records(tables, "channels", encoding, source.notes):
        source = _with_channels(source, rows)
    units = _time_units(tables["units"]) if "units" in tables else {}
    return _with_events(source, _records(tables, "events", encoding, source.notes), units)
