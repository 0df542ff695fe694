import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind

import eegnb
from eegnb.errors import InputError, UnsuitableCohort, UnusableRecording
from eegnb.measures.entropy import approximate_entropy
from eegnb.measures.fractal import higuchi_fd
from eegnb.measures.wavelet import wavelet_power
from eegnb.plots import wavelet as plots
from eegnb.preprocess import Clean
from eegnb.simulate import demo_cohort
from eegnb.stats.leakage import AT_RANDOM, BY_PERSON, WHOLE
from eegnb.studies import findings as shared
from eegnb.studies import wavelet_classifiers as study
from eegnb.studies.run import Run
from eegnb.studies.wavelet_classifiers import _features as f

NAME = "wavelet-classifiers"
NOISE = np.random.default_rng(0).normal(size=(2, 19, 1024))


def features_of(data, channels, bad=(), join_segments=False):
    clean = Clean(data, channels, 256.0, np.arange(len(data)), dict.fromkeys(bad, "flat"), ())
    values = f.recording_values(clean, wavelet="db4", kmax=10, join_segments=join_segments)
    return f.derive(values, ["segment"]).set_index(["segment", "measure", "channel"])["value"]


def small_run(effect, channels):
    data = demo_cohort(n_per_group=6, duration=24, channels=channels, effect=effect)
    return Run(NAME, {"data": data, "segment_seconds": 4, "n_trees": 5, "n_shuffles": 3})


def test_the_230_features_are_what_they_are_called():
    values = features_of(NOISE, f.CHANNELS)
    whole, first = values[f.WHOLE], values[0]
    sizes = [whole.index.get_level_values(0).isin(names).sum() for names in f.SETS.values()]
    assert (sizes, len(whole), whole.notna().all()) == ([95, 59, 76], 230, True)

    def power(band, *names):
        return wavelet_power(NOISE[:, [f.CHANNELS.index(name) for name in names]], 256, band)

    assert whole["wavelet_beta", "Pz"] == pytest.approx(power("beta", "Pz").mean())
    assert first["wavelet_alpha_asymmetry", "C3–C4"] == pytest.approx(
        np.log(power("alpha", "C3")[0, 0] / power("alpha", "C4")[0, 0])
    )
    assert whole["wavelet_delta_asymmetry", "temporal"] == pytest.approx(
        np.log(power("delta", "T7", "P7").mean() / power("delta", "T8", "P8").mean())
    )
    assert whole["wavelet_theta_beta", "parietal"] == pytest.approx(
        power("theta", "P3", "Pz", "P4").mean() / power("beta", "P3", "Pz", "P4").mean()
    )
    assert first["hfd", "Fp1"] == pytest.approx(higuchi_fd(NOISE[0, 0], kmax=10))


@pytest.mark.parametrize("join", [False, True])
def test_a_recordings_entropy_comes_from_its_segments_or_their_join(join):
    value = features_of(NOISE[:, :1], ["Cz"], join_segments=join)[f.WHOLE, "apen", "Cz"]
    signal = NOISE[:, 0].ravel() if join else NOISE[:, 0]
    assert value == pytest.approx(approximate_entropy(signal).mean())


def test_a_bad_channel_takes_only_its_own_features():
    good = [name for name in f.CHANNELS if name != "P3"]
    # Its 9 own values, one asymmetry in each of 5 bands, and the 3 parietal ratios.
    assert len(features_of(NOISE, [*good, "CP3"], bad=["P3"])[0]) == 230 - 17


def test_an_electrode_stands_in_for_one_place_at_most():
    assert f.stand_ins(["TP9", "TP10", "Cz"]).keys() <= {"T7", "T8", "P7", "P8", "Cz"}
    assert sorted(f.stand_ins(["TP9", "TP10", "Cz"]).values()) == ["Cz", "TP10", "TP9"]
    with pytest.raises(UnusableRecording, match="--rename"):
        features_of(NOISE[:, :2], ["ch1", "ch2"])


@pytest.fixture(scope="module")
def planted():
    run = small_run(effect=3, channels=["C3", "C4", "O1", "O2"])
    features = study.measure(run)
    return run, features, study.t_tests(run, features.table), study.classify(run, features)


def test_a_planted_effect_is_found(planted):
    _, features, tests, result = planted
    hfd = features.whole["hfd", "O1"]
    expected = ttest_ind(hfd[features.is_case], hfd[~features.is_case])
    row = tests.set_index(["measure", "channel"]).loc["hfd", "O1"]
    assert (row["t"], row["p"]) == pytest.approx(tuple(expected))
    assert row["significant"]
    assert result.accuracy(BY_PERSON, ("nonlinear", "SVM"))["low"] > 0.5


def test_no_effect_is_found_where_none_was_planted():
    run = small_run(effect=0, channels=["Cz", "Pz"])
    features = study.measure(run)
    tests, result = study.t_tests(run, features.table), study.classify(run, features)
    assert not tests["significant"].any()
    scores = result.scores[result.scores["metric"] == "accuracy"].groupby("split")["value"].mean()
    assert scores[[WHOLE, BY_PERSON]].max() < 0.65
    assert scores[AT_RANDOM] > scores[BY_PERSON] + 0.05
    # Midline channels give no asymmetry; the report must still say so in words.
    assert "nan" not in study.describe_classification(result)
    assert "undefined" in study.against_published(run, tests, result)["Obtained"].tolist()


def test_the_outputs_agree_with_each_other(planted):
    run, features, tests, result = planted
    findings = shared.complete(run, study.findings(run, tests, result))
    accuracy = findings[findings["statistic"] == "accuracy"]
    assert len(accuracy) == 3 * 3 * 5 + 1 + 2
    assert accuracy["leaks"].sum() == 15 + 1
    assert (accuracy["published"] != "").sum() == 15 + 1
    assert set(study.against_published(run, tests, result)["Verdict"]) == {
        "",
        "simulated",
    }
    table = study.metrics_table(result, WHOLE).set_index(["Features", "Classifier"])
    assert table.loc[("asymmetries and ratios", "k-NN"), "Published"] == "30%"
    matrices = plots.confusion_matrices(result.predictions_from("powers"), "control", "MDD")
    assert pd.Series([np.sum(m.text) for m in matrices.data]).value_counts().to_dict() == {
        72: 10,
        12: 5,
    }
    np.testing.assert_allclose(study.relative_powers(run, features.table).sum(axis=1), 0, atol=1e-9)


def test_eyes_open_is_preferred_as_in_the_source():
    conditions = ("eyes open", "eyes closed")
    data = demo_cohort(n_per_group=5, duration=10, channels=["Cz", "Pz"], conditions=conditions)
    run = Run(NAME, {"data": data, "segment_seconds": 2})
    assert {r.condition for r in run.cohort} == {"eyes open"}


def test_the_claims_take_the_named_channel_and_the_models_covariates(planted):
    run, features, tests, _ = planted
    row = tests.set_index(["measure", "channel"]).loc["wavelet_alpha_asymmetry", "C3–C4"]
    assert run.estimates["wavelet_alpha_asymmetry_lower"].value == pytest.approx(row["g"], rel=0.01)
    assert len(run.estimates) == len(run.study.claims)
    aged = Run(NAME, {"data": run.cohort, "segment_seconds": 4, "adjust_for": ["age"]})
    adjusted = study.t_tests(aged, study.measure(aged).table).set_index(["measure", "channel"])
    hfd = features.table.query("measure == 'hfd' and channel == 'O1'")
    expected = eegnb.compare(hfd, run.cohort, adjust_for=["age"], n_permutations=0)
    assert adjusted.loc[("hfd", "O1"), "t"] == pytest.approx(expected["t"][0])


def test_bad_parameters_and_cohorts_are_refused_at_once():
    with pytest.raises(InputError, match="Did you mean 'db4'"):
        Run(NAME, {"wavelet": "dbb4"})
    with pytest.raises(UnsuitableCohort, match="At least 5 people"):
        Run(NAME, {"data": demo_cohort(n_per_group=3, duration=24, channels=["Cz", "Pz"])})
