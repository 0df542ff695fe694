import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegnb.errors import InputError, UnsuitableCohort
from eegnb.stats.personal import (
    compare_to_baseline,
    compare_to_summary,
    number_visits,
    split_visits,
    visit_order,
)

# Table I of Uudeberg's Publication IV: theta, alpha, beta, gamma, SASI, HFD.
MEAN = [3.03, 1.00, 1.38, 7.32, 0.034, 1.194]
SD = [0.86, 0.20, 0.15, 0.75, 0.055, 0.027]
DAY_5 = [1.63, 0.47, 1.32, 10.81, 0.214, 1.288]
DAY_12 = [3.79, 1.14, 1.29, 6.27, 0.041, 1.170]


def person(**measures):
    rows = [
        ("ann", str(visit), name, "Fz", value)
        for name, values in measures.items()
        for visit, value in enumerate(values, start=1)
    ]
    return pd.DataFrame(rows, columns=["subject", "session", "measure", "channel", "value"])


def test_table_i_gives_the_published_decisions():
    day_5 = compare_to_summary(DAY_5, MEAN, SD, 12)
    assert list(day_5["p"][[3, 5, 4]]) == pytest.approx([0.0009, 0.0065, 0.0093], abs=5e-5)
    assert day_5["p"][1] == pytest.approx(0.027, abs=5e-4)
    assert list(day_5["significant"]) == [False, False, False, True, True, True]
    assert not compare_to_summary(DAY_12, MEAN, SD, 12)["significant"].any()


def test_it_is_the_two_sample_t_test_with_a_sample_of_one():
    x = np.random.default_rng(0).normal(size=12)
    shuffled = person(hfd=x).sample(frac=1, random_state=0)
    result = compare_to_baseline(shuffled, 10)
    assert list(result["value"]) == list(x)
    assert list(result["reference"]) == [True] * 10 + [False] * 2
    assert result["p"][:10].isna().all()
    expected = [stats.ttest_ind([value], x[:10]).pvalue for value in x[10:]]
    # With one measure, Holm within a visit changes nothing.
    assert list(result["p_corrected"][10:]) == pytest.approx(expected)


def test_the_interval_holds_95_per_cent_of_new_visits():
    x = np.random.default_rng(1).normal(size=(5, 10_000))
    result = compare_to_summary(x[4], x[:4].mean(axis=0), x[:4].std(axis=0, ddof=1), 4)
    inside = result["value"].between(result["low"], result["high"])
    assert inside.mean() == pytest.approx(0.95, abs=0.007)
    assert (inside == (result["p"] > 0.05)).all()


@pytest.mark.filterwarnings("error")
def test_a_measure_without_a_range_is_not_tested_and_costs_the_others_nothing():
    table = person(good=[1, 2, 3, 30], gaps=[1, np.nan, 2, 30], constant=[0.1, 0.1, 0.1, 30])
    last = compare_to_baseline(table, 3).query("session == '4'")
    assert list(last["significant"]) == [True, False, False]
    assert last["p_corrected"].iloc[0] == last["p"].iloc[0]


def test_references_can_be_named():
    assert split_visits("12345", ["5", "1", "3"]) == (["1", "3", "5"], ["2", "4"])
    with pytest.raises(InputError, match="Unknown reference visit '7'"):
        split_visits("12345", ["1", "2", "7"])


@pytest.mark.parametrize(
    ("references", "message"),
    [(2, "at least 3 reference"), (-1, "at least 3"), (4, "none is left"), (9, "none is left")],
)
def test_unusable_references_get_a_clear_message(references, message):
    with pytest.raises(UnsuitableCohort, match=message):
        compare_to_baseline(person(hfd=[1, 2, 3, 4]), references)


def test_two_people_are_not_pooled():
    table = person(hfd=[1, 2, 3, 4]).assign(subject=list("aabb"))
    with pytest.raises(InputError, match="one subject"):
        compare_to_baseline(table, 3)


@pytest.mark.parametrize(
    "ordered",
    [
        ["1", "2", "10"],
        ["-7", "0.25", "0.5"],
        ["ses-2", "ses-10"],
        ["2024-12-30", "2025-01-02"],
        ["30.12.2024", "2.1.2025", "1.2.2025"],
    ],
)
def test_numbered_and_dated_visits_are_sorted(ordered):
    assert visit_order(ordered[::-1] * 2) == ordered


@pytest.mark.parametrize(
    "given", [["before", "after"], ["r1", "r2", "p1"], ["12/30/2024", "01/02/2025"]]
)
def test_other_labels_keep_their_order(given):
    assert visit_order(given) == given


def test_shared_labels_leave_gaps_and_private_dates_do_not():
    shared = pd.DataFrame(
        {"subject": list("aabbb"), "session": ["pre", "end", "pre", "mid", "end"]}
    )
    assert list(number_visits(shared)["visit"]) == [1, 3, 1, 2, 3]
    dates = ["2025-03-01", "2025-01-01", "2025-01-02", "2025-03-02"]
    private = pd.DataFrame({"subject": list("aabb"), "session": dates})
    assert list(number_visits(private)["visit"]) == [2, 1, 1, 2]


def test_a_power_is_tested_as_its_logarithm_with_the_raw_test_beside_it():
    x = np.array([1, 9, 2, 30, 3, 0.01])
    last = compare_to_baseline(person(alpha_power=x, hfd=x), 5).query("not reference")
    power, other = last.itertuples()
    assert power.p == pytest.approx(stats.ttest_ind(np.log(x[5:]), np.log(x[:5])).pvalue)
    assert other.low < 0 < power.value < power.low and power.significant and not other.significant
    assert power.centre == pytest.approx(stats.gmean(x[:5]))
    assert power.low * power.high == pytest.approx(power.centre**2)
    assert (power.mean, power.sd, power.t_raw, power.p_raw) == (9, other.sd, other.t, other.p)
