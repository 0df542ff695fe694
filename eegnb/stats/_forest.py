"""A two-class random forest for a few dozen rows.

On one person's trials scikit-learn spends nearly all its time setting up each tree, and a nested
search needs thousands of forests. This one follows the same rules and stores no trees: the rows
to predict descend each tree while it grows.
"""

import numpy as np
from numpy.typing import NDArray

from eegnb.measures._jit import kernel
from eegnb.measures._signals import Floats

Indices = NDArray[np.int64]


@kernel()
def _draw(state: NDArray[np.uint64], limit: int) -> int:
    """Draw a whole number under ``limit`` from the high bits of Knuth's 64-bit congruence."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(((state[0] >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@kernel()
def _best_cut(
    values: Floats, order: Indices, labels: Floats, weights: Floats, total: float, ones: float
) -> tuple[float, float]:
    """Return the largest fall in weighted Gini impurity, or -1 if all tie, and its threshold."""
    best, threshold = -1.0, 0.0
    left = left_ones = previous = 0.0
    for row in order:
        if weights[row] == 0:
            continue
        if left > 0 and values[row] > previous:
            gap = left_ones * total - ones * left
            gain = 2 * gap * gap / (left * (total - left) * total)
            if gain > best:
                best, threshold = gain, (previous + values[row]) / 2
                if threshold >= values[row]:  # the two are neighbouring floats
                    threshold = previous
        left += weights[row]
        left_ones += weights[row] * labels[row]
        previous = values[row]
    return best, threshold


@kernel()
def _grow(
    columns: Floats,
    order: Indices,
    labels: Floats,
    urn: Indices,
    n_trees: int,
    n_tried: int,
    state: NDArray[np.uint64],
    votes: Floats,
    importance: Floats,
) -> None:
    """Add each tree's votes and falls in impurity; rows beyond ``labels`` are to be predicted."""
    n_features, n_rows = columns.shape
    n_train = len(labels)
    node_of, pool = np.empty(n_rows, np.int64), np.empty(n_features, np.int64)
    drawn, weights = np.empty(n_train), np.empty(n_train)
    for k in range(n_features):
        pool[k] = k
    for _ in range(n_trees):
        for row in range(n_rows):
            node_of[row] = 0
        for row in range(n_train):
            drawn[row] = 0
        for _ in range(n_train):
            drawn[urn[_draw(state, len(urn))]] += 1
        node, n_nodes, root_impurity = 0, 1, 0.0
        while node < n_nodes:
            total = ones = 0.0
            for row in range(n_train):
                weights[row] = drawn[row] * (node_of[row] == node)
                total += weights[row]
                ones += weights[row] * labels[row]
            if node == 0:
                root_impurity = 2 * ones * (total - ones) / total
            best, feature, threshold = -1.0, 0, 0.0
            for k in range(n_features if 0 < ones < total else 0):
                # Constant features are no reason to stop: look on until one can split the node.
                if k >= n_tried and best >= 0:
                    break
                other = k + _draw(state, n_features - k)
                pool[k], pool[other] = pool[other], pool[k]
                gain, cut = _best_cut(
                    columns[pool[k]], order[pool[k]], labels, weights, total, ones
                )
                if gain > best:
                    best, feature, threshold = gain, pool[k], cut
            for row in range(n_rows):
                if node_of[row] == node and best >= 0:
                    node_of[row] = n_nodes + (columns[feature, row] > threshold)
                elif node_of[row] == node and row >= n_train:
                    votes[row - n_train] += ones / total
            if best >= 0:
                importance[feature] += best / root_impurity
                n_nodes += 2
            node += 1


def random_forest(
    train: Floats, labels: NDArray[np.bool_], test: Floats, n_trees: int, tried: float, seed: int
) -> tuple[Floats, Floats]:
    """Return the probability of True for each row of ``test``, and each feature's Gini importance.

    Trees are grown in full on bootstrap samples, which draw both classes equally often, as
    scikit-learn 1.9 does with ``class_weight="balanced"``. Each split chooses among ``tried`` times
    the square root of the number of features.
    """
    columns = np.ascontiguousarray(np.concatenate([train, test]).T, dtype=np.float64)
    order = np.ascontiguousarray(np.argsort(columns[:, : len(train)], axis=1))
    votes, importance = np.zeros(len(test)), np.zeros(len(columns))
    n_tried = max(1, int(tried * np.sqrt(len(columns))))
    state = np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)
    sizes = np.maximum(np.bincount(labels, minlength=2), 1)
    copies = np.where(labels, *sizes // np.gcd(*sizes))
    urn = np.repeat(np.arange(len(train), dtype=np.int64), copies)
    ones = labels.astype(np.float64)
    _grow(columns, order, ones, urn, n_trees, n_tried, state, votes, importance)
    return votes / n_trees, importance / (importance.sum() or 1.0)
