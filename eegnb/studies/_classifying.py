"""Steps that the studies which classify people have in common."""

import math

import numpy as np
import pandas as pd

from eegnb.stats._accuracy import accuracy_estimate
from eegnb.stats.metrics import classification_metrics
from eegnb.stats.verdicts import BALANCED_ACCURACY, Claim, Estimate
from eegnb.studies.run import Run

SETUP_ONLY = "set-up only"
BALANCED = "balanced accuracy"


def setup_predictions(run: Run, people: pd.Index) -> pd.DataFrame:
    """Return ``subject``, ``is_case`` and ``predicted`` of the audit's set-up-only classifier."""
    table, case = run.audit.setup_predictions, run.cohort.contrast()[1]
    table = table[table["subject"].isin(people)]
    return table[["subject"]].assign(
        is_case=table["group"] == case, predicted=table["predicted"] == case
    )


def accuracy_of(predictions: pd.DataFrame) -> pd.Series:
    """Return ``value``, ``low`` and ``high`` of held-out predictions' balanced accuracy."""
    columns = (predictions[name] for name in ("is_case", "predicted", "subject"))
    return classification_metrics(*columns).loc[BALANCED]


def with_interval(share: pd.Series) -> str:
    """Write a ``value`` between ``low`` and ``high`` as percentages."""
    if pd.isna(share["value"]):
        return "undefined"
    return f"{share['value']:.0%} ({100 * share['low']:.0f}–{100 * share['high']:.0f})"


def typical_channel(run: Run, predicted: np.ndarray, is_case: np.ndarray) -> Estimate:
    """Return the balanced accuracy of (people, channels) predictions, averaged over channels.

    The best channel is flattered by luck, by an amount that depends on the number of people and
    channels. The mean is not, so it can be compared between cohorts.
    """
    run.did(
        "For the claims about classification, the balanced accuracy was averaged over channels, "
        "so that no channel was chosen after the fact; a mean under 50% was counted as 50%."
    )
    right = pd.DataFrame(predicted == is_case[:, None], dtype=float).mask(np.isnan(predicted))
    return accuracy_estimate(right.mean(axis=1), is_case)


def accuracy_claim(key: str, text: str, measure: str, value: float, n: int, basis: str) -> Claim:
    """Return the claim of an accuracy that the source found in ``n`` people."""
    se = math.sqrt(value * (1 - value) / n)
    return Claim(key, text, measure, BALANCED_ACCURACY, value, se, basis, null=0.5)
