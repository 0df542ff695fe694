"""Small files of known content, written without the code under test."""

import struct

import numpy as np

NAMES = ("Fp1", "Cz", "O1")


def microvolts(n_channels=3, n_samples=1024, seed=0):
    """Noise of the size of EEG, in steps of 0.1 µV so that every format holds it exactly."""
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples)).round(1)


def write_edf(
    path,
    data=None,
    labels=NAMES,
    *,
    sfreq=256,
    unit="uV",
    scale=1.0,
    count=None,
    starts=None,
    marks=(),
    patient="X X X X",
    recording="Startdate X X X X",
    bdf=False,
):
    """Write one-second records. ``sfreq`` and ``unit`` may be lists; ``scale`` is units a µV."""
    data = microvolts(len(labels)) if data is None else data
    rates = list(sfreq) if isinstance(sfreq, list) else [sfreq] * len(labels)
    units = list(unit) if isinstance(unit, list) else [unit] * len(labels)
    n_records, width = len(data[0]) // rates[0], 3 if bdf else 2
    kind = "BDF" if bdf else "EDF"
    signals = [(*row, f"{3000 * scale:g}") for row in zip(labels, units, rates, strict=True)]
    signals.append((f"{kind} Annotations", "", 150, "1"))

    def fields(size, *values):
        return b"".join(str(value).encode("latin-1").ljust(size)[:size] for value in values)

    n = len(signals)
    names, dimensions, counts, ranges = zip(*signals, strict=True)
    out = (b"\xffBIOSEMI" if bdf else fields(8, 0)) + fields(80, patient, recording)
    out += fields(8, "17.03.19", "09.41.27", 256 * (n + 1))
    out += fields(44, kind + ("+C" if starts is None else "+D"))
    out += fields(8, n_records if count is None else count, 1) + fields(4, n)
    out += fields(16, *names) + fields(80, *[""] * n) + fields(8, *dimensions)
    out += fields(8, *(f"-{r}" for r in ranges), *ranges, *[-30000] * n, *[30000] * n)
    out += fields(80, *[""] * n) + fields(8, *counts) + fields(32, *[""] * n)
    records = []
    for i in range(n_records):
        for row, rate in zip(data, rates, strict=True):
            digital = np.round(row[i * rate : (i + 1) * rate] * 10).astype("<i4")
            records.append(digital.view("u1").reshape(-1, 4)[:, :width].tobytes())
        text = f"+{i if starts is None else starts[i]}\x14\x14\0"
        text += "".join(f"+{a}\x15{b}\x14{c}\x14\0" for a, b, c in marks) * (i == 0)
        records.append(fields(150 * width, text.ljust(150 * width, "\0")))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(out + b"".join(records))
    return path


def write_cnt(path, counts, width, sfreq=250, promised=0):
    """Write a Neuroscan file in which a count is 0.1 µV."""
    head = bytearray(900)
    head[:11] = b"Version 3.0"
    data = counts.T.astype(f"<i{width // 8}").tobytes()
    struct.pack_into("<H4xH", head, 370, len(counts), sfreq)
    struct.pack_into("<i", head, 864, promised)
    struct.pack_into("<ifi", head, 886, 900 + 75 * len(counts) + len(data), 0, 1)
    for i in range(len(counts)):
        channel = bytearray(75)
        channel[:3] = f"E{i:02}".encode()
        struct.pack_into("<ff", channel, 19, np.cos(i), np.sin(i))
        struct.pack_into("<f8xf", channel, 59, 20.48, 1)
        head += channel
    path.write_bytes(head + data + struct.pack("<Bii", 2, 0, 0))
    return path


def csv_lines(data, header="Fp1,Cz,O1", front=None, form="{:.1f}"):
    """Return the lines of a CSV; ``front(i)`` gives the cells before each row's samples."""
    rows = [
        ",".join([*(front(i) if front else ()), *(form.format(v) for v in row)])
        for i, row in enumerate(data.T)
    ]
    return [header, *rows] if header else rows


def write_lines(path, lines, encoding="utf-8", newline="\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((newline.join(lines) + newline).encode(encoding))
    return path


def assert_microvolts(raw, expected, atol=1e-4):
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, expected, atol=atol, rtol=0)


def marks_of(raw):
    return [
        (round(a["onset"], 3), round(a["duration"], 3), a["description"]) for a in raw.annotations
    ]


def kinds_of(raw):
    return dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))


def placed(raw):
    return [ch["ch_name"] for ch in raw.info["chs"] if np.isfinite(ch["loc"][:3]).all()]


def write_clock(path, seconds=300, **options):
    """Write an EDF at 100 Hz whose first two channels tell each sample's place in the file."""
    n = np.arange(100 * seconds)
    data = np.array([n // 100, n % 100, microvolts(1, len(n))[0]], dtype=float)
    return write_edf(path, data, sfreq=100, **options)


def stretches_of(raw):
    """Return the seconds of its file that a part of `write_clock`'s recording holds."""
    n = np.round(raw.get_data()[:2].T * 1e6) @ [100, 1]
    runs = np.split(n, np.flatnonzero(np.diff(n) != 1) + 1)
    return [(run[0] / 100, (run[-1] + 1) / 100) for run in runs]


def write_events(recording, columns, rows):
    """Write the events table of a BIDS recording; a row is an onset and a cell a column."""
    lines = [("onset", "duration", *columns), *((row[0], "n/a", *row[1:]) for row in rows)]
    path = recording.with_name(recording.stem.removesuffix("eeg") + "events.tsv")
    return write_lines(path, ["\t".join(map(str, line)) for line in lines])


def write_xdf(path, data, sfreq=256, stamps=None, markers=(), others=(), header=""):
    """Write an EEG stream, a stream of (time, text) on a clock 1000 s ahead, and more types."""

    def chunk(tag, content, stream=None):
        content = content if stream is None else struct.pack("<I", stream) + content
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(n, kind, form, rate, names, samples, offset=0):
        channels = "".join(
            f"<channel><label>{name}</label><unit>microvolts</unit></channel>" for name in names
        )
        info = (
            f"<info><name>Jane-{n}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(names)}</channel_count><channel_format>{form}</channel_format>"
            f"<desc><channels>{channels}</channels>{header}</desc></info>"
        )
        out = chunk(2, info.encode(), n)
        for i in range(0, len(samples), 256):
            rows = [struct.pack("<Bd", 8, 500 + t + offset) + v for t, v in samples[i : i + 256]]
            out += chunk(3, struct.pack("<BI", 4, len(rows)) + b"".join(rows), n)
        return b"".join(
            [out, *(chunk(4, struct.pack("<dd", t + offset, -offset), n) for t in (500, 505, 510))]
        )

    stamps = np.arange(data.shape[1]) / sfreq if stamps is None else stamps
    rows = [(t, row.astype("<f4").tobytes()) for t, row in zip(stamps, data.T, strict=True)]
    texts = [(t, struct.pack("<BB", 1, len(text)) + text.encode()) for t, text in markers]
    out = b"XDF:" + chunk(1, b"<info><version>1.0</version><datetime>2019-03-17</datetime></info>")
    out += stream(1, "Markers", "string", 0, ["marker"], texts, 1000)
    for n, kind in enumerate(others, 3):
        out += stream(n, kind, "float32", sfreq, NAMES, rows[:300])
    path.write_bytes(out + stream(2, "EEG", "float32", sfreq, NAMES, rows))
    return path
