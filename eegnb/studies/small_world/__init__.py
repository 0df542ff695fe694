"""Alpha connectivity against the small-worldness of its network (Päeske et al. 2020)."""

import math
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, field_validator

from eegnb._moved import moved_from
from eegnb.errors import EEGError, UnsuitableCohort
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.stats.correlation import MIN_PEOPLE
from eegnb.studies import needs
from eegnb.studies.small_world.analysis import MIN_CHANNELS
from eegnb.studies.small_world.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters

Percent = Annotated[float, Field(ge=1, lt=100)]


class Parameters(StudyParameters):
    """Parameters of ``small-world``."""

    network_band: tuple[PositiveFloat, PositiveFloat] = Field(
        (8.0, 12.0), description="Band of the connectivity in Hz"
    )
    densities: tuple[Percent, ...] = Field(
        (10, 15, 20, 25, 30, 35, 40, 45, 50), min_length=1, description="Graph densities in percent"
    )
    drawn_density: Percent = Field(15, description="Density in percent of the networks on the head")
    n_random: int = Field(20, ge=1, description="Rewired graphs for each graph")
    swaps_per_edge: int = Field(10, ge=1, description="Swaps per edge in each rewiring")
    disconnected: Literal["reachable", "harmonic"] = Field(
        "reachable", description="Path length: mean over joined pairs, or harmonic mean over all"
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_per_group: int = Field(
        12, ge=MIN_PEOPLE, description="Simulated people per group; the source had 80 and 13"
    )
    duration: float = Field(103, ge=10, description="Simulated seconds; the source used 360")
    effect: float = Field(1.0, ge=0, description="Size of the simulated effect; 0 for none")

    @field_validator("densities")
    @classmethod
    def _in_order(cls, densities: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(densities)))


def _enough_channels(cohort: Cohort) -> None:
    most = 0
    for recording in cohort:
        with suppress(EEGError):  # the pipeline lists unreadable files
            most = max(most, recording.open().get_channel_types().count("eeg"))
        if most >= MIN_CHANNELS:
            return
    if most:
        raise UnsuitableCohort(
            f"A network needs at least {MIN_CHANNELS} EEG channels, but no recording has more "
            f"than {most}. For fewer, measure their connectivity: eegnb measure --measures msc."
        )


def _needs(cohort: Cohort, p: Parameters) -> Cohort:
    if p.channels and len(set(p.channels)) < MIN_CHANNELS:
        raise UnsuitableCohort(
            f"A network needs at least {MIN_CHANNELS} EEG channels, but the parameter channels "
            f"names {len(set(p.channels))}. Name more, or leave it out."
        )
    low, high = STUDY.asked_recipe(p).band or (0, math.inf)
    if not low <= p.network_band[0] < p.network_band[1] <= high:
        raise UnsuitableCohort(
            f"network_band={p.network_band} must give its lower edge first, and lie within the "
            f"filter's {low:g}–{high:g} Hz. Change network_band or band."
        )
    cohort = needs.first_visits(needs.one_condition(cohort))
    if cohort.groups:
        cohort = cohort.without([r for r in cohort if not r.group], "It has no group.")
    largest = int(cohort.table.groupby("group").subject.nunique().max()) if len(cohort) else 0
    if largest < MIN_PEOPLE:
        raise UnsuitableCohort(
            f"A correlation needs at least {MIN_PEOPLE} people in one group, but the largest has "
            f"{largest}."
        )
    _enough_channels(cohort)
    return cohort


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(n_per_group=p.n_per_group, duration=p.duration, effect=p.effect, seed=p.seed)


STUDY = Study(
    name="small-world",
    title="Alpha connectivity and small-worldness",
    question="Do people with stronger alpha connectivity have less of a small-world network?",
    source=(
        "Päeske L, Hinrikus H, Lass J, Raik J, Bachmann M (2020). Negative correlation between "
        "functional connectivity and small-worldness in the alpha frequency band of a healthy "
        "brain. Frontiers in Physiology 11, 910."
    ),
    parameters=Parameters,
    recipe=Recipe(),
    needs=_needs,
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Segments are rejected by rule, not by eye, and before the alpha filter, which would hide "
        "most artefacts from the rule. REST uses a spherical head.",
        "ImC is taken in absolute value, since its sign depends on the order of the channels.",
        "The source takes its graphs to be connected, and gives no number of rewirings.",
        "The Erdős–Rényi graphs have a fixed number of edges, like the graphs that they stand for.",
        "Signed-rank tests are given in addition to the source's rank-sum tests.",
    ),
    references=(
        "Humphries MD, Gurney K (2008). Network 'small-world-ness': a quantitative method for "
        "determining canonical network equivalence. PLoS ONE 3, e0002051.",
        "Maslov S, Sneppen K (2002). Specificity and stability in topology of protein networks. "
        "Science 296, 910–913.",
    ),
)

__getattr__ = moved_from(__name__)
