"""A run's covariates as numbers, for estimates that must count them in their degrees of freedom."""

import pandas as pd

from eegnb.stats.adjust import _matrix
from eegnb.studies.run import Run


def person_covariates(run: Run) -> pd.DataFrame:
    """Return a row a person, with the mean over their visits; no column without ``adjust_for``."""
    people, names = run.cohort.table, run.recipe.adjust_for
    numbers = _matrix(people, people, names) if names else None
    return pd.DataFrame(numbers, people["subject"], dtype=float).groupby("subject").mean()
