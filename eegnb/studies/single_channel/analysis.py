"""The steps of the ``single-channel`` notebook."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegnb.stats.groups import compare_groups
from eegnb.stats.selection import Search, rank_sum_maximum_p, search_channels
from eegnb.studies._classifying import accuracy_of, setup_predictions, typical_channel
from eegnb.studies._groups import compare_channels, group_effects
from eegnb.studies.run import Run
from eegnb.studies.single_channel.published import CLAIMS, MEASURES, PUBLISHED


@dataclass(frozen=True)
class Classified:
    """The search over channels and combinations, and the accuracies to hold its best against."""

    search: Search
    #: The ``value``, ``low`` and ``high`` of the balanced accuracy, for a choice inside the fold.
    nested: pd.Series
    #: The same for the audit's classifier, which sees only how the recordings were made.
    setup: pd.Series

    @property
    def winner(self) -> pd.Series:
        """The first row with the highest balanced accuracy."""
        return self.search.table.loc[self.search.table["balanced_accuracy"].idxmax()]


def _arrays(run: Run, table: pd.DataFrame) -> tuple[dict[str, np.ndarray], pd.Series, list[str]]:
    """Return each measure as (people, channels), who is a case, and the channels."""
    channels = list(table["channel"].unique())
    wide = table.pivot(index=["group", "subject"], columns=["measure", "channel"], values="value")
    people = wide.index.to_frame().set_index("subject")["group"] == run.cohort.contrast()[1]
    arrays = {name: wide[name].reindex(columns=channels).to_numpy() for name in MEASURES}
    return arrays, people, channels


def compare(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Compare the groups in each channel, corrected by the permutation maximum.

    The test is the source's rank sum, or the model's where the run has covariates.
    """
    effects = group_effects(run, table)
    for claim in CLAIMS:
        if claim.key.endswith("_higher") and claim.measure in effects:
            run.estimate(claim.key, effects[claim.measure])
    if run.recipe.adjust_for:
        result = compare_channels(run, table, run.p.alpha)
    else:
        result = _rank_sums(run, table)
    difference = result["mean_case"] - result["mean_control"]
    return result.assign(relative_difference=100 * difference / result["mean_control"].abs())


def _rank_sums(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    run.did(
        "Groups were compared in each channel by two-sided Mann–Whitney tests, each judged "
        f"against the most extreme channel of its measure in {run.p.n_permutations} label "
        f"permutations (α = {run.p.alpha:g})."
    )
    arrays, is_case, channels = _arrays(run, table)
    shuffling = {"n_permutations": run.p.n_permutations, "seed": run.p.seed}
    corrected = pd.concat(
        {
            n: pd.Series(rank_sum_maximum_p(x, is_case, **shuffling), channels)
            for n, x in arrays.items()
        }
    )
    result = compare_groups(table, *run.cohort.contrast()).set_index(["measure", "channel"])
    result["p_corrected"] = corrected.reindex(result.index).where(result["p"].notna())
    return result.assign(significant=result["p_corrected"] < run.p.alpha).reset_index()


def classify(run: Run, table: pd.DataFrame) -> Classified:
    """Classify people from each combination of measures in each channel."""
    run.did(
        f"Logistic regression (ridge, C = {run.p.c:g}, scaled inside each fold, both groups "
        "weighted alike) classified people "
        f"from {len(PUBLISHED)} combinations of measures in each channel, leaving one person out "
        "at a time. Each balanced accuracy was judged against the highest of its combination's "
        f"channels, and of all models, in {run.p.n_permutations} label permutations. "
        "A nested leave-one-out, which chose the "
        "channel and combination without the person tested, estimated the accuracy of the choice."
    )
    arrays, is_case, channels = _arrays(run, table)
    sets = {each: np.dstack([arrays[name] for name in each.split("+")]) for each in PUBLISHED}
    search = search_channels(
        sets, is_case, channels, c=run.p.c, n_permutations=run.p.n_permutations, seed=run.p.seed
    )
    for claim in CLAIMS:
        if claim.key.endswith("_classifies"):
            predicted = search.predicted[claim.measure]
            run.estimate(claim.key, typical_channel(run, predicted, is_case.to_numpy()))
    nested = is_case.reset_index(name="is_case").assign(predicted=search.nested).dropna()
    setup = setup_predictions(run, is_case.index)
    return Classified(search, accuracy_of(nested), accuracy_of(setup))
