"""Artefacts, and what a recipe does about them, as traits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from eegnb.audit._artefacts import MUSCLE_BANDS, MUSCLE_SIGNS
from eegnb.audit.traits import REMEDIES, Trait, median_of, rise

#: The frequencies in Hz that each artefact can move.
_REACH = {"muscle": (13.0, math.inf), "blinks": (0.0, 8.0), "heartbeat": (1.0, 40.0)}
_LEAST_SIGN_DB, _LEAST_LEVEL_DB = {"temples": 1.0, "forehead": 1.0, "unshared": 0.4}, 1.0
#: Muscle adds about as much power in each band as in the beta band; the flank of a rhythm far less.
_LEAST_SHARE_OF_BETA = (0.3, 0.1, 0.05)


def _muscle(p: pd.DataFrame) -> Trait:
    signs, levels, beta = (
        np.array(p[name].tolist(), float) for name in ("muscle", "fast_levels", "beta_levels")
    )
    sign_of, band_of = np.divmod(np.arange(signs.shape[1]), len(MUSCLE_BANDS))

    def backed(feature: int, more: np.ndarray, less: np.ndarray) -> bool:
        # Fast activity of the brain dilutes the signs, so that the other side seems to have muscle.
        if not rise(levels[:, feature], more, less) >= _LEAST_LEVEL_DB:
            return False
        fast, slow = (
            10 ** (pd.Series(db[more]).mean() / 10) - 10 ** (pd.Series(db[less]).mean() / 10)
            for db in (levels[:, feature], beta[:, sign_of[feature]])
        )
        return bool(fast >= _LEAST_SHARE_OF_BETA[band_of[feature]] * slow)

    def focus(features: Sequence[int]) -> Trait:
        feature = next((f for f in features if MUSCLE_SIGNS[sign_of[f]] != "unshared"), features[0])
        sign, (low, high) = MUSCLE_SIGNS[sign_of[feature]], MUSCLE_BANDS[band_of[feature]]
        values, band = pd.Series(signs[:, feature]), f"{low:g}–{high:g} Hz"
        if sign != "unshared":
            form = f"{{:.1f}} dB more at the {sign} than at the top of the head ({band})"
            return replace(trait, describe=median_of(values, form))
        # Spread evenly over the head, the two cannot be told apart.
        form = f"correlation {{:.2f}} between neighbouring channels ({band})"
        describe = median_of(1 - 10 ** (values / 10), form)
        return replace(trait, title="muscle activity or amplifier noise", describe=describe)

    least = np.array([_LEAST_SIGN_DB[MUSCLE_SIGNS[sign]] for sign in sign_of])
    details = {"bands": (_REACH["muscle"],)}
    trait = Trait("muscle", "muscle activity", signs, least, str, REMEDIES["muscle"], None, details)
    return replace(trait, backed=backed, focus=focus)


def artefact_traits(p: pd.DataFrame) -> Iterator[Trait]:
    """Yield muscle, blinks and heartbeat, and what the recipe rejected or removed, if it ran."""
    yield _muscle(p)
    for kind, column, title, least, form in (
        ("blinks", "blink_rate", "number of blinks", 4.0, "{:.0f} a minute"),
        ("heartbeat", "heartbeat", "heartbeat in the EEG", 5.0, "{:.0f} µV"),
        ("rejected", "rejected_share", "share of rejected segments", 0.1, "{:.0%}"),
        ("components", "components_removed", "number of components removed", 1.0, "{:g}"),
    ):
        if column in p:
            values = p[column].astype(float)
            describe = median_of(values, form, mean=kind in ("rejected", "heartbeat"))
            details = {"bands": (_REACH[kind],)} if kind in _REACH else {}
            numbers = values.to_numpy()[:, None]
            yield Trait(kind, title, numbers, least, describe, REMEDIES[kind], None, details)
