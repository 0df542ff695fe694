import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegnb.errors import EEGWarning, InputError, UnsuitableCohort
from eegnb.stats.correlation import (
    as_matrix,
    by_person,
    complementary_panel,
    correlate,
    covariates_by_person,
    critical_r,
    effectiveness,
)


def people(values, groups="g", conditions=""):
    frame = pd.DataFrame(values)
    keys = {"group": groups, "condition": conditions, "subject": range(len(frame))}
    return frame.assign(**keys).set_index(list(keys))


def test_equals_scipy_with_ties_and_gaps():
    x = np.random.default_rng(0).normal(size=(30, 4)).cumsum(axis=1).round()
    x[3, 1] = np.nan
    pairs = correlate(pd.DataFrame(x, columns=list("abcd")))
    expected = stats.spearmanr(x, nan_policy="omit")
    upper = np.triu_indices(4, 1)
    np.testing.assert_allclose(as_matrix(pairs).to_numpy()[upper], expected.statistic[upper])
    np.testing.assert_allclose(pairs.p, expected.pvalue[upper])
    np.testing.assert_allclose(pairs.p_corrected, np.minimum(6 * pairs.p, 1))
    assert pairs.n.tolist() == [29, 30, 30, 29, 29, 30]
    assert pairs.significant.tolist() == (expected.pvalue[upper] < 0.05 / 6).tolist()


def test_the_published_threshold():
    assert critical_r(80, 66) == pytest.approx(0.37, abs=0.002)


def test_the_interval_covers_the_true_correlation():
    rng, truth = np.random.default_rng(0), 6 / np.pi * np.arcsin(0.3)
    x = rng.normal(size=(30, 400))
    values = pd.DataFrame(np.hstack([x, 0.6 * x + 0.8 * rng.normal(size=x.shape)]))
    pairs = correlate(values, pairs=[(i, i + 400) for i in range(400)])
    assert 0.92 < ((pairs.r_low < truth) & (truth < pairs.r_high)).mean() < 0.98


def test_a_perfect_order_in_five_people_is_not_certainty():
    pair = correlate(pd.DataFrame({"a": range(5), "b": range(5, 0, -1)})).iloc[0]
    assert (pair.r, pair.p) == pytest.approx((-1, 2 / 120))


def test_constant_measures_and_tiny_samples_have_no_correlation():
    values = pd.DataFrame({"a": range(8), "flat": 1.0, "few": [1, 2, 3, 4] + [np.nan] * 4})
    pairs = correlate(values)
    assert pairs.r.isna().all() and not pairs.significant.any()
    assert complementary_panel(pairs).empty and not effectiveness(pairs).effectiveness.any()


def test_groups_are_pooled_only_on_request():
    shift = np.repeat([0, 5], 40)
    a, b = np.random.default_rng(0).normal(size=(2, 80)) + shift
    values = people({"a": a, "b": b}, groups=np.where(shift, "MDD", "H"))
    with pytest.raises(UnsuitableCohort, match="'H', 'MDD'"):
        correlate(values)
    assert correlate(values, pool="together").r[0] > 0.6
    within = correlate(values, pool="within").iloc[0]
    each = [stats.spearmanr(a[shift == s], b[shift == s]).statistic for s in (0, 5)]
    assert within.r == pytest.approx(np.mean(each)) and not within.significant


def test_conditions_are_never_pooled():
    values = people({"a": range(8), "b": range(8)}, conditions=["open", "closed"] * 4)
    with pytest.raises(UnsuitableCohort, match="Choose one condition"):
        correlate(values, pool="together")


def test_by_person_gives_each_visit_the_same_weight():
    table = pd.DataFrame(
        {"session": ["1", "1", "2"], "channel": ["Fz", "Cz", "Fz"], "value": [1.0, 3.0, 6.0]}
    ).assign(subject="s", group="", condition="", measure="hfd")
    # Cz lies 2 above Fz, so the second visit stands at 7 although it lacks Cz.
    assert by_person(table).hfd.tolist() == pytest.approx([(2 + 7) / 2])
    assert by_person(table, "Fz").hfd.tolist() == [3.5]
    with pytest.raises(InputError, match="Did you mean 'Fz'"):
        by_person(table, "FZ1")


def test_effectiveness_and_panel_by_hand():
    r = {"ab": 0.9, "ac": -0.7, "ad": 0.2, "bc": -0.4, "bd": 0.1, "cd": 0.3}
    pairs = pd.DataFrame(
        [(*name, value, abs(value) > 0.6) for name, value in r.items()],
        columns=["first", "second", "r", "significant"],
    )
    table = effectiveness(pairs)
    assert table.measure.tolist() == list("abcd") and table.partners.tolist() == [2, 1, 1, 0]
    np.testing.assert_allclose(table.effectiveness, [1.6, 0.9, 0.7, 0])
    signed = effectiveness(pairs, absolute=False).set_index("measure")
    assert signed.effectiveness["a"] == pytest.approx(0.2)
    panel = complementary_panel(pairs)
    assert panel.measure.tolist() == ["a", "d"] and panel.stands_for[0] == ["b", "c"]
    assert complementary_panel(pairs, max_r=0.15).measure.tolist() == ["a"]


def test_partial_correlations_agree_with_pingouin():
    pingouin, rng = pytest.importorskip("pingouin"), np.random.default_rng(0)
    rows = pd.DataFrame({"subject": [f"p{i}" for i in range(30)], "age": rng.normal(size=30)})
    rows = rows.assign(sex=rng.choice(["f", "m"], 30), a=rows.age + rng.normal(size=30))
    rows = rows.assign(b=rows.age + rng.normal(size=30), age=rows.age.mask(rows.index == 3))
    with pytest.warns(EEGWarning, match="missing: p3"):
        held = covariates_by_person(rows, ["age", "sex"])
    ours = correlate(rows.set_index("subject")[["a", "b"]], partial=held).iloc[0]
    coded = rows.assign(sex=1 * (rows.sex == "m"))
    theirs = pingouin.partial_corr(coded, "a", "b", ["age", "sex"], method="spearman").iloc[0]
    assert (ours.n, ours.r, ours.p) == pytest.approx((29, theirs.r, theirs.iloc[-1]))
