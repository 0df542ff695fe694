"""Equal weight for both groups, in the scikit-learn classifiers that have no ``class_weight``.

The classes keep their parents' names, from which a pipeline names its steps.
"""

from typing import Any

import numpy as np
from sklearn import ensemble, neighbors
from sklearn.utils.class_weight import compute_sample_weight


def _weights(y: Any, given: Any) -> Any:
    return compute_sample_weight("balanced", y) * (1 if given is None else np.asarray(given))


class GradientBoostingClassifier(ensemble.GradientBoostingClassifier):
    def fit(self, X: Any, y: Any, sample_weight: Any = None, monitor: Any = None) -> Any:
        return super().fit(X, y, _weights(y, sample_weight), monitor)


class AdaBoostClassifier(ensemble.AdaBoostClassifier):
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Any:
        return super().fit(X, y, _weights(y, sample_weight))


class KNeighborsClassifier(neighbors.KNeighborsClassifier):
    """Each neighbour's vote is divided by the size of its class."""

    def fit(self, X: Any, y: Any) -> Any:
        self.class_sizes_ = np.unique(y, return_counts=True)[1]
        return super().fit(X, y)

    def predict_proba(self, X: Any) -> Any:
        votes = super().predict_proba(X) / self.class_sizes_
        return votes / votes.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
