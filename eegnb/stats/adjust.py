"""Take the effect of covariates, such as age and sex, out of a tidy table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegnb.errors import InputError, UnsuitableCohort, unknown_name

_KEY = ["subject", "session", "condition"]
_NOT_COVARIATES = ("path", "group", *_KEY)


def _columns(given: pd.Series, subjects: pd.Series) -> np.ndarray:
    """Return a covariate as one column of numbers, or as indicators of its labels."""
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    missing = given.isna() | (given.astype(str).str.strip() == "") | np.isinf(numbers)
    if missing.any():
        people = list(dict.fromkeys(subjects[missing]))
        raise InputError(
            f"'{given.name}' is missing for {len(people)} of the people ({', '.join(people[:5])}). "
            "Fill it in the cohort's table, leave them out, or do not adjust for it."
        )
    if numbers.notna().all():
        return numbers.to_numpy()[:, None]
    if numbers.notna().mean() > 0.5 and numbers.nunique() > 3:
        raise InputError(
            f"'{given.name}' holds numbers, but also '{given[numbers.isna()].iloc[0]}'. "
            "Correct the cohort's table."
        )
    labels = given.astype(str).str.strip().str.lower()
    return pd.get_dummies(labels, drop_first=True, dtype=float).to_numpy()


def _matrix(rows: pd.DataFrame, covariates: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """Return the named covariates as numbers, for rows with subject, session and condition."""
    known = {str(c).lower(): c for c in covariates if c not in _NOT_COVARIATES}
    for name in names:
        if not known:
            raise InputError(
                f"Cannot adjust for '{name}': the cohort has no covariates. List the recordings in "
                f"a table with a column '{name}'."
            )
        if name.lower() not in known:
            raise unknown_name("covariate", name, map(str, known.values()))
    matched = rows[_KEY].merge(covariates, on=_KEY, how="left", validate="many_to_one")
    chosen = dict.fromkeys(known[name.lower()] for name in names)
    return np.hstack([_columns(matched[name], matched.subject) for name in chosen])


def adjust(table: pd.DataFrame, covariates: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Regress covariates out of each measure and channel, keeping the cohort's mean.

    The regression does not see the groups, so that tests, permutations and classifiers on its
    result stay valid. The price is caution: where a covariate goes with the group, what the two
    explain jointly is put down to the covariate.

    Parameters
    ----------
    table
        A tidy table.
    covariates
        A row a recording, as in ``Cohort.table``.
    names
        Its columns to adjust for: numbers, or labels such as sex.

    Returns
    -------
    pandas.DataFrame
        A copy of ``table`` with other values, in the same units. A channel that too few
        recordings have for the regression gets NaN.
    """
    names = [names] if isinstance(names, str) else list(names)
    if not names or table.empty:
        return table.copy()
    x = _matrix(table, covariates, names)
    values = table.value.to_numpy(float, copy=True)
    for rows in table.groupby(["measure", "channel"]).indices.values():
        rows = rows[np.isfinite(values[rows])]
        if not len(rows):
            continue
        centred = x[rows] - x[rows].mean(axis=0)
        centred /= np.where(np.ptp(centred, axis=0) > 0, centred.std(axis=0), np.inf)
        slopes, _, rank, _ = np.linalg.lstsq(centred, values[rows], rcond=1e-9)
        values[rows] -= centred @ slopes if not rank or len(rows) >= rank + 3 else np.nan
    if np.isnan(values).all() and table.value.notna().any():
        raise UnsuitableCohort(
            f"There are too few recordings to adjust for {', '.join(names)}: that needs three "
            "more recordings than there are numeric covariates and labels to fit. Adjust for "
            "fewer covariates."
        )
    return table.assign(value=values)
