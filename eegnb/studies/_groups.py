"""Steps that the studies which compare two groups have in common."""

import pandas as pd

from eegnb.stats.estimates import effect_estimate
from eegnb.stats.groups import channel_means, compare_groups, hedges_g
from eegnb.stats.verdicts import Estimate
from eegnb.studies.run import Run


def compare_channels(run: Run, table: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """Compare the groups in each measure and channel, in the columns of `compare_groups`.

    The tests are the sources' rank tests, or the model's where the run has covariates. This step
    says in the methods paragraph which they were.
    """
    run.did(
        "Groups were compared in each channel by two-sided Mann–Whitney tests, Holm-corrected "
        f"over the channels of a measure (α = {alpha:g}); effects are rank-biserial "
        "correlations with Cliff's 95% intervals."
    )
    return compare_groups(table, *run.cohort.contrast(), alpha=alpha)


def group_effects(run: Run, table: pd.DataFrame) -> dict[str, Estimate]:
    """Return Hedges' g of each measure in a tidy table, for each person's mean over its channels.

    It comes from `eegnb.compare`, with the run's covariates and on the measure's own scale.
    """
    from scipy import stats

    found = {}
    for name, rows in channel_means(table).dropna().groupby("measure", sort=False):
        a, b = (rows.value[rows.group == g].to_numpy() for g in run.cohort.contrast())
        g, _, high = hedges_g(a, b)
        n = len(a) + len(b)
        found[name] = effect_estimate(g, (high - g) / 1.96, stats.ttest_ind(b, a)[0], n - 2, n)
    return found
