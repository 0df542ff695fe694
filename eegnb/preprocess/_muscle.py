"""Muscle components: spatial filters whose power at high frequencies stands out.

Canonical correlation with a one-sample lag (De Clercq et al. 2006) sets high frequencies against
low ones, with weights that depend on the sampling rate and that mains can dominate. The same
eigenproblem is solved here with two chosen bands.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from eegnb.notes import Note
from eegnb.preprocess._excerpt import Excerpt, whitener
from eegnb.preprocess.components import Component

_FEWEST_CHANNELS, _FEWEST_SECONDS = 8, 20
#: In Hz, which are also the numbers of the bins. The high band stops short of mains.
_LOW, _HIGH = np.arange(3, 14), np.arange(30, 47)
_STANDS_OUT = 3.0


def _covariance(waves: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Return the covariance in a band, in which every frequency weighs the same."""
    part = waves[:, :, bins]
    typical = np.median((np.abs(part) ** 2).mean(axis=1), axis=0)
    flat = (part / np.sqrt(typical)).reshape(len(part), -1)
    return (flat @ flat.conj().T).real / flat.shape[1]


def muscle_components(excerpt: Excerpt) -> tuple[list[Component], list[Note]]:
    """Find the muscle components, the strongest first, or say why that cannot be done."""
    if lacking := excerpt.lacks(_FEWEST_CHANNELS, _FEWEST_SECONDS):
        return [], [Note("no_muscle_search", {"reason": lacking})]
    waves = excerpt.waves(excerpt.data)
    low, high = _covariance(waves, _LOW), _covariance(waves, _HIGH)
    whiten = whitener(low)
    weights = np.linalg.eigh(whiten @ high @ whiten.T)[1].T[::-1] @ whiten
    patterns = weights @ low

    power = (np.abs(excerpt.waves(weights @ excerpt.data)[..., 1:]) ** 2).mean(axis=1)
    shapes = power / np.exp(np.log(power[:, _LOW - 1]).mean(axis=1, keepdims=True))
    brain = ndimage.median_filter(np.median(shapes[len(shapes) // 2 :], axis=0), 5, mode="nearest")
    components = []
    for i, excess in enumerate(np.median((shapes / brain)[:, _HIGH - 1], axis=1)):
        if excess >= _STANDS_OUT:
            name = f"Muscle {len(components) + 1}"
            component = excerpt.component(name, "spectrum", weights[i], patterns[i])
            level = np.array(component.spectrum) * brain / shapes[i]
            reason = f"At 30–46 Hz it has {excess:.1f} times the power of a brain component."
            components.append(
                replace(component, kind="muscle", reason=reason, removed=True, level=level.tolist())
            )
    return components, []
