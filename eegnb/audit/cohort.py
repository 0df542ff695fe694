"""The audit of a cohort."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegnb.audit import properties as inspection
from eegnb.audit._brief import Brief, brief
from eegnb.audit._periods import without_dates
from eegnb.audit._under_recipe import ARTEFACT_SETTINGS, under_recipe
from eegnb.audit.confounds import find_confounds, predict_group
from eegnb.audit.findings import (
    SEVERITIES,
    Finding,
    _entry,
    count,
    filtered_away,
    lies_outside,
    listed,
)
from eegnb.audit.quality import duplicate_findings, flags, quality_findings
from eegnb.audit.traits import common_band
from eegnb.errors import InputError
from eegnb.io import Cohort, Recording, read_cohort
from eegnb.io.cohorts._duplicates import find_duplicates
from eegnb.measures.registry import all_measures
from eegnb.pipeline import Task, map_recordings, recipe_for
from eegnb.pipeline.in_memory import as_cohort
from eegnb.pipeline.mapping import IDENTITY
from eegnb.preprocess import Recipe

FORMAT_VERSION = 1
_TASK = Task("audit", inspection.inspect_recording, inspection.VERSION)
#: Faults that the default recipe lets through, and that move the values of those who have them.
_UNEVEN = ("line", "low_pass", "high_pass", "high_frequencies", "sfreq", "amplitude")


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What `audit` found.

    Attributes
    ----------
    findings
        The most severe first.
    properties
        A row a recording that could be read. ``flag`` says why ``leave_out_flagged`` drops it.
    spectra
        Power density in dB re 1 µV²/Hz: the rows of ``properties`` by frequency in Hz.
    covariates
        The table's further columns, for the same rows. Columns of dates are left out.
    simulated
        Whether any recording is simulated.
    recipe
        The recipe whose rejections, and whose cleaning, the findings describe.
    """

    findings: tuple[Finding, ...]
    properties: pd.DataFrame
    spectra: pd.DataFrame
    covariates: pd.DataFrame
    simulated: bool = False
    recipe: Recipe = field(default_factory=Recipe)
    _recordings: Sequence[Recording] = ()
    _order: np.ndarray | None = None
    _retested: dict[tuple[Recipe, bool], list[Finding]] = field(default_factory=dict, init=False)

    @property
    def confounds(self) -> tuple[Finding, ...]:
        """The findings that go with group, visit or condition."""
        return tuple(finding for finding in self.findings if finding.confound)

    @property
    def common_band(self) -> tuple[float, float]:
        """The band in Hz that the filters of all recordings leave alone."""
        return common_band(self.properties)

    def _band_under(self, recipe: Recipe) -> tuple[float, float]:
        p = self.properties
        kept = p[p.flag == ""] if recipe.leave_out_flagged else p
        return common_band(kept if len(kept) else p)

    @functools.cached_property
    def setup_predictions(self) -> pd.DataFrame:
        """Each recording's ``group`` as ``predicted`` from its set-up, its person held out."""
        return predict_group(self.properties[~self.properties.is_copy])

    @property
    def setup_accuracy(self) -> float | None:
        """Balanced accuracy of `setup_predictions`, from 0 to 1; None without two groups."""
        table = self.setup_predictions
        hits = (table.group == table.predicted).groupby(table.group)
        return float(hits.mean().mean()) if len(table) else None

    def _confounds_under(self, recipe: Recipe) -> Sequence[Finding]:
        """Test again where a recipe treats artefacts otherwise, or leaves recordings out."""
        own = self.recipe.replace(**_artefact_settings(recipe)) if self._recordings else self.recipe
        if (key := (own, recipe.leave_out_flagged)) == (self.recipe, False):
            return self.confounds
        if key not in self._retested:
            p = self.properties
            p = p if own == self.recipe else under_recipe(p, self._recordings, own)
            kept = p.flag == "" if recipe.leave_out_flagged else ~p.is_copy
            found = _confounds(p, self.covariates, self._order, kept)
            self._retested[key] = [finding for finding in found if finding.confound]
        return self._retested[key]

    def endangers(self, measure_name: str, recipe: Recipe | None = None, by: str = "") -> str:
        """Name the confounds that endanger a contrast in a measure.

        Parameters
        ----------
        measure_name
            A name that is not registered is taken to rest on all frequencies and on amplitude.
        recipe
            What its band and its remedies take care of is not named. None is the measure's own,
            with the audit's ``clean``, ``placement`` and ``reject_uv``. If one of these three
            differs from the audit's, the recordings are examined again under it.
        by
            Name only the confounds of ``"group"``, ``"session"`` or ``"condition"``.

        Returns
        -------
        str
            Their titles, joined by semicolons; "" if there is none.
        """
        return "; ".join(dict.fromkeys(f.title for f in self._threats(measure_name, recipe, by)))

    def _unevenness(self, measure_name: str, recipe: Recipe) -> list[str]:
        """Name the faults of the set-up that reach a measure, although they go with no group."""
        p = self.properties
        used = set(p.recording[p.flag == ""] if recipe.leave_out_flagged else p.recording)
        return [
            f.title
            for f in self.findings
            if f.kind in _UNEVEN and not f.confound and f.severity != "note"
            if used.intersection(f.recordings) and f.reaches(measure_name, recipe)
        ]

    def _recipe_of(self, measure_name: str) -> Recipe:
        return Recipe(**{**_entry(measure_name).recipe, **_artefact_settings(self.recipe)})

    def _threats(self, measure_name: str, recipe: Recipe | None, by: str) -> list[Finding]:
        confounds = self._confounds_under(recipe) if recipe else self.confounds
        chosen = [f for f in confounds if by in ("", f.confound)]
        chosen += [f for f in self.findings if f.kind == "duplicate"]
        if recipe and recipe.common_band:
            (low, high), asked = self._band_under(recipe), recipe.band or (0, np.inf)
            band = max(low, asked[0]), min(high, asked[1])
            recipe = recipe.model_copy(update={"band": band})
        threats = [f for f in chosen if f.reaches(measure_name, recipe)]
        if recipe and recipe.common_band and lies_outside(measure_name, self._band_under(recipe)):
            message = (
                f"The recordings share only {low:g}–{high:g} Hz, and {_entry(measure_name).label} "
                "mostly uses other frequencies."
            )
            title = "its band lies mostly outside the common band"
            remedy = f"Rely on measures within {low:g}–{high:g} Hz."
            threats.append(Finding("outside", "serious", title, message, remedy))
        elif recipe and recipe.band:
            threats += filtered_away(measure_name, recipe.band)
        return threats

    def in_brief(
        self,
        measures: str | Sequence[str] | Mapping[str, Recipe] | None = None,
        recipe: Recipe | None = None,
        by: str = "",
    ) -> Brief:
        """Say whether the cohort can answer a question, its worst problem, and what to do.

        Parameters
        ----------
        measures
            The measures of the question, or each with its own recipe. By default all of them.
        recipe, by
            As in `endangers`.

        Returns
        -------
        Brief
            The sentences ``can_answer``, ``worst_problem`` and ``what_to_do``; the ``answer`` as
            one word; and the ``remedies`` as changes to the recipe.
        """
        if not isinstance(measures, Mapping) or not measures:
            names = [measures] if isinstance(measures, str) else measures or all_measures()
            return brief(self, dict.fromkeys(names, recipe), by)
        return brief(self, measures, by)

    def summary(self) -> str:
        """Put the outcome into a few sentences."""
        subject = count(len(self.properties), "simulated " * self.simulated + "recording")
        found = [
            count(n, "serious finding" if severity == "serious" else severity)
            for severity in SEVERITIES
            if (n := sum(finding.severity == severity for finding in self.findings))
        ]
        text = f"Audit of {subject}: {', '.join(found) or 'nothing found'}."
        if (accuracy := self.setup_accuracy) is not None:
            chance = 1 / self.setup_predictions.group.nunique()
            text += (
                f" The set-up alone predicts the group with {accuracy:.0%} balanced accuracy, "
                f"{'against' if accuracy > chance else 'no better than'} {chance:.0%} by chance "
                "(cross-validated by person)."
            )
        return text

    def to_json(self) -> str:
        """Return the findings and each recording's properties as JSON with a format version."""
        document = {
            "format_version": FORMAT_VERSION,
            "simulated": self.simulated,
            "summary": self.summary(),
            "in_brief": self.in_brief()._asdict(),
            "setup_accuracy": self.setup_accuracy,
            "recipe": self.recipe.model_dump(mode="json"),
            "common_band": self.common_band,
            "findings": [finding.as_dict() for finding in self.findings],
            "recordings": json.loads(self.properties.to_json(orient="records", double_precision=4)),
        }
        return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)

    def __repr__(self) -> str:
        lines = [self.summary(), "", str(self.in_brief())]
        for f in self.findings:
            lines += ["", f"{f.severity.upper()}{' (confound)' * bool(f.confound)}: {f.message}"]
            lines += [f"  Endangers: {f.describe_measures()}", f"  Remedy: {f.remedy}"]
        return "\n".join(lines)


def _artefact_settings(recipe: Recipe) -> dict[str, Any]:
    return recipe.model_dump(include=set(ARTEFACT_SETTINGS))


def _confounds(
    p: pd.DataFrame, covariates: pd.DataFrame, order: np.ndarray | None, kept: pd.Series
) -> list[Finding]:
    p, covariates = (table[kept].reset_index(drop=True) for table in (p, covariates))
    return find_confounds(p, covariates, None if order is None else order[kept.to_numpy()])


def _inspect(cohort: Cohort) -> tuple[pd.DataFrame, list[Recording], list[Finding]]:
    """Return a row for each readable recording, those recordings, and a finding for the rest."""
    results = map_recordings(Cohort(cohort.recordings), _TASK, None).require_some()
    read = [r for r, used in zip(cohort, results.recordings.used, strict=True) if used]
    labels = {"recording": [r.name for r in read], "file": [r.path.name for r in read]}
    tables = [results.table.assign(**labels, left_out=False)]
    # A copy that was dropped on reading is still something to report. Each goes alone, since it
    # may share its subject with another.
    for recording, _ in cohort.left_out:
        table = map_recordings(Cohort([recording]), _TASK, None).table
        tables += [table.assign(recording=recording.name, file="", left_out=True)] * len(table)

    failed = results.recordings[~results.recordings.used]
    findings = []
    if len(failed):
        reasons = [f"{row.recording}: {row.reason}" for row in failed.itertuples()]
        message = f"{count(len(failed))} cannot be audited. {listed(reasons, 3)}"
        remedy = "Fix or remove the files; they are not included in any other finding."
        names = tuple(failed.recording)
        findings.append(Finding("unreadable", "serious", "unusable files", message, remedy, names))
    return pd.concat(tables, ignore_index=True), read, findings


def audit_table(
    table: pd.DataFrame,
    covariates: pd.DataFrame,
    findings: list[Finding],
    *,
    simulated: bool,
    recordings: Sequence[Recording] = (),
    recipe: Recipe | None = None,
) -> Audit:
    """Audit the stacked rows of `inspect_recording`, with their identities and ``left_out``.

    The ``recordings`` of the rows that are not left out tell when they were made, and what a
    ``recipe`` does to them.
    """
    pairs = find_duplicates([inspection.unpack_tracks(row) for row in table.itertuples()])
    copies, surplus = duplicate_findings(table, pairs)
    table = table[~table.left_out]
    spectra = pd.DataFrame(np.array(table.spectrum.tolist(), float), columns=inspection.GRID)
    front = ["recording", *IDENTITY]
    hidden = ("spectrum", "left_out", "track_sizes", "track_times", "track_heights")
    p = table[front + [name for name in table if name not in (*front, *hidden)]].copy()
    reasons = zip((surplus.get(i, "") for i in p.index), flags(p), strict=True)
    p["is_copy"] = p.index.isin(surplus)
    p["flag"] = [", ".join(filter(None, pair)) for pair in reasons]
    covariates, order = without_dates(covariates, recordings)
    if recordings and recipe:
        p = under_recipe(p, recordings, recipe)

    confounds = _confounds(p, covariates, order, ~p.is_copy)
    found = [*findings, *copies, *confounds, *quality_findings(p)]
    found.sort(key=lambda finding: (SEVERITIES.index(finding.severity), not finding.confound))
    spectra, recipe = spectra.dropna(axis=1, how="all"), recipe or Recipe()
    return Audit(tuple(found), p, spectra, covariates, simulated, recipe, recordings, order)


def _audit_cohort(cohort: Cohort, recipe: Recipe | None) -> Audit:
    """Without a recipe no segment is cut, which is enough for flags and the common band."""
    table, read, findings = _inspect(cohort)
    covariates = pd.DataFrame([dict(r.covariates) for r in read], index=range(len(read)))
    return audit_table(
        table, covariates, findings, simulated=cohort.simulated, recordings=read, recipe=recipe
    )


def audit(data: Any, *, recipe: Recipe | Mapping[str, Any] | None = None, **reading: Any) -> Audit:
    """Check recordings for faults, and a cohort for duplicates and confounds.

    Parameters
    ----------
    data
        A `Cohort`, a path that `eegnb.read_cohort` takes, or one recording: a path, a
        `Recording` or an MNE Raw.
    recipe
        A `Recipe`, or changes to the default one. The audit compares the share of segments that it
        rejects and, with ``clean="auto"``, tests the cleaned signals for artefacts.
    **reading
        Options of `eegnb.read_cohort`, where ``data`` is a path.

    Returns
    -------
    Audit
        The findings, with the properties and spectra on which they rest.

    Examples
    --------
    >>> result = audit("my-cohort")  # doctest: +SKIP
    >>> result.endangers("hfd")  # doctest: +SKIP
    'low-pass filter by group'
    """
    if reading and isinstance(data, Cohort | Recording | mne.io.BaseRaw):
        raise InputError(f"The options {', '.join(reading)} apply only when reading from a path.")
    if isinstance(data, mne.io.BaseRaw):
        data = as_cohort(data)
    elif isinstance(data, Recording):
        data = Cohort([data])
    recipe = recipe_for(None, recipe)
    return _audit_cohort(data if isinstance(data, Cohort) else read_cohort(data, **reading), recipe)
