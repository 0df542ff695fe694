import nbformat
import numpy as np
import pytest

import eegnb
from eegnb import EEGError
from eegnb._files import bundled
from eegnb.simulate import demo_cohort
from eegnb.stats.groups import interval_text
from eegnb.studies.run import Run
from eegnb.studies.template import Parameters, analysis, outcome

SMALL = {"duration": 32, "channels": ["Fz", "Pz", "O1", "O2"]}


def start(design, **values):
    return Run(
        "template", {"data": demo_cohort(**design, **SMALL), "segment_seconds": 10, **values}
    )


def test_conditions_are_paired_and_closing_the_eyes_raises_alpha():
    design = {"n_per_group": 8, "groups": ("control",), "conditions": ("eyes open", "eyes closed")}
    levels = ["Eyes Open", "eyes closed"]
    run = start(design, by="condition", levels=levels, published_effect=0.5, min_segments=3)
    overall, by_channel = analysis.compare(run, analysis.measure(run, ["alpha_power", "if_spikes"]))
    assert overall.effect[0] == 1
    assert overall.p[0] == pytest.approx(2 / 2**8)
    said = outcome.describe(run, overall, by_channel)
    assert f"{overall.median_case[0]:.3g} in eyes closed and" in said and "r = 1.00, 95%" in said
    assert set(outcome.findings(run, overall, by_channel).n) == {8}
    assert outcome.sample_sizes(run, overall, by_channel)["Pairs, one test"].iloc[-1] == "35"


def test_any_column_of_the_table_can_divide_the_people():
    run = start({"n_per_group": 8, "effect": 0}, by="sex", channels=["O1"])
    overall, by_channel = analysis.compare(run, analysis.measure(run, ["hfd"]))
    assert list(by_channel.channel) == ["O1"]
    assert overall.n_control[0] + overall.n_case[0] == 16
    assert not overall.significant.any()
    assert "does not show that there is no effect" in outcome.describe(run, overall, by_channel)


@pytest.mark.parametrize(
    ("design", "by", "words"),
    [
        ({}, "group", "times as high in MDD as in control, adjusted for sex"),
        ({"groups": ("control", "MDD", "bipolar")}, "group", "in bipolar minus that in control"),
        ({}, "age", "for each unit of age"),
        ({"n_visits": 2, "n_missing": 1}, "group:session", "change in HFD from 01 to 02 in MDD"),
        ({"n_visits": 2, "n_missing": 1}, "session", "no recording with session '02'"),
    ],
)
@pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")
def test_every_design_gives_what_compare_gives_for_the_measured_values(design, by, words):
    run = start({"n_per_group": 6, **design}, by=by, adjust_for=["sex"])
    table = analysis.measure(run, ["alpha_power", "hfd"])
    overall, by_channel = analysis.compare(run, table)
    plain = eegnb.measure(run.cohort, ["alpha_power", "hfd"], recipe={"segment_seconds": 10})
    expected = eegnb.compare(plain, run.cohort, by, adjust_for=["sex"])
    np.testing.assert_allclose(by_channel[["estimate", "g", "p"]], expected[["value", "g", "p"]])
    said, hfd = outcome.describe(run, overall, by_channel), overall.iloc[-1]
    value, low, high = interval_text(hfd.estimate, hfd.estimate_low, hfd.estimate_high)
    assert words in said and value in said and f"interval {low} to {high}" in said
    assert len(outcome.findings(run, overall, by_channel)) == 5 * len(overall)
    assert len(outcome.sample_sizes(run, overall, by_channel)) == 2 * len(overall)


def test_the_people_for_a_slope_match_cohens_table():
    assert round(outcome._for_a_slope(0.3 / (1 - 0.3**2) ** 0.5, 0.8, 0.05)) == 85


def test_the_example_measure_is_tested_only_when_it_is_named():
    assert Parameters(measures=["line_length"]).measures == ("line_length",)
    cells = nbformat.read(bundled("notebooks") / "template.ipynb", 4).cells
    assert any("analysis.measure(run, run.p.measures)" in cell.source for cell in cells)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"by": "sexx"}, "Did you mean 'sex'"),
        ({"by": "age", "paired": True}, "does not apply"),
        ({"by": "group:session"}, "needs at least two of its values"),
        ({"paired": True}, "Pairing needs 3 people"),
        ({"levels": ["control", "bipolar"]}, "Unknown level of group 'bipolar'"),
        ({"measures": ["hdf"]}, "Did you mean 'hfd'"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused(values, message):
    with pytest.raises(EEGError, match=message):
        start({"n_per_group": 8, "effect": 0}, **values)
