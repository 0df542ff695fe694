"""pMP against stumpy, against the published MASS route, and against the processor's limit."""

import numpy as np
import stumpy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from eegnb.measures import pmp
from eegnb.measures._jit import kernel
from eegnb.measures._lanes import LANES, load, repeat, store

from ._harness import Figure, Row, largest_difference, race
from ._mass import mass_pmp
from ._segments import N_SAMPLES, SFREQ, eeg_segments

WINDOW = round(SFREQ)
#: Two multiply-adds for the covariance, a product to normalise it, a comparison with a neighbour.
OPERATIONS_PER_CELL = 4
CHAINS = 6


def naive_pmp(x: np.ndarray, m: int) -> float:
    """Follow the definition, with every distance from its own differences."""
    windows = sliding_window_view(x, m)
    z = (windows - windows.mean(axis=1, keepdims=True)) / windows.std(axis=1, keepdims=True)
    medians = []
    for (profile,) in (cdist(query[np.newaxis], z) for query in z):
        inner = profile[1:-1]
        medians.append(np.median(inner[(inner < profile[:-2]) & (inner < profile[2:])]))
    return float(np.mean(medians))


@kernel()
def _multiply_add(values: np.ndarray, rounds: int) -> None:
    """Keep the multipliers full: independent chains in registers, with no memory traffic."""
    a, b, c = load(values, 0), load(values, 1), load(values, 2)
    d, e, f = load(values, 3), load(values, 4), load(values, 5)
    h = repeat(values[-1])
    for _ in range(rounds):
        a, b, c, d, e, f = a * h + h, b * h + h, c * h + h, d * h + h, e * h + h, f * h + h
    store(values, 0, a + b + c + d + e + f)


def run() -> list[Row | Figure]:
    """Time all four in turn on the same segments."""
    segments, source = eeg_segments(4)
    rounds = 1_000_000
    seconds, (values, by_mass, _, _) = race(
        [
            lambda: [pmp(x, SFREQ) for x in segments],
            lambda: [mass_pmp(x, WINDOW) for x in segments],
            lambda: [stumpy.stump(x, WINDOW) for x in segments],
            lambda: _multiply_add(np.full(2 * LANES, 0.5), rounds),
        ]
    )
    ours, mass, stump = (spent / len(segments) for spent in seconds[:3])
    rate = rounds * CHAINS * LANES / seconds[3]
    limit = OPERATIONS_PER_CELL * (N_SAMPLES - WINDOW + 1) ** 2 / rate
    from_naive = largest_difference(values[0], naive_pmp(segments[0], WINDOW))
    from_mass = largest_difference(values, by_mass)
    other_result = "stump computes less, so the difference is from the naive definition"
    return [
        Row("pMP", "stumpy.stump", 10, ours, stump, from_naive, note=f"{source}; {other_result}"),
        Row("pMP", "NumPy MASS", 100, ours, mass, from_mass, note=source),
        Figure("One core's peak of float64 multiply-adds", rate / 1e9, "billion/s"),
        Figure(
            "pMP's arithmetic at that peak",
            limit * 1e3,
            "ms",
            note=f"{OPERATIONS_PER_CELL} operations a pair of windows; nothing for the medians",
        ),
        Figure("pMP's time over that limit", ours / limit, "×"),
    ]
