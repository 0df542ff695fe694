import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import stats
from statsmodels.stats.multitest import multipletests

from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.measures.hilbert import HilbertSpectrum
from eegnb.simulate import demo_cohort
from eegnb.stats.trials import Search
from eegnb.studies.hilbert_huang import _features as features
from eegnb.studies.hilbert_huang import _rhythms as rhythms
from eegnb.studies.hilbert_huang import analysis, outcome
from eegnb.studies.hilbert_huang._person import People, Trials
from eegnb.studies.hilbert_huang._settings import EYES, Parameters, are_eyes, conditions_of
from eegnb.studies.run import Run

SMALL = {"n_trees": 50, "n_kept": (20,), "n_folds": 2, "random_folds": 2, "epochs": 1}


def cohort(n=4, **settings):
    settings = {"conditions": EYES, "duration": 50, **settings}
    return demo_cohort(n_per_group=n, groups=("",), channels=["Fz", "Pz", "O1"], **settings)


def people_of(data, **values):
    return People(Run("hilbert-huang", {**SMALL, "data": data, **values}))


def accuracy(table, name, protocol="sound"):
    rows = table[(table.features == name) & (table.protocol == protocol)]
    return rows[rows.model == "random forest"].accuracy.mean()


def test_closed_eyes_are_found_and_the_report_has_every_part():
    people = people_of(cohort())
    by_trial, scores = rhythms.rhythms(people), analysis.classify(people)
    assert accuracy(scores, analysis.PROPOSED) > 0.8
    assert accuracy(scores, analysis.SHUFFLED) == pytest.approx(0.5, abs=0.2)
    assert "one run" in outcome.describe_people(people)

    tests = rhythms.alpha_map(people, by_trial)
    assert tests.posterior.tolist() == [False, True, True]
    assert tests.significant_pooled.all()
    assert (tests[["ratio", "ratio_fixed"]] > 1).all(axis=None)
    at = by_trial[by_trial.channel == "O1"]
    means = np.log(at.groupby(["condition", "subject"]).aa.mean())
    assert tests.p[2] == pytest.approx(stats.ttest_rel(means[EYES[0]], means[EYES[1]]).pvalue)
    np.testing.assert_allclose(tests.p_corrected, multipletests(tests.p, method="fdr_bh")[1])

    importance = rhythms.channel_importance(people, by_trial)
    assert importance.n_top.sum() == 4 * 15
    summary = outcome.summarise(scores)
    table, _ = outcome.against_published(people, summary)
    assert (table.Published != "").sum() >= 7
    assert set(table.Verdict) == {"", "simulated"}
    estimates = people.run.estimates
    assert set(estimates) == {"study1_classifies", "study1_beats_others", "study1_alpha"}
    assert estimates["study1_classifies"].interval[0] > 0.5 and estimates["study1_alpha"].value > 1
    assert any("single recording" in line for line in people.run.cautions)
    assert len(outcome.findings(people, summary, tests, importance)) == len(summary) + 3 + 3


def test_two_runs_of_one_state_give_chance():
    visits = cohort(conditions=("",), n_visits=2, visit_spread=0)
    people = people_of(Cohort([replace(r, condition=r.session, session="") for r in visits]))
    assert accuracy(analysis.classify(people), analysis.PROPOSED) == pytest.approx(0.5, abs=0.2)
    assert not rhythms.alpha_map(people, rhythms.rhythms(people)).significant.any()


def test_study_2_has_its_own_recipe_figures_and_claims():
    names = dict(zip(EYES, ("short", "long"), strict=True))
    data = Cohort(replace(r, condition=names[r.condition]) for r in cohort(3))
    people = people_of(data, source_study=2, n_trees=10)
    assert (people.run.recipe.band, people.run.recipe.segment_seconds) == ((1, 50), 5.656)
    table, _ = outcome.against_published(people, outcome.summarise(analysis.classify(people)))
    assert table.Published.iloc[0] == "96.1 (2.68)"
    assert set(people.run.estimates) == {"study2_classifies", "study2_beats_others"}


def test_the_shuffle_follows_the_person_and_not_the_last_bit_of_the_samples(monkeypatch):
    seen = []

    def record(name, given, labels, *_):
        seen.extend([labels.tolist()] * (name == analysis.SHUFFLED))
        return [(name, "", "", 0.5, 1)]

    monkeypatch.setattr(analysis, "_evaluate", record)
    one = noise_trials(1)
    for trials in (one, replace(one, data=np.nextafter(one.data, 9)), replace(one, subject="b")):
        analysis._classifiers(trials, ["SVM"], analysis.Splitting(2, 1, 2, 0), Search())
    assert seen[0] == seen[1] != seen[2]


def noise_trials(n_channels=3):
    labels = np.arange(20) >= 10
    data = np.random.default_rng(0).normal(size=(20, n_channels, 400))
    names = [f"E{k}" for k in range(n_channels)]
    return Trials(data, names, 100.0, labels, labels.astype(int), np.arange(20) % 10)


def test_importance_names_the_channel_that_differs():
    trials = noise_trials()
    trials.data[trials.labels, 1] *= 3
    table = rhythms._rhythms(trials, 10, 5, Search())
    assert table.groupby("channel").n_top.first().tolist() == [0, 5, 0]


def test_the_sound_protocol_finds_bands_without_the_held_out_trials():
    trials, seen = noise_trials(), []
    folds = analysis.Splitting(2, 1, 2, 0).folds(trials, np.arange(20), trials.labels)

    def given(rows):
        seen.append(rows.tolist())
        return trials.data[:, 0]

    analysis._evaluate("", given, trials.labels, folds, ["SVM"], Search(n_trees=10))
    assert seen[1:] == [[6, 7, 8, 9, 16, 17, 18, 19], [0, 1, 2, 3, 10, 11, 12, 13]]


@pytest.mark.learning
def test_one_person_gets_three_networks_on_both_spectra_and_no_group_test():
    people = people_of(cohort().select(lambda r: r.subject == "sim01"))
    scores = analysis.train_networks(people)
    assert len(scores[["features", "model", "protocol"]].drop_duplicates()) == 2 * 3 * 2
    tests = rhythms.alpha_map(people, rhythms.rhythms(people))
    assert "not testable across people" in outcome.describe_alpha(people, tests)


def test_feature_sets_of_a_sine():
    sine = 2 * np.sin(2 * np.pi * 5 * np.arange(2000) / 1000)
    expected = [2, -2, 4 / np.pi, np.sqrt(2), np.sqrt(np.pi**2 / 8 - 1), 0.04]
    np.testing.assert_allclose(features.mode_statistics(sine), expected, rtol=1e-3)
    contours = HilbertSpectrum(np.array([[1.0, 2, 3, 4, 5]]), np.array([[1.0, 1, 1, 1, 6]]))
    np.testing.assert_allclose(features.contour_statistics(contours), [[3, 2, 1.2, 2**0.5, 8, 2]])


def test_wavelet_features_match_scipy_and_mne():
    from mne.time_frequency import tfr_array_morlet

    x = noise_trials().data[:2]
    expected = [
        [abs(c).mean(), (c**2).mean(), c.std(), c.mean(), stats.skew(c), stats.kurtosis(c) + 3]
        for c in pywt.wavedec(x[1, 2], "db4", level=4)
    ]
    np.testing.assert_allclose(features.wavelet_statistics(x)[1, 2], expected)
    cycles = np.minimum(6, 0.6 * 4 * features.CELL_CENTRES)
    power = tfr_array_morlet(x, 100, features.CELL_CENTRES, cycles, output="power")
    stretches = power.reshape(2, 3, 20, 8, 50).mean(axis=-1)
    np.testing.assert_allclose(features.morlet_power(x, 100, 8), stretches, rtol=1e-3)


def test_methods_are_compared_person_by_person():
    main = np.linspace(0.6, 1, 6)
    scores = pd.concat(
        pd.DataFrame({"subject": list("abcdef"), "accuracy": values}).assign(
            features=analysis.PROPOSED, model=model, protocol="sound"
        )
        for model, values in (("random forest", main), ("SVM", main - 0.01), ("XGBoost", main))
    )
    summary = outcome.summarise(scores).set_index("model")
    assert summary.p.tolist()[1:] == pytest.approx([1 / 64, 1])
    assert summary.p_corrected["SVM"] == pytest.approx(2 / 64)
    assert summary.p_rank_sum["SVM"] > 0.3


@pytest.mark.parametrize(
    ("change", "values", "message"),
    [
        (lambda r: replace(r, session=r.condition, condition="rest"), {}, "only 'rest'"),
        (lambda r: replace(r, subject=r.name), {}, "nobody has both"),
        (lambda r: replace(r, condition=r.name), {}, "Choose two"),
        (lambda r: r, {"conditions": ("eyes open", "eyes close")}, "Did you mean 'eyes closed'"),
        (lambda r: r, {"conditions": ("eyes open", "eyes open")}, "twice"),
    ],
)
def test_unsuitable_cohorts_are_refused(change, values, message):
    with pytest.raises(UnsuitableCohort, match=message):
        people_of(Cohort([change(r) for r in cohort()]), **values)


def test_people_who_cannot_be_classified_are_named(tmp_path):
    first, second, *others = cohort()
    (tmp_path / "empty.edf").touch()
    people = people_of(Cohort([first, replace(second, path=tmp_path / "empty.edf"), *others]))
    assert len(rhythms.bands(rhythms.rhythms(people))) == 3
    assert "sim01 is left out. There is no usable recording" in outcome.describe_people(people)
    with pytest.raises(UnsuitableCohort, match=r"(?s)Nobody can be classified.*too few"):
        rhythms.rhythms(people_of(cohort(), gap=9))


@pytest.mark.notebook
def test_without_the_extra_the_notebook_runs_the_rest_and_says_how_to_add_it(tmp_path):
    for name in ("torch", "xgboost"):
        (tmp_path / f"{name}.py").write_text(f"raise ModuleNotFoundError(name={name!r})")
    command = [sys.executable, "-m", "eegnb", "run", "hilbert-huang", "--out", tmp_path / "out"]
    command += ["-p", "n_people=1", "-p", "n_trees=20", "-p", "channels=Fz,O1"]
    search_path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    subprocess.run(command, env={**os.environ, "PYTHONPATH": search_path}, check=True)
    report = (tmp_path / "out/hilbert-huang/report.html").read_text(encoding="utf-8")
    for text in ("torch is not installed", "xgboost is not installed", ".[learning]"):
        assert text in report
    found = pd.read_csv(tmp_path / "out/hilbert-huang/findings.csv")
    assert set(found.model.dropna()) == {"random forest", "SVM"}
    assert {"alpha amplitude", "channel importance"} <= set(found.finding)


def test_eyes_open_comes_first_in_any_spelling():
    short = dict(zip(EYES, ("EO", "EC"), strict=True))
    spelt = Cohort(replace(r, condition=short[r.condition]) for r in cohort())
    assert conditions_of(spelt, Parameters()) == ("EO", "EC")
    assert are_eyes(("EO", "EC"))
    assert not are_eyes(("EO", "task"))
