"""The columns of a cohort's table, as traits."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from eegnb.audit.findings import FACTORS, Finding
from eegnb.audit.traits import Trait, categories, median_of
from eegnb.stats.model import refusal

#: Columns that measure the illness or tell the time differ by design, and confound nothing.
_OUTCOME = re.compile(
    r"score|symptom|severity|diagnos|depress|anxi|(?<![a-z])"
    r"(bdi|bai|ham.?[ad]|hdrs|hrsd|hads|madrs|phq|gad|qids|ces.?d|est.?q|stai|dass)(?![a-z])",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(?<![a-z])(age|date|days?|weeks?|months?|years?|visit|run)(?![a-z])", re.I)


def by_design(column: str, factor: str) -> bool:
    """Say whether a column is, by its name, expected to go with the factor."""
    return bool(_OUTCOME.search(column) or (factor == "session" and _CLOCK.search(column)))


def covariate_traits(covariates: pd.DataFrame) -> tuple[list[Trait], list[str]]:
    """Return a trait for each column of numbers or repeated labels, and what cannot be tested."""
    traits, untested = [], []
    for column, given in covariates.items():
        name, text = str(column), given.astype(str).str.strip()
        known = given.notna() & (text != "")
        labels = text.str.lower().where(known)
        numbers = pd.to_numeric(labels, errors="coerce").astype(float)
        numbers = numbers.where(np.isfinite(numbers))
        more: dict[str, Any] = {
            "remedy": f"Set adjust_for=['{name}'] in the recipe, or match the samples.",
            "details": {"covariate": name},
        }
        if numbers.notna().sum() > known.sum() / 2 and numbers.nunique() > 2:
            describe, values = median_of(numbers, "{:.3g}"), numbers.to_numpy()[:, None]
            traits.append(Trait("covariate", name, values, 0.5 * numbers.std(), describe, **more))
            if odd := int(known.sum() - numbers.notna().sum()):
                untested.append(f"{name} in {odd} of the recordings (not a number)")
        elif labels.nunique() > min(50, max(2, known.sum() / 2)):
            untested.append(f"{name} (too many different labels)")
        elif labels.nunique() > 1:
            spelt = text.groupby(labels).transform("first")
            traits.append(categories("covariate", name, spelt.where(known), **more))
    return traits, untested


def _people(properties: pd.DataFrame, covariates: pd.DataFrame) -> pd.DataFrame:
    labels = {name: properties[name] for name in ("subject", *FACTORS)}
    return covariates.rename(columns=str).assign(**labels)


def jointly_adjustable(
    findings: Sequence[Finding],
    adjusted: Sequence[str],
    properties: pd.DataFrame,
    covariates: pd.DataFrame,
) -> list[str]:
    """Return as many of the findings' covariates as the model takes beside those ``adjusted``."""
    people, names = _people(properties, covariates)[~properties.is_copy], list[str]()
    own = sorted((f for f in findings if f.covariate and f.adjustable), key=lambda f: f.p or 0)
    for name in dict.fromkeys(f.covariate for f in own):
        if not any(refusal(people, f.confound, [*adjusted, *names, name]) for f in own):
            names.append(name)
    return names


def with_sound_advice(
    findings: list[Finding], properties: pd.DataFrame, covariates: pd.DataFrame
) -> list[Finding]:
    """Replace the advice to adjust for a covariate wherever the model would refuse to."""
    people, checked = _people(properties, covariates), []
    for f in findings:
        why = f.kind == "covariate" and refusal(people, f.confound, [f.covariate])
        checked.append(replace(f, remedy=why, adjustable=False) if why else f)
    for factor in FACTORS:
        own = [f for f in checked if f.covariate and f.adjustable and f.confound == factor]
        if len(own) > 1 and (why := refusal(people, factor, [f.covariate for f in own])):
            remedy = (
                "You can adjust for this covariate alone, but not for all the covariates that "
                f"differ. {why}"
            )
            checked = [replace(f, remedy=remedy) if f in own else f for f in checked]
    return checked
