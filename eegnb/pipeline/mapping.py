"""Run tasks over a cohort, and account for every recording."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from eegnb._progress import progress
from eegnb.errors import UnusableRecording
from eegnb.io import Cohort, Recording
from eegnb.notes import Note, count_code
from eegnb.pipeline.pool import run_jobs
from eegnb.pipeline.work import Outcome, Task, job_for
from eegnb.preprocess import Recipe

#: The columns that identify a recording in every table.
IDENTITY: list[str] = ["subject", "session", "group", "condition"]


@dataclass(frozen=True)
class Results:
    """What a cohort gave.

    Attributes
    ----------
    table
        The values, with the recording's subject, session, group and condition in front.
    recordings
        A row a recording: whether it was ``used``, the ``reason`` if not, ``notes`` in words, and
        their ``note_codes``.
    segments
        The value of each segment, where it was asked for.
    recipes, remarks
        From `eegnb.api.measure_with_account`: the recipe that each measure got, and sentences on
        how it came about.
    """

    table: pd.DataFrame
    recordings: pd.DataFrame
    segments: pd.DataFrame | None = None
    recipes: Mapping[str, Recipe] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()

    def left_out_lines(self, most: int = 10) -> list[str]:
        """Return a line for each recording with a reason against it."""
        rows = self.recordings[self.recordings["reason"] != ""]
        lines = [f"{row.recording}: {row.reason}" for row in rows.head(most).itertuples()]
        return lines + ([f"and {len(rows) - most} more"] if len(rows) > most else [])

    def require_some(self) -> "Results":
        """Return these results, or raise with the reasons if no recording could be used."""
        if not self.recordings["used"].any():
            raise UnusableRecording(
                "\n".join(["No recording can be used.", *self.left_out_lines()])
            )
        return self


def _identity(recording: Recording) -> dict[str, str]:
    return {column: getattr(recording, column) for column in IDENTITY}


def _account(recording: Recording, outcome: Outcome) -> dict[str, Any]:
    notes = list(dict.fromkeys(outcome.facts.get("notes", ())))
    return {
        "recording": recording.name,
        **_identity(recording),
        "used": not outcome.reason,
        "reason": outcome.reason,
        "n_segments": outcome.facts.get("n_segments", 0),
        "n_channels": outcome.facts.get("n_channels", 0),
        "notes": "; ".join(notes),
        "simulated": recording.simulated,
        "file": recording.path.name,
        "sha256": outcome.sha256,
        "note_codes": "; ".join(dict.fromkeys(n.code for n in notes if isinstance(n, Note))),
    }


def merge_accounts(accounts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join the accounts of several passes over a cohort; used in any pass counts as used."""
    if len(accounts) == 1:
        return accounts[0]

    def join(texts: pd.Series) -> str:
        return "; ".join(dict.fromkeys(part for text in texts if text for part in text.split("; ")))

    stacked = pd.concat(accounts)
    key = ["recording", "file", *IDENTITY]
    rules: dict[str, Any] = {column: "max" for column in stacked if column not in key}
    rules |= {column: join for column in ("reason", "notes", "note_codes") if column in stacked}
    rules["n_segments"] = lambda n: next(iter(n[n > 0]), 0)
    return stacked.groupby(key, sort=False).agg(rules).reset_index()[list(stacked)]


def reference_cautions(account: pd.DataFrame) -> list[str]:
    """Warn if some of the used recordings got the reference that was asked for and some did not."""
    used = account[account["used"]]
    if (kept := count_code(used.get("note_codes", ()), "reference_kept")) in (0, len(used)):
        return []
    return [
        f"{kept} of {len(used)} recordings have too few channels to be re-referenced like the "
        "others, so their values are not comparable. Set reference to 'recorded' for all."
    ]


def run_tasks(
    cohort: Cohort,
    tasks: Sequence[Task],
    recipe: Recipe | None,
    label: str,
    condense: Callable[[Outcome], Outcome] = lambda outcome: outcome,
) -> tuple[list[pd.DataFrame], pd.DataFrame]:
    """Return the outcomes' tables, stacked in the cohort's order, and the account.

    ``condense`` sees each outcome as it arrives, so that only what is wanted stays in memory.
    """
    jobs = [job_for(recording, tasks, recipe) for recording in cohort]
    outcomes = [Outcome()] * len(jobs)
    with progress(label, len(jobs)) as advance, closing(run_jobs(jobs)) as finished:
        for index, outcome in finished:
            outcomes[index] = outcome if outcome.reason else condense(outcome)
            advance()

    pairs = list(zip(cohort, outcomes, strict=True))
    used = [(recording, outcome) for recording, outcome in pairs if not outcome.reason]
    identities = pd.DataFrame([_identity(recording) for recording, _ in used], columns=IDENTITY)
    tables = []
    for frames in zip(*(outcome.frames for _, outcome in used), strict=True):
        front = identities.loc[identities.index.repeat([len(frame) for frame in frames])]
        values = pd.concat(frames, ignore_index=True)
        tables.append(pd.concat([front.reset_index(drop=True), values], axis=1))
    pairs += [(recording, Outcome(reason=reason)) for recording, reason in cohort.left_out]
    return tables, pd.DataFrame([_account(*pair) for pair in pairs])


def map_recordings(cohort: Cohort, task: Task, recipe: Recipe | None) -> Results:
    """Compute a task for each recording: in parallel, through the cache, with progress.

    Parameters
    ----------
    cohort
        The recordings. One that cannot be read or used is listed, and the rest go on.
    task
        What to compute.
    recipe
        How to clean each recording first; with None the task gets the recording as it is.

    Returns
    -------
    Results
        The task's tables, stacked, and the account of the recordings.
    """
    tables, account = run_tasks(cohort, [task], recipe, task.name)
    return Results(tables[0] if tables else pd.DataFrame(columns=IDENTITY), account)
