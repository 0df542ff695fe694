"""Leave-one-person-out classification in each channel, with a fair test of the best one."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegnb._progress import progress
from eegnb.errors import InputError, UnsuitableCohort, unknown_name
from eegnb.measures._signals import Floats
from eegnb.stats._logistic import logistic, logistic_splits
from eegnb.stats._svm import Bools, svm_many_features, svm_one_feature, svm_splits
from eegnb.stats.metrics import _balanced, _balanced_interval, as_labels, proportion_interval

Model = Literal["svm", "logistic"]

#: Fewer leave a training fold with a single example of a group.
MIN_PER_GROUP = 3
#: A channel that much of one group lacks is easy to classify for that reason alone.
MIN_COVERAGE = 0.8


@dataclass(frozen=True)
class ChannelClassification:
    """What `classify_channels` found.

    Attributes
    ----------
    table
        A row a channel: ``channel``, ``n``, ``accuracy`` with Wilson's 95% interval ``low`` to
        ``high`` (which knows nothing of picking the best channel), ``sensitivity``,
        ``specificity``, ``majority_rate``, ``p`` (that channel alone), ``p_corrected`` (against
        the best channel of each shuffle), and ``balanced_accuracy`` from ``balanced_low`` to
        ``balanced_high``. Both p-values test the balanced accuracy, and are 1 at or under 50%.
    best_channel, best_accuracy, best_balanced_accuracy, p
        The first channel with the highest balanced accuracy, its two accuracies, and its
        corrected p.
    majority_rate
        The accuracy of always naming the larger group, among the people of the best channel.
    null_maximum
        The best channel's balanced accuracy for each shuffle of the labels.
    null_mean
        The mean balanced accuracy over shuffles and channels, which is close to 50%.
    predicted
        (people, channels): 1 for case, 0 for control, NaN where there was no prediction.
    """

    table: pd.DataFrame
    best_channel: str
    best_accuracy: float
    p: float
    majority_rate: float
    null_maximum: Floats
    null_mean: float
    predicted: Floats

    @property
    def best_balanced_accuracy(self) -> float:
        """The highest balanced accuracy."""
        return float(self.table["balanced_accuracy"].max())


def _standard(x: Floats) -> Floats:
    centred = x - x.mean(axis=0)
    scale = centred.std(axis=0)
    return np.ascontiguousarray(centred / np.where(scale > 0, scale, 1))


def _predict_splits(x: Floats, y: Bools, train: Bools, model: Model, c: float) -> Bools:
    """Predict everyone in finite ``x`` (people, features) from each row of ``train``."""
    standard, share = _standard(x), train / train.sum(axis=1, keepdims=True)
    variance = share @ standard**2 - (share @ standard) ** 2
    spread = np.sqrt(np.where(variance < 1e-12, 1.0, variance))
    solve = logistic_splits if model == "logistic" else svm_splits
    y, train = (np.require(each, np.bool_, ["C", "W"]) for each in (y, train))
    return solve(standard, spread, y, train, float(c))


def leave_one_out(x: Floats, labels: Bools, model: Model, c: float = 1.0) -> Bools:
    """Predict each row of finite ``x`` (people, features) from the rest, for each row of labels."""
    standard = _standard(x)
    n = len(x)
    # Subtracting a person from the sums would lose the digits that tell a constant fold.
    others = (np.arange(1, n)[:, np.newaxis] + np.arange(n)) % n
    spread = standard[others].std(axis=0)
    spread[spread < 1e-12] = 1.0
    svm = svm_one_feature if x.shape[1] == 1 else svm_many_features
    solve = logistic if model == "logistic" else svm
    return solve(standard, spread, np.require(labels, np.bool_, ["C", "W"]), float(c))


def with_shuffles(labels: Bools, n_permutations: int, seed: int) -> Bools:
    """Return the labels as the first row, over seeded shuffles of them."""
    copies = np.tile(labels, (n_permutations, 1))
    return np.vstack([labels, np.random.default_rng(seed).permuted(copies, axis=1)])


def permutation_p(observed: ArrayLike, null: Floats) -> Floats:
    """Return the share of ``null`` (first axis) that reaches ``observed``, itself counted in."""
    observed = np.asarray(observed, dtype=float)
    p = (1 + (null >= observed - 1e-12).sum(axis=0)) / (1 + len(null))
    return np.where(np.isnan(observed) | (len(null) == 0), np.nan, p)


def accuracy_p(table: pd.DataFrame, null: Floats) -> Floats:
    """Return `permutation_p` of each ``balanced_accuracy``, or 1 where guessing is as good.

    A table without that column is tested on its ``accuracy``, against its ``majority_rate``.
    """
    if "balanced_accuracy" in table:
        score, chance = table["balanced_accuracy"], 0.5
    else:
        score, chance = table["accuracy"], table["majority_rate"]
    p = permutation_p(score, null)
    return np.where((score <= chance + 1e-12) & ~np.isnan(p), 1.0, p)


def _present(x: Floats, y: Bools) -> Bools:
    """Return (people, channels): who has each channel, or nobody where too few of a group do."""
    present = np.asarray(np.isfinite(x).all(axis=2))
    for group in (y, ~y):
        present &= present[group].sum(axis=0) >= max(MIN_COVERAGE * group.sum(), MIN_PER_GROUP)
    return present


def classify_channels(
    values: ArrayLike,
    is_case: ArrayLike,
    *,
    channels: Sequence[str] | None = None,
    model: Model = "svm",
    c: float = 1.0,
    n_permutations: int = 1000,
    seed: int = 0,
) -> ChannelClassification:
    """Tell two groups apart from one channel at a time, leaving one person out.

    Inside each training fold, features are standardised and both groups get the same total weight.
    Channels are compared and tested by their balanced accuracy, the mean of sensitivity and
    specificity. Every channel sees the same shuffles of the labels, and so does every call with the
    same ``seed`` and labels: the `null_maximum` of several calls can be combined by their
    elementwise maximum.

    Parameters
    ----------
    values
        (people, channels) or (people, channels, features), one row a person. A person with NaN
        in a channel is left out of that channel. A channel gets NaN unless 80% of each
        group, and at least three of each, have it.
    is_case
        True for each person in the case group.
    channels
        The names; by default the columns of a DataFrame, or else the positions.
    model
        A linear support vector machine or ridge logistic regression, as in scikit-learn's
        ``SVC(kernel="linear")`` and ``LogisticRegression()`` with ``class_weight="balanced"``.
    c
        The inverse strength of the penalty.
    n_permutations, seed
        How many times the labels are shuffled, and how. With none, p is NaN.

    Returns
    -------
    ChannelClassification
        The accuracy of each channel, the best channel and its p.
    """
    x, y = np.asarray(values, dtype=float), as_labels(is_case, "is_case")
    if x.ndim == 2:
        x = x[..., np.newaxis]
    if x.ndim != 3 or len(x) != len(y) or 0 in x.shape[1:]:
        raise InputError(
            f"values must be (people, channels[, features]) with a row for each of the {len(y)} "
            f"labels, but its shape is {np.shape(values)}."
        )
    if channels is None:
        channels = getattr(values, "columns", [str(index) for index in range(x.shape[1])])
    if len(channels) != x.shape[1]:
        raise InputError(f"Got {len(channels)} channel names for {x.shape[1]} channels.")
    if model not in ("svm", "logistic"):
        raise unknown_name("model", model, ("svm", "logistic"))
    if not 0 < c < np.inf or n_permutations < 0:
        raise InputError("c must be positive and finite, and n_permutations zero or more.")
    if min(y.sum(), (~y).sum()) < MIN_PER_GROUP:
        raise UnsuitableCohort(
            f"Classification needs at least {MIN_PER_GROUP} people in each group, but there are "
            f"{(~y).sum()} controls and {y.sum()} cases. Add recordings."
        )
    present = _present(x, y)
    usable = np.flatnonzero(present.any(axis=0))
    if not len(usable):
        raise UnsuitableCohort(
            f"No channel has values for {MIN_COVERAGE:.0%} of each group. Check why values are "
            "missing, or leave out the people who lack them."
        )

    labellings = with_shuffles(y, n_permutations, seed)
    accuracy = np.full((len(labellings), x.shape[1]), np.nan)
    predicted = np.full(present.shape, np.nan)

    def one_channel(channel: int) -> None:
        rows = present[:, channel]
        guesses = leave_one_out(x[rows, channel], labellings[:, rows], model, c)
        accuracy[:, channel] = _balanced(guesses == labellings[:, rows], labellings[:, rows])
        predicted[rows, channel] = guesses[0]

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        with progress("Classifying", len(usable)) as advance:
            for _ in pool.map(one_channel, usable):
                advance()
    finally:
        pool.shutdown(cancel_futures=True)
    return _summarise(list(channels), y, predicted, accuracy[0], accuracy[1:])


def _summarise(
    channels: list[str], y: Bools, predicted: Floats, balanced: Floats, null: Floats
) -> ChannelClassification:
    counted = ~np.isnan(predicted)
    n, n_cases = counted.sum(axis=0), counted[y].sum(axis=0)
    null_maximum = np.nanmax(null, axis=1)
    with np.errstate(invalid="ignore"):
        accuracy = (predicted == y[:, np.newaxis]).sum(axis=0) / n
        low, high = proportion_interval(accuracy * n, n)
        table = pd.DataFrame(
            {
                "channel": channels,
                "n": n,
                "accuracy": accuracy,
                "low": low,
                "high": high,
                "sensitivity": (predicted[y] == 1).sum(axis=0) / n_cases,
                "specificity": (predicted[~y] == 0).sum(axis=0) / (n - n_cases),
                "majority_rate": np.maximum(n_cases, n - n_cases) / n,
            }
        )
    low, high = _balanced_interval(table["sensitivity"], n_cases, table["specificity"], n - n_cases)
    scores = pd.DataFrame(
        {"balanced_accuracy": balanced, "balanced_low": low, "balanced_high": high}
    )
    table["p"] = accuracy_p(scores, null)
    table["p_corrected"] = accuracy_p(scores, null_maximum[:, np.newaxis])
    table = table.join(scores)
    best = table.iloc[int(np.nanargmax(balanced))]
    return ChannelClassification(
        table=table,
        best_channel=best["channel"],
        best_accuracy=float(best["accuracy"]),
        p=float(best["p_corrected"]),
        majority_rate=float(best["majority_rate"]),
        null_maximum=null_maximum,
        null_mean=float(np.nanmean(null)) if len(null) else np.nan,
        predicted=predicted,
    )
