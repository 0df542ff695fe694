"""The formats that MNE reads block by block: FIF, EGI, BrainVision, Neuroscan and rarer ones."""

import importlib.util
import re
import struct
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegnb.errors import ReadError
from eegnb.io._blame import blame
from eegnb.io._options import ReadOptions, option
from eegnb.io.readers._binary import from_file, samples_held
from eegnb.io.readers._companions import beside, companion, missing
from eegnb.io.readers._source import Mark, Source, check_limits
from eegnb.io.sheets._spelling import decode

# MNE silences itself by changing one global log level, and putting it back.
_LOCK = threading.RLock()
_NOT_WANTED = ("mag", "grad", "ref_meg", "chpi", "ias", "syst", "exci")
_KINDS = ("eeg", "eog", "ecg", "emg", "stim")
_HEADER_KEYS = {
    "NumberOfChannels": r"\d+",
    "SamplingInterval": r"[\d.eE+]+",
    "DataFormat": "BINARY|ASCII",
    "DataOrientation": "MULTIPLEXED|VECTORIZED",
    "BinaryFormat": "INT_16|INT_32|IEEE_FLOAT_32|",
}


def _open(reader: Callable[..., mne.io.BaseRaw], path: Path, **options: Any) -> mne.io.BaseRaw:
    with _LOCK:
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
    return source_of(_open(mne.io.read_raw, path))


def read_fif(path: Path, options: ReadOptions) -> Source:
    """Describe a FIF file."""
    source = source_of(_open(mne.io.read_raw_fif, path, allow_maxshield="yes"))
    if source.labels and source.n_samples:
        source.read(source.n_samples - 1, source.n_samples)  # fails now if it was cut short
    return source


def fif_files(path: Path) -> list[Path]:
    """Return the parts of a split FIF file."""
    raw = _open(mne.io.read_raw_fif, path, allow_maxshield="yes")
    return [Path(name) for name in raw.filenames[1:]]


def read_egi(path: Path, options: ReadOptions) -> Source:
    """Describe an EGI simple binary file or MFF folder."""
    if path.is_file():
        head = from_file(path)(0, 36)
        if len(head) < 36 or head[:3] != b"\0\0\0" or head[3] not in (2, 4, 6):
            raise ReadError("it is no continuous EGI simple binary file. Export it unsegmented.")
        sfreq, n_channels, _, _, _, n_samples, n_events = struct.unpack(">5Hih", head[20:])
        check_limits(n_channels, sfreq, n_samples)
        frame = (n_channels + n_events) * {2: 2, 4: 4, 6: 8}[head[3]]
        if (held := (path.stat().st_size - 36 - 4 * n_events) // frame) < n_samples:
            samples_held(held, 1, n_samples, False, [])
    return source_of(_open(mne.io.read_raw_egi, path))


def _setting(text: str, key: str) -> str:
    match = re.search(rf"^[ \t]*{key}[ \t]*=(.*)$", text, re.I | re.M)
    return match[1].strip() if match else ""


def _brainvision_text(path: Path, encoding: str | None) -> str:
    """Return a header or marker file as MNE expects it, whichever editor saved it last."""
    text = decode(from_file(path)(0, 2**26), encoding)[0]
    text = "".join("\n" + line.strip() for line in re.split(r"\r\n?|\n", text))
    text = "Brain Vision Data Exchange\n[" + text.partition("\n[")[2] + "\n"
    text = re.sub(r"(?im)^mk(\d+) *= *", r"Mk\1=", text)
    text = re.sub(
        r"(?im)^(DataFormat|DataOrientation|BinaryFormat) *=.*$", lambda m: m[0].upper(), text
    )
    return re.sub(r"(?im)^Codepage\s*=.*$", "Codepage=UTF-8", text)


def _brainvision_set(path: Path, text: str) -> tuple[Path | None, Path | None]:
    return (
        companion(path, _setting(text, "DataFile"), (".eeg", ".dat")),
        companion(path, _setting(text, "MarkerFile"), (".vmrk",)),
    )


def brainvision_files(path: Path) -> list[Path]:
    """Return the data and marker files of a BrainVision header."""
    return list(filter(None, _brainvision_set(path, _brainvision_text(path, None))))


def read_brainvision(path: Path, options: ReadOptions) -> Source:
    """Describe a BrainVision set, even if it was renamed or has lost its markers."""
    text, notes = _brainvision_text(path, options.encoding), []
    for key, form in _HEADER_KEYS.items():
        if not re.fullmatch(form, _setting(text, key)):
            raise ReadError(f"its {key} is missing or not valid. Mend that line, or copy it again.")
    n_channels = int(_setting(text, "NumberOfChannels"))
    check_limits(n_channels, 1, 1)
    data, markers = _brainvision_set(path, text)
    if data is None:
        raise missing(path, "data file", ".eeg")
    named = path.parent / _setting(text, "DataFile")
    if named.is_file() and not named.samefile(data):
        notes.append(f"The header names another data file; {data.name}, named like it, was read.")
    if markers is None and _setting(text, "MarkerFile"):
        notes.append("Its marker file (.vmrk) is missing, so it has no annotations or pauses.")
    promised = _setting(text, "DataPoints")
    if _setting(text, "DataFormat") == "BINARY" and promised.isdigit():
        frame = n_channels * (2 if "16" in _setting(text, "BinaryFormat") else 4)
        multiplexed = _setting(text, "DataOrientation") == "MULTIPLEXED"
        if data.stat().st_size < frame * int(promised) or not multiplexed:
            samples_held(data.stat().st_size, frame, int(promised), multiplexed, notes)
    check_limits(n_channels, 1, min(data.stat().st_size, 1))

    with tempfile.TemporaryDirectory() as folder:
        header, marks = Path(folder, f"copy{path.suffix.lower()}"), Path(folder, "copy.vmrk")
        header.write_text(text, encoding="utf-8")
        overrides = {"data_fname": data, "marker_fname": False}
        raw = _open(mne.io.read_raw_brainvision, header, overrides=overrides)
        source = source_of(raw)
        if markers is not None:
            marks.write_text(_brainvision_text(markers, options.encoding), encoding="utf-8")
            with blame(markers), _LOCK, mne.use_log_level("error"):
                found = mne.read_annotations(marks, sfreq=source.sfreq)
            rows = zip(found.onset, found.duration, found.description, strict=True)
            source.marks = [Mark(float(a), float(b), str(c)) for a, b, c in rows]
    source.notes = notes
    return source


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
        if importlib.util.find_spec("antio") is None:
            raise ReadError("it is an ANT Neuro file, which needs: pip install antio")
        return source_of(_open(mne.io.read_raw_ant, path))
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
    raw = _open(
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
    named = _setting(decode(from_file(path)(0, 2**20), None)[0], "File")
    return list(filter(None, [beside(path, ".dat"), path.parent / Path(named).name]))
