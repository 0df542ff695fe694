"""Confusion counts and the metrics of a two-group classifier, with intervals."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from eegnb.errors import InputError
from eegnb.measures._signals import Floats


def as_labels(labels: ArrayLike, name: str) -> NDArray[np.bool_]:
    """Return one truth value a row, or say why ``labels`` are not that."""
    given = np.asarray(labels)
    if given.ndim != 1 or not np.isin(given, (0, 1)).all():
        raise InputError(f"{name} must be True or False for each row, as in group == 'MDD'.")
    return given.astype(bool)


def proportion_interval(count: ArrayLike, n: ArrayLike) -> tuple[Floats, Floats]:
    """Return Wilson's 95% interval of ``count / n``; NaN where ``n`` is zero."""
    from statsmodels.stats.proportion import proportion_confint

    trials = np.where(np.asarray(n) > 0, n, np.nan)
    return proportion_confint(np.asarray(count, dtype=float), trials, method="wilson")


def _balanced(right: NDArray[Any], is_case: NDArray[np.bool_]) -> Floats:
    """Return the mean of both groups' shares of ``right`` on the last axis; 0.5 for one group."""
    n_cases, n_controls = is_case.sum(axis=-1), (~is_case).sum(axis=-1)
    # One division, so that equal balanced accuracies are equal numbers and can tie.
    hits = (right * is_case).sum(axis=-1) * n_controls + (right * ~is_case).sum(axis=-1) * n_cases
    pairs = n_cases * n_controls
    return np.where(pairs > 0, hits / np.maximum(2 * pairs, 1), 0.5)


def _balanced_interval(
    sensitivity: ArrayLike, n_cases: ArrayLike, specificity: ArrayLike, n_controls: ArrayLike
) -> tuple[Floats, Floats]:
    """Return Wilson's interval at the number of people in equal groups that is as precise."""
    with np.errstate(divide="ignore"):
        n = 4 / (1 / np.asarray(n_cases, float) + 1 / np.asarray(n_controls, float))
    share = (np.asarray(sensitivity) + np.asarray(specificity)) / 2
    low, high = proportion_interval(share * n, n)
    return np.minimum(low, share), np.maximum(high, share)


def confusion_counts(is_case: ArrayLike, predicted: ArrayLike) -> NDArray[np.int64]:
    """Return ``[[tn, fp], [fn, tp]]``: rows are the truth, controls come first."""
    return np.bincount(_cells(is_case, predicted), minlength=4).reshape(2, 2)


def _cells(is_case: ArrayLike, predicted: ArrayLike) -> NDArray[np.int64]:
    truth, guess = as_labels(is_case, "is_case"), as_labels(predicted, "predicted")
    if len(truth) != len(guess) or not len(truth):
        raise InputError(f"Got {len(guess)} predictions for {len(truth)} labels.")
    return 2 * truth.astype(np.int64) + guess


def classification_metrics(
    is_case: ArrayLike, predicted: ArrayLike, people: ArrayLike | None = None
) -> pd.DataFrame:
    """Score held-out predictions, with 95% intervals that count people rather than rows.

    Each metric is a share of rows, and gets Wilson's interval. Where people have several rows,
    the number of rows is replaced by the effective number: the binomial variance divided by the
    variance between people, kept between the number of people and the number of rows. The
    intervals take the fitted models as given; other training sets would add to the spread.

    Parameters
    ----------
    is_case, predicted
        The truth and the prediction for each row; True is the case group.
    people
        Whose row each is. By default every row is another person.

    Returns
    -------
    DataFrame
        ``value``, ``low`` and ``high``, indexed by ``metric``: accuracy, sensitivity,
        specificity, precision, negative predictive value, F1 and balanced accuracy (the mean of
        sensitivity and specificity). A metric without rows is NaN.
    """
    cells = _cells(is_case, predicted)
    owners = np.arange(len(cells)) if people is None else pd.factorize(np.asarray(people))[0]
    if len(owners) != len(cells):
        raise InputError(f"Got {len(owners)} people for {len(cells)} rows. Give one for each row.")
    counts = np.zeros((owners.max() + 1, 4))
    np.add.at(counts, (owners, cells), 1)
    tn, fp, fn, tp = counts.T
    # F1 is 2J / (1 + J) of the share J = tp / (tp + fp + fn), and so are its limits.
    jaccard = np.array(_share(tp, tp + fp + fn))
    rows = {
        "accuracy": _share(tp + tn, tp + tn + fp + fn),
        "sensitivity": _share(tp, tp + fn),
        "specificity": _share(tn, tn + fp),
        "precision": _share(tp, tp + fp),
        "negative predictive value": _share(tn, tn + fn),
        "F1": tuple(2 * jaccard / (1 + jaccard)),
    }
    sensitivity, specificity = rows["sensitivity"][0], rows["specificity"][0]
    n_cases, n_controls = _effective(tp, tp + fn), _effective(tn, tn + fp)
    limits = _balanced_interval(sensitivity, n_cases, specificity, n_controls)
    rows["balanced accuracy"] = ((sensitivity + specificity) / 2, *map(float, limits))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])
    return table.rename_axis("metric")


def _effective(hits: Floats, trials: Floats) -> float:
    """Return the number of independent rows that would give the share as precisely."""
    n_people, n_rows = int(np.count_nonzero(trials)), trials.sum()
    if not n_people:
        return 0.0
    share = hits.sum() / n_rows
    variance = ((hits - share * trials) ** 2).sum() / n_rows**2
    variance *= n_people / max(n_people - 1, 1)
    effective = share * (1 - share) / variance if variance > 1e-20 else n_people
    return float(np.clip(effective, n_people, n_rows))


def _share(hits: Floats, trials: Floats) -> tuple[float, float, float]:
    if not (effective := _effective(hits, trials)):
        return np.nan, np.nan, np.nan
    share = hits.sum() / trials.sum()
    low, high = proportion_interval(share * effective, effective)
    return float(share), min(float(low), share), max(float(high), share)
