from dataclasses import replace

import numpy as np
import pytest

import eegnb
from eegnb.errors import InputError, UnsuitableCohort
from eegnb.measures.registry import get_measure
from eegnb.pipeline import work
from eegnb.plots.specification import specification_curve
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.stats.groups import channel_means
from eegnb.studies.robustness import STUDY, analysis, outcome
from eegnb.studies.robustness import _choices as choices
from eegnb.studies.run import Run

#: Only the choices that a test is about.
FEW = {name: [] for name in ("reference", "band", "segment_seconds", "reject_uv", "remove_lines")}
FEW["clean"] = []
SMALL = {"duration": 21, "segment_seconds": 5, "n_random": 0, "n_permutations": 999}


def start(data=None, **values):
    values["choices"] = FEW | values.get("choices", {})
    return Run("robustness", SMALL | {"n_per_group": 6, "data": data} | values)


def test_a_true_effect_survives_and_a_rerun_reads_no_signal(monkeypatch):
    run = start(effect=3, choices={"reference": ["average"], "kmax": [16]})
    curve = analysis.run_specifications(run)
    joint = analysis.joint_tests(run, curve)
    assert len(curve.table) == 6 and curve.table.effect.is_unique
    assert (curve.table.effect > 1).all() and joint.p[0] < 0.02
    assert "Over 6 specifications" in outcome.describe(run, curve, joint)
    assert len(outcome.findings(run, curve, joint)) == 9
    assert outcome.single_changes(curve).Change[0] == "none (standard)"
    figure = specification_curve(curve.table, curve.choices, analysis.run_sides(run))
    drawn = sorted(xy for t in figure.data if not t.yaxis for xy in zip(t.x, t.y, strict=True))
    assert [y for _, y in drawn] == sorted(curve.table.effect)

    monkeypatch.setattr(work, "preprocess", lambda *_: pytest.fail("not from the cache"))
    assert analysis.run_specifications(run).table.equals(curve.table)


def test_conditions_are_compared_within_people():
    run = start(by="condition", measure="alpha_power", choices={"method": []})
    curve = analysis.run_specifications(run)
    assert analysis.run_sides(run) == ("eyes closed", "eyes open")
    assert (curve.values[0] < 0).all()
    assert analysis.joint_tests(run, curve).p[0] == pytest.approx(2 / 2**6, abs=0.015)


def aged(gap):
    cohort = demo_cohort(n_per_group=6, duration=21, channels=19, effect=3)
    ages = [{"age": 20 + i % 6 + gap * (r.group == "MDD")} for i, r in enumerate(cohort)]
    return type(cohort)(replace(r, covariates=age) for r, age in zip(cohort, ages, strict=True))


def test_covariates_go_into_the_model_and_clear_their_confound():
    run = start(aged(6), choices={"kmax": []})
    curve = analysis.run_specifications(run)
    assert list(curve.table.confound) == ["age by group", ""]
    alone = eegnb.compare(channel_means(curve.standard), run.cohort, adjust_for=["age"]).iloc[0]
    assert (curve.table.effect[1], curve.table.p[1]) == pytest.approx((alone.g, alone.p))
    joint = analysis.joint_tests(run, curve).query("statistic == 'mean t'")
    assert list(joint.specifications) == ["all", "unconfounded"]
    assert (joint.value.iloc[1], joint.p.iloc[1]) == pytest.approx((alone.t, alone.p), abs=0.04)


def test_an_adjustment_that_the_model_refuses_is_counted_with_its_reason():
    run = start(aged(30), choices={"kmax": []})
    curve = analysis.run_specifications(run)
    assert list(curve.table.confound) == ["age by group"]
    assert "cannot tell 'group' apart from 'age'" in outcome.describe_standard(run, curve)


def test_cleaning_is_a_choice_and_rank_tests_stay_without_covariates():
    run = start(n_per_group=3, choices={"clean": ["auto"], "kmax": [], "adjust_for": []})
    curve = analysis.run_specifications(run)
    assert list(curve.table.clean) == ["none", "auto"]
    assert "rank-biserial r" in outcome.describe_standard(run, curve)
    offered = choices.defensible(get_measure("hfd"), Recipe(), run.audit, {})
    assert offered["clean"] == ["none", "auto"]


def test_a_specification_that_cannot_run_is_counted_not_hidden():
    run = start(choices={"reject_uv": [1], "kmax": [], "adjust_for": []})
    curve = analysis.run_specifications(run)
    assert len(curve.table) == 1
    assert "1 specification not run" in outcome.describe_standard(run, curve)


def test_the_draw_holds_each_single_change_and_all_remedies():
    offered = {"a": [0, 1, 2], "common_band": [False, True], "remove_lines": [False, True]}
    ways = [tuple(way.values()) for way in choices.draw(offered, 0, 0)]
    assert ways == [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1)]
    assert len({tuple(way.values()) for way in choices.draw(offered, 99, 0)}) == 12


def test_a_measure_does_not_read_what_was_filtered_away():
    narrow = Recipe(band=(2, 29))
    assert choices.options_within(get_measure("if_spikes"), narrow, {})["fit_band"] == (2, 29)
    with pytest.raises(UnsuitableCohort, match="too little"):
        choices.options_within(get_measure("gamma_power"), narrow, {})


@pytest.mark.parametrize("name", choices._OWN)
def test_every_built_in_alternative_is_one_that_its_measure_takes(name):
    entry, x = get_measure(name), np.random.default_rng(0).normal(size=(3, 1200))
    for option, values in choices._OWN[name].items():
        for value in values:
            assert entry.settings()[option] != value
            assert np.isfinite(entry.compute(x, 200, **{option: value})).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"measure": "hdf"}, "Did you mean 'hfd'"),
        ({"choices": {"kmx": [4]}}, "Did you mean 'kmax'"),
        ({"choices": {"reference": ["ears"]}}, "reference='ears'"),
    ],
)
def test_mistakes_are_caught_before_any_work(values, message):
    with pytest.raises(InputError, match=message):
        STUDY.validate(**values)


def test_a_contrast_that_the_cohort_lacks_is_refused():
    with pytest.raises(UnsuitableCohort, match="by session needs two"):
        start(demo_cohort(n_per_group=6, duration=21, channels=19, effect=3), by="session")
