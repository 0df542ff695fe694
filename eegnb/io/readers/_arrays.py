"""MATLAB and NumPy arrays, and EEGLAB sets, which are MATLAB files too."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ASK_SFREQ, ReadOptions, option
from eegnb.io.readers._averages import averaged, epoched, refuse_one_trial
from eegnb.io.readers._binary import from_file, matrix_reader, samples_held
from eegnb.io.readers._companions import beside, companion, missing
from eegnb.io.readers._source import MAX_CHANNELS, Mark, Source, check_limits
from eegnb.io.readers._variables import Matrix, as_matrix, matlab_variables, numpy_variables

_SIGNAL = r"(eeg|raw)?(data|signals?|sig)|eeg|trial|val"
_RATE = r"fs|sr|sf|srate|sfreq|fsample|fsamp|rate|samp(le|ling)?(rate|freq|frequency)(hz)?"
_LABELS = r"(ch|chan|channel|electrode)?(names?|labels?)|channels|chans|electrodes"
_TIME = r"t|times?|timestamps?|timevec(tor)?"


def _named(variables: dict[str, Any], pattern: str) -> list[str]:
    leaves = {name: name.rpartition(".")[2].replace("_", "").lower() for name in variables}
    return [name for name, leaf in leaves.items() if re.fullmatch(pattern, leaf)]


def _beside(variables: dict[str, Any], signal: str, pattern: str) -> list[Any]:
    """Return the values with such a name, those in the signal's own structure first."""
    names = [name for name in _named(variables, pattern) if "urchanlocs" not in name]
    near = [name for name in names if name.startswith(signal.rpartition(".")[0])]
    return [variables[name] for name in near or names]


def _choose(variables: dict[str, Any], wanted: str | None) -> tuple[str, Matrix]:
    matrices = {name: m for name, value in variables.items() if (m := as_matrix(value))}
    long = {name: m for name, m in matrices.items() if max(m.shape) >= 32}
    if wanted in matrices:
        return wanted, matrices[wanted]
    names = [name for name in long if name not in _named(long, _TIME)]
    if len(names) > 1:
        names = _named(long, _SIGNAL) or names
    if len(names) == 1 and (wanted is None or len(variables) == 1):
        return names[0], long[names[0]]
    if not long:
        raise ReadError(
            "it holds no array of numbers long enough to be a signal. Save the signal as a plain "
            "matrix; pickled objects, tables and cells of several trials are not read."
        )
    long = dict(sorted(long.items(), key=lambda item: -math.prod(item[1].shape)))
    listed = ", ".join(f"{n} ({' × '.join(map(str, m.shape))})" for n, m in list(long.items())[:12])
    cause = f"it has no array '{wanted}'" if wanted else "several arrays could be the signal"
    raise ReadError(f"{cause}: {listed}. Choose with {option('variable', next(iter(long)))}.")


def _strings(value: Any) -> list[str]:
    items = np.ravel(value).tolist() if isinstance(value, np.ndarray | str) else value
    if not isinstance(items, list) or not all(isinstance(x, str | bytes) for x in items):
        return []
    return [(x.decode("utf-8", "replace") if isinstance(x, bytes) else x).strip() for x in items]


def _scalar(value: Any) -> float | None:
    if isinstance(value, int | float | np.number | np.ndarray) and np.size(value) == 1:
        array = np.ravel(value)
        return float(array[0]) if array.dtype.kind in "iuf" else None
    return None


def _is_average(variables: dict[str, Any], signal: str) -> bool:
    """Know the averages of ERPLAB, FieldTrip and Brainstorm by the fields of their structures."""

    def has(pattern: str) -> list[Any]:
        names = [name for name in _named(variables, pattern) if ".cfg." not in f".{name}"]
        homes = [(name.rpartition(".")[0], variables[name]) for name in names]
        return [value for home, value in homes if not signal or home == signal.rpartition(".")[0]]

    if not signal and _named(variables, _SIGNAL):
        return False  # it has a recording too
    trials = [_scalar(count) or 1 for count in has("navg")]
    return bool(has("bindata") or (has("avg") and has("dimord")) or max(trials, default=1) > 1)


def read_array(path: Path, options: ReadOptions) -> Source:
    """Describe the signal in a MATLAB or NumPy file."""
    is_matlab = path.suffix.lower() == ".mat"
    variables = matlab_variables(path) if is_matlab else numpy_variables(path)
    if _is_average(variables, options.variable or ""):
        raise averaged()
    name, matrix = _choose(variables, options.variable)
    if len(matrix.shape) > 2:
        raise epoched()
    axis = int(matrix.shape[1] < matrix.shape[0])
    n_channels, n_samples = matrix.shape[axis], matrix.shape[1 - axis]
    notes = []
    stated = {rate for value in _beside(variables, name, _RATE) if (rate := _scalar(value))}
    if options.sfreq is None and len(stated) != 1:
        cause = "gives several sampling rates" if stated else "does not give its sampling rate"
        raise ReadError(f"it {cause}. {ASK_SFREQ}")
    sfreq = options.sfreq or min(stated)
    if stated and sfreq not in stated:
        notes.append(f"The file says {min(stated):g} Hz, but is read at {sfreq:g} Hz as asked.")
    check_limits(n_channels, sfreq, n_samples)
    for times in map(as_matrix, _beside(variables, name, _TIME)):
        if times and times.shape == (1, n_samples):
            refuse_one_trial(times.reader(0)(0, 1).item(), n_samples / sfreq)
    if n_samples <= MAX_CHANNELS and n_samples < 2 * n_channels:
        notes.append(f"The longer side of its {n_channels} × {n_samples} array is taken for time.")

    lists = [names for value in _beside(variables, name, _LABELS) if (names := _strings(value))]
    labels = next((names for names in lists if len(names) == n_channels), None)
    if labels is None and any(len(names) > 1 for names in lists) and not options.channel_names:
        raise ReadError(
            f"it has {n_channels} channels but {max(map(len, lists))} names for them. "
            f"Give {option('channel_names')}."
        )
    units = next(filter(None, map(_strings, _beside(variables, name, "units?"))), [""])
    read = matrix.reader(axis)
    steps = np.diff(read(0, min(n_samples, 2048)), axis=1)
    even = (steps > 0).all(axis=1) & (steps < 3 * steps[:, :1]).all(axis=1)
    counters = np.flatnonzero(even).tolist() if n_channels > 1 and n_samples > 32 else []
    notes += [f"Channel {i + 1} only counts upward, so it is not taken for EEG." for i in counters]
    return Source(
        labels=labels or [f"Ch{i + 1}" for i in range(n_channels)],
        sfreq=sfreq,
        n_samples=n_samples,
        read=read,
        units=units if len(units) == n_channels else units[:1] * n_channels,
        kinds=dict.fromkeys(counters, "misc"),
        notes=notes,
    )


def _eeglab_fields(path: Path) -> dict[str, Any]:
    return {name.removeprefix("EEG."): value for name, value in matlab_variables(path).items()}


def eeglab_files(path: Path) -> list[Path]:
    """Return the data file of an EEGLAB set, if it has one."""
    if (found := beside(path, ".fdt")) is None:
        named = _eeglab_fields(path).get("data")
        found = companion(path, named, (".fdt",)) if isinstance(named, str) else None
    return [found] if found else []


def _column(fields: dict[str, Any], name: str, length: int) -> list[Any]:
    """Return one field of an array of structures, which MATLAB does not wrap if there is one."""
    value = fields.get(name)
    values = list(value) if isinstance(value, list | np.ndarray) and np.ndim(value[:0]) else [value]
    return values if len(values) == length else [None] * length


def _eeglab_marks(fields: dict[str, Any], sfreq: float) -> list[Mark]:
    latency = fields.get("event.latency", [])
    count = len(latency) if isinstance(latency, list) else np.size(latency)
    columns = (_column(fields, f"event.{name}", count) for name in ("latency", "duration", "type"))
    return [
        Mark(
            (sample - 1) / sfreq,
            float(np.nan_to_num(_scalar(length) or 0)) / sfreq,
            kind if isinstance(kind, str) else f"{_scalar(kind) or 0:.12g}",
        )
        for at, length, kind in zip(*columns, strict=True)
        if (sample := _scalar(at)) is not None
    ]


def read_eeglab(path: Path, options: ReadOptions) -> Source:
    """Describe an EEGLAB set. Unlike in MNE, a signal stored inside it is not loaded whole."""
    fields, notes = _eeglab_fields(path), list[str]()
    if not {"data", "srate", "nbchan", "pnts"} <= fields.keys():
        if _is_average(fields, ""):
            raise averaged()
        raise ReadError("it is no EEGLAB data set. Save one data set from EEGLAB.")
    if (_scalar(fields.get("trials")) or 1) > 1:
        raise epoched()
    sfreq, n_channels, n_samples = (
        float(fields["srate"]),
        int(fields["nbchan"]),
        int(fields["pnts"]),
    )
    check_limits(n_channels, sfreq, 1)
    refuse_one_trial(_scalar(fields.get("xmin")) or 0, n_samples / sfreq)
    if isinstance(named := fields["data"], str):
        if (data := companion(path, named, (".fdt",))) is None:
            raise missing(path, "data file", ".fdt")
        multiplexed = data.suffix.lower() != ".dat"
        n_samples = samples_held(data.stat().st_size, 4 * n_channels, n_samples, multiplexed, notes)
        read = matrix_reader(from_file(data), 0, "<f4", (n_channels, n_samples), multiplexed)
    else:
        matrix = as_matrix(fields["data"])
        if matrix is None or matrix.shape != (n_channels, n_samples):
            raise ReadError("its data do not have the size that it states. Save it again.")
        read = matrix.reader(0)

    labels, types, *axes = (
        _column(fields, f"chanlocs.{name}", n_channels) for name in ("labels", "type", *"XYZ")
    )
    # EEGLAB's axes point to the nose and to the left, in any unit.
    front, left, up = (np.array([_scalar(v) for v in axis], dtype=float) for axis in axes)
    xyz = np.column_stack([-left, front, up])
    radii = np.linalg.norm(xyz, axis=1)
    placed = np.flatnonzero(radii > 0)
    kinds = {i: kind.lower() for i, kind in enumerate(types) if isinstance(kind, str)}
    return Source(
        labels=[x if isinstance(x, str) else f"Ch{i + 1}" for i, x in enumerate(labels)],
        sfreq=sfreq,
        n_samples=n_samples,
        read=read,
        units=["uV"] * n_channels,
        kinds={i: k for i, k in kinds.items() if k in ("eog", "ecg", "emg", "stim", "misc")},
        positions={int(i): xyz[i] * 0.095 / np.median(radii[placed]) for i in placed},
        marks=_eeglab_marks(fields, sfreq),
        notes=notes,
    )
