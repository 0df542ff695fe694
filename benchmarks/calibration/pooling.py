"""Verdicts on the mean of two to five labs' effects, which may differ."""

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._verdicts import claim_rows
from benchmarks.calibration.differences import CLAIM
from eegnb.stats._meta import pool
from eegnb.stats.estimates import _correction, g_se
from eegnb.stats.verdicts import Estimate

#: The people in each group of each lab.
LABS = ((12, 12), (12, 100), (33, 33, 33), (12, 12, 12, 200), (12, 24, 33, 50, 100))


def _lab(rng: np.random.Generator, effect: float, n: int) -> Estimate:
    control, case = (rng.gamma(4, size=(2, n)) - 4) / 2  # a skewness of 1
    spread = np.sqrt((control.var(ddof=1) + case.var(ddof=1)) / 2)
    g = _correction(2 * n - 2) * (case.mean() + effect - control.mean()) / spread
    return Estimate(g, g_se(g, n, n), 2 * n)


def rows(labs: tuple[int, ...], tau: float, trials: int) -> list[Figure]:
    """Return the rows for labs whose true effects have the standard deviation ``tau``."""
    rng = np.random.default_rng([*labs, round(10 * tau)])
    present, absent = (
        [pool([_lab(rng, rng.normal(g, tau), n) for n in labs]).estimate for _ in range(trials)]
        for g in (CLAIM.value, 0)
    )
    name = f"Pooled g of skewed values, {', '.join(map(str, labs))} a group, τ = {tau:g}"
    return claim_rows(name, CLAIM, present, absent)


def run(trials: int = 2000) -> list[Figure]:
    """Return every row."""
    return [row for labs in LABS for tau in (0, 0.2, 0.4) for row in rows(labs, tau, trials)]
