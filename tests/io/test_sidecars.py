"""The sidecars of BIDS recordings, as they are found in published data sets."""

import hashlib
import shutil

import pytest

from eegnb.io import Recording, open_recording, reading_notes
from eegnb.pipeline.fingerprint import fingerprint
from tests.io.writers import marks_of, microvolts, stretches_of, write_clock, write_edf, write_lines

STEM = "sub-01/ses-1/eeg/sub-01_ses-1_task-rest_run-01"


def channels(path, bad, names=("Fp1", "Cz", "O1")):
    rows = [f"{name}\tEEG\t{'bad' if name == bad else 'good'}" for name in names]
    return write_lines(path, ["name\ttype\tstatus", *rows])


@pytest.fixture
def root(tmp_path):
    write_lines(tmp_path / "study [2024] *" / "dataset_description.json", ["{}"])
    return tmp_path / "study [2024] *"


@pytest.mark.parametrize(
    ("labels", "names", "bads"),
    [
        (["EEG FP1-REF", "EEG T3-REF", "O1"], ["Fp1", "T7", "O1"], ["T7"]),
        (["Fp1.", "Cz..", "O1.."], ["O1", "CZ", "FP1"], ["Cz"]),
        (["Fp1-Cz", "F3-Cz", "O1-Cz"], ["Fp1", "F3", "O1"], ["F3"]),
        (["Ch 1", "Ch 2", "Ch 3"], ["ch3", "ch1", "ch2"], ["Ch 1"]),
        (["T3", "T7", "O1"], ["T7", "T3", "O1"], ["T7 #2"]),
    ],
)
def test_a_bad_channel_that_is_spelt_otherwise(root, labels, names, bads):
    channels(root / f"{STEM}_channels.tsv", names[1], names)
    assert open_recording(write_edf(root / f"{STEM}_eeg.edf", labels=labels)).info["bads"] == bads


@pytest.mark.parametrize(("names", "bads"), [(["Fp1", "x", "O1"], ["Cz"]), (["O1", "x", "Cz"], [])])
def test_a_bad_channel_that_no_name_fits_gets_a_note(root, names, bads):
    channels(root / f"{STEM}_channels.tsv", "x", names)
    raw = open_recording(write_edf(root / f"{STEM}_eeg.edf"))
    assert raw.info["bads"] == bads
    assert "marks 'x' as bad" in reading_notes(raw)[0]


def test_the_nearest_table_that_applies_is_inherited(root):
    path = write_edf(root / f"{STEM}_eeg.edf")
    for name in ("../channels", "task-other_channels", "sub-01/ses-1/eeg/sub-01_run-2_channels"):
        channels(root / f"{name}.tsv", "Fp1")
    assert open_recording(path).info["bads"] == []
    for name, bad in {
        "": "Fp1",
        "task-rest_": "Cz",
        "sub-01/sub-01_": "O1",
        "sub-01/ses-1/eeg/sub-01_ses-1_run-1_": "Fp1",
        f"{STEM}_": "Cz",
    }.items():
        table = channels(root / f"{name}channels.tsv", bad)
        assert open_recording(path).info["bads"] == [bad]
        assert Recording(path, "a").files() == [path, table]


def test_the_table_of_another_recording_is_not_used(root):
    path = write_edf(root / f"{STEM.removesuffix('_run-01')}_eeg.edf")
    channels(root / f"{STEM}_channels.tsv", "Cz")
    assert open_recording(path).info["bads"] == ["Cz"]
    write_edf(root / f"{STEM}_eeg.edf")
    assert open_recording(path).info["bads"] == []


def test_stored_decisions_still_find_a_recording_with_sidecars(root):
    """They are filed under this digest, to which a description in seconds must not add."""
    files = [
        write_edf(root / f"{STEM}_eeg.edf"),
        channels(root / "task-rest_channels.tsv", "Cz"),
        write_lines(root / f"{STEM}_events.tsv", ["onset\tvalue", "1\t2"]),
    ]
    write_lines(root / f"{STEM}_events.json", ['{"onset": {"Units": "seconds"}}'])
    digests = " ".join(hashlib.sha256(file.read_bytes()).hexdigest() for file in files)
    assert fingerprint(Recording(files[0], "a")) == hashlib.sha256(digests.encode()).hexdigest()


@pytest.mark.parametrize(
    "lines",
    [
        ["onset\tduration\tvalue", '1\t1\t"so', "10.5\t20\ta, b; c", "40\t1\tz"],
        ["onset\tduration\tvalue", '10.5\t20\t"a,\tb; c"'],
        ["onset\tduration\tvalue", '10,5\t20.0\t"a,\nb; c"', "40\t1\tz"],
        ["My events", "Onset;Duration;Value", '10,5;20;"a, b; c"'],
    ],
)
def test_events_with_separators_and_quotes_in_their_labels(root, lines):
    write_lines(root / f"{STEM}_events.tsv", lines)
    raw = open_recording(write_clock(root / f"{STEM}_eeg.edf"), annotation="a, b; c")
    assert stretches_of(raw) == [(10.5, 30.5)]


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (["time\tvalue", "1\ta"], "no column 'onset'"),
        (["onset\tvalue", "0:01\ta"], "onset that is no number"),
        (["onset\tvalue", "2500\ta"], "far beyond its end"),
        (None, "link to a file that is absent"),
    ],
)
def test_events_that_cannot_be_used_get_a_note(root, lines, note):
    path, table = write_edf(root / f"{STEM}_eeg.edf"), root / f"{STEM}_events.tsv"
    write_lines(table, lines) if lines else table.symlink_to("never fetched")
    assert note in reading_notes(open_recording(path))[0]


def test_the_pauses_in_the_real_events_of_ds005385(shared_data, root):
    tables = (shared_data / "openneuro/ds005385").rglob("*_events.tsv")
    table = next(t for t in tables if "83521" in t.read_text())
    path = write_edf(root / f"{STEM}_eeg.edf", microvolts(3, 90_000), sfreq=1000)
    for suffix in (".tsv", ".json"):
        shutil.copyfile(table.with_suffix(suffix), root / f"{STEM}_events{suffix}")
    assert marks_of(open_recording(path)) == [(t, 0.002, "BAD_join") for t in (49.68, 66.84, 83.52)]
