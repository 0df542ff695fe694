"""Run every specification, and test them together."""

import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from eegnb.audit import audit
from eegnb.comparison import compare_sides, describe_model
from eegnb.errors import Cancelled, EEGError, EEGWarning, UnsuitableCohort
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.pipeline import measure_cohort
from eegnb.stats.groups import channel_means
from eegnb.stats.personal import visit_order
from eegnb.stats.specification import joint_model_test, joint_test
from eegnb.studies.robustness import _choices as c
from eegnb.studies.run import Run

FEWEST = 3
ALL, SAFE = "all", "unconfounded"


@dataclass(frozen=True)
class Curve:
    """What every specification gave.

    Attributes
    ----------
    table
        A row a specification, the standard one first: the columns of `compare_groups`, the
        ``confound`` that endangers it, and its value of each choice.
    values
        People by specification: their values or, in a paired contrast, differences.
    choices
        The labels of each choice's values.
    standard
        The tidy table of the standard specification.
    skipped
        Why some specifications could not be run, and how many for each reason.
    modelled
        Where the model was used, each specification's tidy table of means and its covariates.
    """

    table: pd.DataFrame
    values: pd.DataFrame
    choices: dict[str, list[str]]
    standard: pd.DataFrame
    skipped: Counter[str]
    modelled: list[tuple[pd.DataFrame, tuple[str, ...]]] = field(default_factory=list)


def sides(cohort: Cohort, by: str, levels: tuple[str, str] | None) -> tuple[str, str]:
    """Return the two values to compare; the effect is positive where the second is higher."""
    if by == "group" and levels is None:
        return cohort.contrast()
    labels = [label for r in cohort if (label := getattr(r, by))]
    found = visit_order(labels) if by == "session" else sorted(set(labels))
    chosen = list(levels or found)
    if len(set(chosen)) != 2 or len(chosen) != 2 or not set(chosen) <= set(found):
        raise UnsuitableCohort(
            f"A contrast by {by} needs two of its values, and the cohort has "
            f"{', '.join(map(repr, found)) or 'none'}. Name two with the parameter levels."
        )
    return chosen[0], chosen[1]


def run_sides(run: Run) -> tuple[str, str]:
    """Return the run's two sides."""
    return sides(run.as_given, run.p.by, run.p.levels)


def _compare(
    run: Run, means: pd.DataFrame, adjust_for: tuple[str, ...], model: bool
) -> tuple[pd.DataFrame, pd.Series]:
    """Return one specification's comparison, and its value for each person."""
    by, (first, second) = run.p.by, run_sides(run)
    wide = means.pivot_table("value", "subject", by).reindex(columns=[first, second])
    wide = wide if by == "group" else wide.dropna()
    if wide.count().min() < FEWEST:
        raise UnsuitableCohort(
            f"Fewer than {FEWEST} people on one side of the comparison have usable data. Check "
            "the recordings, or change reject_uv, segment_seconds or min_segments."
        )
    with warnings.catch_warnings():  # the table counts the people of each specification
        warnings.simplefilter("ignore", EEGWarning)
        how = {"by": by, "paired": by != "group", "alpha": run.p.alpha, "seed": run.p.seed}
        tests = compare_sides(means, run.as_given, (first, second), adjust_for, **how, model=model)
    return tests, wide.mean(axis=1) if by == "group" else wide[second] - wide[first]


def run_specifications(run: Run) -> Curve:
    """Measure the cohort under each specification, through the cache, and compare its sides."""
    p, entry = run.p, get_measure(run.p.measure)
    asked = run.study.own_recipe(p).replace(**p.recipe_changes())
    whole = len(run.cohort) == len(run.as_given)
    audited = run.audit if whole else audit(run.as_given, recipe=run.recipe)
    # Pairing already holds age and sex constant.
    given = p.choices if p.by == "group" else {"adjust_for": [()]} | p.choices
    choices = c.defensible(entry, asked, audited, given)
    ways = list(c.draw(choices, p.n_random, p.seed, c.needs_cleaning(audited, entry.name, asked)))
    plan, skipped = c.specifications(entry, asked, run.as_given, audited, ways)

    standard = run.measure(entry.name, options={entry.name: plan[0].options}, adjusted=False)
    rows: list[dict[str, Any]] = []
    values, modelled = [], []
    # Effects can stand on one curve only if they are of one kind.
    model = any(spec.recipe.adjust_for for spec in plan)
    for spec in plan:
        try:
            tidy = measure_cohort(spec.cohort, entry.name, spec.recipe, {entry.name: spec.options})
            means = channel_means(tidy.table).dropna(subset="value")
            tests, by_person = _compare(run, means, spec.recipe.adjust_for, model)
        except EEGError as error:
            if isinstance(error, Cancelled) or not rows:
                raise
            skipped.append(str(error).split("\n")[0])
            continue
        labels = {name: c.label(name, spec.chosen[name]) for name in choices}
        threat = audited.endangers(entry.name, spec.recipe, p.by)
        row = tests.iloc[0]
        rows.append({"specification": len(rows) + 1, **row, "confound": threat, **labels})
        values.append(by_person)
        modelled += [(means, spec.recipe.adjust_for)] * model

    labelled = {name: [c.label(name, v) for v in options] for name, options in choices.items()}
    test = "Mann–Whitney" if p.by == "group" else "Wilcoxon signed-rank"
    offered = "; ".join(f"{name}: {' / '.join(options)}" for name, options in labelled.items())
    run.did(
        f"That standard analysis was repeated over these choices: {offered}. Of the "
        f"{c.n_combinations(choices)} combinations, {len(rows)} distinct ones were run: the "
        f"standard, each single change, all remedies together and {p.n_random} drawn at random "
        f"(seed {p.seed}; every second one with all remedies), each with every choice of "
        "recordings and covariates. In each, people's means over channels were compared"
        + ("." if model else f" by a two-sided {test} test.")
    )
    if model:
        run.did(describe_model(tests, covariates="each specification's covariates"))
    table = pd.DataFrame(rows).drop(columns="p_corrected")
    by_specification = pd.concat(values, axis=1, ignore_index=True)
    return Curve(table, by_specification, labelled, standard, Counter(skipped), modelled)


def joint_tests(run: Run, curve: Curve) -> pd.DataFrame:
    """Test all specifications together and, where confounds endanger some, the others alone."""
    p, safe = run.p, (curve.table.confound == "").to_numpy()
    cases = {r.subject for r in run.as_given if r.group == run_sides(run)[1]}
    sets = {ALL: np.ones_like(safe)} | ({SAFE: safe} if 0 < safe.sum() < len(safe) else {})
    tables = []
    for name, chosen in sets.items():
        values = curve.values.loc[:, chosen].dropna(how="all")
        is_case = values.index.isin(cases) if p.by == "group" else None
        how = {"alpha": p.alpha, "n_permutations": p.n_permutations, "seed": p.seed}
        if curve.modelled:
            own = [curve.modelled[i] for i in np.flatnonzero(chosen)]
            result = joint_model_test(own, run.as_given.table, p.by, run_sides(run), **how)
        else:
            result = joint_test(values, is_case, **how)
        threats = (part for text in curve.table.confound[chosen] for part in text.split("; "))
        confound = "; ".join(dict.fromkeys(filter(None, threats)))
        facts = {"n_specifications": chosen.sum(), "n": len(values), "confound": confound}
        tables.append(result.assign(specifications=name, **facts))
    moved = "people's residuals" if curve.modelled else "people's labels"
    moved = moved if p.by == "group" else "the signs of people's differences"
    run.did(
        f"The specifications were tested jointly by their {result.statistic[0]}, against "
        f"{p.n_permutations} permutations of {moved} that applied to all of them at once."
    )
    return pd.concat(tables, ignore_index=True)
