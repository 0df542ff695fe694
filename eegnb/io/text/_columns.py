"""Decide what each column of a text export is: a channel, time, a counter or markers."""

import re
from dataclasses import dataclass, field

import numpy as np

from eegnb.io import channels
from eegnb.io._options import ReadOptions, option, voltage_unit
from eegnb.io.sheets._spelling import MISSING, is_number, number
from eegnb.io.text._layout import CLOCK_TIME, Layout

_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*(\S+?)\s*[)\]]|[ _/,]\s*([nuµμm]?V|[nuµμm]?s|sec))", re.I)
_TIME = re.compile(
    r"t|ts|s|ms|secs?|(milli)?seconds?|zeit|aeg|temps|tiempo|tempo|latency|elapsed.*|clock|"
    r"(\w*[ _]?)time[ _]?(stamps?)?([ _(:].*)?",
    re.I,
)
_COUNTER = re.compile(
    r"(eeg\.)?(|#|n|nr|no|i|idx|id|row|index|unnamed.*|frame|counter|count|seq\w*|"
    r"(sample|packet|package|point)s?[ _]?(index|idx|id|no|nr|num|number|count(er)?|#)?)\.?",
    re.I,
)
_MARKER = re.compile(
    r"marker(?!index|type|hardware|s?[ _]?timestamp)|trig|^stim|event(?![ _]?(date|dur))|annot|"
    r"^(sti\b.*|status|labels?|class|condition|state|elements|comments?|notes?|eyes?(detection)?)$",
    re.I,
)
_NUMBERED = re.compile(r"(ch(an(nel)?)?|e[ex]g( channel)?|e|v|col(umn)?)?[ _.#-]*\d+", re.I)
_DEVICE = re.compile(r"exg channel \d+|raw_\w+|eeg\.\w+", re.I)
#: Columns in all, and of EEG: Ganglion, Cyton, and Cyton with Daisy.
_BRAINFLOW_EEG = {15: 4, 24: 8, 32: 16}
SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3}
SECONDS |= {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0}


@dataclass
class Columns:
    """The columns of a text file by their roles."""

    signals: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    markers: list[int] = field(default_factory=list)
    counter: int | None = None
    time: int | None = None
    #: Seconds in a unit of the time column, if the file says.
    tick: float | None = None
    notes: list[str] = field(default_factory=list)


def _names(layout: Layout, rows: list[list[str]]) -> list[str] | None:
    """Return the headings, which older OpenBCI and Emotiv files give in their remarks."""
    if layout.names:
        return list(layout.names)
    if match := re.search(r"\blabels:([^,]+)", layout.preamble):
        return (match[1].split() + ["other"] * layout.width)[: layout.width]
    if "openbci" in layout.preamble.lower():
        stated = re.search(r"number of channels\s*=\s*(\d+)", layout.preamble, re.I)
        count = int(stated[1]) if stated else max(n for n in (1, 4, 8, 16) if n < layout.width)
        names = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
        rest = rows[-1][len(names) :]
        return names + ["Timestamp" if CLOCK_TIME.search(cell) else "other" for cell in rest]
    return None


def _brainflow(rows: list[list[str]], layout: Layout, notes: list[str]) -> list[str] | None:
    """Return headings for BrainFlow's dump: a packet number first, Unix time and a marker last."""
    if layout.width < 5 or not rows:
        return None
    ends = np.array([[number(r[j], layout.decimal) for j in (0, layout.width - 2)] for r in rows])
    packet, time = ends.astype(float).T
    if not (np.isin(packet, range(256)).all() and (time > 1e9).all() and (time < 1e10).all()):
        return None
    if (count := _BRAINFLOW_EEG.get(layout.width)) is None:
        notes.append(
            "It looks like BrainFlow's export of an unknown board, whose other sensors would pass "
            f"for EEG. Name its {layout.width} columns with {option('channel_names')}."
        )
        return None
    notes.append(
        f"It is laid out as BrainFlow's export of an OpenBCI board, so columns 2 to {count + 1} "
        f"are the EEG. If not, name all {layout.width} with {option('channel_names')}."
    )
    eeg = [f"EXG Channel {i}" for i in range(count)]
    return ["Sample Index", *eeg, *["other"] * (layout.width - count - 3), "Timestamp", "Marker"]


def _behaviour(cells: list[str], decimal: str) -> str:
    """Tell from its values whether a column is a signal."""
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    if not filled:
        return "empty"
    if 10 * sum(map(is_number, filled)) <= len(filled):
        return "clock" if CLOCK_TIME.search(filled[-1]) else "text"
    values = np.array([number(cell, decimal) for cell in filled], dtype=float)
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    if 10 * len(filled) < len(cells):
        return "steps"
    if len(steps) < 8:
        return "signal"
    if np.mean(steps == 1) > 0.9:
        return "counter"
    even = (steps > 0).all() and np.mean(steps < 1.6 * np.median(steps)) > 0.95
    if (even and np.std(steps) < np.mean(steps)) or (values.min() > 1e9 and np.ptp(values) > 0):
        return "time"
    if (values % 1 == 0).all() and np.mean(steps != 0) < 0.1 and abs(values).max() < 2**16:
        return "steps" if steps.any() else "constant"
    return "signal"


def _stated_unit(preamble: str) -> str:
    if re.search(r"openbci|microvolt|units:emotiv|sampling rate:eeg_", preamble, re.I):
        return "uV"
    match = re.search(r"\b(?:units?|amplitudes?|values)\W+(?:in\W+)?(\w+)", preamble, re.I)
    return (voltage_unit(match[1]) or "") if match else ""


def assign_columns(layout: Layout, rows: list[list[str]], options: ReadOptions) -> Columns:
    """Give each column a role, from its heading and from a sample of rows."""
    columns, names = Columns(), _names(layout, rows)
    behaviours = [_behaviour([row[j] for row in rows], layout.decimal) for j in range(layout.width)]
    if names is None and len(options.channel_names or ()) == layout.width:
        names = options.channel_names
    names = names or _brainflow(rows, layout, columns.notes)
    chosen = {*(options.channel_types or ())}
    chosen = {name.casefold() for name in chosen.union(options.rename or ())}
    # Where a headset marks its EEG columns, the rest are band powers, contact quality and so on.
    marked = [n for n in names or () if _DEVICE.fullmatch(n)]
    marked = [n for n in marked if n[:3].lower() == "exg" or channels.positions([n])]
    is_muse = {"TP9", "AF7", "AF8", "TP10", "Right AUX"} <= {*(names or ())}
    default_unit = "uV" if marked or is_muse else _stated_unit(layout.preamble)

    for j, behaviour in enumerate(behaviours):
        heading = names[j] if names else ""
        match = _UNIT.fullmatch(heading)
        unit = (match[2] or match[3]) if match else (layout.units[j : j + 1] or ("",))[0]
        is_unit = voltage_unit(unit) or unit.lower() in SECONDS
        name = match[1] if match and is_unit else heading
        is_electrode = bool(channels.positions([name]))
        kind, is_free = channels.kind_of(name), not name or name.isdigit()
        if is_electrode or heading.casefold() in chosen:
            role = "signal"
        elif _TIME.fullmatch(name) or unit.lower() in SECONDS or behaviour == "clock":
            role = "time" if behaviour not in ("empty", "text", "constant") else "other"
        elif name and _MARKER.search(name):
            role = "marker"
        elif behaviour in ("counter", "time") and (is_free or not _NUMBERED.fullmatch(name)):
            role = behaviour if is_free or _COUNTER.fullmatch(name) else "other"
        elif (name and _COUNTER.fullmatch(name)) or (
            behaviour in ("text", "empty") and not (name and _NUMBERED.fullmatch(name))
        ):
            role = "other"
        elif (marked and heading not in marked) or kind in ("misc", "stim"):
            role = "signal" if re.search("aux", name, re.I) else "other"
        elif (
            kind == "eeg"
            and not _NUMBERED.fullmatch(name)
            and "signal" in behaviours
            and (behaviour == "steps" or (behaviour == "constant" and name))
        ):
            role = "marker" if behaviour == "steps" else "other"
            columns.notes.append(f"Column {j + 1} hardly changes, so it is not taken for EEG.")
        else:
            role = "signal"

        if role == "signal":
            columns.signals.append(j)
            columns.labels.append(name if not is_free else f"Ch{len(columns.signals)}")
            columns.units.append(unit if voltage_unit(unit) else default_unit)
        elif role == "marker":
            columns.markers.append(j)
        elif role == "counter" and columns.counter is None:
            columns.counter = j
        elif role == "time" and columns.time is None:
            columns.time = j
            columns.tick = 1.0 if behaviour == "clock" else SECONDS.get((unit or name).lower())
    return columns
