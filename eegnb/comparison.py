"""The one call from a table of measures to estimates, intervals and tests."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd
from scipy import stats

from eegnb.errors import EEGWarning, InputError
from eegnb.io.cohort import Cohort, natural_key, sounds_like_control
from eegnb.stats._columns import text
from eegnb.stats.groups import compare_groups
from eegnb.stats.model import fit


def _order(column: pd.Series, control: str | None) -> list[str]:
    """Return a column's labels with the likely reference first: the control, or the first visit."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return [text(label) for label in column.dtype.categories]
    labels = [text(label) for label in column.unique()]
    return sorted(labels, key=lambda x: (x != control, not sounds_like_control(x), natural_key(x)))


def label_order(frame: pd.DataFrame, by: str, control: str | None) -> dict[str, list[str]]:
    """Return the labels of the columns that ``by`` names, each with the likely reference first."""
    asked = {name.strip().lower() for name in (by, *by.split(":"))}
    found = {str(c): _order(frame[c], control) for c in frame if str(c).lower() in asked}
    return {name: labels for name, labels in found.items() if len(labels) > 1}


def dropped_lines(dropped: Mapping[str, str]) -> list[str]:
    """Return a line for each reason in a result's ``attrs["dropped"]``, with the people's ids."""
    by_reason = defaultdict(list)
    for person, reason in dropped.items():
        by_reason[reason].append(person)
    return [f"{', '.join(people)}: {reason}" for reason, people in by_reason.items()]


def compare(
    table: pd.DataFrame,
    cohort: Cohort | pd.DataFrame | None = None,
    by: str = "group",
    levels: Sequence[object] | Mapping[str, Sequence[object]] | None = None,
    adjust_for: Sequence[str] = (),
    n_permutations: int = 5000,
    seed: int = 0,
) -> pd.DataFrame:
    """Estimate and test how each measure, in each channel, differs or goes with a score.

    The question and the covariates go into one linear model, in which each person counts once.
    Powers and other skewed measures are modelled as logarithms and reported as ratios. People who
    are dropped for a missing value are named in a warning.

    Parameters
    ----------
    table
        A tidy table, as `eegnb.measure` returns it.
    cohort
        The cohort, or a data frame with ``subject`` and the people's columns. With ``session`` or
        ``condition`` as well, it can give a value for each recording. It is not needed if the
        table has all the columns.
    by
        A column of labels, such as ``"group"``; the comparison is paired if the same people have
        several, as with ``"condition"`` or ``"session"``. Or a column of numbers, such as
        ``"BDI"``. Or ``"group:session"``, to ask whether the groups changed differently.
    levels
        The labels to compare, the reference first. By default all, starting with the control group
        or the first visit. For two columns, list the labels of either or both, or give
        ``{"group": [...], "session": [...]}``.
    adjust_for
        Columns of numbers or labels to adjust for.
    n_permutations
        The number of random permutations. With 0 there are estimates but no p-values.
    seed
        Fixes the permutations.

    Returns
    -------
    pandas.DataFrame
        A row for each ``measure``, ``channel`` and ``contrast`` (a level against the reference).
        ``value`` is the estimate, with its 95% interval from ``ci_low`` to ``ci_high``; ``kind``
        says whether it is a "difference", "ratio", "slope" or "ratio per unit". ``p_corrected``
        allows for all channels and contrasts of the measure, and ``p`` does not. ``g`` is Hedges'
        g with its standard error ``g_se``, ``df`` the degrees of freedom of the interval, and
        ``n`` the number of people. ``g``, ``se`` and ``t`` are on the modelled scale.
        ``attrs["dropped"]`` gives the reason for each person who was dropped from any row, except
        for single bad channels, and ``attrs["design"]`` is "groups", "paired", "score" or
        "interaction".

    Raises
    ------
    EEGError
        If the design cannot be estimated, as when a covariate nearly determines the group.

    Examples
    --------
    >>> compare(table, cohort, levels=["control", "MDD"], adjust_for=["age"])  # doctest: +SKIP
    >>> compare(table, cohort, by="group:session")  # doctest: +SKIP
    """
    if not isinstance(table, pd.DataFrame) or not isinstance(cohort, Cohort | pd.DataFrame | None):
        raise InputError(
            "Call compare(table, cohort) with the table from eegnb.measure, and then the cohort "
            "from eegnb.read_cohort or a data frame of people."
        )
    if not isinstance(by, str):
        raise InputError("Give `by` as text, such as 'group', 'BDI' or 'group:session'.")
    people, control = (
        (cohort.table, cohort.control) if isinstance(cohort, Cohort) else (cohort, None)
    )
    order = label_order(table, by, control)
    order |= {} if people is None else label_order(people, by, control)
    covariates = [adjust_for] if isinstance(adjust_for, str) else list(adjust_for or ())
    result = fit(table, people, by, levels, covariates, n_permutations, seed, order)
    if lines := dropped_lines(result.attrs["dropped"]):
        heading = "Dropped from the comparisons that need the missing value:"
        warnings.warn("\n  ".join([heading, *lines]), EEGWarning, stacklevel=2)
    for caution in result.attrs["cautions"]:
        warnings.warn(caution, EEGWarning, stacklevel=2)
    return result


def as_tests(result: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """Give the result of `compare` the columns that figures and tables of tests read.

    Parameters
    ----------
    result
        From `compare`.
    alpha
        The significance level after correction.

    Returns
    -------
    pandas.DataFrame
        ``value`` and its interval become ``estimate``, ``estimate_low`` and ``estimate_high``.
        ``effect`` is ``g``, both with the ``_low`` and ``_high`` end of their 95% interval, and
        there is ``significant``.
    """
    half = stats.t.ppf(0.975, result["df"]) * result.g_se
    ends = {"": result.g, "_low": result.g - half, "_high": result.g + half}
    effects = {name + end: values for name in ("effect", "g") for end, values in ends.items()}
    names = {"value": "estimate", "ci_low": "estimate_low", "ci_high": "estimate_high"}
    return result.rename(columns=names).assign(**effects, significant=result.p_corrected < alpha)


def compare_sides(
    table: pd.DataFrame,
    cohort: Cohort | pd.DataFrame,
    sides: tuple[str, str],
    adjust_for: Sequence[str] = (),
    *,
    by: str = "group",
    paired: bool = False,
    alpha: float = 0.05,
    seed: int = 0,
    model: bool = False,
) -> pd.DataFrame:
    """Compare two sides by rank tests, or by `compare` if there are covariates.

    Parameters
    ----------
    table
        A tidy table with the column ``by``. Covariates must not have been regressed out of it:
        that would leave the tests as they are, but change the medians and the SD in Hedges' g.
    cohort, adjust_for, seed
        As in `compare`.
    sides, by, paired, alpha
        As in `eegnb.stats.groups.compare_groups`, with the control first.
    model
        Use `compare` even without covariates.

    Returns
    -------
    pandas.DataFrame
        The columns of `compare_groups`. Under the model, the tests and effects are those of
        `as_tests`, and the counts, medians and means describe the people who were not dropped.
    """
    if not (adjust_for or model):
        return compare_groups(table, *sides, by, paired, alpha)
    tests = as_tests(compare(table, cohort, by, sides, adjust_for, seed=seed), alpha)
    used = table[table.subject.map(text).isin(tests.attrs["people"])]
    described = compare_groups(used, *sides, by, paired, alpha)
    key, columns = ["measure", "channel"], list(dict.fromkeys([*described, *tests]))
    described = described[[*key, *(name for name in described if name not in tests)]]
    result = tests.merge(described, on=key, how="left").assign(statistic=tests.t)[columns]
    result.attrs = tests.attrs
    return result


def describe_model(result: pd.DataFrame, covariates: str = "") -> str:
    """Say how a result of `compare` was computed, perhaps in other words for its ``covariates``."""
    design, covariates = result.attrs["design"], covariates or ", ".join(result.attrs["adjust_for"])
    row = "change" if design in ("paired", "interaction") else "mean"
    adjusted = f", with {covariates} in the same model" if covariates else ""
    logged = result["kind"].str.startswith("ratio").any()
    corrected = " The tests of one measure were corrected together, by their largest statistic."
    corrected *= bool(result["measure"].duplicated().any())
    draws = "random swaps of each person's two values"
    if design != "paired":
        draws = "permutations of the people, and as many sign flips; the larger p-value was used"
    return (
        f"Effects were estimated by a linear model of each person's {row}{adjusted}"
        f"{' (powers and other skewed measures as logarithms)' * bool(logged)}. The 95% intervals "
        "use HC2 standard errors and Satterthwaite's degrees of freedom. Tests were two-sided, by "
        f"the Freedman–Lane method with {result.attrs['n_permutations']:,} {draws}.{corrected}"
    )
