"""One person's visits: their order, and later ones against the person's own usual range."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from eegnb.errors import InputError, UnsuitableCohort, unknown_name
from eegnb.stats._logarithms import takes_logarithm
from eegnb.stats.groups import holm

#: Two references give a 95% range of ±15.6 standard deviations, which says nothing.
MIN_REFERENCES = 3

_NUMBER = re.compile(r"\d+")
_DOTTED_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})")
_YEAR_LAST = re.compile(r"\d{1,2}[/-]\d{1,2}[/-]\d{4}")
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")


def visit_order(sessions: Iterable[str]) -> list[str]:
    """Put session labels in the order of time, each once.

    Labels that differ only in their numbers ("2", "10"; "v1"; "2025-03-01"; "1.3.2025") are
    sorted by those. Any others ("before", "after"; "r1", "p1") stay in the order given.
    """
    labels = list(dict.fromkeys(sessions))
    if all(_DECIMAL.fullmatch(label) for label in labels):
        return sorted(labels, key=float)
    if all(_YEAR_LAST.fullmatch(label) for label in labels):
        return labels  # day or month first: the label does not say
    if len({_NUMBER.sub("#", label) for label in labels}) > 1:
        return labels
    step = -1 if all(_DOTTED_DATE.fullmatch(label) for label in labels) else 1
    return sorted(labels, key=lambda label: [int(n) for n in _NUMBER.findall(label)][::step])


def number_visits(table: pd.DataFrame) -> pd.DataFrame:
    """Add a ``visit`` column that counts from 1 and lines up different people's sessions.

    Where people share their session labels, so that they fill over half of the grid of people by
    labels, a label is a visit and a skipped one leaves a gap. Otherwise, as with each person's
    own dates, a person's sessions are numbered in their order.
    """
    held = table[["subject", "session"]].drop_duplicates()
    people = held.groupby("subject", sort=False)["session"].agg(list)
    # The fullest person first: with labels that have no order of their own, that one gives it.
    labels = visit_order(s for own in sorted(people, key=len, reverse=True) for s in own)
    shared = 2 * len(held) > len(people) * len(labels)
    numbers = {
        (subject, session): number
        for subject, own in people.items()
        for number, session in enumerate(labels if shared else visit_order(own), start=1)
    }
    keys = zip(table["subject"], table["session"], strict=True)
    return table.assign(visit=np.array([numbers[key] for key in keys], dtype=int))


def compare_to_summary(
    value: ArrayLike, mean: ArrayLike, sd: ArrayLike, n: ArrayLike, *, alpha: float = 0.05
) -> pd.DataFrame:
    """Test the values of one recording against the means and deviations of ``n`` references.

    The statistic is t = (value − mean) / (sd √(1 + 1/n)), with n − 1 degrees of freedom.

    Parameters
    ----------
    value, mean, sd, n
        One entry a measure. ``sd`` is the sample standard deviation.
    alpha
        The significance level; the prediction interval covers 1 − ``alpha``.

    Returns
    -------
    pandas.DataFrame
        ``value``, ``mean``, ``sd``, ``n``, the prediction interval ``low`` to ``high``, ``t``,
        ``p``, ``p_corrected`` (Holm, over the rows) and ``significant``. A row with too few
        references, or references that do not vary, has NaN and is not tested.
    """
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, but got {alpha}.")
    x, centre, spread, count = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(a, dtype=float)) for a in (value, mean, sd, n))
    )
    varies = spread > 1e-12 * np.abs(centre)  # equal values can leave a rounding error
    df = np.where((count >= MIN_REFERENCES) & varies, count - 1, np.nan)
    error = spread * np.sqrt(1 + 1 / (df + 1))
    reach = stats.t.isf(alpha / 2, df) * error
    t = (x - centre) / error
    p = 2 * stats.t.sf(np.abs(t), df)
    corrected = holm(p)
    return pd.DataFrame(
        {
            "value": x,
            "mean": centre,
            "sd": spread,
            "n": count.astype(int),
            "low": centre - reach,
            "high": centre + reach,
            "t": t,
            "p": p,
            "p_corrected": corrected,
            "significant": corrected < alpha,
        }
    )


def split_visits(
    sessions: Iterable[str], references: int | Sequence[str]
) -> tuple[list[str], list[str]]:
    """Divide one person's sessions into the references and the visits to compare with them.

    Parameters
    ----------
    sessions
        The person's session labels.
    references
        How many of the first visits are references, or their labels.

    Raises
    ------
    UnsuitableCohort
        If there are too few references, or no other visit.
    """
    ordered = visit_order(sessions)
    if isinstance(references, int | np.integer):
        chosen = ordered[: max(references, 0)]
    else:
        named = [references] if isinstance(references, str) else list(references)
        for label in named:
            if label not in ordered:
                raise unknown_name("reference visit", str(label), ordered)
        chosen = [label for label in ordered if label in named]
    if len(chosen) < MIN_REFERENCES:
        raise UnsuitableCohort(
            f"A personal range needs at least {MIN_REFERENCES} reference visits, and one more "
            f"visit to compare with them; this person has {len(ordered)} in all, {len(chosen)} "
            "taken as reference. Add visits, or choose more of them as references."
        )
    if len(chosen) == len(ordered):
        raise UnsuitableCohort(
            f"All {len(ordered)} visits of this person are references, so none is left to compare "
            f"with them. Add a later visit, or choose fewer references (at least {MIN_REFERENCES})."
        )
    return chosen, [label for label in ordered if label not in chosen]


def compare_to_baseline(
    table: pd.DataFrame, references: int | Sequence[str], *, alpha: float = 0.05
) -> pd.DataFrame:
    """Set each of one person's visits against the range of their reference visits.

    Powers and the other skewed measures are tested as logarithms. Their range is then positive,
    and reaches further above its centre than below.

    Parameters
    ----------
    table
        The tidy table of one person in one condition.
    references
        How many of the first visits are references, or their session labels.
    alpha
        The significance level. Holm's correction spans the measures and channels of one visit.

    Returns
    -------
    pandas.DataFrame
        A row a visit, measure and channel, in the order of time: ``subject``, ``session``,
        ``measure``, ``channel``, ``reference`` and the columns of `compare_to_summary`.
        References carry the range but are not tested against themselves. ``mean`` and ``sd``
        are always those of the raw values, and ``t_raw`` and ``p_raw`` are the test on that
        scale. ``log_scale`` says where ``t``, ``p`` and the range come from logarithms, and
        ``centre`` is the middle of the range: there, the geometric mean.
    """
    keys = ["measure", "channel"]
    if table["subject"].nunique() > 1 or table.duplicated(["session", *keys]).any():
        raise InputError(
            "A personal range needs one person's table with one value per visit. Keep one subject "
            "and one condition."
        )
    chosen, _ = split_visits(table["session"], references)
    order = {session: place for place, session in enumerate(visit_order(table["session"]))}
    rows = table.iloc[np.argsort(table["session"].map(order).to_numpy(), kind="stable")]
    rows = rows.reset_index(drop=True)
    reference = rows["session"].isin(chosen)
    series = [rows[key] for key in keys]

    def against_references(values: pd.Series) -> pd.DataFrame:
        usual = values.where(reference & np.isfinite(values)).groupby(series)
        mean, sd, n = (usual.transform(statistic) for statistic in ("mean", "std", "count"))
        tests = compare_to_summary(values, mean, sd, n, alpha=alpha)
        return tests.assign(t=tests["t"].mask(reference), p=tests["p"].mask(reference))

    values, logged = rows["value"].astype(float), pd.Series(False, rows.index)
    for (measure, _), own in values.groupby(series):
        logged[own.index] = takes_logarithm(str(measure), own)
    raw = against_references(values)
    tests = against_references(values.mask(logged, np.log(values.where(logged))))
    tests["centre"] = tests["mean"]
    for name in ("low", "high", "centre"):
        tests[name] = tests[name].mask(logged, np.exp(tests[name].where(logged)))
    corrected = tests["p"].groupby(rows["session"]).transform(holm)
    tests = tests.assign(value=values, mean=raw["mean"], sd=raw["sd"], p_corrected=corrected)
    tests = tests.assign(
        significant=corrected < alpha, log_scale=logged, t_raw=raw["t"], p_raw=raw["p"]
    )
    return rows[["subject", "session", *keys]].assign(reference=reference).join(tests)
