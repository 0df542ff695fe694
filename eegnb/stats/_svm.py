"""Held-out predictions of a linear soft-margin SVM, standardised and class-weighted in each fold.

The leave-one-out kernels take ``x`` (people, features), standardised over all people, ``spread``
(people, features), the SD of each feature without that person, and ``labels`` (labellings, people).
They return the prediction for each person by the model that never saw them. The intercept is free,
so a fold's mean changes nothing and only its SD matters. `svm_splits` takes one labelling, and a
row of ``spread`` and of ``train`` (splits, people) for each split.

Each class carries half of a fold's weight, as with scikit-learn's ``class_weight="balanced"``.
"""

import numpy as np
from numpy.typing import NDArray

from eegnb.measures._jit import kernel
from eegnb.measures._signals import Floats

Bools = NDArray[np.bool_]

#: LIBSVM's tolerance, and a finer one for a person who lies close to the boundary.
_ROUGH, _FINE, _CLOSE = 1e-3, 1e-6, 0.1
_MAX_STEPS = 100_000
#: A decision this near to zero is a tie, and names the control group however it was rounded.
TIE = 1e-9


@kernel()
def class_weights(y: Bools, n_cases: int, n_controls: int, c: float, weights: Floats) -> None:
    """Fill in ``c`` times each person's weight, in a training set of these sizes."""
    half = c * (n_cases + n_controls) / 2
    of_case, of_control = half / n_cases, half / n_controls
    for k in range(len(y)):
        weights[k] = of_case if y[k] else of_control


@kernel()
def _rising_weight(upper: Floats, lower: Floats, total: float, c: float) -> float:
    """Return the size of the best weight, for sorted classes of which ``upper`` lies higher.

    Give each person as many units of weight as the other class has people, and let each unit cost
    ``c``. With the intercept minimised out, the hinge loss is ``sum(max(0, 2 - w * gap))`` over
    pairs that match the k-th lowest unit of ``upper`` with the k-th highest of ``lower``. The gaps
    rise with k and add up to ``total``, so pairs leave the sum from the last one down as w grows.
    """
    i, j = len(upper) - 1, 0
    left_i, left_j = len(lower), len(upper)
    kink = 0.0
    while i >= 0:
        gap, units = upper[i] - lower[j], min(left_i, left_j)
        if gap <= 0 or c * total * gap <= 2:
            break
        kink = 2 / gap
        total -= units * gap
        left_i, left_j = left_i - units, left_j - units
        if left_i == 0:
            i, left_i = i - 1, len(lower)
        if left_j == 0:
            j, left_j = j + 1, len(upper)
    return max(c * total, kink)


@kernel()
def _intercept(cases: Floats, controls: Floats, w: float) -> float:
    """Return the middle of the range of best intercepts, as LIBSVM does.

    The slope of the loss starts at minus the cases' weight, and gains each person's at their hinge.
    """
    n_cases, n_controls = len(cases), len(controls)
    i = j = 0
    slope, current = -n_cases * n_controls, 0.0
    while True:
        a = b = np.inf
        if i < n_cases:
            a = 1 - w * cases[n_cases - 1 - i if w > 0 else i]
        if j < n_controls:
            b = -1 - w * controls[n_controls - 1 - j if w > 0 else j]
        if slope == 0:
            return (current + min(a, b)) / 2
        current = min(a, b)
        slope += n_controls if a <= b else n_cases
        if slope > 0:
            return current
        i += a <= b
        j += a > b


@kernel()
def _line(cases: Floats, controls: Floats, c: float) -> tuple[float, float]:
    """Return the exact weight and intercept for one feature, from its sorted classes."""
    n_cases, n_controls = len(cases), len(controls)
    total = n_controls * cases.sum() - n_cases * controls.sum()
    unit = c * (n_cases + n_controls) / (2 * n_cases * n_controls)
    upper, lower = (cases, controls) if total > 0 else (controls, cases)
    w = np.sign(total) * _rising_weight(upper, lower, abs(total), unit)
    return w, _intercept(cases, controls, w)


@kernel()
def svm_one_feature(x: Floats, spread: Floats, labels: Bools, c: float) -> Bools:
    """Solve each fold exactly, in one pass over the sorted values."""
    n = len(x)
    order = np.argsort(x[:, 0])
    predicted = np.empty(labels.shape, np.bool_)
    classes = np.empty((2, n))
    for row in range(len(labels)):
        y = labels[row]
        for held in range(n):
            n_cases = n_controls = 0
            for k in order:
                # Written to both and kept in one: a branch on shuffled labels is never predicted.
                classes[1, n_cases] = classes[0, n_controls] = x[k, 0]
                n_cases += y[k] & (k != held)
                n_controls += (not y[k]) & (k != held)
            if n_cases == 0 or n_controls == 0:
                predicted[row, held] = n_cases > 0
                continue
            cases, controls = classes[1, :n_cases], classes[0, :n_controls]
            w, intercept = _line(cases, controls, c / spread[held, 0] ** 2)
            predicted[row, held] = w * x[held, 0] + intercept > TIE
    return predicted


@kernel()
def _optimise(gram: Floats, y: Bools, beta: Floats, c: Floats, tolerance: float) -> float:
    """Improve the signed dual weights in place, a pair at a time, and return the intercept.

    ``c`` bounds each person's weight, and is 0 for those who are held out.
    """
    n = len(y)
    wanted = np.empty(n)  # the intercept that would put each person on their margin
    for k in range(n):
        wanted[k] = 1.0 if y[k] else -1.0
    for m in range(n):
        for k in range(n):
            wanted[k] -= gram[m, k] * beta[m]
    highest = lowest = 0.0
    for _ in range(_MAX_STEPS):
        i, highest = -1, -np.inf
        for k in range(n):
            if beta[k] < c[k] * y[k] and wanted[k] > highest:
                i, highest = k, wanted[k]
        j, lowest, best, step = -1, np.inf, 0.0, 0.0
        for k in range(n):
            if beta[k] > c[k] * y[k] - c[k]:
                lowest = min(lowest, wanted[k])
                gap = highest - wanted[k]
                curvature = max(gram[i, i] + gram[k, k] - 2 * gram[i, k], 1e-12)
                if gap > 0 and gap * gap > best * curvature:
                    j, best, step = k, gap * gap / curvature, gap / curvature
        if highest - lowest < tolerance:
            break
        top, bottom = c[i] * y[i], c[j] * y[j] - c[j]
        step = min(step, top - beta[i], beta[j] - bottom)
        # Rounding must not leave a weight a hair inside its bound, where it would count as free.
        beta[i] = top if top - beta[i] - step < 1e-12 * c[i] else beta[i] + step
        beta[j] = bottom if beta[j] - bottom - step < 1e-12 * c[j] else beta[j] - step
        for k in range(n):
            wanted[k] -= step * (gram[i, k] - gram[j, k])
    return (highest + lowest) / 2


@kernel()
def _fill_gram(gram: Floats, x: Floats, spread: Floats) -> None:
    gram[:] = 0
    for f in range(x.shape[1]):
        column = x[:, f] / spread[f]
        for k in range(len(x)):
            for m in range(len(x)):
                gram[k, m] += column[k] * column[m]


@kernel()
def svm_many_features(x: Floats, spread: Floats, labels: Bools, c: float) -> Bools:
    """Solve each fold by sequential minimal optimisation, starting from the fit to everyone."""
    n = len(x)
    predicted = np.empty(labels.shape, np.bool_)
    gram = np.empty((n, n))
    _fill_gram(gram, x, np.ones(x.shape[1]))
    whole, bounds = np.zeros(labels.shape), np.empty(n)
    for row in range(len(labels)):
        n_cases = labels[row].sum()
        if 0 < n_cases < n:
            class_weights(labels[row], n_cases, n - n_cases, c, bounds)
            _optimise(gram, labels[row], whole[row], bounds, _ROUGH)
    for held in range(n):
        _fill_gram(gram, x, spread[held])
        for row in range(len(labels)):
            # Without one person, the other class's bound falls by this factor.
            y, beta = labels[row], whole[row] * ((n - 1) / n)
            n_cases = y.sum() - y[held]
            if n_cases == 0 or n_cases == n - 1:
                predicted[row, held] = n_cases > 0
                continue
            class_weights(y, n_cases, n - 1 - n_cases, c, bounds)
            bounds[held] = 0.0
            # The weights must sum to zero, so the other class gives up what the held person had.
            owed, beta[held] = abs(beta[held]), 0.0
            for k in range(n):
                if y[k] != y[held]:
                    taken = min(owed, abs(beta[k]))
                    owed -= taken
                    left = abs(beta[k]) - taken
                    left = bounds[k] if left > bounds[k] - 1e-12 * c else left
                    beta[k] = np.sign(beta[k]) * left if left > 1e-12 * c else 0.0
            for tolerance in (_ROUGH, _FINE):
                decision = _optimise(gram, y, beta, bounds, tolerance)
                for k in range(n):
                    decision += gram[held, k] * beta[k]
                if abs(decision) > _CLOSE:
                    break
            predicted[row, held] = decision > TIE
    return predicted


@kernel()
def _one_feature_splits(x: Floats, spread: Floats, y: Bools, train: Bools, c: float) -> Bools:
    n = len(x)
    order = np.argsort(x[:, 0])
    predicted = np.empty(train.shape, np.bool_)
    classes = np.empty((2, n))
    for split in range(len(train)):
        n_cases = n_controls = 0
        for k in order:
            classes[1, n_cases] = classes[0, n_controls] = x[k, 0]
            n_cases += y[k] & train[split, k]
            n_controls += (not y[k]) & train[split, k]
        cases, controls = classes[1, :n_cases], classes[0, :n_controls]
        w, intercept = _line(cases, controls, c / spread[split, 0] ** 2)
        for k in range(n):
            predicted[split, k] = w * x[k, 0] + intercept > TIE
    return predicted


def svm_splits(x: Floats, spread: Floats, y: Bools, train: Bools, c: float) -> Bools:
    """Predict everyone from each training set, which must hold both classes."""
    if x.shape[1] == 1:
        return _one_feature_splits(x, spread, y, train, c)
    predicted, bounds = np.empty(train.shape, np.bool_), np.empty(len(y))
    for split, rows in enumerate(train):
        scaled, beta = x / spread[split], np.zeros(len(y))
        gram = scaled @ scaled.T
        class_weights(y, y[rows].sum(), (~y[rows]).sum(), c, bounds)
        intercept = _optimise(gram, y, beta, bounds * rows, _FINE)
        predicted[split] = gram @ beta + intercept > TIE
    return predicted
