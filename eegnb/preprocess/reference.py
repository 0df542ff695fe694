"""Re-referencing, as the weights of the signal to subtract from every channel."""

import functools
import hashlib
import threading
from contextlib import suppress

import mne
import numpy as np

from eegnb._files import atomic_path, cache_dir
from eegnb.errors import UnusableRecording
from eegnb.notes import Note
from eegnb.preprocess._head import lead_field

#: With fewer electrodes the scalp is sampled too sparsely to estimate a reference at infinity.
MIN_REST_CHANNELS = 16
_LEAD_FIELD_VERSION = 2
_one_at_a_time = threading.Lock()


@functools.lru_cache(maxsize=16)
def _source_covariance(positions: bytes) -> np.ndarray:
    """Return G·Gᵀ of the lead field G, which is all that REST needs of the head."""
    xyz = np.frombuffer(positions).reshape(-1, 3)
    key = hashlib.sha256(positions + f"{_LEAD_FIELD_VERSION} {mne.__version__}".encode())
    path = cache_dir() / "heads" / f"{key.hexdigest()[:32]}.npz"
    with suppress(Exception), np.load(path) as stored:  # absent or damaged: compute it again
        return stored["covariance"]
    field = lead_field(xyz)
    covariance = field @ field.T
    with suppress(OSError), atomic_path(path) as partial:
        np.savez(partial, covariance=covariance)
    return covariance


def placed(xyz: np.ndarray) -> np.ndarray:
    """Mark the channels that have a position."""
    return np.isfinite(xyz).all(axis=1) & (xyz != 0).any(axis=1)


def rest_weights(xyz: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Return ``w`` such that ``x - w @ x`` is REST; bad and unplaced channels weigh nothing."""
    on_head = placed(xyz)
    # The head is fitted to all placed channels, so that one model serves any set of bad ones.
    with _one_at_a_time:
        covariance = _source_covariance(xyz[on_head].round(6).tobytes())
    covariance = covariance[np.ix_(good[on_head], good[on_head])]
    n = len(covariance)
    centre = np.eye(n) - 1 / n
    inverse = np.linalg.pinv(centre @ covariance @ centre, rcond=1e-12, hermitian=True)
    mean_at_infinity = covariance.mean(axis=0) @ centre @ inverse @ centre
    weights = np.zeros(len(xyz))
    weights[on_head & good] = 1 / n - mean_at_infinity
    return weights


def reference_weights(kind: str, xyz: np.ndarray, good: np.ndarray) -> tuple[np.ndarray, str]:
    """Return the weights of the new reference, and a note if it is not the one asked for."""
    keep = np.zeros(len(xyz))
    if kind == "rest":
        # The cap decides, not its faults: a bad electrode must not give one recording of a
        # cohort another reference than the rest.
        if (n := int(placed(xyz).sum())) < MIN_REST_CHANNELS:
            fields = {"asked": kind, "needed": MIN_REST_CHANNELS, "found": n}
            return keep, Note("reference_kept", fields)
        if (n := int((placed(xyz) & good).sum())) < MIN_REST_CHANNELS // 2:
            raise UnusableRecording(
                f"Only {n} of its placed channels are good, too few for REST. Check its traces, "
                "or set reference to 'recorded'."
            )
        return rest_weights(xyz, good), ""
    if kind == "average":
        if good.sum() > 1:
            return good / good.sum(), ""
        return keep, Note("reference_kept", {"asked": kind, "needed": 2, "found": 1})
    return keep, ""
