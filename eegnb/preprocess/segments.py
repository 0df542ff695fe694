"""Choose a recording's clean segments and good channels, and re-reference them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from eegnb.errors import EEGError, UnusableRecording
from eegnb.io.channels import nearest, normalise_name
from eegnb.notes import Note
from eegnb.preprocess.artefacts import Fault, Overruling, bad_channels, verdicts
from eegnb.preprocess.blocks import SegmentReader
from eegnb.preprocess.recipe import Recipe
from eegnb.preprocess.reference import reference_weights


@dataclass(frozen=True)
class Clean:
    """The clean segments of one recording.

    Attributes
    ----------
    data
        Microvolts, shape ``(n_segments, n_channels, n_samples)``.
    channels
        The names of the good channels.
    sfreq
        Sampling rate in Hz.
    starts
        Where each segment begins, in seconds.
    bad_channels
        The channels that were left out, with the reason.
    notes
        Whatever was done otherwise than the recipe asks, each with its ``code`` and ``fields``.
    """

    data: np.ndarray
    channels: list[str]
    sfreq: float
    starts: np.ndarray
    bad_channels: dict[str, str]
    notes: tuple[Note, ...]


class _Survey:
    """The faults of a recording's first segments: as many as it takes to fill the recipe."""

    def __init__(
        self, raw: mne.io.BaseRaw, recipe: Recipe, overrulings: Sequence[Overruling]
    ) -> None:
        self.reader = reader = SegmentReader(raw, recipe)
        self.recipe = recipe
        self.marked = _marked_bad(raw, reader.starts, reader.seconds)
        self.verdicts = verdicts(reader.starts, reader.seconds, overrulings)
        self.declared = np.isin(reader.names, raw.info["bads"])
        self.faults = np.zeros((0, len(reader.names)), np.int8)
        self.held: dict[int, np.ndarray] = {}

        wanted = recipe.n_segments or reader.count
        # Half as many again as are needed, so that a channel is judged on more than a glimpse.
        reach = max(math.ceil(1.5 * wanted), 6)
        self.extend(reach, hold=True)
        while True:
            seen = slice(len(self.faults))
            judged = ~self.marked[seen] & (self.verdicts[seen] == 0)
            lacking = recipe.fewest_segments - int((self.verdicts[seen] > 0).sum())
            # Channels are given up to save the recording only once all of it has been seen.
            done = len(self.faults) == reader.count
            self.bad = bad_channels(self.faults[judged], self.declared, lacking if done else 0)
            if done or self.clean().sum() >= wanted:
                break
            self.extend(2 * len(self.faults))

    def extend(self, stop: int, hold: bool = False) -> None:
        found = [self.faults]
        for index, data, faults in self.reader.read(len(self.faults), min(stop, self.reader.count)):
            found.append(faults[None])
            if hold:
                self.held[index] = data
        self.faults = np.concatenate(found)

    def clean(self) -> np.ndarray:
        seen = slice(len(self.faults))
        worst = self.faults[:, ~self.bad].max(axis=1, initial=0)
        automatic = (worst == 0) & ~self.marked[seen] & (self.verdicts[seen] == 0)
        # Nobody can vouch for samples that are not there.
        kept = (self.verdicts[seen] > 0) & (worst < Fault.MISSING)
        return (automatic | kept) & ~self.bad.all()

    def take(self, index: int) -> np.ndarray:
        if index in self.held:
            return self.held.pop(index)
        return next(self.reader.read(index, index + 1))[1]

    def reason(self, index: int) -> str:
        """Say what the automatic rules hold against a segment."""
        faults = np.where(self.bad & ~self.bad.all(), 0, self.faults[index])
        reasons = ["marked bad"] if self.marked[index] else []
        for code in np.unique(faults[faults > 0])[::-1]:
            names = [self.reader.names[i] for i in np.flatnonzero(faults == code)]
            where = ", ".join(names) if len(names) <= 4 else f"{len(names)} channels"
            reasons.append(f"{Fault(code).describe(self.recipe.reject_uv)} in {where}")
        return "; ".join(reasons)

    def channel_reasons(self) -> dict[str, str]:
        reasons = {}
        for i in np.flatnonzero(self.bad):
            faults = self.faults[:, i][self.faults[:, i] > 0]
            if self.declared[i]:
                reasons[self.reader.names[i]] = "marked bad"
            else:
                usual = Fault(int(np.bincount(faults).argmax())).describe(self.recipe.reject_uv)
                share = f"{len(faults)} of {len(self.faults)} segments"
                reasons[self.reader.names[i]] = f"{usual} in {share}"
        return reasons

    def shortfall(self) -> str:
        reader, fewest = self.reader, self.recipe.fewest_segments
        if reader.count < fewest:
            return (
                f"It lasts {reader.raw.n_times / reader.recorded_rate:.0f} s, and the recipe needs "
                f"{fewest} segments of {reader.seconds:g} s. Lower segment_seconds or min_segments."
            )
        usual = Counter(self.faults[self.faults > 0].tolist()).most_common(1)
        cause = Fault(usual[0][0]).describe(self.recipe.reject_uv) if usual else "marked bad"
        return (
            f"Only {self.clean().sum()} of its {reader.count} segments are clean and {fewest} are "
            f"needed; the commonest fault is '{cause}'. Check its unit and traces, or change "
            "reject_uv, segment_seconds or min_segments."
        )


def _marked_bad(raw: mne.io.BaseRaw, starts: np.ndarray, seconds: float) -> np.ndarray:
    marked = np.zeros(len(starts), bool)
    for note in raw.annotations:
        if note["description"].lower().startswith("bad"):
            onset = note["onset"] - raw.first_time
            marked |= (starts < onset + note["duration"]) & (starts + seconds > onset)
    return marked


def choose_channels(wanted: Sequence[str], good: list[str], notes: list[Note]) -> list[str]:
    """Return the wanted channels, or the nearest good ones, and add a note for each stand-in."""
    chosen = []
    for asked in wanted:
        try:
            name = nearest(asked, good)
        except EEGError as error:
            raise UnusableRecording(str(error)) from None
        if normalise_name(name).lower() != normalise_name(asked).lower():
            notes.append(Note("stand_in", {"channel": name, "asked": asked}))
        chosen.append(name)
    return list(dict.fromkeys(chosen))


def preprocess(
    raw: mne.io.BaseRaw, recipe: Recipe, overrulings: Sequence[Overruling] = ()
) -> Clean:
    """Turn a recording into clean segments.

    Faults are judged before re-referencing, and bad channels take no part in the reference, so
    that one bad electrode cannot spoil the others.

    Parameters
    ----------
    raw
        The recording. It is not changed, and need not be loaded.
    recipe
        The preprocessing choices.
    overrulings
        The user's verdicts, which win over the automatic ones.

    Returns
    -------
    Clean
        The first clean segments, in microvolts.

    Raises
    ------
    UnusableRecording
        If there are too few clean segments, or the sampling rate is too low.
    """
    survey = _Survey(raw, recipe, overrulings)
    reader, good = survey.reader, ~survey.bad
    used = np.flatnonzero(survey.clean())[: recipe.n_segments]
    if len(used) < recipe.fewest_segments:
        raise UnusableRecording(survey.shortfall())

    xyz = np.array([raw.info["chs"][i]["loc"][:3] for i in reader.picks])
    weights, fallback = reference_weights(recipe.reference, xyz, good)
    bad = survey.channel_reasons()
    notes = [Note("channel_left_out", {"channel": c, "reason": why}) for c, why in bad.items()]
    if isinstance(fallback, Note):
        notes.append(fallback)
    if lines := sorted({round(hz) for hz in reader.lines}):
        notes.append(Note("lines_removed", {"hz": lines}))
    if overruled := int((survey.verdicts[: used[-1] + 1] != 0).sum()):
        notes.append(Note("segments_decided", {"count": overruled}))
    channels = [name for name in reader.names if name not in bad]
    if recipe.channels:
        channels, bad = choose_channels(recipe.channels, channels, notes), {}

    rows = [reader.names.index(name) for name in channels]
    data = np.empty((len(used), len(rows), reader.length))
    for out, index in zip(data, used, strict=True):
        segment = survey.take(index)
        out[:] = segment[rows] - weights @ segment
    return Clean(data, channels, reader.sfreq, reader.starts[used], bad, tuple(notes))


def review(
    raw: mne.io.BaseRaw, recipe: Recipe, overrulings: Sequence[Overruling] = ()
) -> pd.DataFrame:
    """List every segment of a recording with the verdict on it.

    Parameters
    ----------
    raw, recipe, overrulings
        As for `preprocess`.

    Returns
    -------
    pandas.DataFrame
        ``start`` and ``stop`` in seconds; ``clean``; ``used``, for the clean ones that the recipe
        takes; ``reason``, what the automatic rules found; and ``overruled``. The channels that
        are left out stand in ``.attrs["bad_channels"]``, with their reasons.
    """
    survey = _Survey(raw, recipe, overrulings)
    reader, bad = survey.reader, survey.channel_reasons()
    survey.extend(reader.count)
    clean = survey.clean()
    table = pd.DataFrame(
        {
            "start": reader.starts,
            "stop": reader.starts + reader.seconds,
            "clean": clean,
            "used": clean & (clean.cumsum() <= (recipe.n_segments or reader.count)),
            "reason": [survey.reason(index) for index in range(reader.count)],
            "overruled": survey.verdicts != 0,
        }
    )
    table.attrs["bad_channels"] = bad
    return table
