"""What ``by`` and ``levels`` ask of one cohort.

``p`` is the parameters of a study that has ``by``, ``levels``, ``paired`` and ``model``.
"""

from typing import Any

import pandas as pd

from eegnb.comparison import label_order
from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.io.cohort import label_key
from eegnb.simulate import demo_cohort
from eegnb.stats import _columns
from eegnb.stats._design import compared, plan
from eegnb.studies.needs import one_condition

FEWEST = 3
#: The notebooks register this measure, which is after the command line has checked the parameters.
EXAMPLE = "line_length"


def demo(p: Any, **more: Any) -> Cohort:
    """Simulate a cohort that has the groups, conditions or visits that ``by`` names."""
    by = [name.strip() for name in p.by.lower().split(":")]
    return demo_cohort(
        n_per_group=p.n_per_group,
        groups=("control",) if by in (["condition"], ["session"]) else ("control", "MDD"),
        conditions=("eyes open", "eyes closed") if "condition" in by else ("",),
        n_visits=2 if "session" in by else 1,
        duration=p.duration,
        effect=p.effect,
        seed=p.seed,
        **more,
    )


def levels(cohort: Cohort, p: Any) -> dict[str, list[str]]:
    """Return each column of ``by`` with its levels, the reference first. A score has none."""
    order = label_order(cohort.table, p.by, cohort.control)
    if "session" in order:  # a cohort lists each person's visits in their order
        visits = cohort.table.groupby("subject", sort=False)["session"].unique()
        if len(fullest := list(max(visits, key=len))) == len(order["session"]) > 1:
            order["session"] = fullest
    found = {
        name: own or [] for name, (_, own) in compared(cohort.table, p.by, p.levels, order).items()
    }
    groups = found.get("group")
    if (
        groups
        and cohort.control is None
        and label_key(groups[0]) not in map(label_key, p.levels or ())
    ):
        raise UnsuitableCohort(
            f"Which of {', '.join(map(repr, groups))} is the control group? Give the parameter "
            "control, or name it first in levels."
        )
    return found


def values(cohort: Cohort, column: str, chosen: list[str]) -> pd.Series:
    """Return each recording's score or level: NaN if it has none, and "" if it is not chosen."""
    if not chosen:
        return _columns.read(cohort.table[column])
    labels = _columns.labels(cohort.table[column]).str.casefold()
    spelling = {level.casefold(): level for level in chosen}
    return labels.map(spelling).astype(object).fillna("").where(labels.notna())


def check(cohort: Cohort, p: Any) -> str:
    """Return the kind of design, having checked that there are enough people for it."""
    found = levels(cohort, p)
    (column, own), *more = found.items()
    if own and not more:
        labels, subjects = values(cohort, column, own), cohort.table.subject
        first, *others = (set(subjects[labels == level]) for level in own)
        for level, second in zip(own[1:], others, strict=True):
            both, named = len(first & second), f"'{own[0]}' and '{level}'"
            if both and p.paired is False:
                raise UnsuitableCohort(
                    f"{both} people are in both {named}. Set the parameter paired to true, or "
                    "give different people different ids."
                )
            if (both or p.paired) and both < FEWEST:
                raise UnsuitableCohort(
                    f"Pairing needs {FEWEST} people in both {named}, but the cohort has {both}."
                )
            if min(len(first), len(second)) < FEWEST:
                have = f"{len(first)} and {len(second)}"
                raise UnsuitableCohort(f"{named} need {FEWEST} people each, and have {have}.")
        if len(own) == 2 and not (p.adjust_for or p.model):
            return "paired" if both else "groups"
    elif p.paired is not None:
        raise UnsuitableCohort(f"The parameter paired does not apply to '{p.by}'. Leave it out.")
    return plan(cohort.table, p.by, found, p.adjust_for).kind


def needs(cohort: Cohort, p: Any) -> Cohort:
    """Return the recordings that take part in the comparison."""
    if "condition" not in map(str.lower, levels(cohort, p)):
        cohort = one_condition(cohort)
    for column, chosen in levels(cohort, p).items():
        labels = values(cohort, column, chosen)
        for reason, gone in (
            (f"It has no value for '{column}'.", labels.isna()),
            (f"Its {column} is not among those compared.", labels == ""),
        ):
            lost = [r for r, goes in zip(cohort, gone, strict=True) if goes]
            cohort, labels = cohort.without(lost, reason), labels[~gone]
    check(cohort, p)
    return cohort
