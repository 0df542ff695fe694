"""HFD, KFD, DFA, LZC, SampEn and ApEn against their definitions and against NeuroKit2."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from scipy.spatial.distance import cdist

from eegnb.errors import EEGWarning, InputError
from eegnb.measures import approximate_entropy, dfa, higuchi_fd, katz_fd, lzc, sample_entropy

quick = settings(derandomize=True, deadline=None, max_examples=80)
seeds = st.integers(0, 2**32 - 1)
DEFAULT_SIZES = [20, 23, 27, 32, 37, 43, 50, 59, 68, 80, 93, 108, 126, 147, 172, 200]


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def rhythm(n, seed=0):
    return signal.lfilter([1], [1, -1.6, 0.85], noise(n, seed))


def naive_higuchi(x, kmax):
    ks, lengths = np.arange(1, kmax + 1), []
    for k in ks:
        steps = [np.abs(np.diff(x[start::k])) for start in range(k)]
        lengths.append(np.mean([s.sum() * (len(x) - 1) / (len(s) * k) / k for s in steps]))
    return -np.polyfit(np.log(ks), np.log(lengths), 1)[0]


def naive_katz(x):
    steps = np.abs(np.diff(x))
    return np.log(steps.sum() / steps.mean()) / np.log(np.abs(x - x[0]).max() / steps.mean())


def naive_dfa(x, sizes):
    walk, fluctuations = np.cumsum(x - x.mean()), []
    for size in sizes:
        windows = walk[: len(x) // size * size].reshape(-1, size)
        fluctuations.append(np.sqrt(np.mean(signal.detrend(windows) ** 2)))
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]


def naive_lzc(x):
    text = "".join("1" if above else "0" for above in x >= np.median(x))
    words = start = 0
    while start < len(text):
        end = start + 1
        while end < len(text) and text[start:end] in text[: end - 1]:
            end += 1
        words, start = words + 1, end
    return words / (len(x) / np.log2(len(x)))


def naive_matches(x, length, r):
    templates = sliding_window_view(x, length)
    return cdist(templates, templates, "chebyshev") <= r * x.std()


def naive_sampen(x, m, r):
    short, long = naive_matches(x, m, r)[:-1, :-1], naive_matches(x, m + 1, r)
    pairs_short, pairs_long = np.triu(short, 1).sum(), np.triu(long, 1).sum()
    return np.log(pairs_short / pairs_long) if pairs_long else np.nan


def naive_apen(x, m, r):
    short, long = (np.log(naive_matches(x, k, r).mean(axis=1)).mean() for k in (m, m + 1))
    return short - long


@quick
@given(seeds, st.integers(2, 30), st.integers(0, 200))
def test_higuchi_equals_its_definition(seed, kmax, extra):
    x = rhythm(2 * kmax + extra, seed)
    assert higuchi_fd(x, kmax) == pytest.approx(naive_higuchi(x, kmax), abs=1e-11)


@quick
@given(seeds, st.integers(3, 100))
def test_katz_equals_its_definition(seed, n):
    x = rhythm(n, seed)
    assume(naive_katz(x) > 0)
    assert katz_fd(x) == pytest.approx(naive_katz(x), rel=1e-10)


@quick
@given(seeds, st.integers(20, 100))
def test_euclidean_katz_equals_scipys_distances_between_points(seed, n):
    x = 5 * rhythm(n, seed)
    apart = cdist(*[np.c_[np.arange(n), x]] * 2)
    length, reach = apart.diagonal(1).sum(), apart[0].max()
    expected = np.log(n - 1) / (np.log(n - 1) + np.log(reach / length))
    assert katz_fd(x, "euclidean") == pytest.approx(expected, rel=1e-10)


def test_euclidean_katz_has_known_answers_and_depends_on_the_unit():
    assert katz_fd(7 * np.arange(100), "euclidean") == pytest.approx(1, abs=1e-12)
    # Every step is the long side of a triangle of 1, 3/4 and 5/4, and the last point is 10 away.
    zigzag = 0.75 * (np.arange(11) % 2)
    assert katz_fd(zigzag, "euclidean") == pytest.approx(np.log(10) / np.log(8))
    x = rhythm(500, 0)
    assert katz_fd(1e-6 * x, "euclidean") == pytest.approx(1)
    assert katz_fd(1e9 * x, "euclidean") == pytest.approx(katz_fd(x))
    with pytest.raises(InputError, match="Did you mean 'euclidean'"):
        katz_fd(x, "euclidian")


@quick
@given(seeds, st.sets(st.integers(4, 90), min_size=2, max_size=6), st.integers(0, 900))
def test_dfa_equals_its_definition(seed, sizes, extra):
    sizes = np.array(list(sizes))
    x = rhythm(2 * sizes.max() + extra, seed)
    assert dfa(x, 250, scales=sizes / 250) == pytest.approx(naive_dfa(x, sizes), abs=1e-9)


@quick
@given(st.lists(st.integers(0, 3), min_size=2, max_size=60), st.integers(1, 5))
def test_lzc_equals_its_definition(values, repeats):
    x = np.tile(values, repeats)
    assume(np.ptp(x) > 0)
    assert lzc(x) == pytest.approx(naive_lzc(x), abs=1e-12)


@pytest.mark.filterwarnings("ignore::eegnb.errors.EEGWarning")
@quick
@given(
    seeds, st.integers(1, 4), st.sampled_from([0.05, 0.2, 1, 9]), st.integers(0, 200), st.booleans()
)
def test_entropies_equal_their_definitions(seed, m, r, extra, coarse):
    x = rhythm(m + 2 + extra, seed)
    x = x.round() if coarse else x
    assume(np.ptp(x) > 0)
    np.testing.assert_allclose(sample_entropy(x, m=m, r=r), naive_sampen(x, m, r), atol=1e-12)
    np.testing.assert_allclose(approximate_entropy(x, m=m, r=r), naive_apen(x, m, r), atol=1e-12)


def test_a_difference_of_exactly_the_tolerance_is_a_match():
    x = np.random.default_rng(0).permutation([-1.0, 1.0] * 50)
    assert sample_entropy(x, r=2) == approximate_entropy(x, r=2) == 0
    assert sample_entropy(x, r=1.999) > 0.5


@pytest.mark.parametrize("n", [1001, 20_480])
def test_lzc_of_long_segments(n):
    assert lzc(rhythm(n)) == pytest.approx(naive_lzc(rhythm(n)), abs=1e-12)


@pytest.mark.parametrize(
    "x",
    [
        rhythm(4096),
        rhythm(4096).cumsum(),
        rhythm(4096) + 50.0 * np.arange(4096),
        rhythm(4096) + 1e6 * (np.arange(4096) > 1234),
    ],
    ids=["rhythm", "walk", "drift", "step"],
)
def test_dfa_on_the_default_scales(x):
    assert dfa(x, 200) == pytest.approx(naive_dfa(x, DEFAULT_SIZES), abs=1e-9)


def test_dfa_counts_coinciding_sizes_once():
    x = rhythm(300)
    expected = naive_dfa(x, range(4, 9))
    assert dfa(x, 100, shortest=0.04, longest=0.08, n_scales=30) == pytest.approx(expected)


def test_known_answers():
    ramp, white = np.arange(500), noise(8000)
    assert higuchi_fd(ramp) == pytest.approx(1, abs=1e-12)
    assert katz_fd(ramp) == pytest.approx(1, abs=1e-12)
    assert katz_fd([0, 2, 0, 4, 0]) == pytest.approx(np.log(4) / np.log(4 / 3))
    assert higuchi_fd([white, white.cumsum()]) == pytest.approx([2, 1.5], abs=0.02)
    assert dfa([white, white.cumsum()], 200) == pytest.approx([0.5, 1.5], abs=0.06)
    assert lzc([int(bit) for bit in "1001111011000010"]) == 6 / (16 / 4)
    assert lzc(white) == pytest.approx(1, abs=0.05)
    # Two independent normal values lie within 0.2 SD of each other with probability erf(0.1).
    assert sample_entropy(white) == pytest.approx(-np.log(0.11246), abs=0.02)
    assert sample_entropy([1, 2, 3] * 20) == 0


def test_agreement_with_neurokit():
    import neurokit2 as nk

    x = rhythm(1500)
    r = 0.2 * x.std()
    pairs = {
        "hfd": (higuchi_fd(x), nk.fractal_higuchi(x, k_max=8)),
        "kfd": (katz_fd(x), nk.fractal_katz(x)),
        "dfa": (dfa(x, 200), nk.fractal_dfa(x, scale=DEFAULT_SIZES, overlap=False)),
        "lzc": (lzc(x), nk.complexity_lempelziv(x, symbolize="median")),
        "sampen": (sample_entropy(x), nk.entropy_sample(x, tolerance=r)),
        "apen": (approximate_entropy(x), nk.entropy_approximate(x, tolerance=r)),
    }
    for name, (ours, (theirs, _)) in pairs.items():
        assert ours == pytest.approx(theirs, abs=1e-9), name


@pytest.mark.parametrize(
    ("compute", "reason"),
    [
        (lambda: higuchi_fd([0, 1, 5] * 20), "repeat exactly"),
        (lambda: katz_fd([0, 0.1] * 20), "never get farther"),
        (lambda: katz_fd([0, 1, -1, 1, -1]), "never get farther"),
        (lambda: dfa(np.repeat(noise(30), 20), 200), "constant within"),
        (lambda: sample_entropy(np.arange(8)), "no two matching"),
        (lambda: sample_entropy([0, 0, 1, 0, 0, 2]), "no two matching"),
    ],
)
def test_an_undefined_value_is_nan_with_its_reason(compute, reason):
    with pytest.warns(EEGWarning, match=reason) as caught:
        assert np.isnan(compute())
    assert [warning.filename for warning in caught] == [__file__]
