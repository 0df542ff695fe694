"""Give a source's channels their names, kinds, positions and scale."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from eegnb.errors import ReadError
from eegnb.io import channels
from eegnb.io._options import VOLTS, ReadOptions, option, voltage_unit
from eegnb.io.readers._montage import cap_names, montage_positions, name_map
from eegnb.io.readers._source import Source, probe

T = TypeVar("T")

#: The standard deviation of one second of scalp EEG lies in this range, in volts. It spans less
#: than the factor of 1,000 between units, so at most one unit can fit.
_PLAUSIBLE = (1e-6, 400e-6)
#: The row of headings in a file of old and new names.
_HEADING = re.compile(r"(old|from|orig|source|current|name|label|chan|electrode)\D*", re.I)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + f" and {len(names) - 10} more" * (len(names) > 10)


def _note_unmatched(keys: Iterable[str], name: str, labels: list[str], notes: list[str]) -> None:
    known = {channels.normalise_name(label).casefold() for label in labels}
    if unmatched := [f"'{k}'" for k in keys if channels.normalise_name(k).casefold() not in known]:
        notes.append(f"No channel is called {_listed(unmatched)}, which {option(name)} lists.")


def _look_up(table: Mapping[str, T], *spellings: list[str]) -> dict[int, T]:
    """Match a user's keys to channels, by any of their spellings and in any case."""
    folded = {channels.normalise_name(key).casefold(): value for key, value in table.items()}
    found: dict[int, T] = {}
    for i, names in enumerate(zip(*spellings, strict=True)):
        for name in names:
            if name in table:
                found.setdefault(i, table[name])
        for name in names:
            if (key := channels.normalise_name(name).casefold()) in folded:
                found.setdefault(i, folded[key])
    return found


def name_channels(source: Source, options: ReadOptions) -> tuple[list[str], list[str]]:
    """Return each channel's unique standard name and its kind."""
    labels, hints = list(source.labels), dict(source.kinds)
    if (given := options.channel_names) is not None:
        eeg = [
            i for i, label in enumerate(labels) if hints.get(i, channels.kind_of(label)) == "eeg"
        ]
        if len(given) not in (len(labels), len(eeg)):
            raise ReadError(
                f"it has {len(labels)} channels, {len(eeg)} of them EEG, but "
                f"{option('channel_names')} lists {len(given)}. Give one name for each."
            )
        for i, name in zip(
            eeg if len(given) == len(eeg) else range(len(labels)), given, strict=True
        ):
            labels[i], hints[i] = name, channels.kind_of(name)
    if options.rename:
        new_names = name_map(options)
        keys = [k for i, k in enumerate(new_names) if i or not _HEADING.fullmatch(k)]
        _note_unmatched(keys or new_names, "rename", labels, source.notes)
        for i, name in _look_up(new_names, labels).items():
            labels[i], hints[i] = name, channels.kind_of(name)

    labels = cap_names(labels, options, source.notes)
    names = channels.normalise_names(labels)
    kinds = [channels.kind_of(label) for label in labels]
    kinds = [hints.get(i, kind) if kind == "eeg" else kind for i, kind in enumerate(kinds)]
    placed = channels.positions(n for n, kind in zip(names, kinds, strict=True) if kind == "eeg")
    single = [n for n, k in zip(names, kinds, strict=True) if k == "eeg" and n in placed]
    volts = [n for n, unit in zip(names, source.units, strict=True) if voltage_unit(unit)]
    in_volts, placed_in_volts = bool(volts), any(name in placed for name in volts)
    # Sleep labs call the eye leads E1 and E2; in a net, more numbers follow.
    eyes = {name for name in names if re.fullmatch(r"E\d+(-.*)?", name)}
    eyes = eyes if single and all(re.match(r"E[12]\b", name) for name in eyes) else set()
    pairs = []
    for i, name in enumerate(names):
        if kinds[i] != "eeg":
            # "EOG Fp1" must not pass for the electrode.
            names[i] = " ".join(labels[i].split())
        elif name in eyes:
            kinds[i] = "eog"
        elif name not in placed:
            # Beside electrodes in volts, a channel without a unit is some other input.
            unit = source.units[i]
            is_sensor = not voltage_unit(unit) and (
                in_volts if unit.strip("-? ") else placed_in_volts
            )
            if is_sensor or (single and channels.is_bipolar(name)):
                kinds[i] = "misc"
                pairs += [i] * (not is_sensor)
    chosen = _look_up(options.channel_types or {}, labels, names)
    for i, kind in chosen.items():
        kinds[i] = kind
    _note_unmatched(options.channel_types or (), "channel_types", labels + names, source.notes)
    # A few spare inputs beside a cap, such as A2-A1 or 23A-23R, are nothing to remark on.
    dropped = [names[i] for i in pairs if i not in chosen]
    is_scalp = any(channels.positions(re.findall(r"\b(?![AM][12]\b)\w+", n)) for n in dropped)
    if is_scalp or len(dropped) >= max(len(single), 1):
        source.notes.append(
            f"Beside single electrodes, bipolar pairs are not taken for EEG: {_listed(dropped)}. "
            f"To measure them, give {option('channel_types', 'NAME=eeg')}."
        )
    return _unique(names, labels, source.notes), kinds


def _unique(names: list[str], labels: list[str], notes: list[str]) -> list[str]:
    names = [name or f"Ch{i + 1}" for i, name in enumerate(names)]
    seen: Counter[str] = Counter()
    # Of T3 and T7 in one file, the channel that is labelled T7 keeps that name.
    for i in sorted(range(len(names)), key=lambda i: names[i].lower() not in labels[i].lower()):
        name = names[i]
        seen[name] += 1
        if seen[name] > 1:
            while (candidate := f"{name} #{seen[name]}") in names:
                seen[name] += 1
            names[i] = candidate
            if channels.kind_of(name) == "eeg":
                notes.append(f"A second channel is called {name}; it is read as '{candidate}'.")
    return names


def place_channels(
    source: Source, names: list[str], kinds: list[str], options: ReadOptions
) -> dict[str, np.ndarray]:
    """Return positions from the user's montage, else from standard names, else from the file."""
    eeg = [name for name, kind in zip(names, kinds, strict=True) if kind == "eeg"]
    own = {names[i]: xyz for i, xyz in source.positions.items()}
    standard, net = channels.positions(eeg), channels.net_of(eeg)
    if options.montage is not None:
        given = _look_up(montage_positions(options), names, source.labels)
        if not given:
            raise ReadError(
                f"none of its channels ({', '.join(eeg[:5])}, ...) is in the montage. "
                f"Choose another, or match the names with {option('rename')}."
            )
        placed = ({} if net else standard) | {names[i]: xyz for i, xyz in given.items()}
    elif net and own:
        placed = own
    else:
        placed = own | standard
        if net and net != "unknown":
            source.notes.append(
                f"The channels are numbered as in the {net} layout, whose positions are used. "
                f"For another, give {option('montage')}."
            )
    placed = {name: placed[name] for name in eeg if name in placed}
    declared = {names[i] for i in _look_up(options.channel_types or {}, source.labels, names)}
    unknown = [n for n in eeg if n not in placed and n not in declared]
    if placed and unknown:
        source.notes.append(
            f"Taken for EEG, though they have no known position: {_listed(unknown)}. If they are "
            f"something else, give {option('channel_types', 'NAME=misc')}."
        )
    return placed


def _amplitude(source: Source, rows: list[int], seconds: float, scale: Any = 1.0) -> float:
    """Return the typical standard deviation in a second; NaN if all is flat."""
    spreads = []
    for window in probe(source, seconds):
        window = (window * scale)[rows]
        window = window[np.isfinite(window).all(axis=1) & (window != window[:, :1]).any(axis=1)]
        if window.size and window.shape[1] > 2:
            ramp = np.linspace(-1, 1, window.shape[1])
            spreads += list((window - np.outer(window @ ramp / (ramp @ ramp), ramp)).std(axis=1))
    return float(np.median(spreads)) if spreads else np.nan


def scale_channels(source: Source, kinds: list[str], options: ReadOptions) -> np.ndarray:
    """Return the factor that turns each channel into volts; 1 for what is no voltage."""
    units = [voltage_unit(unit) for unit in source.units]
    eeg = [i for i, kind in enumerate(kinds) if kind == "eeg"]
    unstated = [i for i in eeg if units[i] is None]
    fallback = options.unit
    if source.calibrated:
        if options.unit:
            source.notes.append(f"This format states its unit, so {option('unit')} is ignored.")
    elif options.unit and not unstated:
        if stated := {units[i] for i in eeg} - {options.unit}:
            said = " and ".join(sorted(map(str, stated)))
            source.notes.append(f"The file says {said}, but is read in {options.unit} as asked.")
        for i in eeg:
            units[i] = options.unit
    elif unstated and not options.unit:
        size = _amplitude(source, unstated, np.inf)
        fits = [u for u in ("uV", "mV", "V") if _PLAUSIBLE[0] <= size * VOLTS[u] <= _PLAUSIBLE[1]]
        others = {unit for i in eeg if (unit := units[i])}
        if not fits and np.isnan(size) and len(others) == 1:
            fits = list(others)  # a flat channel is flat in any unit
        if not fits:
            seen = "it is flat" if np.isnan(size) else f"it varies by about {size:.3g}"
            raise ReadError(
                f"it does not state the unit of its EEG, and the signal does not show it ({seen}). "
                f"Give {option('unit', 'uV')}, or mV, V or nV."
            )
        fallback = fits[0]
        if not np.isnan(size):
            source.notes.append(
                f"The file states no unit. It is read in {fallback}, the only one that gives the "
                f"size of EEG. To settle it, give {option('unit')}."
            )
    for i, kind in enumerate(kinds):
        if units[i] is None and kind in ("eeg", "eog", "ecg", "emg"):
            units[i] = fallback
    scale = np.array(
        [VOLTS[u] if u and kind != "stim" else 1.0 for u, kind in zip(units, kinds, strict=True)]
    )
    size = _amplitude(source, eeg, 30, scale[:, None])
    if size < _PLAUSIBLE[0] / 10 or size > _PLAUSIBLE[1] * 10:
        remedy = "Check how it was exported" if source.calibrated else f"Check {option('unit')}"
        source.notes.append(f"It varies by {size * 1e6:.2g} µV, which is unlike EEG. {remedy}.")
    return scale
