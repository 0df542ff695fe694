"""A marker of one recording once more: in halves, without its phases, and under disturbances."""

import warnings
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import signal

from eegnb.errors import EEGError, EEGWarning
from eegnb.measures.registry import get_measure
from eegnb.measures.surrogates import phase_surrogates
from eegnb.pipeline._values import segment_table
from eegnb.preprocess import Clean, Recipe, preprocess
from eegnb.simulate._artefacts import add_blinks, add_muscle

Settings = Mapping[str, Mapping[str, Any]]
#: The classifier's spectrum is the mean log power over channels between these edges, in Hz.
_EDGES = (1, 4, 8, 10, 13, 20, 30, 45)


def _values(clean: Clean, settings: Settings, aggregate: str) -> pd.DataFrame:
    """Return ``measure``, ``channel`` and ``value``, as the tidy table would."""
    with warnings.catch_warnings():  # the notes on the measured values say the same
        warnings.simplefilter("ignore", EEGWarning)
        tables = [
            segment_table(get_measure(name), clean, **own).assign(measure=name)
            for name, own in settings.items()
        ]
    by_channel = pd.concat(tables).groupby(["measure", "channel"], sort=False, as_index=False)
    return by_channel[["value"]].agg(aggregate)


def without_phases(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a copy with each signal's own power spectrum, and random phases.

    The line from the first sample to the last is kept out of it. The Fourier transform would take
    that step for fast activity, and spread it over the whole copy.
    """
    line = np.linspace(x[..., 0], x[..., -1], x.shape[-1], axis=-1)
    rows = (x - line).reshape(-1, x.shape[-1])
    return line + np.reshape([phase_surrogates(row, 1, seed=rng) for row in rows], x.shape)


def copies(clean: Clean, *, settings: Settings, aggregate: str, seed: int) -> pd.DataFrame:
    """Return the markers of a phase-randomised copy of each segment."""
    # Rounded, so that each recording has its own phases, and the same on every processor.
    own = zlib.crc32(np.round(clean.data[0, 0, :64]).astype(np.int64).tobytes())
    data = without_phases(clean.data, np.random.default_rng([seed, own]))
    return _values(replace(clean, data=data), settings, aggregate)


def halves(clean: Clean, *, settings: Settings, aggregate: str) -> pd.DataFrame:
    """Return the markers of the earlier and the later ``half`` of the segments."""
    parts = [rows for rows in np.array_split(np.arange(len(clean.data)), 2) if len(rows)]
    cleans = (replace(clean, data=clean.data[rows], starts=clean.starts[rows]) for rows in parts)
    return pd.concat(_values(c, settings, aggregate).assign(half=i) for i, c in enumerate(cleans))


def spectrum(clean: Clean) -> pd.DataFrame:
    """Return the log power of each ``band``, as the mean over channels."""
    f, power = signal.welch(
        clean.data, clean.sfreq, nperseg=min(round(2 * clean.sfreq), clean.data.shape[-1])
    )
    band, power = np.digitize(f, _EDGES), np.median(power, axis=0)
    bands = [k for k in range(1, len(_EDGES)) if (band == k).any()]
    values = [np.log(power[:, band == k].mean(axis=1)).mean() for k in bands]
    return pd.DataFrame({"band": bands, "value": values})


def disturbed(
    raw: mne.io.BaseRaw,
    *,
    recipe: Mapping[str, Any],
    settings: Settings,
    muscle_uv: float,
    blinks_per_minute: float,
    seed: int,
) -> pd.DataFrame:
    """Return the markers as they are and under each ``disturbance``, through the whole recipe."""
    own = Recipe(**recipe)
    ways: dict[str, Callable[[], Clean]] = {
        "none": lambda: preprocess(raw, own),
        "muscle": lambda: preprocess(add_muscle(raw, muscle_uv, seed), own),
        "blinks": lambda: preprocess(add_blinks(raw, blinks_per_minute, seed=seed), own),
    }
    for name in ("rest", "average", "recorded"):
        if name != own.reference:
            ways[name] = partial(preprocess, raw, own.replace(reference=name))
    tables = [pd.DataFrame({"measure": [], "channel": [], "value": [], "disturbance": []})]
    for name, prepare in ways.items():
        with suppress(EEGError):  # channels without positions, or too few clean segments left
            tables.append(_values(prepare(), settings, own.aggregate).assign(disturbance=name))
    return pd.concat(tables[1:] or tables)
