import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from eegnb.errors import InputError
from eegnb.stats.reliability import (
    icc,
    icc_table,
    kruskal_dunn,
    rdif,
    separation_table,
    variation_table,
)

# Six targets and four judges: Shrout and Fleiss (1979), whose ICC(2,1) is 0.29 and ICC(2,4) 0.62.
JUDGES = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]


def draw(rng, people=9, visits=12, person=1.0, visit=0.3, error=0.6):
    return (
        rng.normal(0, person, (people, 1))
        + rng.normal(0, visit, visits)
        + rng.normal(0, error, (people, visits))
    )


def tidy(x, measure="hfd", channel="P3"):
    rows = [(f"s{i}", str(j), value) for (i, j), value in np.ndenumerate(x)]
    table = pd.DataFrame(rows, columns=["subject", "session", "value"])
    return table.assign(measure=measure, channel=channel).dropna()


def test_icc_gives_the_textbook_answer():
    result = icc(JUDGES)
    assert (result.single, result.average) == pytest.approx((0.29, 0.62), abs=0.005)


@pytest.mark.parametrize("shape", [(9, 12), (30, 2), (4, 3)])
def test_icc_and_its_intervals_equal_pingouin(shape, monkeypatch):
    import pingouin

    for option in [name for name in pingouin.options if name.startswith("round.column.CI")]:
        monkeypatch.delitem(pingouin.options, option)
    x = draw(np.random.default_rng(1), *shape, person=2)
    theirs = pingouin.intraclass_corr(tidy(x), "subject", "session", "value").set_index("Type")
    ours = icc(x)
    for kind, name in (("ICC(A,1)", "single"), ("ICC(A,k)", "average")):
        got = [getattr(ours, name + end) for end in ("", "_low", "_high")]
        assert got == pytest.approx([theirs.loc[kind, "ICC"], *theirs.loc[kind, "CI95"]], abs=1e-9)


def test_icc_with_gaps_equals_the_variance_components_of_a_regression():
    import statsmodels.api as sm
    from statsmodels.formula.api import ols

    x = draw(np.random.default_rng(2), 6, 5)
    x[[0, 0, 3, 5], [1, 4, 2, 0]] = np.nan
    fit = ols("value ~ C(subject) + C(session)", tidy(x)).fit()
    anova = sm.stats.anova_lm(fit, typ=2)
    people, visits, error = anova["sum_sq"] / anova["df"]
    person = (people - error) / ((26 - 5) / 5)
    visit = (visits - error) / ((26 - 6) / 4)
    result = icc(x)
    assert result.single == pytest.approx(person / (person + visit + error))
    assert (result.n_people, result.n_visits, result.n_missing) == (6, 5, 4)


def test_interval_keeps_its_coverage_with_a_fifth_of_the_visits_missing():
    rng = np.random.default_rng(3)
    truth, covered = 1 / (1 + 0.3**2 + 0.6**2), []
    for _ in range(400):
        x = draw(rng)
        result = icc(np.where(rng.random(x.shape) < 0.2, np.nan, x))
        covered.append(result.single_low < truth < result.single_high)
    assert 0.92 < np.mean(covered) < 0.98


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.sampled_from([1e-12, 1.0, 1e9]))
def test_icc_ignores_the_unit_and_the_order(seed, unit):
    rng = np.random.default_rng(seed)
    x = draw(rng, 6, 4, person=2)
    x[0, 1] = np.nan
    other = unit * (5 + rng.permutation(rng.permutation(x), axis=1))
    assert vars(icc(other)) == pytest.approx(vars(icc(x)))


def test_a_shift_between_visits_lowers_agreement():
    x = np.arange(6.0)[:, None] + np.zeros(3)
    assert icc(x).single == icc(x).average_low == 1
    assert icc(x + np.array([0, 0, 5])).single == pytest.approx(3.5 / (3.5 + 25 / 3))


@pytest.mark.parametrize(
    "x",
    [
        np.ones((4, 3)),
        [[1.0, 2.0]],
        [[1.0], [2.0]],
        [[1, np.nan], [np.nan, 2]],
        np.full((3, 3), np.nan),
    ],
)
@pytest.mark.filterwarnings("error")
def test_icc_is_nan_where_it_is_undefined(x):
    assert np.isnan(icc(x).single)


def test_icc_refuses_what_is_not_people_by_visits():
    with pytest.raises(InputError, match="people by visits"):
        icc([1, 2, 3])
    with pytest.raises(InputError, match="one condition"):
        icc_table(pd.concat([tidy(np.eye(3))] * 2))


def naive_dunn(samples):
    pooled = np.concatenate(list(samples.values()))
    total = len(pooled)
    ties = sum(t**3 - t for t in np.unique(pooled, return_counts=True)[1])
    variance = total * (total + 1) / 12 - ties / (12 * (total - 1))
    rank = {
        name: np.mean([(pooled < v).sum() + ((pooled == v).sum() + 1) / 2 for v in x])
        for name, x in samples.items()
    }
    pairs = list(itertools.combinations(samples, 2))
    for a, b in pairs:
        z = (rank[a] - rank[b]) / np.sqrt(variance * (1 / len(samples[a]) + 1 / len(samples[b])))
        yield 1 - (1 - 2 * stats.norm.sf(abs(z))) ** len(pairs)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999))
def test_dunn_equals_its_naive_twin_with_ties_and_unequal_sizes(seed):
    rng = np.random.default_rng(seed)
    samples = {str(i): rng.integers(i, i + 5, rng.integers(3, 9)) for i in range(4)}
    assert list(kruskal_dunn(samples).pairs["p_corrected"]) == pytest.approx([*naive_dunn(samples)])


def test_dunn_of_two_people_is_the_kruskal_wallis_test():
    result = kruskal_dunn({"a": [1, 2, 2, 5, np.nan], "b": [2, 6, 7], "c": [np.nan]})
    assert list(result.pairs["p_corrected"]) == pytest.approx([result.p])


def test_nine_people_who_never_overlap_differ_in_15_of_36_pairs():
    assert (
        kruskal_dunn(dict(enumerate(np.arange(108).reshape(9, 12)))).pairs.significant.sum() == 15
    )


@pytest.mark.parametrize("samples", [{}, {"a": [1, 2]}, {"a": [1, 1], "b": [1]}])
def test_nothing_to_rank_gives_nan(samples):
    result = kruskal_dunn(samples)
    assert np.isnan(result.p)
    assert not result.pairs["significant"].any()


def test_rdif_gives_the_published_group_figures():
    theta = [46.93, 643.66, 62.10, 396.86, 34.29, 58.90, 88.54, 44.60, 16.96]
    pmp = [18.93, 16.95, 18.52, 15.28, 18.77, 16.44, 17.31, 18.37, 19.36]
    # The extreme lies above the mean for theta, and below it for pMP.
    assert (round(rdif(theta)), round(rdif(pmp))) == (316, 14)
    assert rdif([-8, np.nan, -12]) == 20
    assert np.isnan([rdif([3]), rdif([-1, 1])]).all()


def test_tables_keep_measures_and_channels_apart():
    apart = np.arange(1.0, 25).reshape(3, 8)
    alike = np.tile(apart[0], (3, 1))
    table = pd.concat([tidy(apart), tidy(alike, channel="Fz")])
    assert list(icc_table(table)["single"]) == pytest.approx([icc(apart).single, 0], abs=1e-9)
    assert list(separation_table(table)["different_pairs"]) == [1, 0]
    first = variation_table(table).iloc[0]
    assert (first["n"], first["mean"], first["rdif"]) == pytest.approx((8, 4.5, 350 / 4.5))


def test_a_power_is_taken_as_its_logarithm_with_the_raw_icc_beside_it():
    x = draw(np.random.default_rng(4))
    tables = [tidy(np.exp(x), "alpha_power"), tidy(np.exp(x)), tidy(x, "beta_power")]
    power, other, already_logged = icc_table(pd.concat(tables)).itertuples()
    assert (power.single, power.single_low) == pytest.approx((icc(x).single, icc(x).single_low))
    assert [power.single_raw, other.single] == pytest.approx([icc(np.exp(x)).single] * 2)
    assert already_logged.single == pytest.approx(power.single)
    assert (power.log_scale, other.log_scale, already_logged.log_scale) == (True, False, False)


def test_covariates_leave_the_mean_square_of_people_of_a_regression():
    from statsmodels.formula.api import ols

    rng = np.random.default_rng(5)
    x, age = draw(rng, 8, 3), rng.normal(size=(8, 1))
    table = tidy(x).assign(age=age.repeat(3))
    full, small = (ols(f"value ~ C(session) + {term}", table).fit() for term in ("subject", "age"))
    person = ((small.ssr - full.ssr) / 6 - full.scale) / 3
    visit = x.mean(axis=0).var(ddof=1) - full.scale / 8
    expected = person / (person + visit + full.scale)
    assert icc(x, covariates=age).single == pytest.approx(expected)
    assert icc(x + 9 * age, covariates=np.hstack([age, age])).single == pytest.approx(expected)
    with pytest.raises(InputError, match="each of the 8 people"):
        icc(x, covariates=age[1:])
