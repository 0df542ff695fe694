"""The study's parameters, recipe, and needs of a cohort."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field, PositiveInt

from eegnb.errors import UnsuitableCohort, unknown_name
from eegnb.io import Cohort
from eegnb.io.cohort import eyes_condition
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies.study import StudyParameters

EYES = ("eyes open", "eyes closed")

# The source drops no trials. The usual 200 µV would drop those with blinks or strong alpha, and
# so select by condition; this limit catches gross faults only.
RECIPE = Recipe(
    sfreq=200,
    channels=None,
    reference="recorded",
    band=(1, 30),
    filter="butterworth",
    segment_seconds=5,
    n_segments=None,
    min_segments=6,
    reject_uv=1000,
    aggregate="mean",
)


class Parameters(StudyParameters):
    """Parameters of ``hilbert-huang``."""

    conditions: tuple[str, str] | None = Field(
        None, description="The two conditions, if not eyes open and closed or the only two"
    )
    channels: tuple[str, ...] | None = Field(
        None, min_length=1, description="Use only these channels"
    )
    source_study: Literal[1, 2] = Field(
        1, description="The source's study: 1 for eyes open and closed, 2 for its distance task"
    )
    n_sifts: int = Field(10, ge=1, description="Sifting steps for each mode")
    alpha_hz: float = Field(
        10, gt=0, description="Alpha is the personal band that contains this frequency"
    )
    n_folds: int = Field(4, ge=2, description="Stretches of time in the sound protocol")
    gap: int = Field(1, ge=0, description="Trials left unused beside a held-out stretch")
    random_folds: int = Field(5, ge=2, description="Folds of the source's protocol; 5 is 80/20")
    n_kept: tuple[PositiveInt, ...] = Field(
        (50, 100), min_length=1, description="Numbers of top-ranked features to try"
    )
    n_trees: int = Field(300, ge=10, description="Trees in a random forest")
    n_top: int = Field(
        15, ge=1, description="Features per person that count for channel importance"
    )
    epochs: int = Field(10, ge=0, description="Network epochs; the source had 500, 0 skips them")
    patience: int = Field(200, ge=1, description="Epochs without improvement before stopping")
    learning_rate: float = Field(0.001, gt=0, le=1, description="Adam's learning rate")
    network_folds: PositiveInt | None = Field(
        1, description="Folds of each protocol that the networks run; None for all"
    )
    n_times: int = Field(8, ge=8, le=100, description="Time steps in the networks' spectra")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level")
    n_people: int = Field(4, ge=1, description="Simulated people; the source had 16")
    duration: float = Field(60, ge=30, description="Simulated seconds in each condition")
    n_channels: int = Field(19, description="Simulated channels: 19, 30 or, as the source, 64")


def recipe(p: Parameters) -> Recipe:
    """Return the source's preprocessing, on the chosen channels."""
    changes = {"band": (1, 50), "segment_seconds": 5.656} if p.source_study == 2 else {}
    return RECIPE.replace(channels=p.channels, **changes)


def conditions_of(cohort: Cohort, p: Parameters) -> tuple[str, str]:
    """Return the two conditions to tell apart, eyes open first if they are the eyes'."""
    found = sorted({r.condition for r in cohort if r.condition})
    if len(found) < 2:
        has = f"only '{found[0]}'" if found else "none"
        raise UnsuitableCohort(
            "Two conditions of the same people are needed, such as eyes open and eyes closed, but "
            f"the cohort has {has}. Give a recording of each, and a 'condition' column."
        )
    if p.conditions is None:
        if eyes := _eyes_among(found):
            return eyes
        if len(found) > 2:
            raise UnsuitableCohort(
                f"The cohort has the conditions {', '.join(map(repr, found))}. Choose two with "
                f"the parameter conditions (-p 'conditions={found[0]},{found[1]}')."
            )
        return found[0], found[1]
    for name in p.conditions:
        if name not in found:
            raise UnsuitableCohort(str(unknown_name("condition", name, found)))
    if p.conditions[0] == p.conditions[1]:
        raise UnsuitableCohort(f"conditions names '{p.conditions[0]}' twice. Give two.")
    return _eyes_among(p.conditions) or p.conditions


def _eyes_among(labels: Sequence[str]) -> tuple[str, str] | None:
    """Return the labels for eyes open and eyes closed, however a table spells them."""
    spelling = {eyes_condition(label): label for label in labels}
    return (spelling[EYES[0]], spelling[EYES[1]]) if set(EYES) <= spelling.keys() else None


def are_eyes(conditions: tuple[str, str]) -> bool:
    """Say whether the conditions are the source's."""
    return _eyes_among(conditions) is not None


def needs(cohort: Cohort, p: Parameters) -> Cohort:
    """Keep the two conditions, of the people who have both."""
    first, second = conditions_of(cohort, p)
    others = [r for r in cohort if r.condition not in (first, second)]
    cohort = cohort.without(others, f"The study uses the conditions '{first}' and '{second}'.")
    both = set.intersection(
        *({r.subject for r in cohort if r.condition == name} for name in (first, second))
    )
    if not both:
        raise UnsuitableCohort(
            f"Classifiers are trained for each person, but nobody has both '{first}' and "
            f"'{second}'. Give one person's recordings the same subject."
        )
    lone = [r for r in cohort if r.subject not in both]
    return cohort.without(lone, "The person has only one of the two conditions.")


def demo(p: Parameters) -> Cohort:
    """Simulate one run with open and one with closed eyes for each person."""
    return demo_cohort(
        n_per_group=p.n_people,
        groups=("",),
        conditions=EYES,
        duration=p.duration,
        channels=p.n_channels,
        seed=p.seed,
    )
