"""Test every trait of the recordings against group, visit and condition."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.audit import traits as t
from eegnb.audit.covariates import by_design, covariate_traits, with_sound_advice
from eegnb.audit.findings import FACTORS, Finding, listed
from eegnb.audit.shape import parting, shape_trait
from eegnb.errors import UnsuitableCohort
from eegnb.stats.classify import permutation_p
from eegnb.stats.validation import cross_predict, person_folds

#: The false-discovery rate of each of two families, the signals and the table. Where nothing is
#: wrong this is also the chance of any alarm, so that together they stay within 5%.
_LEVEL = 0.025
_PERMUTATIONS = 3999


class _Test(NamedTuple):
    trait: t.Trait
    factor: str
    p: float
    matters: bool
    complete: bool


class _Design:
    """The units of a factor (a person at a level), and their labels shuffled as chance allows."""

    def __init__(self, properties: pd.DataFrame, factor: str) -> None:
        self.rows = (properties[factor] != "").to_numpy()
        known = properties[self.rows]
        self.unit = known.groupby(["subject", factor], sort=True).ngroup().to_numpy()
        first = known.iloc[np.unique(self.unit, return_index=True)[1]]
        self.level, person = pd.factorize(first[factor])[0], pd.factorize(first.subject)[0]
        # Where most people have several levels, each person is her own control.
        within = (np.bincount(person) > 1).mean() >= 0.5
        self.block = person if within else np.zeros_like(person)
        draws = np.random.default_rng(0).random((_PERMUTATIONS, len(person)))
        shuffled = self.level.astype(np.int32)[np.argsort(self.block + draws, axis=1)]
        self.labels = np.vstack([self.level.astype(np.int32), shuffled])

    def by_unit(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values[self.rows]).groupby(self.unit).mean()

    def p_values(self, traits: list[t.Trait]) -> list[float]:
        """Judge each trait by the largest share of rank variance that the levels explain."""
        ranks = pd.concat([self.by_unit(trait.values) for trait in traits], axis=1).rank()
        ranks.columns = range(ranks.shape[1])
        centred = (ranks - ranks.groupby(self.block).transform("mean")).fillna(0).to_numpy()
        scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12)
        explained = sum(
            ((self.labels == level) @ scaled) ** 2 / size
            for level, size in enumerate(np.bincount(self.level))
        )
        cuts = np.cumsum([trait.values.shape[1] for trait in traits])[:-1]
        largest = [part.max(axis=1) for part in np.split(np.asarray(explained), cuts, axis=1)]
        return [float(permutation_p(values[0], values[1:])) for values in largest]

    def matters(self, trait: t.Trait) -> bool:
        means = self.by_unit(trait.values).groupby(self.level).mean()
        return bool((means.max() - means.min() >= trait.least).any())

    def is_complete(self, trait: t.Trait) -> bool:
        """Say whether the level alone tells the setting; no test is needed to fear that."""
        settings = trait.classes
        if trait.kind == "line" and np.bincount(self.level).min() >= 3:
            settings = trait.values[:, 0]
        if settings is None:
            return False
        by_level = pd.Series(settings[self.rows]).groupby(self.level[self.unit])
        return bool(by_level.nunique().max() == 1 and by_level.first().nunique() > 1)


def _varies(trait: t.Trait) -> bool:
    values = pd.DataFrame(trait.values)
    return bool((values.max() - values.min() >= trait.least).any())


def find_confounds(properties: pd.DataFrame, covariates: pd.DataFrame) -> list[Finding]:
    """Return a finding for each trait that goes with a factor, and for each mixed setting."""
    if len(properties) < 2:
        return []
    signals = [s for s in (*t.signal_traits(properties), shape_trait(properties)) if _varies(s)]
    from_table, untested = covariate_traits(covariates)
    traits = [*signals, *from_table, t.alpha_trait(properties)]
    families: dict[str, list[_Test]] = {"signals": [], "table": [], "expected": []}
    for factor in FACTORS:
        if len(set(properties[factor]) - {""}) < 2:
            continue
        design = _Design(properties, factor)
        for trait, p in zip(traits, design.p_values(traits), strict=True):
            family = "table" if trait.kind == "covariate" else "signals"
            if trait.kind == "alpha_peak" or (family == "table" and by_design(trait.title, factor)):
                family = "expected"
            test = _Test(trait, factor, p, design.matters(trait), design.is_complete(trait))
            families[family].append(test)

    findings = []
    for family, tests in families.items():
        rates = stats.false_discovery_control([test.p for test in tests]) if tests else []
        findings += [
            _finding(test, properties, expected=family == "expected")
            for test, rate in zip(tests, np.atleast_1d(rates), strict=True)
            if test.matters and (rate <= _LEVEL or test.complete)
        ]
    findings = with_sound_advice(findings, properties, covariates)
    if untested and any(families.values()):
        message = f"Not tested as a confound: {listed(untested, 20)}."
        remedy = "If it could matter, recode it as numbers or as a few labels."
        findings.append(Finding("untested", "note", "untested covariates", message, remedy))
    confounded = {finding.kind for finding in findings}
    mixed = [s for s in signals if s.classes is not None and s.classes.any()]
    return findings + [_mixture(s, properties) for s in mixed if s.kind not in confounded]


def _concerned(trait: t.Trait, properties: pd.DataFrame) -> tuple[str, ...]:
    """Name the recordings that depart from the usual, or all if there is no usual."""
    chosen: Any = np.ones(len(properties), bool)
    if trait.classes is not None and trait.classes.any():
        chosen = trait.classes != np.bincount(trait.classes).argmax()
    elif trait.kind in ("line", "mains", "flat", "clipped", "noisy", "bridged"):
        chosen = trait.values.any(axis=1)
    return tuple(properties.recording[chosen])


def _describe_levels(trait: t.Trait, labels: pd.Series, most: int = 6) -> str:
    """Put each level into words; of too many, those furthest from the usual."""
    named = (labels != "").to_numpy()
    means = pd.DataFrame(trait.values[named], dtype=float)
    means = means.groupby(labels[named].to_numpy(), sort=False).mean()
    distance = (means - means.median()).abs().max(axis=1).fillna(0)
    levels = means.index[means.index.isin(distance.nlargest(most).index)]
    parts = [f"{level}: {trait.describe((labels == level).to_numpy())}" for level in levels]
    if len(means) > most:
        parts.append(f"And {len(means) - most} more")
    return ". ".join(parts)


def _finding(test: _Test, properties: pd.DataFrame, *, expected: bool) -> Finding:
    trait, labels, word = test.trait, properties[test.factor], FACTORS[test.factor]
    shown = _describe_levels(trait, labels)
    evidence = f"The {word} alone tells the setting" if test.complete else f"Test: p = {test.p:.2g}"
    message = f"The {word}s differ in {trait.title}. {shown}. {evidence}."
    title = f"{trait.title} by {word}"
    if expected:
        remedy = "None is needed if the design implies it, as for symptoms or the passing of time."
        remedy = remedy if trait.kind == "covariate" else trait.remedy
        return Finding("expected", "note", title, message, remedy, p=test.p)
    concerned = _concerned(trait, properties)
    finding = Finding(
        trait.kind, "serious", title, message, trait.remedy, concerned, test.factor, test.p
    )
    finding = replace(finding, **trait.details)
    if trait.kind == "high_frequencies":
        band, sentence = parting(properties, test.factor)
        finding = replace(finding, bands=(band,), message=f"{message} {sentence}")
    return finding if finding.measures else replace(finding, severity="warning")


def _mixture(trait: t.Trait, properties: pd.DataFrame) -> Finding:
    assert trait.classes is not None
    parts = []
    for setting in np.unique(trait.classes):
        text, n = trait.describe(trait.classes == setting), (trait.classes == setting).sum()
        parts.append(text if text.endswith(")") else f"{text} (n = {n})")
    message = f"The recordings differ in {trait.title}: {listed(parts)}."
    title, concerned = f"mixed {trait.title}", _concerned(trait, properties)
    finding = Finding(
        trait.kind, "warning", title, message, trait.remedy, concerned, **trait.details
    )
    return finding if finding.measures else replace(finding, severity="note")


def predict_group(properties: pd.DataFrame) -> pd.DataFrame:
    """Predict each recording's group from its set-up alone, with that person held out.

    The table is empty unless there are two groups of two people.
    """
    known = properties[properties.group != ""].reset_index(drop=True)
    table = known[["recording", "subject", "group"]]
    if known.group.nunique() < 2:
        return table.iloc[:0].assign(predicted="")
    try:
        folds = person_folds(known.subject, known.group, 5)
    except UnsuitableCohort:
        return table.iloc[:0].assign(predicted="")
    # Which traits vary is known without the labels, so choosing them here leaks nothing.
    columns = [s.values for s in t.signal_traits(known) if s.setup and _varies(s)]
    if not columns:
        return table.assign(predicted=known.group.mode()[0])

    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
    labels = known.group.to_numpy(str)
    return table.assign(predicted=cross_predict(model, np.hstack(columns), labels, folds))
