"""Steps that the studies which compare two groups have in common."""

import numpy as np
import pandas as pd
from scipy import special

from eegnb.comparison import compare
from eegnb.errors import UnsuitableCohort
from eegnb.stats.estimates import effect_difference, effect_estimates
from eegnb.stats.groups import channel_means, compare_groups
from eegnb.stats.verdicts import Estimate
from eegnb.studies.run import Run

_PERMUTATIONS = 5000


def _model(run: Run, table: pd.DataFrame, n_permutations: int = 0) -> pd.DataFrame:
    levels, covariates = run.cohort.contrast(), run.recipe.adjust_for
    return compare(table, run.cohort, "group", levels, covariates, n_permutations, run.p.seed)


def compare_channels(run: Run, table: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """Compare the groups in each measure and channel, in the columns of `compare_groups`.

    The tests are the sources' rank tests, or the model's where the run has covariates. This step
    says in the methods paragraph which they were.
    """
    table = run.unadjusted(table)
    ranked = compare_groups(table, *run.cohort.contrast(), alpha=alpha)
    if not run.recipe.adjust_for:
        run.did(
            "Groups were compared in each channel by two-sided Mann–Whitney tests, Holm-corrected "
            f"over the channels of a measure (α = {alpha:g}); effects are rank-biserial "
            "correlations with Cliff's 95% intervals."
        )
        return ranked
    run.did(
        "Groups were compared in each channel by one linear model of the group and "
        f"{', '.join(run.recipe.adjust_for)}, with {_PERMUTATIONS} Freedman–Lane permutations and "
        f"the maximum statistic over the channels of a measure (α = {alpha:g}). The rank-biserial "
        "correlations are those that the adjusted Hedges' g implies for normal values; group "
        "means and medians are not adjusted."
    )
    keys = ["measure", "channel"]
    fitted = ranked[keys].merge(_model(run, table, _PERMUTATIONS), on=keys, how="left")
    ends = np.array([estimate.interval for estimate in effect_estimates(fitted)])
    sizes = {"": fitted.g, "_low": ends[:, 0], "_high": ends[:, 1]}
    return ranked.assign(
        statistic=fitted.t,
        p=fitted.p,
        p_corrected=fitted.p_corrected,
        significant=fitted.p_corrected < alpha,
        **{f"g{end}": g for end, g in sizes.items()},
        **{f"effect{end}": special.erf(g / 2) for end, g in sizes.items()},
    )


def person_means(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return a tidy table of each person's mean over channels, before any adjustment."""
    columns = ["subject", "session", "group", "condition", "channel", "measure", "value"]
    return channel_means(run.unadjusted(table)[columns])


def group_effects(run: Run, table: pd.DataFrame) -> dict[str, Estimate]:
    """Return Hedges' g of each measure in a tidy table, for each person's mean over its channels.

    It comes from `eegnb.compare`, with the run's covariates and on the measure's own scale.
    """
    covariates = "".join(f" and {name}" for name in run.recipe.adjust_for)
    run.did(
        f"For the claims about a difference, Hedges' g came from a linear model of the group"
        f"{covariates}, with one value a person and standard errors that allow unequal variances."
    )
    fitted = _model(run, person_means(run, table))
    return dict(zip(fitted.measure, effect_estimates(fitted), strict=True))


def difference_of_effects(run: Run, table: pd.DataFrame, first: str, second: str) -> Estimate | str:
    """Return how much larger Hedges' g is in one measure than in another, in the same people."""
    means = person_means(run, table)
    wide = means.pivot(index=["subject", "group"], columns="measure", values="value")
    people = wide.reindex(columns=[first, second]).dropna().reset_index()
    covariates = run.cohort.table.set_index("subject").loc[people.subject]
    try:
        return effect_difference(
            people[first].to_numpy(),
            people[second].to_numpy(),
            (people.group == run.cohort.contrast()[1]).to_numpy(),
            covariates[[c for c in covariates if c.lower() in _lower(run.recipe.adjust_for)]],
        )
    except UnsuitableCohort:
        return "Too few people have both measures."


def effect_text(effect: Estimate) -> str:
    """Write Hedges' g with its interval."""
    low, high = effect.interval
    return f"Hedges' g = {effect.value:z.2f} (95% interval {low:z.2f} to {high:z.2f})"


def _lower(names: tuple[str, ...]) -> set[str]:
    return {name.lower() for name in names}
