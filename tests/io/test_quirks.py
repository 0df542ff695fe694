"""Files that bend their format, and files that are no continuous recording."""

import datetime
import gzip
import sys
import threading

import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat

from eegnb import EEGError, read_cohort
from eegnb.io import open_recording, reading_notes
from eegnb.io.readers._quiet import quietly
from tests.io.writers import (
    NAMES,
    assert_microvolts,
    csv_lines,
    marks_of,
    microvolts,
    placed,
    write_edf,
    write_lines,
)

X = microvolts()


def edited(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


def brainvision(folder, *markers):
    pybv.write_brainvision(
        data=X * 1e-6, sfreq=256, ch_names=list(NAMES), fname_base="a", folder_out=folder
    )
    lines = [f"Mk{i}={marker}" for i, marker in enumerate(markers, 1)]
    write_lines(folder / "a.vmrk", ["Marker File", "[Marker Infos]", *lines])
    return folder / "a.vhdr"


def mff(folder, categories=None):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    signal, writer = BinWriter(sampling_rate=250), Writer(str(folder / "a.mff"))
    signal.add_block(microvolts(33, 500).astype("f4"))
    writer.addxml("fileInfo", recordTime=datetime.datetime(2019, 3, 17, tzinfo=datetime.UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    if categories:
        (folder / "a.mff/categories.xml").write_text(categories)
    return folder / "a.mff"


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (r"Comment,closed\1 calm,257,1,0", "closed, calm"),
        ("Comment,closed, calm,257,1,0", "closed, calm"),
        ("Comment,closed, calm,257,1", "closed, calm"),
        ("Comment,block 1,2,257,1,0", "block 1,2"),
        ("Comment,1,2,3,257,1,0,20190317094127000000", "1,2,3"),
        ("Comment,a=b; c/d,257,1,0,", "a=b; c/d"),
        ("Comment,a,257,1,0,0", "a"),
    ],
)
def test_brainvision_markers_that_hold_separators(tmp_path, line, text):
    path = brainvision(tmp_path, line, "Comment,end,513,1,0")
    assert marks_of(open_recording(path))[0] == (1, 0.004, f"Comment/{text}")
    assert_microvolts(open_recording(path, annotation=text), X[:, 256:512])


@pytest.mark.parametrize("cell", ['"closed, calm"', "closed, calm"])
@pytest.mark.parametrize("is_first", [False, True])
def test_a_text_marker_that_holds_the_delimiter(tmp_path, cell, is_first):
    cells = {0: "Marker", 257: cell, 513: "end"}
    pairs = [(line, cells.get(i, "")) for i, line in enumerate(csv_lines(X))]
    path = write_lines(tmp_path / "a.csv", [",".join(p[::-1] if is_first else p) for p in pairs])
    assert_microvolts(open_recording(path, sfreq=256, annotation="closed, calm"), X[:, 256:512])


@pytest.mark.parametrize("unit", ["\u03bcV", "\u00b5V", "uv", "microvolts"])
def test_every_spelling_of_micro(tmp_path, unit):
    path = edited(brainvision(tmp_path), "\u00b5V".encode(), unit.encode())
    assert_microvolts(open_recording(path), X)
    raw = open_recording(write_edf(tmp_path / "a.edf", unit=unit.encode().decode("latin-1")[:3]))
    assert_microvolts(raw, X)


@pytest.mark.parametrize(
    ("size", "expected"),
    [(64, {0: "Fp1", 26: "O1", 32: "Fpz", 47: "Cz", 63: "O2"}), (32, {1: "AF3", 31: "Cz"})],
)
def test_biosemi_leads_are_named_by_their_cap(tmp_path, size, expected):
    labels = [f"{'AB'[i // 32]}{i % 32 + 1}" for i in range(size)]
    path = write_edf(tmp_path / "a.bdf", labels=[*labels, "EXG1"], bdf=True)
    assert f"montage='biosemi{size}'" in reading_notes(open_recording(path))[0]
    raw = open_recording(path, montage=f"biosemi{size}")
    assert {i: raw.ch_names[i] for i in expected} == expected
    assert (placed(raw), reading_notes(raw)) == (raw.ch_names[:-1], [])
    with pytest.raises(EEGError, match="not those of the biosemi"):
        open_recording(path, montage=f"biosemi{96 - size}")


@pytest.mark.parametrize("version", [b"20160817", b"        "])
@pytest.mark.parametrize("bdf", [False, True])
def test_an_edf_version_field_that_is_not_valid(tmp_path, version, bdf):
    path = write_edf(tmp_path / "a.edf", bdf=bdf)
    path.write_bytes(version + path.read_bytes()[8:])
    raw = open_recording(path)
    assert_microvolts(raw, X)
    (note,) = reading_notes(raw)
    assert "version field" in note
    assert "2016" not in note


@pytest.mark.parametrize("maximum", [b"-3000", b"NaN", b"Inf", b"", b"1e99", b"3.0e+"])
def test_an_edf_physical_range_that_is_not_valid(tmp_path, maximum):
    path, field = tmp_path / "a.edf", maximum.ljust(8)
    raw = open_recording(edited(write_edf(path), b"3000    1 ", field + b"1 "))
    assert raw.info["bads"] == ["O1"]
    np.testing.assert_allclose(raw.get_data()[:2] * 1e6, X[:2], atol=1e-4)
    edited(write_edf(path), b"3000    " * 3 + b"1 ", field * 3 + b"1 ")
    with pytest.raises(EEGError, match=r"no valid range.*--unit"):
        open_recording(path)
    raw = open_recording(path, unit="uV")
    assert_microvolts(raw, 10 * X)
    assert "not calibrated" in reading_notes(raw)[0]


def evoked_fif(folder):
    evoked = mne.EvokedArray(X * 1e-6, mne.create_info(list(NAMES), 256, "eeg"), nave=40)
    evoked.save(folder / "a-ave.fif")
    return (folder / "a-ave.fif").rename(folder / "a.fif")


def matlab(path, **fields):
    savemat(path, fields, appendmat=False)
    return path


TIMES = np.arange(1024) / 256 - 0.25
AVERAGES = {
    "FIF": evoked_fif,
    "BrainVision": lambda f: edited(brainvision(f), b"DataFormat=", b"Averaged=YES\nDataFormat="),
    "EEGLAB": lambda f: matlab(f / "a.set", data=X, srate=256, nbchan=3, pnts=1024, xmin=-0.25),
    "ERPLAB": lambda f: matlab(f / "a.erp", ERP={"bindata": X}),
    "ERPLAB as .mat": lambda f: matlab(f / "a.mat", ERP={"bindata": X, "srate": 256}),
    "FieldTrip": lambda f: matlab(f / "a.mat", tl={"avg": X, "var": X, "dimord": "chan_time"}),
    "Brainstorm": lambda f: matlab(f / "a.mat", F=X, nAvg=40),
    "MATLAB": lambda f: matlab(f / "a.mat", data=X, fs=256, times=TIMES),
    "Neuroscan": lambda f: write_lines(f / "a.avg", ["Version 3.0"]),
    "EGI": lambda f: write_lines(f / "a.raw", ["\0\0\0\5" + "\0" * 40]),
    "MFF": lambda f: mff(f, "<categories><cat><seg><name>Average</name></seg></cat></categories>"),
    "text": lambda f: write_lines(
        f / "a.csv", csv_lines(X, "time,Fp1,Cz,O1", lambda i: [f"{TIMES[i]:.6f}"])
    ),
}


@pytest.mark.parametrize("name", AVERAGES)
def test_an_average_is_refused_as_such(tmp_path, name):
    with pytest.raises(EEGError, match=r"average.*evoked response.*continuous"):
        open_recording(AVERAGES[name](tmp_path))


def test_a_long_recording_may_begin_before_zero(tmp_path):
    data = microvolts(3, 256 * 20)
    path = matlab(tmp_path / "a.mat", data=data, fs=256, times=np.arange(256 * 20) / 256 - 1)
    assert_microvolts(open_recording(path), data)


def persyst(folder):
    (X.T * 10).round().astype("<i2").tofile(folder / "a.dat")
    info = "File=a.dat FileType=Interleaved SamplingRate=256 HeaderLength=0 Calibration=0.1"
    person = "First=Jane Sex=f Hand=r BirthDate=17/03/1980 TestDate=03/17/2019 TestTime=09:41:27"
    lines = ["[FileInfo]", *info.split(), "WaveformCount=3", "DataType=0", "[Patient]"]
    lines += [*person.split(), "[ChannelMap]", *(f"{n}={i}" for i, n in enumerate(NAMES, 1))]
    return write_lines(folder / "a.lay", lines)


@pytest.mark.parametrize("write", [mff, persyst, brainvision])
def test_no_reader_prints(tmp_path, capfd, write):
    path = write(tmp_path)
    capfd.readouterr()
    with mne.use_log_level("info"):
        assert open_recording(path).get_data().any()
    assert capfd.readouterr().out == ""


def test_other_threads_still_print_while_a_reader_is_silenced(capsys):
    with quietly():
        sys.stdout.write("reader")
        thread = threading.Thread(target=print, args=["user"])
        thread.start()
        thread.join()
    assert capsys.readouterr().out == "user\n"


def test_no_message_makes_up_a_sampling_rate(tmp_path):
    np.save(tmp_path / "a.npy", X)
    edf = edited(write_edf(tmp_path / "a.edf"), b"1       4   ", b"0       4   ")
    counted = csv_lines(X, "time,Fp1,Cz,O1", lambda i: [str(i)])
    texts = write_lines(tmp_path / "a.csv", csv_lines(X)), write_lines(tmp_path / "b.csv", counted)
    for path in (tmp_path / "a.npy", edf, *texts):
        with pytest.raises(EEGError, match=r"^\D*--sfreq\D*$"):
            open_recording(path)


def packed(path, lines):
    path.write_bytes(gzip.compress("\n".join(lines).encode(), 1))
    return path


def test_gzipped_text(tmp_path):
    long = microvolts(3, 150_000)
    raw = open_recording(packed(tmp_path / "p1.CSV.GZ", csv_lines(long)), sfreq=256)
    assert_microvolts(raw, long)
    wide = [",".join([name, *map(str, row)]) for name, row in zip(NAMES, X, strict=True)]
    assert_microvolts(open_recording(packed(tmp_path / "p2.txt.gz", wide), sfreq=256), X)
    packed(tmp_path / "sub-1_physio.tsv.gz", csv_lines(X, header=""))
    assert [r.subject for r in read_cohort(tmp_path, sfreq=256)] == ["p1", "p2"]


def test_gzipped_text_that_is_too_large_or_cut_short(tmp_path, monkeypatch):
    path = packed(tmp_path / "a.csv.gz", ["Fp1,Cz,O1", *["1.5,2.5,3.5"] * 300_000])
    with monkeypatch.context() as patch:
        patch.setattr("eegnb.io.text._content.MAX_UNPACKED_BYTES", 2**21)
        for _ in range(2):  # what the first try unpacked must not pass for the whole
            with pytest.raises(EEGError, match="unpacked, it is over the limit"):
                open_recording(path, sfreq=256)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(EEGError, match="cut short"):
        open_recording(path, sfreq=256)
