"""One run of a study: its cohort and recipe, and a record of what was actually done."""

import functools
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from eegnb.api import adjusted, check_covariates, with_remedies
from eegnb.errors import InputError, ReadError, UnsuitableCohort, UnusableRecording
from eegnb.io import Cohort, Recording
from eegnb.io.channels import nearest
from eegnb.pipeline import (
    Results,
    Task,
    clean_recording,
    map_recordings,
    measure_cohort,
    recipe_for,
)
from eegnb.pipeline.mapping import merge_accounts
from eegnb.pipeline.measuring import MeasureOptions, measure_settings, resolve_measures
from eegnb.preprocess import Clean, Recipe
from eegnb.studies import get_study
from eegnb.studies.study import Study

if TYPE_CHECKING:
    from eegnb.audit import Audit


class Run:
    """A study applied to a cohort. Compute through it, and the report describes what ran.

    Parameters
    ----------
    study
        A study, or its name.
    values
        The parameters by name, with ``data`` (a path or a cohort; None for simulated data) and
        ``out`` (the folder for the tables). Other names are passed over, so a notebook can hand
        in its ``globals()``.

    Attributes
    ----------
    p
        The validated parameters.
    as_given
        The recordings that suit the study, before any remedy.
    cohort, recipe
        The recordings to use and the study's recipe, after the user's changes and remedies.
    """

    def __init__(self, study: Study | str, values: Mapping[str, Any] | None = None) -> None:
        values = values or {}
        self.study = get_study(study) if isinstance(study, str) else study
        names = self.study.parameters.model_fields
        self.p: Any = self.study.validate(**{n: values[n] for n in names if n in values})
        self.data = values.get("data")
        # A batch run builds its result in a passing folder, which the notebook should not record.
        out = os.environ.get("EEGNB_OUT") or values.get("out")
        self.out = Path(out) if out else None

        self.as_given = self.study.cohort(self.data, self.p)
        asked = self.study.own_recipe(self.p).replace(**self.p.recipe_changes())
        check_covariates(self.as_given, asked)
        self.cohort, self.recipe, self.remedy_notes = with_remedies(self.as_given, asked)
        #: For each recipe that was used, the settings of each measure computed under it.
        self.computed: dict[Recipe, dict[str, dict[str, Any]]] = {}
        #: Sentences for the methods paragraph, from the steps that ran.
        self.steps: list[str] = []
        self._accounts: list[pd.DataFrame] = []
        if len(self.cohort) < len(self.as_given):
            self._check_remaining(self.cohort, self.remedy_notes)

    @property
    def simulated(self) -> bool:
        """Whether the recordings are simulated."""
        return self.as_given.simulated

    @functools.cached_property
    def audit(self) -> "Audit":
        """The audit of the recordings that the study uses."""
        from eegnb.audit import audit

        return audit(self.cohort)

    @property
    def recordings(self) -> pd.DataFrame:
        """A row a recording: whether anything so far has used it, and why not."""
        return merge_accounts(self._accounts) if self._accounts else pd.DataFrame()

    @property
    def analysed(self) -> Cohort:
        """The recordings that anything so far has used."""
        account = self.recordings
        used = set(account["recording"][account["used"]]) if len(account) else set()
        return self.cohort.select(lambda recording: recording.name in used)

    def recipe_of(self, measure: str) -> Recipe:
        """Return a measure's own recipe, with the user's remedies and rejection threshold."""
        kept = ("reject_uv", "common_band", "remove_lines", "leave_out_flagged", "adjust_for")
        changes = {k: v for k, v in self.p.recipe_changes().items() if k in kept}
        return with_remedies(self.as_given, recipe_for(measure, changes))[1]

    def measure(
        self,
        measures: str | Sequence[str],
        recipe: Recipe | None = None,
        options: MeasureOptions = None,
        *,
        segments: bool = False,
    ) -> pd.DataFrame:
        """Return the tidy table, under the run's recipe unless another is given.

        `eegnb.measure` describes the arguments. Covariates are regressed out of the tidy table,
        but not out of the segments' values.
        """
        recipe = recipe or self.recipe
        results = measure_cohort(self.cohort, measures, recipe, options, segments=segments)
        self._keep(results, recipe, measure_settings(resolve_measures(measures), options, recipe))
        return self.adjust(results.table) if results.segments is None else results.segments

    def map(self, task: Task, recipe: Recipe | None = None) -> pd.DataFrame:
        """Return a task's table for every recording, under the run's recipe by default."""
        recipe = recipe or self.recipe
        results = map_recordings(self.cohort, task, recipe).require_some()
        self._keep(results, recipe, {})
        return results.table

    def adjust(self, table: pd.DataFrame) -> pd.DataFrame:
        """Regress the covariates in ``adjust_for``, if there are any, out of a tidy table."""
        if self.recipe.adjust_for:
            self.did(f"Values were adjusted linearly for {', '.join(self.recipe.adjust_for)}.")
        return adjusted(table, self.cohort, self.recipe)

    def example(
        self, recipe: Recipe | None = None, channel: str | None = None
    ) -> tuple[Recording, Clean]:
        """Return the first usable recording and its clean segments, to show a method on.

        With ``channel`` they hold just that one, or the nearest, or the first if none is placed.
        """
        if channel is not None:
            recording, clean = self.example(recipe)
            with suppress(InputError):
                channel = nearest(channel, clean.channels)
            at = clean.channels.index(channel) if channel in clean.channels else 0
            return recording, replace(
                clean, data=clean.data[:, [at]], channels=[clean.channels[at]]
            )
        problems = []
        for recording in self.cohort:
            try:
                return recording, clean_recording(recording, recipe or self.recipe)
            except (ReadError, UnusableRecording) as error:
                problems.append(str(error))
        raise UnusableRecording("\n".join(["No recording can be used.", *problems[:10]]))

    def did(self, sentence: str) -> None:
        """Add a sentence to the methods paragraph. A step calls this when it runs."""
        if sentence not in self.steps:
            self.steps.append(sentence)

    def _keep(self, results: Results, recipe: Recipe, settings: dict[str, Any]) -> None:
        self.computed.setdefault(recipe, {}).update(settings)
        self._accounts.append(results.recordings)
        used = results.recordings["used"][: len(self.cohort)]
        if recipe == self.recipe and not used.all():
            lost = [r for r, kept in zip(self.cohort, used, strict=True) if not kept]
            self._check_remaining(self.cohort.without(lost, ""), results.left_out_lines())

    def _check_remaining(self, cohort: Cohort, why: list[str]) -> None:
        try:
            self.study.needs(cohort, self.p)
        except UnsuitableCohort as error:
            lines = [f"Too few recordings remain. {error}", *why]
            raise UnsuitableCohort("\n".join(lines)) from None
