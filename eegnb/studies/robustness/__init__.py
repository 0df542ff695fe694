"""Whether one finding survives other defensible choices: a specification curve."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from eegnb._moved import moved_from
from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.pipeline import recipe_for
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.robustness._choices import check_names
from eegnb.studies.robustness.analysis import FEWEST, sides
from eegnb.studies.robustness.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``robustness``."""

    measure: str = Field("hfd", description="The measure whose difference is tested")
    channels: tuple[str, ...] = Field(
        ("Fz", "Cz", "Oz"), min_length=1, description="Channels to average over, or 'all'"
    )
    by: Literal["group", "condition", "session"] = Field(
        "group", description="Compare groups, or each person's conditions or visits"
    )
    levels: tuple[str, str] | None = Field(
        None, description="The two to compare, where there are more"
    )
    choices: dict[str, list[Any]] = Field(
        {}, description="Your own alternatives, by option of the recipe or of the measure"
    )
    n_random: int = Field(
        8, ge=0, description="Number of random combinations, in addition to the single changes"
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level of one specification")
    n_permutations: int = Field(9999, ge=19, description="Label shuffles for the joint test")
    n_per_group: int = Field(8, ge=FEWEST, description="Simulated people per group")
    duration: float = Field(83, ge=10, description="Simulated seconds")
    effect: float = Field(1.0, ge=0, description="Size of the simulated effect; 0 for none")

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        check_names(get_measure(self.measure), list(self.choices))
        recipe = _recipe(self)
        for name in self.choices.keys() & Recipe.model_fields.keys():
            for value in self.choices[name]:
                recipe.replace(**{name: value})
        return self


def _recipe(p: Parameters) -> Recipe:
    every = [name.lower() for name in p.channels] == ["all"]
    return recipe_for(p.measure, {"channels": None if every else p.channels})


def _needs(cohort: Cohort, p: Parameters) -> Cohort:
    if p.by == "group" and p.levels is None:
        return needs.two_groups(cohort, FEWEST)
    pair = sides(cohort, p.by, p.levels)
    others = [r for r in cohort if getattr(r, p.by) not in pair]
    cohort = cohort.without(others, f"The study compares '{pair[1]}' with '{pair[0]}'.")
    if p.by == "group":
        cohort = Cohort(cohort.recordings, control=pair[0], left_out=cohort.left_out)
        return needs.two_groups(cohort, FEWEST)
    cohort = needs.first_visits(cohort) if p.by == "condition" else needs.one_condition(cohort)
    first, second = ({r.subject for r in cohort if getattr(r, p.by) == side} for side in pair)
    if len(both := first & second) < FEWEST:
        raise UnsuitableCohort(
            f"At least {FEWEST} people with both '{pair[0]}' and '{pair[1]}' are needed, but the "
            f"cohort has {len(both)}."
        )
    return cohort.without([r for r in cohort if r.subject not in both], "It has no pair.")


def _demo(p: Parameters) -> Cohort:
    designs: dict[str, dict[str, Any]] = {
        "group": {"effect": p.effect},
        "condition": {"groups": ("control",), "conditions": ("eyes open", "eyes closed")},
        "session": {"groups": ("control",), "n_visits": 2, "deviations": {2: p.effect}},
    }
    return demo_cohort(
        n_per_group=p.n_per_group, duration=p.duration, channels=19, seed=p.seed, **designs[p.by]
    )


STUDY = Study(
    name="robustness",
    title="Does the finding survive other choices?",
    question="Does a difference in one measure hold over the defensible ways to analyse it?",
    source="",
    parameters=Parameters,
    recipe=_recipe,
    needs=_needs,
    demo=_demo,
    claims=CLAIMS,
    references=(
        "Simonsohn U, Simmons JP, Nelson LD (2020). Specification curve analysis. Nature Human "
        "Behaviour 4, 1208–1214.",
    ),
)

__getattr__ = moved_from(__name__)
