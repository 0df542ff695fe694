"""A ranking of markers by what they add to the power spectrum."""

from typing import ClassVar

from pydantic import Field, PositiveFloat, field_validator

from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.preprocess import Recipe
from eegnb.studies import _question
from eegnb.studies.markers.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters

_FEWEST = 5


class Parameters(StudyParameters):
    """Parameters of ``markers``."""

    measures: tuple[str, ...] = Field(
        ("pmp", "hfd", "lzc", "alpha_power", "aperiodic_exponent", "faa"),
        min_length=1,
        description="Markers to rank",
    )
    by: str = Field("group", description="group, condition, session, or a column with two labels")
    levels: tuple[str, str] | None = Field(
        None, description="The two values of `by` to compare, the reference first"
    )
    muscle_uv: PositiveFloat = Field(3, description="Added muscle activity in µV")
    blinks_per_minute: PositiveFloat = Field(15, le=60, description="Added blinks per minute")
    n_probed: int = Field(4, ge=1, description="Recordings that get the artefacts and references")
    n_repeats: int = Field(20, ge=1, description="Repeats of the five-fold cross-validation")
    alpha: float = Field(0.05, gt=0, lt=0.5, description="Significance level after correction")
    n_per_group: int = Field(8, ge=_FEWEST, description="Simulated people per group")
    duration: float = Field(83, ge=10, description="Simulated seconds")
    effect: float = Field(1.0, ge=0, description="Size of the simulated group effect; 0 for none")
    paired: ClassVar[None] = None
    model: ClassVar[bool] = True

    @field_validator("measures")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(n if n == _question.EXAMPLE else get_measure(n).name for n in names)
        )


def _needs(cohort: Cohort, p: Parameters) -> Cohort:
    cohort = _question.needs(cohort, p)
    (column, sides), *more = _question.levels(cohort, p).items()
    if more or len(sides) != 2:
        raise UnsuitableCohort(
            f"A classifier needs two sides, which '{p.by}' does not give. Choose two with the "
            "parameter levels, or make groups from a score with define_groups."
        )
    people = cohort.table.subject.groupby(_question.values(cohort, column, sides)).nunique()
    if people.min() < _FEWEST:
        raise UnsuitableCohort(
            f"At least {_FEWEST} people are needed on each side, but '{people.idxmin()}' has "
            f"{people.min()}. Add recordings."
        )
    return cohort


STUDY = Study(
    name="markers",
    title="Which marker adds anything?",
    question="Does a marker say more about your groups than the power spectrum does?",
    source="",
    parameters=Parameters,
    recipe=Recipe(),
    needs=_needs,
    demo=lambda p: _question.demo(p, channels=["Fp1", "Fp2", "F3", "F4", "T7", "T8", "O1", "O2"]),
    claims=CLAIMS,
)
