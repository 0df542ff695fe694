"""XDF files of the Lab Streaming Layer."""

import numpy as np
import pytest

from eegnb import EEGError, read_cohort
from eegnb.io import open_recording, reading_notes
from tests.io.writers import NAMES, assert_microvolts, marks_of, microvolts, write_xdf

X = microvolts(3, 256 * 20)
TIMES = np.arange(X.shape[1]) / 256


def test_samples_and_markers_on_another_clock_and_nothing_personal(tmp_path, capfd):
    header = "<subject><name>Jane Doe</name></subject>"
    markers = [(2, "closed"), (12, "open")]
    path = write_xdf(tmp_path / "a.xdf", X, markers=markers, others=["Gaze"], header=header)
    raw = read_cohort(tmp_path)[0].open()
    assert_microvolts(raw, X)
    assert (tuple(raw.ch_names), raw.info["sfreq"], reading_notes(raw)) == (NAMES, 256, [])
    assert marks_of(raw) == [(2, 0, "closed"), (12, 0, "open")]
    assert_microvolts(open_recording(path, annotation="closed"), X[:, 512:3072])
    assert raw.info["meas_date"] is raw.info["subject_info"] is None
    assert "Jane" not in str(dict(raw.info))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(4))
def test_late_packets_are_no_gap_but_lost_ones_are(tmp_path, seed):
    delays = np.random.default_rng(seed).uniform(0, 0.02, 320)
    delays[100:104] += [0.25, 0.19, 0.13, 0.07]  # the radio stalls, and catches up
    stamps = TIMES + np.repeat(delays, 16)
    assert marks_of(open_recording(write_xdf(tmp_path / "a.xdf", X, stamps=stamps))) == []
    held = (TIMES < 10) | (TIMES >= 10.5)
    path = write_xdf(tmp_path / "a.xdf", X[:, held], stamps=stamps[held], markers=[(15.01, "a")])
    gap, marker = marks_of(open_recording(path))
    assert gap == (10, pytest.approx(0.5, abs=0.02), "BAD_gap")
    assert marker[0] == pytest.approx(15, abs=0.03)


def test_several_eeg_streams_are_asked_about_without_their_names(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", X, others=["EEG"])
    with pytest.raises(EEGError, match=r"2 \(3 channels at 256 Hz\), 3 .*--variable") as error:
        open_recording(path)
    assert "Jane" not in str(error.value)
    assert open_recording(path, variable=2).n_times == 300
    assert_microvolts(open_recording(path, variable="Jane-2"), X)


def test_a_rate_that_the_stamps_contradict(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", X, stamps=TIMES * 2)
    with pytest.raises(EEGError, match="says 256 Hz, but its time stamps show 128 Hz"):
        open_recording(path)
    assert open_recording(path, sfreq=128).info["sfreq"] == 128


def test_a_file_that_was_cut_off_or_is_no_xdf(tmp_path, capfd):
    path = write_xdf(tmp_path / "a.xdf", X)
    path.write_bytes(path.read_bytes()[:-3000])
    raw = open_recording(path)
    assert_microvolts(raw, X[:, :-256])
    assert "damaged or cut off" in reading_notes(raw)[0]
    assert capfd.readouterr() == ("", "")
    path.write_bytes(b"Jane Doe")
    with pytest.raises(EEGError, match="does not begin as an XDF"):
        open_recording(path)
