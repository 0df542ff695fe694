import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics

from eegnb.errors import InputError
from eegnb.stats.metrics import classification_metrics, confusion_counts

TRUTH = np.repeat([0, 0, 1, 1], [9, 3, 2, 16])
GUESS = np.repeat([0, 1, 0, 1], [9, 3, 2, 16])


def test_values_equal_scikit_learn():
    assert confusion_counts(TRUTH, GUESS).tolist() == [[9, 3], [2, 16]]
    assert classification_metrics(TRUTH, GUESS)["value"].to_dict() == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(TRUTH, GUESS),
            "sensitivity": metrics.recall_score(TRUTH, GUESS),
            "specificity": metrics.recall_score(TRUTH, GUESS, pos_label=0),
            "precision": metrics.precision_score(TRUTH, GUESS),
            "negative predictive value": metrics.precision_score(TRUTH, GUESS, pos_label=0),
            "balanced accuracy": metrics.balanced_accuracy_score(TRUTH, GUESS),
            "F1": metrics.f1_score(TRUTH, GUESS),
        }
    )


def test_one_row_a_person_gives_wilsons_interval():
    row = classification_metrics(TRUTH, GUESS).loc["accuracy"]
    assert (row["low"], row["high"]) == pytest.approx(
        binomtest(25, 30).proportion_ci(0.95, "wilson")
    )


@pytest.mark.parametrize("guess", [GUESS, TRUTH])
def test_copies_of_a_person_do_not_narrow_the_interval(guess):
    copies = [np.repeat(column, 6) for column in (TRUTH, guess, np.arange(30))]
    np.testing.assert_allclose(
        classification_metrics(*copies), classification_metrics(TRUTH, guess)
    )


def test_the_interval_covers_the_truth_when_people_differ():
    rng = np.random.default_rng(0)
    people = np.repeat(np.arange(30), 6)
    truth, by_person, by_row = people < 15, [], []
    for _ in range(200):
        guess = truth == (rng.random(180) < rng.beta(0.6, 0.2, 30)[people])
        for covered, owners in ((by_person, people), (by_row, None)):
            row = classification_metrics(truth, guess, owners).loc["accuracy"]
            covered.append(row["low"] <= 0.75 <= row["high"])
    assert np.mean(by_person) > 0.9 > 0.8 > np.mean(by_row)


def test_a_metric_without_rows_is_nan():
    table = classification_metrics(TRUTH, np.zeros(30))
    assert table.loc["precision"].isna().all()
    assert table.loc["F1", "value"] == 0


def test_mismatched_input_is_explained():
    with pytest.raises(InputError, match="29 predictions for 30"):
        classification_metrics(TRUTH, GUESS[1:])
    with pytest.raises(InputError, match="2 people for 30"):
        classification_metrics(TRUTH, GUESS, ["a", "b"])
