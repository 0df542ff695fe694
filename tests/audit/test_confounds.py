import json
import re

import numpy as np
import pytest
from scipy import signal, stats

from eegnb.audit.properties import inspect_recording
from eegnb.preprocess import Recipe


def halves(first, second):
    return [first] * 8 + [second] * 8


def kinds(result):
    return {(f.kind, f.confound) for f in result.confounds}


def lines(hz, present):
    columns = {"lines": hz, "line_heights": 15.0, "line_densities": 50.0}
    return {name: [[value] * int(p) for p in present] for name, value in columns.items()}


def test_a_clean_cohort_has_no_finding(planted):
    result = planted()
    assert result.findings == ()
    assert result.setup_accuracy == 0.5
    assert result.endangers("hfd") == ""


def test_a_low_pass_endangers_only_what_lies_above_it(planted):
    result = planted(low_pass=halves(45.0, 30.0))
    assert kinds(result) == {("low_pass", "group")}
    assert result.setup_accuracy == 1
    assert {"hfd", "gamma_power", "sasi"} <= set(result.confounds[0].measures)
    assert result.endangers("hfd") == result.endangers("mine") == "low-pass filter by group"
    assert result.endangers("alpha_power") == result.endangers("hfd", by="session") == ""
    assert result.endangers("hfd", Recipe(band=(2, 20))) == ""
    assert result.endangers("hfd", Recipe(common_band=True)) == ""
    for name in ("gamma_power", "rgp"):
        assert "outside the common band" in result.endangers(name, Recipe(common_band=True))
        assert "outside the filter's" in result.endangers(name, Recipe(band=(2, 20)))


def test_a_mixture_that_both_groups_share_is_no_confound(planted):
    result = planted(low_pass=[45.0, 30.0] * 8)
    assert [(f.title, f.confound) for f in result.findings] == [("mixed low-pass filter", "")]
    assert result.setup_accuracy <= 0.5


def test_a_line_is_cured_by_removal_a_notch_or_leaving_out(planted):
    result = planted(**lines(21.5, [0] * 10 + [1] * 6))
    (finding,) = result.confounds
    assert finding.recordings == tuple(f"p{i}" for i in range(10, 16))
    assert "21.5 Hz" in finding.message
    assert finding.p == pytest.approx(stats.fisher_exact([[0, 8], [6, 2]]).pvalue, abs=0.004)
    assert result.endangers("beta_power") and not result.endangers("theta_power")
    for cure in ({"remove_lines": True}, {"notch": [21.5]}, {"leave_out_flagged": True}):
        assert result.endangers("beta_power", Recipe(**cure)) == ""


def test_groups_with_lines_at_different_frequencies_are_told_apart(planted):
    columns = lines(17.0, [1] * 16) | {"lines": halves([17.0], [23.0])}
    assert kinds(planted(**columns)) == {("line", "group")}


def test_a_tone_in_the_place_of_alpha_is_a_machine_only_at_one_frequency(planted):
    columns = lines(11.0, halves(0, 1)) | {"alpha_peak": np.nan}
    assert kinds(planted(**columns)) == {("line", "group")}
    personal = planted(**columns | {"lines": [[]] * 8 + [[9 + i / 4] for i in range(8)]})
    assert personal.confounds == () and "line" in {f.kind for f in personal.findings}


def gentle(order, edge):
    return lambda x, t: signal.sosfilt(signal.butter(order, edge, fs=200, output="sos"), x)


@pytest.mark.parametrize(
    "fault",
    [
        gentle(2, 30),
        gentle(1, 35),
        lambda x, t: x + np.random.default_rng(0).normal(0, 10, x.shape),
        lambda x, t: signal.filtfilt(*signal.iirnotch(50, 5, fs=200), x),
    ],
)
def test_gentle_filters_noise_and_notches_outlast_the_common_band(planted, eeg, fault):
    rows = [inspect_recording(eeg(fault if s >= 8 else None, seed=s)).iloc[0] for s in range(16)]
    result = planted(**{name: [row[name] for row in rows] for name in ("profile", "low_pass")})
    assert "high-frequency level" in result.endangers("hfd", Recipe(common_band=True))
    assert result.endangers("hfd", Recipe(band=(2, 6))) == ""


def test_untidy_covariates_are_tested_and_the_rest_named(planted):
    table = {"sex": ["F", "f ", "F", "f"] * 2 + ["M", "m"] * 4, "age": [*range(60, 75), "89+"]}
    result = planted(table | {"note": [f"n{i}" for i in range(16)]})
    assert result.endangers("hfd") == "sex by group; age by group"
    (note,) = (f.message for f in result.findings if f.kind == "untested")
    assert "age in 1 of" in note and "note (" in note


def test_mains_outside_the_band_endangers_nothing_in_it(planted):
    result = planted(**lines(60.0, halves(0, 1)))
    assert kinds(result) == {("mains", "group")}
    assert not result.endangers("hfd") and result.endangers("hfd", Recipe(band=(2, 70)))


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("high_pass", halves(np.nan, 3.0)),
        ("sfreq", halves(250.0, 500.0)),
        ("channels", halves(["Cz", "Oz"], ["Cz", "Pz"])),
        ("other_channels", halves([], ["ECG"])),
        ("duration", halves(300.0, 100.0)),
        ("background", halves(0.0, 12.0)),
        ("clean_share", halves(1.0, 0.6)),
        *((kind, halves([], ["Cz"])) for kind in ("flat", "clipped", "noisy", "bridged")),
    ],
)
def test_every_property_is_tested(planted, kind, values):
    result = planted(**{kind: values})
    assert kinds(result) == {(kind, "group")}
    assert all(f["remedy"] for f in json.loads(result.to_json())["findings"])


def test_a_gain_endangers_only_measures_with_a_unit(planted):
    result = planted(background=halves(0.0, 12.0))
    assert result.endangers("alpha_power") and not result.endangers("hfd")


def test_a_sure_but_trifling_difference_is_no_confound(planted):
    assert planted(duration=halves(300.0, 301.0), low_pass=halves(45.0, 44.0)).findings == ()


def test_a_cohort_too_small_for_a_test_is_still_warned_of_its_settings(planted):
    assert kinds(planted(rows=slice(6, 10), low_pass=halves(45.0, 30.0))) == {("low_pass", "group")}


def test_alpha_and_symptoms_differ_without_confounding(planted):
    result = planted({"BDI": np.arange(16)}, alpha_peak=halves(10.0, np.nan))
    assert result.confounds == ()
    assert sum(f.kind == "expected" for f in result.findings) == 2


def test_covariates_confound_until_adjusted_for(planted):
    age = [np.nan, *range(21, 28), *range(28, 36)]
    table = {"age": age, "site": halves("a", "b"), "sex": ["F", "M"] * 8}
    result = planted(table | {"note": [f"n{i}" for i in range(16)]})
    assert result.endangers("hfd") == "age by group; site by group"
    assert result.endangers("hfd", Recipe(adjust_for=["Age"])) == "site by group"


def test_an_adjustment_that_the_model_refuses_is_not_advised_and_clears_nothing(planted):
    result = planted({"medicated": halves("no", "yes"), "age": [*range(20, 28), *range(27, 35)]})
    remedies = {f.covariate: f.remedy for f in result.confounds}
    assert "cannot tell 'group' apart from 'medicated'" in remedies["medicated"]
    assert ["adjust_for" in remedies[name] for name in ("medicated", "age")] == [False, True]
    both = Recipe(adjust_for=["medicated", "age"])
    assert result.endangers("hfd", both) == "medicated by group"


@pytest.mark.parametrize("factor", ["session", "condition"])
def test_repeated_recordings_are_compared_within_each_person(planted, factor):
    # People differ far more than the two levels do, which would hide it from an unpaired test.
    background = np.tile(20.0 * np.arange(8), 2) + halves(0, 6)
    design = {"subject": list("abcdefgh") * 2, "group": "", factor: halves("1", "2")}
    result = planted(background=background, **design)
    assert kinds(result) == {("background", factor)}
    assert re.search(r"\. (Visit|Condition) 2: ", result.findings[0].message)


def test_repeated_visits_do_not_count_as_more_people(planted):
    design = {"subject": np.repeat(list("abcd"), 4), "session": list("1234") * 4}
    assert planted(background=halves(0.0, 12.0), **design).confounds == ()


def test_one_person_whose_filter_changed_between_visits(planted):
    design = {"subject": "a", "group": "", "session": [f"{i:02}" for i in range(16)]}
    result = planted(low_pass=[45.0] * 15 + [30.0], **design)
    assert [(f.confound, f.recordings) for f in result.confounds] == [("session", ("p15",))]
    # Too many visits to list, and the one that matters is the last.
    assert re.search(r"15: [^.]*30[^:]*And 10 more", result.confounds[0].message)
