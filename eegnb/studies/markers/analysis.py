"""The steps of the ``markers`` notebook. Each gives a table with a row a marker."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from eegnb.comparison import compare, describe_model
from eegnb.errors import EEGWarning
from eegnb.measures.registry import get_measure, is_built_in
from eegnb.pipeline import Task, map_recordings
from eegnb.pipeline.mapping import IDENTITY
from eegnb.preprocess import Recipe
from eegnb.stats import _columns
from eegnb.stats._accuracy import accuracy_estimate
from eegnb.stats._gain import mean_over_people, share_right
from eegnb.stats._logarithms import with_logarithms
from eegnb.stats.estimates import correlation_estimate, effect_estimates
from eegnb.stats.groups import channel_means, holm
from eegnb.stats.reliability import icc
from eegnb.studies import _question
from eegnb.studies._classifying import accuracy_of, setup_predictions
from eegnb.studies.markers import _variants
from eegnb.studies.run import Run
from eegnb.studies.template import analysis as template

_VERSION = 1
_PERSONAL = ("age", "sex")
_NO_ACCURACY = pd.Series(math.nan, ["value", "low", "high"])


def measure(run: Run) -> pd.DataFrame:
    """Return the tidy table of the markers, with each row's ``side`` of the comparison."""
    return template.measure(run, run.p.measures)


def sides(run: Run) -> tuple[str, str]:
    """Return the two sides, the reference first."""
    return template.sides(run.cohort, run.p)


def _task(function: Callable[..., pd.DataFrame], settings: dict[str, Any], **options: Any) -> Task:
    entries = [get_measure(name) for name in settings]
    versions = f"{_VERSION} {[entry.version for entry in entries]}"
    version = versions if all(map(is_built_in, entries)) else None
    return Task(
        f"{function.__name__} of markers", function, version, {"settings": settings, **options}
    )


def _passes(run: Run) -> list[tuple[Recipe, dict[str, Any]]]:
    return [(recipe, settings) for recipe, settings in run.computed.items() if settings]


def _means(table: pd.DataFrame, recordings: pd.DataFrame, more: Sequence[str] = ()) -> pd.DataFrame:
    """Return each recording's mean over channels on the model's scale, with its ``side``."""
    means = with_logarithms(channel_means(table[[*IDENTITY, *more, "measure", "channel", "value"]]))
    return means.merge(recordings[[*IDENTITY, "side"]].drop_duplicates(), on=IDENTITY)


def _by_person(means: pd.DataFrame, columns: str = "measure") -> pd.DataFrame:
    """Return a row for each person and side."""
    return means.groupby(["subject", "side", columns])["value"].mean().unstack()


def effects(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return each marker's effect, for the mean over channels, Holm-corrected over the markers."""
    (column,) = _question.levels(run.cohort, run.p)
    means = channel_means(table.assign(**{column: table["side"]}))
    with warnings.catch_warnings():  # the cautions below say the same
        warnings.simplefilter("ignore", EEGWarning)
        fitted = compare(means, run.cohort, column, sides(run), run.p.adjust_for, seed=run.p.seed)
    lacking, total = means[means["value"].isna()].groupby("measure").size(), len(run.analysed)
    for name, count in lacking.items():
        run.caution(
            f"{get_measure(name).label} has no valid value in {count} of {total} recordings, so "
            "its row rests on the others. The notes in the list of recordings say why."
        )
    run.did(
        f"Each marker was averaged over channels. {describe_model(fitted)} The p-values were "
        f"Holm-corrected over the markers (α = {run.p.alpha:g})."
    )
    low, high = zip(*(e.interval for e in effect_estimates(fitted)), strict=True)
    found = fitted[["measure", "g", "n", "p"]].assign(g_low=low, g_high=high)
    difference = fitted["t"] * fitted["se"]
    return found.assign(p_corrected=holm(fitted["p"]), difference=difference).set_index("measure")


def _icc(means: pd.DataFrame, along: str, prefix: str, kind: str) -> dict[str, float]:
    wide = means.groupby(["subject", "side", along])["value"].mean().unstack()
    # One row a person. What the sides explain is no reliability.
    wide = wide[~wide.index.get_level_values("subject").duplicated()]
    side = pd.get_dummies(wide.index.get_level_values("side"), drop_first=True, dtype=float)
    found = icc(wide, covariates=side.to_numpy().reshape(len(wide), side.shape[1]))
    return {prefix + end: getattr(found, kind + end) for end in ("", "_low", "_high")}


def _halves(run: Run, recipe: Recipe, settings: dict[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield the markers of each ``half``. Only one that pools its segments is computed again."""
    pooled = {name: own for name, own in settings.items() if get_measure(name).signal == "epochs"}
    if pooled:
        yield run.map(_task(_variants.halves, pooled, aggregate=recipe.aggregate), recipe)
    if others := [name for name in settings if name not in pooled]:
        values, keys = run.measure(others, recipe, segments=True), [*IDENTITY, "measure", "channel"]
        starts = values.groupby(keys)["start"]
        values = values.assign(half=(values["start"] > starts.transform("median")).astype(int))
        yield values.groupby([*keys, "half"], as_index=False)[["value"]].agg(recipe.aggregate)


def reliability(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return each marker's ICC between the halves of a recording, and between visits."""
    run.did(
        "Split-half reliability is the ICC (two-way, absolute agreement) for the mean of the "
        "earlier and the later half of a recording's segments. Reliability between visits, where "
        "there were any, is the ICC of one visit. Both leave out the difference between the sides."
    )
    parts = pd.concat(part for own in _passes(run) for part in _halves(run, *own))
    halves, whole = _means(parts, table, ["half"]), _means(table, table)
    halves = halves[halves["session"] == halves.groupby("subject")["session"].transform("first")]
    rows = {
        name: _icc(own, "half", "halves", "average")
        | _icc(whole[whole["measure"] == name], "session", "visits", "single")
        for name, own in halves.groupby("measure")
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def copies(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return each person's markers as ``measured``, and of a ``copy`` with random phases."""
    run.did(
        "Each marker was also computed on a copy of each segment with the same power spectrum in "
        "every channel and random phases. The share that the spectrum explains is the squared "
        "correlation between the two, over people."
    )
    found = pd.concat(
        run.map(_task(_variants.copies, own, aggregate=recipe.aggregate, seed=run.p.seed), recipe)
        for recipe, own in _passes(run)
    )
    both = {"measured": table, "copy": found}
    return pd.concat({name: _by_person(_means(t, table)) for name, t in both.items()}, axis=1)


def explained(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the share of each marker's variation that the power spectrum explains."""
    rows = {}
    for name in pairs["measured"]:
        both = pairs.xs(name, axis=1, level=1).dropna()
        people = both.index.get_level_values("subject").nunique()
        z = correlation_estimate(both.corr().iloc[0, -1], people)
        rows[name] = np.tanh([z.value, *z.interval]).clip(0) ** 2
    columns = ["explained", "explained_low", "explained_high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def disturbances(run: Run) -> pd.DataFrame:
    """Return how far muscle, blinks and the reference move each marker, on the model's scale."""
    p, used = run.p, list(run.analysed)
    chosen = {used[i].name for i in np.linspace(0, len(used) - 1, p.n_probed).astype(int)}
    run.did(
        f"Simulated muscle activity ({p.muscle_uv:g} µV) and blinks ({p.blinks_per_minute:g} a "
        f"minute) were added to {len(chosen)} recordings, which then went through the whole recipe "
        "again, as they did with each other reference. The mean shift of a marker was divided by "
        "the size of its effect; of the references, the larger shift is given."
    )
    options = {"muscle_uv": p.muscle_uv, "blinks_per_minute": p.blinks_per_minute, "seed": p.seed}
    probed, columns = run.cohort.select(lambda r: r.name in chosen), ["muscle", "blinks"]
    tasks = (
        _task(_variants.disturbed, settings, recipe=recipe.model_dump(mode="json"), **options)
        for recipe, settings in _passes(run)
    )
    found = pd.concat(map_recordings(probed, task, None).require_some().table for task in tasks)
    wide = (
        with_logarithms(found)
        .set_index(["measure", *IDENTITY, "channel", "disturbance"])
        .value.unstack()
    )
    shifts = wide.sub(wide.pop("none"), axis=0).groupby("measure").mean()
    references = shifts.drop(columns=columns, errors="ignore").abs().max(axis=1)
    return shifts.reindex(columns=columns).assign(reference=references).add_prefix("shift_")


@dataclass(frozen=True)
class Classified:
    """What each marker adds, and the balanced accuracies to hold that against.

    Attributes
    ----------
    gains
        A row a marker: the accuracy ``without`` and ``with`` it, and the ``gain``.
    spectrum, setup
        ``value``, ``low`` and ``high`` for the spectrum with ``personal``, and for the set-up.
    personal
        The people's columns that every classifier had, such as age and sex.
    """

    gains: pd.DataFrame
    spectrum: pd.Series
    setup: pd.Series
    personal: list[str]


def _personal(run: Run, subjects: Iterable[str]) -> tuple[np.ndarray, list[str]]:
    """Return age, sex and the covariates as numbers. A missing one counts as the mean."""
    people = run.cohort.table.groupby("subject").first().loc[list(subjects)]
    wanted = {*_PERSONAL, *map(str.lower, run.p.adjust_for)} - {run.p.by.lower()}
    known = {c: _columns.read(people[c]) for c in people if c.lower() in wanted}
    known = {name: values for name, values in known.items() if values.nunique() > 1}
    if not known:
        return np.empty((len(people), 0)), []
    numbers = pd.get_dummies(pd.DataFrame(known), drop_first=True, dtype=float)
    return numbers.fillna(numbers.mean()).to_numpy(float), list(known)


def classify(run: Run, table: pd.DataFrame, pairs: pd.DataFrame) -> Classified:
    """Find what each marker adds to a classifier that has the spectrum, age and sex."""
    bands = run.map(Task("band spectrum", _variants.spectrum, _VERSION))
    bands = bands.merge(table[[*IDENTITY, "side"]].drop_duplicates(), on=IDENTITY)
    bands = _by_person(bands, "band").dropna(axis=1)
    pairs, people = pairs.reindex(bands.index), bands.index.get_level_values("subject").to_numpy()
    is_case = bands.index.get_level_values("side") == sides(run)[1]
    personal, names = _personal(run, people)
    base, p = np.hstack([bands, personal]), run.p
    run.did(
        f"Ridge logistic regression (C = 1, scaled and weighted in each fold) told the sides apart "
        f"in {p.n_repeats} repeats of five folds of people. It had the log power in "
        f"{bands.shape[1]} bands, {''.join(f'{name}, ' for name in names)}and the marker of the "
        "phase-randomised copy. A marker's gain is the rise in balanced accuracy from adding the "
        "marker itself, tested over people and Holm-corrected over the markers."
    )
    rows = {}
    for name in pairs["measured"]:
        copy, rest = pairs["copy", name], pairs["measured", name] - pairs["copy", name]
        has = rest.notna().to_numpy()
        if min(is_case[has].sum(), (~is_case)[has].sum()) < _question.FEWEST:
            continue
        # Beside its copy the marker itself would be nearly the same feature, whose small
        # difference the ridge would shrink away. So that difference is the new feature.
        x, y, who = np.c_[base, copy, rest][has], is_case[has], people[has]
        without, with_it = (share_right(own, y, who, p.n_repeats, p.seed) for own in (x[:, :-1], x))
        gain, before = (mean_over_people(own, y, who) for own in (with_it - without, without))
        rows[name] = (before.value, before.value + gain.value, gain.value, *gain.interval, gain.p)
    columns = ["without", "with", "gain", "gain_low", "gain_high", "gain_p"]
    gains = pd.DataFrame(list(rows.values()), list(rows), columns, dtype=float)
    gains["gain_p_corrected"] = holm(gains["gain_p"])
    gains["adds"] = (gains["gain"] > 0) & (gains["gain_p_corrected"] < p.alpha)
    alone = accuracy_estimate(share_right(base, is_case, people, p.n_repeats, p.seed), is_case)
    spectrum = pd.Series([alone.value, *alone.interval], _NO_ACCURACY.index)
    return Classified(gains, spectrum, _setup(run, people), names)


def _setup(run: Run, people: np.ndarray) -> pd.Series:
    """Return the accuracy of the audit's classifier, which knows only two groups."""
    if list(_question.levels(run.cohort, run.p)) != ["group"] or len(run.cohort.groups) != 2:
        return _NO_ACCURACY
    predictions = setup_predictions(run, pd.Index(people))
    return accuracy_of(predictions) if len(predictions) else _NO_ACCURACY


def rank(run: Run, *parts: pd.DataFrame) -> pd.DataFrame:
    """Join the steps' tables, with the shifts in units of the effect and the largest gain first."""
    table = pd.concat(parts, axis=1).reindex(list(run.p.measures)).rename_axis("measure")
    for name in ("muscle", "blinks", "reference"):
        table[name] = table[f"shift_{name}"].abs() / table["difference"].abs()
    table = table.assign(adds=table["adds"].eq(True), size=table["g"].abs())
    return table.sort_values(["adds", "gain", "size"], ascending=False).drop(columns="size")
