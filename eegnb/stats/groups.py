"""Two groups, or two conditions, compared by rank tests with effect sizes."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from eegnb.errors import UnsuitableCohort, unknown_name
from eegnb.measures.registry import on_log_scale

_Z = float(stats.norm.ppf(0.975))
_NO_INTERVAL = (math.nan, math.nan, math.nan)


def holm(p: ArrayLike) -> np.ndarray:
    """Correct p-values by Holm's method, the sources' "modified Bonferroni".

    Parameters
    ----------
    p
        One family of p-values. A NaN is no test: it stays NaN and is not counted.

    Returns
    -------
    numpy.ndarray
        The corrected values, in the order given.
    """
    # Not statsmodels' version: it runs a full garbage collection, which stalls a dashboard.
    values = np.array(p, float)
    order = np.argsort(values)[: np.isfinite(values).sum()]
    stepped = values[order] * np.arange(len(order), 0, -1)
    values[order] = np.minimum(np.maximum.accumulate(stepped), 1)
    return values


def rank_biserial(control: np.ndarray, case: np.ndarray) -> tuple[float, float, float]:
    """Return P(case > control) − P(case < control), with Cliff's asymmetric 95% interval."""
    dominance = np.sign(case[:, None] - control[None, :])
    m, n = dominance.shape
    d = float(dominance.mean())
    if abs(d) == 1:  # no overlap, so no variance: Feng and Cliff's bound stands in
        bound = d * (min(m, n) - _Z**2) / (min(m, n) + _Z**2)
        return d, min(bound, d), max(bound, d)
    by_case, by_control = dominance.mean(axis=1).var(ddof=1), dominance.mean(axis=0).var(ddof=1)
    variance = ((n - 1) * by_case + (m - 1) * by_control + dominance.var(ddof=1)) / (m * n)
    half = _Z * math.sqrt(variance * ((1 - d**2) ** 2 + _Z**2 * variance))
    scale = 1 - d**2 + _Z**2 * variance
    return d, (d - d**3 - half) / scale, (d - d**3 + half) / scale


def paired_rank_biserial(differences: np.ndarray, seed: int = 0) -> tuple[float, float, float]:
    """Return the signed share of the ranks, with a seeded 95% bootstrap interval."""

    def effect(d: np.ndarray) -> np.ndarray:
        ranks = stats.rankdata(np.abs(d), axis=-1) - (d == 0).sum(axis=-1, keepdims=True)
        ranks = ranks * (d != 0)
        return (ranks * np.sign(d)).sum(axis=-1) / np.maximum(ranks.sum(axis=-1), 1)

    n, r = len(differences), float(effect(differences))
    if abs(r) == 1:  # every resample would agree, however few the pairs: use the sign test's bound
        bound = r * (2 * 0.025 ** (1 / np.count_nonzero(differences)) - 1)
        return r, min(bound, r), max(bound, r)
    resamples = np.random.default_rng(seed).choice(differences, (2000, n))
    low, high = np.quantile(effect(resamples), [0.025, 0.975])
    return r, float(low), float(high)


def hedges_g(
    control: np.ndarray, case: np.ndarray, paired: bool = False
) -> tuple[float, float, float]:
    """Return the standardised difference with its large-sample 95% interval.

    Paired values are standardised by the SD of their differences.
    """
    m, n = len(case), len(control)
    if paired:
        df, weight, variance = n - 1, 1 / n, (case - control).var(ddof=1)
    else:
        df, weight = m + n - 2, 1 / m + 1 / n
        variance = (m * case.var() + n * control.var()) / df
    if variance == 0:
        return _NO_INTERVAL
    g = (1 - 3 / (4 * df - 1)) * (case.mean() - control.mean()) / math.sqrt(variance)
    half = _Z * math.sqrt(weight + g**2 / (2 * (n if paired else m + n)))
    return g, g - half, g + half


def _compare(control: np.ndarray, case: np.ndarray, paired: bool) -> dict[str, float]:
    if paired:
        both = np.isfinite(control) & np.isfinite(case)
        control, case = control[both], case[both]
    control, case = control[np.isfinite(control)], case[np.isfinite(case)]
    statistic, p, effect, g = math.nan, math.nan, _NO_INTERVAL, _NO_INTERVAL
    if min(len(control), len(case)) >= 2:
        g = hedges_g(control, case, paired)
        if not paired:
            statistic, p = stats.mannwhitneyu(case, control)
            effect = rank_biserial(control, case)
        else:
            differences = case - control
            statistic, p = stats.wilcoxon(differences) if differences.any() else (0.0, 1.0)
            effect = paired_rank_biserial(differences)
    row: dict[str, float] = {}
    for side, values in (("control", control), ("case", case)):
        row[f"n_{side}"] = len(values)
        row[f"median_{side}"] = float(np.median(values)) if len(values) else math.nan
        row[f"mean_{side}"] = values.mean() if len(values) else math.nan
    row |= {"statistic": statistic, "p": p}
    row |= zip(("effect", "effect_low", "effect_high"), effect, strict=True)
    return row | dict(zip(("g", "g_low", "g_high"), g, strict=True))


def compare_groups(
    table: pd.DataFrame,
    control: str,
    case: str,
    by: str = "group",
    paired: bool = False,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Compare two groups in each measure and channel of a tidy table.

    A person counts once on each side: the mean stands for several recordings.

    Parameters
    ----------
    table
        A tidy table.
    control, case
        The two values of the column ``by``. Effects are positive where ``case`` is higher.
    by
        The column that tells the sides apart, such as ``"group"`` or ``"condition"``.
    paired
        Whether the same people are on both sides: Wilcoxon's signed-rank test, not Mann–Whitney.
    alpha
        The significance level after correction.

    Returns
    -------
    pandas.DataFrame
        A row for each ``measure`` and ``channel``: ``n_``, ``median_`` and ``mean_`` of
        ``control`` and ``case``; ``statistic``, ``p``, ``p_corrected`` (Holm, over a measure's
        channels) and ``significant``; the rank-biserial ``effect`` and Hedges' ``g``, each with
        the ``_low`` and ``_high`` end of its 95% interval.
    """
    for side in (control, case):
        if side not in set(table[by]):
            raise unknown_name(by, side, map(str, table[by].unique()))
    shared = set(table.subject[table[by] == control]) & set(table.subject[table[by] == case])
    if paired and len(shared) < 2:
        raise UnsuitableCohort(
            f"A paired test needs people with both '{control}' and '{case}', and there are "
            f"{len(shared)}. Compare them unpaired."
        )
    if shared and not paired:
        raise UnsuitableCohort(
            f"{len(shared)} people are in both '{control}' and '{case}', so the two are not "
            "independent. Compare them paired, or give different people different ids."
        )
    means = table.groupby(["measure", "channel", by, "subject"], sort=False)["value"].mean()
    wide = means.unstack([by, "subject"])
    sides = [wide[side] for side in (control, case)]
    if paired:
        sides = [side[sorted(shared)] for side in sides]
    order = pd.MultiIndex.from_frame(table[["measure", "channel"]].drop_duplicates())
    a, b = (side.reindex(order).to_numpy(float) for side in sides)
    rows = [_compare(x, y, paired) for x, y in zip(a, b, strict=True)]
    result = pd.DataFrame(rows, index=order).reset_index()
    corrected = result.groupby("measure", sort=False)["p"].transform(holm)
    result.insert(list(result).index("p") + 1, "p_corrected", corrected)
    return result.assign(significant=corrected < alpha)


def effect_name(comparison: pd.DataFrame) -> str:
    """Say what a comparison's column ``effect`` holds: that of a rank test, or of the model."""
    if "kind" not in comparison:
        return "rank-biserial r"
    is_score = comparison["kind"].isin(["slope", "ratio per unit"]).any()
    return "standardised slope" if is_score else "Hedges' g"


def interval_text(value: float, low: float, high: float) -> list[str]:
    """Write an estimate and the ends of its interval with as many decimals as its width needs."""
    width = min(high - low, low) if 0 < low < high / 10 else high - low
    decimals = max(0, 1 - math.floor(math.log10(width / 2))) if 0 < width < math.inf else 2
    return [f"{number:.{decimals}f}" for number in (value, low, high)]


def mean_over_channels(values: ArrayLike, log_scale: bool = False) -> np.ndarray:
    """Return each recording's mean over channels, which a channel left out does not shift.

    Channels differ in level, so a plain mean falls when a high channel is missing. Here the gap is
    filled with the recording's own level plus that channel's usual distance from it, both fitted
    to all recordings by least squares. A recording with every channel keeps its plain mean.

    Parameters
    ----------
    values
        ``(recordings, channels)`` of one measure, with NaN for what was left out.
    log_scale
        Whether channels differ by a factor, as powers do, and not by an amount.

    Returns
    -------
    numpy.ndarray
        A mean for each recording; NaN for one with no channel.
    """
    x = np.asarray(values, float)
    known = np.isfinite(x)
    means, rows = np.full(len(x), np.nan), known.any(axis=1)
    if not rows.any():
        return means
    x, known = (each[np.ix_(rows, known.any(axis=0))] for each in (x, known))
    if not known.all():
        log_scale = log_scale and bool(np.all(x[known] > 0))
        y = np.where(known, np.log(np.where(known, x, 1)) if log_scale else x, 0)
        share = known / known.sum(axis=1, keepdims=True)
        level = (share * y).sum(axis=1)
        normal = np.diag(known.sum(axis=0)) - known.T @ share
        offsets = np.linalg.lstsq(normal, y.sum(axis=0) - level @ known, rcond=1e-10)[0]
        fitted = (level - share @ offsets)[:, None] + offsets
        x = np.where(known, x, np.exp(fitted) if log_scale else fitted)
    means[rows] = x.mean(axis=1)
    return means


def channel_means(table: pd.DataFrame) -> pd.DataFrame:
    """Return a tidy table of each recording's `mean_over_channels`, as the channel ``"mean"``."""
    keys = [name for name in table if name not in ("channel", "value", "n_segments")]
    grouped = table.groupby(keys, sort=False, dropna=False)
    means = grouped["value"].mean().reset_index()
    values = means["value"].to_numpy(float, copy=True)
    cells = table.assign(row=grouped.ngroup().to_numpy())
    for name, own in cells.groupby("measure", sort=False) if "measure" in table else [("", cells)]:
        wide = own.groupby(["row", "channel"])["value"].mean().unstack()
        values[wide.index] = mean_over_channels(wide, on_log_scale(str(name)))
    return means.assign(value=values, channel="mean")
