import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegnb.errors import InputError, UnsuitableCohort
from eegnb.stats.classify import _predict_splits, classify_channels, leave_one_out

MODELS = ["svm", "logistic"]


def middle_intercept(along, y):
    """Where a range of intercepts is best, rounding decides which one LIBSVM returns."""
    sign, weight = np.where(y, 1, -1), 1 / np.where(y, y.sum(), (~y).sum())
    hinges = sign - along
    loss = np.maximum(0, 1 - sign * (along + hinges[:, None])) @ weight
    best = hinges[loss < loss.min() + 1e-9]
    return (best.min() + best.max()) / 2


def slow_decisions(x, y, model, c):
    decisions = []
    for held in range(len(y)):
        rest = np.arange(len(y)) != held
        scaled = StandardScaler().fit(x[rest]).transform(x)
        classifier = (
            SVC(kernel="linear", C=c, tol=1e-5, class_weight="balanced")
            if model == "svm"
            else LogisticRegression(
                C=c, tol=1e-10, solver="newton-cholesky", class_weight="balanced"
            )
        )
        classifier.fit(scaled[rest], y[rest])
        along, intercept = scaled @ classifier.coef_[0], classifier.intercept_[0]
        if model == "svm":
            intercept = middle_intercept(along[rest], y[rest])
        decisions.append(along[held] + intercept)
    return np.array(decisions)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n_features", [1, 4])
@settings(derandomize=True, deadline=None, max_examples=10)
@given(
    seed=st.integers(0, 10_000),
    sizes=st.tuples(st.integers(3, 9), st.integers(3, 9)),
    effect=st.sampled_from([0.0, -1.0, 1.0, 6.0]),
    c=st.sampled_from([0.1, 1.0, 30.0]),
)
def test_predictions_equal_scikit_learn(model, n_features, seed, sizes, effect, c):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat([False, True], sizes))
    x = 50 + 1e-3 * (rng.standard_t(3, (len(y), n_features)) + effect * y[:, None])
    expected = slow_decisions(x, y, model, c)
    clear = np.abs(expected) > 1e-3
    assert clear.mean() > 0.8
    assert np.array_equal(leave_one_out(x, y[None], model, c)[0][clear], expected[clear] > 0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n_features", [1, 3])
def test_predictions_from_any_training_set_equal_scikit_learn(model, n_features):
    rng = np.random.default_rng(0)
    y = np.arange(40) < 11
    x = rng.lognormal(size=(40, n_features)) + y[:, None]
    train = rng.random((12, 40)) < 0.7
    rival = SVC(kernel="linear", tol=1e-6) if model == "svm" else LogisticRegression(tol=1e-10)
    rival.set_params(class_weight="balanced")
    for rows, ours in zip(train, _predict_splits(x, y, train, model, 1.0), strict=True):
        scaled = StandardScaler().fit(x[rows]).transform(x)
        assert np.array_equal(ours, rival.fit(scaled[rows], y[rows]).predict(scaled))


@pytest.mark.parametrize("model", MODELS)
def test_a_real_effect_in_unequal_groups_is_found(model):
    y = np.arange(88) >= 66
    values = np.random.default_rng(0).normal(size=(88, 40)) + 0.85 * y[:, None]
    table = classify_channels(values, y, model=model, n_permutations=59).table
    assert (table["p"] <= 0.05).mean() > 0.6
    assert table["sensitivity"].mean() == pytest.approx(table["specificity"].mean(), abs=0.05)
    sides = table[["sensitivity", "specificity"]]
    np.testing.assert_allclose(table["balanced_accuracy"], sides.mean(axis=1))
    np.testing.assert_allclose(table["accuracy"], sides @ [0.25, 0.75])


def test_the_two_svm_solvers_agree_over_many_labellings():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20, 1))
    labels = rng.random((200, 20)) < 0.5
    with_constant = np.hstack([x, np.ones_like(x)])
    assert np.array_equal(
        leave_one_out(x, labels, "svm"), leave_one_out(with_constant, labels, "svm")
    )


@pytest.mark.parametrize("model", MODELS)
def test_a_planted_channel_is_found(model):
    y = np.arange(30) < 15
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=list("abcd"))
    values["c"] += 10 * y
    result = classify_channels(values, y, model=model, n_permutations=199)
    assert (result.best_channel, result.best_accuracy, result.p) == ("c", 1.0, 1 / 200)
    assert result.majority_rate == 0.5
    assert (result.table["p_corrected"] >= result.table["p"]).all()


@pytest.mark.parametrize("model", MODELS)
def test_shuffled_labels_give_chance(model):
    rng = np.random.default_rng(1)
    y = np.arange(24) < 12
    values = rng.normal(size=(24, 10)) + 1.5 * y[:, None]
    results = [
        classify_channels(values, rng.permutation(y), model=model, n_permutations=99, seed=seed)
        for seed in range(60)
    ]
    assert 0.3 < np.mean([result.table["accuracy"].mean() for result in results]) < 0.52
    # The best of ten channels looks good by luck, and only the corrected p sees through it.
    assert np.mean([result.best_accuracy for result in results]) > 0.58
    assert np.mean([result.p <= 0.05 for result in results]) <= 0.1
    assert np.mean([result.table["p"].min() <= 0.05 for result in results]) > 0.15


@pytest.mark.parametrize("model", MODELS)
def test_no_information_gives_chance(model):
    equal = classify_channels(np.ones((10, 1)), np.arange(10) < 5, model=model, n_permutations=9)
    assert (equal.best_accuracy, equal.p) == (0.5, 1.0)
    unequal = classify_channels(np.ones((10, 1)), np.arange(10) < 3, model=model, n_permutations=9)
    assert (unequal.best_accuracy, unequal.majority_rate, unequal.p) == (0.7, 0.7, 1.0)
    assert unequal.best_balanced_accuracy == unequal.null_mean == 0.5


@pytest.mark.parametrize("model", MODELS)
def test_missing_values_cost_only_their_own_channel(model):
    y = np.arange(16) % 2 == 0
    values = np.random.default_rng(2).normal(size=(16, 3, 2)) + y[:, None, None]
    values[0, 1, 0] = np.nan
    values[5:, 2] = np.nan
    result = classify_channels(values, y, model=model, n_permutations=20)
    assert result.table["n"].tolist() == [16, 15, 0]
    assert result.table.iloc[2, 2:].isna().all()
    without = classify_channels(values[1:, [1]], y[1:], model=model, n_permutations=0)
    assert np.array_equal(result.predicted[1:, 1], without.predicted[:, 0])
    assert np.isnan(without.p)


@pytest.mark.parametrize("n_controls_with_it", [0, 1, 9])
def test_a_channel_that_one_group_lacks_is_not_tested(n_controls_with_it):
    y = np.arange(24) >= 12
    values = np.random.default_rng(3).normal(size=(24, 2))
    values[n_controls_with_it:12, 1] = np.nan
    result = classify_channels(values, y, n_permutations=99)
    assert result.table["n"].tolist() == [24, 0]
    assert result.best_channel == "0"


def test_naming_the_larger_group_is_never_significant():
    y = np.arange(100) < 20
    values = np.ones((100, 1))
    values[:4] = np.nan
    result = classify_channels(values, y, n_permutations=99)
    assert result.best_accuracy == result.majority_rate > np.quantile(result.null_maximum, 0.95)
    assert result.p == 1


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"is_case": ["H", "MDD"] * 4}, InputError, "True or False"),
        ({"is_case": np.arange(8) < 2}, UnsuitableCohort, "at least 3 people"),
        ({"values": np.ones((7, 2))}, InputError, "shape"),
        ({"values": np.full((8, 2), np.nan)}, UnsuitableCohort, "No channel"),
        ({"channels": ["Cz"]}, InputError, "1 channel names"),
        ({"model": "logistik"}, InputError, "Did you mean 'logistic'"),
        ({"c": 0}, InputError, "positive"),
    ],
)
def test_bad_input_is_explained(change, error, message):
    with pytest.raises(error, match=message):
        classify_channels(**{"values": np.ones((8, 2)), "is_case": np.arange(8) < 4, **change})
