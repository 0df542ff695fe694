import numpy as np
import pandas as pd
import pytest

from eegnb.errors import InputError
from eegnb.stats import leakage
from eegnb.stats._forest import random_forest
from eegnb.stats.leakage import AT_RANDOM, BY_PERSON, CLASSIFIERS, WHOLE

# The splits are under test, and they act alike on 15 trees and on 100.
SMALL = {name: leakage.classifier(name, n_trees=15) for name in CLASSIFIERS}


def cohort(effect, n=60, n_features=8):
    """People who differ from each other far more than their segments do."""
    rng = np.random.default_rng(0)
    is_case = pd.Series(rng.permutation(n) < n // 2, [f"p{i}" for i in range(n)])
    whole = pd.DataFrame(rng.normal(size=(n, n_features)), is_case.index).add(
        effect * is_case, axis=0
    )
    segments = whole.loc[whole.index.repeat(6)] + 0.02 * rng.normal(size=(6 * n, n_features))
    return whole, segments, is_case


def accuracy(predictions, by):
    scores = leakage.score(predictions, [by])
    return scores[scores["metric"] == "accuracy"].set_index(by)["value"]


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_shuffled_labels_give_chance_unless_people_leak(name):
    whole, segments, is_case = cohort(effect=0)
    predictions = leakage.predict_under_splits(
        whole, segments, is_case, {"x": range(8)}, {name: SMALL[name]}
    )
    result = accuracy(predictions, "split")
    assert result[[WHOLE, BY_PERSON]].between(0.3, 0.68).all()
    assert result[AT_RANDOM] > 0.7
    folds_of_a_person = predictions.groupby(["split", "subject"])["fold"].nunique()
    assert folds_of_a_person[BY_PERSON].max() == 1 < folds_of_a_person[AT_RANDOM].min()


def test_every_classifier_finds_an_effect_despite_missing_values():
    whole, segments, is_case = cohort(effect=6, n=20, n_features=3)
    whole[2] = segments[2] = np.nan
    segments.iloc[0, 0] = np.nan
    predictions = leakage.predict_under_splits(whole, segments, is_case, {"x": range(3)}, SMALL)
    assert (accuracy(predictions, "classifier") > 0.9).all()
    folds = leakage.single_splits(predictions)
    assert folds.shape == (15, 5)
    assert folds.loc[WHOLE].to_numpy().mean() == pytest.approx(
        accuracy(predictions, "split")[WHOLE]
    )


def test_shuffling_people_removes_a_real_effect_but_not_the_leak():
    _, segments, is_case = cohort(effect=3, n=30)
    means = leakage.shuffled_people(segments, is_case, SMALL["k-NN"], n_shuffles=6).mean()
    assert 0.35 < means[BY_PERSON] < 0.62
    assert means[AT_RANDOM] > 0.9


def test_selection_flatters_noise_only_when_done_on_everyone():
    whole, _, is_case = cohort(effect=0, n=40, n_features=400)
    result = accuracy(
        leakage.predict_after_selection(whole, is_case, leakage.classifier("Random forest")),
        "selection",
    )
    assert result["inside the fold"] < 0.66 < result["on everyone"]


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_every_classifier_gives_a_small_group_its_weight(name):
    rng = np.random.default_rng(0)
    y = np.arange(400) < 80
    x, new = rng.normal(size=(400, 2)) + 0.6 * y[:, None], rng.normal(size=(500, 2)) + 0.6
    # Unweighted, each of them finds under a quarter of the cases.
    assert SMALL[name].fit(x, y).predict(new).mean() > 0.35


def test_our_forest_weights_the_groups_as_scikit_learn_does():
    pytest.importorskip("sklearn", "1.9", reason="earlier versions weight after drawing")
    rng = np.random.default_rng(0)
    y = np.arange(60) < 14
    x, new = rng.normal(size=(60, 4)) + 0.6 * y[:, None], rng.normal(size=(40, 4))
    theirs = leakage.classifier("Random forest", n_trees=600).fit(x, y).predict_proba(new)[:, 1]
    ours = random_forest(x, y, new, 6000, 1.0, 0)[0]
    np.testing.assert_allclose(ours, theirs, atol=0.07)
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.015)


def test_a_misspelt_classifier_is_explained():
    with pytest.raises(InputError, match="Did you mean 'AdaBoost'"):
        leakage.classifier("adabost")
