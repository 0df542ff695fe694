"""The steps of the ``template`` notebook."""

import itertools
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from eegnb import comparison
from eegnb.errors import EEGWarning, UnsuitableCohort
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.preprocess import Recipe
from eegnb.stats.groups import channel_means, holm
from eegnb.studies import _question
from eegnb.studies.run import Run

if TYPE_CHECKING:
    from eegnb.studies.template import Parameters


def all_sides(cohort: Cohort, p: "Parameters") -> list[str]:
    """Return each value of `measure`'s column ``side``, the reference first; none for a score."""
    found = _question.levels(cohort, p).values()
    return [", ".join(levels) for levels in itertools.product(*found)]


def sides(cohort: Cohort, p: "Parameters") -> tuple[str, str]:
    """Return the two values that are compared, the reference first, where there are just two."""
    if len(found := all_sides(cohort, p)) != 2:
        raise UnsuitableCohort(
            f"Two values of {p.by} are needed for this step. Choose two with the parameter "
            "levels, or use the current template notebook, which accepts any number of values and "
            "also scores."
        )
    return found[0], found[1]


def is_paired(cohort: Cohort, p: "Parameters") -> bool:
    """Say whether the comparison is paired, having checked that there are enough people for it."""
    return _question.check(cohort, p) == "paired"


def measure(run: Run, names: Sequence[str]) -> pd.DataFrame:
    """Return the tidy table, with each row's ``side`` of the comparison, or else its ``score``.

    The values are as measured, since covariates go into the model.
    """
    by_recipe: dict[Recipe, list[str]] = {}
    for entry in {entry.name: entry for entry in map(get_measure, names)}.values():
        own = run.recipe_of(entry.name) if entry.recipe else run.recipe
        by_recipe.setdefault(own.replace(channels=run.p.channels), []).append(entry.name)
    tables = [run.measure(group, recipe, adjusted=False) for recipe, group in by_recipe.items()]
    people = run.cohort.table[["subject", "session", "condition"]]
    key, labels = list(people), []
    for column, levels in _question.levels(run.cohort, run.p).items():
        values = _question.values(run.cohort, column, levels)
        labels += [values] if levels else []
        people = people if levels else people.assign(score=values)
    if labels:
        people = people.assign(side=[", ".join(parts) for parts in zip(*labels, strict=True)])
    return pd.concat(tables).merge(people, on=key, how="left")


def _compare(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    p, cohort = run.p, run.cohort
    if len(pair := all_sides(cohort, p)) != 2:
        levels = _question.levels(cohort, p)
        result = comparison.compare(table, cohort, p.by, levels, p.adjust_for, seed=p.seed)
        return comparison.as_tests(result, p.alpha)
    (column,) = _question.levels(cohort, p)
    return comparison.compare_sides(
        table.assign(**{column: table.side}),
        cohort,
        (pair[0], pair[1]),
        p.adjust_for,
        by=column,
        paired=is_paired(cohort, p),
        alpha=p.alpha,
        seed=p.seed,
        model=p.model,
    )


def compare(run: Run, table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the comparison of each measure's mean over channels, and that of each channel.

    Two sides without covariates get rank tests, and everything else gets `eegnb.compare`.
    """
    with warnings.catch_warnings():  # the report's sentences say the same
        warnings.simplefilter("ignore", EEGWarning)
        overall, by_channel = _compare(run, channel_means(table)), _compare(run, table)
    overall["p_corrected"] = holm(overall.p)
    overall["significant"] = overall.p_corrected < run.p.alpha
    if "kind" in overall:
        run.did(
            f"{comparison.describe_model(by_channel)} Tests of the mean over channels were "
            f"Holm-corrected over the measures and comparisons (α = {run.p.alpha:g})."
        )
    else:
        test = "Wilcoxon signed-rank" if is_paired(run.cohort, run.p) else "Mann–Whitney"
        run.did(
            f"The sides were compared by two-sided {test} tests of each person's mean: once for "
            "the mean over channels, Holm-corrected over the measures, and in each channel, "
            f"Holm-corrected within a measure (α = {run.p.alpha:g})."
        )
    return overall, by_channel
