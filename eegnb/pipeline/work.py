"""The work on one recording, which is the same in a local thread and on a Dask worker."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from eegnb import __version__
from eegnb.errors import Cancelled, EEGError, InputError, ReadError, UnusableRecording
from eegnb.io import Recording, reading_notes
from eegnb.measures.registry import sharing_steps
from eegnb.notes import Note
from eegnb.pipeline import cache, overrulings
from eegnb.pipeline.cleaning import CLEANING_VERSION, cleaning_of
from eegnb.pipeline.fingerprint import fingerprint
from eegnb.preprocess import Clean, Overruling, Recipe, preprocess
from eegnb.preprocess.components import ComponentDecision

#: Raise it when reading or preprocessing gives other samples or notes for the same file and recipe.
_PREPROCESSING_VERSION = 4
#: These act on the cohort or on the values, so results with and without them are the same.
_NOT_IN_KEY = {"aggregate", "common_band", "leave_out_flagged", "adjust_for"}


@dataclass(frozen=True)
class Task:
    """Something to compute for each recording.

    Attributes
    ----------
    name, version
        They stand for the code in the cache key. With a version of None nothing is cached.
    function
        ``function(clean, **options)`` returns a table. Without a recipe it gets the unloaded
        recording instead. It may raise `UnusableRecording` to have the recording left out.
    options
        JSON-able keyword arguments.
    """

    name: str
    function: Callable[..., pd.DataFrame]
    version: int | str | None = 1
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one recording."""

    recording: Recording
    tasks: tuple[Task, ...]
    recipe: Recipe | None
    overrulings: tuple[Overruling, ...] = ()
    components: tuple[ComponentDecision, ...] = ()


def job_for(recording: Recording, tasks: Sequence[Task], recipe: Recipe | None) -> Job:
    """Make a job with the user's decisions, which a worker on another machine cannot look up."""
    segments = overrulings.load(recording) if recipe else ()
    cleaned = recipe is not None and recipe.clean == "auto"
    components = overrulings.load_components(recording) if cleaned else ()
    return Job(recording, tuple(tasks), recipe, segments, components)


@dataclass(frozen=True)
class Outcome:
    """A table for each task or, instead, the reason why the recording is left out."""

    frames: tuple[pd.DataFrame, ...] = ()
    reason: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    sha256: str = ""


@contextmanager
def _reading(recording: Recording, passes: tuple[type[Exception], ...]) -> Iterator[None]:
    """Turn whatever a damaged file makes a reader raise into a reason to leave it out."""
    as_they_are: tuple[type[Exception], ...] = (Cancelled, ReadError, UnusableRecording, *passes)
    try:
        yield
    except as_they_are:
        raise
    except EEGError as error:
        raise ReadError(str(error)) from None
    except Exception as error:
        # The text of a foreign error may quote the file's header, so only its kind is passed on.
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise ReadError(
            f"{recording.path.name} cannot be read ({cause}). Check that it is there and whole."
        ) from None


def _prepare(job: Job) -> Any:
    with _reading(job.recording, passes=()):
        raw = job.recording.open()
    if job.recipe is None:
        return raw
    with _reading(job.recording, passes=(InputError,)):
        cleaning = cleaning_of(job.recording, raw, job.recipe, job.components)
        clean = preprocess(raw, job.recipe, job.overrulings, cleaning)
    read = tuple(Note("reading", {"text": text.rstrip(".")}) for text in reading_notes(raw))
    return replace(clean, notes=read + clean.notes)


def clean_recording(recording: Recording, recipe: Recipe) -> Clean:
    """Return one recording's clean segments, just as a batch run would get them.

    Parameters
    ----------
    recording
        An item of a cohort.
    recipe
        The preprocessing choices.

    Returns
    -------
    Clean
        Its segments in microvolts, with the user's saved decisions honoured.
    """
    try:
        return _prepare(job_for(recording, (), recipe))
    except UnusableRecording as error:
        raise UnusableRecording(f"{recording.name}: {error}") from None


def _facts(prepared: Any) -> dict[str, Any]:
    if not isinstance(prepared, Clean):
        return {}
    n_segments, n_channels, _ = prepared.data.shape
    notes = [(note.code, note.fields) for note in prepared.notes]
    return {"n_segments": n_segments, "n_channels": n_channels, "notes": notes}


@sharing_steps()
def work(job: Job) -> Outcome:
    """Do a job's tasks, reading the recording only if the cache lacks one of them."""
    sha256, prepared, entries = "", None, []
    try:
        with _reading(job.recording, passes=()):
            sha256 = fingerprint(job.recording)
        recipe = job.recipe and job.recipe.model_dump(exclude=_NOT_IN_KEY)
        cleaned = job.recipe and job.recipe.clean == "auto" and (CLEANING_VERSION, job.components)
        inputs = (sha256, dict(job.recording.options), recipe, job.overrulings, cleaned)
        for task in job.tasks:
            versions = (__version__, _PREPROCESSING_VERSION, task.version)
            key = cache.key(inputs, versions, task.name, dict(task.options))
            cacheable = bool(sha256) and task.version is not None
            entry = cache.load(key) if cacheable else None
            if entry is None:
                try:
                    prepared = _prepare(job) if prepared is None else prepared
                    entry = cache.Entry(task.function(prepared, **task.options), _facts(prepared))
                except UnusableRecording as error:
                    entry = cache.Entry(pd.DataFrame(), {"reason": str(error)})
                if cacheable:
                    cache.store(key, entry)
            if "reason" in entry.facts:
                return Outcome(reason=entry.facts["reason"], sha256=sha256)
            entries.append(entry)
    except ReadError as error:
        return Outcome(reason=str(error), sha256=sha256)
    facts = entries[0].facts
    facts = facts | {"notes": [Note(*stored) for stored in facts.get("notes", ())]}
    return Outcome(tuple(entry.frame for entry in entries), "", facts, sha256)
