"""The potentials of dipoles in a spherical head of four shells, which REST needs.

The result is that of MNE's forward model, which would first be compiled for ten seconds.
"""

import mne
import numpy as np

#: Brain, cerebrospinal fluid, skull and scalp, as in MNE's default head.
SHELLS = {"relative_radii": (0.9, 0.92, 0.97, 1.0), "sigmas": (0.33, 1.0, 0.004, 0.33)}
#: The Berg–Scherg constants of those shells, from MNE's fit. Its optimiser stops elsewhere on each
#: kind of processor, which would change every signal in the fifth digit, and with it some edges of
#: a graph.
BERG_SCHERG = {"mu": (0.944836, 0.667760, -0.291317), "lambda": (0.414714, 2.071802, -0.030850)}
#: In metres: the grid of sources, and their least distance from the brain's centre and surface.
_SPACING, _FROM_CENTRE, _FROM_SURFACE = 0.015, 0.03, 0.005


def electrodes(xyz: np.ndarray) -> mne.Info:
    """Return the description of EEG channels at these places on the head."""
    names = [f"E{i}" for i in range(len(xyz))]
    info = mne.create_info(names, 200.0, "eeg")
    montage = mne.channels.make_dig_montage(dict(zip(names, xyz, strict=True)), coord_frame="head")
    return info.set_montage(montage, verbose="error")


def _sources(centre: np.ndarray, radius: float) -> np.ndarray:
    """Return the points of the grid that lie in the brain, measured from its centre."""
    reach = np.ceil(radius / _SPACING) + 1
    x, y, z = ((np.round(c / _SPACING) + np.arange(-reach, reach + 1)) * _SPACING for c in centre)
    points = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3) - centre
    depth = np.linalg.norm(points, axis=1)
    brain = SHELLS["relative_radii"][0] * radius - _FROM_SURFACE
    return points[(depth >= _FROM_CENTRE) & (depth <= brain)]


def lead_field(xyz: np.ndarray) -> np.ndarray:
    """Return ``(electrodes, 3 × sources)``: each source's potentials, for dipoles along x, y, z."""
    radius, centre, _ = mne.bem.fit_sphere_to_headshape(electrodes(xyz), units="m", verbose="error")
    sites, sources = (xyz - centre)[:, None], _sources(centre, radius)
    r = np.linalg.norm(sites, axis=-1, keepdims=True)
    field = np.zeros((len(xyz), len(sources), 3))
    # The shells act like three dipoles in a uniform sphere (Berg and Scherg), whose potential has
    # a closed form. It is split into the parts along the dipole's and the electrode's position.
    for shrink, weight in zip(BERG_SCHERG["mu"], BERG_SCHERG["lambda"], strict=True):
        dipoles = shrink * sources
        depth2 = np.sum(dipoles**2, axis=-1, keepdims=True)
        along = np.sum(sites * dipoles, axis=-1, keepdims=True)
        d = np.linalg.norm(sites - dipoles, axis=-1, keepdims=True)
        c1 = 2 * (along - depth2) / d**3 + 1 / d - 1 / r
        c2 = 2 / d**3 + (d + r) / (r * d * (r * d + r**2 - along))
        field += weight * ((c1 - c2 * along) / depth2 * dipoles + c2 * sites)
    return field.reshape(len(xyz), -1) / (4 * np.pi)
