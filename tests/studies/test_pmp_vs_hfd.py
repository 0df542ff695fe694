import dataclasses

import antropy
import mne
import pytest

import eegnb
from eegnb.errors import UnsuitableCohort
from eegnb.simulate import demo_cohort, write_cohort
from eegnb.stats.groups import channel_means
from eegnb.studies import claims, findings, provenance
from eegnb.studies import pmp_vs_hfd as study
from eegnb.studies.run import Run

SMALL = {"duration": 32, "channels": ["Fz", "Cz", "Pz", "O1", "O2"]}
QUICK = {"segment_seconds": 10, "n_permutations": 199}


def analyse(cohort, **values):
    run = Run("pmp-vs-hfd", {"data": cohort, **QUICK, **values})
    table = run.measure(study.MEASURES, options=study.options(run.p))
    return run, study.compare(run, table), study.classify(run, table)


def verdicts(run):
    return {j.claim.key: j.verdict for j in claims.judgements(run)}


def test_a_planted_effect_is_found_and_replicates_nothing():
    run, comparison, accuracy = analyse(demo_cohort(n_per_group=16, **SMALL))
    assert (comparison.effect > 0).all()
    assert comparison.groupby("measure").significant.any().all()
    assert (accuracy[accuracy.best].p_corrected < 0.05).all()
    assert set(study.against_published(run, comparison, accuracy).Verdict) == {"", "simulated"}
    table = findings.complete(run, study.findings(run, comparison, accuracy))
    assert list(table)[: len(findings.COLUMNS)] == findings.COLUMNS
    assert table.simulated.all()


def test_no_effect_is_found_where_none_was_planted():
    cohort = demo_cohort(n_per_group=16, effect=0, **SMALL)
    unmarked = eegnb.Cohort(dataclasses.replace(r, simulated=False) for r in cohort)
    run, comparison, _ = analyse(unmarked)
    assert not comparison.significant.any()
    assert set(verdicts(run).values()) <= {"inconclusive", "did not replicate"}


@pytest.mark.parametrize(
    ("control", "verdict"), [("control", "agrees"), ("MDD", "did not replicate")]
)
def test_only_the_published_direction_agrees(control, verdict):
    cohort = demo_cohort(n_per_group=16, **SMALL)
    unmarked = (dataclasses.replace(r, simulated=False) for r in cohort)
    run, *_ = analyse(eegnb.Cohort(unmarked, control=control))
    assert verdicts(run)["pmp_higher"] == verdicts(run)["hfd_higher"] == verdict


def test_covariates_go_into_one_model_with_the_group_and_missing_ones_are_named():
    cohort = demo_cohort(n_per_group=16, **SMALL)
    ages = {r.name: 30 + 4 * (r.group == "MDD") + i * 7 % 10 for i, r in enumerate(cohort)}
    ages[cohort[0].name] = float("nan")
    aged = eegnb.Cohort(dataclasses.replace(r, covariates={"age": ages[r.name]}) for r in cohort)
    run, comparison, _ = analyse(aged, adjust_for=["age"])
    assert [(r.name, why) for r, why in run.cohort.left_out] == [
        (cohort[0].name, "It has no value for 'age'.")
    ]
    table = eegnb.measure(run.cohort, study.MEASURES, recipe={"segment_seconds": 10})
    model = eegnb.compare(table, run.cohort, adjust_for=["age"])
    assert list(comparison.effect) == pytest.approx(list(model.g))
    assert list(comparison.p_corrected) == pytest.approx(list(model.p_corrected))
    means = eegnb.compare(channel_means(table), run.cohort, adjust_for=["age"])
    both = [run.estimates[f"{name}_higher"].value for name in study.MEASURES]
    assert both == pytest.approx(list(means.g))
    assert run.estimates["pmp_beats_hfd"].value == pytest.approx(both[0] - both[1])


def test_the_methods_describe_what_ran():
    run, *_ = analyse(demo_cohort(n_per_group=3, **SMALL), kmax=6, band=(1, 30))
    text = provenance.methods(run)
    for said in ("6 simulated recordings", "1–30 Hz", "kmax = 6", "199 label", "6 of them kept"):
        assert said in text
    assert any("band was set to (1.0, 30.0)" in line for line in provenance.departures(run))
    assert any("Higuchi" in line for line in provenance.references(run))


def test_only_first_visits_with_eyes_closed_are_used():
    conditions = ("eyes open", "eyes closed")
    cohort = demo_cohort(n_per_group=3, n_visits=2, conditions=conditions, **SMALL)
    run = Run("pmp-vs-hfd", {"data": cohort, **QUICK})
    assert {(r.session, r.condition) for r in run.cohort} == {("01", "eyes closed")}
    assert len(run.cohort.left_out) == 18


@pytest.mark.parametrize(
    ("design", "values", "message"),
    [
        ({"n_per_group": 4, "groups": ("control",)}, QUICK, "Two groups are needed"),
        ({"n_per_group": 2}, QUICK, "At least 3 people per group"),
        (
            {"n_per_group": 3},
            {"segment_seconds": 20.48},
            "Recordings of 61 s are needed.*longest has 32 s",
        ),
    ],
)
def test_an_unsuitable_cohort_is_refused_at_once(design, values, message):
    with pytest.raises(UnsuitableCohort, match=message):
        Run("pmp-vs-hfd", {"data": demo_cohort(**design, **SMALL), **values})


def test_losing_too_many_recordings_names_them(tmp_path):
    write_cohort(tmp_path, n_per_group=3, **SMALL)
    cohort = eegnb.read_cohort(tmp_path)
    cohort[0].path.write_bytes(b"")
    with pytest.raises(UnsuitableCohort, match=f"(?s)Too few recordings remain.*{cohort[0].name}"):
        analyse(cohort)


def test_a_real_recording_gives_what_mne_and_antropy_give(shared_data):
    path, recipe = shared_data / "mumtaz2016" / "H S1 EC.edf", {"reference": "average"}
    ours = eegnb.measure(path, "hfd", recipe=recipe, segments=True)
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").pick(range(19))
    raw.resample(200).filter(2, 47, l_trans_bandwidth=1, h_trans_bandwidth=2.5)
    x = raw.set_eeg_reference("average").get_data("EEG P3-LE")[0]
    at_p3 = ours[ours.channel == "P3"]
    theirs = [antropy.higuchi_fd(x[round(200 * t) :][:4096], kmax=8) for t in at_p3.start]
    assert len(theirs) == 10
    assert list(at_p3.value) == pytest.approx(theirs, abs=0.005)
