"""What ICA leaves of the heartbeat, predicted from an ECG channel.

With few electrodes the heartbeat is mostly too faint to get an independent component of its own.
At the head it also has another shape than in the ECG, and a pulse wave follows it. So the EEG is
regressed on the ECG at each frequency by itself.
"""

import numpy as np
from scipy import ndimage

from eegnb.preprocess._excerpt import EPOCH_SECONDS, Excerpt
from eegnb.preprocess._removal import RESPONSE_STEP_HZ
from eegnb.preprocess.components import Component

_FEWEST_SECONDS, _BAND = 30, (1.5, 40.0)
#: By chance the squared coherence, in its standard errors, averages 1 with a spread under 0.17.
_BEYOND_CHANCE = 1.5
_MOST_COMPONENTS, _LEAST_SHARE = 3, 0.1


def ecg_components(excerpt: Excerpt) -> list[Component]:
    """Return the largest parts of the EEG that the first ECG channel predicts, if it does."""
    if not excerpt.sensors["ecg"] or excerpt.lacks(1, _FEWEST_SECONDS):
        return []
    name, trace = next(iter(excerpt.sensors["ecg"].items()))
    ecg = excerpt.waves(trace[None], EPOCH_SECONDS)[0]
    products = excerpt.waves(excerpt.data, EPOCH_SECONDS) * ecg.conj()
    freqs = RESPONSE_STEP_HZ * np.arange(ecg.shape[1])
    inside = (freqs >= _BAND[0]) & (freqs <= _BAND[1])
    # Each epoch gives an estimate of its own, so the error needs no model of the EEG's spectrum.
    evidence = (np.abs(products.sum(axis=1)) ** 2 / (np.abs(products) ** 2).sum(axis=1)).mean(0)
    if (strength := evidence[inside].mean()) < _BEYOND_CHANCE:
        return []
    trust = (1 - 1 / ndimage.uniform_filter1d(evidence, 5)).clip(0) * inside
    size = np.sqrt((np.abs(ecg) ** 2).mean(axis=0))
    predicted = products.mean(axis=1) / size * trust
    power, maps = np.linalg.eigh((predicted @ predicted.conj().T).real * RESPONSE_STEP_HZ)

    components: list[Component] = []
    for variance, pattern in list(zip(power, maps.T, strict=True))[::-1][:_MOST_COMPONENTS]:
        if variance < _LEAST_SHARE * power.sum():
            break
        pattern = pattern * np.sign(pattern[np.abs(pattern).argmax()])
        course = pattern @ predicted / np.sqrt(variance)
        response = course / size
        components.append(
            Component(
                f"ECG {len(components) + 1}",
                "ECG",
                "heart",
                f"The channel {name} predicts it. The coherence of the EEG with that channel is "
                f"{strength:.1f} times what chance gives.",
                True,
                dict(zip(excerpt.names, (pattern * np.sqrt(variance)).tolist(), strict=True)),
                {name: 1.0},
                # Below the rest by 60 dB where nothing is predicted, so that it can be drawn in dB.
                (np.abs(course[2::2]) ** 2 + 1e-6).tolist(),
                response=[response.real.tolist(), response.imag.tolist()],
            )
        )
    return components
