import numpy as np
from scipy.stats import mannwhitneyu

from eegnb.stats.classify import classify_channels
from eegnb.stats.selection import rank_sum_maximum_p, search_channels

Y = np.arange(16) < 8
CHANNELS = list("abcdef")


def sets(values):
    return {"first": values[..., :1], "second": values[..., 1:], "both": values}


def test_a_pair_that_only_works_together_is_found():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(16, 6, 2))
    values[:, 2, 1] = values[:, 2, 0] + 0.3 * Y + 0.01 * rng.normal(size=16)
    search = search_channels(sets(values), Y, CHANNELS, c=1e4, n_permutations=499)
    best = search.best()
    assert (best.loc["both", "channel"], best.loc["both", "accuracy"]) == ("c", 1.0)
    assert (best["p_overall"] < 0.05).to_dict() == {"first": False, "second": False, "both": True}
    assert (search.table["p_overall"] >= search.table["p_corrected"]).all()
    assert np.mean(search.nested == Y) > 0.9


def test_the_nested_choice_equals_a_search_without_the_person():
    values = np.random.default_rng(1).normal(size=(16, 6, 1)) + 0.7 * Y[:, None, None]
    nested = search_channels({"x": values}, Y, CHANNELS, n_permutations=0).nested
    options = {"model": "logistic", "n_permutations": 0}
    predicted = classify_channels(values, Y, **options).predicted
    for held in range(16):
        rest = np.arange(16) != held
        accuracy = classify_channels(values[rest], Y[rest], **options).table["balanced_accuracy"]
        votes = predicted[held, accuracy == accuracy.max()].tolist()
        assert nested[held] == max(votes, key=votes.count)


def test_on_noise_the_best_flatters_and_the_nested_choice_gives_chance():
    rng, best, nested = np.random.default_rng(2), [], []
    for _ in range(20):
        search = search_channels(sets(rng.normal(size=(16, 6, 2))), Y, CHANNELS, n_permutations=0)
        best.append(search.table["accuracy"].max())
        nested.append(np.mean(search.nested == Y))
    assert np.mean(best) > 0.6
    assert 0.3 < np.mean(nested) < 0.6


def test_a_person_without_values_gets_no_nested_prediction():
    values = np.random.default_rng(3).normal(size=(16, 6, 2))
    values[0], values[1, :5] = np.nan, np.nan
    nested = search_channels(sets(values), Y, CHANNELS, n_permutations=0).nested
    assert np.flatnonzero(np.isnan(nested)).tolist() == [0]


def test_rank_sum_on_one_channel_or_its_copies_is_the_exact_test():
    x = np.random.default_rng(4).normal(size=16) + Y
    x[3] = np.nan
    exact = mannwhitneyu(x[Y], x[~Y], nan_policy="omit", method="exact").pvalue
    values = np.stack([x, -x, np.full(16, np.nan)], axis=1)
    p = rank_sum_maximum_p(values, Y, n_permutations=20_000)
    np.testing.assert_allclose(p, [exact, exact, np.nan], atol=0.015)


def test_rank_sum_holds_the_error_rate_over_channels():
    rng = np.random.default_rng(5)
    smallest = [
        rank_sum_maximum_p(rng.normal(size=(16, 20)), Y, n_permutations=199, seed=seed).min()
        for seed in range(300)
    ]
    assert 0.01 < np.mean(np.array(smallest) <= 0.05) < 0.08
