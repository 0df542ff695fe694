"""One person's trials in two conditions, and what is derived from them."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eegnb import __version__
from eegnb._progress import progress
from eegnb.errors import InputError, UnsuitableCohort
from eegnb.io import Recording
from eegnb.io.channels import nearest
from eegnb.measures._signals import Floats
from eegnb.measures.hilbert import HilbertSpectrum, hilbert_spectrum, personal_bands
from eegnb.measures.modes import empirical_modes
from eegnb.pipeline import cache, clean_recording
from eegnb.preprocess import Recipe
from eegnb.stats.trials import blocked_folds
from eegnb.stats.verdicts import Estimate
from eegnb.studies.hilbert_huang._settings import are_eyes, conditions_of
from eegnb.studies.run import Run

N_MODES = 4
MEASURES = ["alpha_fr", "alpha_aa"]
#: Part of the cache key: raise it when the same trials come to give other results.
_VERSION = 2


@dataclass(frozen=True, eq=False)
class Trials:
    """One person's trials, in order of time within each recording.

    Attributes
    ----------
    data
        Microvolts, ``(trials, channels, samples)``, of the channels that are good throughout.
    labels
        True in the second condition.
    runs, positions
        The recording that each trial comes from, and its place there, counting rejected trials.
    subject
        Whose trials they are.
    """

    data: Floats
    channels: list[str]
    sfreq: float
    labels: NDArray[np.bool_]
    runs: NDArray[np.intp]
    positions: NDArray[np.intp]
    n_sifts: int = 10
    subject: str = ""

    @cached_property
    def modes(self) -> Floats:
        """The modes and the residue, ``(trials, channels, 5, samples)``."""
        return empirical_modes(self.data, N_MODES, n_sifts=self.n_sifts)

    @cached_property
    def spectrum(self) -> HilbertSpectrum:
        """The Hilbert spectrum of the modes."""
        return hilbert_spectrum(self.modes[..., :N_MODES, :], self.sfreq)

    @cached_property
    def _intervals(self) -> Floats:
        return self.spectrum.intervals()

    def bands(self, rows: NDArray[np.intp] | slice = slice(None)) -> Floats:
        """Return the five edges of the personal bands that these trials give."""
        return personal_bands(self._intervals[rows])

    def digest(self) -> str:
        """Return a hash of everything that results depend on."""
        digest = hashlib.sha256(
            repr((self.channels, self.sfreq, self.n_sifts, self.subject)).encode()
        )
        for array in (self.data, self.labels, self.runs, self.positions):
            digest.update(array.tobytes())
        return digest.hexdigest()


def load_trials(
    recordings: Sequence[Recording], conditions: tuple[str, str], recipe: Recipe, n_sifts: int
) -> Trials:
    """Preprocess one person's recordings and join their trials."""
    for condition in conditions:
        if not any(recording.condition == condition for recording in recordings):
            raise UnsuitableCohort(f"There is no usable recording with '{condition}'.")
    cleans = [clean_recording(recording, recipe) for recording in recordings]
    if len({clean.sfreq for clean in cleans}) > 1:
        raise UnsuitableCohort("The recordings differ in sampling rate. Set sfreq in the recipe.")
    channels = [c for c in cleans[0].channels if all(c in clean.channels for clean in cleans)]
    if not channels:
        raise UnsuitableCohort("No channel is good in all of this person's recordings.")
    runs = np.repeat(np.arange(len(cleans)), [len(clean.data) for clean in cleans])
    starts = np.concatenate([clean.starts for clean in cleans])
    return Trials(
        data=np.concatenate([c.data[:, [c.channels.index(n) for n in channels]] for c in cleans]),
        channels=channels,
        sfreq=cleans[0].sfreq,
        labels=np.array([recording.condition == conditions[1] for recording in recordings])[runs],
        runs=runs,
        positions=np.rint(starts / recipe.segment_seconds).astype(np.intp),
        n_sifts=n_sifts,
        subject=recordings[0].subject,
    )


class People:
    """The people of a run. Only one person's signals are in memory at a time.

    Attributes
    ----------
    table
        The tidy table of alpha FR and AA, in the fixed band, for every recording.
    recordings
        The usable recordings of each person who can be classified.
    left_out
        The other people, with the reason.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.conditions = run, conditions_of(run.cohort, run.p)
        self.table = run.measure(
            MEASURES, options={m: {"n_sifts": run.p.n_sifts} for m in MEASURES}
        )
        used = set(
            self.table[["subject", "session", "condition"]].itertuples(index=False, name=None)
        )
        self.recordings: dict[str, list[Recording]] = {r.subject: [] for r in run.cohort}
        for r in run.cohort:
            if (r.subject, r.session, r.condition) in used:
                self.recordings[r.subject].append(r)
        self.left_out: dict[str, str] = {}

    @property
    def source_study(self) -> int | None:
        """The source's study whose conditions these are, if any."""
        if are_eyes(self.conditions):
            return 1 if self.run.p.source_study == 1 else None
        return 2 if self.run.p.source_study == 2 else None

    def estimate(self, claim: str, estimate: Estimate | str) -> None:
        """Give the estimate to that claim of the source's study whose conditions these are."""
        run = self.run
        for study, needed in ((1, "eyes open and closed"), (2, "the distance task")):
            if (key := f"study{study}_{claim}") in {each.key for each in run.study.claims}:
                other = f"That needs recordings of {needed}, and source_study={study}."
                run.estimate(key, estimate if study == self.source_study else other)
        if self.single_runs:
            run.caution(
                "A condition is a single recording, so anything else that differs between a "
                "person's two recordings counts as the condition."
            )

    def trials(self, subject: str) -> Trials:
        """Return one person's trials, or say why they cannot be split as the parameters ask."""
        p = self.run.p
        trials = load_trials(self.recordings[subject], self.conditions, self.run.recipe, p.n_sifts)
        blocked_folds(trials.labels, trials.runs, trials.positions, p.n_folds, gap=p.gap)
        return trials

    def example(self, channel: str) -> tuple[Trials, str]:
        """Return the first person's first trial, at ``channel`` or near it, and its description."""
        subject = next(iter(self.recordings))
        trials = self.trials(subject)
        with suppress(InputError):
            channel = nearest(channel, trials.channels)
        at = trials.channels.index(channel) if channel in trials.channels else 0
        first = {name: getattr(trials, name)[:1] for name in ("labels", "runs", "positions")}
        one = replace(trials, data=trials.data[:1, [at]], channels=[trials.channels[at]], **first)
        return one, f"The first trial of {self.recordings[subject][0].name} at {one.channels[0]}"

    @property
    def single_runs(self) -> int:
        """How many people have a condition that is a single recording."""
        return sum(
            any(sum(r.condition == name for r in own) == 1 for name in self.conditions)
            for own in self.recordings.values()
        )

    def map(self, label: str, step: Callable[..., pd.DataFrame], **options: Any) -> pd.DataFrame:
        """Stack ``step(trials, **options)`` of everyone, through the cache."""
        frames = []
        with progress(label, len(self.recordings)) as advance:
            for subject in list(self.recordings):
                try:
                    trials = self.trials(subject)
                    key = cache.key(__version__, _VERSION, step.__name__, trials.digest(), options)
                    if (entry := cache.load(key)) is None:
                        entry = cache.Entry(step(trials, **options), {})
                        cache.store(key, entry)
                    frames.append(entry.frame.assign(subject=subject))
                except (UnsuitableCohort, InputError) as error:
                    self.left_out[subject] = str(error)
                    del self.recordings[subject]
                advance()
        if not frames:
            reasons = [f"{subject}: {reason}" for subject, reason in self.left_out.items()]
            raise UnsuitableCohort("\n".join(["Nobody can be classified.", *reasons[:10]]))
        return pd.concat(frames, ignore_index=True)
