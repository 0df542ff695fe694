"""Choose a recording's clean segments and good channels, and re-reference them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd

from eegnb.errors import EEGError, UnusableRecording
from eegnb.io.channels import nearest, normalise_name
from eegnb.notes import Note
from eegnb.preprocess._origin import Origin
from eegnb.preprocess._survey import survey_of
from eegnb.preprocess.artefacts import Overruling
from eegnb.preprocess.components import Cleaning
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
    origin
        The filters that the segments have been through: the recording's ``low_pass`` and the
        recipe's ``gain``.
    """

    data: np.ndarray
    channels: list[str]
    sfreq: float
    starts: np.ndarray
    bad_channels: dict[str, str]
    notes: tuple[Note, ...]
    origin: Origin | None = field(default=None, compare=False, repr=False)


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
    raw: mne.io.BaseRaw,
    recipe: Recipe,
    overrulings: Sequence[Overruling] = (),
    cleaning: Cleaning | None = None,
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
    cleaning
        What `fit_cleaning` gave for this recording, perhaps with the user's decisions. It is used
        if the recipe has ``clean="auto"``, and is fitted here if it is not given.

    Returns
    -------
    Clean
        The first clean segments, in microvolts.

    Raises
    ------
    UnusableRecording
        If there are too few clean segments, or the sampling rate is too low.
    """
    survey = survey_of(raw, recipe, overrulings, cleaning)
    reader, good = survey.reader, ~survey.bad
    used = survey.used()
    if len(used) < recipe.fewest_segments:
        raise UnusableRecording(survey.shortfall())

    xyz = np.array([raw.info["chs"][i]["loc"][:3] for i in reader.picks])
    weights, fallback = reference_weights(recipe.reference, xyz, good)
    bad = survey.channel_reasons()
    notes = [Note("channel_left_out", {"channel": c, "reason": why}) for c, why in bad.items()]
    notes += reader.cleaning.notes
    if isinstance(fallback, Note):
        notes.append(fallback)
    if lines := sorted({round(hz) for hz in reader.lines}):
        notes.append(Note("lines_removed", {"hz": lines}))
    if beyond := [hz for hz in recipe.notch if hz >= reader.sfreq / 2]:
        notes.append(Note("notch_not_applied", {"hz": beyond, "sfreq": reader.sfreq}))
    if overruled := survey.decided(used[-1] + reader.length):
        notes.append(Note("segments_decided", {"count": overruled}))
    channels = [name for name in reader.names if name not in bad]
    if recipe.channels:
        channels, bad = choose_channels(recipe.channels, channels, notes), {}

    rows = [reader.names.index(name) for name in channels]
    data = np.empty((len(used), len(rows), reader.length))
    for out, start in zip(data, used.tolist(), strict=True):
        segment = survey.take(start)
        out[:] = segment[rows] - weights @ segment
    starts = used / reader.length * reader.seconds
    good_names = [name for name, kept in zip(reader.names, good, strict=True) if kept]
    origin = Origin(raw, recipe, good_names, starts, reader.seconds)
    return Clean(data, channels, reader.sfreq, starts, bad, tuple(notes), origin)


def review(
    raw: mne.io.BaseRaw,
    recipe: Recipe,
    overrulings: Sequence[Overruling] = (),
    cleaning: Cleaning | None = None,
) -> pd.DataFrame:
    """List every segment of a recording with the verdict on it.

    Parameters
    ----------
    raw, recipe, overrulings, cleaning
        As for `preprocess`.

    Returns
    -------
    pandas.DataFrame
        ``start`` and ``stop`` in seconds; ``clean``; ``used``, for the clean ones that the recipe
        takes; ``reason``, what the automatic rules found; and ``overruled``. The channels that
        are left out stand in ``.attrs["bad_channels"]``, with their reasons. With
        ``placement="free"`` the rows that are not clean are the stretches between the segments,
        and may be shorter than one.
    """
    survey = survey_of(raw, recipe, overrulings, cleaning)
    bad = survey.channel_reasons()
    table = survey.table()
    table.attrs["bad_channels"] = bad
    return table
