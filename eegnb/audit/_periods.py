"""Whether the groups were recorded at different times. No date leaves this module."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from eegnb.audit.traits import REMEDIES, Trait
from eegnb.io import Recording
from eegnb.io._dates import column_days, recording_day

_OF_RECORDING = re.compile(r"record|eeg|acq|visit|session|test|scan|measur|exam|^\W*dat(e|um)\W*$")
_OF_LIFE = re.compile(r"birth|born|dob|diagnos|onset|episode|medic|treat")
#: Files that were all written within a week may only have been exported then.
_SHORTEST_DAYS = 7
_MOST_CUTS = 12


def without_dates(
    covariates: pd.DataFrame, recordings: Sequence[Recording]
) -> tuple[pd.DataFrame, np.ndarray | None]:
    """Return the table without its columns of dates, and the order in which recordings were made.

    A column of dates wins over the headers, which an export may have overwritten. The order is NaN
    where the day is unknown, or None if there is none. It does not say when the study ran.
    """
    columns = {name: column_days(str(name), list(cells)) for name, cells in covariates.items()}
    dated = {name: days for name, days in columns.items() if days is not None}
    usable = [name for name in dated if not _OF_LIFE.search(str(name).lower())]
    usable.sort(key=lambda name: not _OF_RECORDING.search(str(name).lower()))
    sources = [dated[name] for name in usable]
    sources.append(column_days("", [r.session for r in recordings]) or [])
    known = next((days for days in sources if any(days)), None)
    days = pd.Series(known or [recording_day(r.path) for r in recordings], dtype=float)
    order = (
        days.rank(method="dense").to_numpy() if days.max() - days.min() >= _SHORTEST_DAYS else None
    )
    return covariates.drop(columns=list(dated)), order


def period_traits(order: np.ndarray) -> list[Trait]:
    """Return a trait with a feature for each period of the study, or none without dates."""
    known = order[np.isfinite(order)]
    if len(np.unique(known)) < 2:
        return []
    cuts = np.unique(np.quantile(known, np.linspace(0, 1, _MOST_CUTS + 1)[1:-1], method="lower"))
    # What is left beside a period is the same question, so none needs to run to the end.
    periods = list(combinations([-np.inf, *np.unique([known.min(), *cuts])], 2))
    inside = np.array([(order > start) & (order <= stop) for start, stop in periods]).T
    values = np.where(np.isfinite(order)[:, None], inside, np.nan)
    trait = Trait("period", "recording period", values, 0.4, str, REMEDIES["period"])

    def within(feature: int) -> Trait:
        def describe(mask: np.ndarray) -> str:
            own = pd.Series(values[mask, feature])
            period = "the first" if np.isinf(periods[feature][0]) else "one middle"
            return f"{own.sum():.0f} of {own.count()} in {period} period of the study"

        return replace(trait, describe=describe)

    return [replace(trait, focus=lambda features: within(features[0]))]
