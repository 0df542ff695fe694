"""Five classifiers under a split by person, and under the splits that let the answer leak.

``features`` is a DataFrame with a row for each segment or person, indexed by person, and
``is_case`` a Series with one truth value a person.
"""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegnb._progress import progress
from eegnb.errors import unknown_name
from eegnb.stats.metrics import _balanced, classification_metrics
from eegnb.stats.validation import Fold, cross_predict, person_folds, row_folds

CLASSIFIERS = ("Random forest", "SVM", "Gradient boosting", "k-NN", "AdaBoost")
WHOLE, BY_PERSON, AT_RANDOM = "whole recordings", "segments by person", "segments at random"
#: Each fold is a split of 80% to 20%.
N_FOLDS = 5
KEYS = ["split", "features", "classifier"]


def classifier(
    name: str, *, standardise: bool = True, n_trees: int | None = None, seed: int = 0
) -> Any:
    """Build a scikit-learn pipeline that imputes, scales and classifies.

    Parameters
    ----------
    name
        One of `CLASSIFIERS`. Its settings are scikit-learn's defaults, except that both groups
        get the same total weight in each training set.
    standardise
        Whether features are scaled to unit variance.
    n_trees
        The size of the three ensembles, if not their defaults.
    seed
        Decides the trees.

    Returns
    -------
    sklearn.pipeline.Pipeline
    """
    from sklearn import ensemble, impute, pipeline, preprocessing, svm

    from eegnb.stats import _weighted

    if name not in CLASSIFIERS:
        raise unknown_name("classifier", name, CLASSIFIERS)
    trees = {"random_state": seed} | ({"n_estimators": n_trees} if n_trees else {})
    models = (
        ensemble.RandomForestClassifier(class_weight="balanced", **trees),
        svm.SVC(kernel="rbf", class_weight="balanced"),
        _weighted.GradientBoostingClassifier(**trees),
        _weighted.KNeighborsClassifier(),
        _weighted.AdaBoostClassifier(**trees),
    )
    return pipeline.make_pipeline(
        impute.SimpleImputer(strategy="median", keep_empty_features=True),
        preprocessing.StandardScaler(with_mean=standardise, with_std=standardise),
        models[CLASSIFIERS.index(name)],
    )


def _folds(features: pd.DataFrame, is_case: pd.Series, split: str, seed: int) -> list[Fold]:
    y = is_case.loc[features.index]
    if split == AT_RANDOM:
        return row_folds(y, N_FOLDS, seed=seed)
    return person_folds(features.index, y, N_FOLDS, seed=seed)


def _predict(
    model: Any, features: pd.DataFrame, is_case: pd.Series, split: str, seed: int
) -> pd.DataFrame:
    from sklearn import config_context

    folds, y = _folds(features, is_case, split, seed), is_case.loc[features.index].to_numpy()
    fold = np.empty(len(y), int)
    for number, (_, test) in enumerate(folds):
        fold[test] = number
    # Every tree of every ensemble would check the same imputed values and fixed settings again.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        predicted = cross_predict(model, features, y, folds)
    columns = {"subject": features.index, "fold": fold, "is_case": y, "predicted": predicted}
    return pd.DataFrame({"split": split, **columns})


def predict_under_splits(
    whole: pd.DataFrame,
    segments: pd.DataFrame,
    is_case: pd.Series,
    feature_sets: Mapping[str, Sequence[Hashable]],
    classifiers: Mapping[str, Any],
    *,
    seed: int = 0,
) -> pd.DataFrame:
    """Predict every row in five folds, under each split, from each feature set and classifier.

    Parameters
    ----------
    whole, segments
        The features of each person's whole recording, and of its segments.
    is_case
        True for each person in the case group.
    feature_sets
        The columns of each set, by its name.
    classifiers
        Pipelines by name, as from `classifier`.
    seed
        Decides the folds.

    Returns
    -------
    DataFrame
        A row a held-out prediction: ``split``, ``features``, ``classifier``, ``subject``,
        ``fold``, ``is_case`` and ``predicted``.
    """
    rows = {WHOLE: whole, BY_PERSON: segments, AT_RANDOM: segments}
    jobs, frames = list(itertools.product(rows, feature_sets, classifiers)), []
    with progress("Training classifiers", len(jobs)) as advance:
        for split, features, name in jobs:
            chosen = rows[split][list(feature_sets[features])]
            frame = _predict(classifiers[name], chosen, is_case, split, seed)
            frames.append(frame.assign(features=features, classifier=name))
            advance()
    table = pd.concat(frames, ignore_index=True)
    return table[[*KEYS, "subject", "fold", "is_case", "predicted"]]


def score(predictions: pd.DataFrame, by: Sequence[str] = tuple(KEYS)) -> pd.DataFrame:
    """Return the metrics of each model: ``by``, then ``metric``, ``value``, ``low``, ``high``."""
    scores = {
        key: classification_metrics(rows["is_case"], rows["predicted"], rows["subject"])
        for key, rows in predictions.groupby(list(by), sort=False)
    }
    return pd.concat(scores, names=list(by)).reset_index()


def single_splits(predictions: pd.DataFrame) -> pd.DataFrame:
    """Return the accuracy in each fold: what one split of 80% to 20% could have reported."""
    right = predictions.assign(right=predictions["is_case"] == predictions["predicted"])
    return right.pivot_table("right", KEYS, "fold", sort=False).sort_index(axis=1)


def shuffled_people(
    segments: pd.DataFrame,
    is_case: pd.Series,
    model: Any,
    *,
    n_shuffles: int = 20,
    seed: int = 0,
) -> pd.DataFrame:
    """Deal the labels out to people at random, and return balanced accuracies by split.

    The labels then mean nothing, so whatever exceeds 50% comes from recognising people.
    """
    rng, rows = np.random.default_rng(seed), []
    with progress("Shuffling labels", n_shuffles) as advance:
        for _ in range(n_shuffles):
            labels = pd.Series(rng.permutation(is_case.to_numpy()), is_case.index)
            both = [_predict(model, segments, labels, s, seed) for s in (BY_PERSON, AT_RANDOM)]
            pairs = (each[["is_case", "predicted"]].to_numpy(bool).T for each in both)
            rows.append([float(_balanced(truth == guess, truth)) for truth, guess in pairs])
            advance()
    return pd.DataFrame(rows, columns=[BY_PERSON, AT_RANDOM])


def predict_after_selection(
    whole: pd.DataFrame, is_case: pd.Series, forest: Any, n_selected: int = 10, *, seed: int = 0
) -> pd.DataFrame:
    """Predict with a random forest on the features that a first forest finds most important.

    The column ``selection`` says where they were chosen: ``"inside the fold"``, or
    ``"on everyone"``, which has seen the labels of the people whom it is tested on.
    """
    from sklearn.base import clone
    from sklearn.feature_selection import SelectFromModel

    inside, forest = clone(forest), clone(forest)
    keep = min(n_selected, whole.shape[1])
    inside.steps.insert(-1, ("select", SelectFromModel(forest[-1], threshold=0, max_features=keep)))
    importance = forest.fit(whole, is_case.loc[whole.index])[-1].feature_importances_
    chosen = whole.iloc[:, np.argsort(-importance, kind="stable")[:keep]]
    ways = {"inside the fold": (inside, whole), "on everyone": (forest, chosen)}
    return pd.concat(
        _predict(model, features, is_case, WHOLE, seed).assign(selection=way)
        for way, (model, features) in ways.items()
    )
