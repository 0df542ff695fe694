"""What ICA leaves of the heartbeat, found by regression on an ECG channel.

With few electrodes the heartbeat is mostly too faint to get an independent component of its own.
"""

from dataclasses import replace

import numpy as np

from eegnb.preprocess._excerpt import EPOCH_SECONDS, QRS_BAND, Excerpt
from eegnb.preprocess._removal import quiet_level
from eegnb.preprocess.components import Component

#: In standard errors: chance reaches it in under 1% of recordings, even with 128 channels.
_BEYOND_CHANCE = 4.0
_FEWEST_SECONDS = 30


def ecg_components(excerpt: Excerpt) -> list[Component]:
    """Return the first ECG channel as a component, if the EEG follows it."""
    if not excerpt.sensors["ecg"] or excerpt.lacks(1, _FEWEST_SECONDS):
        return []
    name, trace = next(iter(excerpt.sensors["ecg"].items()))
    beats, eeg = excerpt.band(trace, QRS_BAND), excerpt.band(excerpt.data, QRS_BAND)
    # Each epoch gives an estimate of its own, so the error needs no model of the EEG's spectrum.
    products = (eeg * beats).reshape(len(eeg), -1, EPOCH_SECONDS * excerpt.sfreq).sum(axis=-1)
    z = np.abs(products.sum(axis=1)) / np.linalg.norm(products, axis=1)
    if z.max() < _BEYOND_CHANCE:
        return []
    slopes = products.sum(axis=1) / (beats @ beats)
    alone = replace(excerpt, data=trace[None], names=[name])
    source = alone.component("ECG", "ECG", np.ones(1), np.ones(1))
    return [
        replace(
            source,
            kind="heart",
            reason=f"The EEG follows the beats in the channel {name}, most clearly at "
            f"{excerpt.names[z.argmax()]}.",
            removed=True,
            map=dict(zip(excerpt.names, (slopes * source.map[name]).tolist(), strict=True)),
            level=quiet_level(alone.course(source), "heart", excerpt.sfreq).tolist(),
        )
    ]
