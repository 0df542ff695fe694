"""The stage for the whole recording: fitted once and cached, shown, and corrected by the user."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy import signal

from eegnb import __version__
from eegnb.errors import InputError, unknown_name
from eegnb.io import Recording
from eegnb.pipeline import cache, overrulings
from eegnb.pipeline.fingerprint import fingerprint
from eegnb.preprocess import Cleaning, Recipe, fit_cleaning
from eegnb.preprocess.blocks import SegmentReader
from eegnb.preprocess.components import ComponentDecision

#: Raise it when the same recording gives other components, or they are removed in another way.
CLEANING_VERSION = 4
_SPECTRUM_SECONDS, _SPECTRUM_STRETCHES = 20.0, 15


def _fitted(recording: Recording, raw: mne.io.BaseRaw) -> Cleaning:
    """Fit through the cache. No recipe enters the key, so that all of them share one fit."""
    if not (sha256 := fingerprint(recording)):
        return fit_cleaning(raw)
    key = cache.key("cleaning", sha256, dict(recording.options), __version__, CLEANING_VERSION)
    if (entry := cache.load(key)) is None:
        entry = cache.Entry(pd.DataFrame(), fit_cleaning(raw).to_json())
        cache.store(key, entry)
    return Cleaning.from_json(entry.facts)


def cleaning_of(
    recording: Recording,
    raw: mne.io.BaseRaw,
    recipe: Recipe,
    decisions: Sequence[ComponentDecision] | None = None,
) -> Cleaning:
    """Return what a recipe removes from a recording, with the user's decisions.

    Parameters
    ----------
    recording, raw
        An item of a cohort, and what its ``open()`` gave.
    recipe
        With ``clean="none"`` nothing is read, and the result is empty.
    decisions
        By default those that are saved on this machine.
    """
    if recipe.clean == "none":
        return Cleaning()
    if decisions is None:
        decisions = overrulings.load_components(recording)
    return _fitted(recording, raw).with_decisions(decisions)


class BeforeAndAfter(NamedTuple):
    """Two arrays with a row a channel, and the seconds or hertz of their columns."""

    axis: np.ndarray
    before: np.ndarray
    after: np.ndarray


class CleaningView:
    """What cleaning does to one recording. `inspect_cleaning` makes it.

    Attributes
    ----------
    cleaning : eegnb.preprocess.Cleaning
        Its ``components`` (each with ``name``, ``kind``, ``reason``, ``removed``, ``decided``,
        ``map`` and ``spectrum``), its ``bad_channels``, its ``notes``, and ``count(kind)``.
    channels : list of str
        The rows of `signals` and `spectra`: all EEG channels. Bad ones are not changed.
    positions : dict
        ``(x, y, z)`` in metres of each channel that has a position, for drawing the maps.
    band : tuple or None
        The recipe's pass band in Hz.
    sfreq, seconds : float
        The recipe's sampling rate, and the length of the recording.
    """

    def __init__(self, raw: mne.io.BaseRaw, recipe: Recipe, cleaning: Cleaning) -> None:
        self.cleaning, self.band = cleaning, recipe.band
        self._readers = SegmentReader(raw, recipe), SegmentReader(raw, recipe, cleaning)
        reader = self._readers[0]
        self.channels, self.sfreq = reader.names, reader.sfreq
        self.seconds = reader.n_samples / reader.sfreq
        places = {raw.ch_names[i]: raw.info["chs"][i]["loc"][:3] for i in reader.picks}
        self.positions = {n: p for n, p in places.items() if np.isfinite(p).all() and p.any()}

    def table(self) -> pd.DataFrame:
        """List the components: ``name``, ``kind``, ``removed``, ``decided`` and ``reason``."""
        columns = ["name", "kind", "removed", "decided", "reason"]
        rows = [[getattr(c, name) for name in columns] for c in self.cleaning.components]
        return pd.DataFrame(rows, columns=columns)

    def signals(self, start: float = 0.0, seconds: float = 10.0) -> BeforeAndAfter:
        """Return a stretch in µV, filtered as the recipe says and in the recorded reference.

        Parameters
        ----------
        start, seconds
            Where it begins and how long it is. It stops at the end of the recording.
        """
        first = round(start * self.sfreq)
        stop = min(first + round(seconds * self.sfreq), self._readers[0].n_samples)
        if not 0 <= first < stop:
            raise InputError(
                f"There is no signal from {start:g} s for {seconds:g} s. "
                f"Choose a stretch between 0 and {self.seconds:g} s."
            )
        before, after = (reader.data_at(first, stop) for reader in self._readers)
        return BeforeAndAfter(np.arange(first, stop) / self.sfreq, before, after)

    @functools.cached_property
    def _sample(self) -> tuple[BeforeAndAfter, list[pd.Series]]:
        """Return the spectra of stretches spread evenly, and the power removed in each second."""
        seconds = min(_SPECTRUM_SECONDS, self.seconds)
        count = min(_SPECTRUM_STRETCHES, int(self.seconds / seconds))
        size, powers, removed = round(min(2.0, seconds) * self.sfreq), [], []
        for start in np.linspace(0, self.seconds - seconds, count):
            times, before, after = self.signals(start, seconds)
            freqs, power = signal.welch(np.array([before, after]), self.sfreq, nperseg=size)
            powers.append(power)
            change = pd.Series(((before - after) ** 2).mean(axis=0))
            removed.append(change.groupby(times.astype(int)).mean())
        return BeforeAndAfter(freqs, *np.mean(powers, axis=0)), removed

    def spectra(self) -> BeforeAndAfter:
        """Return the power density of `signals` in µV²/Hz, over up to 5 min spread evenly."""
        return self._sample[0]

    def most_changed(self, seconds: int = 5) -> int:
        """Return the second at which a stretch begins that shows well what was removed.

        Parameters
        ----------
        seconds
            The length of the stretch. Nine in ten changed less; the very worst is often a jolt.
        """
        sums = pd.concat(s.rolling(seconds).sum().shift(1 - seconds) for s in self._sample[1])
        ranked = sums.dropna().sort_values(kind="stable").index
        return int(ranked[int(0.9 * len(ranked))]) if len(ranked) else 0


def inspect_cleaning(recording: Recording, recipe: Recipe | None = None) -> CleaningView:
    """Show what cleaning finds in a recording, just as a batch run would find it.

    Parameters
    ----------
    recording
        An item of a cohort.
    recipe
        ``Recipe(clean="auto")`` by default. With ``clean="none"`` there are no components, and
        the signal stays the same.

    Returns
    -------
    CleaningView
        Every component, with the user's saved decisions, and the signal before and after.
    """
    raw, recipe = recording.open(), recipe or Recipe(clean="auto")
    return CleaningView(raw, recipe, cleaning_of(recording, raw, recipe))


def decide_component(recording: Recording, name: str, remove: bool | None) -> None:
    """Keep or remove a component, in every later run with ``clean="auto"``.

    Earlier decisions about this recording that no longer fit any component are dropped.

    Parameters
    ----------
    recording
        An item of a cohort, with a file.
    name
        The component's name in `inspect_cleaning`, such as ``"ICA 3"``.
    remove
        True to remove it, False to keep it, None to return to the automatic decision.
    """
    cleaning = _fitted(recording, recording.open())
    by_name = {component.name: component for component in cleaning.components}
    if name not in by_name:
        raise unknown_name("component", name, by_name)
    chosen = by_name[name]
    earlier = overrulings.load_components(recording)
    decisions = [d for d in earlier if cleaning.match(d) not in (None, chosen)]
    if remove is not None:
        decisions.append(chosen.decision(bool(remove)))
    overrulings.save_components(recording, decisions)
