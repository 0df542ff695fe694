import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from eegnb.io import Recording
from eegnb.io.cohorts import _copies
from eegnb.io.cohorts._duplicates import find_duplicates, landmarks
from eegnb.io.recording import Signal
from tests.io.writers import write_edf


def noise(seed, seconds=60):
    white = np.random.default_rng(seed).normal(size=200 * seconds)
    return signal.lfilter([1], [1, -0.9], white)


def pairs(*signals):
    return [d[:2] for d in find_duplicates([[landmarks(x, 200)] for x in signals])]


def slow_pairs(signals):
    """Slide every signal along every other."""

    def peak(a, b):
        a, b = np.diff(a), np.diff(b)
        shorter = min(len(a), len(b))
        return np.abs(signal.correlate(a / a.std(), b / b.std())).max() / shorter

    every = itertools.combinations(enumerate(signals), 2)
    return [(i, j) for (i, a), (j, b) in every if peak(a, b) > 0.5]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.integers(0, 100),
    st.integers(0, 7000),
    st.sampled_from([1e-6, -1, 0.37, 1e3]),
    st.floats(-1e3, 1e3),
)
def test_agrees_with_cross_correlation_for_any_crop_and_scale(seed, start, gain, offset):
    signals = [noise(seed + i) for i in range(4)]
    signals.append(gain * (signals[1][start : start + 4000] + offset))
    assert pairs(*signals) == slow_pairs(signals) == [(1, 4)]


def test_offset_and_length_survive_resampling_and_rounding():
    x = noise(0)
    copy = np.round(signal.resample_poly(x[3001:9001], 32, 25) * 10)
    (found,) = find_duplicates([[landmarks(x, 200)], [landmarks(copy, 256)]])
    assert found.offset == pytest.approx(-15.005, abs=0.002)
    assert found.seconds == pytest.approx(30, abs=2)


def test_partly_overlapping_crops_are_copies_and_disjoint_ones_are_not():
    x = noise(0)
    assert pairs(x[:8000], x[4000:]) == [(0, 1)]
    assert pairs(x[:6000], x[6000:]) == []


@pytest.mark.parametrize("amplitude", [10, 1000])
def test_a_shared_line_or_padding_makes_no_copies(amplitude):
    tone = amplitude * np.sin(2 * np.pi * 5.3 * np.arange(12_000) / 200)
    assert pairs(*(noise(seed) + tone for seed in range(12))) == []
    assert pairs(*(np.r_[noise(seed, 20), np.zeros(12_000)] for seed in range(4))) == []


def test_many_copies_make_few_pairs():
    assert pairs(*[noise(0)] * 30) == [(i, i + 1) for i in range(29)]


def eeg(seed, n_samples, sfreq):
    white = np.random.default_rng(seed).normal(size=(3, n_samples))
    smooth = signal.lfilter([1], [1, -np.exp(-25 / sfreq)], white)
    return 40 * smooth / smooth.std()


@pytest.mark.parametrize(("sfreq", "seconds"), [(128, 2), (256, 1), (256, 5), (500, 12), (2048, 9)])
def test_reading_leaves_out_what_a_comparison_of_all_pairs_would(tmp_path, sfreq, seconds):
    rng, recordings = np.random.default_rng(0), []
    for seed in range(6):
        x = eeg(seed, 20 * sfreq, sfreq)
        rounded = x[:, : seconds * sfreq] + rng.normal(0, 0.1, (3, seconds * sfreq))
        for name, data in (("whole", x), ("cut", rounded), ("doubled", 2 * x)):
            path = write_edf(tmp_path / f"{name} {seed}.edf", data, sfreq=sfreq)
            recordings.append(Recording(path, path.stem))
    signals = [_copies._open(r) for r in recordings]
    every = itertools.combinations(range(len(signals)), 2)
    slow = {j: i for i, j in every if _copies._same(signals[i], signals[j])}
    assert _copies.copies_among(recordings) == slow == {i + 1: i for i in range(0, 18, 3)}


@pytest.mark.parametrize("wave", [np.sin, np.sqrt, lambda x: np.sign(np.sin(x / 20))])
def test_copies_of_a_test_signal_are_left_out(tmp_path, wave):
    data = np.outer([5, 10, 20], wave(np.arange(2560) / 4))
    recordings = [Recording(write_edf(tmp_path / f"{n}.edf", data), n) for n in "ab"]
    assert _copies.copies_among(recordings) == {1: 0}


def test_reading_takes_only_the_opening_of_each_file_that_has_no_copy(tmp_path, monkeypatch):
    paths = [write_edf(tmp_path / f"{i}.edf", eeg(i, 256 * 60, 256)) for i in range(20)]
    stops, read = [], Signal.read
    monkeypatch.setattr(Signal, "read", lambda s, a, b: stops.append(b) or read(s, a, b))
    assert _copies.copies_among([Recording(path, path.stem) for path in paths]) == {}
    assert stops == [8 * 256] * 20
