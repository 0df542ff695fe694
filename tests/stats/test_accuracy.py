import numpy as np
import pytest

from benchmarks.calibration import accuracies
from eegnb.stats._accuracy import accuracy_estimate
from eegnb.stats.metrics import proportion_interval


def test_far_from_chance_it_is_wilsons_interval_of_the_balanced_accuracy():
    is_case, right = np.arange(400) % 2 == 0, np.arange(400) >= 40
    estimate = accuracy_estimate(right, is_case)
    assert estimate.interval == pytest.approx(proportion_interval(360, 400), abs=1e-3)


def test_naming_the_larger_group_or_doing_worse_is_chance():
    is_case = np.arange(88) >= 66
    assert accuracy_estimate(~is_case, is_case).value == 0.5
    worse = accuracy_estimate(np.arange(88) % 5 == 0, is_case)
    assert worse.value == 0.5 and worse.interval[0] < 0.5 < worse.interval[1]


def test_people_without_a_prediction_are_not_counted():
    assert accuracy_estimate([1, 0, 1, np.nan, 1, 1, 1, 0], np.arange(8) < 4).n == 7
    assert not accuracy_estimate([1, 0, 1, 1], np.arange(4) < 2).usable


def test_wrong_verdicts_are_rare():
    rows = accuracies.rows("one measure", (12, 12), trials=300)
    assert [row.what for row in rows[1:] if row.verdict == "MISSED"] == []
