import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnb import EEGError, EEGWarning
from eegnb.io import open_recording, read_recording, reading_notes
from eegnb.io.text import _rows
from tests.io.writers import (
    NAMES,
    assert_microvolts,
    csv_lines,
    kinds_of,
    marks_of,
    microvolts,
    write_lines,
)

X = microvolts(3, 600)
CLEAN = csv_lines(X)


@pytest.fixture
def text(tmp_path):
    return lambda lines, **options: open_recording(
        write_lines(tmp_path / "a.csv", lines), **options
    )


def timed(stamp, heading="time", data=X):
    return csv_lines(data, f"{heading},Fp1,Cz,O1", lambda i: [str(stamp(i))])


def test_real_openbci(shared_data):
    (path,) = (shared_data / "formats/openbci").iterdir()
    raw = read_recording(path)
    assert (raw.info["sfreq"], raw.get_channel_types(), marks_of(raw)) == (250, ["eeg"] * 8, [])
    assert_microvolts(raw, pd.read_csv(path, comment="%").iloc[:, 1:9].to_numpy().T)


def test_real_muse(shared_data):
    (path,) = (shared_data / "formats/muse").iterdir()
    raw, table = read_recording(path), pd.read_csv(path)
    assert raw.info["sfreq"] == 256
    assert kinds_of(raw) == dict.fromkeys(table.columns[1:5], "eeg") | {"Right AUX": "misc"}
    assert_microvolts(raw, table.iloc[:, 1:5].to_numpy().T)
    assert len(raw.annotations) == (table["Marker0"] != 0).sum()


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Résting EEG", ""], ["# exported, 2 of 3", "% gain = 24"]]),
    extras=st.sets(st.sampled_from(["index", "time", "marker"])),
    n_channels=st.integers(1, 3),
    offset=st.sampled_from([0, 4200, -61000]),
    quoted=st.booleans(),
    blank=st.booleans(),
)
def test_every_dialect_gives_the_clean_result(
    tmp_path_factory, marks, encoding, newline, title, extras, n_channels, offset, quoted, blank
):
    data = X[:n_channels, :120] + offset
    front = {"index": np.arange(120), "time": (np.arange(120) / 250).round(3)}
    table = {name: front[name] for name in front if name in extras}
    table |= {name: row.round(1) for name, row in zip(NAMES, data, strict=False)}
    table |= {"marker": np.arange(120) // 100} if "marker" in extras else {}
    rows = [
        list(table),
        *(
            [str(c).replace(".", marks[1]) for c in row]
            for row in zip(*table.values(), strict=True)
        ),
    ]
    lines = [marks[0].join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    lines[50:50] = ["", marks[0] * (len(table) - 1), "# paused"] * blank
    path = write_lines(tmp_path_factory.mktemp("text") / "a.txt", title + lines, encoding, newline)
    raw = open_recording(path, unit="uV", **({} if "time" in extras else {"sfreq": 250}))
    assert (raw.ch_names, raw.info["sfreq"], reading_notes(raw)) == (
        list(NAMES[:n_channels]),
        250,
        [],
    )
    assert_microvolts(raw, data)


ODD_FILES = {
    "units row": [CLEAN[0], "uV,uV,uV", *CLEAN[1:]],
    "spaces": ["EEG Fp1 (uV) EEG Cz (uV) EEG O1 (uV)", *(x.replace(",", " ") for x in CLEAN[1:])],
    "numbers in the title": ["Subject 12, 2024, 3", "256,3,600", *CLEAN],
    "sparse codes": csv_lines(X, "Code,Fp1,Cz,O1", lambda i: ["" if i % 200 else "3"]),
    "ruled": [CLEAN[0], "-,-,-", *CLEAN[1:]],
    "commented headings": ["# Fp1,Cz,O1", *CLEAN[1:]],
    "excel hint": ["sep=,", *CLEAN],
    "padded title": ["Recording 12,,", "Subject,7,", ",,", *CLEAN],
    "trailing delimiter": [CLEAN[0], *(f"{line}," for line in CLEAN[1:])],
    "row names of R": csv_lines(X, front=lambda i: [f'"{i + 1}"']),
    "pandas index": csv_lines(X, ",Fp1,Cz,O1", lambda i: [str(i)]),
    "repeated headings": [*CLEAN[:300], *CLEAN[:1], *CLEAN[300:]],
    "remarks": [*CLEAN[:300], "Operator came in", *CLEAN[300:], "Total,1,2", "End of recording"],
    "typographic minus": [line.replace("-", "−") for line in CLEAN],
    "scientific": csv_lines(X, form="{:.6E}"),
    "constant column": csv_lines(X, "age,trial,Fp1,Cz,O1", lambda i: ["31", str(i // 200)]),
}


@pytest.mark.parametrize("name", ODD_FILES)
def test_odd_but_ordinary_files(text, name):
    raw = text(ODD_FILES[name], sfreq=256, unit="uV")
    assert raw.ch_names == list(NAMES)
    assert_microvolts(raw, X)


@pytest.mark.parametrize("header", ["", "0,1,2"])
def test_columns_without_names(text, header):
    raw = text(csv_lines(X, header), sfreq=256)
    assert raw.ch_names == ["Ch1", "Ch2", "Ch3"]
    assert_microvolts(raw, X)
    assert text(csv_lines(X, header), sfreq=256, channel_names=NAMES).ch_names == list(NAMES)


def test_time_and_index_columns_without_names(text):
    raw = text(csv_lines(X, "", lambda i: [str(i % 256), f"{i / 200:.3f}"]))
    assert raw.info["sfreq"] == 200
    assert_microvolts(raw, X)


def test_a_row_a_channel(text):
    assert_microvolts(text(csv_lines(X.T, ""), sfreq=256), X)
    data = microvolts(3, 1500)
    for front in (None, lambda i: [NAMES[i]]):
        assert_microvolts(text(csv_lines(data.T, "", front), sfreq=256), data)
    assert_microvolts(text(pd.DataFrame(data).to_csv().splitlines(), sfreq=256), data)


def test_thousands_separators(text):
    lines = csv_lines(X + 4200, form='"{:,.1f}"')
    assert_microvolts(text(lines, sfreq=256), X + 4200)
    german = ["Fp1;Cz;O1"] + [
        x.replace('","', ";").translate({44: ".", 46: ",", 34: ""}) for x in lines[1:]
    ]
    assert_microvolts(text(german, sfreq=256), X + 4200)
    whole = csv_lines(X.round() + 1000, form='"{:,.0f}"')
    with pytest.raises(EEGError, match="--decimal"):
        text(whole, sfreq=256)
    assert_microvolts(text(whole, sfreq=256, decimal="."), X.round() + 1000)


@pytest.mark.parametrize(
    ("line", "sfreq"),
    [
        ("# Sampling rate: 256 Hz", 256), ("%Sample Rate = 250.0 Hz", 250), ("fs=5 kHz", 5000),
        ("Sampling Frequency (Hz),512", 512), ("SampleRate;199,5", 199.5), ("sfreq 1 000 Hz", 1000),
        ("Sampling rate: 500,000", 500), ("# Sampling rate: 1,024 Hz", 1024),
        ("# Sampling rate: 1 024 Hz", 1024), ("# fs: 1.024 kHz", 1024), ("# fs=2.56e+02", 256),
        ("# fs: 2.048 Hz", 2048), ("fs,256,256", 256), ("# Downsampled to 256 Hz", 256),
        ("# Accelerometer sampling rate: 52 Hz\n# EEG sampling rate: 256 Hz", 256),
        ("# Sampling rate: 256 Hz\n# fs=256.0\n# Low-pass: 70 Hz", 256),
    ],
)  # fmt: skip
def test_rate_from_the_header(text, line, sfreq):
    raw = text([line, *CLEAN])
    assert (raw.info["sfreq"], raw.n_times) == (sfreq, 600)


@pytest.mark.parametrize(
    "lines",
    [
        "# Original sampling rate: 1024 Hz\n# Downsampled to 256 Hz",
        "# Sampling rate: 1024 Hz -> 256 Hz",
        "# Sampling rate: 1024 Hz\n# Decimated by a factor of 4",
        "# fs=1024\n# Sample rate: 256",
    ],
)
def test_rates_that_differ_are_asked_about(text, lines):
    with pytest.raises(EEGError, match=r"several sampling rates: 1024, 256 Hz.*--sfreq"):
        text([lines, *CLEAN])
    assert text([lines, *CLEAN], sfreq=256).info["sfreq"] == 256
    assert text([lines, *timed(lambda i: i / 256)]).info["sfreq"] == 256


@pytest.mark.parametrize("line", ["# Gyro sampling rate: 52 Hz", "# Original sample rate: 1024"])
def test_the_rate_of_something_else_is_not_taken(text, line):
    with pytest.raises(EEGError, match="--sfreq"):
        text([line, *CLEAN])


@pytest.mark.parametrize(("count", "width"), [(4, 15), (8, 24), (16, 32)])
def test_brainflow_without_headings(text, count, width):
    data, n = microvolts(width - 3, 600), np.arange(600)
    table = np.vstack([n % 256, data, 1.7e9 + n / 250, 0 * n])
    raw = text([line.replace(",", "\t") for line in csv_lines(table, "", form="{:.6f}")])
    assert raw.info["sfreq"] == 250
    assert_microvolts(raw, data[:count])
    assert "BrainFlow" in reading_notes(raw)[0]


def _clock(i):
    return datetime.datetime(2024, 1, 31, 23, 59, 59) + datetime.timedelta(seconds=i / 256)


@pytest.mark.parametrize(
    ("heading", "stamp", "sfreq"),
    [
        ("time", lambda i: f"{i / 256:.3f}", 256),
        ("Time (s)", lambda i: f"{i / 5000:.4f}", 5000),
        ("time", lambda i: f"{i / 512:.3f}", 512),
        ("time", lambda i: f"{i / 900:.3f}", 900),
        ("time", lambda i: f"{i / 173.61:.8f}", 173.61),
        ("time", lambda i: 4 * i, 250),
        ("time_ms", lambda i: i, 1000),
        ("timestamp", lambda i: f"{1.7e9 + i / 128:.6f}", 128),
        ("Timestamp", lambda i: 1_700_000_000_000 + 48 * (i // 12), 250),
        ("timestamp", lambda i: 1_700_000_000_000_000_000 + 2_000_000 * i, 500),
        ("TimeStamp", lambda i: _clock(i).isoformat(" ", "milliseconds"), 256),
    ],
)
def test_rate_from_a_time_column(text, heading, stamp, sfreq):
    raw = text(timed(stamp, heading, microvolts(3, 2500)))
    assert raw.info["sfreq"] == pytest.approx(sfreq, abs=1e-5)
    assert (raw.ch_names, marks_of(raw)) == (list(NAMES), [])


@pytest.mark.parametrize(
    "lines",
    [
        CLEAN,
        timed(int),
        timed(int, "index"),
        timed(lambda i: i // 256),
        timed(lambda i: "1.55794E+12"),
        ["# fs = 500", *timed(lambda i: i / 250)],
    ],
)
def test_the_rate_is_never_assumed(text, lines):
    with pytest.raises(EEGError, match="--sfreq"):
        text(lines)
    assert_microvolts(text(lines, sfreq=250), X)


def test_a_rate_that_contradicts_the_file_is_said(text):
    raw = text(timed(lambda i: i / 250), sfreq=500, unit="uV")
    assert reading_notes(raw) == [
        "Its time column gives 250 Hz, but it is read at 500 Hz as asked."
    ]


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("time", lambda i: (i + 50 * (i >= 250)) / 250),
        ("Sample Index", lambda i: (i + 50 * (i >= 250)) % 256),
    ],
)
def test_lost_samples_are_a_gap(text, heading, stamp):
    raw = text(timed(stamp, heading), **({} if heading == "time" else {"sfreq": 250}))
    assert (raw.info["sfreq"], marks_of(raw)) == (250, [(1, 0.2, "BAD_gap")])
    np.testing.assert_allclose(raw.get_data(start=300) * 1e6, X[:, 250:])


@pytest.mark.parametrize("sfreq", [250, 256, 500])
def test_frequent_losses_do_not_lower_the_rate(text, sfreq):
    raw = text(timed(lambda i: f"{(i + i // 30) / sfreq:.3f}"))
    assert (raw.info["sfreq"], len(raw.annotations), raw.n_times) == (sfreq, 19, 619)


def test_a_rate_that_changes_is_refused(text):
    with pytest.raises(EEGError, match="changes along the file"):
        text(timed(lambda i: min(i, 300) / 256 + max(i - 300, 0) / 400))


@pytest.mark.parametrize(("title", "width"), [("Jane Doe resting", 1), ("Patient,Jane Doe", 2)])
def test_a_title_does_not_name_channels(text, title, width):
    raw = text([title, *csv_lines(X[:width], "")], sfreq=256)
    assert raw.ch_names == ["Ch1", "Ch2"][:width]


def test_a_missing_heading_does_not_shift_the_names(text):
    with pytest.raises(EEGError, match="line 1 has 2 headings"):
        text(csv_lines(X, "Fp1,Cz"), sfreq=256)


def test_a_part_by_a_marker_column(text):
    lines = csv_lines(X, "State,Fp1,Cz,O1", lambda i: ["open" if i < 200 else "closed"])
    assert_microvolts(text(lines, sfreq=200, annotation="closed"), X[:, 200:])


def test_emotiv(text):
    header = "Timestamp,EEG.Counter,EEG.Interpolated,EEG.RawCq,CQ.AF3,POW.AF3.Alpha,"
    header += "EEG.AF3,EEG.T7,EEG.O1"
    lines = csv_lines(
        X + 4200,
        header,
        lambda i: [
            f"{1.6e9 + i / 128:.6f}",
            str(i % 128),
            "0",
            str(i * 7 % 500),
            "4",
            "" if i % 16 else "1.5",
        ],
    )
    raw = text(
        [
            "title:rest, sampling rate:eeg_128;mot_32",
            *lines,
        ]
    )
    assert (raw.ch_names, raw.info["sfreq"], reading_notes(raw)) == (["AF3", "T7", "O1"], 128, [])
    assert_microvolts(raw, X + 4200)
    old = "title:rest, sampling:128, subject:7, labels:COUNTER AF3 T7 O1, chan:4, units:emotiv"
    assert_microvolts(text([old, *csv_lines(X + 4200, "", lambda i: [str(i % 129)])]), X + 4200)


def test_mind_monitor(text):
    lines = csv_lines(
        X + 800,
        "TimeStamp,Alpha_TP9,HSI_TP9,RAW_TP9,RAW_AF7,RAW_AF8,Elements",
        lambda i: [str(_clock(i)), str(i % 7 / 9), "1.0"],
    )
    lines.insert(257, f"{_clock(256)},,,,,,/muse/elements/blink")
    raw = text(lines)
    assert (raw.ch_names, raw.info["sfreq"]) == (["TP9", "AF7", "AF8"], 256)
    assert marks_of(raw) == [(1, 0, "/muse/elements/blink")]
    assert_microvolts(raw, X + 800)


def test_older_openbci_has_no_headings(text):
    rows = [
        f"{line}, 0.01, 0.02, 0.9, {_clock(i).time().isoformat('milliseconds')}"
        for i, line in enumerate(csv_lines(X, "", lambda i: [str(i % 256)]))
    ]
    raw = text(
        ["%OpenBCI Raw EEG Data", "%Number of channels = 3", "%Sample Rate = 256.0 Hz", *rows]
    )
    assert len(raw.ch_names) == 3
    assert_microvolts(raw, X)


@pytest.mark.parametrize("row", [0, 300])
@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "inf"])
def test_a_missing_value_keeps_its_place(tmp_path, row, cell):
    lines, expected = list(CLEAN), X.copy()
    lines[row + 1], expected[0, row] = cell + "," + lines[row + 1].partition(",")[2], np.nan
    with pytest.warns(EEGWarning, match="1 value"):
        assert_microvolts(
            read_recording(write_lines(tmp_path / "a.csv", lines), sfreq=256, unit="uV"), expected
        )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.5,2..5,3", r"line 301, column 2 holds '2\.\.5'"),
        ("1.5,Jane Doe,3", "line 301, column 2 holds text,"),
        ("1.5,2.5", "line 301 has 2 cells"),
        ("1,5,2,5,3,5", "line 301 has 6 cells"),
    ],
)
def test_a_broken_line_is_named(text, line, message):
    with pytest.raises(EEGError, match=message):
        text([*CLEAN[:300], line, *CLEAN[300:]], sfreq=256)


def test_decimal_commas_between_commas_are_refused(text):
    with pytest.raises(EEGError, match=r"3 headings.*6 cells"):
        text([line.replace(".", ",") for line in CLEAN], sfreq=256)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_pieces_join_without_a_seam(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(_rows, "_PIECE_BYTES", 4096)
    data = microvolts(3, 2000)
    lines = csv_lines(data, "time,label,Fp1,Cz,O1", lambda i: [str(i / 250), "ਊ" * (i >= 500)])
    raw = open_recording(write_lines(tmp_path / "a.csv", lines, encoding, "\r\n"))
    assert marks_of(raw) == [(2, 6, "ਊ")]
    np.testing.assert_allclose(raw.get_data(start=777, stop=1501) * 1e6, data[:, 777:1501])
    assert_microvolts(raw, data)


def test_an_edited_file_is_read_afresh(text):
    assert_microvolts(text(CLEAN, sfreq=256), X)
    assert_microvolts(text(csv_lines(X[::-1]), sfreq=256), X[::-1])
