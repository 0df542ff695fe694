import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from eegnb.audit import audit
from eegnb.audit.properties import inspect_recording
from eegnb.io import read_recording
from eegnb.preprocess import Recipe, review
from eegnb.simulate._artefacts import add_blinks, add_muscle

QUIET = {"blink_rate": 0, "movement_rate": 0, "burst_rate": 0}


def titles(result):
    return {finding.title for finding in result.confounds}


def noise(x, band, uv, rows=19):
    sos = signal.butter(4, band, "bandpass", fs=200, output="sos")
    z = signal.sosfilt(sos, np.random.default_rng(int(abs(x[0, 0]) * 1e3)).normal(size=x.shape))
    return uv * z[:rows] / z.std()


@pytest.fixture(scope="module")
def changed(planted, eeg):
    """Audit a cohort whose second group is made by ``make(seed)``."""
    plain = [inspect_recording(eeg(seed=s)) for s in range(8)]

    def run(make):
        rows = pd.concat(plain + [inspect_recording(make(s)) for s in range(8, 16)])
        return planted(**{name: rows[name].tolist() for name in rows})

    return run


def test_muscle_is_named_and_endangers_only_fast_measures(changed, eeg):
    result = changed(lambda s: add_muscle(eeg(seed=s), 3, s))
    assert titles(result) == {"muscle activity by group"}
    assert result.endangers("hfd") and result.endangers("beta_power")
    assert result.endangers("alpha_power") == result.endangers("hfd", Recipe(band=(2, 12))) == ""
    assert "clean='auto'" in result.confounds[0].remedy


def test_even_noise_is_not_blamed_on_muscle_alone(changed, eeg):
    result = changed(lambda s: eeg(lambda x, t: x + noise(x, (20, 90), 3), seed=s))
    assert "muscle activity or amplifier noise by group" in titles(result)


@pytest.mark.parametrize(
    "make",
    [
        lambda eeg, s: eeg(seed=s, beta_uv=8, gamma_uv=3),
        lambda eeg, s: eeg(lambda x, t: x + noise(x, (13, 30), 6), seed=s),
        lambda eeg, s: eeg(lambda x, t: signal.lfilter(*signal.butter(6, 30, fs=200), x), seed=s),
        lambda eeg, s: eeg(lambda x, t: 3 * x, seed=s),
        lambda eeg, s: eeg(lambda x, t: x - x[9], seed=s),
    ],
    ids=["beta and gamma", "local beta", "filter", "gain", "reference"],
)
def test_rhythms_and_equipment_are_not_called_muscle(changed, eeg, make):
    assert "muscle" not in " ".join(titles(changed(lambda s: make(eeg, s))))


def test_blinks_are_named_and_endanger_only_slow_measures(changed, eeg):
    result = changed(lambda s: add_blinks(eeg(seed=s), seed=s))
    assert titles(result) == {"number of blinks by group"}
    assert result.endangers("theta_power") and not result.endangers("beta_power")


def test_mains_that_is_only_hidden_is_no_confound_of_its_own(planted):
    lines = {"lines": 50.0, "line_heights": 12.0, "line_densities": 1.0}
    columns = {name: [[value]] * 8 + [[]] * 8 for name, value in lines.items()}
    assert not planted(**columns, mains_levels=[[0.0] * 4] * 16).confounds
    weaker = planted(**columns, mains_levels=[[-12.0] * 4] * 16)
    assert titles(weaker) == {"mains interference by group"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rate", [0, 6, 30])
def test_blinks_are_counted(eeg, rate, sign):
    raw = add_blinks(eeg(**QUIET), rate).apply_function(lambda x: sign * x)
    assert inspect_recording(raw).blink_rate[0] == pytest.approx(rate, abs=1.6)


def test_a_heartbeat_is_measured_and_irregular_spikes_are_none(eeg):
    def spikes(gaps):
        def add(x, t):
            course = np.exp(-0.5 * ((t[:, None] - gaps.cumsum()) / 0.01) ** 2).sum(axis=1)
            return x + np.outer(np.linspace(-40, 40, 19), course)

        return inspect_recording(eeg(add, **QUIET)).heartbeat[0]

    rng = np.random.default_rng(0)
    assert spikes(rng.normal(0.9, 0.03, 50)) == pytest.approx(40, rel=0.2)
    assert spikes(rng.exponential(0.9, 50)) == 0


def test_what_too_few_channels_cannot_show_is_unknown(eeg):
    row = audit(eeg().pick(["O1"])).properties.iloc[0]
    assert np.isnan([*row.muscle, row.blink_rate]).all()


def test_real_open_eyes_blink_more_than_closed_ones(shared_data):
    def rate(folder, name):
        return inspect_recording(read_recording(shared_data / folder / name)).blink_rate[0]

    for person in ("H S16", "MDD S13", "MDD S3"):
        assert rate("mumtaz2016-eyes-open", f"{person} EO.edf") > 15
        assert rate("mumtaz2016", f"{person} EC.edf") < 2


def test_a_real_heartbeat_has_the_size_that_the_ecg_gives(shared_data):
    raw = read_recording(shared_data / "eegmat" / "Subject21_1.edf", tmax=120)
    x = mne.filter.filter_data(raw.get_data(["eeg", "ecg"]), 500, 3, 40, verbose="error") * 1e6
    ecg = np.abs(x[-1])
    beats = signal.find_peaks(ecg, 0.6 * np.percentile(ecg, 99.5), distance=200)[0][1:-1]
    mean = x[:-1, beats[:, None] + np.arange(-32, 33)].mean(axis=1)
    assert inspect_recording(raw).heartbeat[0] == pytest.approx(np.ptp(mean, axis=1).max(), rel=0.2)


def jolted(eeg, seconds, seed=0):
    def add(x, t):
        return x + 500 * np.exp(-0.5 * ((t[:, None] - np.array(seconds)) / 0.03) ** 2).sum(axis=1)

    return eeg(add, seed=seed, **QUIET)


@pytest.mark.parametrize(
    ("seconds", "changes", "share"),
    [
        ([2, 14], {}, 2 / 10),
        ([2, 30], {"n_segments": 4}, 1 / 5),
        ([2, 14], {"reject_uv": 2000}, 0),
        (range(2, 36, 4), {}, 9 / 10),
        (range(2, 40, 4), {}, 1),
        ([], {"segment_seconds": 60}, np.nan),
    ],
)
def test_the_share_is_what_the_recipe_rejects_until_it_has_enough(eeg, seconds, changes, share):
    raw, recipe = jolted(eeg, seconds), Recipe(segment_seconds=4).replace(**changes)
    found = audit(raw, recipe=recipe).properties.rejected_share[0]
    assert found == pytest.approx(share, nan_ok=True)
    if recipe.n_segments == 10 and share >= 0:
        assert found == pytest.approx(1 - review(raw, recipe).clean.mean())


def test_unequal_rejection_is_a_confound_only_under_a_recipe_that_rejects(eeg, tmp_path):
    for i in range(16):
        (folder := tmp_path / ("control", "MDD")[i % 2]).mkdir(exist_ok=True)
        jolted(eeg, [15] * (i % 2), i).export(folder / f"p{i}.edf", verbose="error")
    recipe = Recipe(segment_seconds=10)
    result = audit(tmp_path, recipe=recipe)
    assert result.endangers("alpha_power") == "share of rejected segments by group"
    assert "control: 0%. MDD: 25%" in result.confounds[0].message
    assert result.endangers("alpha_power", recipe.replace(reject_uv=2000)) == ""


def test_unequal_rejection_that_may_be_chance_is_still_told(planted):
    result = planted(rejected_share=[0.05] * 8 + [0, 0, 0, 0, 0.2, 0.4, 0.5, 0.66])
    (note,) = result.findings
    assert "5%" in note.message and "22%" in note.message
    assert note.severity == "note" and not result.endangers("hfd") and not note.measures
