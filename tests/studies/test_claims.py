"""The words and rows that are made from verdicts."""

import dataclasses

import pytest

import eegnb
from eegnb.audit.findings import Finding
from eegnb.plots._claims import claims_figure
from eegnb.simulate import demo_cohort
from eegnb.stats.verdicts import HEDGES_G, Claim, Estimate, judge
from eegnb.studies import claims, findings, get_study
from eegnb.studies.run import Run

BETWEEN = Claim("between", "HFD is higher", "hfd", HEDGES_G, 0.85, 0.25, "Made up.")
WITHIN = dataclasses.replace(BETWEEN, key="within", text="HFD is steady", by="")


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (Estimate(0.9, 0.4, 24), "agrees with the claim that HFD is higher: Hedges' g = 0.90 (95%"),
        (Estimate(0.2, 0.05, 900), "but the effect is smaller than published"),
        (Estimate(-0.3, 0.2, 100), "did not replicate: Hedges' g = −0.30"),
        (Estimate(0.3, 0.41, 24), "About 44 people in all would decide it"),
        (Estimate(0.4, 0.25, 66), "45 people are enough for the published effect"),
        (None, "could not be tested"),
    ],
)
def test_a_sentence_can_be_quoted(estimate, words):
    assert words in claims.sentence(judge(BETWEEN, estimate))


@pytest.fixture
def run():
    cohort = demo_cohort(n_per_group=3, duration=32, channels=["Fz", "Cz", "Pz", "O1", "O2"])
    real = eegnb.Cohort(dataclasses.replace(r, simulated=False) for r in cohort)
    study = dataclasses.replace(get_study("pmp-vs-hfd"), claims=(BETWEEN, WITHIN))
    run = Run(study, {"data": real, "segment_seconds": 10})
    for claim in study.claims:
        run.estimate(claim.key, Estimate(0.9, 0.3, 6))
    return run


def test_a_confound_by_group_reaches_only_the_claim_between_groups(run):
    fault = Finding(
        "low_pass", "serious", "low-pass by group", "", "", confound="group", bands=((30, 80),)
    )
    run.audit = dataclasses.replace(run.audit, findings=(fault,))
    assert [j.verdict for j in claims.judgements(run)] == ["confounded", "agrees"]
    assert "low-pass by group" in claims.answer(run, claims.judgements(run))[-1]
    assert "Caution" in claims.answer(run, claims.judgements(run)[1:])[-1]
    run.estimate("within", Estimate(0.9, 0.3, 6), by="group")
    assert claims.judgements(run)[1].verdict == "confounded"


def test_a_fault_of_some_recordings_gives_a_caution_until_it_is_remedied(run):
    def answer():
        return " ".join(claims.answer(run, claims.judgements(run)))

    some = tuple(run.audit.properties.recording[:2])
    fault = Finding("line", "warning", "narrow lines", "", "", some, bands=((4.5, 5.5),))
    run.audit = dataclasses.replace(run.audit, findings=(fault,))
    assert [j.verdict for j in claims.judgements(run)] == ["agrees", "agrees"]
    assert "Caution: the recordings were not all made alike (narrow lines)" in answer()
    run.recipe = run.recipe.replace(remove_lines=True)
    assert "Caution" not in answer()


def test_only_a_claims_row_has_a_verdict(run):
    run.estimate("within", "There is one visit.")
    other = claims.pd.DataFrame({"finding": ["difference"], "measure": ["hfd"], "value": [1.0]})
    table = findings.complete(run, other)
    assert table.verdict.tolist() == ["", "agrees", "inconclusive"]
    assert findings.complete(run, table).verdict.tolist() == table.verdict.tolist()
    assert "There is one visit." in claims.answer(run, claims.judgements(run))[-1]


def test_the_figure_draws_both_intervals(run):
    published, obtained = claims_figure(claims.judgements(run)).data
    assert (published.x[0], obtained.x[0]) == (0.85, 0.9)
    assert published.error_x.array[0] == pytest.approx(0.49, abs=1e-4)
    assert obtained.error_x.arrayminus[0] == pytest.approx(0.588, abs=1e-4)


def test_a_value_that_the_source_only_implies_is_not_called_published():
    said = claims.sentence(judge(dataclasses.replace(BETWEEN, implied=True), Estimate(1, 0.3, 50)))
    assert "0.85, the smallest effect" in said and "published" not in said
