"""The comparisons that a cohort's table allows, in plain words. This touches no widget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from eegnb.comparison import label_order
from eegnb.errors import EEGError
from eegnb.io import Cohort
from eegnb.stats import _columns
from eegnb.stats._design import plan

#: A column with more labels than this holds names or remarks, not groups.
_MOST_LABELS = 6
_PLURAL = {"session": "the visits", "condition": "the conditions"}
_EXPLAINED = {
    "groups": "Different people are on each side. Each person counts once.",
    "paired": "Each person is compared with their own other recording. This is a paired design.",
    "score": "Each person's value is set against their number. No groups are made.",
    "interaction": "Each person's change is worked out first, and then the changes are compared.",
}


@dataclass(frozen=True)
class Question:
    """One design of `eegnb.compare`.

    Attributes
    ----------
    by, kind
        Its argument ``by``, and the design that the model makes of it.
    levels
        The labels of each column, the likely reference first. A score has none.
    """

    by: str
    kind: str
    levels: Mapping[str, list[str]]

    @property
    def words(self) -> str:
        """The question as a sentence."""
        first, *more = self.levels
        between = _PLURAL.get(last := (more or [first])[0], f"the values of {last}")
        if self.kind == "paired":
            return f"Do the same people differ between {between}?"
        if self.kind == "score":
            return f"Do the measures go with {first}?"
        if self.kind == "groups":
            by = {"session": "visit"}.get(first, first)
            return "Do the groups differ?" if first == "group" else f"Do people differ by {by}?"
        if first == "group":
            return f"Do the groups change differently between {between}?"
        return f"Does the change between {between} depend on {first}?"

    @property
    def explained(self) -> str:
        """What the design does with the people."""
        return _EXPLAINED[self.kind]


def _levels(cohort: Cohort, table: pd.DataFrame, name: str) -> list[str] | None:
    """Return the labels that two people or more have, [] for a score, or None for neither."""
    try:
        numbers = _columns.numbers(table[name])
    except EEGError:
        return None
    if numbers is not None and numbers.nunique() > 2:
        return []
    people = table.subject.groupby(_columns.labels(table[name])).nunique()
    if len(people) > _MOST_LABELS and name not in (*_columns.KEY, "group"):
        return None
    order = label_order(table[[name]], name, cohort.control).get(name, [])
    if name == "session":  # a cohort lists each person's visits in their order
        fullest = list(max(table.groupby("subject", sort=False)[name].unique(), key=len))
        order = fullest if sorted(fullest) == sorted(order) else order
    usable = [label for label in dict.fromkeys(order) if people.get(label, 0) > 1]
    return usable if len(usable) > 1 else None


def _allowed(table: pd.DataFrame, levels: dict[str, list[str]]) -> Iterator[Question]:
    """Yield the question if the model accepts it, if need be for the first two labels only."""
    by = ":".join(levels)
    for tried in (levels, {name: own[:2] for name, own in levels.items()}):
        try:
            kind = plan(table, by, {name: own for name, own in tried.items() if own}).kind
        except EEGError:
            continue
        yield Question(by, kind, tried)
        return


def questions(whole: Cohort, one_condition: Cohort) -> list[Question]:
    """Return every design that can be estimated, the most usual first.

    A question about conditions is put to the ``whole`` cohort, and any other to ``one_condition``.
    """
    own, every = one_condition.table, whole.table
    tables = {name: every if name == "condition" else own for name in own}
    names = ["group", "condition", "session"]
    names += [name for name in own if name not in ("path", "subject", *names)]
    single = [
        question
        for name in names
        if (levels := _levels(whole, tables[name], name)) is not None
        for question in _allowed(tables[name], {name: levels})
    ]
    changes = [
        question
        for between in single
        for within in single
        if between.kind != "paired" == within.kind and ":" not in between.by + within.by
        for question in _allowed(tables[within.by], {**between.levels, **within.levels})
    ]
    usual = {"group", "condition", "session"}
    return sorted(single + changes, key=lambda question: not question.levels.keys() <= usual)
