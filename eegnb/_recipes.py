"""Which recipe a measure gets. `measure`, the studies, the dashboards and the commands ask here."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from eegnb.errors import EEGError, InputError, unknown_name
from eegnb.io import Cohort, Recording
from eegnb.measures.registry import get_measure
from eegnb.pipeline import Task, map_recordings, recipe_for
from eegnb.pipeline.measuring import RecipeChoice
from eegnb.preprocess import Clean, Recipe

#: The windows of the connectivity measures need a segment of about this length.
SHORTEST_SEGMENT = 5.0


class Chosen(NamedTuple):
    """A recipe as it applies to a cohort.

    Attributes
    ----------
    cohort, recipe
        The recordings that the remedies leave, and the recipe for them.
    remedies
        What the audit's remedies did, in sentences.
    cautions
        The user's settings that have no effect, and any shortening of the segments, in sentences.
    """

    cohort: Cohort
    recipe: Recipe
    remedies: list[str]
    cautions: list[str]


def choose_recipe(
    cohort: Cohort,
    measures: Sequence[str],
    user: RecipeChoice = None,
    *,
    study: RecipeChoice = None,
    shorten: bool = False,
) -> Chosen:
    """Lay the measure's default, the study's choices, the user's and the audit's over each other.

    ``measures`` share one default recipe; with none it is the Tallinn one.
    With ``shorten``, recordings that are too short for the segments get shorter ones, unless the
    user has set their length.
    """
    given = user.model_dump(exclude_unset=True) if isinstance(user, Recipe) else dict(user or {})
    recipe = recipe_for(measures[0] if measures else None, user, study=study)
    check_covariates(cohort, recipe)
    cautions = _without_effect(measures, given, recipe)
    if shorten and "segment_seconds" not in given and (fitted := _shortened(cohort, recipe)):
        cautions.append(
            f"The recordings are too short for segments of {recipe.segment_seconds:g} s, so all "
            f"of them were cut into segments of {fitted['segment_seconds']:g} s. Some measures "
            "depend on this length: compare the values only with others of the same length."
        )
        recipe = recipe.replace(**fitted | given)
    return Chosen(*with_remedies(cohort, recipe), cautions)


def with_remedies(cohort: Cohort, recipe: Recipe) -> tuple[Cohort, Recipe, list[str]]:
    """Fill in the remedies that a recipe asks for from the cohort's audit; say what was done."""
    if not (recipe.common_band or recipe.leave_out_flagged):
        return cohort, recipe, []
    # Imported late: the audit loads scikit-learn, which plain measuring can do without.
    from eegnb.audit import apply_remedies

    cohort, recipe, notes = apply_remedies(cohort, recipe)
    return cohort, recipe, list(notes)


def check_covariates(cohort: Cohort, recipe: Recipe) -> None:
    """Refuse a covariate that the cohort lacks, before anything is computed."""
    known = list(dict.fromkeys(name for recording in cohort for name in recording.covariates))
    for name in recipe.adjust_for:
        if not known:
            raise InputError(
                f"To adjust for '{name}', give a table of recordings with that column."
            )
        if name.lower() not in map(str.lower, known):
            raise unknown_name("covariate", name, known)


def _without_effect(measures: Sequence[str], given: Mapping[str, Any], recipe: Recipe) -> list[str]:
    entries = [get_measure(name) for name in measures]
    reasons = {}
    if recipe.band is None and not recipe.common_band:
        reasons["filter"] = entries, "there is no band to filter to. Set band as well"
    if recipe.n_segments and recipe.min_segments > recipe.n_segments:
        reasons["min_segments"] = entries, f"only {recipe.n_segments} segments are used"
    if pooled := [entry for entry in entries if entry.signal == "epochs"]:
        reasons["aggregate"] = pooled, "the value is computed from all segments together"
    return [
        f"The setting {name}={given[name]} has no effect"
        f"{' on ' * bool(hit)}{', '.join(entry.label for entry in hit)}, because {why}."
        for name, (hit, why) in reasons.items()
        if name in given
    ]


def _nothing(clean: Clean) -> pd.DataFrame:
    return pd.DataFrame({"n_segments": [len(clean.data)]})


def _shortened(cohort: Cohort, recipe: Recipe) -> dict[str, Any]:
    """Return shorter segments if length alone would cost a group or condition half its people."""
    length, fewest = recipe.segment_seconds, recipe.fewest_segments
    if length < 2 * SHORTEST_SEGMENT:
        return {}
    cells: dict[tuple[str, str], dict[Recording, float]] = defaultdict(dict)
    for recording in cohort:
        with suppress(EEGError):  # the pipeline lists unreadable files
            cells[recording.group, recording.condition][recording] = recording.open().duration
    if not cells:
        return {}
    cell = min(cells.values(), key=lambda durations: statistics.median_low(durations.values()))
    seconds = statistics.median_low(cell.values()) + 0.01
    if seconds >= (fewest + 1) * length:
        return {}
    if seconds >= fewest * length:
        # Just long enough, unless a single segment is lost, as it is to padding at the end.
        used = map_recordings(Cohort(cell), Task("usable", _nothing), recipe).recordings["used"]
        if used.mean() > 0.5:
            return {}
    length /= 2
    while length >= 2 * SHORTEST_SEGMENT and seconds < (fewest + 2) * length:
        length /= 2
    if (room := math.floor(seconds / length)) < fewest:
        return {}
    # Longer recordings give no more segments, so that all values rest on as much signal.
    return {"segment_seconds": length, "n_segments": min(recipe.n_segments or room, room)}
