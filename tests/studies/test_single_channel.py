from dataclasses import replace

import numpy as np
import pytest

from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.plots import single_channel as plots
from eegnb.simulate import demo_cohort
from eegnb.studies import claims
from eegnb.studies import findings as shared
from eegnb.studies import single_channel as study
from eegnb.studies.run import Run

CHANNELS = ["C3", "P4", "O1"]


def cohort(effect, n=8):
    return demo_cohort(n_per_group=n, duration=40, channels=CHANNELS, effect=effect)


def analyse(data, **parameters):
    run = Run("single-channel", {"data": data, "n_permutations": 199, **parameters})
    table = run.measure(study.MEASURES)
    return run, study.compare(run, table), study.classify(run, table)


@pytest.fixture(scope="module")
def planted():
    return analyse(cohort(effect=3))


def test_a_planted_effect_is_found(planted):
    _, comparison, result = planted
    hfd = comparison[comparison["measure"] == "hfd"]
    assert hfd["significant"].all()
    np.testing.assert_allclose(
        hfd["relative_difference"], 100 * (hfd["mean_case"] / hfd["mean_control"] - 1)
    )
    assert len(result.search.table) == 15 * len(CHANNELS)
    assert result.winner["p_overall"] < 0.05
    assert result.nested["low"] > 0.5


def test_no_effect_is_found_where_none_was_planted():
    _, comparison, result = analyse(cohort(effect=0))
    assert not comparison["significant"].any()
    assert result.winner["p_overall"] > 0.05
    assert result.nested["low"] < 0.5


def test_shuffled_labels_give_chance():
    people = list(cohort(effect=3))
    # Half of each true group goes into each new one.
    order = sorted(people, key=lambda r: r.group)
    mixed = [replace(r, group=("control", "MDD")[i % 2]) for i, r in enumerate(order)]
    _, _, result = analyse(Cohort(mixed))
    assert result.search.table["accuracy"].mean() < 0.55
    assert result.winner["p_overall"] > 0.05


def test_the_outputs_agree_with_each_other(planted):
    run, comparison, result = planted
    findings = shared.complete(run, study.findings(run, comparison, result))
    best = findings[findings["finding"] == "best single-channel classifier"].set_index("measure")
    assert best["published"][["apv", study.ALL_SIX]].tolist() == ["81%", "92%"]
    assert best["value"].max() == result.winner["balanced_accuracy"]
    assert findings["simulated"].all()
    for table in (
        study.against_published(run, comparison, result),
        study.published_differences(run, comparison),
    ):
        assert set(table["Verdict"]) == {"", "simulated"}
    grid = plots.accuracy_grid(result.search.table, 0.05, study.label).data[0]
    stars = sum("*" in text for row in grid.text for text in row)
    assert stars == (result.search.table["p_overall"] < 0.05).sum() > 0
    assert grid.y[-1] == "All six"


@pytest.mark.parametrize(("control", "verdict"), [("control", "agrees"), ("MDD", "did not")])
def test_a_reversed_effect_classifies_as_well_but_does_not_agree(control, verdict):
    unmarked = Cohort([replace(r, simulated=False) for r in cohort(effect=3)], control=control)
    found = {j.claim.key: j.by_numbers for j in claims.judgements(analyse(unmarked)[0])}
    assert found["hfd_dfa_lzc_classifies"] == "agrees"
    assert found["hfd_higher"].startswith(verdict)


def test_covariates_go_into_the_model():
    run, comparison, _ = analyse(cohort(effect=3), adjust_for=["age"])
    assert "Freedman–Lane" in " ".join(run.steps)
    assert comparison[comparison["measure"] == "hfd"]["significant"].all()


def test_too_small_a_cohort_is_refused():
    with pytest.raises(UnsuitableCohort, match="At least 4 people"):
        Run("single-channel", {"data": cohort(effect=0, n=3)})
