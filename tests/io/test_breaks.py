"""No segment crosses a pause or a cut, however its format marks it."""

import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat

from eegnb.io import open_recording
from eegnb.preprocess import Recipe, preprocess
from tests.io.writers import (
    NAMES,
    assert_microvolts,
    microvolts,
    write_edf,
    write_events,
    write_xdf,
)

RATE, BREAK = 128, 25
X = microvolts(3, 60 * RATE) / 2
RECIPE = Recipe(segment_seconds=10, min_segments=1)


def eeglab(folder, kind, duration=0.0):
    events = np.array(
        [(1.0, 1.0, 0.0), (kind, BREAK * RATE + 0.5, duration)],
        dtype=[(name, object) for name in ("type", "latency", "duration")],
    )
    fields = {"data": X, "srate": RATE, "nbchan": 3, "pnts": X.shape[1], "event": events}
    savemat(folder / "a.set", {"EEG": fields}, appendmat=False)
    return folder / "a.set"


def biosemi(folder, state=0x10):
    status = np.full(X.shape[1], 0x100000)
    status[:32] += 0x10000
    status[BREAK * RATE : BREAK * RATE + 32] = (state + 1) << 16
    data = np.vstack([X, status / 10])
    return write_edf(folder / "a.bdf", data, [*NAMES, "Status"], sfreq=RATE, bdf=True)


def brainvision(folder, line):
    pybv.write_brainvision(
        data=X * 1e-6, sfreq=RATE, ch_names=list(NAMES), fname_base="a", folder_out=folder
    )
    (folder / "a.vmrk").write_text(f"Marker File\n[Marker Infos]\nMk1={line}\n")
    return folder / "a.vhdr"


def edf(folder, **options):
    return write_edf(folder / "sub-1_task-a_eeg.edf", X, sfreq=RATE, **options)


def edf_that_claims_to_be_continuous(folder):
    path = edf(folder, starts=[*range(BREAK), *range(60 - BREAK)])
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    return path


def with_table(folder, columns, row, units=None):
    write_events(path := edf(folder), columns, [row])
    if units:
        (folder / "task-a_events.json").write_text(f'{{"onset": {{"Units": "{units}"}}}}')
    return path


def fif(folder, text):
    raw = mne.io.RawArray(X * 1e-6, mne.create_info(list(NAMES), RATE, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([BREAK], [0], [text]))
    raw.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


AT = BREAK * RATE + 1
FILES = {
    "EEGLAB": lambda f: eeglab(f, "boundary", 640.0),
    "EEGLAB without a length": lambda f: eeglab(f, "boundary", np.nan),
    "ERPLAB": lambda f: eeglab(f, -99.0),
    "ERPLAB as text": lambda f: eeglab(f, "-99"),
    "BioSemi": biosemi,
    "BrainVision": lambda f: brainvision(f, f"New Segment,,{AT},1,0,20190317094127000000"),
    "BrainVision DC": lambda f: brainvision(f, f"DC Correction,,{AT},0,0"),
    "EDF+D": lambda f: edf(f, starts=[i + 0.02 * (i >= BREAK) for i in range(60)]),
    "EDF put together": edf_that_claims_to_be_continuous,
    "EDF paused": lambda f: edf(f, marks=[(BREAK, 0, "Recording Paused")]),
    "events value": lambda f: with_table(f, ["trial_type", "value"], (BREAK, "STATUS", "boundary")),
    "events in ms": lambda f: with_table(f, ["type"], (1000 * BREAK, "boundary"), "ms"),
    "FIF edge": lambda f: fif(f, "EDGE boundary"),
    "FIF skip of no length": lambda f: fif(f, "BAD_ACQ_SKIP"),
    "XDF": lambda f: write_xdf(
        f / "a.xdf", X, RATE, (n := np.arange(X.shape[1])) / RATE + 0.05 * (n >= BREAK * RATE)
    ),
}


def kept(path, **options):
    return preprocess(open_recording(path, **options), RECIPE).starts.round().tolist()


def test_without_a_break_every_segment_is_kept(tmp_path):
    assert kept(edf(tmp_path)) == kept(eeglab(tmp_path, 99.0)) == [0, 10, 20, 30, 40, 50]
    # Its speed bits change, so this byte is not a BioSemi amplifier's state.
    assert len(kept(biosemi(tmp_path, state=0x16))) == 6


@pytest.mark.parametrize("name", FILES)
def test_no_segment_crosses_a_break(tmp_path, name):
    path = FILES[name](tmp_path)
    assert kept(path) == [0, 10, 30, 40, 50]
    assert kept(path, tmin=10, tmax=50) == [0, 20, 30]


def test_no_segment_crosses_the_join_of_two_stretches(tmp_path):
    assert kept(edf(tmp_path), annotation="0-15 s,30-55 s") == [0, 20, 30]


@pytest.mark.parametrize(
    ("impedances", "lost", "back"),
    [([], [AT], [AT]), ([], [AT], []), ([], [], [AT]), ([0, AT, 60 * RATE - 1], [], [])],
)
def test_ant_neuro(tmp_path, monkeypatch, impedances, lost, back):
    """antio writes samples but no events, so those are put in where it would read them."""
    pyeep = pytest.importorskip("antio.libeep").pyeep
    info = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(info, name, "ref", "uV")
    file = pyeep.write_cnt(str(tmp_path / "a.cnt"), RATE, info, 0)
    pyeep.add_samples(file, X.T.ravel().tolist(), 3)
    pyeep.close(file)
    assert_microvolts(open_recording(tmp_path / "a.cnt"), X, atol=0.01)
    assert len(kept(tmp_path / "a.cnt")) == 6

    def triggers(_):
        n = len(impedances)
        return [*impedances], [0] * n, ["impedance"] * n, [], {"start": lost, "stop": back}

    monkeypatch.setattr("antio.parser.read_triggers", triggers)
    assert kept(tmp_path / "a.cnt") == [0, 10, 30, 40, 50]
