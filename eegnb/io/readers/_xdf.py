"""XDF, in which LabRecorder saves the streams of the Lab Streaming Layer. It is loaded whole."""

import logging
import logging.handlers
from pathlib import Path
from typing import Any

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option
from eegnb.io.readers._binary import from_file
from eegnb.io.readers._quiet import quietly
from eegnb.io.readers._source import Mark, Source, check_fits, check_limits, with_gaps

_KINDS = {kind: kind for kind in ("eeg", "eog", "ecg", "emg")}
_KINDS |= dict.fromkeys(("trg", "trigger", "marker", "markers", "stim"), "stim")
#: Types that say nothing of what an electrode picks up.
_NEUTRAL = ("", "exg", "data", "signal", "unknown")

Stream = dict[str, Any]


def _field(node: Any, *names: str) -> Any:
    """Follow the first child of each name down a header, as pyxdf nests it."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _rate(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate"))


def _is_text(stream: Stream) -> bool:
    return bool(_field(stream["info"], "channel_format") == "string")


def _load(path: Path, notes: list[str]) -> list[Stream]:
    import pyxdf

    if from_file(path)(0, 4) != b"XDF:":
        raise ReadError("it does not begin as an XDF file does. Copy or export it again.")
    check_fits(3 * path.stat().st_size, "Export its EEG stream as EDF.")
    # pyxdf skips what is damaged and only logs it, in words that may quote the header.
    log, errors = logging.getLogger("pyxdf"), logging.handlers.BufferingHandler(2**31)
    errors.setLevel(logging.ERROR)
    with quietly():  # it also keeps a buffer that threads would share
        propagates, log.propagate = log.propagate, False
        log.addHandler(errors)
        try:
            streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        finally:
            log.removeHandler(errors)
            log.propagate = propagates
    if errors.buffer:
        notes.append("A part of it is damaged or cut off. The rest was read.")
    return list(streams)


def _choose(streams: list[Stream], wanted: str | None) -> Stream:
    signals = {
        str(n): stream
        for n, stream in enumerate(streams, 1)
        if not _is_text(stream) and _rate(stream) > 0 and len(stream["time_stamps"]) > 1
    }
    if not signals:
        raise ReadError("it has no stream of samples at a regular rate. Choose the EEG's own file.")
    types = {n: _field(stream["info"], "type").lower() for n, stream in signals.items()}
    if wanted is not None:
        found = [n for n, s in signals.items() if wanted in (n, _field(s["info"], "name"))]
    else:
        found = [n for n in signals if types[n] == "eeg"] or [
            n for n in signals if types[n] in _NEUTRAL
        ]
    if len(found) == 1:
        return signals[found[0]]
    # The name of a stream is often that of a person or a serial number, so it is not shown.
    listed = ", ".join(
        f"{n} ({s['time_series'].shape[1]} channels at {_rate(s):g} Hz)" for n, s in signals.items()
    )
    cause = "no one stream is" if wanted is None else f"'{wanted}' does not name one stream as"
    raise ReadError(
        f"{cause} its EEG. Its streams are {listed}. Give the number or the name of one with "
        f"{option('variable')}."
    )


def _timing(stamps: np.ndarray, nominal: float) -> tuple[float, dict[int, int]]:
    """Return the rate that the time stamps show, and how many samples are missing before a row.

    Samples are stamped as they arrive, so a long step may be only a delay. It is a loss if the
    samples after it never catch up.
    """
    width = min(max(round(nominal), 2), len(stamps) - 1)
    step = float(np.median(stamps[width:] - stamps[:-width])) / width
    if not step > 0:
        raise ReadError("its time stamps do not advance. Export its EEG stream as EDF.")
    delay = stamps - step * np.arange(len(stamps))
    jitter = np.median(np.ptp(delay[: len(delay) // width * width].reshape(-1, width), axis=1))
    limit, jumps, lost = max(0.6 * step, 2 * jitter), np.diff(delay), {}
    for row in np.flatnonzero(np.abs(jumps) > limit) + 1:
        reach = width + round(2 * abs(jumps[row - 1]) / step)
        shift = delay[row : row + reach].min() - delay[max(row - reach, 0) : row].min()
        if jumps[row - 1] > 0 and shift > limit:
            lost[int(row)] = max(round(min(shift, jumps[row - 1]) / step), 1)
        elif jumps[row - 1] < 0 and shift < -limit:
            lost[int(row)] = 1  # the clock was set back, so the length of the gap is unknown
    is_whole = np.ones(len(jumps), bool)
    is_whole[[row - 1 for row in lost]] = False
    return 1 / float(np.diff(stamps)[is_whole].mean()), lost


def _markers(streams: list[Stream]) -> list[tuple[float, str]]:
    found = []
    for stream in streams:
        if _is_text(stream) or _field(stream["info"], "type").lower().startswith(("mark", "event")):
            last = None
            for stamp, (value, *_) in zip(
                stream["time_stamps"], stream["time_series"], strict=True
            ):
                text = value.strip() if _is_text(stream) else f"{value:.12g}"
                # A stream with a regular rate repeats its state, and rests at zero.
                if text and not (_rate(stream) and text in (last, "0")):
                    found.append((float(stamp), text))
                last = text
    return found


def read_xdf(path: Path, options: ReadOptions) -> Source:
    """Describe the EEG stream of an XDF file, with the markers of its other streams."""
    notes: list[str] = []
    streams = _load(path, notes)
    stream = _choose(streams, options.variable)
    data, stamps, stated = stream["time_series"], stream["time_stamps"], _rate(stream)
    check_limits(data.shape[1], stated, len(data))
    shown, lost = _timing(stamps, stated)
    sfreq = options.sfreq or stated
    if options.sfreq is None and abs(shown / stated - 1) > 0.02:
        raise ReadError(
            f"its header says {stated:g} Hz, but its time stamps show {shown:.4g} Hz. If samples "
            f"were not lost throughout, settle it with {option('sfreq')}."
        )
    if sfreq != stated:
        notes.append(f"The file says {stated:g} Hz, but is read at {sfreq:g} Hz as asked.")

    missing = np.zeros(len(data), np.int64)
    missing[list(lost)] = list(lost.values())
    places = np.arange(len(data)) + np.cumsum(missing)
    check_limits(data.shape[1], sfreq, places[-1] + 1)
    rising = np.maximum.accumulate(stamps)
    marks = [
        Mark(float(np.interp(at, rising, places) / sfreq + min(at - rising[0], 0)), 0.0, text)
        for at, text in _markers([other for other in streams if other is not stream])
        if at <= rising[-1]
    ]
    channels = (_field(stream["info"], "desc", "channels") or {}).get("channel", [])
    if len(channels) != data.shape[1]:
        if channels:
            notes.append(f"Its {len(channels)} names do not fit its {data.shape[1]} channels.")
        channels = [None] * data.shape[1]
    types = [_field(channel, "type").lower() for channel in channels]
    source = Source(
        labels=[_field(channel, "label") or f"Ch{i + 1}" for i, channel in enumerate(channels)],
        sfreq=sfreq,
        n_samples=len(data),
        read=lambda start, stop: data[start:stop].T.astype(float),
        units=[_field(channel, "unit") for channel in channels],
        kinds={i: _KINDS.get(kind, "misc") for i, kind in enumerate(types) if kind not in _NEUTRAL},
        marks=marks,
        notes=notes,
    )
    starts = [0, *lost]
    return with_gaps(source, starts, places[starts].tolist())
