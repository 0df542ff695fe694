"""The defensible choices for a measure, and the specifications drawn from them."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegnb.audit import Audit, apply_remedies
from eegnb.errors import EEGError, UnsuitableCohort, unknown_name
from eegnb.io import Cohort
from eegnb.measures.registry import Measure
from eegnb.preprocess import Recipe

Choices = dict[str, list[Any]]

REMEDIES = ("common_band", "remove_lines", "leave_out_flagged", "adjust_for")
#: These change who is compared or the finished values, so their variants come from the cache.
_FREE = ("leave_out_flagged", "adjust_for")
#: What the sources leave open, or what other authors set otherwise.
_OWN: dict[str, Choices] = {
    "pmp": {"self_match": [False], "window": [0.5]},
    "hfd": {"kmax": [6, 16]},
    "dfa": {"shortest": [0.02], "n_scales": [8]},
    "sampen": {"r": [0.15]},
    "apen": {"r": [0.15]},
    "sasi": {"bands": ["fixed"]},
    "if_spikes": {
        "flatten": ["power"],
        "zero_outside": [False],
        "fallback": ["peak"],
        "padding": ["even"],
        "edge_seconds": [0.25],
    },
    "imc": {"absolute": ["bins"]},
    "mi": {"bins": [8, 32]},
    **{f"{band}_power": {"method": ["welch"]} for band in ("theta", "alpha", "beta", "gamma")},
}
#: The options by which a measure names the frequencies that it reads.
_BAND_OPTIONS = ("band", "fit_band", "total")


@dataclass(frozen=True)
class Specification:
    """One way to do the analysis: a value for each choice, and what that comes to."""

    chosen: dict[str, Any]
    cohort: Cohort
    recipe: Recipe
    options: dict[str, Any]


def _distinct(values: Sequence[Any]) -> list[Any]:
    return list(dict.fromkeys(tuple(v) if isinstance(v, list) else v for v in values))


def check_names(entry: Measure, names: Sequence[str]) -> None:
    """Refuse a choice that is an option neither of the recipe nor of the measure."""
    known = [*Recipe.model_fields, *entry.settings()]
    for name in names:
        if name not in known:
            raise unknown_name("choice", name, known)


def defensible(entry: Measure, recipe: Recipe, audited: Audit, given: Mapping[str, Any]) -> Choices:
    """Return the values of each choice, the standard one first.

    A remedy is offered only if it can change something in this cohort. ``given`` replaces the
    alternatives of a choice, or adds a choice.
    """
    seconds, p = recipe.segment_seconds, audited.properties
    low, high = audited.common_band
    filtered = p.low_pass.notna().any() or p.high_pass.notna().any() or p.sfreq.nunique() > 1
    complete = audited.covariates.replace("", np.nan).dropna(axis=1)
    covariates = tuple(c for c in complete if str(c).lower() in ("age", "sex", "gender"))
    # The widest of the bands on offer; without a filter, IF spikes read the same range.
    narrows = filtered and (low > 1 or high < 50)
    others: Choices = {
        "reference": ["rest", "average", "recorded"],
        "band": [(1.0, 45.0), (1.0, 30.0)],
        "segment_seconds": [seconds / 2 if seconds >= 10 else seconds * 2],
        "reject_uv": [150.0, 300.0],
        "clean": ["none", "auto"],
        **_OWN.get(entry.name, {}),
        "common_band": [False, True] if narrows else [],
        "remove_lines": [False, True] if p.lines.map(len).any() else [],
        "leave_out_flagged": [False, True] if (p.flag != "").any() else [],
        "adjust_for": [(), covariates],
        **given,
    }
    standard = entry.settings() | dict(recipe)
    choices = {name: _distinct([standard[name], *values]) for name, values in others.items()}
    return {name: values for name, values in choices.items() if len(values) > 1}


def n_combinations(choices: Choices) -> int:
    """Count the ways to choose."""
    return math.prod(map(len, choices.values()))


def needs_cleaning(audited: Audit, measure: str, recipe: Recipe) -> bool:
    """Say whether the audit offers cleaning as a remedy for this measure."""
    return "clean" in audited.in_brief(measure, recipe).remedies


def draw(
    choices: Choices, n_random: int, seed: int, cleaning: bool = False
) -> Iterator[dict[str, Any]]:
    """Yield the standard way, each single change, all remedies together, and a random sample.

    Each is crossed with the choices that cost nothing. The values play no part in the draw. With
    ``cleaning``, that is one of the remedies.
    """
    costly = {name: values for name, values in choices.items() if name not in _FREE}
    standard = {name: values[0] for name, values in costly.items()}
    ways = [standard]
    ways += [standard | {name: value} for name, values in costly.items() for value in values[1:]]
    remedies: dict[str, Any] = {name: True for name in costly if name in REMEDIES}
    if cleaning and "auto" in costly.get("clean", ()):
        remedies["clean"] = "auto"
    ways += [standard | remedies]
    sizes, total = [len(values) for values in costly.values()], n_combinations(costly)
    drawn = np.random.default_rng(seed).choice(total, min(n_random, total), replace=False)
    for turn, number in enumerate(drawn):
        places = np.unravel_index(number, sizes) if sizes else ()
        way = {name: costly[name][i] for name, i in zip(costly, places, strict=True)}
        # Left to chance, few would have every remedy, and only those are free of confounds.
        ways.append(way | remedies if turn % 2 and n_random < total else way)
    free = {name: values for name, values in choices.items() if name in _FREE}
    for way, extra in itertools.product(ways, itertools.product(*free.values())):
        yield way | dict(zip(free, extra, strict=True))


def _recipe(standard: Recipe, chosen: Mapping[str, Any]) -> Recipe:
    changes = {name: value for name, value in chosen.items() if name in Recipe.model_fields}
    recipe = standard.replace(**changes)
    if standard.band is None and recipe.band and "filter" not in changes:
        recipe = recipe.replace(filter="butterworth")
    if standard.n_segments and "n_segments" not in changes:
        # The same stretch of signal in other pieces, so that only the length changes.
        scale = standard.segment_seconds / recipe.segment_seconds
        fewest = changes.get("min_segments", max(1, round(standard.min_segments * scale)))
        wanted = max(1, round(standard.n_segments * scale))
        recipe = recipe.replace(n_segments=wanted, min_segments=fewest)
    return recipe


def options_within(entry: Measure, recipe: Recipe, chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Return the measure's options, kept from reading frequencies that were filtered away."""
    options = entry.settings({k: v for k, v in chosen.items() if k not in Recipe.model_fields})
    for name in _BAND_OPTIONS:
        if recipe.band and isinstance(own := options.get(name), tuple):
            low, high = max(own[0], recipe.band[0]), min(own[1], recipe.band[1])
            if high - low < (own[1] - own[0]) / 2:
                raise UnsuitableCohort(
                    f"The band {recipe.band[0]:g}–{recipe.band[1]:g} Hz leaves too little of the "
                    f"{own[0]:g}–{own[1]:g} Hz that {entry.label} reads."
                )
            options[name] = (low, high)
    return options


def specifications(
    entry: Measure, standard: Recipe, cohort: Cohort, audited: Audit, ways: Sequence[dict[str, Any]]
) -> tuple[list[Specification], list[str]]:
    """Work out what each way comes to. Return the distinct ones, and why any are impossible."""
    found: dict[str, Specification] = {}
    impossible = []
    for chosen in ways:
        asked = _recipe(standard, chosen)
        try:
            kept, recipe, _ = apply_remedies(cohort, asked, audited)
            options = options_within(entry, recipe, chosen)
        except EEGError as error:
            if not found:
                raise
            impossible.append(str(error))
            continue
        # Two bands may come to the same common band, and would count one analysis twice.
        key = repr((recipe.replace(common_band=False), options))
        found.setdefault(key, Specification(chosen, kept, recipe, options))
    return list(found.values()), impossible


def label(name: str, value: Any) -> str:
    """Write the value of a choice."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == ():
        return "none"
    if isinstance(value, tuple):
        return ("–" if "band" in name else ", ").join(label("", item) for item in value)
    return f"{value:g}" if isinstance(value, float) else str(value)
