"""One person's later visits against their own reference visits (Uudeberg et al. 2022)."""

from typing import Self

from pydantic import Field, model_validator

from eegnb._moved import moved_from
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies.baseline._plan import suitable
from eegnb.studies.baseline.published import CHANNEL, CLAIMS, N_PUBLISHED
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``baseline``."""

    subject: str | None = Field(
        None, description="The person to follow; by default, the one with the most visits"
    )
    references: tuple[str, ...] = Field((), description="The sessions that are references")
    n_references: int | None = Field(
        None,
        ge=1,
        description="Or the number of first visits to use as references; by default up to 12",
    )
    after_vaccination: str | None = Field(
        None, description="The session about five days after an mRNA vaccination, if there is one"
    )
    channel: str = Field(CHANNEL, min_length=1, description="Channel to measure")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    duration: float = Field(205, ge=10, description="Simulated seconds per visit")
    effect: float = Field(1.0, ge=0, le=3, description="Size of the simulated change; 0 for none")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.references and self.n_references:
            raise ValueError("Give references or n_references, not both")
        return self


def _demo(p: Parameters) -> Cohort:
    n = p.n_references or N_PUBLISHED
    days = [28 * visit for visit in range(n)] + [28 * n + 5, 28 * n + 12]
    return demo_cohort(
        n_per_group=1,
        groups=("",),
        n_visits=len(days),
        visit_days=days,
        deviations={n + 1: p.effect},
        duration=p.duration,
        seed=p.seed,
    )


STUDY = Study(
    name="baseline",
    title="A person against their own baseline",
    question="Does a later recording fall outside the range of the person's own earlier ones?",
    source=(
        "Uudeberg T, Hinrikus H, Päeske L, Lass J, Bachmann M (2022). Changes in EEG measures of a "
        "recipient of the mRNA COVID-19 vaccine: a case study. 44th Annual International "
        "Conference of the IEEE Engineering in Medicine and Biology Society, 3702–3705."
    ),
    parameters=Parameters,
    recipe=lambda p: Recipe(n_segments=9, channels=(p.channel,)),
    needs=suitable,
    demo=_demo,
    claims=CLAIMS,
    refuses={
        "channels": "The study follows one channel, which the parameter channel names.",
        "adjust_for": "The person is compared only with their own visits, so age and sex cannot "
        "matter. A covariate that changes between visits would be fitted to the visit that is "
        "tested, and would hide its deviation.",
    },
    departures=(
        "The source takes the first nine segments; here they are the first nine that pass the "
        "rejection rule, or fewer if at least the minimum number pass.",
        "Signals are resampled before they are filtered, and REST uses a spherical head.",
        "Band power is the mean square, where the source sums over a segment's 20,480 samples; "
        "the tests do not depend on that factor.",
        "Powers are tested as logarithms, because they are skewed. The source tests the raw "
        "values, and that t value is given beside ours.",
        "The p-values are those of the tests. The ones in the source's text are Holm's thresholds.",
    ),
)

__getattr__ = moved_from(__name__)
