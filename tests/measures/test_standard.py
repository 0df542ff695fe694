"""The standard markers, on known answers and against specparam and mne-connectivity."""

import pickle

import mne
import numpy as np
import pytest
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs
from scipy import signal
from specparam import SpectralModel

import eegnb
from eegnb.api import measure_with_account
from eegnb.measures import coupling
from eegnb.measures._butterworth import analytic_signal
from eegnb.measures._signals import NotValid
from eegnb.measures.registry import get_measure
from eegnb.pipeline.in_memory import as_cohort
from eegnb.preprocess import Recipe, preprocess

RATE, NAMES = 200, ["F3", "F4", "Cz", "O1"]
RELATIVE = [f"relative_{band}" for band in ("delta", "theta", "alpha", "beta", "gamma")]
FITTED = ["aperiodic_exponent", "aperiodic_offset", "iaf"]


def noise(exponent=1.5, offset=1.0, peak=10.3, seconds=210, rows=4, seed=0, rate=RATE):
    """Gaussian noise whose one-sided density is the model's, in µV."""
    n = seconds * rate
    f = np.maximum(np.fft.rfftfreq(n, 1 / rate), 0.5)
    log_power = offset - exponent * np.log10(f) + (peak and np.exp(-((f - peak) ** 2) / 2))
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(rows, n)))
    return np.fft.irfft(white * np.sqrt(10**log_power * rate / 2), n)


def measured(x, names, rate=RATE, channels=NAMES, **recipe):
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(channels, rate, "eeg"), verbose="error")
    results = measure_with_account(as_cohort(raw), names, {"reference": "recorded"} | recipe)
    return results.table.groupby("measure").value.mean(), results.recordings.notes[0]


def compute(name, x, **options):
    return get_measure(name).compute(x, RATE, **options)


@pytest.mark.parametrize("exponent", [0.5, 1.0, 2.0])
@pytest.mark.parametrize(
    "recipe", [{}, {"band": (1, 45), "filter": "butterworth"}, {"band": (2, 30)}, {"notch": [22]}]
)
def test_the_model_is_recovered_under_any_filter(exponent, recipe):
    values, _ = measured(noise(exponent), FITTED, **recipe)
    assert list(values[FITTED]) == pytest.approx([exponent, 1.0, 10.3], abs=0.08)


def test_a_real_recording_gives_what_specparam_gives(shared_data):
    path = shared_data / "eegmmidb"
    raw = eegnb.read_recording(next(path.rglob("S001R02*"))).pick(["O1", "Cz"])
    x = raw.get_data()[0, :9600] * 1e6
    theirs = SpectralModel(aperiodic_mode="fixed", peak_width_limits=(1, 8), verbose=False)
    theirs.fit(*signal.welch(x, 160, nperseg=320), [3, 40])
    peaks = [peak for peak in theirs.get_params("periodic") if 7 <= peak[0] <= 14]
    expected = [*theirs.get_params("aperiodic")[::-1], max(peaks, key=lambda peak: peak[1])[0]]
    ours = [get_measure(name).compute(x[None], 160) for name in FITTED]
    assert ours == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("seconds", [30, 210])
def test_noise_without_a_peak_has_no_alpha_frequency(seconds):
    for x in noise(peak=0, seconds=seconds, rows=40):
        with pytest.raises(NotValid, match="no peak in 7–14 Hz"):
            compute("iaf", x[None])


def test_a_low_pass_inside_the_fit_gives_no_exponent_but_spares_the_peak():
    sos = signal.butter(6, 30, fs=250, output="sos")
    x = signal.sosfilt(sos, noise(rate=250))
    values, notes = measured(x, FITTED, 250)
    assert values[FITTED[:2]].isna().all() and values.iaf == pytest.approx(10.3, abs=0.1)
    assert "exponent has no valid value, because the recording's own low-pass" in notes
    under, _ = measured(x, FITTED, 250, band=(2, 24))
    assert under.aperiodic_exponent == pytest.approx(1.5, abs=0.1)


def test_powers_of_known_sines():
    time, amplitudes = np.arange(70 * RATE) / RATE, np.array([10, 5, 20, 4, 2])
    x = amplitudes @ np.sin(2 * np.pi * np.outer([2.5, 6, 10, 20, 38], time))
    x = np.outer([1, 1.5, 1, 1], x) + 0.01 * noise(seconds=70)
    values, _ = measured(x, [*RELATIVE, "delta_power", "faa"], channels=NAMES)
    # The filter's ripple is up to 0.1 dB, or 2.3% of a power.
    assert list(values[RELATIVE]) == pytest.approx(amplitudes**2 / sum(amplitudes**2), rel=0.03)
    assert values[RELATIVE].sum() == pytest.approx(1, abs=1e-3)
    assert values.delta_power == pytest.approx(50 * np.mean([1, 2.25, 1, 1]), rel=0.02)
    assert values.faa == pytest.approx(np.log(2.25), abs=0.01)


def test_relative_power_is_that_of_welchs_spectrum():
    x = noise(rows=1)[0]
    f, density = signal.welch(x, RATE, nperseg=20 * RATE)
    share = density[(f >= 8) & (f < 13)].sum() / density[(f >= 1) & (f < 45)].sum()
    assert compute("relative_alpha", x) == pytest.approx(share, rel=0.03)


@pytest.mark.parametrize(
    ("name", "recipe", "reason"),
    [
        ("delta_power", {"band": (2, 47)}, "needs 1–4 Hz, and the filter keeps only 2–47 Hz"),
        ("relative_alpha", {"band": (1, 30)}, "needs 1–45 Hz"),
        ("aperiodic_offset", {"band": (8, 13)}, "at least 6–20 Hz"),
        ("envelope_dfa", {"segment_seconds": 5, "n_segments": 6}, "unbroken stretches of 20 s"),
        ("faa", {"channels": ["F3", "Fz", "Cz", "O1"]}, "it needs F4"),
    ],
)
def test_where_a_marker_is_not_valid_it_is_nan_with_the_reason(name, recipe, reason):
    values, notes = measured(noise(seconds=70), [name, "hfd"], **recipe)
    assert np.isnan(values[name]) and np.isfinite(values.hfd) and reason in notes


def coupled(seed=1):
    a, b, c = noise(seconds=60, rows=3, seed=seed)
    return np.array([a, np.roll(a, 5) + b / 5, 2 * a, c])


def test_wpli_sees_a_lag_and_not_a_shared_source():
    x = coupled()
    ours = coupling._wpli(x, RATE)
    assert ours[0, 1] > 0.95 and ours[0, 2] == 0 and abs(ours[0, 3]) < 0.03
    windows = np.lib.stride_tricks.sliding_window_view(x[[0, 1, 3]], 400, 1)[:, ::200]
    windows = (windows - windows.mean(axis=-1, keepdims=True)).swapaxes(0, 1)
    theirs = spectral_connectivity_epochs(
        windows,
        method="wpli2_debiased",
        sfreq=RATE,
        mode="fourier",
        fmin=8,
        fmax=13,
        faverage=True,
        verbose="error",
    ).get_data("dense")[..., 0]
    np.testing.assert_allclose(np.tril(ours[np.ix_([0, 1, 3], [0, 1, 3])]), theirs, atol=1e-9)


def test_aec_sees_a_shared_envelope_and_not_a_shared_source():
    time = np.arange(60 * RATE) / RATE
    swell = np.exp(np.sin(2 * np.pi * 0.2 * time))
    a, b, c = noise(seconds=60, rows=3, seed=2)
    x = np.array([a * swell, b * swell, c, 3 * c])
    ours = coupling._aec(x, RATE)
    assert ours[0, 1] > 0.25 and ours[0, 2] < 0.12 and ours[2, 3] == 0
    waves = analytic_signal(x[:3], RATE, (8, 13))
    theirs = envelope_correlation(waves[None]).get_data("dense")[0, :, :, 0]
    np.testing.assert_allclose(ours[:3, :3], theirs, atol=2e-3)


def modulated(hurst, seed):
    n = 800 * RATE
    f = np.maximum(np.fft.rfftfreq(n, 1 / RATE), 1e-3)
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=n))
    envelope = np.fft.irfft(white * f ** (0.5 - hurst) * (f < 2), n)
    return (6 + envelope / envelope.std()) * np.sin(2 * np.pi * 10.5 * np.arange(n) / RATE)


@pytest.mark.parametrize("hurst", [0.5, 0.7, 0.9])
def test_envelope_dfa_recovers_the_memory_of_the_amplitude(hurst):
    found = [compute("envelope_dfa", modulated(hurst, seed)[None]) for seed in range(3)]
    assert np.mean(found) == pytest.approx(hurst, abs=0.06)


def test_envelope_dfa_is_the_plain_dfa_of_the_envelope_and_never_crosses_a_gap():
    x = modulated(0.8, 0)[: 240 * RATE]
    envelope = np.abs(analytic_signal(x, RATE, (8, 13)))
    plain = eegnb.measures.dfa(envelope, RATE, shortest=2, longest=20, n_scales=12)
    pieces, starts = x.reshape(24, -1), np.arange(24) * 10.0
    assert compute("envelope_dfa", pieces, starts=starts) == pytest.approx(plain, abs=0.01)
    carrier = np.sin(2 * np.pi * 10.5 * np.arange(10 * RATE) / RATE)
    jumped = pieces + 20 * np.outer(np.arange(24) >= 13, carrier)
    apart = starts + 5 * (np.arange(24) >= 13)
    before = compute("envelope_dfa", pieces, starts=apart)
    assert compute("envelope_dfa", jumped, starts=apart) == pytest.approx(before, abs=0.01)
    assert compute("envelope_dfa", jumped, starts=starts) > before + 0.2


@pytest.mark.parametrize(
    "name", [*RELATIVE, "aperiodic_exponent", "iaf", "wpli", "aec", "envelope_dfa", "faa"]
)
def test_the_unit_and_an_offset_do_not_matter(name):
    x = noise(seconds=70, rows=2)
    np.testing.assert_allclose(compute(name, 1e-6 * (x + 500)), compute(name, x), rtol=1e-3)


def test_clean_segments_can_still_be_pickled(shared_data):
    raw = eegnb.io.open_recording(shared_data / "mumtaz2016" / "MDD S1 EC.edf")
    clean = preprocess(raw, Recipe(reference="average", n_segments=3))
    assert pickle.loads(pickle.dumps(clean)).origin.low_pass == clean.origin.low_pass < 40
