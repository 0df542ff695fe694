"""What a study declares: its parameters, its recipe, and what it needs of a cohort."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator
from pydantic.fields import FieldInfo

from eegnb._options import Options
from eegnb._recipes import SHORTEST_SEGMENT
from eegnb.errors import InputError
from eegnb.io import Cohort, read_cohort
from eegnb.pipeline import recipe_for
from eegnb.preprocess import Recipe
from eegnb.stats.verdicts import Claim
from eegnb.studies.needs import long_enough

#: As a parameter None means "the study's own", so the recipe's None needs another word.
_Off = Literal["none"]
_CAN_BE_OFF = ("band", "sfreq", "n_segments")
_READING = ("control", "condition", "define_groups", "session", "run", "acq", "annotation")


class StudyParameters(Options):
    """The parameters that all studies share. Each field's description is shown to the user."""

    control: str | None = Field(None, description="Control group, if not clear from the names")
    condition: str | None = Field(None, description="Use only this condition")
    define_groups: str | None = Field(
        None, description="Groups from a score, as 'control: BDI<=7, depressed: BDI>=13'"
    )
    session: str | None = Field(None, description="Use only this visit")
    run: str | None = Field(None, description="Use only this BIDS run")
    acq: str | None = Field(None, description="Use only this BIDS acquisition")
    annotation: str | None = Field(None, description="Use only the stretches with this marker")
    reading: dict[str, Any] = Field({}, description="Further options of read_cohort")
    reference: Literal["rest", "average", "recorded"] | None = Field(
        None, description="Reference, if not the study's own"
    )
    band: tuple[PositiveFloat, PositiveFloat] | _Off | None = Field(
        None, description="Pass band in Hz, if not the study's own; 'none' for no filter"
    )
    filter: Literal["remez", "butterworth"] | None = Field(
        None, description="Kind of filter, if not the study's own"
    )
    sfreq: PositiveFloat | _Off | None = Field(
        None, description="Rate in Hz, if not the study's own; 'none' keeps the recorded rate"
    )
    notch: tuple[PositiveFloat, ...] = Field((), description="Frequencies in Hz for a notch filter")
    clean: Literal["none", "auto"] | None = Field(
        None, description="'auto' removes blinks, heartbeat and muscle"
    )
    placement: Literal["grid", "free"] | None = Field(
        None, description="'free' lets segments start wherever the signal is clean"
    )
    segment_seconds: PositiveFloat | None = Field(
        None, description="Segment length, if not the study's own"
    )
    n_segments: PositiveInt | _Off | None = Field(
        None, description="Clean segments to use, if not the study's own number; 'none' for all"
    )
    min_segments: PositiveInt | None = Field(
        None, description="Minimum number of clean segments, if not the study's own"
    )
    reject_uv: PositiveFloat | None = Field(
        None, description="Rejection threshold in µV, if not the study's own"
    )
    aggregate: Literal["median", "mean"] | None = Field(
        None, description="How segments are combined, if not as in the study"
    )
    channels: tuple[str, ...] | None = Field(None, min_length=1, description="Only these channels")
    common_band: bool = Field(False, description="Keep only the band that all recordings share")
    remove_lines: bool = Field(False, description="Remove narrow spectral lines")
    leave_out_flagged: bool = Field(False, description="Leave out recordings that the audit flags")
    adjust_for: tuple[str, ...] = Field((), description="Covariates to adjust for, such as age")
    seed: int = Field(0, ge=0, lt=2**32, description="Seed of the simulation and of resampling")

    @field_validator("*", mode="before")
    @classmethod
    def _no_bool_for_number(cls, value: Any, info: Any) -> Any:
        # pydantic would take True for 1, and YAML turns a stray "yes" into True.
        if isinstance(value, bool) and "bool" not in str(
            cls.model_fields[info.field_name].annotation
        ):
            raise ValueError("Input should not be true or false")
        return value

    def recipe_changes(self) -> dict[str, Any]:
        """Return the user's changes to the recipe.

        A study that declares such a parameter anew gives it a meaning of its own, and applies it
        in its own recipe.
        """
        own = {
            n for cls in type(self).__mro__ if cls is not StudyParameters for n in _declared(cls)
        }
        changes = {
            n: v for n in sorted(Recipe.model_fields.keys() - own) if (v := getattr(self, n))
        }
        return {n: None if n in _CAN_BE_OFF and v == "none" else v for n, v in changes.items()}

    def reading_options(self) -> dict[str, Any]:
        """Return all the options for `read_cohort`."""
        return {**self.reading, **{name: v for name in _READING if (v := getattr(self, name))}}


def _declared(cls: type) -> list[str]:
    return list(inspect.get_annotations(cls))


@dataclass(frozen=True)
class Study:
    """A study's declaration. Its notebook has the same name.

    Attributes
    ----------
    name, title, question
        The name on the command line, the heading, and what it asks in one sentence.
    source
        The full reference of the publication that it follows; empty if there is none.
    parameters
        Its subclass of `StudyParameters`.
    recipe
        The source's preprocessing, or a function from the parameters to it.
    needs
        Takes the cohort and the parameters, and returns the part of the cohort to use or raises
        `UnsuitableCohort`. It reads no signal, so that a refusal comes at once.
    demo
        Takes the parameters and returns the simulated cohort.
    departures
        Where the study differs from its source, a sentence each.
    references
        Further publications for the methods paragraph; those of the measures are added.
    claims
        What the source found. The steps give each an estimate, through `Run.estimate`.
    refuses
        The shared parameters that cannot apply to this study, each with the reason.
    """

    name: str
    title: str
    question: str
    source: str
    parameters: type[StudyParameters]
    recipe: Recipe | Callable[[Any], Recipe]
    needs: Callable[[Cohort, Any], Cohort]
    demo: Callable[[Any], Cohort]
    departures: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    claims: tuple[Claim, ...] = ()
    refuses: Mapping[str, str] = field(default_factory=dict, hash=False)

    def fields(self) -> dict[str, FieldInfo]:
        """Return the parameters' declarations: the study's own, then the shared ones."""
        items = self.parameters.model_fields.items()
        return dict(sorted(items, key=lambda item: item[0] in StudyParameters.model_fields))

    def own_recipe(self, p: StudyParameters) -> Recipe:
        """Return the recipe before the user's changes."""
        return self.recipe if isinstance(self.recipe, Recipe) else self.recipe(p)

    def asked_recipe(self, p: StudyParameters) -> Recipe:
        """Return the recipe after the user's changes, before anything is known of the cohort."""
        return recipe_for(None, p.recipe_changes(), study=self.own_recipe(p))

    def validate(self, **values: Any) -> StudyParameters:
        """Return the parameters, having checked them and the recipe that they make."""
        p = self.parameters(**values)
        for name, why in self.refuses.items():
            if getattr(p, name):
                raise InputError(f"{name} cannot be used in {self.name}. {why} Leave it out.")
        self.asked_recipe(p)
        return p

    def cohort(self, data: Cohort | str | os.PathLike[str] | None, p: StudyParameters) -> Cohort:
        """Return the recordings that the study would use, or say why ``data`` does not suit it."""
        if data is None:
            cohort = self.demo(p)
        elif isinstance(data, Cohort):
            cohort = data
        else:
            cohort = read_cohort(data, **p.reading_options())
        if not len(cohort):
            raise InputError("The cohort holds no recording to use.")
        cohort = self.needs(cohort, p)
        recipe = self.asked_recipe(p)
        if p.segment_seconds is None:  # the run will shorten the segments as far as it must
            while recipe.segment_seconds >= 2 * SHORTEST_SEGMENT:
                recipe = recipe.replace(segment_seconds=recipe.segment_seconds / 2)
        long_enough(cohort, recipe)
        return cohort
