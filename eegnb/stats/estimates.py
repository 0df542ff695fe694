"""Standardised differences and correlations as estimates: from data, or from printed figures."""

import math

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from eegnb.stats.model import fit
from eegnb.stats.verdicts import Estimate


def _correction(df: float) -> float:
    return 1 - 3 / (4 * df - 1)


def g_se(g: float, n_control: int, n_case: int) -> float:
    """Return the standard error of Hedges' g in two independent groups."""
    return math.sqrt(1 / n_control + 1 / n_case + g**2 / (2 * (n_control + n_case)))


def g_from_means(control: tuple[float, float, int], case: tuple[float, float, int]) -> float:
    """Return Hedges' g from each group's mean, standard deviation and size."""
    (m0, s0, n0), (m1, s1, n1) = control, case
    df = n0 + n1 - 2
    return _correction(df) * (m1 - m0) / math.sqrt(((n0 - 1) * s0**2 + (n1 - 1) * s1**2) / df)


def g_from_rank_p(p: float, n_control: int, n_case: int) -> float:
    """Return the size of Hedges' g that gives a two-sided Mann–Whitney p, for normal values."""
    spread = math.sqrt((n_control + n_case + 1) / (12 * n_control * n_case))
    auc = 0.5 + float(stats.norm.isf(p / 2)) * spread
    return _correction(n_control + n_case - 2) * math.sqrt(2) * float(special.ndtri(auc))


def g_from_t_p(p: float, n_control: int, n_case: int) -> float:
    """Return the size of Hedges' g that gives a two-sided p in Student's t-test."""
    df = n_control + n_case - 2
    return _correction(df) * float(stats.t.isf(p / 2, df)) * math.sqrt(1 / n_control + 1 / n_case)


def effect_estimate(g: float, se: float, t: float, df: float, n: int) -> Estimate:
    """Return Hedges' g with the noncentral t interval, which excludes 0 just when ``t`` is large.

    Parameters
    ----------
    g, se
        The standardised effect and its standard error.
    t, df
        The t statistic of the same effect, and its degrees of freedom.
    n
        The people in all.

    Returns
    -------
    Estimate
    """
    if not all(map(math.isfinite, (g, se, t, df))):
        return Estimate(math.nan, math.nan, n)
    # g is t in other units. At 0 that ratio is not defined, and the error of g is the same thing.
    unit = abs(g / t) / _correction(max(n - 2, 2)) if abs(t) > 1e-6 else se

    def end(share: float) -> float:
        def gap(shift: float) -> float:
            below = float(special.nctdtr(df, shift, t))
            return (below if math.isfinite(below) else float(shift < t)) - share

        reach = 4 * math.sqrt(1 + t**2 / df) + 2
        return unit * float(optimize.brentq(gap, t - reach, t + reach, xtol=1e-6))

    return Estimate(g, se, n, df, (end(0.975), end(0.025)), planning_se=unit)


def effect_estimates(fitted: pd.DataFrame) -> list[Estimate]:
    """Return `effect_estimate` for each row of what `eegnb.compare` gave."""
    columns = fitted[["g", "g_se", "t", "df"]].to_numpy(float)
    sizes = fitted["n"].fillna(0).astype(int)
    return [
        effect_estimate(g, se, t, df, n) for (g, se, t, df), n in zip(columns, sizes, strict=True)
    ]


def effect_difference(
    first: np.ndarray,
    second: np.ndarray,
    is_case: np.ndarray,
    covariates: pd.DataFrame | None = None,
) -> Estimate:
    """Return Hedges' g of one measure less that of another, in the same people.

    Parameters
    ----------
    first, second
        Each person's two values.
    is_case
        True for the people of the case group.
    covariates
        A row a person, with the columns to adjust for.

    Returns
    -------
    Estimate
    """
    n, values = len(is_case), np.column_stack([first, second])
    within = values.copy()
    for side in (is_case, ~is_case):
        within[side] -= within[side].mean(axis=0) if side.any() else 0
    spread = np.sqrt((within**2).sum(axis=0) / max(n - 2, 1))
    if not (spread > 0).all():
        return Estimate(math.nan, math.nan, n)
    standard = values / spread
    people = (
        pd.DataFrame(index=range(n)) if covariates is None else covariates.reset_index(drop=True)
    )
    names = list(people)
    people = people.assign(subject=np.arange(n).astype(str), group=np.where(is_case, "b", "a"))
    columns = {"first": standard[:, 0], "second": standard[:, 1], "gap": standard @ [1, -1]}
    table = pd.concat(
        people[["subject"]].assign(measure="standardised", channel=name, value=value)
        for name, value in columns.items()
    )
    fitted = fit(table, people, "group", ["a", "b"], names, 0, 0, {}).set_index("channel")
    gap, (g1, g2) = fitted.loc["gap"], fitted["value"][["first", "second"]]
    # Both standard deviations are estimates too; this is each person's share in their error.
    shares = (within / spread) ** 2 @ [g1, -g2] / 2
    of_spreads = sum(shares[side].var(ddof=1) * side.sum() for side in (is_case, ~is_case)) / n**2
    scale = _correction(n - 2)
    return Estimate(
        scale * gap["value"], scale * math.sqrt(gap["se"] ** 2 + of_spreads), n, gap["df"]
    )


def correlation_estimate(r: float, n: int, *, ranks: bool = False, covariates: int = 0) -> Estimate:
    """Return a correlation as Fisher's z.

    Parameters
    ----------
    r, n
        The correlation and the number of people.
    ranks
        Whether it is Spearman's, which gets Bonett and Wright's larger variance.
    covariates
        How many numbers were regressed out of both sides first.

    Returns
    -------
    Estimate
    """
    lost = 3 + covariates
    if n <= lost or not math.isfinite(r):
        return Estimate(math.nan, math.nan, n)
    r = min(max(r, -0.9999), 0.9999)
    se = math.sqrt((1 + r**2 / 2 if ranks else 1) / (n - lost))
    return Estimate(math.atanh(r), se, n, lost=lost)
