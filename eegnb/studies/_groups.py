"""Steps that the studies which compare two groups have in common."""

import pandas as pd

from eegnb.comparison import compare, compare_sides, describe_model
from eegnb.errors import UnsuitableCohort
from eegnb.stats.estimates import effect_difference, effect_estimates
from eegnb.stats.groups import channel_means
from eegnb.stats.verdicts import Estimate
from eegnb.studies.run import Run


def compare_channels(run: Run, table: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """Compare the groups in each measure and channel, in the columns of `compare_groups`.

    The tests are the sources' rank tests, or the model's where the run has covariates. This step
    says in the methods paragraph which they were.
    """
    covariates, sides = run.recipe.adjust_for, run.cohort.contrast()
    tests = compare_sides(
        run.unadjusted(table), run.cohort, sides, covariates, alpha=alpha, seed=run.p.seed
    )
    run.did(
        describe_model(tests)
        if covariates
        else "Groups were compared in each channel by two-sided Mann–Whitney tests, "
        f"Holm-corrected over the channels of a measure (α = {alpha:g}); effects are "
        "rank-biserial correlations with Cliff's 95% intervals."
    )
    return tests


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
        "For the claims about a difference, Hedges' g came from a linear model of the "
        f"group{covariates}, with one value per person and standard errors that allow unequal "
        "variances."
    )
    means, sides = person_means(run, table), run.cohort.contrast()
    fitted = compare(means, run.cohort, "group", sides, run.recipe.adjust_for, n_permutations=0)
    return dict(zip(fitted.measure, effect_estimates(fitted), strict=True))


def difference_of_effects(run: Run, table: pd.DataFrame, first: str, second: str) -> Estimate | str:
    """Return how much larger Hedges' g is in one measure than in another, in the same people."""
    means = person_means(run, table)
    wide = means.pivot(index=["subject", "group"], columns="measure", values="value")
    people = wide.reindex(columns=[first, second]).dropna().reset_index()
    covariates = run.cohort.table.set_index("subject").loc[people.subject]
    wanted = {name.lower() for name in run.recipe.adjust_for}
    try:
        return effect_difference(
            people[first].to_numpy(),
            people[second].to_numpy(),
            (people.group == run.cohort.contrast()[1]).to_numpy(),
            covariates[[c for c in covariates if c.lower() in wanted]],
        )
    except UnsuitableCohort:
        return "Too few people have both measures."


def effect_text(effect: Estimate) -> str:
    """Write Hedges' g with its interval."""
    low, high = effect.interval
    return f"Hedges' g = {effect.value:z.2f} (95% interval {low:z.2f} to {high:z.2f})"
