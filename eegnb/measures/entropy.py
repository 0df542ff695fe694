"""Sample entropy and approximate entropy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegnb.measures._jit import kernel
from eegnb.measures._signals import (
    Floats,
    along_last_axis,
    check_count,
    check_positive,
    unit_scale,
)
from eegnb.measures.registry import Measure, register, shared_step

Counts = NDArray[np.int64]
Ranks = NDArray[np.int32]


def sample_entropy(x: ArrayLike, *, m: int = 2, r: float = 0.2) -> Floats:
    """Compute sample entropy: how seldom stretches that match go on matching.

    It is ``log(B / A)``. Among the first ``n - m`` templates, B pairs match over m samples and A
    over m + 1. Two templates match if no two of their corresponding samples differ by more than
    the tolerance; a template is not paired with itself.

    Parameters
    ----------
    x
        Signals of shape ``(..., n)``, with at least ``m + 2`` samples, in any unit.
    m
        The length of a template in samples.
    r
        The tolerance, in population standard deviations of the segment.

    Returns
    -------
    ndarray
        Shape ``(...)``. NaN, with a warning, for a segment that is flat, is not finite or has no
        match at all.

    References
    ----------
    Richman and Moorman (2000), American Journal of Physiology 278, H2039–H2049.

    Examples
    --------
    >>> float(sample_entropy([1, 2, 3] * 20))
    0.0
    """
    m, r = check_count(m, "m", 1), check_positive(r, "r")
    undefined = f"have no two matching stretches of {m + 1} samples (use longer ones, or raise r)"
    return along_last_axis(lambda rows: _entropies(rows, m, r)[:, 0], x, "SampEn", m + 2, undefined)


def approximate_entropy(x: ArrayLike, *, m: int = 2, r: float = 0.2) -> Floats:
    """Compute approximate entropy, the forerunner of `sample_entropy`.

    It is ``phi(m) - phi(m + 1)``, where phi is the mean logarithm of the share of templates that
    match a template, itself included.

    Parameters
    ----------
    x
        Signals of shape ``(..., n)``, with at least ``m + 2`` samples, in any unit.
    m
        The length of a template in samples.
    r
        The tolerance, in population standard deviations of the segment.

    Returns
    -------
    ndarray
        Shape ``(...)``. NaN, with a warning, for a flat or non-finite segment.

    References
    ----------
    Pincus (1991), Proceedings of the National Academy of Sciences 88, 2297–2301.

    Examples
    --------
    >>> bool(abs(approximate_entropy([1, 2, 3] * 20)) < 0.001)
    True
    """
    m, r = check_count(m, "m", 1), check_positive(r, "r")
    return along_last_axis(lambda rows: _entropies(rows, m, r)[:, 1], x, "ApEn", m + 2)


@shared_step
def _entropies(rows: Floats, m: int, r: float) -> Floats:
    """Return the sample entropy and the approximate entropy of each row."""
    values = np.empty((len(rows), 2))
    for out, row in zip(values, rows, strict=True):
        short, long = _matches(row, m, r)
        # The last short template has no long one: take out its row and column, then the diagonal.
        pairs = short.sum() - (2 * short[-1] - 1) - len(long)
        with np.errstate(all="ignore"):
            out[0] = np.log(pairs / (long.sum() - len(long)))
        out[1] = np.log(short / len(short)).mean() - np.log(long / len(long)).mean()
    return values


def _matches(segment: Floats, m: int, r: float) -> tuple[Counts, Counts]:
    """Count the matches of every template of m and of m + 1 samples, itself included."""
    segment = unit_scale(segment)
    return _count_matches(segment, np.argsort(segment), m, r * float(segment.std()))


@kernel()
def _count_matches(x: Floats, order: Counts, m: int, tolerance: float) -> tuple[Counts, Counts]:
    """Count on ranks, where the samples within the tolerance of a sample are one interval.

    With the templates sorted by their first sample, only that interval of them can match, and
    checking each further sample is a comparison of small integers along contiguous memory.
    """
    n = len(x)
    rank, low, high = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    start = stop = 0
    for position in range(n):
        i = order[position]
        while x[i] - x[order[start]] > tolerance:
            start += 1
        while stop < n and x[order[stop]] - x[i] <= tolerance:
            stop += 1
        rank[i], low[i], high[i] = position, start, stop

    # ahead[t, p] is the rank of the sample t after the one of rank p; past the end nothing matches.
    ahead = np.empty((m + 1, n), np.int32)
    for t in range(m + 1):
        for position in range(n):
            i = order[position] + t
            ahead[t, position] = rank[i] if i < n else -1

    short, long = np.empty(n - m + 1, np.int64), np.empty(n - m, np.int64)
    alive = np.empty(n, np.int32)
    for i in order:
        if i > n - m:
            continue
        start, stop = low[i], high[i]
        alive[: stop - start] = 1
        count = stop - start
        for t in range(1, m):
            count = _narrow(alive, ahead[t, start:stop], low[i + t], high[i + t])
        short[i] = count
        if i < n - m:
            long[i] = _narrow(alive, ahead[m, start:stop], low[i + m], high[i + m])
    return short, long


@kernel(_nrt=False)
def _narrow(alive: Ranks, ranks: Ranks, low: int, high: int) -> int:
    """Keep alive the candidates whose rank is in the interval, and count them."""
    count = np.int32(0)
    for j in range(len(ranks)):
        keep = np.int32(alive[j] & (low <= ranks[j]) & (ranks[j] < high))
        alive[j] = keep
        count = np.int32(count + keep)
    return int(count)


register(
    Measure(
        "sampen",
        "SampEn",
        "",
        sample_entropy,
        "Sample entropy: how seldom two stretches that look alike stay alike for one more sample. "
        "A predictable signal gives low values.",
        reference="Richman and Moorman (2000), American Journal of Physiology 278, H2039–H2049",
    ),
    Measure(
        "apen",
        "ApEn",
        "",
        approximate_entropy,
        "Approximate entropy: like sample entropy, but each stretch also matches itself, which "
        "makes short segments look more regular.",
        reference="Pincus (1991), Proceedings of the National Academy of Sciences 88, 2297–2301",
    ),
)
