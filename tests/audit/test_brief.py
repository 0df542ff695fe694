import json

import numpy as np
import pytest

from eegnb.preprocess import Recipe
from eegnb.stats.model import refusal

AGES = [*range(20, 28), *range(27, 35)]


def halves(first, second):
    return [first] * 8 + [second] * 8


def test_a_sound_cohort_can_answer_and_is_told_when_it_is_small(planted):
    brief = planted().in_brief("hfd")
    assert (brief.answer, brief.remedies) == ("yes", {})
    assert "HFD" in brief.can_answer and "only 8" in brief.can_answer
    assert [text for _, text in brief.lines] == list(brief[1:4])


def test_one_group_has_nothing_to_compare_and_a_wrong_unit_comes_first(planted):
    assert "nothing to compare" in planted(group="a").in_brief().can_answer
    brief = planted(amplitude=1e5).in_brief()
    assert brief.answer == "partly" and "unit" in brief.what_to_do


def test_the_answer_depends_on_the_measures_and_the_remedies_clear_it(planted):
    result = planted({"age": AGES}, low_pass=halves(70.0, 35.0))
    brief = result.in_brief(["hfd", "alpha_power"])
    assert brief.answer == "no" and "differ in age" in brief.worst_problem
    assert brief.remedies == {"common_band": True, "adjust_for": ("age",)}
    assert result.in_brief(["hfd", "alpha_power"], Recipe(**brief.remedies)).answer == "yes"

    brief = result.in_brief(["hfd", "alpha_power"], Recipe(adjust_for=["age"]))
    assert (brief.answer, brief.remedies) == ("partly", {"common_band": True})
    assert result.in_brief("hfd", by="session").answer == "yes"
    assert json.loads(result.to_json())["in_brief"]["answer"] == "no"


def test_it_says_when_a_remedy_would_leave_nothing_of_the_measure(planted):
    brief = planted(low_pass=halves(70.0, 35.0)).in_brief({"gamma_power": Recipe()})
    assert "Rely on measures within" in brief.what_to_do


def test_cleaning_is_offered_against_an_artefact(planted):
    brief = planted(blink_rate=halves(1.0, 15.0)).in_brief("theta_power")
    assert brief.remedies == {"clean": "auto"} and "blinks" in brief.worst_problem


def test_what_no_setting_removes_is_the_worst_problem(planted):
    result = planted({"medicated": halves("no", "yes")}, low_pass=halves(70.0, 35.0))
    brief = result.in_brief("hfd")
    assert "medicated" in brief.worst_problem and "1 more problem" in brief.worst_problem
    assert brief.remedies == {"common_band": True}
    assert "will remain: medicated by group" in brief.what_to_do


@pytest.mark.parametrize("already", [(), ("age",)])
def test_it_advises_only_covariates_that_the_model_takes_together(planted, already):
    # Each overlaps between the groups, but their sum tells the group.
    spread = np.tile(np.arange(8), 2)
    people = {"age": halves(20, 27) + spread, "weight": halves(70, 77) - spread}
    result = planted(people | {"site": halves("a", "b")})
    advised = result.in_brief("hfd", Recipe(adjust_for=already)).remedies.get("adjust_for", already)
    people = result.covariates.join(result.properties[["subject", "group"]])
    assert refusal(people, "group", ["age", "weight"])
    assert len(advised) == 1 and refusal(people, "group", advised) is None
