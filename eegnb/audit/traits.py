"""Turn the recordings' properties into traits that can be compared across a cohort."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from eegnb.audit.findings import Band, count, listed
from eegnb.preprocess._spectrum import LOWEST_HIGH_PASS_HZ, MAINS_HZ
from eegnb.preprocess.lines import ALPHA_BAND

#: A filter is taken to leave a band alone up to this share of its half-power frequency.
_PASS_BAND = 0.85
#: Edges that lie this far apart, in natural logarithms, come from different settings.
_EDGE_GAP = {"low_pass": 0.15, "high_pass": 0.4}
_HIGHEST_HZ = 100.0
_MAINS_DB = 6.0

REMEDIES = {
    "low_pass": "Set common_band=True in the recipe, to analyse only the frequencies that all "
    "recordings share.",
    "line": "Set remove_lines=True in the recipe, or leave_out_flagged=True.",
    "mains": "Keep the band below it, or set remove_lines=True in the recipe.",
    "sfreq": "Resample all to one rate (sfreq in the recipe), and set common_band=True.",
    "channels": "Export the channels that all share, or use reference='recorded' with channels=.",
    "other_channels": "These channels are not analysed, but they suggest a different recording "
    "set-up. Ask what else changed.",
    "duration": "Lower n_segments in the recipe until the shortest recording has that many "
    "segments.",
    "background": "Check the units, the gain and the reference. Until then, trust only measures "
    "that do not depend on the amplitude.",
    "high_frequencies": "Look at the spectra for a gentle filter, a notch, muscle or amplifier "
    "noise, and end the band below the frequency at which the spectra begin to differ.",
    "clean_share": "Look at the traces, set leave_out_flagged=True, and vary reject_uv.",
    "bad_channels": "Mark the channels bad; leave_out_flagged=True leaves out recordings with "
    "many bad channels.",
    "alpha_peak": "Check that the eyes were closed; read alpha-based measures with care.",
    "muscle": "Set clean='auto' in the recipe. The audit then tests the cleaned signals too.",
    "rejected": "Look at the traces. Try placement='free' or clean='auto' in the recipe, and check "
    "whether the result changes with reject_uv.",
    "components": "Cleaning itself changes complexity and connectivity. Report these measures "
    "with and without cleaning, or rely on band powers.",
    "period": "No setting removes this. Ask what changed between the periods (equipment, room, "
    "staff, season), and compare the groups within one period if you can.",
}
REMEDIES["blinks"] = REMEDIES["heartbeat"] = REMEDIES["muscle"]
REMEDIES["high_pass"] = REMEDIES["low_pass"]


@dataclass(frozen=True)
class Trait:
    """One property of all recordings, as numbers.

    Attributes
    ----------
    values
        ``(recordings, features)``; NaN where unknown.
    least
        The smallest difference between mean values that matters, for all features or for each.
    describe
        Puts the values of some recordings, chosen by a mask, into words.
    classes
        For a setting of the equipment: which setting each recording has.
    details
        Further fields of the finding.
    backed
        Says whether other evidence agrees that a feature is larger in the recordings of one mask
        than in those of another. A difference without it has another cause.
    focus
        Gives the trait as it is best described by the features that differ, the clearest first.
    """

    kind: str
    title: str
    values: np.ndarray
    least: float | np.ndarray
    describe: Callable[[np.ndarray], str]
    remedy: str
    classes: np.ndarray | None = None
    details: dict[str, Any] = field(default_factory=dict)
    setup: bool = False
    backed: Callable[[int, np.ndarray, np.ndarray], bool] | None = None
    focus: Callable[[Sequence[int]], "Trait"] | None = None


def rise(values: np.ndarray, more: np.ndarray, less: np.ndarray) -> float:
    """Return by how much the mean in one mask exceeds that in another; NaN if either is unknown."""
    return float(pd.Series(values[more]).mean() - pd.Series(values[less]).mean())


def is_mains(hz: float) -> bool:
    """Say whether a line lies on 50 or 60 Hz or one of their harmonics."""
    return any(hz > base - 1 and abs(hz - base * round(hz / base)) <= 0.5 for base in (50, 60))


def clusters(values: np.ndarray, gap: float) -> np.ndarray:
    """Number the values so that a new number starts at each gap."""
    ordered = np.unique(values)
    return np.searchsorted(ordered[1:][np.diff(ordered) > gap], values, side="right")


def line_table(properties: pd.DataFrame, *, mains: bool) -> pd.DataFrame:
    """List the lines as ``row``, ``hz``, ``db``, ``density`` and ``cluster`` of nearby ones."""
    lists = properties[["lines", "line_heights", "line_densities"]].to_numpy()
    rows = [
        (row, *line)
        for row, own in enumerate(lists)
        for line in zip(*own, strict=True)
        if is_mains(line[0]) == mains
    ]
    table = pd.DataFrame(rows, columns=["row", "hz", "db", "density"], dtype=float)
    table = table.astype({"row": int})
    return table.assign(cluster=clusters(table.hz.to_numpy(), 0.75))


def line_bands(lines: pd.DataFrame) -> tuple[Band, ...]:
    """Return the lowest and highest frequency of each cluster."""
    return tuple((float(hz.min()), float(hz.max())) for _, hz in lines.groupby("cluster").hz)


def describe_lines(lines: pd.DataFrame) -> str:
    """Name the most powerful clusters, with their recordings and heights."""
    parts = sorted((part for _, part in lines.groupby("cluster")), key=lambda p: -p.density.sum())
    return listed(
        [f"{span(p.hz, 'Hz')} in {p.row.nunique()} (up to {p.db.max():.0f} dB)" for p in parts], 4
    )


def span(values: pd.Series, unit: str, digits: int = 1) -> str:
    """Write the range of some values."""
    low, high = (f"{v:.{digits}f}" for v in (values.min(), values.max()))
    return f"{low} {unit}" if low == high else f"{low}–{high} {unit}"


def median_of(
    values: pd.Series, form: str, absent: str = "unknown", *, mean: bool = False
) -> Callable[[np.ndarray], str]:
    """Return a function that words the median, or the mean, of the recordings in a mask."""

    def describe(mask: np.ndarray) -> str:
        known = values[mask].dropna()
        if known.empty:
            return absent
        average = "mean" if mean else "median"
        text = (f"{average} " if known.nunique() > 1 else "") + form.format(known.agg(average))
        return text if len(known) == mask.sum() else f"{text} in {len(known)} of {mask.sum()}"

    return describe


def _share(present: np.ndarray) -> Callable[[np.ndarray], str]:
    return lambda mask: f"{present[mask].sum()} of {mask.sum()}"


def _tally(labels: pd.Series) -> Callable[[np.ndarray], str]:
    return lambda mask: listed(
        [f"{k} (n = {n})" for k, n in labels[mask].value_counts().items()], 3
    )


def categories(kind: str, title: str, labels: pd.Series, **more: Any) -> Trait:
    """Return a trait with a feature for each label."""
    values = pd.get_dummies(labels, dtype=float).to_numpy(copy=True)
    values[labels.isna().to_numpy()] = np.nan
    return Trait(kind, title, values, 0.25, _tally(labels), **more)


def _setting(kind: str, title: str, labels: pd.Series, **details: Any) -> Trait:
    classes = pd.factorize(labels)[0]
    return categories(
        kind, title, labels, remedy=REMEDIES[kind], classes=classes, details=details, setup=True
    )


def _channel_sets(sets: pd.Series, noun: str) -> pd.Series:
    """Label each set of channels by its size and by what not all sets have."""
    shared = set.intersection(*map(set, sets))
    extras = sets.map(lambda names: sorted(set(names) - shared))
    # Two large sets may agree in the few names that fit in a label.
    number = pd.factorize(extras.map(tuple))[0] + 1
    return pd.Series(
        count(len(names), noun)
        + (f" with {listed(extra, 4)}" if extra else "")
        + (f", set {n}" if len(extra) > 4 else "")
        for names, extra, n in zip(sets, extras, number, strict=True)
    )


def _edges(p: pd.DataFrame, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the logarithm of each recording's edge, and the setting that it belongs to."""
    if kind == "low_pass":
        # Without a filter, the sampling rate is the limit.
        edges = np.fmin(p.low_pass, 0.45 * p.sfreq).clip(upper=_HIGHEST_HZ)
    else:
        edges = p.high_pass.fillna(0).clip(lower=LOWEST_HIGH_PASS_HZ)
    logs = np.log(edges.to_numpy(float))
    return logs, clusters(logs, _EDGE_GAP[kind])


def common_band(p: pd.DataFrame) -> Band:
    """Return the band that every filter leaves alone, rounded inward to half a hertz."""
    # Recordings with one setting estimate one edge, and their median does so best.
    logs, setting = _edges(p, "high_pass")
    low = math.exp(np.median(logs[setting == setting.max()])) / _PASS_BAND
    logs, setting = _edges(p, "low_pass")
    high = math.exp(np.median(logs[setting == 0])) * _PASS_BAND
    return math.ceil(2 * low) / 2, math.floor(2 * high) / 2


def _filters(p: pd.DataFrame) -> Iterator[Trait]:
    low, high = common_band(p)
    for kind, band in (("low_pass", (high, math.inf)), ("high_pass", (0.0, low))):
        if p[kind].notna().any():
            logs, setting = _edges(p, kind)
            yield Trait(
                kind,
                f"{kind.replace('_', '-')} filter",
                logs[:, None],
                0.5 * _EDGE_GAP[kind],
                median_of(p[kind], "{:.1f} Hz", "none seen"),
                REMEDIES[kind],
                setting,
                {"bands": (band,)},
                setup=True,
            )


def _without_alpha(lines: pd.DataFrame, p: pd.DataFrame) -> pd.DataFrame:
    """Drop lone tones that stand in the place of the alpha peak, at each person's own frequency."""
    lone = ~lines.row.duplicated(keep=False) & lines.hz.between(*ALPHA_BAND)
    lone &= p.alpha_peak.isna().to_numpy()[lines.row]
    return lines[~lone] if lines.hz[lone].max() - lines.hz[lone].min() > 0.1 else lines


def _lines(p: pd.DataFrame) -> Iterator[Trait]:
    for kind, title in (("line", "narrow lines"), ("mains", "mains interference")):
        lines = _without_alpha(line_table(p, mains=kind == "mains"), p)
        if lines.empty:
            continue
        heights = np.zeros((len(p), lines.cluster.max() + 1))
        np.maximum.at(heights, (lines.row, lines.cluster), lines.db)

        def describe(mask: np.ndarray, lines: pd.DataFrame = lines) -> str:
            own = lines[mask[lines.row]]
            text = f"{own.row.nunique()} of {mask.sum()}"
            if own.empty:
                return text
            top = own[own.cluster == own.groupby("cluster").density.sum().idxmax()]
            where = (
                f"{span(top.hz, 'Hz')} (in {top.row.nunique()}, median {top.db.median():.0f} dB)"
            )
            return f"{text}, strongest at {where}"

        # Other lines count by presence: a tone's height in the alpha band also follows the alpha.
        present = np.column_stack([heights.any(axis=1), heights > 0]).astype(float)
        values, least = (heights, _MAINS_DB) if kind == "mains" else (present, 0.25)
        details = {"bands": line_bands(lines)}
        trait = Trait(kind, title, values, least, describe, REMEDIES[kind], None, details, True)
        yield replace(trait, backed=_stronger_mains(lines, p)) if kind == "mains" else trait


def _stronger_mains(
    lines: pd.DataFrame, p: pd.DataFrame
) -> Callable[[int, np.ndarray, np.ndarray], bool]:
    """Ask for more power in the line itself: blinks and muscle hide it by raising its flanks."""
    hz = lines.groupby("cluster").hz.median().to_numpy()
    nearest = np.abs(hz[:, None] - MAINS_HZ).argmin(axis=1)
    # Where no line stands out, the spectrum at its place is the most that it can be.
    db = np.array(p.mains_levels.tolist(), float)[:, nearest]
    db[:, np.abs(hz - MAINS_HZ[nearest]) > 1] = np.nan
    db[lines.row, lines.cluster] = 10 * np.log10(lines.density)
    return lambda feature, more, less: not rise(db[:, feature], more, less) < _MAINS_DB


def signal_traits(p: pd.DataFrame) -> list[Trait]:
    """Return the traits of the equipment and of the signals' quality."""
    rates = p.sfreq.map("{:.0f} Hz".format)
    traits = [
        *_filters(p),
        *_lines(p),
        _setting("sfreq", "sampling rate", rates, bands=((0.4 * float(p.sfreq.min()), math.inf),)),
        _setting("channels", "channel set", _channel_sets(p.channels, "EEG channel")),
        _setting(
            "other_channels",
            "channel set beside the EEG",
            _channel_sets(p.other_channels, "other channel"),
        ),
        Trait(
            "duration",
            "duration",
            np.log(p[["duration"]].to_numpy(float)),
            math.log(1.2),
            median_of(p.duration, "{:.0f} s"),
            REMEDIES["duration"],
            details={"shortest": float(p.duration.min())},
            setup=True,
        ),
    ]
    for kind, title, least, form in (
        ("background", "amplitude outside the alpha band", 5.0, "{:.0f} dB re 1 µV²/Hz"),
        ("clean_share", "share of clean data", 0.15, "{:.0%}"),
    ):
        values = p[[kind]].to_numpy(float)
        traits.append(Trait(kind, title, values, least, median_of(p[kind], form), REMEDIES[kind]))
    for kind in ("flat", "clipped", "noisy", "bridged"):
        present = p[kind].map(len).to_numpy() > 0
        title, remedy = f"{kind} channels", REMEDIES["bad_channels"]
        traits.append(Trait(kind, title, present[:, None] * 1.0, 0.25, _share(present), remedy))
    return traits


def alpha_trait(p: pd.DataFrame) -> Trait:
    """Return the presence of an alpha peak, which is physiology and so never a confound."""
    present = p.alpha_peak.notna().to_numpy()
    remedy = "No remedy is needed: this comes from physiology, not from the recording set-up."
    title = "presence of an alpha peak"
    return Trait("alpha_peak", title, present[:, None] * 1.0, 0.25, _share(present), remedy)
