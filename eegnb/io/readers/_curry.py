"""Curry 7, 8 and 9.

MNE's reader loads the whole recording in order to open it, and takes every file for multiplexed.
"""

import re
from pathlib import Path

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions
from eegnb.io.readers._averages import epoched, refuse_one_trial
from eegnb.io.readers._binary import from_file, matrix_reader, samples_held
from eegnb.io.readers._companions import beside, missing
from eegnb.io.readers._source import Mark, Source, check_fits, check_limits
from eegnb.io.sheets._spelling import decode

_COMPRESSED = "2912E8D8-F5C8-4E25-A8E7-A1385967DA09"


def _set_of(path: Path) -> tuple[Path | None, Path | None, Path | None]:
    """Return the files of parameters, labels and events."""
    if path.suffix.lower() == ".dat":
        return beside(path, ".dap"), beside(path, ".rs3"), beside(path, ".cef", ".ceo")
    header = beside(path, ".cdt.dpa", ".cdt.dpo")
    return header, header, beside(path, ".cdt.cef", ".cdt.ceo")


def curry_files(path: Path) -> list[Path]:
    """Return the files beside a Curry data file."""
    return list(dict.fromkeys(filter(None, _set_of(path))))


def _blocks(text: str, name: str, kind: str = "") -> dict[str, list[str]]:
    """Return the lines of each channel group's block, by the group's suffix such as _OTHERS."""
    pattern = rf"^{name}(\w*) START{kind}\b[^\n]*\n(.*?)^{name}\1 END{kind}\b"
    return {m[1]: m[2].splitlines() for m in re.finditer(pattern, text, re.M | re.S)}


def _settings(lines: list[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().replace("_", "").lower(): value.strip() for key, _, value in pairs}


def _marks(text: str, sfreq: float) -> list[Mark]:
    rows = _blocks(text, "NUMBER_LIST", "_LIST").get("", [])
    remarks = _blocks(text, "REMARK_LIST", "_LIST").get("", []) + [""] * len(rows)
    marks = []
    for row, remark in zip(rows, remarks, strict=False):
        sample, _, code, _, start, stop = map(int, row.split()[:6])
        marks.append(Mark(sample / sfreq, (stop - start) / sfreq, remark.strip() or str(code)))
    return marks


def read_curry(path: Path, options: ReadOptions) -> Source:
    """Describe a Curry recording."""
    files = _set_of(path)
    if files[0] is None:
        raise missing(path, "parameter file", ".cdt.dpa" if path.suffix != ".dat" else ".dap")
    if files[1] is None:
        raise missing(path, "label file", ".rs3")
    header, labelling, events = (
        decode(from_file(file)(0, 2**26), options.encoding)[0] if file else "" for file in files
    )
    settings = _settings(_blocks(header, "DATA_PARAMETERS").get("", header.splitlines()))
    if _COMPRESSED in header:
        raise ReadError("it is compressed. Save it from Curry in the raw float format.")
    if int(settings.get("numtrials", 1)) > 1:
        raise epoched()
    interval = float(settings.get("sampletimeusec", 0))
    sfreq = float(settings.get("samplefreqhz", 0))
    if interval and not np.isclose(sfreq, 1e6 / interval, rtol=1e-4):
        sfreq = 1e6 / interval
    n_channels = int(settings["numchannels"])
    check_limits(n_channels, sfreq, 1)
    refuse_one_trial(
        float(settings.get("triggeroffsetusec") or 0), int(settings["numsamples"]) / sfreq
    )

    # A listed channel, such as the reference, may be absent from the data: its column is then 0.
    rows: list[tuple[int, str, str, str, list[str]]] = []
    devices, sensors = _blocks(header, "DEVICE_PARAMETERS"), _blocks(labelling, "SENSORS", "_LIST")
    for group, labels in _blocks(labelling, "LABELS", "_LIST").items():
        unit = _settings(devices.get(group, [])).get("dataunit", "")
        columns = _blocks(header, "CHAN_IN_FILE", "_LIST").get(group)
        places = sensors.get(group, []) + [""] * len(labels)
        for i, label in enumerate(labels):
            if column := int(columns[i]) if columns else len(rows) + 1:
                rows.append((column, label.strip(), unit, group, places[i].split()))
    if len(rows) != n_channels:
        raise ReadError(f"it has {n_channels} channels but {len(rows)} labels. Export it again.")
    rows.sort()

    notes: list[str] = []
    promised, multiplexed = int(settings["numsamples"]), settings.get("datasamporder") != "CHAN"
    if "ASCII" in (settings.get("databyteorder"), settings.get("dataformat")):
        check_fits(2 * path.stat().st_size, "Save it from Curry in the raw float format.")
        values = np.loadtxt(path, ndmin=2, skiprows=int(settings.get("numlinesskip", 0)))
        values = values[:, int(settings.get("numcolumnsskip", 0)) :]
        values = values.T if multiplexed else values
        if len(values) != n_channels:
            raise ReadError(f"it does not hold the {n_channels} channels that its header lists.")
        n_samples, read = values.shape[1], lambda start, stop: values[:, start:stop]
    else:
        n_samples = samples_held(path.stat().st_size, 4 * n_channels, promised, multiplexed, notes)
        dtype = "<f4" if settings.get("databyteorder", "INTEL") == "INTEL" else ">f4"
        read = matrix_reader(from_file(path), 0, dtype, (n_channels, n_samples), multiplexed)
    return Source(
        labels=[row[1] for row in rows],
        sfreq=sfreq,
        n_samples=n_samples,
        read=read,
        units=[row[2] for row in rows],
        kinds={i: "misc" for i, row in enumerate(rows) if re.search("MAG|OTHER", row[3])},
        # Curry's axes point left and back, in millimetres.
        positions={
            i: np.array(row[4], dtype=float) * [-1e-3, -1e-3, 1e-3]
            for i, row in enumerate(rows)
            if len(row[4]) == 3
        },
        marks=_marks(events, sfreq),
        notes=notes,
    )
