"""The one call from recordings to a table."""

import os
import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import mne
import pandas as pd

from eegnb._moved import moved_from
from eegnb._recipes import choose_recipe
from eegnb.errors import EEGWarning
from eegnb.io import Cohort, read_cohort
from eegnb.pipeline import Results, measure_cohort, recipe_for, workers
from eegnb.pipeline.in_memory import as_cohort
from eegnb.pipeline.mapping import merge_accounts, reference_cautions
from eegnb.pipeline.measuring import (
    MeasureOptions,
    RecipeChoice,
    band_cautions,
    measure_settings,
    resolve_measures,
)
from eegnb.preprocess import Recipe

Data: TypeAlias = (
    Cohort | mne.io.BaseRaw | str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
)


def adjusted(table: pd.DataFrame, cohort: Cohort, recipe: Recipe) -> pd.DataFrame:
    """Regress the recipe's covariates, if it names any, out of a tidy table."""
    if not recipe.adjust_for:
        return table
    from eegnb.stats.adjust import adjust

    return adjust(table, cohort.table, recipe.adjust_for)


def measure_with_account(
    cohort: Cohort,
    measures: str | Sequence[str],
    recipe: RecipeChoice = None,
    options: MeasureOptions = None,
    segments: bool = False,
    *,
    shorten: bool = False,
) -> Results:
    """Do what `measure` does, and return the account of the recordings beside the table."""
    by_recipe: dict[Recipe, list[str]] = {}
    for name in measure_settings(resolve_measures(measures), options, recipe):
        by_recipe.setdefault(recipe_for(name, recipe), []).append(name)

    tables, accounts, details, remarks = [], [], [], []
    recipes: dict[str, Recipe] = {}
    for names in by_recipe.values():
        kept, own, remedies, cautions = choose_recipe(cohort, names, recipe, shorten=shorten)
        if segments and own.adjust_for:
            cautions.append("The setting adjust_for has no effect on single segments.")
        given = {name: value for name, value in (options or {}).items() if name in names}
        chosen = measure_settings(resolve_measures(names), given, own)
        recipes |= dict.fromkeys(names, own)
        remarks += [*remedies, *cautions]
        for note in [*remedies, *cautions, *band_cautions(chosen, own)]:
            warnings.warn(note, EEGWarning, stacklevel=3)
        result = measure_cohort(kept, names, own, chosen, segments=segments)
        tables.append(adjusted(result.table, kept, own))
        details.append(result.segments)
        accounts.append(result.recordings)
    detail = pd.concat(details, ignore_index=True) if segments else None
    table, account = pd.concat(tables, ignore_index=True), merge_accounts(accounts)
    return Results(table, account, detail, recipes, tuple(dict.fromkeys(remarks)))


def warn_of(results: Results) -> None:
    """Tell the user what was left out, or done otherwise than asked."""
    if lines := results.left_out_lines(most=50):
        warnings.warn("\n  ".join(["Left out:", *lines]), EEGWarning, stacklevel=3)
    for caution in reference_cautions(results.recordings):
        warnings.warn(caution, EEGWarning, stacklevel=3)
    noted = results.recordings[results.recordings["notes"] != ""].groupby("notes", sort=False)
    lines = [
        f"{names.iloc[0] if len(names) == 1 else f'{len(names)} recordings'}: {note}"
        for note, names in noted["recording"]
    ]
    if lines:
        more = [f"and {len(lines) - 10} more"] if len(lines) > 10 else []
        warnings.warn("\n  ".join(lines[:10] + more), EEGWarning, stacklevel=3)


def measure(
    data: Data,
    measures: str | Sequence[str] = ("pmp", "hfd"),
    *,
    recipe: RecipeChoice = None,
    options: MeasureOptions = None,
    segments: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    shorten: bool = False,
) -> pd.DataFrame:
    """Compute measures for every recording and channel.

    Results are cached by file content, recipe and measure, so a second call is quick. A
    recording that cannot be read or used is named in a warning, and the rest go on.

    Parameters
    ----------
    data
        A cohort, an MNE Raw, or whatever `read_cohort` takes.
    measures
        Names such as ``"pmp"`` and ``"hfd"``; ``eegnb measure --list`` shows all.
    recipe
        A `Recipe` for all the measures, or a dict of changes to each measure's own. For most
        measures that is the Tallinn recipe. Its ``adjust_for`` regresses covariates out without
        seeing the groups, which shrinks a true difference: to compare people, leave it out here
        and give it to `eegnb.compare`.
    options
        Settings by measure, such as ``{"hfd": {"kmax": 10}}``.
    segments
        Return a row for each segment, with its ``start`` in seconds, not their median.
    jobs
        How many cores to use; all by default.
    scheduler
        A Dask client or a scheduler's address, to compute on a cluster.
    shorten
        Where the recordings are too short for the recipe's segments, use shorter ones for all of
        them, as the studies and dashboards do.

    Returns
    -------
    pandas.DataFrame
        ``subject, session, group, condition, channel, measure, value, unit, n_segments``. A bad
        channel has the value NaN and no segments.

    Examples
    --------
    >>> measure("recordings", ["pmp", "hfd"], recipe={"reference": "average"})  # doctest: +SKIP
    """
    resolve_measures(measures)
    if isinstance(data, mne.io.BaseRaw):
        cohort = as_cohort(data)
    else:
        cohort = data if isinstance(data, Cohort) else read_cohort(data)
    with workers(jobs, scheduler):
        results = measure_with_account(cohort, measures, recipe, options, segments, shorten=shorten)
    warn_of(results)
    return results.table if results.segments is None else results.segments


__getattr__ = moved_from(__name__)
