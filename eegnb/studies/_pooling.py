"""The evidence on each claim from several labs' ``estimates.json``."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from eegnb._files import folders_with
from eegnb.errors import InputError
from eegnb.stats._meta import Pooled, pool
from eegnb.stats.verdicts import Claim, Estimate, Judgement, judge
from eegnb.studies import NAMES, Study, claims, get_study
from eegnb.studies._estimates import FILE, Estimates, read

_MOST_FILES = 2000


@dataclass(frozen=True)
class Entry:
    """One cohort's estimate for a claim. ``left_out`` is why it is not pooled, or ""."""

    label: str
    estimate: Estimate
    left_out: str = ""


@dataclass(frozen=True)
class Evidence:
    """All that the cohorts say on one claim. ``pooled`` needs two that can be used."""

    study: Study
    entries: list[Entry]
    pooled: Pooled | None
    judgement: Judgement

    @property
    def used(self) -> list[Entry]:
        """The entries that the verdict rests on."""
        return [entry for entry in self.entries if not entry.left_out]

    @property
    def sentence(self) -> str:
        """The verdict in words that can be quoted."""
        j, count = self.judgement, len(self.used)
        if not count:
            return f"The claim that {j.claim.text} cannot be judged: every cohort is confounded."
        basis = f"This pools {count} cohorts." if self.pooled else "This rests on one cohort."
        return f"{claims.sentence(j, advice='It needs more cohorts.')} {basis}"


def _files(given: Path) -> list[Path]:
    """Return the files of estimates at a path, or say how to get them."""
    if given.name == "run.json":
        given = given.parent
    if not given.is_dir():
        return [given]
    folders = folders_with(given, FILE)
    if old := [folder for folder in folders_with(given, "run.json") if folder not in folders]:
        raise InputError(
            f"{old[0]} has no {FILE}, because eegnb 0.1.0 did not write one. Whoever has the "
            f'recordings can repeat it with: eegnb run "{old[0] / "run.json"}" --out NEW_FOLDER'
        )
    if not folders:
        raise InputError(f"There is no {FILE} in {given}. Give the results of `eegnb run`.")
    return [folder / FILE for folder in folders]


def _label(path: Path, study: str) -> str:
    """Name a cohort after its file, or else after the nearest folder that is not the study's."""
    names = [path.stem] if path.name != FILE else list(path.absolute().parent.parts[::-1])
    name = next((name for name in names if name not in (study, "results")), names[0])
    return "".join(filter(str.isprintable, name))[:40]


def gather(paths: Sequence[Path]) -> tuple[dict[str, dict[str, Estimates]], list[str]]:
    """Read the runs at some paths. Return them by study and label, with notes on the others."""
    files = [file for path in paths for file in _files(path)]
    if len(files) > _MOST_FILES:
        raise InputError(f"These are {len(files):,} runs. Give at most {_MOST_FILES:,}.")
    studies: dict[str, dict[str, Estimates]] = defaultdict(dict)
    notes = []
    for file in files:
        run = read(file)
        label = base = _label(file, run.study)
        known = {c.key for c in get_study(run.study).claims} if run.study in NAMES else set()
        if unknown := sorted(run.claims.keys() - known):
            notes.append(
                f"{label} has claims of {run.study} that this eegnb does not know, so they are "
                f"left out: {', '.join(unknown)}. Upgrade eegnb to use them."
            )
        if not run.claims:
            notes.append(f"The run of {run.study} in {label} has no estimate that can be pooled.")
        if run.claims.keys() & known:
            number = 1
            while label in studies[run.study]:
                label = f"{base} ({(number := number + 1)})"
            studies[run.study][label] = run
    if not studies:
        raise InputError(" ".join(["There is nothing to pool.", *notes[:5]]))
    return dict(sorted(studies.items(), key=lambda item: NAMES.index(item[0]))), notes


def weigh(study: Study, claim: Claim, runs: dict[str, Estimates]) -> Evidence | None:
    """Pool and judge one claim; None if no run has an estimate for it."""
    runs = {label: run for label, run in runs.items() if claim.key in run.claims}
    if not runs:
        return None
    simulated = all(run.simulated for run in runs.values())
    entries, seen = [], dict[object, str]()
    for label, run in runs.items():
        own = run.claims[claim.key]
        # A copy of a cohort in another file format has another hash, but the same estimates.
        marks = [mark for mark in (run.cohort, *run.groups, run.claims_mark) if mark]
        if run.simulated and not simulated:
            reason = "simulated"
        elif own.confounded:
            reason = "confounded"
        elif twins := [seen[mark] for mark in marks if mark in seen]:
            reason = f"the same cohort as {twins[0]}"
        else:
            reason = ""
            seen |= dict.fromkeys(marks, label)
        entries.append(Entry(label, own.estimate(), reason))
    used = [entry.estimate for entry in entries if not entry.left_out]
    pooled = pool(used) if len(used) > 1 else None
    estimate = pooled.estimate if pooled else next(iter(used), None)
    judgement = judge(claim, estimate, simulated=simulated, confound="" if used else "every cohort")
    return Evidence(study, entries, pooled, judgement)


def differences(runs: dict[str, Estimates]) -> pd.DataFrame:
    """Return the settings in which the runs of one study differ, with a column a run."""
    table = pd.DataFrame({label: run.recipe for label, run in runs.items()}).fillna("not given")
    return table[table.nunique(axis=1) > 1].rename_axis("Setting")


@dataclass(frozen=True)
class Pooling:
    """What `pool_results` found: the runs by study and label, each claim's evidence, and notes."""

    runs: dict[str, dict[str, Estimates]]
    evidence: list[Evidence]
    notes: list[str]

    def table(self) -> pd.DataFrame:
        """Return a row a claim, with the columns of ``findings.csv`` and the heterogeneity."""
        rows = claims.as_findings([each.judgement for each in self.evidence])
        spread = [each.pooled for each in self.evidence]
        rows.insert(0, "study", [each.study.name for each in self.evidence])
        return rows.drop(columns=["people_needed", "p"], errors="ignore").assign(
            cohorts=[len(each.used) for each in self.evidence],
            left_out=[len(each.entries) - len(each.used) for each in self.evidence],
            tau=[pooled and pooled.tau for pooled in spread],
            i2=[pooled and pooled.i2 for pooled in spread],
            p_heterogeneity=[pooled and pooled.p for pooled in spread],
        )


def pool_results(paths: Sequence[Path]) -> Pooling:
    """Combine the runs at some paths, claim by claim."""
    studies, notes = gather(paths)
    evidence = []
    for name, runs in studies.items():
        study = get_study(name)
        found = [each for claim in study.claims if (each := weigh(study, claim, runs))]
        evidence += found
        entries = [entry for each in found for entry in each.entries]
        for label, reason in dict.fromkeys((e.label, e.left_out) for e in entries if e.left_out):
            notes.append(f"In {name}, {label} is left out where it is {reason}.")
        used = {entry.label: runs[entry.label] for entry in entries if not entry.left_out}
        if len(differing := differences(used)):
            notes.append(
                f"The pooled runs of {name} differ in {', '.join(differing.index)}, so they may "
                "not estimate the same thing."
            )
    return Pooling(studies, evidence, notes)
