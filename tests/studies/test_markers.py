"""Three simulated truths: the groups differ in the spectrum, in the phases, or not at all."""

import mne
import numpy as np
import pytest

import eegnb
from benchmarks.calibration import gains as calibration
from eegnb.errors import EEGError
from eegnb.io import Cohort, Recording
from eegnb.measures import registry
from eegnb.plots.markers import ranking_figure
from eegnb.simulate import demo_cohort
from eegnb.studies import findings
from eegnb.studies.markers import _variants, analysis, outcome
from eegnb.studies.run import Run

RATE, SECONDS, CHANNELS = 200, 26, ["Fp1", "T7", "O1"]
QUICK = {"segment_seconds": 4, "reference": "recorded", "n_probed": 1, "n_repeats": 5}


def signals(rng, truth, is_case):
    """A rhythm and its harmonic over noise. A locked harmonic changes the shape, not the power."""
    n = RATE * SECONDS
    f = np.maximum(np.fft.rfftfreq(n, 1 / RATE), 1)
    slope = rng.normal(0.8, 0.08) - 0.25 * (truth == "spectrum" and is_case)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(3, n))) * 25 / f**slope, n)
    steps = rng.normal(rng.normal(10, 0.5), 4, (2, 3, n))
    steps[1] = steps[0] if truth == "phases" and is_case else steps[1]
    first, second = 2 * np.pi * np.cumsum(steps, axis=-1) / RATE
    return noise + rng.lognormal(2, 0.2) * (np.cos(first) + 0.4 * np.cos(2 * second))


def cohort(folder, truth):
    rng, recordings = np.random.default_rng(0), []
    for i in range(40):
        info, path = mne.create_info(CHANNELS, RATE, "eeg"), folder / f"{i}_raw.fif"
        raw = mne.io.RawArray(1e-6 * signals(rng, truth, i % 2), info, verbose="error")
        raw.save(path, verbose="error")
        covariates = {"age": rng.uniform(20, 60), "sex": "FM"[rng.integers(2)]}
        group = ("control", "MDD")[i % 2]
        recordings.append(Recording(path, f"s{i}", group=group, covariates=covariates))
    return Cohort(recordings)


def ranked(data, **parameters):
    run = Run("markers", QUICK | {"data": data} | parameters)
    table = analysis.measure(run)
    pairs = analysis.copies(run, table)
    result = analysis.classify(run, table, pairs)
    parts = analysis.effects(run, table), analysis.reliability(run, table)
    parts += analysis.explained(pairs), analysis.disturbances(run), result.gains
    return run, analysis.rank(run, *parts), result


@pytest.fixture
def own_marker(monkeypatch):
    monkeypatch.setattr(registry, "_OWN", {})
    eegnb.register_measure("skew", lambda x: np.mean((x - x.mean()) ** 3) / x.std() ** 3)


@pytest.mark.parametrize(
    ("truth", "differ", "add"),
    [("spectrum", {"hfd"}, set()), ("phases", {"skew"}, {"skew"}), ("none", set(), set())],
)
def test_the_three_truths_are_told_apart(tmp_path, own_marker, truth, differ, add):
    run, ranking, result = ranked(cohort(tmp_path, truth), measures=["hfd", "skew", "alpha_power"])
    assert set(ranking.index[ranking.p_corrected < 0.05]) - {"alpha_power"} == differ
    # HFD rests on absolute steps, so it may rightly see a trace of a difference in shape.
    assert add <= set(ranking.index[ranking.adds]) <= add | ({"hfd"} if add else set())
    assert (result.spectrum["low"] > 0.5) == (truth == "spectrum")
    assert ranking.explained["hfd"] > 0.9 and ranking.explained["skew"] < 0.3
    assert ranking.halves["hfd"] > 0.9 and ranking.shift_muscle["hfd"] > 0
    said = outcome.describe(run, ranking, result)
    assert ("skew adds" in said) == bool(add) and "spectrum, age, sex" in said


def test_the_copy_keeps_the_spectrum_and_gains_no_roughness_from_its_ends():
    time = np.arange(810) / RATE
    x = np.sin(2 * np.pi * 10 * time + np.pi / 2) * np.ones((1, 2, 1))
    copy = _variants.without_phases(x, np.random.default_rng(0))
    assert np.diff(copy).std() == pytest.approx(np.diff(x).std(), rel=0.005)
    assert not np.allclose(copy[0, 0], copy[0, 1], atol=0.1)


def test_conditions_visits_and_markers_of_every_kind():
    data = demo_cohort(
        n_per_group=5,
        groups=("control",),
        conditions=("eyes open", "eyes closed"),
        n_visits=2,
        duration=20,
        channels=["Fp1", "O1", "O2"],
    )
    names = ["relative_alpha", "iaf", "aec", "faa"]
    run, ranking, result = ranked(
        data, by="condition", levels=("eyes open", "eyes closed"), measures=names
    )
    assert ranking.g["relative_alpha"] > 1 and ranking.visits.notna()["relative_alpha"]
    assert ranking.index[-1] == "faa" and set(outcome.readable(ranking).iloc[-1, 3:-1]) == {"–"}
    assert "nan" not in outcome.describe(run, ranking, result)
    table = findings.complete(run, outcome.findings(run, ranking, result))
    assert (table.measure == "relative_alpha").sum() == 8 and table.simulated.all()
    assert len(ranking_figure(ranking).data) == 8


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"by": "age"}, "needs two sides"),
        ({"measures": ["hfdd"]}, "Did you mean"),
        ({}, "5 people"),
    ],
)
def test_what_cannot_be_ranked_is_refused(parameters, message):
    data = demo_cohort(n_per_group=4, duration=20, channels=["Cz"])
    with pytest.raises(EEGError, match=message):
        Run("markers", QUICK | {"data": data} | parameters)


def test_a_useless_marker_rarely_wins():
    assert calibration.rows("spectrum only", (12, 12), 150)[0].verdict == "met"
