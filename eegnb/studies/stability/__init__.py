"""Whether a person's measures stay the same over a year (Uudeberg et al. 2025)."""

from collections import Counter
from typing import Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from eegnb._moved import moved_from
from eegnb.errors import UnsuitableCohort, unknown_name
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.stability.analysis import MIN_PEOPLE
from eegnb.studies.stability.published import CHANNEL, CLAIMS, MEASURES
from eegnb.studies.study import Study, StudyParameters

_SEGMENTS = 12
_DAYS_A_YEAR = 336  # twelve intervals of four weeks


class Parameters(StudyParameters):
    """Parameters of ``stability``."""

    blocks: int | None = Field(
        None,
        ge=2,
        description="Split each person's one recording into this many blocks, which replace visits",
    )
    channel: str = Field(CHANNEL, min_length=1, description="Channel in which people are shown")
    measures: tuple[str, ...] = Field(
        MEASURES, min_length=1, description="Which of the study's eight measures to use"
    )
    dfa_range: tuple[PositiveFloat, PositiveFloat] = Field(
        (0.1, 1.0), description="DFA's shortest and longest window in seconds"
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_people: int = Field(5, ge=MIN_PEOPLE, description="Simulated people; the source had 9")
    n_visits: int = Field(6, ge=2, le=52, description="Simulated visits; the source had 12")
    n_missing: int = Field(1, ge=0, description="Simulated visits that are missed")
    n_channels: int = Field(19, description="Simulated cap: 19, 30 (the source's) or 64")
    duration: float = Field(82, ge=10, description="Simulated seconds; the source recorded 600")
    person_spread: float = Field(
        1.0, ge=0, le=4, description="How far simulated people differ; 0 for not at all"
    )

    @field_validator("measures")
    @classmethod
    def _among_the_eight(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name.lower() not in MEASURES:
                raise unknown_name("measure of this study", name, MEASURES)
        return tuple(dict.fromkeys(name.lower() for name in names))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.blocks and isinstance(self.n_segments, int) and self.blocks > self.n_segments:
            raise ValueError(
                f"blocks={self.blocks} needs a segment for each block, but n_segments is "
                f"{self.n_segments}. Lower blocks or raise n_segments"
            )
        if self.dfa_range[0] >= self.dfa_range[1]:
            raise ValueError(f"dfa_range={self.dfa_range} must give its shorter window first")
        return self


def _recipe(p: Parameters) -> Recipe:
    blocks = p.blocks or 1
    return Recipe(n_segments=max(_SEGMENTS, blocks), min_segments=max(3, blocks))


def _needs(cohort: Cohort, p: Parameters) -> Cohort:
    cohort = needs.enough_people(needs.one_condition(cohort), MIN_PEOPLE)
    if p.blocks:
        return needs.first_visits(cohort)
    visits = Counter(r.subject for r in cohort)
    if (repeated := sum(n > 1 for n in visits.values())) < MIN_PEOPLE:
        raise UnsuitableCohort(
            f"At least {MIN_PEOPLE} people with repeated visits are needed, but the cohort has "
            f"{repeated or 'none'}. Name the visits in a session column, or set blocks "
            "(-p blocks=3) to split each recording for within-recording reliability."
        )
    return cohort


def _demo(p: Parameters) -> Cohort:
    n_visits = 1 if p.blocks else p.n_visits
    return demo_cohort(
        n_per_group=p.n_people,
        groups=("",),
        n_visits=n_visits,
        visit_days=None if p.blocks else [i * _DAYS_A_YEAR // n_visits for i in range(n_visits)],
        # The default of one missed visit must not make the smallest design unsuitable.
        n_missing=p.n_missing if p.n_people * (n_visits - 1) > MIN_PEOPLE else 0,
        channels=p.n_channels,
        duration=max(p.duration, ((p.blocks or 0) + 1) * (p.segment_seconds or 20.48)),
        person_spread=p.person_spread,
        seed=p.seed,
    )


STUDY = Study(
    name="stability",
    title="Stability of a person's EEG measures",
    question="Do people keep their own values from visit to visit, and in which measures best?",
    source=(
        "Uudeberg T, Päeske L, Hinrikus H, Lass J, Pöld T, Bachmann M (2025). Individual stability "
        "of single-channel EEG measures over one year in healthy adults. Scientific Reports 15, "
        "28426."
    ),
    parameters=Parameters,
    recipe=_recipe,
    needs=_needs,
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Segments are rejected by rule, not by eye, and recordings with fewer clean segments than "
        "the source's twelve are used if they have at least the minimum number.",
        "Signals are resampled before they are filtered, band powers are computed at that rate "
        "too, and REST uses a spherical head.",
        "By default DFA is fitted over 0.1–1 s, which gives values in the source's range; its "
        "text gives 4–200 samples.",
        "The source gives the ICC of a person's mean over twelve visits. Claims are judged by the "
        "ICC of one visit, which does not depend on the number of visits.",
        "The ICC of a power is that of its logarithm. The source uses the raw values, whose ICC is "
        "given beside it.",
    ),
    references=(
        "McGraw KO, Wong SP (1996). Forming inferences about some intraclass correlation "
        "coefficients. Psychological Methods 1, 30–46.",
        "Koo TK, Li MY (2016). A guideline of selecting and reporting intraclass correlation "
        "coefficients for reliability research. Journal of Chiropractic Medicine 15, 155–163.",
    ),
)

__getattr__ = moved_from(__name__)
