"""Whom ``baseline`` follows, and which of their visits are the references."""

import re
from collections import Counter
from typing import TYPE_CHECKING

from eegnb.errors import InputError, UnsuitableCohort, unknown_name
from eegnb.io import Cohort, Recording
from eegnb.io.cohort import label_key
from eegnb.stats.personal import MIN_REFERENCES, split_visits, visit_order
from eegnb.studies import needs
from eegnb.studies.baseline.published import N_PUBLISHED

if TYPE_CHECKING:
    from eegnb.studies.baseline import Parameters

_REFERENCE_LABEL = re.compile(r"(ses-)?((ref(erence)?|baseline|pre|before)[ _-]?\d*|r\d+)")


def _is_marked(recording: Recording) -> bool:
    """Say whether the cohort's table calls this recording a reference."""
    column = [v for name, v in recording.covariates.items() if label_key(name) == "reference"]
    if column and str(column[0]).casefold() in ("true", "yes", "1", "1.0"):
        return True
    labels = (recording.session, recording.condition)
    return any(_REFERENCE_LABEL.fullmatch(label_key(label)) for label in labels)


def _label(given: str, sessions: list[str]) -> str:
    # The command line cannot tell "01" from 1.
    by_number = {label.lstrip("0"): label for label in sessions}
    return given if given in sessions else by_number.get(given.lstrip("0"), given)


def plan(cohort: Cohort, p: "Parameters") -> tuple[list[str], list[str]]:
    """Return the sessions of one person's references, and those to compare with them."""
    # Recordings that are left out still count, or a later visit would slide into the references.
    lost = [r for r, _ in cohort.left_out if r.subject == cohort[0].subject]
    sessions = visit_order(r.session for r in (*cohort, *lost))
    marked = {r.session for r in (*cohort, *lost) if _is_marked(r)}
    if p.references:
        return split_visits(sessions, [_label(given, sessions) for given in p.references])
    if not p.n_references and 1 < len(marked) < len(sessions):
        return split_visits(sessions, list(marked))
    before = len(sessions) - 1
    if p.after_vaccination and (label := _label(p.after_vaccination, sessions)) in sessions:
        before = sessions.index(label)
    return split_visits(sessions, p.n_references or min(N_PUBLISHED, before))


def vaccination_visit(cohort: Cohort, p: "Parameters") -> str | None:
    """Return the session that the user says came five days after a vaccination, if any."""
    if not p.after_vaccination:
        return None
    references, later = plan(cohort, p)
    label = _label(p.after_vaccination, references + later)
    if label in references:
        raise InputError(
            f"Visit {label} cannot be both a reference and the visit after the vaccination. "
            "Choose other references with n_references (a count) or references (sessions)."
        )
    if label not in later:
        raise unknown_name("visit for after_vaccination", label, later)
    return label


def check_usable(references: list[str], later: list[str], usable: set[str], where: str) -> None:
    """Refuse a plan of which too few visits are ``usable``."""
    n_references, n_later = len(usable & set(references)), len(usable & set(later))
    if n_references < MIN_REFERENCES or not n_later:
        raise UnsuitableCohort(
            f"A personal range needs at least {MIN_REFERENCES} reference visits and one more to "
            f"compare with them, but {n_references} and {n_later} are usable{where}. Choose other "
            "references or another channel, or raise reject_uv."
        )


def suitable(cohort: Cohort, p: "Parameters") -> Cohort:
    """Keep one person's visits, and refuse a plan that cannot work."""
    if not len(cohort):
        raise UnsuitableCohort("No recording of the person can be used.")
    visits = Counter(
        subject for subject, _ in dict.fromkeys((r.subject, r.session) for r in cohort)
    )
    people = {label_key(subject): subject for subject in visits}
    if p.subject is not None and label_key(p.subject) not in people:
        raise unknown_name("subject", p.subject, visits)
    who = visits.most_common(1)[0][0] if p.subject is None else people[label_key(p.subject)]
    if visits.most_common(1)[0][1] == 1 and not cohort.select(lambda r: r.subject == who).left_out:
        raise UnsuitableCohort(
            f"One person with at least {MIN_REFERENCES} reference visits and a later one is "
            "needed, but nobody has more than one visit. Name the visits in a session column."
        )
    others = [r for r in cohort if r.subject != who]
    cohort = cohort.without(others, f"The study follows {who}; the parameter subject chooses.")
    # Conditions such as "reference" and "post" name visits, and must all stay.
    by_condition = any(_REFERENCE_LABEL.fullmatch(label_key(r.condition)) for r in cohort)
    if not by_condition or len(cohort) > visits[who]:
        cohort = needs.one_condition(cohort)
    try:
        check_usable(*plan(cohort, p), {r.session for r in cohort}, "")
    except UnsuitableCohort as error:
        how = (
            "Choose the reference visits with the parameter n_references (a count) or references "
            "(sessions)."
        )
        raise UnsuitableCohort(f"{who}: {error} {how}") from None
    vaccination_visit(cohort, p)
    return cohort
