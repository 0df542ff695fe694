"""Long files cost little memory, and impossible ones get a quick answer."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.io

import eegnb
from eegnb import EEGError, EEGWarning
from eegnb.io import open_recording, read_cohort, read_recording
from eegnb.io.channels import builtin_positions
from eegnb.io.text import _rows
from tests.io.writers import csv_lines, microvolts, write_edf, write_lines

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
SHORT = {"segment_seconds": 4, "reference": "recorded"}


@contextmanager
def memory_under(megabytes):
    builtin_positions("colin27_1005")
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def long_edf(path, hours):
    """A minute of signal followed by zeros, which take no room on most file systems."""
    write_edf(path, microvolts(19, 60 * 256), TEN_TWENTY, count=hours * 3600)
    with path.open("r+b") as file:
        file.truncate(256 * 21 + hours * 3600 * 2 * (19 * 256 + 150))
    return path


def test_a_night_is_measured_in_the_memory_of_a_few_minutes(tmp_path):
    short = write_edf(tmp_path / "minute.edf", microvolts(19, 60 * 256), TEN_TWENTY)
    expected = eegnb.measure(short, "hfd", recipe=SHORT)
    night = long_edf(tmp_path / "night.edf", 9)
    with memory_under(150):  # the whole of it would take 1,260 MB
        table = eegnb.measure(night, "hfd", recipe=SHORT)
    assert open_recording(night).n_times == 9 * 3600 * 256
    np.testing.assert_allclose(table["value"], expected["value"], rtol=1e-4)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "packed.mat", "a.set"])
def test_arrays_stay_on_disk(tmp_path, name):
    data, path = np.tile(microvolts(4, 2000), 500), tmp_path / name  # 32 MB
    if name.endswith(("npy", "npz")):
        (np.save if name == "a.npy" else np.savez_compressed)(path, data)
    else:
        fields = {"data": data, "srate": 250, "nbchan": 4, "pnts": 10**6}
        scipy.io.savemat(path, fields, appendmat=False, do_compression=name == "packed.mat")
    open_recording(path, sfreq=250, unit="uV")  # imports are not what is measured
    with memory_under(8):
        block = open_recording(path, sfreq=250, unit="uV").get_data(start=900_000, stop=901_000)
    np.testing.assert_allclose(block * 1e6, data[:, :1000])


def test_text_is_not_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(_rows, "_PIECE_BYTES", 2**15)
    data = microvolts(16, 1000)
    path = write_lines(tmp_path / "a.csv", csv_lines(data, "") * 60)  # 8 MB as numbers
    with memory_under(4):
        block = open_recording(path, sfreq=250, unit="uV").get_data(start=59_000)
    np.testing.assert_allclose(block * 1e6, data)


def test_past_the_limits_the_answer_names_them(tmp_path):
    wide, fast = tmp_path / "wide.npy", tmp_path / "fast.npy"
    np.save(wide, np.zeros((1025, 2000), "i1"))
    np.save(fast, microvolts())
    days, gap = long_edf(tmp_path / "days.edf", 8 * 24), tmp_path / "gap.edf"
    write_edf(gap, starts=[0, 1, 2, 10**9])
    large = write_edf(tmp_path / "large.edf", microvolts(19, 256), TEN_TWENTY, starts=[0])
    write_edf(large, microvolts(19, 512), TEN_TWENTY, starts=[0, 500_000])
    text = write_lines(
        tmp_path / "a.csv", csv_lines(microvolts(1200, 4), ",".join(f"ch{i}" for i in range(1200)))
    )
    cases = {
        "1,200 channels": lambda: read_recording(text, sfreq=250),
        "1,025 channels, over the limit of 1,024": lambda: read_recording(wide, sfreq=250),
        "limit of 100,000 Hz": lambda: read_recording(fast, sfreq=1e6),
        "8.0 days at 256 Hz, over the limit of 7": lambda: read_recording(days),
        "days at 256 Hz, over the limit": lambda: read_recording(gap),
        "over the limit of 8 GiB.*--tmin": lambda: read_recording(large),
    }
    with memory_under(10):
        for message, read in cases.items():
            with pytest.raises(EEGError, match=message):
                read()


def test_headers_that_promise_too_much(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (64, 10**11)}
        np.lib.format.write_array_header_1_0(file, header)
    scipy.io.savemat(tmp_path / "a.mat", {"data": microvolts(3, 5000)})
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes()[:9000])
    edf = bytearray(write_edf(tmp_path / "a.edf").read_bytes())
    edf[1120:1128] = b"99999999"
    (tmp_path / "a.edf").write_bytes(edf)
    for name in ("a.npy", "a.mat", "a.edf"):
        with memory_under(20), pytest.raises(EEGError, match="promises more data"):
            read_recording(tmp_path / name, sfreq=250)


def test_a_cohort_of_unlike_recordings(tmp_path):
    """One channel, 128 Hz to 5 kHz, unplaced channels, and a rate too low for the recipe."""
    kinds = {
        "a": (128, ["Cz"]),
        "b": (5000, ["Cz", "O1"]),
        "c": (256, ["L", "R"]),
        "d": (64, ["Cz"]),
    }
    for name, (sfreq, labels) in kinds.items():
        time = np.arange(16 * sfreq) / sfreq
        data = microvolts(len(labels), len(time)) / 20 + 20 * np.sin(2 * np.pi * 10 * time)
        write_edf(tmp_path / f"{name}.edf", data, labels, sfreq=sfreq)
    with pytest.warns(EEGWarning, match="64 Hz is too low"):
        table = eegnb.measure(read_cohort(tmp_path), "alpha_power", recipe=SHORT)
    assert list(table["subject"] + table["channel"]) == ["aCz", "bCz", "bO1", "cL", "cR"]
    np.testing.assert_allclose(table["value"], 20**2 / 2, rtol=0.05)
