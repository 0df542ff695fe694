"""Cleaning, on simulated recordings unless a test takes `shared_data`."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import signal
from threadpoolctl import threadpool_limits

from eegnb import Recipe
from eegnb.errors import UnusableRecording
from eegnb.io.recording import open_recording
from eegnb.measures.fractal import higuchi_fd
from eegnb.preprocess import Cleaning, _iclabel, _removal, blocks, fit_cleaning, preprocess
from eegnb.preprocess._ecg import ecg_components
from eegnb.preprocess._excerpt import take_excerpt
from eegnb.simulate import simulate_recording
from eegnb.simulate._artefacts import add_blinks, add_field, add_muscle
from eegnb.simulate._scalp import patch

PLAIN = Recipe(reference="average", segment_seconds=10, n_segments=None, reject_uv=1e5)
AUTO = PLAIN.replace(clean="auto")
CALM = {"muscle_uv": 0, "blink_rate": 0, "burst_rate": 0, "movement_rate": 0}


@pytest.fixture(scope="module")
def calm():
    return simulate_recording(duration=80, sfreq=200, channels=19, **CALM)


@pytest.fixture(scope="module")
def spoilt(calm):
    return add_blinks(add_muscle(calm, 8), 20, 160)


@pytest.fixture(scope="module")
def fitted(spoilt):
    return fit_cleaning(spoilt)


def power(clean, channel, low, high):
    f, density = signal.welch(clean.data[:, clean.channels.index(channel)], clean.sfreq)
    return density[:, (f >= low) & (f < high)].mean()


def hfd(clean):
    return higuchi_fd(clean.data).mean()


def codes(notes):
    return {note.code for note in notes}


def with_sensor(raw, name, kind, uv):
    info = mne.create_info([name], raw.info["sfreq"], kind)
    sensor = mne.io.RawArray(1e-6 * uv[None], info, verbose="error")
    return raw.copy().add_channels([sensor], force_update_info=True)


def test_blinks_and_muscle_go_and_alpha_stays(calm, spoilt, fitted):
    truth, before = preprocess(calm, PLAIN), preprocess(spoilt, PLAIN)
    after = preprocess(spoilt, AUTO, cleaning=fitted)
    assert power(before, "Fp1", 4, 8) > 2 * power(truth, "Fp1", 4, 8)
    assert power(after, "Fp1", 4, 8) == pytest.approx(power(truth, "Fp1", 4, 8), rel=0.2)
    assert power(after, "O1", 8, 13) == pytest.approx(power(truth, "O1", 8, 13), rel=0.03)
    assert abs(hfd(after) - hfd(truth)) < 0.3 * (hfd(before) - hfd(truth))
    assert (fitted.count("eye"), fitted.count("muscle"), fitted.count()) == (1, 4, 5)
    assert codes(after.notes) == {"eye_removed", "muscle_removed"}


def test_a_recording_without_artefacts_is_left_as_it_is(calm):
    truth, after = preprocess(calm, PLAIN), preprocess(calm, AUTO)
    assert np.std(after.data - truth.data) < 0.02 * truth.data.std()
    assert not after.bad_channels


def test_a_fast_rhythm_on_top_of_the_head_is_not_muscle(calm):
    sos = signal.butter(4, (20, 45), "bandpass", fs=200, output="sos")
    rhythm = 10 * signal.sosfilt(sos, np.random.default_rng(0).standard_normal(calm.n_times))
    raw = add_field(calm, lambda sites: np.outer(patch(sites, (0, 0, 1), 0.6), rhythm))
    expected = power(preprocess(raw, PLAIN), "Cz", 20, 45)
    assert expected > 1.5 * power(preprocess(calm, PLAIN), "Cz", 20, 45)
    after = preprocess(add_muscle(raw, 8), AUTO)
    assert power(after, "Cz", 20, 45) == pytest.approx(expected, rel=0.1)


def test_the_targets_hold_on_a_real_recording(shared_data):
    raw = open_recording(shared_data / "mumtaz2016" / "MDD S5 EC.edf").crop(0, 120)
    tense = add_muscle(raw, 10)
    truth, after = preprocess(raw, AUTO), preprocess(add_blinks(tense), AUTO)
    excess = hfd(preprocess(tense, PLAIN)) - hfd(preprocess(raw, PLAIN))
    assert abs(hfd(after) - hfd(truth)) < 0.3 * excess
    assert 1 / 1.2 < power(after, "Fp1", 4, 8) / power(truth, "Fp1", 4, 8) < 1.2
    assert power(after, "O1", 8, 13) == pytest.approx(power(truth, "O1", 8, 13), rel=0.03)


def test_real_blinks_no_longer_cost_the_frontal_channels(shared_data):
    raw = open_recording(shared_data / "mumtaz2016-eyes-open" / "H S2 EO.edf")
    assert "Fp1" in preprocess(raw, Recipe(reference="average")).bad_channels
    assert not preprocess(raw, Recipe(reference="average", clean="auto")).bad_channels


def test_every_run_and_any_number_of_threads_give_the_same_digits(spoilt, fitted):
    with threadpool_limits(4):
        again = [fit_cleaning(spoilt)]
    with ThreadPoolExecutor(2) as pool:
        again += pool.map(fit_cleaning, [spoilt, spoilt])
    stored = json.dumps(fitted.to_json())
    assert [json.dumps(cleaning.to_json()) for cleaning in again] == [stored] * 3
    np.testing.assert_array_equal(
        preprocess(spoilt, AUTO, cleaning=Cleaning.from_json(json.loads(stored))).data,
        preprocess(spoilt, AUTO, cleaning=fitted).data,
    )


def test_it_needs_no_torch_and_turns_telemetry_off():
    script = """
import os, sys
from eegnb.preprocess import fit_cleaning
from eegnb.simulate import simulate_recording
os.environ.pop("ORT_DISABLE_TELEMETRY", None)
def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime" and "ORT_DISABLE_TELEMETRY" not in os.environ:
        sys.exit("telemetry is on")
sys.addaudithook(watch)
fit_cleaning(simulate_recording(duration=40, channels=19))
assert "onnxruntime" in sys.modules and "torch" not in sys.modules
"""  # noqa: E501
    subprocess.run([sys.executable, "-c", script], check=True)


def test_blocks_offsets_and_rates_do_not_change_the_result(spoilt, fitted, monkeypatch):
    whole = preprocess(spoilt, AUTO, cleaning=fitted).data
    faster = preprocess(spoilt, AUTO.replace(sfreq=400), cleaning=fitted).data
    assert np.std(faster[..., ::2] - whole) < 0.02 * whole.std()
    monkeypatch.setattr(blocks, "_BLOCK_VALUES", 1)
    shifted = spoilt.copy().apply_function(lambda x: x + 0.03)
    np.testing.assert_allclose(preprocess(shifted, AUTO, cleaning=fitted).data, whole, atol=0.01)


@pytest.mark.parametrize("kind", ["eye", "heart", "muscle"])
def test_removal_gives_back_what_is_far_above_the_level_and_nothing_under_it(kind):
    x = np.sin(2 * np.pi * {"eye": 4, "heart": 20, "muscle": 30}[kind] * np.arange(6000) / 200)
    far_above = _removal.artefact_part(x, kind, [1e-12] * 100, 200, 7)
    np.testing.assert_allclose(far_above[2000:4000], x[2000:4000], atol=2e-3)
    assert not _removal.artefact_part(x, kind, [1e3] * 100, 200, 7).any()


def test_the_quiet_level_of_white_noise_is_its_density_in_spite_of_events():
    x = np.random.default_rng(0).standard_normal(200 * 300)
    x[::1000] += 100
    assert np.median(_removal.quiet_level(x, "eye", 200)) == pytest.approx(1 / 100, rel=0.15)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sfreq", [160, 200])
def test_iclabel_agrees_with_mne_icalabel(spoilt, sfreq, monkeypatch):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "1")
    from mne_icalabel.iclabel import iclabel_label_components

    with mne.use_log_level("error"):
        raw = spoilt.copy().crop(0, 30).resample(sfreq).filter(1, None).set_eeg_reference()
        ica = mne.preprocessing.ICA(5, method="picard", random_state=0).fit(raw)
        theirs = iclabel_label_components(raw, ica, inplace=False, backend="onnx")
    weights = ica.unmixing_matrix_ @ ica.pca_components_[:5]
    maps, xyz = np.linalg.pinv(weights).T, np.array([ch["loc"][:3] for ch in raw.info["chs"]])
    courses = weights @ raw.get_data() * 1e6
    np.testing.assert_allclose(_iclabel.probabilities(maps, courses, xyz, sfreq), theirs, atol=0.01)
    assert theirs[:, 2].max() > 0.9


def beats(seed, n=16_000):
    train = np.zeros(n)
    train[np.cumsum(np.random.default_rng(seed).integers(140, 190, n // 190))] = 1
    return np.convolve(train, 800 * np.hanning(11), "same")


def test_an_ecg_channel_shows_a_heartbeat_of_another_shape(calm):
    ecg = beats(0)
    at_head = 0.02 * np.roll(np.gradient(ecg), 4) + 0.01 * ecg
    raw = add_field(calm, lambda sites: np.outer(sites[:, 0], at_head))
    truth, before = preprocess(calm, PLAIN).data, preprocess(raw, PLAIN).data
    after = preprocess(with_sensor(raw, "ECG", "ecg", ecg + np.sin(np.arange(len(ecg)))), AUTO)
    assert "heart_removed" in codes(after.notes)
    assert np.var(after.data - truth) < 0.5 * np.var(before - truth)


def test_an_ecg_that_the_eeg_does_not_follow_removes_nothing(calm):
    excerpt = take_excerpt(calm)[0]
    others = [replace(excerpt, sensors={"ecg": {"ECG": beats(seed)}}) for seed in range(40)]
    assert not any(map(ecg_components, others))


def test_an_unconnected_ecg_input_does_not_remove_the_brain(calm):
    raw = with_sensor(calm, "ECG", "ecg", 1e6 * calm.get_data("O1")[0])
    assert fit_cleaning(raw).count("heart") == 0


def test_without_positions_an_eog_channel_finds_the_blinks(calm):
    blinking = add_blinks(calm)
    eog = 1e6 * (blinking.get_data("Fp1") - calm.get_data("Fp1"))[0]
    raw = blinking.set_montage(None)
    assert codes(fit_cleaning(raw).notes) == {"no_ica", "muscle_without_positions"}
    found = fit_cleaning(with_sensor(raw, "VEOG", "eog", eog + np.sin(np.arange(len(eog)))))
    assert ["VEOG" in c.reason for c in found.components if c.removed] == [True]
    assert "no_iclabel" in codes(found.notes)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda x, noise: 0 * x, "flat"),
        (lambda x, noise: np.nan * x, "missing"),
        (lambda x, noise: 5e-4 * noise, "over 1000 µV"),
        (lambda x, noise: 6e-6 * np.convolve(noise, np.ones(10), "same"), "unlike"),
        (lambda x, noise: x + 2e-5 * np.diff(noise, prepend=0), "high frequencies"),
    ],
)
def test_a_bad_channel_is_left_out_of_everything(spoilt, fault, reason):
    noise = np.random.default_rng(0).standard_normal(spoilt.n_times)
    raw = spoilt.copy().apply_function(lambda x: fault(x, noise), "C3")
    found = fit_cleaning(raw)
    assert list(found.bad_channels) == ["C3"]
    assert reason in preprocess(raw, AUTO, cleaning=found).bad_channels["C3"]
    assert "C3" not in found.channels_needed
    assert found.count("eye") == 1


def test_an_average_reference_has_one_component_less(spoilt):
    found = fit_cleaning(spoilt.copy().set_eeg_reference(verbose="error"))
    assert sum(c.method == "ICA" for c in found.components) == 18
    assert (found.count("eye"), found.count("muscle")) == (1, 4)


def test_128_channels_on_a_cap_that_misleads_iclabel():
    montage = mne.channels.make_standard_montage("colin27_1005")
    names = [n for n in montage.ch_names if n[-1] != "h" and n[:2] not in ("T3", "T4", "T5", "T6")]
    raw = simulate_recording(duration=60, sfreq=200, channels=names[:128], **CALM)
    found = fit_cleaning(add_blinks(add_muscle(raw, 8)))
    assert (found.count("eye"), found.bad_channels) == (1, {})
    assert found.count("muscle") >= 4


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"channels": ["Cz"]}, {"channels_not_checked", "no_ica", "no_muscle_search"}),
        ({"channels": ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "C3", "C4", "Cz", "Oz"]}, {"no_ica"}),
        ({"duration": 24}, {"no_ica"}),
        ({"duration": 1.5}, {"channels_not_checked", "no_ica", "no_muscle_search"}),
        ({"sfreq": 64}, {"no_ica", "no_muscle_search"}),
        ({"sfreq": 100}, set()),
        ({"sfreq": 127.3}, set()),
    ],
)
def test_with_too_little_it_says_what_it_did_not_do(settings, expected):
    raw = simulate_recording(**{"duration": 40, "channels": 19} | settings)
    recipe = AUTO.replace(reference="recorded", band=(2, 30), segment_seconds=0.5)
    clean = preprocess(raw, recipe)
    assert {code for code in codes(clean.notes) if not code.endswith("_removed")} == expected
    assert np.isfinite(clean.data).all()


@pytest.mark.parametrize("damage", ["flat", "marked", "all bad", "wrong unit"])
def test_a_useless_recording_is_refused_as_without_cleaning(calm, damage):
    raw = calm.copy().apply_function(lambda x: x * {"flat": 0, "wrong unit": 1e6}.get(damage, 1))
    if damage == "marked":
        raw.annotations.append(0, 79.9, "BAD_all")
    raw.info["bads"] = raw.ch_names if damage == "all bad" else []
    with pytest.raises(UnusableRecording, match="Only 0 of"):
        preprocess(raw, AUTO)


def test_a_decision_follows_its_map_or_is_reported(spoilt, fitted):
    eye = next(c for c in fitted.components if c.kind == "eye")
    other = fit_cleaning(spoilt.copy().crop(10, None))
    renumbered = replace(other, components=other.components[::-1])
    decided = renumbered.with_decisions([eye.decision(True), eye.decision(False)])
    assert [(c.kind, c.removed) for c in decided.components if c.decided] == [("eye", False)]

    without_blinks = replace(other, components=[c for c in other.components if c.kind != "eye"])
    lost = without_blinks.with_decisions([eye.decision(False)])
    assert not any(c.decided for c in lost.components)
    assert "component_decisions_lost" in codes(lost.notes)
