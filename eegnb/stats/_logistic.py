"""Held-out predictions of ridge logistic regression, standardised and class-weighted in each fold.

The arguments are those of the kernels in `eegnb.stats._svm`. Standardising a fold is the same as
weighting the penalty of each feature by its variance in that fold, so the data are never rescaled.
"""

import numpy as np
from numpy.typing import NDArray

from eegnb.measures._jit import FASTMATH, kernel
from eegnb.measures._signals import Floats
from eegnb.stats._svm import TIE, class_weights

Bools = NDArray[np.bool_]

_MAX_STEPS = 200


@kernel(fastmath=FASTMATH, inline="always")
def _derivatives(
    z: Floats, y: Bools, theta: Floats, weights: Floats, terms: Floats, system: Floats
) -> None:
    """Fill ``system`` with the Hessian (lower half) and, in the row under it, minus the gradient.

    ``terms`` receives each person's weighted residual and curvature.
    """
    d, n = z.shape
    for k in range(n):
        logit = 0.0
        for a in range(d):
            logit += z[a, k] * theta[a]
        p = 1 / (1 + np.exp(-logit))
        terms[0, k] = (y[k] - p) * weights[k]
        terms[1, k] = p * (1 - p) * weights[k]
    for a in range(d):
        total = 0.0
        for k in range(n):
            total += terms[0, k] * z[a, k]
        system[d, a] = total
        for b in range(a + 1):
            total = 0.0
            for k in range(n):
                total += terms[1, k] * z[a, k] * z[b, k]
            system[a, b] = total


@kernel(fastmath=FASTMATH, inline="always")
def _newton_step(
    z: Floats, theta: Floats, penalty: Floats, held: int, system: Floats, moves: Floats
) -> tuple[float, float]:
    """Move ``theta``; return the largest change of a logit and a bound on the held one's error.

    The loss's third derivative is bounded by its second. So once no logit moves by more than 0.5,
    the held logit lies within that move, times the Newton decrement, times the held person's norm
    under the inverse Hessian, of its final value.
    """
    d, n = z.shape
    for a in range(d):
        system[a, a] += penalty[a]
        system[d, a] -= penalty[a] * theta[a]
        system[d + 1, a] = z[a, held]
    # Cholesky, with reciprocals on the diagonal; the last two rows are forward-solved on the way.
    decrement = leverage = 0.0
    for b in range(d):
        for a in range(b, d + 2):
            total = system[a, b]
            for k in range(b):
                total -= system[a, k] * system[b, k]
            system[a, b] = 1 / np.sqrt(max(total, 1e-300)) if a == b else total * system[b, b]
        decrement += system[d, b] ** 2
        leverage += system[d + 1, b] ** 2
    for k in range(n):
        moves[k] = 0.0
    for a in range(d - 1, -1, -1):
        step = system[d, a]
        for k in range(a + 1, d):
            step -= system[k, a] * system[d, k]
        step *= system[a, a]
        system[d, a] = step
        for k in range(n):
            moves[k] += step * z[a, k]
    largest = 0.0
    for k in range(n):
        largest = max(largest, abs(moves[k]) * (k != held))
    # A step of this length always lowers the loss, where a full one can overshoot.
    length = 1.0 if largest < 1 else np.log1p(largest) / largest
    for a in range(d):
        theta[a] += length * system[d, a]
    return largest, largest * np.sqrt(decrement * leverage)


@kernel(fastmath=FASTMATH)
def _fit(
    z: Floats,
    y: Bools,
    theta: Floats,
    weights: Floats,
    penalty: Floats,
    tolerance: float,
    terms: Floats,
    system: Floats,
    moves: Floats,
) -> None:
    """Take Newton's steps until no logit moves by ``tolerance``."""
    for _ in range(_MAX_STEPS):
        _derivatives(z, y, theta, weights, terms, system)
        if _newton_step(z, theta, penalty, -1, system, moves)[0] < tolerance:
            break


@kernel(fastmath=FASTMATH)
def logistic(x: Floats, spread: Floats, labels: Bools, c: float) -> Bools:
    """Run Newton's method from the fit to everyone until the held person's side is certain."""
    n, d = x.shape[0], x.shape[1] + 1
    z, penalties = np.ones((d, n)), np.zeros((n + 1, d))
    for a in range(1, d):
        penalties[n, a] = 1 / c
        for k in range(n):
            z[a, k] = x[k, a - 1]
            penalties[k, a] = spread[k, a - 1] ** 2 / c
    predicted = np.empty(labels.shape, np.bool_)
    whole, theta, moves = np.empty(d), np.empty(d), np.empty(n)
    weights, terms, system = np.empty(n), np.empty((2, n)), np.zeros((d + 2, d))
    whole_terms, whole_system = np.empty((2, n)), np.zeros((d + 2, d))
    for row in range(len(labels)):
        y = labels[row]
        all_cases = y.sum()
        whole[:] = 0
        if 0 < all_cases < n:
            class_weights(y, all_cases, n - all_cases, 1.0, weights)
            _fit(z, y, whole, weights, penalties[n], 0.1, terms, system, moves)  # only a start
        for held_case in (False, True):  # the weights depend only on the held person's class
            n_cases = all_cases - held_case
            if not 0 < n_cases < n - 1:
                for held in range(n):
                    if y[held] == held_case:
                        predicted[row, held] = n_cases > 0
                continue
            class_weights(y, n_cases, n - 1 - n_cases, 1.0, weights)
            _derivatives(z, y, whole, weights, whole_terms, whole_system)
            for held in range(n):
                if y[held] != held_case:
                    continue
                for a in range(d):
                    theta[a] = whole[a]
                    system[d, a] = whole_system[d, a] - whole_terms[0, held] * z[a, held]
                    curvature = whole_terms[1, held] * z[a, held]
                    for b in range(a + 1):
                        system[a, b] = whole_system[a, b] - curvature * z[b, held]
                logit, own = 0.0, weights[held]
                weights[held] = 0.0
                for _ in range(_MAX_STEPS):
                    largest, error = _newton_step(z, theta, penalties[held], held, system, moves)
                    logit = 0.0
                    for a in range(d):
                        logit += z[a, held] * theta[a]
                    if largest < 1e-8 or (largest < 0.5 and error < abs(logit)):
                        break
                    _derivatives(z, y, theta, weights, terms, system)
                weights[held] = own
                predicted[row, held] = logit > TIE
    return predicted


@kernel(fastmath=FASTMATH)
def logistic_splits(x: Floats, spread: Floats, y: Bools, train: Bools, c: float) -> Bools:
    """Predict everyone from each training set, which must hold both classes."""
    n, d = x.shape[0], x.shape[1] + 1
    z, penalty, theta = np.ones((d, n)), np.zeros(d), np.zeros(d)
    for a in range(1, d):
        for k in range(n):
            z[a, k] = x[k, a - 1]
    predicted = np.empty(train.shape, np.bool_)
    weights, moves = np.empty(n), np.empty(n)
    terms, system = np.empty((2, n)), np.zeros((d + 2, d))
    for split in range(len(train)):
        n_cases = n_controls = 0
        for k in range(n):
            n_cases += y[k] & train[split, k]
            n_controls += (not y[k]) & train[split, k]
        class_weights(y, n_cases, n_controls, 1.0, weights)
        for k in range(n):
            weights[k] *= train[split, k]
        theta[:] = 0
        for a in range(1, d):
            penalty[a] = spread[split, a - 1] ** 2 / c
        _fit(z, y, theta, weights, penalty, 1e-3, terms, system, moves)
        for k in range(n):
            logit = 0.0
            for a in range(d):
                logit += z[a, k] * theta[a]
            predicted[split, k] = logit > TIE
    return predicted
