"""What studies need of a cohort. Each check narrows the cohort, or says what is lacking."""

from collections import Counter
from contextlib import suppress

from eegnb.errors import EEGError, UnsuitableCohort
from eegnb.io import Cohort
from eegnb.io.cohort import eyes_condition
from eegnb.preprocess import Recipe


def one_condition(cohort: Cohort, prefer: str = "eyes closed") -> Cohort:
    """Keep a single condition: the only one, or else the one that the source recorded."""
    found = sorted({r.condition for r in cohort})
    if len(found) <= 1:
        return cohort
    preferred = [c for c in found if eyes_condition(c) == prefer]
    if len(preferred) != 1:
        raise UnsuitableCohort(
            f"One condition is needed, but the cohort has {', '.join(map(repr, found))}. "
            f"Choose one with the parameter condition (--condition '{found[-1]}')."
        )
    others = [r for r in cohort if r.condition != preferred[0]]
    return cohort.without(others, f"The study uses the condition '{preferred[0]}'.")


def first_visits(cohort: Cohort) -> Cohort:
    """Keep each person's first visit, so that nobody counts twice."""
    first: dict[tuple[str, str], str] = {}
    for r in cohort:  # a cohort lists visits in their order
        first.setdefault((r.subject, r.condition), r.session)
    later = [r for r in cohort if r.session != first[r.subject, r.condition]]
    return cohort.without(later, "The study uses each person's first visit.")


def enough_people(cohort: Cohort, fewest: int) -> Cohort:
    """Refuse a cohort with fewer than ``fewest`` people."""
    if (n := len({r.subject for r in cohort})) < fewest:
        raise UnsuitableCohort(f"At least {fewest} people are needed, but the cohort has {n}.")
    return cohort


def two_groups(cohort: Cohort, fewest: int = 3) -> Cohort:
    """Keep one recording a person, in a control group and one other of ``fewest`` or more."""
    cohort.contrast()
    groups_of = Counter(subject for subject, _ in {(r.subject, r.group) for r in cohort if r.group})
    if both := [subject for subject, n in groups_of.items() if n > 1]:
        raise UnsuitableCohort(
            f"Independent groups are needed, but {', '.join(both[:5])} are in both. Give "
            "different people different ids, or compare them paired with the 'template' study."
        )
    cohort = cohort.without([r for r in cohort if not r.group], "It has no group.")
    cohort = first_visits(one_condition(cohort))
    sizes = Counter(r.group for r in cohort)
    if min(sizes[group] for group in cohort.contrast()) < fewest:
        have = " and ".join(f"{sizes[group]} in '{group}'" for group in cohort.groups)
        raise UnsuitableCohort(
            f"At least {fewest} people per group are needed, but the cohort has {have}."
        )
    return cohort


def long_enough(cohort: Cohort, recipe: Recipe) -> None:
    """Refuse a cohort in which no recording has room for the recipe's fewest segments."""
    needed, longest = recipe.fewest_segments * recipe.segment_seconds, 0.0
    for recording in cohort:
        with suppress(EEGError):  # the pipeline lists unreadable files
            longest = max(longest, recording.open().duration)
        if longest >= needed - 0.01:
            return
    if longest:
        raise UnsuitableCohort(
            f"Recordings of {needed:.0f} s are needed ({recipe.fewest_segments} segments of "
            f"{recipe.segment_seconds:g} s), but the longest has {longest:.0f} s. Lower the "
            "parameter segment_seconds or min_segments."
        )
