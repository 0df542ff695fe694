"""Registered measures over a cohort, as the tidy table."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegnb.errors import InputError, UnusableRecording, unknown_name
from eegnb.io import Cohort
from eegnb.measures.registry import Measure, get_measure, is_built_in
from eegnb.notes import Note
from eegnb.pipeline._values import segment_table
from eegnb.pipeline.mapping import IDENTITY, Results, merge_accounts, run_tasks
from eegnb.pipeline.work import Outcome, Task
from eegnb.preprocess import Recipe
from eegnb.preprocess.segments import choose_channels

RecipeChoice = Recipe | Mapping[str, Any] | None
MeasureOptions = Mapping[str, Mapping[str, Any]] | None
TIDY_COLUMNS = [*IDENTITY, "channel", "measure", "value", "unit", "n_segments"]


def recipe_for(
    name: str | None, recipe: RecipeChoice = None, *, study: RecipeChoice = None
) -> Recipe:
    """Return the recipe under which a measure is computed, before anything is known of a cohort.

    Parameters
    ----------
    name
        A registered measure, whose own recipe is the start. For most, and for None, that is the
        Tallinn one.
    recipe, study
        The user's choices, and under them a study's. A mapping holds changes. A `Recipe` is
        complete, and so replaces what lies under it.

    Returns
    -------
    Recipe
    """
    if isinstance(recipe, Recipe):
        return recipe
    own = get_measure(name).recipe if name else {}
    return Recipe(**{**own, **dict(study or {}), **(recipe or {})})


def resolve_measures(names: str | Sequence[str]) -> list[Measure]:
    """Return the entries for a list of names, or for one text with commas."""
    listed = [n for n in names.split(",") if n.strip()] if isinstance(names, str) else list(names)
    if not listed:
        raise InputError("Name at least one measure, such as 'pmp' or 'hfd'.")
    return list({entry.name: entry for entry in map(get_measure, listed)}.values())


def _condense(
    entries: list[Measure],
    aggregate: str,
    shown: tuple[str, ...] | None,
    segments: bool,
    outcome: Outcome,
) -> Outcome:
    """Turn one recording's segment values into its rows of the tidy table."""
    rows, detailed, notes = [], [], list(outcome.facts["notes"])
    for entry, frame in zip(entries, outcome.frames, strict=True):
        if shown and entry.signal == "channels":
            good = list(frame["channel"].unique()[: outcome.facts["n_channels"]])
            try:
                frame = frame[frame["channel"].isin(choose_channels(shown, good, notes))]
            except UnusableRecording as error:
                return Outcome(reason=str(error), sha256=outcome.sha256)
        if shown and entry.signal == "network":
            notes.append(Note("channels_not_applied", {"measure": entry.label}))
        channels = np.asarray(frame["channel"].unique())
        values = frame["value"].to_numpy().reshape(len(channels), -1)
        counts = np.isfinite(values).sum(axis=1)
        pooled = np.full(len(channels), np.nan)
        reduce = np.nanmedian if aggregate == "median" else np.nanmean
        pooled[counts > 0] = reduce(values[counts > 0], axis=1)
        if entry.signal == "epochs":
            counts = counts * outcome.facts["n_segments"]
        rows += [
            (channel, entry.name, value, entry.unit, count)
            for channel, value, count in zip(channels, pooled, counts, strict=True)
        ]
        # Bad channels come last, and have a note of their own.
        n_good = outcome.facts["n_channels"]
        if n_good < 2 and entry.signal in ("channels", "network"):
            notes.append(Note("needs_two_channels", {"measure": entry.label}))
        elif "not_valid" in frame:
            invalid = frame[frame["not_valid"] != ""].drop_duplicates("channel")
            for reason, where in invalid.groupby("not_valid", sort=False)["channel"]:
                some = list(where) if len(where) < min(n_good, len(channels)) else []
                fields = {"measure": entry.label, "channels": some, "reason": reason}
                notes.append(Note("not_valid", fields))
        elif undefined := list(channels[:n_good][counts[:n_good] == 0]):
            notes.append(Note("undefined", {"measure": entry.label, "channels": undefined}))
        if segments:
            frame = frame.assign(measure=entry.name, unit=entry.unit)
            detailed.append(frame[["channel", "measure", "start", "value", "unit"]])
    frames = [pd.DataFrame(rows, columns=TIDY_COLUMNS[len(IDENTITY) :])]
    frames += [pd.concat(detailed)] if segments else []
    return dataclasses.replace(
        outcome, frames=tuple(frames), facts={**outcome.facts, "notes": notes}
    )


def band_cautions(settings: Mapping[str, Mapping[str, Any]], recipe: Recipe) -> list[str]:
    """Name the measures that rest on frequencies which the recipe's filter takes away."""
    cautions = []
    for name, own in settings.items():
        entry = get_measure(name)
        if recipe.band is None or entry.band is None or entry.for_band:
            continue
        chosen, (first, last) = own.get("band"), recipe.band
        low, high = chosen if isinstance(chosen, list | tuple) else entry.band
        # A filter's edge is not sharp, so a slight overhang is no loss.
        if min(high, last) - max(low, first) < 0.85 * (high - low):
            cautions.append(
                f"{entry.label} uses {low:g}–{high:g} Hz, but the filter keeps only "
                f"{first:g}–{last:g} Hz: its values do not mean what they usually do. Widen the "
                "band if you can."
            )
    return cautions


def measure_settings(
    entries: Sequence[Measure], options: MeasureOptions, recipe: RecipeChoice
) -> dict[str, Any]:
    """Return every setting of each measure, having checked the names in ``options``."""
    options, names = options or {}, [entry.name for entry in entries]
    for name in options:
        if name not in names:
            raise unknown_name("measure in options", name, names)
    settings = {}
    for entry in entries:
        fitted = entry.for_band(recipe_for(entry.name, recipe).band) if entry.for_band else {}
        settings[entry.name] = entry.settings({**fitted, **options.get(entry.name, {})})
    return settings


def measure_cohort(
    cohort: Cohort,
    names: str | Sequence[str],
    recipe: RecipeChoice = None,
    options: MeasureOptions = None,
    *,
    segments: bool = False,
) -> Results:
    """Compute registered measures for a cohort. `eegnb.measure` describes the arguments.

    Returns
    -------
    Results
        The tidy table, the account of the recordings and, on request, the segments' values.
    """
    entries = resolve_measures(names)
    settings = measure_settings(entries, options, recipe)
    # Connectivity needs every channel, so there the choice of channels applies to the rows.
    by_recipe: dict[tuple[Recipe, tuple[str, ...] | None], list[Measure]] = {}
    for entry in entries:
        own, shown = recipe_for(entry.name, recipe), None
        if entry.signal in ("channels", "network"):
            own, shown = own.replace(channels=None), own.channels
        by_recipe.setdefault((own, shown), []).append(entry)

    passes, accounts = [], []
    for (own_recipe, shown), group in by_recipe.items():
        tasks = [
            Task(
                f"measure {entry.name}",
                functools.partial(segment_table, entry),
                entry.version if is_built_in(entry) else None,
                settings[entry.name],
            )
            for entry in group
        ]
        label = ", ".join(e.label for e in group) if len(group) < 5 else f"{len(group)} measures"
        condense = functools.partial(_condense, group, own_recipe.aggregate, shown, segments)
        tables, account = run_tasks(cohort, tasks, own_recipe, label, condense)
        if len(by_recipe) > 1:
            failed = ~account["used"] & (account.index < len(cohort))
            account.loc[failed, "reason"] = f"For {label}: " + account.loc[failed, "reason"]
        passes += [tables] if tables else []
        accounts.append(account)
    if not len(cohort):
        raise UnusableRecording("The cohort holds no recording to measure.")
    account = merge_accounts(accounts)
    Results(pd.DataFrame(), account).require_some()
    table, *detailed = (
        pd.concat(frames, ignore_index=True) for frames in zip(*passes, strict=True)
    )
    return Results(table, account, detailed[0] if segments else None)
