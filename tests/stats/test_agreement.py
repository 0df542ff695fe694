import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.correlations import PUBLISHED, people
from eegnb.stats._agreement import _rank_products, matrix_agreement, published_slope_se

PAIRS = np.triu_indices(12, 1)


def plain_slope(x):
    r = stats.spearmanr(x).statistic[PAIRS]
    return r @ PUBLISHED[PAIRS] / np.sum(PUBLISHED[PAIRS] ** 2)


def test_counts_give_the_ranks_of_the_resample_itself_with_ties():
    rng = np.random.default_rng(0)
    x, counts = rng.integers(0, 6, (15, 4)).astype(float), rng.multinomial(15, [1 / 15] * 15, 5)
    for products, times in zip(_rank_products(x, counts), counts, strict=True):
        r = products / np.sqrt(np.outer(np.diag(products), np.diag(products)))
        np.testing.assert_allclose(r, stats.spearmanr(x.repeat(times, axis=0)).statistic, atol=1e-9)


def test_it_equals_a_plain_bootstrap():
    rng = np.random.default_rng(1)
    x = people(rng, PUBLISHED, 40)
    slopes = [plain_slope(x[rng.integers(0, 40, 40)]) for _ in range(600)]
    found = matrix_agreement(x, PUBLISHED)
    assert found.value == pytest.approx(2 * plain_slope(x) - np.mean(slopes), abs=0.01)
    assert found.se == pytest.approx(np.std(slopes), rel=0.1)


def test_sampling_noise_does_not_lower_it():
    rng = np.random.default_rng(2)
    small = [people(rng, PUBLISHED, 12) for _ in range(500)]
    found = [matrix_agreement(x, PUBLISHED, resamples=100).value for x in small]
    assert np.mean(found) == pytest.approx(1, abs=0.025)


def test_the_sources_error_is_the_spread_of_cohorts_like_its_own():
    rng = np.random.default_rng(3)
    slopes = [plain_slope(people(rng, PUBLISHED, 80)) for _ in range(500)]
    assert published_slope_se(PUBLISHED, 80) == pytest.approx(np.std(slopes), rel=0.08)


def test_people_who_lack_a_measure_are_left_out_and_a_constant_one_gives_nothing():
    x = people(np.random.default_rng(4), PUBLISHED, 20)
    x[0, 3] = np.nan
    assert matrix_agreement(x, PUBLISHED) == matrix_agreement(x[1:], PUBLISHED)
    for value in (1, np.nan):
        x[:, 3] = value
        assert not matrix_agreement(x, PUBLISHED).usable
