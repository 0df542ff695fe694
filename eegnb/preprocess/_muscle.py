"""Muscle components: their power at high frequencies stands out, and they lie at the head's rim.

Canonical correlation with a one-sample lag (De Clercq et al. 2006) sets high frequencies against
low ones, with weights that depend on the sampling rate and that mains can dominate. The same
eigenproblem is solved here with two chosen bands. Each component is judged against the recording's
own steepest spectra, so that an amplifier's low-pass filter hides nothing.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from eegnb.io.channels import outward
from eegnb.notes import Note
from eegnb.preprocess._excerpt import Excerpt, whitener
from eegnb.preprocess.components import Component
from eegnb.preprocess.reference import placed

_FEWEST_CHANNELS, _FEWEST_SECONDS = 8, 20
#: In Hz, which are also the numbers of the bins. The high band stops short of mains.
_LOW, _HIGH = np.arange(3, 22), np.arange(30, 47)
#: The share of components, those with the least fast activity, that show the spectrum of the brain.
_CALMEST = 0.5
#: In multiples of that spectrum: what is left alone, and what makes a component muscle.
_LEVEL, _STANDS_OUT = 1.5, 2.0
#: Heights on the unit sphere: the rim ends near F3 and F4, and gradually.
_RIM_TOP, _RIM_FADE = 0.35, 0.08
#: A muscle's map has this share of its power at the rim; sharp detail counts toward it.
_AT_RIM, _DETAIL_WEIGHT, _DETAIL_WIDTH = 0.6, 0.5, 0.5


def _covariance(cross: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Return the covariance in a band, in which every frequency weighs the same."""
    typical = np.median(np.einsum("fii->fi", cross[bins]), axis=1)
    return (cross[bins] / typical[:, None, None]).mean(axis=0)


def _shapes(weights: np.ndarray, cross: np.ndarray) -> np.ndarray:
    """Return each filter's spectrum from 0 Hz, relative to its level in the low band."""
    power = np.einsum("fij,ij->if", weights @ cross, weights).clip(1e-30)
    return power / np.exp(np.log(power[:, _LOW]).mean(axis=1, keepdims=True))


def _by_ratio(rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Combine the rows into filters of unit power in the high band, the most dominated first."""
    whiten = whitener(rows @ low @ rows.T) @ rows
    values, vectors = np.linalg.eigh(whiten @ high @ whiten.T)
    return ((vectors / np.sqrt(values.clip(1e-30))).T @ whiten)[::-1]


def _placing(xyz: np.ndarray) -> np.ndarray:
    """Return Q such that a map m is a muscle's if m·Q·m > 0. A channel without a place may be."""
    known = placed(xyz)
    sites, form = outward(xyz[known]), (1 - _AT_RIM) * np.eye(len(xyz))
    near = np.exp(-((sites[:, None] - sites) ** 2).sum(axis=-1) / (2 * _DETAIL_WIDTH**2))
    detail = np.eye(len(sites)) - near / near.sum(axis=1, keepdims=True)
    rim = 1 / (1 + np.exp((sites[:, 2] - _RIM_TOP) / _RIM_FADE))
    form[np.ix_(known, known)] = np.diag(rim - _AT_RIM) + _DETAIL_WEIGHT * detail.T @ detail
    return form


def muscle_components(excerpt: Excerpt) -> tuple[list[Component], list[Note]]:
    """Find the muscle components, the clearest first, or say why that cannot be done."""
    if lacking := excerpt.lacks(_FEWEST_CHANNELS, _FEWEST_SECONDS):
        return [], [Note("no_muscle_search", {"reason": lacking})]
    notes = [] if placed(excerpt.xyz).mean() > 0.5 else [Note("muscle_without_positions")]
    waves = np.ascontiguousarray(excerpt.waves(excerpt.data).transpose(2, 0, 1)).view(float)
    cross = waves @ waves.swapaxes(1, 2)
    low, high = _covariance(cross, _LOW), _covariance(cross, _HIGH)
    weights = _by_ratio(np.eye(len(low)), low, high)
    calmest = _shapes(weights[-round(_CALMEST * len(weights)) :], cross)
    brain = ndimage.median_filter(np.exp(np.log(calmest).mean(axis=0)), 5, mode="nearest")

    def excess(weights: np.ndarray) -> np.ndarray:
        return np.median((_shapes(weights, cross) / brain)[:, _HIGH], axis=1)

    # A fast rhythm of the brain stands out too, and mixes with muscles that do so equally. Turning
    # the filters among themselves parts what lies at the rim from what lies on top of the head.
    weights = weights[excess(weights) >= _LEVEL]
    values, turns = np.linalg.eigh(weights @ high @ _placing(excerpt.xyz) @ high @ weights.T)
    if not (values > 0).any():
        return [], notes
    weights = _by_ratio(turns[:, values > 0].T @ weights, low, high)
    weights = weights[excess(weights) >= _STANDS_OUT]

    components = []
    for i, (row, times) in enumerate(zip(weights, excess(weights), strict=True)):
        component = excerpt.component(f"Muscle {i + 1}", "spectrum", row, row @ high)
        level = component.spectrum * (_LEVEL * brain / _shapes(row[None], cross)[0])[1:]
        strongest = max(component.map, key=lambda name: abs(component.map[name]))
        reason = (
            f"At {_HIGH[0]}–{_HIGH[-1]} Hz it has {times:.1f} times the power that is expected of "
            f"the brain. It is strongest at {strongest}."
        )
        components.append(
            replace(component, kind="muscle", reason=reason, removed=True, level=level.tolist())
        )
    return components, notes
