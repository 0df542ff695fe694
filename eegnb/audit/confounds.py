"""Test every trait of the recordings against group, visit and condition."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.audit import traits as t
from eegnb.audit._artefact_traits import artefact_traits
from eegnb.audit._periods import period_traits
from eegnb.audit.covariates import by_design, covariate_traits, with_sound_advice
from eegnb.audit.findings import FACTORS, Finding, listed
from eegnb.audit.shape import parting, shape_trait
from eegnb.errors import UnsuitableCohort
from eegnb.stats.classify import permutation_p
from eegnb.stats.validation import cross_predict, person_folds

#: The false-discovery rate of each family of tests. Apart, they do not cost each other power.
_LEVELS = {"signals": 0.025, "table": 0.025, "artefacts": 0.015, "expected": 0.025}
#: What cleaning can remove, and so is judged again in the cleaned signals.
_CLEANABLE = ("muscle", "blinks", "heartbeat", "high_frequencies", "noisy", "clean_share")
#: A confound that was already found needs no correction to count as still there.
_STILL_THERE = 0.05
#: The columns of the cleaned signals' properties begin so.
CLEANED = "cleaned_"
_PERMUTATIONS = 3999


class _Test(NamedTuple):
    trait: t.Trait
    factor: str
    p: float
    #: The features that differ by enough to matter, the clearest first.
    features: list[int]
    #: The levels, those furthest from the usual first.
    levels: list[str]
    complete: bool


class _Design:
    """The units of a factor (a person at a level), and their labels shuffled as chance allows."""

    def __init__(self, properties: pd.DataFrame, factor: str) -> None:
        self.factor, self.column = factor, properties[factor].to_numpy()
        self.rows = self.column != ""
        known = properties[self.rows]
        self.unit = known.groupby(["subject", factor], sort=True).ngroup().to_numpy()
        first = known.iloc[np.unique(self.unit, return_index=True)[1]]
        self.level, self.names = pd.factorize(first[factor].to_numpy())
        person = pd.factorize(first.subject)[0]
        # Where most people have several levels, each person is her own control.
        within = (np.bincount(person) > 1).mean() >= 0.5
        self.block = person if within else np.zeros_like(person)
        draws = np.random.default_rng(0).random((_PERMUTATIONS, len(person)))
        shuffled = self.level.astype(np.int32)[np.argsort(self.block + draws, axis=1)]
        self.labels = np.vstack([self.level.astype(np.int32), shuffled])

    def by_unit(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values[self.rows]).groupby(self.unit).mean()

    def tests(self, traits: list[t.Trait]) -> Iterator[_Test]:
        """Judge each trait by the largest share of rank variance that the levels explain."""
        units = [self.by_unit(trait.values) for trait in traits]
        ranks = pd.concat(units, axis=1).rank()
        ranks.columns = range(ranks.shape[1])
        centred = (ranks - ranks.groupby(self.block).transform("mean")).fillna(0).to_numpy()
        scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12)
        explained = sum(
            ((self.labels == level) @ scaled) ** 2 / size
            for level, size in enumerate(np.bincount(self.level))
        )
        cuts = np.cumsum([trait.values.shape[1] for trait in traits])[:-1]
        parts = np.split(np.asarray(explained), cuts, axis=1)
        for trait, values, part in zip(traits, units, parts, strict=True):
            features, levels = self.differences(trait, values)
            features.sort(key=part[0].__getitem__, reverse=True)
            # A feature with another cause must not lend its significance to the rest.
            seen = part[0, features if trait.backed else slice(None)].max(initial=0)
            p = float(permutation_p(seen, part[1:].max(axis=1)))
            yield _Test(trait, self.factor, p, features, levels, self.is_complete(trait))

    def differences(self, trait: t.Trait, values: pd.DataFrame) -> tuple[list[int], list[str]]:
        """Return the features in which the levels differ enough, and the levels, oddest first."""
        means = values.groupby(self.names[self.level]).mean()
        features = np.flatnonzero(means.max() - means.min() >= trait.least).tolist()
        if backed := trait.backed:
            ends = {f: (means[f].idxmax(), means[f].idxmin()) for f in features}
            features = [f for f in ends if backed(f, *(self.column == name for name in ends[f]))]
        distance = (means - means.median()).abs().max(axis=1).fillna(0)
        return features, list(distance.sort_values(ascending=False, kind="stable").index)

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


def _signal_traits(p: pd.DataFrame) -> list[t.Trait]:
    return [*t.signal_traits(p), shape_trait(p), *artefact_traits(p)]


def _family(test: _Test) -> str:
    kind = test.trait.kind
    if kind == "alpha_peak" or (kind == "covariate" and by_design(test.trait.title, test.factor)):
        return "expected"
    if kind in ("muscle", "blinks", "heartbeat", "rejected", "components", "period"):
        return "artefacts"
    return "table" if kind == "covariate" else "signals"


def _passing(tests: list[_Test]) -> Iterator[_Test]:
    for family, level in _LEVELS.items():
        if own := [test for test in tests if _family(test) == family]:
            rates = np.atleast_1d(stats.false_discovery_control([test.p for test in own]))
            for test, rate in zip(own, rates, strict=True):
                if test.features and (rate <= level or test.complete):
                    yield test


def find_confounds(
    properties: pd.DataFrame, covariates: pd.DataFrame, order: np.ndarray | None = None
) -> list[Finding]:
    """Return a finding for each trait that goes with a factor, and for each mixed setting.

    ``order`` ranks the recordings by the day on which they were made.
    """
    if len(properties) < 2:
        return []
    signals = list(filter(_varies, _signal_traits(properties)))
    from_table, untested = covariate_traits(covariates)
    traits = [*signals, *from_table, t.alpha_trait(properties)]
    periods = [] if order is None else period_traits(order)
    designs = [_Design(properties, f) for f in FACTORS if len(set(properties[f]) - {""}) > 1]
    # Visits and conditions follow each other in time by design.
    tests = [test for d in designs for test in d.tests(traits + periods * (d.factor == "group"))]
    if f"{CLEANED}muscle" in properties:
        findings = _after_cleaning(tests, designs, properties)
    else:
        findings = [_finding(test, properties) for test in _passing(tests)]
    findings += _unequal_rejection(tests, findings, properties)
    findings = with_sound_advice(findings, properties, covariates)
    if untested and tests:
        message = f"Not tested as a confound: {listed(untested, 20)}."
        remedy = "If it could matter, recode it as numbers or as a few labels."
        findings.append(Finding("untested", "note", "untested covariates", message, remedy))
    confounded = {finding.kind for finding in findings}
    mixed = [s for s in signals if s.classes is not None and s.classes.any()]
    return findings + [_mixture(s, properties) for s in mixed if s.kind not in confounded]


def _unequal_rejection(tests: list[_Test], found: list[Finding], p: pd.DataFrame) -> list[Finding]:
    """Tell of unequal shares that the test cannot tell from chance: a paper has to report them."""
    known = {finding.confound for finding in found if finding.kind == "rejected"}
    notes = []
    for test in tests:
        if test.trait.kind == "rejected" and test.features and test.factor not in known:
            word = FACTORS[test.factor]
            message = (
                f"The recipe rejects unequal shares of the {word}s' segments. "
                f"{_describe_levels(test, p)}. This may be chance, so it is not counted as a "
                "confound."
            )
            title = f"unequal rejection of segments by {word}"
            names, remedy = tuple(p.recording[p.rejected_share > 0]), test.trait.remedy
            notes.append(Finding("unequal", "note", title, message, remedy, names, p=test.p))
    return notes


def _after_cleaning(tests: list[_Test], designs: list[_Design], p: pd.DataFrame) -> list[Finding]:
    """Let the cleaned signals decide on what cleaning can remove."""
    cleaned = p.assign(**{c.removeprefix(CLEANED): p[c] for c in p if c.startswith(CLEANED)})
    traits = [s for s in _signal_traits(cleaned) if s.kind in _CLEANABLE]
    again = {(test.trait.kind, test.factor): test for d in designs for test in d.tests(traits)}
    findings = []
    for test in _passing(tests):
        found = _finding(test, p)
        if (after := again.pop((found.kind, test.factor), None)) is None:
            findings.append(found)
        elif after.features and after.p <= _STILL_THERE:
            findings.append(_left_by_cleaning(after, cleaned))
        else:
            # The same feature is described, so that before and after compare.
            shown = _describe_levels(after._replace(features=test.features), cleaned)
            message = (
                f"{found.message} After cleaning the audit no longer finds this. {shown}. "
                "A smaller difference may remain."
            )
            title, remedy = (
                f"{found.title}, cleared by cleaning",
                "Keep clean='auto' in the recipe.",
            )
            findings.append(Finding("cleared", "note", title, message, remedy, p=test.p))
    others = [test for test in tests if test.trait.kind not in _CLEANABLE]
    fresh = _passing(others + [test for test in again.values() if _varies(test.trait)])
    return findings + [_left_by_cleaning(s, cleaned) for s in fresh if s.trait.kind in _CLEANABLE]


def _left_by_cleaning(test: _Test, cleaned: pd.DataFrame) -> Finding:
    found = _finding(test, cleaned)
    remedy = (
        "Look at the components on the Recording dashboard, or rely on measures that this does "
        "not affect."
    )
    message = f"After cleaning, {found.message[0].lower()}{found.message[1:]}"
    return replace(found, title=f"{found.title} after cleaning", message=message, remedy=remedy)


def _concerned(trait: t.Trait, properties: pd.DataFrame) -> tuple[str, ...]:
    """Name the recordings that depart from the usual, or all if there is no usual."""
    chosen: Any = np.ones(len(properties), bool)
    if trait.classes is not None and trait.classes.any():
        chosen = trait.classes != np.bincount(trait.classes).argmax()
    elif trait.kind in ("line", "mains", "flat", "clipped", "noisy", "bridged"):
        chosen = trait.values.any(axis=1)
    return tuple(properties.recording[chosen])


def _focused(test: _Test) -> t.Trait:
    return test.trait.focus(test.features) if test.trait.focus else test.trait


def _describe_levels(test: _Test, properties: pd.DataFrame, most: int = 6) -> str:
    """Put each level into words; of too many, those furthest from the usual."""
    labels, describe = properties[test.factor], _focused(test).describe
    shown = [level for level in labels.unique() if level in test.levels[:most]]
    # A bare number before a colon would be read as one of the figures.
    word = f"{FACTORS[test.factor].capitalize()} " if all(str(s).isdigit() for s in shown) else ""
    parts = [f"{word}{level}: {describe((labels == level).to_numpy())}" for level in shown]
    if len(test.levels) > most:
        parts.append(f"And {len(test.levels) - most} more")
    return ". ".join(parts)


def _finding(test: _Test, properties: pd.DataFrame) -> Finding:
    trait, word, shown = _focused(test), FACTORS[test.factor], _describe_levels(test, properties)
    evidence = (
        f"The {word} alone determines the setting" if test.complete else f"Test: p = {test.p:.2g}"
    )
    message = f"The {word}s differ in {trait.title}. {shown}. {evidence}."
    title = f"{trait.title} by {word}"
    if _family(test) == "expected":
        remedy = (
            "No remedy is needed if the study design causes this difference, as with symptoms or "
            "the passing of time."
        )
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
