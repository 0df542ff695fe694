"""`measure`, the studies, the dashboards and the command line give a measure the same recipe."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eegnb
from eegnb.api import measure_with_account
from eegnb.batch.values import typed
from eegnb.cli import main
from eegnb.errors import EEGWarning, UnsuitableCohort
from eegnb.measures.registry import all_measures
from eegnb.simulate import demo_cohort
from eegnb.studies import get_study, provenance
from eegnb.studies.run import Run

SMALL = {"n_per_group": 3, "channels": ["Fz", "Cz", "Pz", "O1", "O2"]}
#: One measure of each recipe that the registry has.
NAMES = list(
    {str(entry.recipe): name for name, entry in all_measures().items() if entry.recipe}.values()
)
NAMES += ["hfd"]
TYPED = {"reference": "average", "band": "1,45", "segment_seconds": "5", "n_segments": "4"}
TYPED |= {"min_segments": "3", "reject_uv": "300", "remove_lines": "true"}
VALUES = {"reference": "average", "band": (1, 45), "segment_seconds": 5, "n_segments": 4}
VALUES |= {"min_segments": 3, "reject_uv": 300, "remove_lines": True}
MORE = {"notch": "20", "filter": "butterworth", "sfreq": "none", "channels": "O1,Fz"}


def values(table):
    return table.set_index(["measure", "subject", "channel"]).value.sort_index()


def flags(settings):
    return [word for item in settings.items() for word in ("-p", "=".join(item))]


@pytest.fixture(scope="module")
def cohort():
    return demo_cohort(duration=32, **SMALL)


@pytest.mark.notebook
def test_python_a_study_and_both_commands_agree(cohort, tmp_path):
    recipe = VALUES | {"notch": [20], "filter": "butterworth", "sfreq": None}
    expected = values(eegnb.measure(cohort, NAMES, recipe=recipe | {"channels": ["O1", "Fz"]}))
    without = values(eegnb.measure(cohort, NAMES, recipe=recipe | {"reference": "recorded"}))
    assert ((expected - without).abs().groupby("measure").max() > 0).all()

    data, settings, listed = str(cohort[0].path.parent), flags(TYPED | MORE), ",".join(NAMES)
    for command, result in (
        (["measure", data, "--measures", listed, "--out", tmp_path / "t.csv"], "t.csv"),
        (
            ["run", "template", "--data", data, "-p", f"measures={listed}", "--out", tmp_path],
            "template/measures.csv",
        ),
    ):
        done = CliRunner().invoke(main, [*map(str, command), *settings])
        assert done.exit_code == 0, done.output
        pd.testing.assert_series_equal(values(pd.read_csv(tmp_path / result)), expected)


def test_a_dashboard_agrees(cohort):
    from eegnb.widgets._form import Form
    from eegnb.widgets.pages._recipe import CLEANING, recipe_changes

    form = Form(CLEANING)
    for name, text in TYPED.items():
        form.controls[name].value = True if text == "true" else text
    shown = measure_with_account(cohort, NAMES, recipe_changes(form.changes()), shorten=True).table
    pd.testing.assert_series_equal(
        values(shown), values(eegnb.measure(cohort, NAMES, recipe=VALUES))
    )


def test_none_turns_a_step_off_and_an_empty_value_keeps_the_studys_own():
    study = get_study("pmp-vs-hfd")
    for text, band in (("none", None), ("None", None), ("", (2, 47)), ("1,30", (1, 30))):
        assert study.asked_recipe(study.validate(**typed(study, {"band": text}))).band == band


@pytest.mark.parametrize(
    ("name", "recipe", "more", "words"),
    [
        ("if_spikes", {"filter": "butterworth"}, {}, "filter=butterworth has no effect"),
        ("if_spikes", {"aggregate": "mean"}, {}, "aggregate=mean has no effect"),
        ("hfd", {"n_segments": 2, "min_segments": 3}, {}, "min_segments=3 has no effect"),
        ("hfd", {"notch": [120]}, {}, "no notch at 120 Hz"),
        ("hfd", {"adjust_for": ["age"]}, {"segments": True}, "adjust_for has no effect"),
    ],
)
def test_a_setting_that_cannot_apply_is_named(cohort, name, recipe, more, words):
    with pytest.warns(EEGWarning) as caught:
        eegnb.measure(cohort, name, recipe={"segment_seconds": 3} | recipe, **more)
    assert any(words in str(warning.message) for warning in caught)


def test_a_study_names_a_setting_that_a_step_overrides(cohort):
    run = Run("pmp-vs-hfd", {"data": cohort, "segment_seconds": 10, "session": "2"})
    run.measure("hfd", run.recipe.replace(segment_seconds=8))
    assert "had no effect: session" in run.cautions[0]
    assert "segment_seconds does not apply to hfd" in provenance.methods(run)


def test_running_a_notebooks_cell_again_keeps_the_parameter_called_run(cohort):
    first = Run("pmp-vs-hfd", {"data": cohort, "run": "01"})
    again = Run("pmp-vs-hfd", {"data": cohort, "run": first, "clean": first.example()[1]})
    assert again.p == first.p


def cropped(cohort, seconds, group="MDD"):
    def crop(r):
        return dataclasses.replace(r, options={"tmax": seconds}) if r.group == group else r

    return eegnb.Cohort(map(crop, cohort))


@pytest.mark.parametrize(
    ("seconds", "length", "count"),
    [(83, 20.48, 10), (63, 20.48, 10), (60, 10.24, 5), (30, 5.12, 5)],
)
def test_short_recordings_give_everybody_shorter_segments(seconds, length, count):
    run = Run("pmp-vs-hfd", {"data": cropped(demo_cohort(duration=83, **SMALL), seconds)})
    assert (run.recipe.segment_seconds, run.recipe.n_segments) == (length, count)
    table = run.measure("hfd")
    assert table.subject.nunique() == 6 and np.isfinite(table.value).all()
    shortened = length < 20
    assert ("too short for segments of 20.48 s" in provenance.methods(run)) == shortened
    assert any("segment_seconds" in line for line in provenance.departures(run)) == shortened
    if shortened:
        assert set(table.n_segments) == {count}


def test_the_users_length_is_never_shortened_and_there_is_a_floor(cohort):
    with pytest.raises(UnsuitableCohort, match="Recordings of 61 s are needed"):
        Run("pmp-vs-hfd", {"data": cohort, "segment_seconds": 20.48})
    with pytest.raises(UnsuitableCohort, match="Recordings of 15 s are needed"):
        Run("pmp-vs-hfd", {"data": demo_cohort(duration=12, **SMALL)})


def test_a_minute_that_ends_in_padding_is_used(shared_data):
    cohort = eegnb.read_cohort(shared_data / "eegmat", pattern="{subject}_{condition}")
    with pytest.warns(EEGWarning, match="segments of 10.24 s"):
        table = eegnb.measure(cohort, "hfd", shorten=True)
    assert len(table[["subject", "condition"]].drop_duplicates()) == 20
