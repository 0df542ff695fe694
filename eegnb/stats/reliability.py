"""How far repeated recordings of one person agree, and how far people differ."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, stats

from eegnb.errors import InputError
from eegnb.stats._logarithms import takes_logarithm

#: Koo and Li (2016) call reliability excellent when the whole interval lies above this.
EXCELLENT = 0.9

_KEYS = ["measure", "channel"]


@dataclass(frozen=True)
class ICC:
    """Two-way intraclass correlations for absolute agreement, with their intervals.

    Attributes
    ----------
    average, average_low, average_high
        The reliability of a person's mean over their visits, ICC(A,k).
    single, single_low, single_high
        The reliability of one recording, ICC(A,1).
    n_people, n_visits, n_missing
        The rows and columns that hold a value, and the gaps among them.
    """

    average: float
    average_low: float
    average_high: float
    single: float
    single_low: float
    single_high: float
    n_people: int
    n_visits: int
    n_missing: int


def _mean_of(k: float, single: float) -> float:
    """Step a reliability up to a mean of ``k`` (Spearman–Brown), which has a pole below zero."""
    denominator = 1 + (k - 1) * single
    return -np.inf if denominator <= 0 else float(k * single / denominator)


def _residual(x: NDArray[np.float64], seen: NDArray[np.bool_]) -> tuple[float, int]:
    """Return the residual sum of squares of person + visit, and its degrees of freedom."""
    person, visit = np.nonzero(seen)
    # Taking out each person's mean first leaves a fit of only as many columns as visits.
    share = seen / seen.sum(axis=1, keepdims=True)
    design = np.eye(x.shape[1])[visit] - share[person]
    centred = (x - np.nanmean(x, axis=1, keepdims=True))[seen]
    effects, _, rank, _ = np.linalg.lstsq(design, centred, rcond=1e-10)
    return float(np.sum((centred - design @ effects) ** 2)), len(centred) - len(x) - int(rank)


def _between_people(
    x: NDArray[np.float64], covariates: NDArray[np.float64]
) -> tuple[float, int, float]:
    """Fit visit + covariates; return its residual sum of squares and its rank.

    The third number is how many times the people's variance is expected in that sum.
    """
    person, visit = np.nonzero(~np.isnan(x))
    own = covariates[person] - covariates[person].mean(axis=0)
    own /= np.where(np.ptp(own, axis=0) > 0, own.std(axis=0), np.inf)
    basis = linalg.orth(np.hstack([np.eye(x.shape[1])[visit], own]), rcond=1e-9)
    sums = np.zeros((len(x), basis.shape[1]))
    np.add.at(sums, person, basis)
    y = x[person, visit]
    return float(y @ y - np.sum((y @ basis) ** 2)), basis.shape[1], len(y) - float(np.sum(sums**2))


def icc(values: ArrayLike, *, confidence: float = 0.95, covariates: ArrayLike | None = None) -> ICC:
    """Compute the intraclass correlation of people measured at several visits.

    With complete data these are the ICC(A,1) and ICC(A,k) of McGraw and Wong (1996). Gaps cost
    nobody their other visits and are not imputed: the mean squares then come from a least-squares
    fit of person and visit, each adjusted for the other (Henderson's method III), and k is the
    effective number of visits a person.

    Parameters
    ----------
    values
        People by visits, with NaN for a missing visit.
    confidence
        The coverage of the intervals.
    covariates
        People by numbers, such as age or a 0 or 1 for a group. What they explain does not count
        as a difference between people, and each costs a degree of freedom.

    Returns
    -------
    ICC
        NaN where the values are constant, or too few to tell person, visit and error apart.
    """
    x = np.array(values, dtype=float)
    if x.ndim != 2:
        raise InputError(f"ICC needs a table of people by visits, but got the shape {x.shape}.")
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, but got {confidence}.")
    known = np.empty((len(x), 0)) if covariates is None else np.array(covariates, dtype=float)
    if known.ndim != 2 or len(known) != len(x) or not np.isfinite(known).all():
        raise InputError(f"covariates needs a row of numbers for each of the {len(x)} people.")
    x[~np.isfinite(x)] = np.nan
    present = ~np.isnan(x).all(axis=1)
    x, known = x[present][:, ~np.isnan(x).all(axis=0)], known[present]
    seen = ~np.isnan(x)
    (people, visits), total = x.shape, int(seen.sum())
    counts = (people, visits, x.size - total)
    undefined = ICC(np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, *counts)
    if min(people, visits) < 2 or np.nanmin(x) == np.nanmax(x):
        return undefined

    x = (x - np.nanmean(x)) / np.nanstd(x)
    ss_error, df_error = _residual(x, seen)
    ss_rest, rank, times = _between_people(x, known)
    df_people, df_visits = total - rank - df_error, total - people - df_error
    if min(df_error, df_people, df_visits) < 1:
        return undefined
    msr = max(ss_rest - ss_error, 0) / df_people
    msc = max(np.nansum((x - np.nanmean(x, axis=1)[:, None]) ** 2) - ss_error, 0) / df_visits
    mse = ss_error / df_error
    k, n = times / df_people, (total - people) / df_visits
    if max(msc, mse) < 1e-14:  # every person repeats exactly
        return ICC(1.0, 1.0, 1.0, 1.0, 1.0, 1.0, *counts)
    dfs = (df_people, df_visits, df_error)
    single, low, high = _single((msr, msc, mse), dfs, n, k, confidence)
    return ICC(_mean_of(k, single), _mean_of(k, low), _mean_of(k, high), single, low, high, *counts)


def _single(
    squares: tuple[float, float, float],
    dfs: tuple[int, int, int],
    n: float,
    k: float,
    confidence: float = 0.95,
) -> tuple[float, float, float]:
    """Return ICC(A,1) and its interval from the mean squares of people, visits and error."""
    (msr, msc, mse), (df_people, df_visits, df_error) = np.array(squares), dfs
    rest = k * msc + (k * n - k - n) * mse
    with np.errstate(divide="ignore", invalid="ignore"):
        single = n * (msr - mse) / (rest + n * msr)
        of_visits = k * single * msc
        of_error = (n * (1 + (k - 1) * single) - k * single) * mse
        df = (of_visits + of_error) ** 2 / (of_visits**2 / df_visits + of_error**2 / df_error)
        tail = (1 + confidence) / 2
        below, above = stats.f.ppf(tail, df_people, df), stats.f.ppf(tail, df, df_people)
        low = n * (msr - below * mse) / (below * rest + n * msr)
        high = n * (above * msr - mse) / (rest + n * above * msr)
    return float(single), float(low), float(high)


def _from_summaries(means: ArrayLike, sds: ArrayLike, k: int) -> tuple[float, float, float]:
    """Return ICC(A,1) and its interval from each person's mean and SD over ``k`` visits.

    An SD holds both the visits' shift and the error, which is the sum that the ICC needs.
    """
    n, within = np.size(means), float(np.mean(np.square(sds)))
    squares = (k * float(np.var(np.asarray(means), ddof=1)), within, within)
    return _single(squares, (n - 1, k - 1, (n - 1) * (k - 1)), n, k)


def icc_table(
    table: pd.DataFrame, *, visit: str = "session", covariates: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Compute the ICC of every measure and channel of a tidy table.

    Powers and the other skewed measures are taken as logarithms. On the raw scale a few people
    with high values would decide the ICC, and its interval would be far too narrow.

    Parameters
    ----------
    table
        One row a person, visit, measure and channel.
    visit
        The column that says which visits of different people belong together.
    covariates
        As for `icc`, indexed by subject.

    Returns
    -------
    pandas.DataFrame
        ``measure``, ``channel``, the fields of `ICC`, ``log_scale``, and the two ICCs of the raw
        values, ``average_raw`` and ``single_raw``.
    """
    if table.duplicated([*_KEYS, "subject", visit]).any():
        raise InputError(
            "ICC needs one value per person and visit, but the table has several. Keep one "
            "condition, such as eyes closed."
        )
    rows = []
    for (measure, channel), part in table.groupby(_KEYS, sort=False):
        wide = part.pivot(index="subject", columns=visit, values="value")
        known = None if covariates is None else covariates.reindex(wide.index)
        x = wide.to_numpy(float, na_value=np.nan)
        result = raw = icc(x, covariates=known)
        if logged := takes_logarithm(str(measure), x):
            result = icc(np.log(x), covariates=known)
        rows.append((measure, channel, *astuple(result), logged, raw.average, raw.single))
    scales = ["log_scale", "average_raw", "single_raw"]
    return pd.DataFrame(rows, columns=[*_KEYS, *ICC.__dataclass_fields__, *scales])


@dataclass(frozen=True)
class Separation:
    """Whether people differ (Kruskal–Wallis), and which pairs do (Dunn, corrected by Šidák).

    Attributes
    ----------
    h, p
        The Kruskal–Wallis statistic and its p-value.
    pairs
        ``first``, ``second``, ``z``, ``p``, ``p_corrected`` and ``significant``. No pair counts
        as significant unless the Kruskal–Wallis test is.
    """

    h: float
    p: float
    pairs: pd.DataFrame


def kruskal_dunn(samples: Mapping[str, ArrayLike], *, alpha: float = 0.05) -> Separation:
    """Test whether people's repeated values differ, overall and pair by pair.

    Parameters
    ----------
    samples
        Each person's values. NaN is left out, and so is a person who has nothing else.
    alpha
        The significance level.

    Returns
    -------
    Separation
        With NaN statistics if fewer than two people remain or all values are equal.
    """
    arrays = {name: np.asarray(values, dtype=float).ravel() for name, values in samples.items()}
    kept = {name: x[np.isfinite(x)] for name, x in arrays.items() if np.isfinite(x).any()}
    sizes = np.array([len(x) for x in kept.values()], dtype=int)
    ranks = stats.rankdata(np.concatenate([[], *kept.values()]))
    first, second = np.triu_indices(len(kept), 1)
    h, p, z = np.nan, np.nan, np.full(len(first), np.nan)
    if len(kept) > 1 and np.ptp(ranks) > 0:
        h, p = stats.kruskal(*kept.values())
        mean_rank = np.bincount(np.repeat(np.arange(len(kept)), sizes), ranks) / sizes
        # The variance of the ranks themselves already holds the correction for ties.
        error = np.sqrt(ranks.var(ddof=1) * (1 / sizes[first] + 1 / sizes[second]))
        z = (mean_rank[first] - mean_rank[second]) / error
    pair_p = 2 * stats.norm.sf(np.abs(z))
    with np.errstate(divide="ignore"):
        corrected = -np.expm1(len(z) * np.log1p(-pair_p))
    names = np.array(list(kept), dtype=object)
    pairs = pd.DataFrame(
        {
            "first": names[first],
            "second": names[second],
            "z": z,
            "p": pair_p,
            "p_corrected": corrected,
            "significant": (corrected < alpha) & (p < alpha),
        }
    )
    return Separation(float(h), float(p), pairs)


def separation_table(table: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Run `kruskal_dunn` on every measure and channel of a tidy table.

    Returns
    -------
    pandas.DataFrame
        ``measure``, ``channel``, ``h``, ``p``, ``different_pairs`` and ``pairs``.
    """
    rows = []
    for (measure, channel), part in table.groupby(_KEYS, sort=False):
        people = {str(name): x.to_numpy() for name, x in part.groupby("subject")["value"]}
        result = kruskal_dunn(people, alpha=alpha)
        different = int(result.pairs["significant"].sum())
        rows.append((measure, channel, result.h, result.p, different, len(result.pairs)))
    return pd.DataFrame(rows, columns=[*_KEYS, "h", "p", "different_pairs", "pairs"])


def rdif(values: ArrayLike) -> float:
    """Return the largest departure of ``values`` from their mean, in per cent of that mean.

    NaN is left out. The result is NaN for fewer than two values or a mean of zero.

    Examples
    --------
    >>> rdif([8, 10, 12, 10])
    20.0
    """
    x = np.asarray(values, dtype=float)
    x = x[np.isfinite(x)]
    if len(x) < 2 or x.mean() == 0:
        return np.nan
    return float(100 * np.abs(x - x.mean()).max() / abs(x.mean()))


def variation_table(table: pd.DataFrame) -> pd.DataFrame:
    """Describe each person's values over their visits.

    Returns
    -------
    pandas.DataFrame
        ``measure``, ``channel``, ``subject``, ``n``, ``mean``, ``sd`` and ``rdif``.
    """
    people = table.groupby([*_KEYS, "subject"], sort=False)["value"]
    return people.agg(n="count", mean="mean", sd="std", rdif=rdif).reset_index()
