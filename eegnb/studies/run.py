"""One run of a study: its cohort and recipe, and a record of what was actually done."""

import functools
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegnb._recipes import choose_recipe
from eegnb.errors import InputError, ReadError, UnsuitableCohort, UnusableRecording, unknown_name
from eegnb.io import Cohort, Recording
from eegnb.io.channels import nearest
from eegnb.measures.registry import on_log_scale
from eegnb.pipeline import (
    Results,
    Task,
    clean_recording,
    map_recordings,
    measure_cohort,
)
from eegnb.pipeline.mapping import merge_accounts
from eegnb.pipeline.measuring import MeasureOptions, measure_settings, resolve_measures
from eegnb.preprocess import Clean, Recipe
from eegnb.stats.verdicts import Estimate
from eegnb.studies import get_study
from eegnb.studies.study import Study

if TYPE_CHECKING:
    from eegnb.audit import Audit


def _parameters(study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: values[name] for name in study.parameters.model_fields if name in values}
    # Notebooks use these two names for objects as well, which are there when a cell is run again.
    if isinstance(given.get("run"), Run):
        given["run"] = given["run"].p.run
    if isinstance(given.get("clean"), Clean):
        del given["clean"]
    return given


def _cells(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(zip(table["subject"], table["measure"], table["value"], strict=True))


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
    estimates, untested
        By a claim's key: the estimate that a step gave for it, or why there can be none.
    """

    def __init__(self, study: Study | str, values: Mapping[str, Any] | None = None) -> None:
        values = values or {}
        self.study = get_study(study) if isinstance(study, str) else study
        self.p: Any = self.study.validate(**_parameters(self.study, values))
        self.data = values.get("data")
        # A batch run builds its result in a passing folder, which the notebook should not record.
        out = os.environ.get("EEGNB_OUT") or values.get("out")
        self.out = Path(out) if out else None

        self.as_given = self.study.cohort(self.data, self.p)
        self.cohort, self.recipe, self.remedy_notes, self._cautions = choose_recipe(
            self.as_given,
            (),
            self.p.recipe_changes(),
            study=self.study.own_recipe(self.p),
            shorten=True,
        )
        self._leave_out_incomplete()
        if (self.data is None or isinstance(self.data, Cohort)) and self.p.reading_options():
            self._cautions.append(
                f"These settings apply only to data that is read from a path, so they had no "
                f"effect: {', '.join(self.p.reading_options())}."
            )
        self.estimates: dict[str, Estimate] = {}
        self.untested: dict[str, str] = {}
        self.contrasts: dict[str, str | None] = {}
        #: For each recipe that was used, the settings of each measure computed under it.
        self.computed: dict[Recipe, dict[str, dict[str, Any]]] = {}
        #: Sentences for the methods paragraph, from the steps that ran.
        self.steps: list[str] = []
        self._originals: dict[tuple[Any, ...], float] = {}
        self._accounts: list[pd.DataFrame] = []
        if len(self.cohort) < len(self.as_given):
            gone = self.cohort.left_out[len(self.as_given.left_out) :]
            self._check_remaining(self.cohort, [f"{r.name}: {why}" for r, why in gone[:10]])

    @property
    def simulated(self) -> bool:
        """Whether the recordings are simulated."""
        return self.as_given.simulated

    @functools.cached_property
    def audit(self) -> "Audit":
        """The audit of the recordings that the study uses."""
        from eegnb.audit import audit

        return audit(self.cohort, recipe=self.recipe)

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

    @property
    def cautions(self) -> list[str]:
        """Sentences to show beside the answer, such as on a setting that did not apply."""
        lines = list(self._cautions)
        for recipe, measures in self.computed.items():
            for name, value in self.p.recipe_changes().items():
                if getattr(recipe, name) != value and not (name == "band" and recipe.common_band):
                    lines.append(
                        f"The setting {name} does not apply to {', '.join(measures) or 'one step'}"
                        f", for which this study needs {name}={getattr(recipe, name)}."
                    )
        return list(dict.fromkeys(lines))

    def recipe_of(self, measure: str, **study: Any) -> Recipe:
        """Return a measure's own recipe, with the ``study``'s changes and then the user's."""
        changes = self.p.recipe_changes()
        chosen = choose_recipe(self.as_given, [measure], changes, study=study, shorten=True)
        self._cautions += chosen.cautions
        return chosen.recipe

    def estimate(self, key: str, estimate: Estimate | str, by: str | None = None) -> None:
        """Give a claim of the study its estimate, or a sentence on why there is none.

        ``by`` replaces the claim's own where this run's design differs, as when a claim about one
        group is estimated from two.
        """
        if key not in (known := [claim.key for claim in self.study.claims]):
            raise unknown_name("claim", key, known)
        self.estimates.pop(key, None)
        self.contrasts[key] = by
        if isinstance(estimate, str):
            self.untested[key] = estimate
        else:
            self.estimates[key] = estimate

    def measure(
        self,
        measures: str | Sequence[str],
        recipe: Recipe | None = None,
        options: MeasureOptions = None,
        *,
        segments: bool = False,
        adjusted: bool = True,
    ) -> pd.DataFrame:
        """Return the tidy table, under the run's recipe unless another is given.

        `eegnb.measure` describes the arguments. Covariates are regressed out of the tidy table,
        but not out of the segments' values. With ``adjusted=False`` they are left to the model.
        """
        recipe = recipe or self.recipe
        results = measure_cohort(self.cohort, measures, recipe, options, segments=segments)
        self._keep(results, recipe, measure_settings(resolve_measures(measures), options, recipe))
        if results.segments is not None:
            return results.segments
        return self.adjust(results.table) if adjusted else results.table

    def map(self, task: Task, recipe: Recipe | None = None) -> pd.DataFrame:
        """Return a task's table for every recording, under the run's recipe by default."""
        recipe = recipe or self.recipe
        results = map_recordings(self.cohort, task, recipe).require_some()
        self._keep(results, recipe, {})
        return results.table

    def adjust(self, table: pd.DataFrame) -> pd.DataFrame:
        """Regress the covariates in ``adjust_for``, if there are any, out of a tidy table.

        This does not see the groups, so it suits correlations and classifiers, and would shrink a
        difference between groups. For that, give `unadjusted` to `eegnb.compare`.
        """
        if not (names := self.recipe.adjust_for):
            return table
        from eegnb.stats._logarithms import with_logarithms
        from eegnb.stats.adjust import adjust

        self.did(
            f"Except in models that hold the covariates themselves, values were adjusted linearly "
            f"for {', '.join(names)} (powers as logarithms)."
        )
        logged = table["measure"].map(on_log_scale).astype(bool)
        values = adjust(with_logarithms(table), self.cohort.table, names)["value"]
        adjusted = table.assign(value=values.mask(logged, np.exp(values.where(logged))))
        self._originals.update(zip(_cells(adjusted), table["value"], strict=True))
        return adjusted

    def unadjusted(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return rows of the run's tidy tables with the values that they had before `adjust`."""
        if not self._originals:
            return table
        return table.assign(value=[self._originals.get(cell, cell[-1]) for cell in _cells(table)])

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

    def caution(self, sentence: str) -> None:
        """Add a warning that is shown beside the answer."""
        self._cautions.append(sentence)

    def did(self, sentence: str) -> None:
        """Add a sentence to the methods paragraph. A step calls this when it runs."""
        if sentence not in self.steps:
            self.steps.append(sentence)

    def _leave_out_incomplete(self) -> None:
        for name in self.recipe.adjust_for:
            lacking = [
                r
                for r in self.cohort
                if not any(
                    key.lower() == name.lower() and not pd.isna(value) and str(value).strip()
                    for key, value in r.covariates.items()
                )
            ]
            self.cohort = self.cohort.without(lacking, f"It has no value for '{name}'.")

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
