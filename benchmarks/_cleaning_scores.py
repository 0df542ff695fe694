"""Score a way of cleaning on one recording of the trials."""

import itertools
from collections.abc import Callable, Iterator

import mne
import numpy as np
import pandas as pd
from scipy import signal

from benchmarks._cleaning_trials import Trials
from eegnb.measures.fractal import higuchi_fd
from eegnb.preprocess import Clean, Recipe, preprocess

#: Nothing is rejected, so that every version of a recording is measured on the same segments.
PLAIN = Recipe(segment_seconds=10.24, n_segments=None, reject_uv=1e6)
Route = Callable[[mne.io.BaseRaw], Clean]


def _quantity(clean: Clean, what: tuple[float, float] | str) -> pd.Series:
    if what == "hfd":
        return pd.Series(np.median(higuchi_fd(clean.data), axis=0), clean.channels)
    f, power = signal.welch(clean.data, clean.sfreq, nperseg=int(2 * clean.sfreq))
    band = power[..., (f >= what[0]) & (f < what[1])]
    return pd.Series(band.mean(axis=(0, 2)), clean.channels)


def scores(
    raw: mne.io.BaseRaw, seed: int, trials: Trials, route: Route
) -> Iterator[tuple[str, str, float]]:
    """Yield ``(score, case, value)``. Muscle and blinks are always added together.

    A score compares two cleaned versions, as a study compares two cleaned groups. Those marked
    "against untouched" compare with the recording as it was, which has artefacts of its own.
    """
    untouched, cleaned = preprocess(raw, PLAIN), route(raw)

    def change(after: Clean, before: Clean, what: tuple[float, float] | str) -> float:
        return (_quantity(after, what) - _quantity(before, what))[cleaned.channels].mean()

    def ratio(after: Clean, before: Clean, band: tuple[float, float], where: list[str]) -> float:
        return (_quantity(after, band) / _quantity(before, band))[where].mean()

    cases = zip(trials.muscles.items(), itertools.cycle(trials.blinks.items()), strict=False)
    for (muscle, add_muscle), (blinks, add_blinks) in cases:
        tense = add_muscle(raw, seed)
        # Blinks lower HFD, and would hide a part of the excess.
        excess = change(preprocess(tense, PLAIN), untouched, "hfd")
        spoilt = add_blinks(tense, seed)
        after = route(spoilt)
        yield "HFD excess", muscle, excess
        front, back = ["Fp1", "Fp2"], ["O1", "O2"]
        yield (
            "theta, not cleaned",
            blinks,
            ratio(preprocess(spoilt, PLAIN), untouched, (4, 8), front),
        )
        for suffix, before in (("", cleaned), (" against untouched", untouched)):
            yield f"HFD excess left{suffix}", muscle, change(after, before, "hfd")
            yield f"theta{suffix}", blinks, ratio(after, before, (4, 8), front)
            yield f"alpha{suffix}", muscle, ratio(after, before, (8, 13), back)
    for name, (add, what) in trials.effects.items():
        planted = add(raw, seed)
        yield "effect", name, change(preprocess(planted, PLAIN), untouched, what)
        spoilt = add_blinks(add_muscle(planted, seed), seed)
        yield "effect left", name, change(route(spoilt), after, what)
