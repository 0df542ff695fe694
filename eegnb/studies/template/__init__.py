"""Your own study: any measures, against groups, conditions, visits or a score."""

from typing import Self

from pydantic import Field, model_validator

from eegnb._moved import moved_from
from eegnb.measures.registry import get_measure
from eegnb.preprocess import Recipe
from eegnb.studies import _question
from eegnb.studies.study import Study, StudyParameters
from eegnb.studies.template.published import CLAIMS


class Parameters(StudyParameters):
    """Parameters of ``template``."""

    measures: tuple[str, ...] = Field(("alpha_power", "hfd"), description="Measures to compare")
    by: str = Field(
        "group", description="group, condition, session, a column of your table, or group:session"
    )
    levels: tuple[str, ...] | None = Field(
        None, min_length=2, description="The values of `by` to compare, the reference first"
    )
    paired: bool | None = Field(
        None,
        description="Use a paired test; with None, it is paired if the same people are on both "
        "sides",
    )
    model: bool = Field(
        False, description="Use the linear model even where a rank test is possible"
    )
    channels: tuple[str, ...] | None = Field(None, description="Only these channels")
    alpha: float = Field(0.05, gt=0, lt=0.5, description="Significance level after correction")
    power: float = Field(0.8, ge=0.5, lt=1, description="Power for the sample sizes")
    published_effect: float | None = Field(
        None, description="A published standardised difference to find the sample size for"
    )
    n_per_group: int = Field(12, ge=_question.FEWEST, description="Simulated people per group")
    duration: float = Field(83, ge=10, description="Simulated seconds")
    effect: float = Field(1.0, ge=0, description="Size of the simulated group effect; 0 for none")

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        for name in self.measures:
            if name != _question.EXAMPLE:
                get_measure(name)
        return self


STUDY = Study(
    name="template",
    title="Your own study",
    question="Do measures of your choice go with a group, a condition, a visit or a score?",
    source="",
    parameters=Parameters,
    recipe=lambda p: Recipe(channels=p.channels),
    needs=_question.needs,
    demo=_question.demo,
    claims=CLAIMS,
)

__getattr__ = moved_from(__name__)
