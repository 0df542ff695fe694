"""Verdicts on "people can be classified"."""

import math
from dataclasses import replace

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._rates import SIZES
from benchmarks.calibration._verdicts import claim_rows, power_row
from eegnb.stats._accuracy import accuracy_estimate
from eegnb.stats._forest import random_forest
from eegnb.stats.classify import Model, leave_one_out
from eegnb.stats.validation import person_folds
from eegnb.stats.verdicts import Estimate
from eegnb.studies.pmp_vs_hfd.published import CLAIMS

#: Features, channels, the classifier and its C, and whether the values are skewed.
KINDS: dict[str, tuple[int, int, Model, float, bool]] = {
    "one measure": (1, 10, "svm", 1, False),
    "one skewed measure": (1, 4, "svm", 1, True),
    "three measures": (3, 2, "logistic", 1000, False),
}
FOREST = "a forest of ten measures"


def _forest(rng: np.random.Generator, y: np.ndarray, g: float) -> Estimate:
    """Cross-validate in five folds. eegnb's own forest stands in for scikit-learn's slower one."""
    x = rng.normal(size=(len(y), 1)) + g * y[:, None] + rng.normal(size=(len(y), 10)) / 2
    right = np.empty(len(y))
    for train, test in person_folds(np.arange(len(y)), y, seed=0):
        chance, _ = random_forest(x[train], y[train], x[test], 50, 1.0, int(rng.integers(2**31)))
        right[test] = (chance > 0.5) == y[test]
    return accuracy_estimate(right, y, forest=True)


def _draw(rng: np.random.Generator, kind: str, sizes: tuple[int, int], g: float) -> Estimate:
    y = np.repeat([False, True], sizes)
    if kind == FOREST:
        return _forest(rng, y, g)
    features, channels, model, c, skewed = KINDS[kind]
    x = math.sqrt(0.8) * rng.normal(size=(len(y), 1, features))
    x = x + math.sqrt(0.2) * rng.normal(size=(len(y), channels, features))
    x += g / math.sqrt(features) * y[:, None, None]
    x = np.exp(x / 2) if skewed else x
    right = [leave_one_out(x[:, k], y[None], model, c)[0] == y for k in range(channels)]
    return accuracy_estimate(np.mean(right, axis=0), y)


def rows(kind: str, sizes: tuple[int, int], trials: int) -> list[Figure]:
    """Return the rows of one kind of cohort. The truth is the classifier's mean over all trials."""
    rng = np.random.default_rng([7, *sizes, len(kind)])
    present, absent = ([_draw(rng, kind, sizes, g) for _ in range(trials)] for g in (1.0, 0))
    claim = replace(CLAIMS[-1], value=float(np.mean([e.value for e in present])))
    return claim_rows(f"Accuracy from {kind}, {sizes[0]} + {sizes[1]}", claim, present, absent)


def run(trials: int = 2000) -> list[Figure]:
    """Return every row."""
    rng, claim = np.random.default_rng(8), replace(CLAIMS[-1], value=0.69)  # Φ(g / 2) for g = 1

    def draw(n: int) -> Estimate:
        return _draw(rng, "one measure", (n // 2, n - n // 2), 1.0)

    found = [
        row for kind in (*KINDS, FOREST) for sizes in SIZES for row in rows(kind, sizes, trials)
    ]
    return [*found, power_row("Accuracy", claim, draw, 24, trials)]
