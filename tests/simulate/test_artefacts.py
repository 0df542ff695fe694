import mne
import numpy as np
import pytest
from scipy import signal

from eegnb.errors import InputError
from eegnb.simulate import simulate_recording
from eegnb.simulate._artefacts import add_blinks, add_muscle


@pytest.fixture(scope="module")
def raw():
    return simulate_recording(duration=120, sfreq=200, channels=19)


def added(raw, changed):
    return dict(zip(raw.ch_names, 1e6 * (changed.get_data() - raw.get_data()), strict=True))


def test_muscle_has_its_size_place_and_band(raw):
    muscle = added(raw, add_muscle(raw, 3.0))
    assert muscle["T7"].std() == pytest.approx(3, rel=0.05)
    assert muscle["Pz"].std() < 0.1
    f, power = signal.welch(muscle["T8"], 200)
    assert power[f < 12].sum() < 0.01 * power.sum()


def test_blinks_have_their_number_and_height(raw):
    blinks = added(raw, add_blinks(raw, 15, uv=100))
    heights = signal.find_peaks(blinks["Fp1"], height=10)[1]["peak_heights"]
    assert len(heights) == 30
    assert heights.mean() == pytest.approx(100, rel=0.1)
    assert blinks["O1"].max() < 1


def test_channels_without_positions_are_refused():
    raw = mne.io.RawArray(np.zeros((2, 500)), mne.create_info(2, 100, "eeg"), verbose="error")
    with pytest.raises(InputError, match="positions"):
        add_muscle(raw)
