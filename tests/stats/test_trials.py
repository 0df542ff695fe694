import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestClassifier

from eegnb.errors import EEGError, InputError, UnsuitableCohort
from eegnb.stats._forest import _best_cut, random_forest
from eegnb.stats.trials import (
    GRIDS,
    Search,
    balanced_accuracy,
    blocked_folds,
    predict_trials,
    rank_features,
)
from eegnb.stats.validation import row_folds

MODELS = [pytest.param(m, marks=[pytest.mark.learning] * (m == "XGBoost")) for m in GRIDS]
SMALL = Search(n_kept=(5, 10), n_trees=60, inner_folds=2)


def trials(seed, n=24, n_features=200, effect=3.0):
    labels = np.arange(n) >= n // 2
    features = np.random.default_rng(seed).normal(size=(n, n_features))
    features[:, -10:] += effect * labels[:, None]
    return features, labels


def accuracy(features, labels, folds, model="random forest", **options):
    predicted = np.empty_like(labels)
    for fold in folds:
        found = predict_trials(features, labels, fold, [model], search=SMALL, **options)
        predicted[fold[1]] = found[model]
    return balanced_accuracy(labels, predicted)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.integers(0, 10**6))
def test_the_best_cut_matches_trying_every_cut(seed):
    rng = np.random.default_rng(seed)
    values, labels, weights = (rng.integers(0, top, 12).astype(float) for top in (5, 2, 3))
    x, y = np.repeat(values, weights.astype(int)), np.repeat(labels, weights.astype(int))

    def fall(cut):
        return 2 * (len(y) * y.var() - sum(len(s) * s.var() for s in (y[x <= cut], y[x > cut])))

    gain, cut = _best_cut(values, np.argsort(values), labels, weights, weights.sum(), y.sum())
    assert gain == pytest.approx(max(map(fall, np.unique(x)[:-1]), default=-1), abs=1e-9)
    assert gain < 0 or fall(cut) == pytest.approx(gain, abs=1e-9)


def test_the_forest_agrees_with_scikit_learn_within_sampling_error():
    features, labels = trials(0, n=80, n_features=16, effect=0.6)
    train, test = features[::2], features[1::2]
    theirs = RandomForestClassifier(800, random_state=0).fit(train, labels[::2])
    votes, importance = random_forest(train, labels[::2], test, 8000, 1.0, 0)
    np.testing.assert_allclose(votes, theirs.predict_proba(test)[:, 1], atol=0.06)
    np.testing.assert_allclose(importance, theirs.feature_importances_, atol=0.02)


def test_constant_features_give_an_even_vote():
    votes, importance = random_forest(np.ones((8, 3)), np.arange(8) < 2, np.ones((1, 3)), 999, 1, 0)
    assert votes[0] == pytest.approx(0.5, abs=0.02)
    assert not importance.any()


def test_ranking_finds_the_informative_features():
    assert set(rank_features(*trials(0, n=60), Search())[:10]) == set(range(190, 200))


@pytest.mark.parametrize("model", MODELS)
def test_each_classifier_learns_and_shuffled_labels_give_chance(model):
    features, labels = trials(1)
    assert accuracy(features, labels, row_folds(labels, 2), model) > 0.9
    shuffles = [np.random.default_rng(seed).permutation(labels) for seed in range(12)]
    scores = [accuracy(features, y, row_folds(y, 2), model) for y in shuffles]
    assert np.mean(scores) == pytest.approx(0.5, abs=0.09)


def test_ranking_on_all_trials_finds_a_difference_in_pure_noise():
    leaky, sound = [], []
    for seed in range(6):
        features, labels = trials(seed, n_features=1000, effect=0)
        folds, ranking = row_folds(labels, 4), rank_features(features, labels, Search())
        leaky.append(accuracy(features, labels, folds, ranking=ranking))
        sound.append(accuracy(features, labels, folds))
    assert np.mean(leaky) > 0.8
    assert np.mean(sound) == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize("model", MODELS)
def test_held_out_trials_do_not_reach_the_model(model):
    features, labels = trials(2, effect=0.5)
    fold = row_folds(labels, 2)[0]
    before = predict_trials(features, labels, fold, [model], search=SMALL)[model]
    labels[fold[1]] ^= True
    features[fold[1][0]] *= 1000
    after = predict_trials(features, labels, fold, [model], search=SMALL)[model]
    np.testing.assert_array_equal(before[1:], after[1:])


def test_blocked_folds_hold_out_stretches_and_drop_their_neighbours():
    positions = np.array([0, 1, 2, 3, 5, 6, 7, 8, 9, *range(9)])
    labels = np.arange(18) >= 9
    folds = blocked_folds(labels, labels, positions, 3)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(18))
    assert folds[1][1].tolist() == [3, 4, 5, 12, 13, 14]
    assert folds[1][0].tolist() == [0, 1, 7, 8, 9, 10, 16, 17]


def test_balanced_accuracy_gives_the_larger_class_no_edge():
    assert balanced_accuracy([True] * 9 + [False], [True] * 10) == 0.5


def test_bad_input_is_explained(monkeypatch):
    features, labels = trials(0)
    fold = row_folds(labels)[0]
    with pytest.raises(UnsuitableCohort, match="3 and 3 trials are too few"):
        blocked_folds(labels[9:15], labels[9:15], np.arange(6), 3)
    with pytest.raises(InputError, match="Did you mean 'SVM'"):
        predict_trials(features, labels, fold, ["svn"])
    with pytest.raises(InputError, match="finite"):
        predict_trials(features * np.nan, labels, fold)
    monkeypatch.setitem(sys.modules, "xgboost", None)
    with pytest.raises(EEGError, match=r"xgboost is not installed.*\[learning\]"):
        predict_trials(features, labels, fold, ["XGBoost"], search=SMALL)
