import numpy as np
import pandas as pd
import pingouin
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

from eegnb import EEGError
from eegnb.stats.groups import channel_means, compare_groups, holm, rank_biserial
from eegnb.stats.power import sample_size

RNG = np.random.default_rng(0)
A, B = RNG.normal(0, 1, 14), RNG.normal(0.8, 1, 14)


def tidy(a, b, paired=False, channel="Cz"):
    rows = [("a", f"p{i}", v) for i, v in enumerate(a)]
    rows += [("b", f"{'p' if paired else 'q'}{i}", v) for i, v in enumerate(b)]
    table = pd.DataFrame(rows, columns=["group", "subject", "value"])
    return table.assign(measure="m", channel=channel)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holm_agrees_with_statsmodels_and_passes_over_nan(p):
    corrected = holm([np.nan, *p])
    assert np.isnan(corrected[0])
    np.testing.assert_allclose(corrected[1:], multipletests(p, method="holm")[1])


def test_unpaired_agrees_with_pingouin():
    row, theirs = compare_groups(tidy(A, B), "a", "b").iloc[0], pingouin.mwu(B, A).iloc[0]
    assert row.p == pytest.approx(theirs.filter(like="p").iloc[0])
    assert row.effect == pytest.approx(2 * theirs["CLES"] - 1)
    assert row.g == pytest.approx(pingouin.compute_effsize(B, A, eftype="hedges"))


def test_paired_agrees_with_pingouin_whatever_the_order_of_rows():
    table = tidy(A, [*B, 99], paired=True).sample(frac=1, random_state=0)
    row = compare_groups(table, "a", "b", paired=True).iloc[0]
    assert row.n_case == 14
    assert row.p == pytest.approx(stats.wilcoxon(B, A).pvalue)
    assert row.effect == pytest.approx(pingouin.wilcoxon(B, A)["RBC"].iloc[0])
    assert row.effect_low < row.effect < row.effect_high


def test_the_rank_interval_covers_the_truth():
    rng, truth = np.random.default_rng(1), 2 * stats.norm.cdf(0.8 / np.sqrt(2)) - 1
    ends = [rank_biserial(rng.normal(0, 1, 20), rng.normal(0.8, 1, 20))[1:] for _ in range(1000)]
    assert 0.93 < np.mean([low <= truth <= high for low, high in ends]) < 0.98


def test_complete_separation_of_few_people_is_not_certainty():
    effect, low, high = rank_biserial(np.arange(4.0), np.arange(4.0) + 10)
    assert (effect, high) == (1, 1)
    assert low < 0.5


def test_repeats_and_empty_channels_add_no_evidence():
    once = compare_groups(tidy(A, B), "a", "b")
    table = pd.concat([tidy(A, B), tidy(A, B), tidy(A * np.nan, B, channel="Pz")])
    result = compare_groups(table, "a", "b")
    assert result.p_corrected[0] == once.p[0]
    assert np.isnan(result.p[1])
    assert not result.significant[1]


@pytest.mark.parametrize(
    ("shared", "message"), [(True, "not independent"), (False, "needs people")]
)
def test_the_wrong_pairing_is_refused(shared, message):
    with pytest.raises(EEGError, match=message):
        compare_groups(tidy(A, B, paired=shared), "a", "b", paired=not shared)


def test_sample_sizes_match_the_textbook_and_give_the_promised_power():
    # Cohen's 63.8 a group and 33.4 pairs for the t-test, over the rank tests' efficiency of 0.955.
    assert (sample_size(0.5), sample_size(-0.5, paired=True)) == (67, 35)
    n, rng = int(sample_size(1.0, n_tests=19)), np.random.default_rng(0)
    p = stats.mannwhitneyu(rng.normal(1, 1, (n, 2000)), rng.normal(0, 1, (n, 2000))).pvalue
    assert np.mean(p < 0.05 / 19) == pytest.approx(0.8, abs=0.04)
    assert (sample_size(0), sample_size(20)) == (np.inf, 4)


@pytest.mark.parametrize(("measure", "scale"), [("hfd", np.positive), ("alpha_power", np.exp)])
def test_a_channel_that_is_left_out_does_not_shift_the_mean(measure, scale):
    values = scale(np.arange(6.0)[:, None] + [0, 1, 5])
    table = pd.DataFrame(values).rename_axis(index="subject", columns="channel").stack()
    table = table.rename("value").reset_index().assign(measure=measure)
    # The three highest people lack the highest channel, which centring alone would get wrong.
    gaps = table.assign(value=table.value.mask((table.subject > 2) & (table.channel == 2)))
    for each in (table, gaps, gaps.dropna()):
        np.testing.assert_allclose(channel_means(each).value, values.mean(axis=1))
