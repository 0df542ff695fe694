"""A user's own name map and electrode positions."""

import re
from pathlib import Path

import mne
import numpy as np

from eegnb.errors import InputError, ReadError, unknown_name
from eegnb.io import channels
from eegnb.io._blame import blame
from eegnb.io._options import ReadOptions, option
from eegnb.io.sheets._cells import read_sheets
from eegnb.io.sheets._spelling import MISSING, evident_decimal, number

_HEAD_RADIUS = 0.095


def _rows(path: Path, options: ReadOptions) -> list[list[str]]:
    rows = next(iter(read_sheets(path, options.encoding).values())).values()
    return [row for row in rows if not row[0].startswith("#")]


def name_map(options: ReadOptions) -> dict[str, str]:
    """Return the ``rename`` option as a mapping. A row of headings in a file matches no channel."""
    if not isinstance(options.rename, str):
        return options.rename or {}
    path, mapping = options.files()["rename"], dict[str, str]()
    with blame(path):
        for row in _rows(path, options):
            cells = [cell for cell in row if cell]
            if len(cells) >= 2 and mapping.setdefault(cells[0], cells[1]) != cells[1]:
                raise ReadError(f"it gives '{cells[0]}' two new names. Keep one.")
        if not mapping:
            raise ReadError("a name map needs two columns: the old name and the new.")
    return mapping


def cap_names(labels: list[str], options: ReadOptions, notes: list[str]) -> list[str]:
    """Name the numbered leads of a BioSemi cap of 16, 32 or 64 by their electrodes."""
    found = (re.fullmatch(r"(?:1-)?([A-H])(\d\d?)", channels.normalise_name(x)) for x in labels)
    leads = {i: 32 * (ord(m[1]) - ord("A")) + int(m[2]) - 1 for i, m in enumerate(found) if m}
    if sum(2 <= lead < 32 for lead in leads.values()) < 4:
        return labels  # A1 and A2 are the ears, and C3 or F4 is what it says
    if options.montage is None and sorted(leads.values()) in ([*range(32)], [*range(64)]):
        notes.append(
            "Its channels are numbered as BioSemi's leads, and have no positions. If the cap was "
            f"the standard one, give {option('montage', f'biosemi{len(leads)}')}."
        )
    if (cap := str(options.montage).lower()) not in ("biosemi16", "biosemi32", "biosemi64"):
        return labels
    electrodes = list(channels.builtin_positions(cap))  # MNE lists them in the order of the leads
    if max(leads.values()) >= len(electrodes) or 2 * max(leads.values()) < len(electrodes):
        raise ReadError(
            f"its {len(leads)} numbered leads are not those of the {cap} cap. Change "
            f"{option('montage')}, or name them with {option('rename')}."
        )
    return [electrodes[leads[i]] if i in leads else label for i, label in enumerate(labels)]


def _table_positions(path: Path, options: ReadOptions) -> dict[str, np.ndarray]:
    rows, columns = _rows(path, options), [0, 1, 2, 3]
    for i, row in enumerate(rows):
        headings = [re.sub(r"[\W_].*", "", cell.lower()) for cell in row]
        if {"x", "y", "z"} <= set(headings):
            words = ("name", "label", "labels", "channel", "electrode", "site", "ch")
            others = [j for j, h in enumerate(headings) if h and h not in ("x", "y", "z")]
            name = next((j for j in others if headings[j] in words), others[0] if others else 0)
            rows, columns = rows[i + 1 :], [name, *map(headings.index, "xyz")]
            break
    cells = [[row[j] for j in columns] for row in rows if len(row) > max(columns)]
    cells = [row for row in cells if not all(cell.lower() in MISSING for cell in row[1:])]
    numbers = [cell for row in cells for cell in row[1:]]
    decimal = evident_decimal(numbers) or ("," if "," in "".join(numbers) else ".")
    found = {row[0]: np.array([number(c, decimal) for c in row[1:]], dtype=float) for row in cells}
    if wrong := [name for name, xyz in found.items() if np.isnan(xyz).any()] or not found:
        where = f" (see '{wrong[0]}')" if isinstance(wrong, list) else ""
        raise ReadError(f"a table of positions needs a name and numbers x, y and z a row{where}.")
    return found


def _in_metres(given: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Scale positions to a head's size, and refuse axes that would turn every map."""
    radius = np.median([np.linalg.norm(xyz) for xyz in given.values()])
    if not radius > 0:
        raise InputError("The montage's positions are all zero. Give x, y and z of each electrode.")
    scale = next((s for s in (1, 1e-2, 1e-3) if 0.06 < radius * s < 0.16), _HEAD_RADIUS / radius)
    given = {name: xyz * scale for name, xyz in given.items()}
    standard = channels.positions(given)
    if len(standard) >= 4:
        theirs, ours = (np.array([p[name][:2] for name in standard]) for p in (given, standard))
        theirs, ours = theirs - theirs.mean(axis=0), ours - ours.mean(axis=0)
        if (theirs * ours).sum() < 0.5 * np.linalg.norm(theirs) * np.linalg.norm(ours):
            raise InputError(
                "The montage puts standard electrodes far from their places. Its x must point to "
                "the right ear, y to the nose and z up."
            )
    return given


def montage_positions(options: ReadOptions) -> dict[str, np.ndarray]:
    """Return the ``montage`` option as positions in metres in the head frame."""
    if isinstance(options.montage, dict):
        return _in_metres({name: np.array(xyz) for name, xyz in options.montage.items()})
    if (path := options.files().get("montage")) is None:
        builtin = {name.lower(): name for name in mne.channels.get_builtin_montages()}
        wanted = str(options.montage).lower().replace("standard_", "colin27_")
        if wanted not in builtin:
            raise unknown_name("montage", str(options.montage), builtin.values())
        return channels.builtin_positions(builtin[wanted])
    with blame(path):
        is_table = path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".txt")
        if is_table and b"theta" not in path.read_bytes()[:200].lower():
            return _in_metres(_table_positions(path, options))
        return _in_metres(channels.head_positions(mne.channels.read_custom_montage(path)))
