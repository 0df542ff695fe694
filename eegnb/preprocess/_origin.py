"""Which frequencies a recording's clean segments can speak of."""

from functools import cached_property
from typing import Any

import mne
import numpy as np

from eegnb.preprocess import _spectrum, filters
from eegnb.preprocess.lines import find_lines, quiet_windows, typical_spectrum, window_power
from eegnb.preprocess.recipe import Recipe

_SEEN_SECONDS = 60.0
_IMPULSE_SECONDS = 32.0


class Origin:
    """The filters that clean segments have been through, worked out only if a measure asks.

    ``channels`` are the good ones; ``starts`` and ``seconds`` say where the segments lie.
    """

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        recipe: Recipe,
        channels: list[str],
        starts: np.ndarray,
        seconds: float,
    ) -> None:
        self._raw, self._recipe, self._channels = raw, recipe, channels
        self._starts, self._seconds = starts, seconds

    @cached_property
    def low_pass(self) -> float:
        """Where the recording's own spectrum ends, in Hz, going by the signal as it is stored."""
        raw, rate = self._raw, float(self._raw.info["sfreq"])
        length, powers = self._seconds, []
        for start in self._starts[: int(np.ceil(_SEEN_SECONDS / length))]:
            first = int(start * rate)
            x = raw.get_data(self._channels, first, first + int(length * rate), verbose="error")
            freqs, power = window_power(1e6 * np.nan_to_num(x), rate)
            powers.append(power)
        power = quiet_windows(np.concatenate(powers, axis=1))
        db = _spectrum.without_lines(freqs, typical_spectrum(power), find_lines(freqs, power))
        return float(np.fmin(_spectrum.low_pass_edge(freqs, db), rate / 2))

    @cached_property
    def gain(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies, and the share of the power at each that the recipe's filters let through."""
        recipe = self._recipe
        sfreq = recipe.sfreq or float(self._raw.info["sfreq"])
        impulse = np.zeros(round(_IMPULSE_SECONDS * sfreq))
        impulse[len(impulse) // 2] = 1
        response = filters.notch(impulse, sfreq, recipe.notch)
        if recipe.band:
            response = filters.band_pass(response, sfreq, recipe.band, recipe.filter)
        return np.fft.rfftfreq(len(impulse), 1 / sfreq), np.abs(np.fft.rfft(response)) ** 2

    def __getstate__(self) -> dict[str, Any]:
        # An open recording cannot be pickled, so the answers travel in its place.
        return {"low_pass": self.low_pass, "gain": self.gain}
