import mne
import numpy as np
import pytest

from eegnb.preprocess._head import BERG_SCHERG, SHELLS, electrodes, lead_field


@pytest.mark.parametrize(
    ("cap", "scale"), [("biosemi16", 1), ("easycap-M1", 1.1), ("EGI_256", 0.5)]
)
def test_the_lead_field_is_that_of_mne(cap, scale):
    positions = mne.channels.make_standard_montage(cap).get_positions()["ch_pos"]
    xyz = scale * np.array(list(positions.values())) + [0.002, 0.011, 0.04]
    info = electrodes(xyz)
    with mne.use_log_level("error"):
        sphere = mne.make_sphere_model("auto", "auto", info, **SHELLS)
        sphere.update({name: np.array(values) for name, values in BERG_SCHERG.items()})
        sources = mne.setup_volume_source_space(sphere=sphere, exclude=30.0, pos=15.0)
        expected = mne.make_forward_solution(info, None, sources, sphere, meg=False)["sol"]["data"]
    np.testing.assert_allclose(lead_field(xyz), expected, rtol=0, atol=1e-10 * abs(expected).max())
