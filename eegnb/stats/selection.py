"""The best of many channels and feature sets: its p, and its accuracy on people it never saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from eegnb._progress import progress, watch
from eegnb.measures._signals import Floats
from eegnb.stats.classify import (
    Model,
    accuracy_p,
    classify_channels,
    leave_one_out,
    permutation_p,
    with_shuffles,
)
from eegnb.stats.metrics import _balanced, as_labels


@dataclass(frozen=True)
class Search:
    """What `search_channels` found.

    Attributes
    ----------
    table
        The tables of `classify_channels`, stacked, with ``features`` in front. ``p_corrected``
        allows for the channels of one feature set, ``p_overall`` for all channels and sets.
    null_maximum
        For each shuffle of the labels, the highest balanced accuracy over all channels and sets.
    nested
        For each person, the prediction (1 case, 0 control, NaN none) of the channel and set that
        did best among the other people. Where several tie they vote, and an even vote goes to
        the first. This is how well picking the best would do on someone new.
    predicted
        For each feature set, the predictions of `classify_channels`, as (people, channels).
    """

    table: pd.DataFrame
    null_maximum: Floats
    nested: Floats
    predicted: Mapping[str, Floats] = field(default_factory=dict)

    def best(self) -> pd.DataFrame:
        """Return the row of the first best channel of each feature set."""
        rows = self.table.groupby("features", sort=False)["balanced_accuracy"].idxmax()
        return self.table.loc[rows].set_index("features")


def search_channels(
    feature_sets: Mapping[str, Floats],
    is_case: ArrayLike,
    channels: Sequence[str],
    *,
    model: Model = "logistic",
    c: float = 1.0,
    n_permutations: int = 1000,
    seed: int = 0,
) -> Search:
    """Run `classify_channels` on each named array (people, channels, features), and compare all."""
    y = as_labels(is_case, "is_case")
    tables, maxima, inner, outer = [], [], [], []
    with progress("Classifying", len(feature_sets)) as advance:
        for name, values in feature_sets.items():
            with watch(lambda *_: None):  # one bar for the whole search, not one for each set
                result = classify_channels(
                    values,
                    y,
                    channels=channels,
                    model=model,
                    c=c,
                    n_permutations=n_permutations,
                    seed=seed,
                )
            tables.append(result.table.assign(features=name))
            maxima.append(result.null_maximum)
            inner.append(_accuracy_of_the_others(values, y, result.predicted, model, c))
            outer.append(result.predicted)
            advance()
    table = pd.concat(tables, ignore_index=True)
    table.insert(0, "features", table.pop("features"))
    null_maximum = np.max(maxima, axis=0)
    table["p_overall"] = accuracy_p(table, null_maximum[:, np.newaxis])
    nested = [_vote(*person) for person in zip(np.hstack(inner), np.hstack(outer), strict=True)]
    predicted = dict(zip(feature_sets, outer, strict=True))
    return Search(table, null_maximum, np.array(nested), predicted)


def _accuracy_of_the_others(
    values: Floats, y: np.ndarray, predicted: Floats, model: Model, c: float
) -> Floats:
    """Return (people, channels): the balanced accuracy of a cohort without that person."""
    accuracy = np.full(predicted.shape, -1.0)
    for held, channel in np.argwhere(~np.isnan(predicted)):
        others = ~np.isnan(predicted[:, channel]) & (np.arange(len(y)) != held)
        guesses = leave_one_out(values[others, channel], y[np.newaxis, others], model, c)
        accuracy[held, channel] = _balanced(guesses[0] == y[others], y[others])
    return accuracy


def _vote(accuracy: Floats, predicted: Floats) -> float:
    votes = predicted[accuracy == accuracy.max()]
    return float(votes[0] if votes.mean() == 0.5 else votes.mean().round())


def rank_sum_maximum_p(
    values: Floats, is_case: ArrayLike, *, n_permutations: int = 1000, seed: int = 0
) -> Floats:
    """Test two groups in each channel by rank sum, against the most extreme channel of shuffles.

    Parameters
    ----------
    values
        (people, channels). NaN leaves a person out of a channel.
    is_case
        True for each person in the case group.
    n_permutations, seed
        How many times the labels are shuffled, and how.

    Returns
    -------
    ndarray
        The two-sided p of each channel, corrected for all channels; NaN where it has one group.
    """
    labellings = with_shuffles(as_labels(is_case, "is_case"), n_permutations, seed).astype(float)
    present = ~np.isnan(values)
    n, n_cases = present.sum(axis=0), labellings @ present
    ranks = np.nan_to_num(rankdata(values, axis=0, nan_policy="omit") - (n + 1) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = n_cases * (n - n_cases) / (n * (n - 1)) * (ranks**2).sum(axis=0)
        z = np.abs(labellings @ ranks) / np.sqrt(variance)
    return permutation_p(z[0], np.nan_to_num(z[1:]).max(axis=1, keepdims=True))
