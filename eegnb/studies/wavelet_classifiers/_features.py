"""The 230 features: 95 powers, 50 asymmetries, 9 ratios and 76 nonlinear measures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegnb.errors import UnusableRecording
from eegnb.io.channels import nearest, positions
from eegnb.measures.registry import get_measure
from eegnb.measures.wavelet import BANDS, RATIOS, asymmetry, wavelet_bands
from eegnb.pipeline import Task
from eegnb.pipeline.pool import spread
from eegnb.preprocess import Clean

#: The source's T3, T4, T5 and T6 are now called T7, T8, P7 and P8.
AREAS = {
    "frontal": ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"],
    "temporal": ["T7", "T8", "P7", "P8"],
    "parietal": ["P3", "Pz", "P4"],
}
CHANNELS = [*AREAS["frontal"], "C3", "Cz", "C4", *AREAS["temporal"], *AREAS["parietal"], "O1", "O2"]
_PAIRS = ["Fp1–Fp2", "F7–F8", "F3–F4", "C3–C4", "P3–P4", "T7–T8", "P7–P8", "O1–O2"]
SIDES = {pair: [[name] for name in pair.split("–")] for pair in _PAIRS} | {
    "frontal": [["Fp1", "F7", "F3"], ["Fp2", "F8", "F4"]],
    "temporal": [["T7", "P7"], ["T8", "P8"]],
}
POWERS = [f"wavelet_{band}" for band in BANDS]
NONLINEAR = ["sampen", "apen", "kfd", "hfd"]
SETS = {
    "powers": POWERS,
    "asymmetries and ratios": [
        *(f"{name}_asymmetry" for name in POWERS),
        *(f"wavelet_{top}_{bottom}" for top, bottom in RATIOS),
    ],
    "nonlinear": NONLINEAR,
}
#: The number that stands for the whole recording among those of its segments.
WHOLE = -1


def stand_ins(available: Sequence[str]) -> dict[str, str]:
    """Return, for each of the 19 places that has one, the available channel to use.

    A channel stands in only for the place that is nearest to it. Otherwise one electrode of a
    small cap would fill both sides of an asymmetry.
    """
    placed, found = positions(list(available)), {}
    places = positions(CHANNELS)
    for place in CHANNELS if placed else ():
        channel = nearest(place, available)
        at = placed.get(channel, places[place])
        if min(places, key=lambda name: float(np.linalg.norm(places[name] - at))) == place:
            found[place] = channel
    return found


def _channel_values(
    segments: np.ndarray, sfreq: float, wavelet: str, kmax: int, join_segments: bool
) -> np.ndarray:
    """Return (1 + segments, 9): the whole recording first; powers, then nonlinear measures."""

    def nonlinear(x: np.ndarray) -> np.ndarray:
        options: dict[str, Any] = {"hfd": {"kmax": kmax}}
        return np.stack(
            [get_measure(name).compute(x, sfreq, **options.get(name, {})) for name in NONLINEAR], -1
        )

    powers = np.mean(wavelet_bands(segments, sfreq, wavelet=wavelet) ** 2, axis=-1)
    values = np.hstack([np.where(powers > 0, powers, np.nan), nonlinear(segments)])
    whole = pd.DataFrame(values).mean().to_numpy(copy=True)
    if join_segments:
        whole[len(POWERS) :] = nonlinear(segments.ravel())
    return np.vstack([whole, values])


def recording_values(clean: Clean, **options: Any) -> pd.DataFrame:
    """Return the nine values of each place, a row for each segment and for the whole recording."""
    chosen = stand_ins([*clean.channels, *clean.bad_channels])
    chosen = {place: channel for place, channel in chosen.items() if channel in clean.channels}
    if not chosen:
        raise UnusableRecording(
            "None of its good channels lies at a place of the 10–20 system. Give the electrodes "
            "their names with the option rename (--rename)."
        )

    def rows(place: str) -> pd.DataFrame:
        segments = clean.data[:, clean.channels.index(chosen[place])]
        values = _channel_values(segments, clean.sfreq, **options)
        frame = pd.DataFrame(
            np.where(np.isfinite(values), values, np.nan), columns=POWERS + NONLINEAR
        )
        return frame.assign(channel=place, electrode=chosen[place], segment=frame.index + WHOLE)

    return pd.concat(spread(rows, list(chosen)), ignore_index=True)


def task(wavelet: str, kmax: int, join_segments: bool) -> Task:
    """Return the work on one recording, with a version that follows those of its measures."""
    version = "1/" + "/".join(str(get_measure(name).version) for name in POWERS + NONLINEAR)
    options = {"wavelet": wavelet, "kmax": kmax, "join_segments": join_segments}
    return Task("Wavelet and nonlinear features", recording_values, version, options)


def derive(values: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Add asymmetries and ratios; return ``keys``, ``measure``, ``channel`` and ``value``.

    A feature is NaN where one of its channels is missing, and is dropped if nobody has it.
    """
    columns = pd.MultiIndex.from_product([POWERS + NONLINEAR, CHANNELS])
    wide = values.pivot(index=list(keys), columns="channel", values=POWERS + NONLINEAR)
    wide = wide.reindex(columns=columns)

    def power(name: str, channels: list[str]) -> pd.Series:
        return wide[name][channels].mean(axis=1, skipna=False)

    derived = {
        (f"{name}_asymmetry", where): asymmetry(power(name, left), power(name, right))
        for name in POWERS
        for where, (left, right) in SIDES.items()
    } | {
        (f"wavelet_{top}_{bottom}", area): power(f"wavelet_{top}", channels)
        / power(f"wavelet_{bottom}", channels)
        for top, bottom in RATIOS
        for area, channels in AREAS.items()
    }
    every = pd.concat([wide[POWERS], pd.DataFrame(derived), wide[NONLINEAR]], axis=1)
    every = every.dropna(axis=1, how="all").rename_axis(columns=["measure", "channel"])
    return every.melt(ignore_index=False).reset_index()


def label(measure: str, channel: str = "") -> str:
    """Return the name of a feature, for people."""
    if measure.endswith("_asymmetry"):
        name = f"{measure.split('_')[1]} asymmetry"
    else:
        name = get_measure(measure).label.removeprefix("Wavelet ")
    return name[0].upper() + name[1:] + f", {channel}" * bool(channel)
