"""The formats that MNE reads block by block: FIF, EGI, Neuroscan and rarer ones."""

import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option
from eegnb.io.readers._ant import read_ant
from eegnb.io.readers._averages import averaged, epoched
from eegnb.io.readers._binary import from_file, samples_held
from eegnb.io.readers._companions import beside
from eegnb.io.readers._quiet import quietly
from eegnb.io.readers._source import Mark, Source, check_limits
from eegnb.io.sheets._spelling import decode

#: GDF's event 0x7FFE: a new segment begins, after a break.
_GDF_BREAK = "32766"
_NOT_WANTED = ("mag", "grad", "ref_meg", "chpi", "ias", "syst", "exci")
_KINDS = ("eeg", "eog", "ecg", "emg", "stim")


def open_raw(reader: Callable[..., mne.io.BaseRaw], path: Path, **options: Any) -> mne.io.BaseRaw:
    """Call one of MNE's readers, which then prints nothing."""
    with quietly():
        return reader(path, verbose="error", **options)


def source_of(raw: mne.io.BaseRaw, positions: bool = True) -> Source:
    """Describe an MNE Raw, whose samples stay where they are."""
    types = raw.get_channel_types()
    picks = np.array([i for i, kind in enumerate(types) if kind not in _NOT_WANTED], dtype=int)
    places = {n: raw.info["chs"][i]["loc"][:3].copy() for n, i in enumerate(picks) if positions}
    found = raw.annotations
    return Source(
        labels=[raw.ch_names[i] for i in picks],
        sfreq=float(raw.info["sfreq"]),
        n_samples=int(raw.n_times),
        read=lambda start, stop: raw.get_data(picks, start, stop),
        units=["V"] * len(picks),
        calibrated=True,
        kinds={n: types[i] if types[i] in _KINDS else "misc" for n, i in enumerate(picks)},
        positions={n: xyz for n, xyz in places.items() if 0.03 < np.linalg.norm(xyz) < 0.2},
        bad={n for n, i in enumerate(picks) if raw.ch_names[i] in raw.info["bads"]},
        marks=[
            Mark(float(onset - raw.first_time), float(duration), str(text))
            for onset, duration, text in zip(
                found.onset, found.duration, found.description, strict=True
            )
        ],
        band=(raw.info["highpass"], raw.info["lowpass"]),
    )


def read_any(path: Path, options: ReadOptions) -> Source:
    """Describe a file of whichever format MNE takes it for."""
    source = source_of(open_raw(mne.io.read_raw, path))
    if path.suffix.lower() == ".gdf":
        source.marks = [
            m._replace(text="boundary") if m.text == _GDF_BREAK else m for m in source.marks
        ]
    return source


def read_fif(path: Path, options: ReadOptions) -> Source:
    """Describe a FIF file."""
    try:
        source = source_of(open_raw(mne.io.read_raw_fif, path, allow_maxshield="yes"))
    except ValueError:
        with quietly(), mne.use_log_level("error"):
            kind = mne.what(path)
        if kind in ("evoked", "epochs"):
            raise (averaged() if kind == "evoked" else epoched()) from None
        raise
    if source.labels and source.n_samples:
        source.read(source.n_samples - 1, source.n_samples)  # fails now if it was cut short
    return source


def fif_files(path: Path) -> list[Path]:
    """Return the parts of a split FIF file."""
    raw = open_raw(mne.io.read_raw_fif, path, allow_maxshield="yes")
    return [Path(name) for name in raw.filenames[1:]]


def read_egi(path: Path, options: ReadOptions) -> Source:
    """Describe an EGI simple binary file or MFF folder."""
    if path.is_file():
        head = from_file(path)(0, 36)
        if head[:4] in (b"\0\0\0\3", b"\0\0\0\5", b"\0\0\0\7"):
            raise ReadError(
                "it holds epochs or their average (an evoked response), not a continuous "
                "recording. Export it unsegmented."
            )
        if len(head) < 36 or head[:3] != b"\0\0\0" or head[3] not in (2, 4, 6):
            raise ReadError("it is no continuous EGI simple binary file. Export it unsegmented.")
        sfreq, n_channels, _, _, _, n_samples, n_events = struct.unpack(">5Hih", head[20:])
        check_limits(n_channels, sfreq, n_samples)
        frame = (n_channels + n_events) * {2: 2, 4: 4, 6: 8}[head[3]]
        if (held := (path.stat().st_size - 36 - 4 * n_events) // frame) < n_samples:
            samples_held(held, 1, n_samples, False, [])
        return source_of(open_raw(mne.io.read_raw_egi, path))
    categories = path / "categories.xml"
    if categories.is_file() and re.search(rb"<name>\s*Average\s*<|#seg\b", categories.read_bytes()):
        raise averaged()
    source = source_of(open_raw(mne.io.read_raw_egi, path))
    source.read = quietly()(source.read)  # mffpy prints a remark with every block
    return source


def setting(text: str, key: str) -> str:
    """Return the value of a line ``key=value``, or nothing."""
    match = re.search(rf"^[ \t]*{key}[ \t]*=(.*)$", text, re.I | re.M)
    return match[1].strip() if match else ""


def _cnt_width(path: Path, n_channels: int, first: int, last: int) -> int | None:
    """Infer the bits a sample: read the right way, a signal changes little between samples."""
    frame, fetch = 4 * n_channels, from_file(path)
    count = min((last - first) // frame, 500)
    starts = np.linspace(0, (last - first) // frame - count, 5).astype(int)
    if count < 8:
        return None
    data = b"".join(fetch(first + int(start) * frame, count * frame) for start in starts)

    def bits(words: np.ndarray) -> float:
        steps = np.diff(words.reshape(len(starts), -1, n_channels).astype(float), axis=1)
        return float(np.log2(1 + np.abs(steps)).mean())

    short = np.frombuffer(data, "<i2")
    excess = bits(np.frombuffer(data, "<i4")) - 2 * bits(short)  # for the same four bytes
    if excess > 1.5:
        return 16
    # The upper half of a 32-bit sample hardly moves.
    return 32 if excess < 0.25 and bits(short[1::2]) < bits(short[::2]) / 2 else None


def read_cnt(path: Path, options: ReadOptions) -> Source:
    """Describe a Neuroscan file, or one of ANT Neuro, which has the same suffix."""
    head, size = from_file(path)(0, 900), path.stat().st_size
    if head[:4] in (b"RIFF", b"RF64"):
        return read_ant(path)
    if len(head) < 900:
        raise ReadError("it is too short to be a Neuroscan file. Copy or export it again.")
    n_channels, sfreq = struct.unpack_from("<H4xH", head, 370)
    (promised,), (events,) = (
        struct.unpack_from("<i", head, 864),
        struct.unpack_from("<I", head, 886),
    )
    check_limits(n_channels, sfreq, 1)
    first, last = 900 + 75 * n_channels, events if size < 2e9 else size
    if not first < last <= size:
        raise ReadError("its header promises more data than it holds. Copy or export it again.")
    by_header = {promised * n_channels * w // 8: w for w in (16, 32)}.get(last - first)
    inferred = _cnt_width(path, n_channels, first, last) or by_header
    width, notes = options.cnt_width or inferred, []
    if width is None:
        raise ReadError(
            "the data do not show whether its samples have 16 or 32 bits. "
            f"Give {option('cnt_width', 16)} or 32."
        )
    if inferred not in (None, width):
        notes.append(f"It is read as {width}-bit as asked, but its data look {inferred}-bit.")
    held = (last - first) * 8 // (n_channels * width)
    if promised > held:
        samples_held(held, 1, promised, True, notes)
    elif 0 < promised < held - sfreq:
        notes.append(f"The header counts {promised:,} samples; bytes after them were not read.")
    raw = open_raw(
        mne.io.read_raw_cnt,
        path,
        data_format=f"int{width}",
        recompute_n_samples=size < 2e9 and not 0 < promised <= held,
    )
    source = source_of(raw, positions=False)  # the file has only a flat screen layout
    source.notes = notes
    return source


def persyst_files(path: Path) -> list[Path]:
    """Return the data file of a Persyst layout."""
    named = setting(decode(from_file(path)(0, 2**20), None)[0], "File")
    return list(filter(None, [beside(path, ".dat"), path.parent / Path(named).name]))
