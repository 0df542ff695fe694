"""Read and filter a recording a block at a time, so that memory follows the part in use."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import mne
import numpy as np

from eegnb._progress import check_cancelled
from eegnb.errors import UnusableRecording
from eegnb.preprocess import filters
from eegnb.preprocess._removal import SETTLING_SECONDS
from eegnb.preprocess.artefacts import filtered_faults, recorded_faults
from eegnb.preprocess.components import Cleaning
from eegnb.preprocess.lines import remove_lines
from eegnb.preprocess.recipe import Recipe

_BLOCK_VALUES = 2_000_000
#: A recipe without a filter still has its amplitudes judged without drift and mains.
_JUDGING_BAND = (1.0, 45.0)


class _Stretch(NamedTuple):
    """A block with its margins. ``first`` and ``valid`` count samples at the recipe's rate."""

    first: int
    valid: range
    recorded: np.ndarray
    filtered: np.ndarray
    judged: np.ndarray


class SegmentReader:
    """Gives a recording's filtered segments, in µV and the recorded reference, with faults.

    The signal passes through ``cleaning``, where one is given.
    """

    def __init__(
        self, raw: mne.io.BaseRaw, recipe: Recipe, cleaning: Cleaning | None = None
    ) -> None:
        self.raw, self.recipe, self.cleaning = raw, recipe, cleaning or Cleaning()
        self.picks = mne.pick_types(raw.info, eeg=True, exclude=())
        if not len(self.picks):
            raise UnusableRecording("It has no EEG channel. Check the channels' names and types.")
        self.names = [raw.ch_names[i] for i in self.picks]
        self.recorded_rate = float(raw.info["sfreq"])
        if recipe.band and recipe.band[1] >= self.recorded_rate / 2:
            raise UnusableRecording(
                f"Its rate of {self.recorded_rate:g} Hz is too low for a band up to "
                f"{recipe.band[1]:g} Hz. Set band to end under {self.recorded_rate / 2:g} Hz."
            )
        self.ratio = filters.rate_ratio(self.recorded_rate, recipe.sfreq)
        self.sfreq = recipe.sfreq or self.recorded_rate
        self.length = max(2, round(recipe.segment_seconds * self.sfreq))
        self.seconds = self.length / self.sfreq
        self.n_samples = math.ceil(int(raw.n_times) * self.ratio)
        self.count = self.n_samples // self.length
        self.lines: set[float] = set()
        self.starts = np.arange(self.count) * self.seconds
        others = sorted(self.cleaning.channels_needed - set(self.names))
        self._inputs = [*self.picks, *map(raw.ch_names.index, others)]
        values = len(self.picks) * self.seconds * max(self.recorded_rate, self.sfreq)
        self._step = max(1, int(_BLOCK_VALUES / values))
        self._last: _Stretch | None = None

    def read(self, first: int, stop: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield ``(index, (channels, samples), faults by channel)`` for a range of segments."""
        for start in range(first, stop, self._step):
            check_cancelled()
            yield from self._block(start, min(start + self._step, stop))

    def data_at(self, start: int, stop: int | None = None) -> np.ndarray:
        """Return the segment that begins at any sample, or the samples up to ``stop``."""
        stop = stop or start + self.length
        stretch = self._covering(start, stop)
        return stretch.filtered[:, start - stretch.first : stop - stretch.first].copy()

    def faults_at(self, start: int, stop: int | None = None) -> np.ndarray:
        """Return the faults, by channel, of the samples that `data_at` gives."""
        stop = stop or start + self.length
        return self._faults(self._covering(start, stop), start, stop)

    def _covering(self, start: int, stop: int) -> _Stretch:
        last = self._last
        # Blocks have fixed places, so that the order of the requests changes no sample.
        size = self._step * self.length
        begin = max(0, min(start, stop - self.length)) // size * size
        valid = range(begin, max(stop, begin + size + self.length))
        if last is None or last.valid != valid:
            check_cancelled()
            last = self._last = self._load(valid.start, valid.stop)
        return last

    def _block(self, first: int, stop: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        stretch = self._load(first * self.length, stop * self.length)
        for index in range(first, stop):
            start = index * self.length
            data = stretch.filtered[:, start - stretch.first :][:, : self.length].copy()
            yield index, data, self._faults(stretch, start, start + self.length)

    def _load(self, start: int, stop: int) -> _Stretch:
        seconds = filters.settling_seconds(self.recipe)
        margin = (seconds + SETTLING_SECONDS * bool(self.cleaning.count())) * self.recorded_rate
        down = self.ratio.denominator
        # A block begins on a sample that both rates share, so blocks join without a seam.
        begin = max(0, int(start / self.ratio - margin) // down * down)
        end = min(int(self.raw.n_times), math.ceil(stop / self.ratio + margin))
        recorded = self.raw.get_data(self._inputs, begin, end, verbose="error") * 1e6
        first = int(begin * self.ratio)
        filtered, judged = self._filter(recorded, first)
        return _Stretch(first, range(start, stop), recorded[: len(self.picks)], filtered, judged)

    def _faults(self, stretch: _Stretch, start: int, stop: int) -> np.ndarray:
        window = slice(start - stretch.first, stop - stretch.first)
        source = slice(int(window.start / self.ratio), math.ceil(window.stop / self.ratio))
        return np.maximum(
            recorded_faults(stretch.recorded[:, source], self.recorded_rate),
            filtered_faults(stretch.judged[:, window], self.recipe.reject_uv),
        )

    def _filter(self, recorded: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
        recipe, x = self.recipe, bridge_gaps(recorded)
        x = filters.resample(x - x.mean(axis=1, keepdims=True), self.ratio)
        names = [self.raw.ch_names[i] for i in self._inputs]
        x = self.cleaning.apply(x, names, self.sfreq, first)[: len(self.picks)]
        if recipe.remove_lines:
            x, found = remove_lines(x, self.sfreq)
            self.lines.update(found)
        x = filters.notch(x, self.sfreq, recipe.notch)
        if recipe.band:
            x = filters.band_pass(x, self.sfreq, recipe.band, recipe.filter)
            return x, x
        band = (_JUDGING_BAND[0], min(_JUDGING_BAND[1], 0.45 * self.sfreq))
        return x, filters.band_pass(x, self.sfreq, band, "butterworth")


def bridge_gaps(x: np.ndarray) -> np.ndarray:
    """Draw a line through NaN, which a filter would otherwise spread over the whole block."""
    finite = np.isfinite(x)
    if finite.all():
        return x
    x, time = x.copy(), np.arange(x.shape[1])
    for row, ok in zip(x, finite, strict=True):
        row[~ok] = np.interp(time[~ok], time[ok], row[ok]) if ok.any() else 0.0
    return x
