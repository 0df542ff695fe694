"""Spearman's correlation of a pair, and a whole matrix against the published one."""

import math

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._verdicts import claim_rows, power_row
from eegnb.stats._agreement import matrix_agreement
from eegnb.stats.correlation import _spearman, as_matrix
from eegnb.stats.estimates import correlation_estimate
from eegnb.stats.verdicts import Estimate
from eegnb.studies.correlations.published import CLAIMS, published_pairs

#: The groups' sizes. People are ranked within them.
COHORTS = ((12,), (33,), (100,), (36, 12))
PUBLISHED = as_matrix(published_pairs()).fillna(1).to_numpy()


def people(rng: np.random.Generator, spearman: np.ndarray, n: int) -> np.ndarray:
    """Return skewed values whose rank correlations are ``spearman``, or the nearest possible."""
    spreads, axes = np.linalg.eigh(2 * np.sin(np.pi * spearman / 6))
    return np.exp(rng.normal(size=(n, len(axes))) @ (axes * np.sqrt(spreads.clip(0))).T)


def _name(sizes: tuple[int, ...]) -> str:
    return f"{' + '.join(map(str, sizes))} people"


def _draw(
    rng: np.random.Generator, spearman: np.ndarray, sizes: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    strata = np.repeat(np.arange(len(sizes)), sizes)
    return people(rng, spearman, sum(sizes)) * (1 + 3 * strata[:, None]), strata


def _pair(rng: np.random.Generator, r: float, sizes: tuple[int, ...]) -> Estimate:
    x, strata = _draw(rng, np.array([[1, r], [r, 1]]), sizes)
    found = _spearman(x[:, 0], x[:, 1], strata)["r"]
    return correlation_estimate(found, len(x), ranks=True, covariates=len(sizes) - 1)


def _matrix(rng: np.random.Generator, spearman: np.ndarray, sizes: tuple[int, ...]) -> Estimate:
    x, strata = _draw(rng, spearman, sizes)
    return matrix_agreement(x, PUBLISHED, strata, seed=int(rng.integers(2**31)), resamples=200)


def pair_rows(sizes: tuple[int, ...], trials: int) -> list[Figure]:
    """Return the rows for HFD and alpha power, the strongest pair that is judged."""
    rng, claim = np.random.default_rng(1), CLAIMS[1]
    truths = (math.tanh(claim.value), 0)
    present, absent = ([_pair(rng, r, sizes) for _ in range(trials)] for r in truths)
    return claim_rows(f"Spearman's r of skewed values, {_name(sizes)}", claim, present, absent)


def matrix_rows(sizes: tuple[int, ...], trials: int) -> list[Figure]:
    """Return the rows for the matrix: as published, and with half of every correlation."""
    rng, half = np.random.default_rng(2), (PUBLISHED + np.eye(len(PUBLISHED))) / 2
    present = [_matrix(rng, PUBLISHED, sizes) for _ in range(trials)]
    absent = [_matrix(rng, half, sizes) for _ in range(trials // 4)]
    return claim_rows(f"Matrix of skewed values, {_name(sizes)}", CLAIMS[0], present, absent)


def run(trials: int = 1000) -> list[Figure]:
    """Return every row."""
    rng, weakest = np.random.default_rng(3), CLAIMS[-1]
    r = math.tanh(weakest.value)
    return [
        *(row for sizes in COHORTS for row in pair_rows(sizes, trials)),
        power_row("Spearman's r", weakest, lambda n: _pair(rng, r, (n,)), 12, trials),
        *(row for sizes in COHORTS for row in matrix_rows(sizes, trials)),
        power_row("Matrix", CLAIMS[0], lambda n: _matrix(rng, PUBLISHED, (n,)), 12, trials),
    ]
