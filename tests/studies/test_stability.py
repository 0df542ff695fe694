import dataclasses

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import stability as calibration
from eegnb.errors import InputError, UnsuitableCohort
from eegnb.io import Cohort, Recording
from eegnb.simulate import demo_cohort
from eegnb.stats.personal import number_visits
from eegnb.stats.reliability import _from_summaries, _mean_of, icc
from eegnb.stats.verdicts import judge
from eegnb.studies import claims
from eegnb.studies.run import Run
from eegnb.studies.stability import STUDY, analysis, outcome, published

QUICK = {"segment_seconds": 5, "measures": ["beta_power", "hfd"]}
SMALL = {"duration": 35, "channels": ["P3", "Oz"], "movement_rate": 0}


def people(**settings):
    return demo_cohort(**{"n_per_group": 6, "groups": ["a"], "n_visits": 4, **SMALL, **settings})


def analysed(cohort, **parameters):
    run = Run("stability", {"data": cohort, **QUICK, **parameters})
    table = analysis.measure(run)
    return run, table, analysis.analyse(run, table, analysis.shown_channel(run))


def listed(*visits):
    """A cohort of files that do not exist, which a refusal must not need."""
    return Cohort(
        Recording(f"{who}-{visit}.edf", f"s{who}", str(visit))
        for who, count in enumerate(visits)
        for visit in range(count)
    )


def test_personal_traits_are_found_and_reported():
    run, _, result = analysed(people())
    assert (result.iccs.query("measure == 'beta_power'")["single_low"] > 0.5).all()
    assert (result.iccs["average"] > result.iccs["single"]).all()
    assert (result.separation["p"] < 0.05).all()
    assert set(outcome.against_published(run, result)["Verdict"]) == {"", "simulated"}
    findings = outcome.findings(run, result)
    single = findings[findings["statistic"] == "ICC(A,1)"]
    assert list(single["value"]) == list(result.iccs["single"])
    assert list(outcome.figures_beside_published(result)["Mean: source"]) == pytest.approx(
        [5, 1.35]
    )


def test_people_without_traits_are_not_reliable():
    _, _, result = analysed(people(person_spread=0))
    assert (result.iccs["single_low"] < 0).all()
    assert not result.separation["different_pairs"].any()


def test_missing_and_unreadable_visits_are_gaps_that_cost_nobody_else(tmp_path):
    (broken := tmp_path / "broken.edf").write_text("not EEG")
    recordings = list(people())
    recordings[1] = dataclasses.replace(recordings[1], path=broken)
    del recordings[6]
    run, table, result = analysed(Cohort(recordings))
    assert "2 of 24 visits, of sim01 (visit 2); sim02 (visit 3)" in outcome.describe_design(
        run, table
    )
    assert set(result.iccs[["n_people", "n_visits", "n_missing"]].itertuples(False)) == {(6, 4, 2)}
    assert "Henderson" in " ".join(run.steps)


def test_each_persons_own_dates_give_the_same_answer_as_visit_numbers():
    dated = [dataclasses.replace(r, session=f"2025-{r.session}-{r.subject[-2:]}") for r in people()]
    run, table, result = analysed(Cohort(dated))
    assert result.iccs.equals(analysed(people())[2].iccs)
    assert "matched by order" in outcome.describe_design(run, table)


def test_blocks_are_consecutive_and_called_within_recording_reliability():
    run, table, result = analysed(people(n_visits=1, n_per_group=3, groups=["a", "b"]), blocks=3)
    segments = analysis.example_segments(run, "P3").query("measure == 'hfd'")
    assert list(segments["block"]) == [1, 1, 1, 2, 2, 3, 3]
    own = table.query("subject == 'sim01' and channel == 'P3' and measure == 'hfd'")
    medians = [np.median(part) for part in np.split(segments["value"].to_numpy(), [3, 5])]
    assert list(own["value"]) == pytest.approx(medians)
    assert list(own["session"]) == ["block 1", "block 2", "block 3"]
    design = outcome.describe_design(run, table)
    assert "within-recording reliability" in design and "pooled" in design
    assert outcome.describe_icc(result).startswith("Within-recording reliability")
    assert list(outcome.by_group(result)["Group"]) == ["a", "b", "a", "b"]


def test_blocks_of_real_recordings_never_confirm_the_source():
    unmarked = Cohort(dataclasses.replace(r, simulated=False) for r in people())
    run, _, result = analysed(unmarked, blocks=2)
    assert len(run.cohort) == 6
    assert result.iccs["single"].notna().all() and not run.estimates
    (answer,) = claims.answer(run, claims.judgements(run))
    assert "Blocks of one recording are not visits" in answer


def test_a_missing_channel_gets_the_nearest():
    run, _, result = analysed(people(), channel="O1")
    assert result.channel == "Oz" and "Oz was used instead of O1." in run.steps


@pytest.mark.parametrize(
    ("cohort", "message"),
    [
        (listed(1, 1, 1), "blocks=3"),
        (listed(5, 5), "At least 3 people"),
        (listed(3, 3, 1), "has 2"),
    ],
)
def test_unsuitable_cohorts_are_refused_before_any_file_is_read(cohort, message):
    with pytest.raises(UnsuitableCohort, match=message):
        Run("stability", {"data": cohort})


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"blocks": 1}, "blocks=1"),
        ({"blocks": 5, "n_segments": 4}, "a segment for each block"),
        ({"measures": ["hdf"]}, "Did you mean 'hfd'"),
        ({"dfa_range": (1, 0.1)}, "shorter window first"),
    ],
)
def test_bad_parameters_are_explained(parameters, message):
    with pytest.raises(InputError, match=message):
        STUDY.validate(**parameters)


def test_the_copied_tables_give_the_sources_group_means_and_its_kind_of_interval():
    for name, (means, _) in published._EACH_PERSON.items():
        unit = 1e3 / 20_480 if name in published.POWERS else 1
        assert unit * np.mean(means) == pytest.approx(published.PUBLISHED[name].mean, abs=0.006)
    # Alpha power at O2 is printed as 0.964 (0.917 to 0.990); these spreads give that ICC.
    means = np.arange(9.0)
    found = _from_summaries(means, np.full(9, np.sqrt(12 * means.var(ddof=1) * 0.036)), 12)
    assert [_mean_of(12, x) for x in found] == pytest.approx([0.964, 0.917, 0.990], abs=0.002)


def from_values(x, groups=("a",), ages=None, **parameters):
    """Analyse values, people by visits, as the logarithms of alpha power at P3."""
    cells = [(i, j) for (i, j), value in np.ndenumerate(x) if np.isfinite(value)]
    cohort = Cohort(
        Recording(
            f"{i}-{j}.edf",
            f"s{i:03}",
            f"t{j + 1}",
            groups[i % len(groups)],
            covariates={} if ages is None else {"age": ages[i]},
        )
        for i, j in cells
    )
    run = Run("stability", {"data": cohort, **parameters})
    table = number_visits(cohort.table).assign(measure="alpha_power", channel="P3")
    table["value"] = [np.exp(x[int(r.subject[1:]), int(r.session[1:]) - 1]) for r in cohort]
    return run, table, analysis.analyse(run, table, "P3")


@pytest.mark.parametrize(("n", "k", "returning"), [(40, 2, 40), (40, 12, 40), (111, 2, 42)])
def test_the_published_stability_agrees_whatever_the_number_of_visits(n, k, returning):
    claim = published.CLAIMS[1]
    x = calibration.visits(np.random.default_rng(0), np.tanh(claim.value), n, k, 0)
    x[returning:, 1:] = np.nan
    run, table, result = from_values(x)
    found = judge(claim, run.estimates[claim.key])
    assert (found.verdict, found.smaller, found.estimate.n) == ("agrees", False, returning)
    assert np.tanh(found.estimate.value) == pytest.approx(icc(x).single)
    beside = outcome.iccs_beside_published(result).iloc[0]
    assert beside["One: source"] == pytest.approx(0.984 / (12 - 11 * 0.984))
    assert beside["One: here"] == pytest.approx(icc(np.exp(x)).single)
    if returning < n:
        assert "42 of them have repeated values" in outcome.describe_design(run, table)


def test_a_difference_between_groups_or_ages_does_not_pass_for_stability():
    rng, key = np.random.default_rng(0), "alpha_power_stable"
    noise, ages = rng.normal(size=(30, 2)), rng.uniform(20, 70, 30)
    run, _, pooled = from_values(noise + 5 * (np.arange(30) % 2)[:, None], ("a", "b"))
    by_chance = pytest.approx(icc(noise).single, abs=0.05)
    assert pooled.iccs["single_low"][0] > 0.8 and np.tanh(run.estimates[key].value) == by_chance
    run, _, _ = from_values(noise + ages[:, None] / 5, ages=ages, adjust_for=["age"])
    assert np.tanh(run.estimates[key].value) == by_chance
    assert "not computed" in run.untested["hfd_stable"]


def test_the_ratio_of_variation_is_that_of_the_mean_sds_of_logarithms():
    run, table, _ = from_values(np.random.default_rng(0).normal(size=(6, 3)))
    own = np.random.default_rng(1).uniform(0.2, 0.3, len(table))
    eight = pd.concat(
        table.assign(measure=name, value=table["value"] ** (1 if name in published.POWERS else own))
        for name in published.MEASURES
    )
    analysis.analyse(run, eight, "P3")
    sds = np.log(eight["value"]).groupby([eight["measure"], eight["subject"]]).std()
    expected = sds["hfd"].mean() / sds["beta_power"].mean()
    assert np.exp(run.estimates["nonlinear_vary_less"].value) == pytest.approx(expected)


@pytest.mark.parametrize("rows", [calibration.icc_rows, calibration.ratio_rows])
def test_intervals_cover_and_verdicts_are_rarely_wrong(rows):
    covered, *wrong = rows("12 people × 2 visits", 300)
    assert 91 < covered.value < 99 and all(row.value < 6 for row in wrong)


def test_blocks_can_use_all_segments():
    assert STUDY.validate(blocks=3, n_segments="none").blocks == 3
