"""The caps that the simulator knows, and how a source spreads over them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from eegnb.errors import InputError
from eegnb.io.channels import normalise_name, outward, positions

CAPS = {
    19: "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    30: "Fp1 Fp2 F7 F3 Fz F4 F8 FT7 FC3 FCz FC4 FT8 T7 C3 Cz C4 T8 TP7 CP3 CPz CP4 TP8 "
    "P7 P3 Pz P4 P8 O1 Oz O2",
    64: "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 "
    "FC6 FT8 T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 "
    "P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz",
}


def channel_names(channels: int | Sequence[str]) -> tuple[str, ...]:
    """Return the standard names of a cap, given by its size or by its electrodes."""
    if isinstance(channels, int | np.integer):
        if channels not in CAPS:
            raise InputError(
                f"The simulator has no cap of {channels} channels. "
                "Choose 19, 30 or 64, or give the electrodes' names."
            )
        return tuple(CAPS[channels].split())
    if not isinstance(channels, Iterable):
        raise InputError(f"channels must be 19, 30, 64 or a list of names, not {channels!r}.")
    given = [channels] if isinstance(channels, str) else channels
    names = tuple(normalise_name(str(name)) for name in given)
    placed = positions(names)
    if unplaced := [name for name in names if name not in placed]:
        raise InputError(
            f"Cannot simulate {', '.join(unplaced)}: no position on the scalp is known. "
            "Use names of the 10–05 system, such as Fz or PO7."
        )
    if not names or len(set(names)) < len(names):
        raise InputError(f"Name at least one channel, and each once; got {list(names)}.")
    return names


def directions(names: Sequence[str]) -> NDArray[np.float64]:
    """Return unit vectors from the head's centre: x to the right, y to the nose, z up."""
    placed = positions(names)
    return outward(np.array([placed[name] for name in names]))


def patch(
    sites: NDArray[np.float64], towards: tuple[float, float, float], width: float
) -> NDArray[np.float64]:
    """Return the gain at each site of a source that lies under the direction ``towards``."""
    centre = np.array(towards) / np.linalg.norm(towards)
    return np.exp(-np.sum((sites - centre) ** 2, axis=1) / (2 * width**2))


def conduction_matrix(sites: NDArray[np.float64], reach: float) -> NDArray[np.float64]:
    """Return the mixing that gives independent sources a correlation of exp(−distance / reach)."""
    if reach == 0:
        return np.eye(len(sites))
    distance = np.linalg.norm(sites[:, None] - sites, axis=-1)
    # The symmetric root is unique, whatever signs LAPACK gives the eigenvectors.
    values, vectors = np.linalg.eigh(np.exp(-distance / reach))
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T
