"""The model behind `eegnb.compare`: how much a measure differs, or goes with a score."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from eegnb.errors import EEGError, InputError, UnsuitableCohort
from eegnb.measures.registry import on_log_scale
from eegnb.stats import _columns
from eegnb.stats._design import Block, Design, Levels, plan
from eegnb.stats._linear import TIE, random_draws, restricted, unskewed

_ESTIMATES = ("value", "ci_low", "ci_high", "p", "p_corrected", "g", "g_se", "df", "n", "se", "t")


def refusal(people: pd.DataFrame, by: str, adjust_for: Sequence[str]) -> str | None:
    """Say why the model would refuse an adjustment. This needs no measured values, and is quick.

    Parameters
    ----------
    people
        A row a recording or a person, with ``subject`` and the columns named, as ``Cohort.table``.
    by, adjust_for
        As in `eegnb.compare`.

    Returns
    -------
    str or None
        The reason in whole sentences, or None if the model can be estimated.
    """
    try:
        plan(people, by, None, adjust_for)
    except EEGError as error:
        return str(error)
    return None


def _described(recordings: pd.DataFrame, people: pd.DataFrame | None) -> pd.DataFrame:
    """Add the people's columns to the recordings. Theirs win, except for what names a recording."""
    if people is None:
        return recordings
    people = people.rename(columns=str)
    if "subject" not in people:
        raise InputError("The table of people needs a column 'subject' with each person's id.")
    people = people.assign(**{k: _columns.texts(people[k]) for k in _columns.KEY if k in people})
    named = [key for key in _columns.KEY if key in recordings and any(recordings[key])]
    keys = [key for key in named if key in people and any(people[key])] or ["subject"]
    people = people.drop(columns=["path", *set(named) - set(keys)], errors="ignore")
    people = people[~people.astype(str).duplicated()]
    if (twice := people.duplicated(keys)).any():
        raise InputError(
            f"The table of people has several different rows for "
            f"'{people.subject[twice].iloc[0]}'. "
            "Give each person one row, or tell the rows apart by 'session' or 'condition'."
        )
    own = recordings[[name for name in recordings if name in keys or name not in people]]
    joined = own.merge(people, on=keys, how="left", indicator="_found")
    if (joined.pop("_found") == "left_only").all():
        raise InputError(
            f"No row of the table of people has the {' and '.join(keys)} of a recording, such as "
            f"'{', '.join(recordings[keys].iloc[0])}'. Write them alike in both tables."
        )
    return joined


def _spread(
    table: pd.DataFrame, more: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Return a tidy table as its recordings, its measures and channels, and a matrix of the two."""
    if missing := [c for c in ("subject", "measure", "channel", "value") if c not in table]:
        raise InputError(
            f"The table has no column '{missing[0]}'. Give what eegnb.measure returns."
        )
    if table.empty:
        raise UnsuitableCohort("The table has no rows, so there is nothing to compare.")
    if table.value.dtype.kind not in "fiu":
        raise InputError("The column 'value' holds something other than numbers. Correct it.")
    wanted = {*_columns.KEY, "group", *(name.strip().lower() for name in more)}
    sides = [c for c in table if str(c).lower() in wanted], ["measure", "channel"]
    row, column = (table.groupby(s, sort=False, dropna=False).ngroup().to_numpy() for s in sides)
    recordings, columns = (
        table[side].iloc[np.unique(codes, return_index=True)[1]].reset_index(drop=True)
        for side, codes in zip(sides, (row, column), strict=True)
    )
    given = table.value.to_numpy(float, na_value=np.nan)
    known, shape = np.isfinite(given), (len(recordings), len(columns))
    cell, size = np.ravel_multi_index((row[known], column[known]), shape), shape[0] * shape[1]
    count = np.bincount(cell, minlength=size)
    values = np.bincount(cell, given[known], size) / np.where(count > 0, count, np.nan)
    keys = {key: _columns.texts(recordings[key]) for key in _columns.KEY if key in recordings}
    return recordings.assign(**keys), columns, values.reshape(shape)


def _logged(values: np.ndarray, measures: pd.Series, design: Design) -> np.ndarray:
    """Take the logarithm of the skewed measures in place, and return which columns those are."""
    logged = np.zeros(len(measures), bool)
    for name in filter(on_log_scale, measures.unique()):
        own = (measures == name).to_numpy()
        if np.any(values[:, own] <= 0):
            design.cautions.append(
                f"'{name}' has values of zero or less, which have no logarithm. It is compared on "
                "its own scale, as a difference and not as a ratio."
            )
        else:
            logged |= own
    values[:, logged] = np.log(values[:, logged])
    return logged


class _Null:
    """One set of random draws, and what it gives over all contrasts, channels and measures."""

    def __init__(self, draws: np.ndarray, family: np.ndarray, shape: tuple[int, int]) -> None:
        self._draws, self._family = draws, family
        self._largest = np.zeros((len(draws), family.max() + 1))
        self._observed, self._reached = np.full(shape, np.nan), np.zeros(shape)

    def add(self, block: Block, contrast: int, t: np.ndarray, skew: np.ndarray) -> None:
        """Set the statistics of a block, corrected for ``skew``, against those of the draws."""
        model, kept, columns, y = block
        families, starts, sizes = np.unique(
            self._family[columns], return_index=True, return_counts=True
        )
        observed = TIE * unskewed(t, skew) ** 2
        # The most extreme channel is often the one whose sample hides the skew of the others.
        usual = np.repeat(np.add.reduceat(skew, starts) / sizes, sizes)
        self._observed[columns, contrast] = np.minimum(observed, TIE * unskewed(t, usual) ** 2)
        for some, null in model.null(y, restricted(self._draws, kept)):
            null *= null
            self._reached[columns, contrast] += (null >= observed).sum(axis=0)
            top = np.maximum.reduceat(null, starts, axis=1)
            self._largest[some, families] = np.maximum(self._largest[some, families], top)

    def p_values(self) -> np.ndarray:
        """Return p, and p against the largest statistic of the measure, stacked."""
        n, by_largest = len(self._draws), np.zeros_like(self._reached)
        for number, largest in enumerate(np.sort(self._largest, axis=0).T):
            own = self._family == number
            by_largest[own] = n - np.searchsorted(largest, self._observed[own])
        p = (1 + np.stack([self._reached, by_largest])) / (1 + n)
        return np.where(np.isnan(self._observed), np.nan, p)


def _estimate(
    design: Design, values: np.ndarray, family: np.ndarray, n_draws: int, seed: int
) -> dict[str, np.ndarray]:
    """Return each estimate as (columns, contrasts). ``family`` numbers the columns' measures.

    Shuffling people is exact if the groups are alike, whatever their skew, but too hopeful if a
    small group varies more. Flipping each person's sign is right for any variances, but needs a
    correction for skew. So between people both are done, and the larger p-value counts. In a
    paired design a flip swaps a person's two recordings, which is the exact test.
    """
    shape, n = (values.shape[1], len(design.contrasts)), len(design.people)
    found = {name: np.full(shape, np.nan) for name in _ESTIMATES}
    flips, shuffles = (_Null(draws, family, shape) for draws in random_draws(n, n_draws, seed))
    paired = design.contrasts[0].paired
    for i, contrast in enumerate(design.contrasts):
        changes = design.rows(values, contrast.after, contrast.before)
        found["n"][:, i] = np.isfinite(changes[contrast.present]).sum(axis=0)
        for block in contrast.blocks(changes):
            model, _, columns, y = block
            for name, estimates in model.fit(y).items():
                found[name][columns, i] = estimates
            t = found["t"][columns, i]
            flips.add(block, i, t, np.zeros_like(t) if paired else model.skew(y))
            if not paired:
                shuffles.add(block, i, t, np.zeros_like(t))
    if n_draws:
        found["p"], found["p_corrected"] = np.fmax(flips.p_values(), shuffles.p_values())
    return found


def fit(
    table: pd.DataFrame,
    people: pd.DataFrame | None,
    by: str,
    levels: Levels,
    adjust_for: Sequence[str],
    n_permutations: int,
    seed: int,
    order: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """Fit the model to every measure and channel, and leave the warnings in ``attrs``.

    Parameters
    ----------
    table, by, levels, adjust_for, n_permutations, seed
        As in `eegnb.compare`.
    people
        ``subject`` and the people's columns, if the table does not hold them.
    order
        For some columns, the order of their labels where ``levels`` gives none.

    Returns
    -------
    pandas.DataFrame
        As `eegnb.compare` describes it.
    """
    for name, number in (("n_permutations", n_permutations), ("seed", seed)):
        if not isinstance(number, int | np.integer) or number < 0:
            raise InputError(f"`{name}` must be a whole number, 0 or more, and not {number!r}.")
    recordings, columns, values = _spread(table, [by, *by.split(":"), *adjust_for])
    recordings, measured = _described(recordings, people), np.isfinite(values).any(axis=1)
    if not measured.any():
        raise UnsuitableCohort("Every value in the table is missing. Measure other recordings.")
    design = plan(recordings[measured], by, levels, adjust_for, order)
    empty = recordings.subject[~measured]
    design.drop(empty[~empty.isin(design.people)], "no measured value")

    family, measures = pd.factorize(columns.measure)
    together = np.argsort(family, kind="stable")
    family, columns, values = (
        family[together],
        columns.iloc[together],
        values[measured][:, together],
    )
    logged = _logged(values, columns.measure, design)
    used = np.any([contrast.present for contrast in design.contrasts], axis=0)
    has = pd.DataFrame(np.isfinite(values)).groupby(design.person).any().to_numpy()
    has = np.logical_or.reduceat(has, np.unique(family, return_index=True)[1], axis=1)
    for number in np.flatnonzero(~has[used].all(axis=0)).tolist():
        design.drop(design.people[used & ~has[:, number]], f"no value of '{measures[number]}'")

    found = _estimate(design, values, family, n_permutations, seed)
    if (failed := np.isnan(found["value"]).any(axis=1)).any():
        listed = ", ".join(f"{m} at {c}" for m, c in columns[failed].to_numpy()[:5])
        said = (
            f"There is no estimate for {listed}{' and others' * int(failed.sum() > 5)}: too few "
            "people have a value there, or the values do not vary."
        )
        if np.isnan(found["value"]).all():
            raise UnsuitableCohort(f"{said} Check the table.")
        design.cautions.append(said)
    for name in ("value", "ci_low", "ci_high"):
        found[name][logged] = np.exp(found[name][logged])

    count, is_score = len(design.contrasts), design.contrasts[0].model.is_score
    kinds = ("ratio per unit", "slope") if is_score else ("ratio", "difference")
    result = columns.iloc[np.arange(len(columns)).repeat(count)].reset_index(drop=True)
    result = result.assign(
        contrast=[contrast.name for contrast in design.contrasts] * len(columns),
        kind=np.where(logged, *kinds).repeat(count),
        **{name: estimates.ravel() for name, estimates in found.items()},
    ).astype({"n": int})
    result.attrs = {"design": design.kind, "dropped": design.dropped, "cautions": design.cautions}
    result.attrs |= {"adjust_for": list(adjust_for), "n_permutations": n_permutations}
    result.attrs["contrasts"] = {c.name: (c.between, c.within) for c in design.contrasts}
    result.attrs["people"] = tuple(design.people[used])
    return result
