import numpy as np
import pytest

import eegnb
from eegnb.measures import entropy, hilbert, networks, wavelet
from eegnb.measures.registry import shared_step, sharing_steps
from eegnb.simulate import simulate_recording


def test_a_step_is_reused_only_for_the_same_samples_and_settings_of_one_recording():
    calls = []
    step = shared_step(lambda x, factor: calls.append(factor) or x.sum() * factor)
    x = np.arange(6.0)
    with sharing_steps():
        found = [step(x, 1), step(x.copy(), 1), step(x, 2), step(x + 1, 1)]
    assert (found, len(calls)) == ([15, 15, 30, 21], 3)
    step(x, 1)
    assert len(calls) == 4


@pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")
@pytest.mark.parametrize(
    ("module", "step", "names"),
    [
        (wavelet, "wavelet_bands", ["wavelet_alpha", "wavelet_theta_beta"]),
        (hilbert, "empirical_modes", ["alpha_fr", "alpha_aa"]),
        (entropy, "_matches", ["sampen", "apen"]),
        (networks, "band_connectivity", ["clustering", "path_length"]),
    ],
)
def test_two_measures_cost_one_step_and_keep_their_values(module, step, names, monkeypatch):
    raw = simulate_recording(seed=1, duration=20, channels=["Fz", "Cz", "Pz", "O1"])
    calls, real = [], getattr(module, step)
    monkeypatch.setattr(module, step, lambda *a, **k: calls.append(1) or real(*a, **k))
    values = [
        list(eegnb.measure(raw, chosen, recipe={"segment_seconds": 5}).value)
        for chosen in (names[:1], names[1:], names)
    ]
    np.testing.assert_array_equal(values[0] + values[1], values[2])
    together = len(calls)
    eegnb.measure(raw, names[:1], recipe={"segment_seconds": 5})
    assert together == 3 * (len(calls) - together) > 0
