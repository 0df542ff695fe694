import mne
import numpy as np
import pytest

from eegnb import Recipe
from eegnb.errors import UnusableRecording
from eegnb.preprocess import Overruling, blocks, preprocess, review

FREE = Recipe(
    placement="free", segment_seconds=5, n_segments=None, min_segments=1, reference="recorded"
)
GRID = FREE.replace(placement="grid")


def noise(seconds=60, blinks=(), marks=(), sfreq=200, seed=0):
    x = 5 * np.random.default_rng(seed).standard_normal((4, round(seconds * sfreq)))
    for at in blinks:
        x[0, round(at * sfreq) :][: sfreq // 5] += 600 * np.hanning(sfreq // 5)
    info = mne.create_info(["Fp1", "Cz", "Pz", "Oz"], sfreq, "eeg")
    raw = mne.io.RawArray(1e-6 * x, info, verbose="error")
    for onset, duration in marks:
        raw.annotations.append(onset, duration, "BAD_test")
    return raw


def test_a_clean_recording_gives_the_grid():
    raw = noise(sfreq=256)
    free, grid = preprocess(raw, FREE), preprocess(raw, GRID)
    np.testing.assert_array_equal(free.starts, grid.starts)
    np.testing.assert_allclose(free.data, grid.data, atol=1e-3)


def test_a_blink_costs_about_a_second():
    raw = noise(22, blinks=[0.5])
    assert len(preprocess(raw, GRID).starts) == 3
    starts = preprocess(raw, FREE).starts
    assert len(starts) == 4
    assert 0.7 < starts[0] < 1.5


def test_a_segment_holds_the_samples_at_its_start(monkeypatch):
    raw = noise(blinks=[0.5, 23, 41])
    whole = preprocess(raw, GRID.replace(segment_seconds=60, reject_uv=1e4)).data[0]
    monkeypatch.setattr(blocks, "_BLOCK_VALUES", 10_000)
    clean = preprocess(raw, FREE)
    for start, segment in zip(clean.starts, clean.data, strict=True):
        np.testing.assert_allclose(segment, whole[:, round(start * 200) :][:, :1000], atol=1e-3)


def test_a_channel_that_the_grid_gives_up_is_kept():
    raw = noise(120, blinks=np.arange(0.5, 119, 6.7))
    assert "Fp1" in preprocess(raw, GRID.replace(n_segments=8)).bad_channels
    free = preprocess(raw, FREE.replace(n_segments=8))
    assert (len(free.starts), free.bad_channels) == (8, {})


def test_a_channel_that_leaves_no_room_is_left_out():
    clean = preprocess(noise(blinks=np.arange(1, 59, 2)), FREE)
    assert (len(clean.starts), list(clean.bad_channels)) == (12, ["Fp1"])


@pytest.mark.parametrize("seed", range(12))
def test_segments_are_clean_apart_and_as_many_as_on_the_grid(seed):
    rng = np.random.default_rng(seed)
    marks = [(t, rng.choice([0, 0.01, 2])) for t in rng.uniform(0, 55, 2)]
    raw = noise(blinks=rng.uniform(0, 59, 3), marks=marks, sfreq=[200, 256][seed % 2], seed=seed)
    raw._data[1, rng.integers(raw.n_times)] = np.nan
    at = rng.uniform(0, 55)
    rejected = [Overruling(at, at + 1, False)]
    clean = preprocess(raw, FREE, rejected)
    assert (np.diff(clean.starts) >= 5 - 1e-9).all()
    assert np.ptp(clean.data, axis=-1).max() <= 200
    missing = np.isnan(raw._data[1]).argmax() / raw.info["sfreq"]
    for onset, duration in [*marks, (at + 0.01, 0.98), (missing, 0)]:
        assert not ((clean.starts < onset + duration) & (clean.starts + 5 > onset)).any()
    assert len(clean.starts) >= len(preprocess(raw, GRID, rejected).starts)

    table = review(raw, FREE, rejected)
    np.testing.assert_allclose(table.start[table.used], clean.starts)
    assert (table.start.to_numpy()[1:] >= table.stop.to_numpy()[:-1] - 1e-9).all()
    assert (table.clean | table.overruled | (table.reason != "")).all()


def test_no_segment_crosses_a_join():
    raw = mne.concatenate_raws([noise(12), noise(12, seed=1)], verbose="error")
    assert preprocess(raw, FREE).starts.tolist() == pytest.approx([0, 5, 12, 17])


def test_a_kept_stretch_is_placed_first_and_the_last_decision_counts():
    raw, keep = noise(25, blinks=[9]), Overruling(7, 12, True)
    clean = preprocess(raw, FREE, [Overruling(8, 9, False), keep])
    assert clean.starts.tolist() == pytest.approx([0, 7, 12, 17])
    assert "segments_decided" in [note.code for note in clean.notes]
    assert 7 not in preprocess(raw, FREE, [keep, Overruling(8, 9, False)]).starts
    raw._data[2, 2000] = np.nan
    assert 7 not in preprocess(raw, FREE, [keep]).starts


def test_too_few_segments_are_explained():
    with pytest.raises(UnusableRecording, match=r"Only 1 of .* 3 are needed"):
        preprocess(noise(20, marks=[(6, 11)]), FREE.replace(min_segments=3))
