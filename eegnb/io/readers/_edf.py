"""EDF, EDF+ and BDF.

MNE's reader joins the pieces of a discontinuous file, takes an unknown unit for volts and
resamples mixed rates afresh for each block, so these simple formats are read here.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ASK_SFREQ, ReadOptions, option
from eegnb.io.channels import kind_of, positions
from eegnb.io.readers._breaks import join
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


def _float(text: bytes) -> float:
    try:
        return float(text.strip(b" \0").replace(b",", b"."))
    except ValueError:
        return math.nan


def _number(text: bytes, what: str) -> float:
    if not math.isfinite(value := _float(text)):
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

    def bytes_of(self, signals: list[int]) -> Iterator[list[bytes]]:
        """Yield, for each record, the bytes of just these signals."""
        spans = [(self.edges[s] * self.width, self.edges[s + 1] * self.width) for s in signals]
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.count):
                parts = []
                for begin, end in spans:
                    file.seek(self.offset + record * self.size + begin)
                    parts.append(file.read(end - begin))
                yield parts

    def resumptions(self) -> np.ndarray:
        """Return where a BioSemi amplifier went on after a pause, in records from the start."""
        if self.status is None:
            return np.empty(0)
        state = np.frombuffer(
            b"".join(part[2::3] for (part,) in self.bytes_of([self.status])), "u1"
        )
        # Bit 16 rises with each new stretch. The bits of the speed mode never change in a file; if
        # they do, another program has put something else into this byte.
        if not state.size or np.ptp(state & 0b101110):
            return np.empty(0)
        rises = np.flatnonzero((state[1:] & 1) > (state[:-1] & 1)) + 1
        return rises * self.count / state.size


def _resample(values: np.ndarray, up: int, down: int) -> np.ndarray:
    from scipy.signal import firwin, resample_poly

    common = math.gcd(up, down)
    up, down = up // common, down // common
    taps = firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 8.0))
    # Each phase gets a gain of exactly one, or a large offset would come out as a ripple.
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return resample_poly(values, up, down, window=taps, padtype="edge")


def _has_version(head: bytes) -> bool:
    return head[:8].strip(b" \0") == b"0" or head[1:8] == b"BIOSEMI"


def _sample_bytes(path: Path, head: bytes, n_samples: float, n_bytes: int, notes: list[str]) -> int:
    """Return 2 for EDF and 3 for BDF, given the samples that are promised and the bytes held."""
    if _has_version(head):
        return 2 if head[:8].strip(b" \0") == b"0" else 3
    is_bdf = head[192:197] in (b"24BIT", b"BDF+C", b"BDF+D") or path.suffix.lower() == ".bdf"
    width = {2 * n_samples: 2, 3 * n_samples: 3}.get(n_bytes, 2 + is_bdf)
    # The field is not quoted, since programs have put the date of the recording there.
    notes.append(
        "Its header's version field is not valid. The rest of the header is, so it is read as "
        f"{'BDF' if width == 3 else 'EDF'}."
    )
    return width


def _read_header(path: Path) -> tuple[bytes, dict[str, list[bytes]]]:
    with path.open("rb") as file:
        head = file.read(256)
        is_sound = _float(head[184:192]) == 256 * (_float(head[252:256]) + 1)
        if len(head) < 256 or not (_has_version(head) or is_sound):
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


def _calibration(fields: dict[str, list[bytes]]) -> tuple[np.ndarray, np.ndarray]:
    """Return each signal's gain and shift; both are zero where its ranges are not valid."""
    low, high, digital_low, digital_high = (
        np.array([_float(text) for text in fields[f"{kind} {end}"]])
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    with np.errstate(all="ignore"):
        gain = (high - low) / (digital_high - digital_low)
        shift = low - gain * digital_low
    is_valid = (np.abs([gain, shift]) < 1e30).all(axis=0) & (gain != 0)
    return np.where(is_valid, gain, 0), np.where(is_valid, shift, 0)


def _locate_records(
    path: Path, head: bytes, fields: dict[str, list[bytes]], notes: list[str]
) -> _Records:
    counts = np.array(
        [_number(text, "samples per record") for text in fields["samples per record"]]
    )
    if counts.min() < 0 or not 0 < counts.sum() < 2**40 or (counts % 1).any():
        raise ReadError(f"its header is damaged: the samples per record are no counts. {_AGAIN}")
    edges = np.concatenate([[0], np.cumsum(counts.astype(np.int64))])
    offset = 256 * (len(counts) + 1)
    n_bytes = path.stat().st_size - offset
    promised = int(_number(head[236:244].strip() or b"-1", "number of records"))
    width = _sample_bytes(path, head, promised * int(edges[-1]), n_bytes, notes)
    held = n_bytes // (int(edges[-1]) * width)
    if held < 1:
        raise ReadError(f"its header promises more data than the file holds. {_AGAIN}")
    if promised not in (held, -1):
        notes.append(
            f"The header promises {promised:,} data records, but the file holds {held:,}, "
            "which were read." + (" It may have been cut short." if promised > held else "")
        )
    gain, shift = _calibration(fields)
    labels = [label.strip() for label in fields["label"]]
    status = labels.index(b"Status") if width == 3 and b"Status" in labels else None
    if status is not None:
        gain[status], shift[status] = 1, 0
    return _Records(path, offset, width, held, edges, gain, shift, status)


def _annotations(
    records: _Records, signals: list[int], encoding: str | None
) -> tuple[np.ndarray, list[Mark]]:
    """Return when each record starts (NaN if it does not say) and the annotations."""
    starts, marks = np.full(records.count, np.nan), []
    for i, parts in enumerate(records.bytes_of(signals) if signals else ()):
        block = b"\0".join(part.rstrip(b"\0") for part in parts)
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
            raise ReadError(f"its header gives no sampling rate. {ASK_SFREQ}")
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
    units = {i: _decode(fields["unit"][i], None) for i in signals}
    if not records.gain[eeg].any():
        if options.unit is None:
            raise ReadError(
                "its header gives no valid range for the EEG, so the size of the signal is "
                f"unknown. Export it again, or give {option('unit', 'uV')} to read each step of "
                "the stored numbers as one such unit."
            )
        for i in signals:
            if records.gain[i] == 0:
                records.gain[i], units[i] = 1, options.unit
        notes.append(
            f"Its header gives no valid range, so each stored step is read as 1 {options.unit}. "
            "Amplitudes, power and the rejection limit are not calibrated."
        )
    unscaled = [i for i in signals if records.gain[i] == 0]
    if unscaled:
        listed = ", ".join(labels[i] for i in unscaled)
        notes.append(f"Marked bad, as the header gives them no range: {listed}.")

    starts, marks = _annotations(records, texts, options.encoding)
    for at in records.resumptions():
        record = int(at)
        start = starts[record] if head[192:197] == b"BDF+D" else record * seconds
        marks.append(join(start + (at - record) * seconds, sfreq))
    source = Source(
        labels=[labels[i] for i in signals],
        sfreq=sfreq,
        n_samples=records.count * per_record,
        read=lambda start, stop: records.read(signals, per_record, start, stop),
        units=list(units.values()),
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
        # It claims to be continuous, so a rare jump of the clock is where files were put together.
        jumps = np.flatnonzero(np.abs(excess) > seconds / 2) + 1
        if 4 * len(jumps) <= records.count:
            source.marks += [join(record * seconds, sfreq) for record in jumps]
        return source
    after = np.flatnonzero(excess > slack) + 1
    check_limits(len(signals), sfreq, (starts[-1] + seconds) * sfreq)
    skipped = np.cumsum(np.round(excess[after - 1] * sfreq)).astype(np.int64)
    return with_gaps(source, [0, *after * per_record], [0, *(after * per_record + skipped)])
