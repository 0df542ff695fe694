"""EDF, EDF+ and BDF.

MNE's reader joins the pieces of a discontinuous file, takes an unknown unit for volts and
resamples mixed rates afresh for each block, so these simple formats are read here.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option
from eegnb.io.channels import kind_of, positions
from eegnb.io.readers._source import Mark, Source, check_limits, with_gaps

_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filters": 80, "samples per record": 8, "": 32,
}  # fmt: skip
_TAL = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\x00]*)")
_AGAIN = "Copy or export it again."
#: Records of slower channels are resampled with this many samples of context on either side.
_CONTEXT = 12


def is_simulated(path: Path) -> bool:
    """Tell whether the header carries the equipment code of eegnb's simulator."""
    try:
        with path.open("rb") as file:
            return b"eegnb-simulated" in file.read(168)[88:]
    except OSError:
        return False


def _decode(text: bytes, encoding: str | None) -> str:
    try:
        return text.decode(encoding or "utf-8").strip(" \0")
    except UnicodeDecodeError:
        return text.decode("latin-1").strip(" \0")


def _number(text: bytes, what: str) -> float:
    try:
        value = float(text.strip(b" \0").replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        # The field is not quoted: in a shifted header it could hold a part of someone's name.
        raise ReadError(f"its header is damaged: the {what} is not a number. {_AGAIN}")
    return value


@dataclass(frozen=True)
class _Records:
    """The data records of a file: where they lie and how their samples become physical values."""

    path: Path
    offset: int
    width: int
    count: int
    edges: np.ndarray
    gain: np.ndarray
    shift: np.ndarray
    #: BioSemi's trigger channel, whose upper byte is the amplifier's state.
    status: int | None

    @property
    def size(self) -> int:
        return int(self.edges[-1]) * self.width

    def digital(self, first: int, last: int) -> np.ndarray:
        n_bytes = (last - first) * self.size
        with self.path.open("rb") as file:
            file.seek(self.offset + first * self.size)
            block = file.read(n_bytes)
        if len(block) < n_bytes:
            raise ReadError("it became shorter while it was being read. Try again.")
        if self.width == 2:
            return np.frombuffer(block, "<i2").reshape(last - first, -1)
        # Each 24-bit sample is read with the byte before it, which the shift then drops.
        padded = np.ndarray((n_bytes // 3,), "<i4", b"\0" + block, strides=(3,))
        return (padded >> 8).reshape(last - first, -1)

    def read(self, signals: list[int], per_record: int, start: int, stop: int) -> np.ndarray:
        counts = np.diff(self.edges)[signals]
        mixed = counts[counts != per_record]
        margin = math.ceil(_CONTEXT / min(mixed.min(), per_record)) if mixed.size else 0
        first = max(start // per_record - margin, 0)
        last = min(-(-stop // per_record) + margin, self.count)
        records = self.digital(first, last)
        wanted = slice(start - first * per_record, stop - first * per_record)
        out = np.empty((len(signals), stop - start))
        for row, (signal, count) in enumerate(zip(signals, counts, strict=True)):
            values = records[:, self.edges[signal] : self.edges[signal + 1]].ravel()
            if count != per_record:
                values = _resample(values.astype(float), per_record, int(count))
            out[row] = values[wanted]
            if signal == self.status:
                out[row] = values[wanted].astype(np.int64) & 0xFFFF
        out *= self.gain[signals, None]
        out += self.shift[signals, None]
        return out

    def annotation_bytes(self, signals: list[int]) -> list[bytes]:
        spans = [(self.edges[s] * self.width, self.edges[s + 1] * self.width) for s in signals]
        found = []
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.count):
                parts = []
                for begin, end in spans:
                    file.seek(self.offset + record * self.size + begin)
                    parts.append(file.read(end - begin).rstrip(b"\0"))
                found.append(b"\0".join(parts))
        return found


def _resample(values: np.ndarray, up: int, down: int) -> np.ndarray:
    from scipy.signal import firwin, resample_poly

    common = math.gcd(up, down)
    up, down = up // common, down // common
    taps = firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 8.0))
    # Each phase gets a gain of exactly one, or a large offset would come out as a ripple.
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return resample_poly(values, up, down, window=taps, padtype="edge")


def _read_header(path: Path) -> tuple[bytes, dict[str, list[bytes]]]:
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256 or not (head[:8].strip(b" \0") == b"0" or head[1:8] == b"BIOSEMI"):
            raise ReadError(f"it does not begin with an EDF or BDF header. {_AGAIN}")
        n_signals = int(_number(head[252:256], "number of signals"))
        check_limits(n_signals, 1, 1)
        fields = {
            name: [file.read(width) for _ in range(n_signals)]
            for name, width in _SIGNAL_FIELDS.items()
        }
    if len(fields[""][-1]) < 32:
        raise ReadError(f"its header promises {n_signals} signals, but ends early. {_AGAIN}")
    if _number(head[184:192], "header length") != 256 * (n_signals + 1):
        raise ReadError(f"its header's length does not fit its {n_signals} signals. {_AGAIN}")
    return head, fields


def _locate_records(
    path: Path, head: bytes, fields: dict[str, list[bytes]], notes: list[str]
) -> _Records:
    def numbers(name: str) -> np.ndarray:
        return np.array([_number(text, name) for text in fields[name]])

    counts = numbers("samples per record")
    if counts.min() < 0 or not 0 < counts.sum() < 2**40 or (counts % 1).any():
        raise ReadError(f"its header is damaged: the samples per record are no counts. {_AGAIN}")
    edges = np.concatenate([[0], np.cumsum(counts.astype(np.int64))])
    width, offset = 3 if head[0] == 255 else 2, 256 * (len(counts) + 1)
    held = (path.stat().st_size - offset) // (int(edges[-1]) * width)
    promised = int(_number(head[236:244].strip() or b"-1", "number of records"))
    if held < 1:
        raise ReadError(f"its header promises more data than the file holds. {_AGAIN}")
    if promised not in (held, -1):
        notes.append(
            f"The header promises {promised:,} data records, but the file holds {held:,}, "
            "which were read." + (" It may have been cut short." if promised > held else "")
        )
    low, digital_low = numbers("physical minimum"), numbers("digital minimum")
    span = numbers("digital maximum") - digital_low
    gain = (numbers("physical maximum") - low) / np.where(span == 0, np.inf, span)
    if not (np.abs([low, gain]) < 1e30).all():
        raise ReadError(f"its header is damaged: a signal's range is beyond belief. {_AGAIN}")
    shift, labels = low - gain * digital_low, [label.strip() for label in fields["label"]]
    status = labels.index(b"Status") if width == 3 and b"Status" in labels else None
    if status is not None:
        gain[status], shift[status] = 1, 0
    return _Records(path, offset, width, held, edges, gain, shift, status)


def _annotations(
    records: _Records, signals: list[int], encoding: str | None
) -> tuple[np.ndarray, list[Mark]]:
    """Return when each record starts (NaN if it does not say) and the annotations."""
    starts, marks = np.full(records.count, np.nan), []
    for i, block in enumerate(records.annotation_bytes(signals) if signals else []):
        for n, (onset, duration, texts) in enumerate(_TAL.findall(block)):
            if n == 0 and texts[:1] in (b"\x14", b""):
                starts[i] = float(onset)
            marks += [
                Mark(float(onset), float(duration or 0), _decode(text, encoding))
                for text in texts.split(b"\x14")
                if text
            ]
    origin = np.nan_to_num(starts[0])
    return starts - origin, [mark._replace(onset=mark.onset - origin) for mark in marks]


def _band(filters: list[bytes]) -> tuple[float | None, float | None]:
    def stated(key: bytes) -> list[float]:
        found = (re.search(key + rb":\s*(\d+\.?\d*)\s*(k?)(?![\d.]|\s*s)", f) for f in filters)
        return [float(m[1]) * (1000 if m[2] else 1) for m in found if m and float(m[1]) > 0]

    return max(stated(b"HP"), default=None), min(stated(b"LP"), default=None)


def read_edf(path: Path, options: ReadOptions) -> Source:
    """Describe an EDF or BDF file."""
    notes: list[str] = []
    head, fields = _read_header(path)
    records = _locate_records(path, head, fields, notes)
    labels = [_decode(label, options.encoding) for label in fields["label"]]
    counts = np.diff(records.edges)
    texts = [i for i, label in enumerate(labels) if re.fullmatch("[EB]DF Annotations", label, re.I)]
    signals = [i for i in range(len(labels)) if i not in texts and counts[i]]
    if not signals:
        raise ReadError("it holds annotations but no signals. Choose the recording's own file.")
    seconds = _number(head[244:252], "record duration")
    if seconds <= 0:
        if options.sfreq is None:
            raise ReadError(f"its header gives no sampling rate. Give {option('sfreq', 256)}.")
        seconds = counts[signals].max() / options.sfreq

    # The rate is that of the EEG, however fast or slow the channels beside it are.
    eeg = [i for i in signals if kind_of(labels[i]) == "eeg"] or signals
    placed = positions(labels[i] for i in eeg)
    eeg = [i for i in eeg if labels[i] in placed] or eeg
    tally = Counter(counts[eeg].tolist())
    per_record = max(tally, key=lambda count: (tally[count], count))
    sfreq = float(round(per_record / seconds, 9))
    check_limits(len(signals), sfreq, records.count * per_record)
    if other := [i for i in signals if counts[i] != per_record]:
        listed = ", ".join(f"{labels[i]} ({counts[i] / seconds:g} Hz)" for i in other)
        notes.append(f"Resampled to the EEG's {sfreq:g} Hz: {listed}.")
    unscaled = [i for i in signals if records.gain[i] == 0]
    if unscaled:
        listed = ", ".join(labels[i] for i in unscaled)
        notes.append(f"Marked bad, as the header gives them no range: {listed}.")

    starts, marks = _annotations(records, texts, options.encoding)
    source = Source(
        labels=[labels[i] for i in signals],
        sfreq=sfreq,
        n_samples=records.count * per_record,
        read=lambda start, stop: records.read(signals, per_record, start, stop),
        units=[_decode(fields["unit"][i], None) for i in signals],
        # What is sampled under 50 Hz beside faster EEG is a slow sensor, whatever it is called.
        kinds={
            n: "misc" for n, i in enumerate(signals) if counts[i] < min(per_record, 50 * seconds)
        },
        bad={signals.index(i) for i in unscaled},
        marks=marks,
        band=_band([fields["filters"][i] for i in eeg]),
        notes=notes,
    )
    if np.isnan(starts).any():
        if head[192:197] in (b"EDF+D", b"BDF+D"):
            raise ReadError(f"it is discontinuous, but its records have no start times. {_AGAIN}")
        return source
    # Start times are rounded in the file, so a step must be clearly off to count as a gap.
    excess, slack = np.diff(starts) - seconds, max(1.5 / sfreq, 0.002)
    if (excess < -slack).any():
        if head[192:197] in (b"EDF+D", b"BDF+D"):
            raise ReadError(f"its data records overlap or go back in time. {_AGAIN}")
        return source
    after = np.flatnonzero(excess > slack) + 1
    check_limits(len(signals), sfreq, (starts[-1] + seconds) * sfreq)
    skipped = np.cumsum(np.round(excess[after - 1] * sfreq)).astype(np.int64)
    return with_gaps(source, [0, *after * per_record], [0, *(after * per_record + skipped)])
