"""The steps of the ``pmp-vs-hfd`` notebook."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from eegnb.stats._auc import TwoAreas, compare_areas
from eegnb.stats.classify import classify_channels
from eegnb.studies._classifying import typical_channel
from eegnb.studies._groups import (
    compare_channels,
    difference_of_effects,
    group_effects,
    person_means,
)
from eegnb.studies.run import Run

if TYPE_CHECKING:
    from eegnb.studies.pmp_vs_hfd import Parameters

MEASURES = ["pmp", "hfd"]


def options(p: "Parameters") -> dict[str, dict[str, Any]]:
    """Return the two measures' settings."""
    return {"pmp": {"window": p.window, "self_match": p.self_match}, "hfd": {"kmax": p.kmax}}


def compare(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Compare the groups in each channel, and estimate the claims about their difference."""
    for name, effect in group_effects(run, table).items():
        if name in MEASURES:
            run.estimate(f"{name}_higher", effect)
    run.estimate("pmp_beats_hfd", difference_of_effects(run, table, *MEASURES))
    return compare_channels(run, table, run.p.alpha)


def areas(run: Run, table: pd.DataFrame) -> TwoAreas:
    """Compare the two measures' areas under the ROC curve, for each person's mean over channels."""
    run.did(
        "The areas under the two measures' ROC curves were compared in the same people by "
        f"DeLong's test{', without covariates' * bool(run.recipe.adjust_for)}."
    )
    means = person_means(run, table)
    wide = means.pivot(index=["group", "subject"], columns="measure", values="value").dropna()
    is_case = wide.index.get_level_values("group") == run.cohort.contrast()[1]
    return compare_areas(wide["pmp"].to_numpy(), wide["hfd"].to_numpy(), is_case)


def classify(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Classify people from one channel at a time; return a row for each measure and channel."""
    run.did(
        "A linear SVM (C = 1, scaled inside each fold, both groups weighted alike) classified "
        "people from single channels, leaving one out at a time; each balanced accuracy was judged "
        f"against that of the best channel in {run.p.n_permutations} label permutations."
    )
    case, tables = run.cohort.contrast()[1], []
    for name, rows in table.groupby("measure", sort=False):
        wide = rows.pivot(index=["group", "subject"], columns="channel", values="value")
        is_case = wide.index.get_level_values("group") == case
        result = classify_channels(
            wide[rows.channel.unique()],
            is_case,
            n_permutations=run.p.n_permutations,
            seed=run.p.seed,
        )
        if name in MEASURES:
            run.estimate(f"{name}_classifies", typical_channel(run, result.predicted, is_case))
        best = result.table.channel == result.best_channel
        tables.append(result.table.assign(measure=name, best=best))
    return pd.concat(tables, ignore_index=True)
