import dataclasses

import numpy as np
import pytest

from benchmarks.calibration import personal as calibration
from eegnb.errors import InputError, UnsuitableCohort
from eegnb.io import Cohort, Recording
from eegnb.simulate import demo_cohort
from eegnb.studies import claims
from eegnb.studies.baseline import STUDY, analysis, outcome, published
from eegnb.studies.baseline._plan import plan
from eegnb.studies.run import Run


def person(strength=2.0, channels=("Fz", "Cz")):
    return demo_cohort(
        n_per_group=1,
        groups=[""],
        n_visits=14,
        deviations={13: strength},
        duration=45,
        channels=channels,
    )


def compared(cohort, **parameters):
    run = Run("baseline", {"data": cohort, "segment_seconds": 5, **parameters})
    return run, analysis.compare(run, analysis.measure(run))


def listed(sessions, subject="ann", **labels):
    """Recordings that do not exist, which planning and refusing must not need."""
    return [Recording(f"{subject}-{s}.edf", subject, str(s), **labels) for s in sessions]


def planned(recordings, **parameters):
    run = Run("baseline", {"data": Cohort(recordings), **parameters})
    return plan(run.as_given, run.p)


def test_table_i_is_reproduced():
    table = outcome.table_i()
    assert table["Deviates"].equals(table["Published"])
    deviating = table[table["Deviates"]]
    assert set(deviating["Visit"]) == {"day 5"}
    assert [name.split()[0] for name in deviating["Measure"]] == ["Gamma", "SASI", "HFD"]
    assert "12 of 12" in outcome.describe_table_i()


def test_a_planted_change_is_found_at_its_visit_only():
    _, comparison = compared(person())
    found = outcome.findings(comparison).query("significant")
    assert set(found["session"]) == {"13"}
    assert {"gamma_power", "sasi", "hfd"} <= set(found.query("value > 0")["measure"])
    assert "No measure deviated significantly at visit 14" in outcome.describe_deviations(
        comparison
    )
    assert outcome.against_published(comparison).at[3, "Obtained t, 13"].endswith("*")


def test_nothing_is_found_where_nothing_was_planted():
    assert not compared(person(0))[1]["significant"].any()


def test_lost_references_do_not_turn_later_visits_into_references(tmp_path):
    (broken := tmp_path / "broken.edf").write_text("not EEG")
    recordings = list(person())
    recordings[2] = dataclasses.replace(recordings[2], path=broken)
    # Another cap at one visit: its stand-in for Fz must not enter the range.
    recordings[4] = person(channels=["F3", "Cz"])[4]
    run, comparison = compared(Cohort(recordings), n_references=12)
    assert set(comparison["n"]) == {10} and set(comparison["channel"]) == {"Fz"}
    assert set(comparison.query("not reference")["session"]) == {"13", "14"}
    assert "without a good Fz: 03, 05." in outcome.describe_design(run, comparison)
    with pytest.raises(UnsuitableCohort, match="but 2 and 10 are usable"):
        compared(Cohort(recordings), references=["01", "02", "03", "05"])


def test_the_first_visits_are_the_references_up_to_twelve():
    assert planned(listed(range(1, 6))) == (["1", "2", "3", "4"], ["5"])
    assert planned(listed(range(1, 16)))[1] == ["13", "14", "15"]
    assert planned(listed(range(1, 6)), n_references=3)[1] == ["4", "5"]
    assert planned(listed(["01", "02", "03", "04"]), references=[1, 2, 4])[1] == ["03"]


@pytest.mark.parametrize(
    "recordings",
    [
        listed(["2", "4", "r1", "r2", "r3"]),
        listed("135", condition="Reference") + listed("24", condition="post"),
        listed("135", covariates={"reference": True})
        + listed("24", covariates={"reference": False}),
    ],
)
def test_the_table_can_mark_the_references(recordings):
    assert planned(recordings)[1] == ["2", "4"]


def test_one_person_is_followed():
    two = listed("1234") + listed("12345", subject="bob")
    assert planned(two)[1] == ["5"]
    assert planned(two, subject="Ann")[1] == ["4"]
    with pytest.raises(InputError, match="Did you mean 'ann'"):
        planned(two, subject="anne")


@pytest.mark.parametrize(
    ("recordings", "parameters", "message"),
    [
        (listed("1") + listed("1", subject="bob"), {}, "nobody has more than one visit"),
        (
            listed("1", condition="eyes open") + listed("1", condition="eyes closed"),
            {},
            "at least 3",
        ),
        (listed("123"), {}, "at least 3 reference visits"),
        (listed("12345"), {"n_references": 2}, "2 taken as reference"),
        (listed("12345"), {"n_references": 12}, "none is left"),
    ],
)
def test_too_few_references_are_refused_before_any_file_is_read(recordings, parameters, message):
    with pytest.raises(UnsuitableCohort, match=message):
        planned(recordings, **parameters)


def test_a_visit_after_the_event_is_never_a_reference():
    before, after = [f"pre{i}" for i in range(1, 7)], ["post1", "post2"]
    assert planned(listed(before + after)) == (before, after)


def test_only_a_visit_after_a_vaccination_bears_on_the_claims():
    run, _ = compared(person())
    assert not run.estimates
    assert "after_vaccination" in claims.answer(run, claims.judgements(run))[0]

    run, comparison = compared(person(), after_vaccination=13)
    assert [j.by_numbers for j in claims.judgements(run)] == ["agrees"] * 3
    x = np.log(comparison.query("measure == 'gamma_power'")["value"].to_numpy())
    distance = (x[12] - x[:12].mean()) / x[:12].std(ddof=1)
    estimate = run.estimates["gamma_power_raised"]
    assert (estimate.value, estimate.n) == (pytest.approx(distance * (1 - 3 / 43)), 1)

    run, _ = compared(person(), after_vaccination=14)
    assert len(run.estimates) == 3
    assert "agrees" not in [j.by_numbers for j in claims.judgements(run)]
    run, _ = compared(person(), after_vaccination=13, channel="Cz")
    assert not run.estimates and "measured Fz" in run.untested["hfd_raised"]


def test_the_references_end_before_the_vaccination():
    assert planned(listed("123456"), after_vaccination=5) == (list("1234"), ["5", "6"])
    with pytest.raises(InputError, match="both a reference and"):
        planned(listed("123456"), after_vaccination=4, n_references=5)
    with pytest.raises(InputError, match="Unknown visit for after_vaccination '9'"):
        planned(listed("123456"), after_vaccination=9)


def test_the_claims_follow_from_table_i():
    assert STUDY.claims == published.CLAIMS
    hfd = (1.288 - 1.194) / 0.027 * (1 - 3 / 43)
    assert published.CLAIMS[2].value == pytest.approx(hfd)


def test_an_unchanged_skewed_power_alarms_at_the_nominal_rate():
    outside, strict, raw, negative, covered, *wrong = calibration.rows(12, 1500)
    assert 3.5 < outside.value < 6.5 and strict.value < 1.5 < raw.value and negative.value == 0
    assert 93 < covered.value < 97 and all(row.value < 5 for row in wrong)
