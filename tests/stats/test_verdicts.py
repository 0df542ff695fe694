import math

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from statsmodels.stats.power import TTestIndPower

from benchmarks.calibration import differences
from eegnb.stats._auc import compare_areas
from eegnb.stats._shares import share_estimate
from eegnb.stats.estimates import (
    correlation_estimate,
    effect_difference,
    effect_estimate,
    g_from_means,
    g_from_rank_p,
)
from eegnb.stats.verdicts import HEDGES_G, Claim, Estimate, Scale, judge, people_needed

EFFECT = Claim("g", "it is higher", "hfd", HEDGES_G, 0.85, 0.25, "Made up.")
LEVEL = Claim("deg", "it is 46%", "hfd", Scale("DEG"), 0.46, 0.02, "Made up.", margin=0.1)


@pytest.mark.parametrize(
    ("claim", "value", "se", "verdict", "smaller"),
    [
        (EFFECT, 0.9, 0.4, "agrees", False),
        (EFFECT, 3.0, 0.4, "agrees", False),
        (EFFECT, 0.2, 0.05, "agrees", True),
        (EFFECT, 0.5, 0.4, "inconclusive", False),
        (EFFECT, 0.0, 0.4, "inconclusive", False),
        (EFFECT, 0.0, 0.2, "did not replicate", False),
        (EFFECT, -0.9, 0.4, "did not replicate", False),
        (EFFECT, math.nan, 0.4, "inconclusive", False),
        (EFFECT, 0.9, 0.0, "inconclusive", False),
        (LEVEL, 0.48, 0.03, "agrees", False),
        (LEVEL, 0.48, 0.08, "inconclusive", False),
        (LEVEL, 0.55, 0.01, "inconclusive", False),
        (LEVEL, 0.72, 0.03, "did not replicate", False),
        (LEVEL, 0.20, 0.03, "did not replicate", False),
        (LEVEL, 0.72, 0.20, "inconclusive", False),
    ],
)
def test_the_rule_and_its_mirror_image(claim, value, se, verdict, smaller):
    mirrored = Claim(**vars(claim) | {"value": -claim.value})
    for j in judge(claim, Estimate(value, se, 40)), judge(mirrored, Estimate(-value, se, 40)):
        assert (j.verdict, j.smaller) == (verdict, smaller)


@pytest.mark.parametrize("value", [-2, 0.3, 2])
def test_simulated_and_confounded_come_first_whichever_way_the_estimate_points(value):
    estimate = Estimate(value, 0.3, 40)
    assert judge(EFFECT, estimate, confound="muscle by group").verdict == "confounded"
    assert judge(EFFECT, estimate, simulated=True, confound="muscle").verdict == "simulated"


@pytest.mark.parametrize(
    ("n", "true", "none"),
    [(12, (51, 2.5), (2.5, 41)), (33, (93, 1.4), (2.3, 73)), (100, (100, 0), (2.5, 97))],
)
def test_the_known_rates_of_a_published_g_of_085(n, true, none):
    for effect, expected in ((0.85, true), (0, none)):
        found = differences.estimates((n, n), effect, "normal", 1500)
        verdicts = differences.verdicts(found, redrawn=bool(effect))
        for verdict, percent in zip(("agrees", "did not replicate"), expected, strict=True):
            error = math.sqrt(percent * (100 - percent) / len(found))
            assert 100 * np.mean(verdicts == verdict) == pytest.approx(percent, abs=3 * error + 0.5)


@pytest.mark.parametrize("kind", ["skewed", "a power", "adjusted for age"])
def test_unequal_skewed_and_adjusted_cohorts_are_calibrated(kind):
    assert {row.verdict for row in differences.groups((36, 12), kind, 1000)} == {"met"}


def test_the_people_needed_are_those_of_a_t_test():
    pilot = effect_estimate(0.4, 0.41, 0.4 / 0.9655 / math.sqrt(2 / 12), 22, 24)
    expected = 2 * TTestIndPower().solve_power(0.85, alpha=0.05, power=0.8)
    assert judge(EFFECT, pilot).people_needed == pytest.approx(expected, abs=1)
    assert people_needed(EFFECT, pilot, share=0.5) == pytest.approx(4 * expected, rel=0.04)


def test_the_people_needed_for_a_level_give_that_power():
    n = people_needed(LEVEL, Estimate(0.5, 0.2 / math.sqrt(8), 8, df=7))
    samples = np.random.default_rng(0).normal(0.46, 0.2, (2000, n))
    pairs = zip(samples.mean(axis=1), stats.sem(samples, axis=1), strict=True)
    agree = [judge(LEVEL, Estimate(*pair, n, n - 1)).verdict == "agrees" for pair in pairs]
    assert np.mean(agree) == pytest.approx(0.8, abs=0.04)


def test_the_interval_of_g_reaches_zero_just_where_the_test_turns():
    t = stats.t.ppf(0.975, 22)
    assert effect_estimate(0.82, 0.42, t, 22, 24).interval[0] == pytest.approx(0, abs=1e-5)
    assert effect_estimate(0, 0.4, 0, 22, 24).interval == pytest.approx((-0.784, 0.784), abs=1e-3)


def test_printed_figures_give_back_the_effect():
    a = stats.norm.ppf((np.arange(33) + 0.5) / 33)
    g = pingouin.compute_effsize(a + 0.7, a, eftype="hedges")
    assert g_from_means((0, a.std(ddof=1), 33), (0.7, a.std(ddof=1), 33)) == pytest.approx(g)
    p = stats.mannwhitneyu(a + 0.7, a).pvalue
    assert g_from_rank_p(p, 33, 33) == pytest.approx(g, abs=0.03)


def test_a_correlations_interval_is_scipys():
    x, y = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 30).T
    result = stats.pearsonr(x, y)
    ends = np.tanh(correlation_estimate(result.statistic, 30).interval)
    assert ends == pytest.approx(result.confidence_interval())


def test_two_measures_against_libraries_and_the_jackknife():
    rng, is_case = np.random.default_rng(2), np.arange(150) < 60
    first = rng.normal(size=150) + is_case
    second = 0.7 * first + rng.normal(size=150)

    def gaps(keep):
        y, pair = is_case[keep], (first[keep], second[keep])
        g = [pingouin.compute_effsize(x[y], x[~y], eftype="hedges") for x in pair]
        return g[0] - g[1], roc_auc_score(y, pair[0]) - roc_auc_score(y, pair[1])

    errors = np.std([gaps(np.arange(150) != i) for i in range(150)], axis=0) * math.sqrt(149)
    ours = effect_difference(first, second, is_case), compare_areas(first, second, is_case)[2]
    assert [e.value for e in ours] == pytest.approx(gaps(slice(None)))
    assert [e.se for e in ours] == pytest.approx(errors, rel=0.08)
    same = effect_difference(first, second, is_case, pd.DataFrame(index=range(150)))
    assert same == ours[0]


@pytest.mark.parametrize("level", [0.46, 0.82])
def test_the_people_asked_for_a_share_give_the_promised_power(level):
    rng, claim = np.random.default_rng(0), Claim("s", "", "", HEDGES_G, level, 0.02, "", margin=0.1)

    def cohort(n):
        return share_estimate(rng.binomial(8, rng.beta(4 * level, 4 - 4 * level, n)) / 8, [8] * n)

    n = people_needed(claim, cohort(1000))
    agrees = [judge(claim, cohort(n)).verdict == "agrees" for _ in range(1000)]
    assert 0.75 <= np.mean(agrees) <= 0.85
