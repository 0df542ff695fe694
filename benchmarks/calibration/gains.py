"""Whether a marker is said to add to the spectrum, where it does and where it does not."""

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._rates import SIZES, coverage, error_rate, share
from eegnb.stats._gain import mean_over_people, share_right
from eegnb.stats.groups import holm
from eegnb.stats.verdicts import Estimate

#: The groups' difference in the spectrum, and in what the first marker has beyond it.
TRUTHS = {"no difference": (0, 0), "spectrum only": (1, 0), "phases only": (0, 1.5)}
_MARKERS, _REPEATS = 4, 5


def _gains(
    rng: np.random.Generator, sizes: tuple[int, int], spectrum: float, phases: float
) -> list[Estimate]:
    y, people = np.repeat([False, True], sizes), np.arange(sum(sizes))
    base = rng.normal(size=(len(y), 1)) + spectrum * y[:, None] + rng.normal(size=(len(y), 8)) / 2
    rests = (rng.gamma(4, size=(_MARKERS, len(y))) - 4) / 2  # a skewness of 1
    rests[0] += phases * y
    without = share_right(base, y, people, _REPEATS, 0)
    scores = (share_right(np.c_[base, rest], y, people, _REPEATS, 0) for rest in rests)
    return [mean_over_people(own - without, y, people) for own in scores]


def rows(truth: str, sizes: tuple[int, int], trials: int) -> list[Figure]:
    """Return how often a marker wins, and the coverage of the first one's mean gain."""
    rng = np.random.default_rng([*sizes, len(truth), TRUTHS[truth][0]])
    found = [_gains(rng, sizes, *TRUTHS[truth]) for _ in range(trials)]
    gains = np.array([[e.value for e in own] for own in found])
    adds = (gains > 0) & (np.array([holm([e.p for e in own]) for own in found]) < 0.05)
    name, real = f"Gain, {sizes[0]} + {sizes[1]}, {truth}", int(TRUTHS[truth][1] > 0)
    mean = gains[:, 0].mean()
    return [
        error_rate(f"{name}: a useless marker wins", adds[:, real:].any(axis=1)),
        coverage(f"{name}: coverage", [a <= mean <= b for a, b in (f[0].interval for f in found)]),
        *[share(f"{name}: the true marker wins", adds[:, 0])] * real,
    ]


def run(trials: int = 500) -> list[Figure]:
    """Return every row."""
    return [row for truth in TRUTHS for sizes in SIZES for row in rows(truth, sizes, trials)]
