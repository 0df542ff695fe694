import tracemalloc

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.spatial.distance import cdist

from benchmarks._mass import mass_pmp
from eegnb.errors import EEGWarning, InputError
from eegnb.measures import pmp
from eegnb.measures._pmp_kernel import _middle, profile_medians, window_moments
from eegnb.measures.matrix_profile import distance_profile

ignore_flat = pytest.mark.filterwarnings("ignore::eegnb.errors.EEGWarning")
middle = numba.njit(lambda peaks, found, count, guess: _middle(peaks, found, count, guess))


def naive_profiles(x, m):
    windows = sliding_window_view(np.asarray(x, float), m)
    windows = windows - windows[:, :1]
    with np.errstate(invalid="ignore"):
        z = (windows - windows.mean(axis=1, keepdims=True)) / windows.std(axis=1, keepdims=True)
    return cdist(z, z)


def naive_medians(x, m, self_match=True):
    medians = []
    for i, profile in enumerate(naive_profiles(x, m)):
        # Make what is level but for rounding exactly level, and let SciPy find the minima.
        runs = np.r_[True, ~(np.abs(np.diff(profile)) <= 1e-11)]
        level = profile[runs][np.cumsum(runs) - 1]
        minima, edges = signal.find_peaks(-level, plateau_size=1)
        if not self_match:
            minima = minima[(i < edges["left_edges"]) | (edges["right_edges"] < i)]
        medians.append(np.median(profile[minima]) if len(minima) else np.nan)
    return np.array(medians)


def naive_pmp(x, m, self_match=True):
    medians = naive_medians(x, m, self_match)
    return np.nan if np.isnan(medians).all() else np.nanmean(medians)


def rhythm(n, seed=0):
    noise = np.random.default_rng(seed).normal(size=n)
    return signal.lfilter([1], [1, -1.6, 0.85], noise)


def changed(x, where, factor=1.0, offset=0.0):
    x = x.copy()
    x[where] = x[where] * factor + offset
    return x


X, T = rhythm(640), np.arange(640)
HARD = {
    "volts": X * 1e-6,
    "offset": X + 1e9,
    "offset step": changed(X, slice(300, None), offset=1e8),
    "loud then quiet": changed(X, slice(200), factor=1e9),
    "quiet then loud": changed(X, slice(400, None), factor=1e9),
    "bursts": changed(X, T // 70 % 2 == 0, factor=1e5),
    "spike": changed(X, 333, offset=1e10),
    "decay": X * np.exp(-T / 12),
    "drift": X + 30 * T,
    "flat inside": changed(X, slice(200, 330), factor=0, offset=0.1),
    "flat for one window": changed(X, slice(200, 240), factor=0),
    "flat ends": changed(X, (T < 90) | (T > 560), factor=0, offset=3),
    "clipped": np.clip(X, -1, 1),
    "sine": np.sin(2 * np.pi * T / 20),
    "sine off the grid": np.sin(T / 3.3),
    "sine between samples": np.sin(2 * np.pi * T / 12.5),
    "sine and a trace of noise": np.sin(2 * np.pi * T / 20) + 1e-7 * X,
    "sine and a little noise": np.sin(2 * np.pi * T / 20) + 1e-3 * X,
    "repeated noise": np.tile(X[:64], 10),
    "square": (T // 10 % 2).astype(float),
    "alternating": (T % 2).astype(float),
    "binary": np.sign(X),
    "pulses": (T % 37 == 0).astype(float),
}


@ignore_flat
@pytest.mark.parametrize("self_match", [True, False])
@pytest.mark.parametrize("name", HARD)
def test_hard_signals_equal_the_definition(name, self_match):
    expected = naive_pmp(HARD[name], 40, self_match)
    assert pmp(HARD[name], 40, self_match=self_match) == pytest.approx(expected, abs=1e-9, rel=0)


@pytest.mark.parametrize("name", ["offset", "loud then quiet", "bursts", "decay"])
def test_the_fast_route_is_right_row_by_row_without_falling_back(name):
    x = HARD[name]
    medians = profile_medians(x, 40, *window_moments(x, 40), True)
    fast = ~np.isnan(medians)
    assert fast.mean() > 0.7
    np.testing.assert_allclose(medians[fast], naive_medians(x, 40)[fast], atol=1e-10, rtol=0)


@pytest.mark.parametrize("n_windows", [61, 62, 63, 64, 65, 494, 495, 496, 497, 498, 992])
def test_sizes_at_the_edges_of_bands_and_strips(n_windows):
    x = rhythm(n_windows + 15, seed=n_windows)
    medians = profile_medians(x, 16, *window_moments(x, 16), True)
    np.testing.assert_allclose(medians, naive_medians(x, 16), atol=1e-10, rtol=0)


@ignore_flat
@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    seed=st.integers(0, 2**32 - 1),
    m=st.integers(3, 25),
    extra=st.integers(0, 90),
    coarse=st.booleans(),
    factor=st.sampled_from([1, 0, 1e-4, 1e4]),
    self_match=st.booleans(),
)
def test_random_signals_equal_the_definition(seed, m, extra, coarse, factor, self_match):
    x = rhythm(2 * m + extra, seed)
    x = changed(x.round() if coarse else x, slice(m, m + extra // 2), factor=factor)
    expected = naive_pmp(x, m, self_match)
    np.testing.assert_allclose(pmp(x, m, self_match=self_match), expected, atol=1e-9, rtol=0)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.integers(-4, 4), min_size=2, max_size=30), st.integers(-10, 10), st.booleans())
def test_the_walk_finds_the_middle_among_equal_peaks_from_any_guess(values, guess, drop_highest):
    count = len(values) - drop_highest
    peaks = np.r_[values, np.zeros(8)]
    ordered = sorted(values)
    expected = [ordered[(count - 1) // 2], ordered[count // 2]]
    assert sorted(middle(peaks, len(values), count, guess / 2)) == expected


def test_a_real_segment_equals_the_definition_and_the_mass_route(shared_data):
    import mne

    path = sorted((shared_data / "mumtaz2016").glob("*.edf"))[0]
    volts = mne.io.read_raw_edf(path, verbose="error").get_data([4], 10_000, 16_000)[0]
    x = signal.resample_poly(volts, 25, 32)[200 : 200 + 4096]
    assert pmp(x, 200) == pytest.approx(naive_pmp(x, 200), abs=1e-9, rel=0)
    assert pmp(x[:1500], 200) == pytest.approx(mass_pmp(x[:1500], 200), abs=1e-9, rel=0)


def test_a_steady_rhythm_gives_zero_and_noise_nearly_the_uncorrelated_distance():
    assert pmp(HARD["sine"], 40) == pytest.approx(0, abs=1e-9)
    # A peak of three independent normal values has a median of 0.82 SD; here SD = 1 / sqrt(m).
    expected = np.sqrt(2 * 200 * (1 - 0.82 / np.sqrt(200)))
    assert pmp(np.random.default_rng(0).normal(size=4096), 200) == pytest.approx(expected, abs=0.02)


def test_the_window_is_in_seconds():
    assert pmp(X, 80, window=0.5) == pmp(X, 40)


def test_flat_windows_are_reported():
    with pytest.warns(EEGWarning, match="flat windows of 1 of 2 segments"):
        assert np.isfinite(pmp([X, HARD["flat inside"]], 40)).all()


def test_a_ramp_has_no_minima():
    with pytest.warns(EEGWarning, match="no minimum"):
        assert np.isnan(pmp(0.1 * T[:200] + 5, 40))


def test_memory_grows_with_the_length_and_not_its_square():
    def peak(n):
        x = rhythm(n)
        tracemalloc.start()
        pmp(x, 200)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    pmp(X, 40)
    small, large = peak(2500), peak(10_000)
    assert small > 500_000, "tracemalloc no longer sees the kernel's arrays"
    assert large < 5 * small


@pytest.mark.parametrize("self_match", [True, False])
def test_profiles_are_the_ingredients_of_pmp(self_match):
    x = X[:150]
    profiles = [distance_profile(x, 40, i / 40, self_match=self_match) for i in range(111)]
    np.testing.assert_allclose([p.distances for p in profiles], naive_profiles(x, 40), atol=1e-12)
    mean = np.mean([p.median for p in profiles])
    assert mean == pytest.approx(pmp(x, 40, self_match=self_match), abs=1e-12)
    assert (50 in profiles[50].minima) == self_match
    assert profiles[50].times[50] == 1.25
    assert profiles[50].distances[50] == 0


def test_a_profile_of_unusable_data_is_nan_with_a_reason():
    with pytest.warns(EEGWarning, match="NaN or infinity"):
        profile = distance_profile(changed(X, 5, offset=np.nan), 40)
    assert np.isnan(profile.distances).all()
    assert np.isnan(profile.median)
    assert len(profile.minima) == 0


@pytest.mark.parametrize("start", [-0.1, 15.1, 600, np.nan, "1", None])
def test_a_query_outside_the_segment_is_refused(start):
    with pytest.raises(InputError, match="between 0 and 15 s"):
        distance_profile(X, 40, start)


def test_a_profile_needs_one_segment():
    with pytest.raises(InputError, match="one segment"):
        distance_profile([X, X], 40)
