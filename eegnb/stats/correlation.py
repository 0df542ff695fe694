"""How measures relate across people: Spearman's correlation, effectiveness and a small panel."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.errors import EEGWarning, InputError, UnsuitableCohort, unknown_name
from eegnb.stats import _columns
from eegnb.stats.groups import channel_means

Pool = Literal["within", "together"]

#: With fewer people, even a perfect rank correlation arises by chance more than once in twenty.
MIN_PEOPLE = 5


def by_person(table: pd.DataFrame, channels: Sequence[str] | str | None = None) -> pd.DataFrame:
    """Reduce a tidy table to one value for each person and measure.

    Parameters
    ----------
    table
        A tidy table of measures.
    channels
        The channels to average; by default all. Repeated visits are averaged too, since they
        are not independent.

    Returns
    -------
    DataFrame
        A column a measure, indexed by ``group``, ``condition`` and ``subject``. The table's units
        are kept in ``attrs["units"]``, for the axes of figures.
    """
    if channels is not None:
        wanted = [channels] if isinstance(channels, str) else list(channels)
        for name in wanted:
            if name not in set(table["channel"]):
                raise unknown_name("channel", name, table["channel"].unique())
        table = table[table["channel"].isin([*wanted, "all"])]
    keys = ["group", "condition", "subject", "measure"]
    means = channel_means(table[[*keys, "session", "channel", "value"]])
    visits = means.set_index([*keys, "session"])["value"]
    wide = visits.groupby(keys, dropna=False).mean().unstack("measure")
    wide = wide[list(table["measure"].unique())].rename_axis(columns=None)
    if "unit" in table:
        wide.attrs["units"] = table.groupby("measure")["unit"].first().dropna().to_dict()
    return wide


def covariates_by_person(people: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return covariates as numbers for `correlate`, and warn of the people who lack one.

    Parameters
    ----------
    people
        A row a recording or a person, with ``subject``, as ``Cohort.table``.
    names
        Its columns of numbers or labels.

    Returns
    -------
    DataFrame
        Indexed by ``subject``: each person's mean of each number, and of each label's indicator.
    """
    parts = []
    for name in names:
        column = _columns.read(people[_columns.find(name, people)])
        known = column.notna().to_numpy()
        own = pd.DataFrame(_columns.matrix(column[known]), people.subject[known]).add_prefix(name)
        parts.append(own.groupby("subject").mean())
    complete = pd.concat(parts, axis=1, join="inner")
    if lacking := [who for who in people.subject.unique() if who not in complete.index]:
        said = f"Dropped because a covariate is missing: {', '.join(map(str, lacking))}."
        warnings.warn(said, EEGWarning, stacklevel=2)
    return complete


def _level(values: pd.DataFrame, name: str) -> pd.Index:
    if name in values.index.names:
        return values.index.get_level_values(name)
    return pd.Index([""] * len(values))


def _spearman(
    x: np.ndarray,
    y: np.ndarray,
    strata: np.ndarray,
    covariates: int = 0,
    z: np.ndarray | None = None,
) -> dict[str, float]:
    """Correlate ranks taken within each stratum; with one stratum this is Spearman's test.

    What the ranks of the columns of ``z`` explain is taken out first.
    """
    both = np.vstack([x, y, *(() if z is None else z.T)])
    finite = np.isfinite(both).all(axis=0)
    both, strata = both[:, finite], strata[finite]
    n, labels = int(finite.sum()), np.unique(strata)
    for label in labels:
        own = strata == label
        both[:, own] = stats.rankdata(both[:, own], axis=1) / (own.sum() + 1) - 0.5
    both, held = both[:2], both[2:]
    if held.size:
        slopes, _, rank, _ = np.linalg.lstsq(held.T, both.T, rcond=1e-9)
        both, covariates = both - slopes.T @ held, covariates + int(rank)
    free = n - len(labels) - 1 - covariates
    spread = np.sqrt(np.prod((both**2).sum(axis=1)))
    if free < MIN_PEOPLE - 2 or spread < 1e-9:
        return {"n": n, "r": np.nan, "r_low": np.nan, "r_high": np.nan, "p": np.nan}
    r = float(np.clip(both[0] @ both[1] / spread, -1, 1))
    if abs(r) > 1 - 1e-12:
        # The t approximation says p = 0 here. Exactly: two of all the orders of the ranks.
        orders = sum(np.log(np.arange(1, (strata == label).sum() + 1)).sum() for label in labels)
        return {"n": n, "r": round(r), "r_low": np.nan, "r_high": np.nan, "p": 2 * np.exp(-orders)}
    margin = stats.norm.ppf(0.975) * np.sqrt((1 + r**2 / 2) / (free - 1))  # Bonett and Wright
    low, high = np.tanh(np.arctanh(r) + np.array([-margin, margin]))
    p = 2 * stats.t.sf(abs(r) * np.sqrt(free / (1 - r**2)), free)
    return {"n": n, "r": r, "r_low": low, "r_high": high, "p": p}


def correlate(
    values: pd.DataFrame,
    *,
    pool: Pool | None = None,
    pairs: Sequence[tuple[str, str]] | None = None,
    alpha: float = 0.05,
    covariates: int = 0,
    partial: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Test Spearman's correlation of every pair of measures, with Bonferroni's correction.

    Parameters
    ----------
    values
        A row a person and a column a measure, as from `by_person`. A missing value leaves the
        person out of that measure's pairs only.
    pool
        Needed if ``values`` holds several groups, since a difference between groups alone makes
        measures correlate. ``"within"`` ranks people within their group, which removes that;
        ``"together"`` ignores the groups.
    pairs
        Test only these pairs, and correct for as many.
    alpha
        The level of significance after correction.
    covariates
        How many numbers were regressed out of ``values``. Each costs a degree of freedom.
    partial
        From `covariates_by_person`, for partial correlations of values that were not adjusted.
        Whoever is not in it is left out.

    Returns
    -------
    DataFrame
        A row a pair: ``first``, ``second``, ``n``, ``r``, its uncorrected 95% interval ``r_low``
        to ``r_high``, ``p`` (t-test), ``p_corrected`` and ``significant``. ``r`` is NaN for a
        constant measure or fewer than five people.
    """
    if pool not in (None, "within", "together"):
        raise unknown_name("way to pool groups", str(pool), ("within", "together"))
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, but got {alpha!r}.")
    if values.shape[1] < 2:
        raise InputError("A correlation needs at least two measures. Add another.")
    if len(conditions := _level(values, "condition").unique()) > 1:
        raise UnsuitableCohort(
            f"The table mixes the conditions {', '.join(map(repr, conditions))}, and a person "
            "must count only once. Choose one condition."
        )
    strata, groups = pd.factorize(_level(values, "group"), use_na_sentinel=False)
    if len(groups) > 1 and pool is None:
        raise UnsuitableCohort(
            f"The table mixes the groups {', '.join(map(repr, groups))}, whose difference alone "
            "could make measures correlate. Choose one group, or pass pool='within' (ranks within "
            "each group) or pool='together'."
        )
    strata = strata if pool == "within" else np.zeros_like(strata)
    pairs = list(combinations(values.columns, 2)) if pairs is None else pairs
    for name in {name for pair in pairs for name in pair} - set(values.columns):
        raise unknown_name("measure", name, map(str, values.columns))
    columns = {name: values[name].to_numpy(float, na_value=np.nan) for name in values.columns}
    z = None if partial is None else partial.reindex(_level(values, "subject")).to_numpy(float)
    result = pd.DataFrame(
        [
            {"first": a, "second": b, **_spearman(columns[a], columns[b], strata, covariates, z)}
            for a, b in pairs
        ]
    )
    result["p_corrected"] = np.minimum(result["p"] * len(result), 1)
    result["significant"] = result["p_corrected"] < alpha
    return result


def critical_r(n: int, n_pairs: int, alpha: float = 0.05) -> float:
    """Return the smallest ``|r|`` that is significant in ``n`` people after the correction."""
    t = stats.t.isf(alpha / n_pairs / 2, n - 2)
    return float(t / np.sqrt(n - 2 + t**2))


def as_matrix(pairs: pd.DataFrame, column: str = "r") -> pd.DataFrame:
    """Lay one column of `correlate`'s result out as a symmetric matrix, NaN on the diagonal."""
    names = pd.Index(pd.unique(pairs[["first", "second"]].to_numpy().ravel()))
    rows, columns = names.get_indexer(pairs["first"]), names.get_indexer(pairs["second"])
    matrix = np.full((len(names), len(names)), np.nan)
    matrix[rows, columns] = matrix[columns, rows] = pairs[column].to_numpy(float)
    return pd.DataFrame(matrix, index=names, columns=names)


def effectiveness(pairs: pd.DataFrame, *, absolute: bool = True) -> pd.DataFrame:
    """Rank measures by the number of their significant partners times the mean ``r`` with those.

    Parameters
    ----------
    pairs
        The result of `correlate`.
    absolute
        Average ``|r|``. With signs, a measure's positive and negative relations cancel.

    Returns
    -------
    DataFrame
        ``measure``, ``partners``, ``mean_r`` and ``effectiveness``, the highest first.
    """
    r = as_matrix(pairs).where(as_matrix(pairs, "significant") == 1)
    r = r.abs() if absolute else r
    table = pd.DataFrame({"partners": r.count(), "mean_r": r.mean(), "effectiveness": r.sum()})
    table = table.rename_axis("measure").reset_index()
    return table.sort_values("effectiveness", ascending=False, kind="stable", ignore_index=True)


def complementary_panel(pairs: pd.DataFrame, size: int = 3, max_r: float = 0.5) -> pd.DataFrame:
    """Suggest a few measures that repeat each other as little as possible.

    The first is the most effective measure (among equals, that with the greatest sum of ``|r|``).
    Each next one has the weakest strongest correlation with those already chosen. The panel stops
    short if every measure left correlates with it significantly, or by ``max_r`` or more.

    Parameters
    ----------
    pairs
        The result of `correlate`.
    size
        The most measures to choose.
    max_r
        In a small cohort a strong correlation can miss significance; this limit keeps it out.

    Returns
    -------
    DataFrame
        In order of choice: ``measure``, ``closest`` (the earlier choice that it resembles most),
        ``r`` with that one, and ``stands_for`` (its significant partners, as a list).
    """
    if size < 1:
        raise InputError(f"A panel needs at least one measure, but size is {size!r}.")
    r, linked = as_matrix(pairs), as_matrix(pairs, "significant") == 1
    strength = r.abs().dropna(how="all")
    merit = pd.DataFrame({"effectiveness": strength.where(linked).sum(axis=1)})
    merit["total"] = strength.sum(axis=1)
    ranked = merit.sort_values(["effectiveness", "total"], ascending=False).index
    rows = [(name, "", np.nan) for name in ranked[:1]]
    while 0 < len(rows) < size:
        chosen = [row[0] for row in rows]
        overlap = strength[chosen].drop(index=chosen).max(axis=1, skipna=False)
        overlap = overlap[(overlap < max_r) & ~linked.loc[overlap.index, chosen].any(axis=1)]
        if overlap.empty:
            break
        name = overlap.idxmin()
        closest = strength.loc[name, chosen].idxmax()
        rows.append((name, closest, r.loc[name, closest]))
    panel = pd.DataFrame(rows, columns=["measure", "closest", "r"])
    panel["stands_for"] = [list(linked.index[linked[name]]) for name in panel["measure"]]
    return panel
