"""From a question and a table of recordings to linear models with one row a person.

Between people, a person's row is the mean of their recordings. Within people, it is their change
from the reference condition or visit. So nobody counts twice, and nothing is assumed about how one
person's recordings are correlated.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from eegnb.errors import InputError, UnsuitableCohort, unknown_name
from eegnb.stats import _columns
from eegnb.stats._linear import MAX_INFLATION, Linear

Levels = Sequence[object] | Mapping[str, Sequence[object]] | None
#: A covariate with less of its variance than this within people describes the person, as age does.
_STABLE = 0.1
#: A model, the people in it, the columns that have just those people, and their values.
Block = tuple[Linear, np.ndarray, np.ndarray, np.ndarray]


class Inseparable(UnsuitableCohort):
    """Covariates so nearly determine the term of interest that they cannot be adjusted for."""


@dataclass(frozen=True)
class Contrast:
    """One comparison: its model, and the recordings whose means make each person's row.

    ``between`` and ``within`` are the two levels compared, the reference first; a score has only
    its name, and either may be empty.
    ``after`` and ``before`` select recordings, and ``before`` is None between people. ``present``
    selects the people, of all in the design, that the model has a row for.
    """

    between: tuple[str, ...]
    within: tuple[str, ...]
    model: Linear
    present: np.ndarray
    after: np.ndarray
    before: np.ndarray | None

    @property
    def name(self) -> str:
        """Such as "MDD vs control, post vs pre"."""
        return ", ".join(" vs ".join(pair[::-1]) for pair in (self.between, self.within) if pair)

    @property
    def paired(self) -> bool:
        """Whether the term is the mean change itself, which no shuffling of people would alter."""
        return not self.model.others.shape[1]

    def blocks(self, y: np.ndarray) -> Iterator[Block]:
        """Split (people, columns) by who has a value, leaving out what cannot be estimated."""
        known = np.isfinite(y) & self.present[:, None]
        pattern = pd.factorize(np.array([own.tobytes() for own in known.T], object))[0]
        for columns in pd.Series(pattern).groupby(pattern).indices.values():
            kept = known[:, columns[0]]
            model = self.model.of(kept[self.present])
            if model.estimable:
                own = y[np.ix_(kept, columns)]
                if (varies := model.varies(own)).any():
                    yield model, kept, columns[varies], own[:, varies]


@dataclass
class Design:
    """The contrasts that answer a question, and who could not be used."""

    people: pd.Index
    person: np.ndarray
    kind: str = ""
    contrasts: list[Contrast] = field(default_factory=list)
    dropped: dict[str, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)

    def drop(self, people: Sequence[str] | pd.Index | pd.Series, reason: str) -> None:
        """Record why these people, or some of their recordings, are not used."""
        for person in dict.fromkeys(people):
            self.dropped[person] = "; ".join(filter(None, [self.dropped.get(person), reason]))

    def rows(self, x: np.ndarray, after: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        """Turn (recordings, columns) into each person's mean or change, NaN if there is none."""
        means = pd.DataFrame(x[after]).groupby(self.person[after]).mean()
        own = means.reindex(range(len(self.people))).to_numpy(float)
        return own if before is None else own - self.rows(x, before, None)


def _varies_within(column: pd.Series, person: np.ndarray) -> pd.Series:
    return column.groupby(person).nunique() > 1


def _asked(levels: Levels, columns: dict[str, pd.Series]) -> dict[str, Sequence[object]]:
    """Return the levels that the user chose, by column. A plain list is shared out among them."""
    if isinstance(levels, Mapping):
        return {_columns.find(name, columns): own for name, own in levels.items()}
    if levels is None or not len(levels):
        return {}
    held = {name: set(_columns.texts(column).str.casefold()) for name, column in columns.items()}
    asked: dict[str, list[object]] = {}
    for level in levels.split(",") if isinstance(levels, str) else levels:
        homes = [name for name in held if _columns.text(level).casefold() in held[name]]
        asked.setdefault([*homes, *list(asked)[-1:], *held][0], []).append(level)
    return dict(asked)


def _factor(
    given: pd.Series, asked: Sequence[object] | None, order: Sequence[str]
) -> tuple[pd.Series, list[str] | None]:
    """Return a column and its levels, the reference first; a score has none."""
    score = None if asked else _columns.numbers(given)
    if score is not None and score.nunique() > 2:
        return score, None
    column = _columns.labels(given)
    known = {label.casefold(): label for label in column.dropna().unique()}
    for level in asked or ():
        if known and _columns.text(level).casefold() not in known:
            raise unknown_name(f"level of {given.name}", str(level), known.values())
    folded = [_columns.text(level).casefold() for level in asked or [*order, *sorted(known)]]
    levels = [known[level] for level in dict.fromkeys(folded) if level in known]
    if len(levels) < 2:
        has = f"only '{levels[0]}'" if levels else "none"
        raise UnsuitableCohort(
            f"A comparison by '{given.name}' needs at least two of its values, but there is {has}. "
            "Check that column in the table of people, and `levels` if you gave it."
        )
    return column, levels


def compared(
    recordings: pd.DataFrame, by: str, levels: Levels, order: Mapping[str, Sequence[str]] | None
) -> dict[str, tuple[pd.Series, list[str] | None]]:
    """Return each column that ``by`` names, read, with its levels if it is not a score."""
    whole = by in recordings or ":" not in by
    names = [_columns.find(name, recordings) for name in ([by] if whole else by.split(":"))]
    if len(names) > 2 or len(set(names)) < len(names):
        raise InputError(f"Give `by` one column, or two different ones as 'group:session': '{by}'.")
    asked = _asked(levels, {name: recordings[name] for name in names})
    return {n: _factor(recordings[n], asked.get(n), (order or {}).get(n, ())) for n in names}


def _is_within(name: str, column: pd.Series, design: Design, used: np.ndarray) -> bool:
    """Say whether the same people have several levels of a column."""
    several = _varies_within(column[used], design.person[used])
    if not several.any():
        return False
    if name in _columns.KEY or (name != "group" and several.mean() >= 0.5):
        return True
    raise UnsuitableCohort(
        f"Some people have more than one '{name}' "
        f"({', '.join(design.people[several.index[several]][:5])}), so the groups are not "
        "independent. Give different people different ids. If the same people were recorded in "
        "each state, name the states in the column 'condition' and compare by that."
    )


def _check(contrast: Contrast, by: str, parts: dict[str, np.ndarray]) -> None:
    """Raise an error that says why a contrast cannot be estimated, if it cannot."""
    model = contrast.model
    if model.estimable:
        return
    plain, n = replace(model, covariates=model.covariates[:, :0]), len(model.term)
    if not plain.estimable:
        raise UnsuitableCohort(
            f"'{contrast.name}' cannot be estimated from the {n} people who have all the required "
            "values. It needs at least two people in each group, three with both recordings for a "
            "change, and four with different values of a score. Add people, or choose other "
            "`levels`."
        )
    alone = {name: replace(model, covariates=x) for name, x in parts.items()}
    guilty = [name for name, m in alone.items() if m.inflation > MAX_INFLATION]
    guilty = [name for name in guilty if alone[name].has_spare_people]
    names = " and ".join(f"'{name}'" for name in guilty or parts)
    if guilty or (model.has_spare_people and model.inflation > MAX_INFLATION):
        size = f"{model.inflation:.1f}" if model.inflation < 1e6 else "infinite"
        raise Inseparable(
            f"The data cannot tell '{by}' apart from {names}, because one nearly determines the "
            f"other (the variance inflation is {size}, and the limit is {MAX_INFLATION:g}). No "
            f"adjustment can separate them: that needs people who are alike in {names} and differ "
            f"in '{by}'. You can compare without this adjustment, and report that either may "
            "explain the result."
        )
    raise UnsuitableCohort(
        f"{n} people are too few to adjust '{contrast.name}' for {names}. One more person is "
        "needed for each numeric covariate, and for each label after the first of any other "
        "covariate. Adjust for fewer covariates, or merge rare labels."
    )


def _terms(
    design: Design, name: str, column: pd.Series, levels: list[str] | None, used: np.ndarray
) -> list[tuple[tuple[str, ...], Linear]]:
    """Return the comparisons between people, as yet without covariates."""
    one = np.ones((len(design.people), 1))
    if levels is None:
        if _varies_within(column[used], design.person[used]).any():
            design.cautions.append(
                f"'{name}' differs between a person's recordings. Each person's mean is used, so "
                "the result compares people and says nothing about change within a person."
            )
        score = design.rows(column.to_numpy()[:, None], used, None)[:, 0]
        return [((name,), Linear(score, one, one[:, :0], one[:, 0], is_score=True))]
    member = design.rows(np.column_stack([column == level for level in levels]), used, None)
    return [
        (
            (levels[0], level),
            Linear(
                member[:, i],
                np.hstack([one, np.delete(member, [0, i], axis=1)]),
                one[:, :0],
                member.argmax(axis=1),
            ),
        )
        for i, level in enumerate(levels[1:], 1)
    ]


def _covariate_rows(
    design: Design, x: np.ndarray, after: np.ndarray, before: np.ndarray | None, between: bool
) -> np.ndarray:
    """Return what stands for a covariate in a person's row."""
    own = design.rows(x, after, before)
    if before is None:
        return own
    # Means of equal numbers can differ by rounding, which must not pass for a change.
    own = np.where(np.abs(own) > 1e-12 * np.abs(x[after]).max(axis=0, initial=0), own, 0.0)
    if not between:
        return own
    # Older people may change more: a trait drops out of a change, but its effect on it does not.
    both = after | before
    mean = design.rows(x, both, None)
    within = np.mean((x[both] - mean[design.person[both]]) ** 2, axis=0)
    stable = within.sum() <= _STABLE * x[both].var(axis=0).sum()
    return np.hstack([own, mean]) if stable else own


def plan(
    recordings: pd.DataFrame,
    by: str,
    levels: Levels = None,
    adjust_for: Sequence[str] = (),
    order: Mapping[str, Sequence[str]] | None = None,
) -> Design:
    """Lay out the models for a question, or raise an error that says why there are none.

    ``recordings`` has ``subject`` and the columns named. ``order`` gives the order of a column's
    labels where ``levels`` does not.
    """
    recordings = recordings.reset_index(drop=True)
    factors = compared(recordings, by, levels, order)
    names = list(factors)
    wanted = [adjust_for] if isinstance(adjust_for, str) else adjust_for
    adjusted = list(dict.fromkeys(_columns.find(name, recordings) for name in wanted))
    if twice := set(adjusted) & set(names):
        raise InputError(
            f"'{twice.pop()}' is what is compared, so it cannot also be a covariate. Remove it "
            "from `adjust_for`."
        )
    covariates = {name: _columns.read(recordings[name]) for name in adjusted}

    subject = _columns.texts(recordings.subject)
    person, people = pd.factorize(subject, sort=True)
    design, used = Design(people, person), np.ones(len(recordings), bool)
    for column, own in factors.values():
        if own is not None:
            used &= (column.isin(own) | column.isna()).to_numpy()
    chosen = used.copy()
    for name, column in ({n: c for n, (c, _) in factors.items()} | covariates).items():
        missing = chosen & column.isna().to_numpy()
        used &= ~missing
        if not used.any():
            raise UnsuitableCohort(
                f"Nobody is left once those with no '{name}' are dropped. Fill in that column, and "
                "check that the ids in the table of people are those of the recordings."
            )
        partly = subject.isin(subject[chosen & ~missing])
        design.drop(subject[missing & ~partly], f"no '{name}'")
        design.drop(subject[missing & partly], f"no '{name}' for some recordings")

    within = [n for n, (c, own) in factors.items() if own and _is_within(n, c, design, used)]
    between = [name for name in names if name not in within]
    if len(names) == 2 and len(within) != 1:
        raise UnsuitableCohort(
            f"'{by}' needs one column that divides people, such as the group, and one in which the "
            f"same people were recorded again, such as the visit. Here {'both' if within else 'no'}"
            f" column{'s change' if within else ' changes'} within people. Compare by one column."
        )
    if "condition" in recordings and "condition" not in (*names, *adjusted):
        own_conditions = _columns.texts(recordings.condition)[used].groupby(person[used])
        if own_conditions.agg(frozenset).nunique() > 1:
            design.cautions.append(
                "People were not all recorded in the same conditions, and each person's conditions "
                "are averaged. Keep one condition in the table, or adjust for 'condition'."
            )

    one = np.ones((len(people), 1))
    terms: list[tuple[tuple[str, ...], Linear]]
    terms = [((), Linear(one[:, 0], one[:, :0], one[:, :0], one[:, 0]))]
    design.kind = "paired"
    if between:
        column, own = factors[between[0]]
        terms = _terms(design, between[0], column, own, used)
        design.kind = "interaction" if within else "groups" if own else "score"
    steps: list[tuple[tuple[str, ...], np.ndarray, np.ndarray | None]] = [((), used, None)]
    if within:
        column, own = factors[within[0]]
        first, *later = visits = own or []
        at = {level: used & (column == level).to_numpy() for level in visits}
        steps = [((first, level), at[level], at[first]) for level in later]
        for level in visits:
            absent = ~subject.isin(subject[chosen & (column == level)])
            design.drop(subject[used & absent], f"no recording with {within[0]} '{level}'")

    matrices = {name: _columns.matrix(column.where(used)) for name, column in covariates.items()}
    for step, after, before in steps:
        present = np.isfinite(design.rows(np.zeros((len(used), 1)), after, before)[:, 0])
        parts = {
            name: _covariate_rows(design, x, after, before, bool(between))[present]
            for name, x in matrices.items()
        }
        for term, model in terms:
            x = np.hstack([one[present, :0], *parts.values()])
            model = replace(model.of(present), covariates=x)
            contrast = Contrast(term, step, model, present, after, before)
            _check(contrast, by, parts)
            design.contrasts.append(contrast)
    return design
