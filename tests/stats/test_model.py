"""eegnb.compare against statsmodels, scipy and slow, obvious twins."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import eegnb
from eegnb import EEGError, EEGWarning
from eegnb.io.cohort import Cohort, Recording
from eegnb.stats._linear import Linear, restricted
from eegnb.stats.groups import hedges_g
from eegnb.stats.model import refusal


def people(sizes=(14, 9), visits=("",), seed=0):
    """A row a recording, with the measured value in ``y``."""
    rng, n = np.random.default_rng(seed), sum(sizes)
    number = np.repeat(range(len(sizes)), sizes)
    each = pd.DataFrame(
        {
            "subject": [f"p{i:02}" for i in range(n)],
            "group": np.array(["control", "MDD", "bipolar"])[number],
            "age": rng.normal(40 + 10 * number, 10),
            "sex": rng.choice(["f", "m"], n),
            "BDI": rng.gamma(2, 6, n),
            "level": rng.normal(number, 1 + number),
        }
    )
    rows = each.merge(pd.DataFrame({"session": visits}), how="cross")
    rows["sleep"] = rng.normal(7, 1, len(rows))
    return rows.assign(y=rows.level + rows.age / 20 + rows.sleep / 2 + rng.normal(size=len(rows)))


def tidy(rows, measure="hfd", channel="mean"):
    return rows[["subject", "session"]].assign(measure=measure, channel=channel, value=rows.y)


def compare(rows, **options):
    return eegnb.compare(tidy(rows), rows, **{"n_permutations": 199} | options)


def assert_agrees(row, formula, data, term):
    theirs = smf.ols(formula, data).fit(cov_type="HC2")
    assert (row.value, row.se) == pytest.approx((theirs.params[term], theirs.bse[term]))


GROUP = "C(group, Treatment('control'))"


def test_two_groups_are_welchs_test_and_hedges_g():
    rows = people()
    row = compare(rows).iloc[0]
    a, b = (rows.y[rows.group == group].to_numpy() for group in ("control", "MDD"))
    welch = stats.ttest_ind(b, a, equal_var=False)
    assert (row.t, row.df) == pytest.approx((welch.statistic, welch.df))
    assert (row.ci_low, row.ci_high) == pytest.approx(welch.confidence_interval())
    assert row.g == pytest.approx(hedges_g(a, b)[0])
    assert (row.contrast, row.kind, row.n) == ("MDD vs control", "difference", 23)
    assert compare(rows, levels=["mdd", "control"]).value[0] == pytest.approx(-row.value)


def test_three_groups_and_a_score_with_covariates_agree_with_statsmodels():
    rows = people((14, 9, 8))
    result = compare(rows, adjust_for=["Age", "sex"]).set_index("contrast")
    for level in ("MDD", "bipolar"):
        row = result.loc[f"{level} vs control"]
        assert_agrees(row, f"y ~ {GROUP} + age + sex", rows, f"{GROUP}[T.{level}]")
    slope = compare(rows, by="BDI", adjust_for=["group", "age"]).iloc[0]
    assert_agrees(slope, "y ~ BDI + group + age", rows, "BDI")
    assert slope.kind == "slope"


def test_a_paired_comparison_is_the_paired_t_test_with_the_exact_p():
    rows = people((10,), ["post", "pre"])
    after, before = (rows.y[rows.session == visit].to_numpy() for visit in ("post", "pre"))
    row = compare(rows, by="session", adjust_for=["age"], n_permutations=20000).iloc[0]
    assert (row.ci_low, row.ci_high) == pytest.approx(
        stats.ttest_rel(after, before).confidence_interval()
    )
    exact = stats.permutation_test((after - before,), np.mean, permutation_type="samples")
    assert row.p == pytest.approx(exact.pvalue, abs=0.01)
    assert row.g == pytest.approx(hedges_g(before, after, paired=True)[0])


@pytest.mark.parametrize(
    ("by", "formula", "term"),
    [
        ("session", "later", "later"),
        ("group:session", "later + later:ill + later:age", "later:ill"),
        ("session:group", "later + later:ill + later:age", "later:ill"),
    ],
)
def test_missed_visits_agree_with_a_model_that_has_a_level_for_each_person(by, formula, term):
    rows = people(visits=["1", "2"]).drop([1, 8, 41])
    with pytest.warns(EEGWarning, match="p00, p20: no recording with session '2'"):
        result = compare(rows, by=by, adjust_for=["sleep", "age"])
    data = rows.assign(later=1.0 * (rows.session == "2"), ill=1.0 * (rows.group == "MDD"))
    theirs = smf.ols(f"y ~ subject + sleep + {formula}", data).fit()
    assert result.value[0] == pytest.approx(theirs.params[term])
    assert (result.n[0], set(result.attrs["dropped"])) == (20, {"p00", "p04", "p20"})


def test_someone_who_missed_one_of_three_visits_counts_for_the_other():
    rows = people(visits=["v1", "v2", "v10"]).drop(1)
    with pytest.warns(EEGWarning, match="p00"):
        result = compare(rows, by="group:session")
    assert dict(zip(result.contrast, result.n, strict=True)) == {
        "MDD vs control, v2 vs v1": 22,
        "MDD vs control, v10 vs v1": 23,
    }


def test_repeated_recordings_and_the_order_of_rows_change_nothing():
    rows = people().assign(session="1")
    again = pd.concat([rows, rows[:15].assign(session="2")]).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(compare(again, adjust_for="age"), compare(rows, adjust_for="age"))


def test_a_power_is_reported_as_a_ratio():
    rows = people()
    powers = tidy(rows.assign(y=np.exp(rows.y)), "alpha_power")
    ratio, difference = eegnb.compare(powers, rows, n_permutations=199), compare(rows)
    ends = ["value", "ci_low", "ci_high"]
    np.testing.assert_allclose(np.log(ratio[ends]), difference[ends])
    np.testing.assert_allclose(ratio[["g", "p"]], difference[["g", "p"]])
    assert ratio.kind[0] == "ratio"
    with pytest.warns(EEGWarning, match="no logarithm"):
        result = eegnb.compare(tidy(rows.assign(y=rows.y - 7), "alpha_power"), rows)
    assert result.kind[0] == "difference"


@pytest.mark.parametrize("shuffled", [True, False])
def test_null_statistics_equal_a_refit_of_every_draw(shuffled):
    rng, n = np.random.default_rng(0), 15
    x, y = np.column_stack([np.arange(n) < 5, np.ones(n), rng.normal(size=n)]), rng.random((n, 2))
    model = Linear(x[:, 0], x[:, 1:2], x[:, 2:], x[:, 0])
    draws = np.array([rng.permutation(n) if shuffled else rng.choice([-1.0, 1], n) for _ in "abc"])
    ours = np.vstack([null for _, null in model.null(y, draws)])
    for (i, draw), column in itertools.product(enumerate(draws), range(2)):
        data = pd.DataFrame({"x": x[:, 0], "z": x[:, 2], "y": y[:, column]})
        reduced = smf.ols("y ~ z", data).fit()
        left = reduced.resid.to_numpy()
        data["y"] = reduced.fittedvalues + (left[np.argsort(draw)] if shuffled else left * draw)
        refit = smf.ols("y ~ x + z", data).fit(cov_type="HC2")
        assert ours[i, column] == pytest.approx(refit.tvalues["x"])


def test_permutations_stay_uniform_when_people_are_missing():
    every = np.array(list(itertools.permutations(range(5))))
    some = restricted(every, np.array([True, False, True, True, False]))
    found, counts = np.unique(some, axis=0, return_counts=True)
    assert found.tolist() == [list(p) for p in itertools.permutations(range(3))]
    assert set(counts) == {20}


def test_the_correction_follows_the_channels_and_keeps_measures_apart():
    rows, rng = people(), np.random.default_rng(0)
    copies = [tidy(rows, "hfd", f"E{i}") for i in range(9)]
    noise = [tidy(rows.assign(y=rng.normal(size=23)), "pmp", f"E{i}") for i in range(1, 9)]
    noise[0].loc[:2, "value"] = np.nan
    table = pd.concat([*noise, *copies, tidy(rows, "pmp", "E0")])
    result = eegnb.compare(table, rows).set_index(["measure", "channel"])
    same, apart = result.loc["hfd", "E0"], result.loc["pmp", "E0"]
    assert same.p_corrected == same.p == apart.p < apart.p_corrected / 2
    assert result.n["pmp", "E1"] == 20


def test_people_who_are_dropped_are_named_with_the_reason():
    rows = people()
    table = tidy(rows)
    table.loc[5, "value"] = np.nan
    known = rows.assign(age=rows.age.astype(str).mask(rows.subject == "p03", "n/a"))[:-1]
    with pytest.warns(EEGWarning, match="p03: no 'age'"):
        result = eegnb.compare(table, known, adjust_for=["age"])
    assert set(result.attrs["dropped"]) == {"p03", "p05", "p22"}
    assert result.value[0] == pytest.approx(
        compare(rows.drop([3, 5, 22]), adjust_for=["age"]).value[0]
    )


def test_a_cohort_gives_its_control_group_and_covariates(tmp_path):
    rows = people()
    recordings = [
        Recording(tmp_path / r.subject, r.subject, group=r.group, covariates={"age": str(r.age)})
        for r in rows.itertuples()
    ]
    result = eegnb.compare(tidy(rows), Cohort(recordings, control="MDD"), adjust_for=["age"])
    assert result.value[0] == pytest.approx(-compare(rows, adjust_for=["age"]).value[0])


def test_only_a_covariate_that_nearly_determines_the_group_is_refused():
    rows = people((20, 20))
    rows["medicated"] = np.where(rows.group == "MDD", "yes", "no")
    with pytest.raises(EEGError, match="cannot tell 'group' apart from 'medicated',"):
        compare(rows, adjust_for=["age", "medicated"])
    rows.loc[20, "medicated"] = "no"
    assert "inflation is 10.5," in refusal(rows, "group", ["medicated"])
    rows.loc[21, "medicated"] = "no"
    assert refusal(rows, "group", ["medicated"]) is None


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda r: r, {"by": "grop"}, "Did you mean 'group'"),
        (lambda r: r, {"levels": ["control", "MD"]}, "Did you mean 'MDD'"),
        (lambda r: r, {"adjust_for": ["group"]}, "is what is compared"),
        (lambda r: r, {"by": "group:sex"}, "no column changes within"),
        (lambda r: r, {"n_permutations": -1}, "whole number"),
        (lambda r: r[:14], {}, "only 'control'"),
        (lambda r: r[:15], {}, "two people in each group"),
        (lambda r: r[11:16], {"adjust_for": ["age", "BDI", "sleep"]}, "too few to adjust"),
        (lambda r: r.assign(y=1.5), {}, "do not vary"),
        (lambda r: r.assign(age=np.nan), {"adjust_for": ["age"]}, "Nobody is left"),
        (lambda r: r.assign(age=[*range(22), "old"]), {"adjust_for": ["age"]}, "also 'old'"),
        (lambda r: r.assign(subject=r.index % 14), {}, "several different rows"),
        (lambda r: r.assign(subject=r.index % 14, session=r.group), {}, "not independent"),
    ],
)
def test_what_cannot_be_estimated_is_an_error_that_says_why(change, options, message):
    with pytest.raises(EEGError, match=message), warnings.catch_warnings():
        warnings.simplefilter("error")
        compare(change(people()), **options)
