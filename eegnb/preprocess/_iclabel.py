"""ICLabel (Pion-Tonachini et al. 2019), with the ONNX model that mne-icalabel ships.

That package makes the model's inputs in Python loops, which take longer than all the rest of the
cleaning, and prefers torch. The inputs are therefore made here, and a test compares them.
"""

import functools
import importlib.util
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, signal, special

from eegnb.errors import EEGError

CLASSES = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")


@functools.cache
def _model() -> Any:
    # ONNX Runtime reports its use to Microsoft unless it is told not to before it starts.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    package = importlib.util.find_spec("mne_icalabel")
    if package is None or package.origin is None or not importlib.util.find_spec("onnxruntime"):
        raise EEGError(
            "clean='auto' needs ICLabel. Add it with: pip install mne-icalabel onnxruntime"
        )
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    path = Path(package.origin).parent / "iclabel" / "network" / "assets" / "ICLabelNet.onnx"
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def images(maps: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """Draw ``(components, channels)`` as 32 × 32 pixels, by a biharmonic spline."""
    from_top = np.arctan2(np.hypot(xyz[:, 0], xyz[:, 1]), xyz[:, 2]) / np.pi
    radius = from_top * 0.5 / np.clip(1.02 * from_top.max(), 0.5, 1)
    sites = radius * np.exp(1j * np.arctan2(xyz[:, 0], xyz[:, 1]))
    axis = np.linspace(-0.5, 0.5, 32)
    pixels = (axis[:, None] + 1j * axis).ravel()

    def green(points: np.ndarray) -> np.ndarray:
        distance = np.abs(points[:, None] - sites)
        return special.xlogy(distance**2, distance) - distance**2

    drawn = (green(pixels) @ np.linalg.lstsq(green(sites), maps.T)[0]).T * (np.abs(pixels) <= 0.5)
    return (drawn / np.abs(drawn).max(axis=1, keepdims=True)).reshape(-1, 32, 32)


def _windows(course: np.ndarray, size: int) -> np.ndarray:
    starts = np.ceil(np.arange(0, len(course) // size * size - size + 1, size / 2)).astype(int)
    return np.lib.stride_tricks.sliding_window_view(course, size)[starts]


def spectrum(course: np.ndarray, sfreq: int) -> np.ndarray:
    """Return the median spectrum at 1 to 100 Hz in the model's scale, with any notch filled."""
    taper = np.hamming(sfreq)
    power = np.abs(fft.rfft(_windows(course, sfreq) * taper)[:, 1:101]) ** 2
    density = np.median(power, axis=0) * 2 / (sfreq * (taper**2).sum())
    if len(density) == sfreq // 2:
        density[-1] /= 2
    level = np.pad(20 * np.log10(density), (0, 100 - len(density)), mode="edge")
    for mains in (49, 59):
        if (beside := level[[mains - 1, mains + 1]]).min() > level[mains] + 5:
            level[mains] = beside.mean()
    return level / np.abs(level).max()


def autocorrelation(course: np.ndarray, sfreq: int) -> np.ndarray:
    """Return the autocorrelation at 10, 20 ... 1000 ms."""
    size = 3 * sfreq
    padded = fft.next_fast_len(size + sfreq, real=True)
    power = (np.abs(fft.rfft(_windows(course, size), padded)) ** 2).mean(axis=0)
    lagged = fft.irfft(power, padded)[: sfreq + 1]
    lagged /= lagged[0] * (1 - np.arange(sfreq + 1) / size)
    return signal.resample_poly(lagged, 100, sfreq + (sfreq < 100))[1:101]


def probabilities(maps: np.ndarray, courses: np.ndarray, xyz: np.ndarray, sfreq: int) -> np.ndarray:
    """Return ``(components, CLASSES)``, from maps in any reference and time courses in µV."""
    maps = maps - maps.mean(axis=1, keepdims=True)
    found = []
    for image, course in zip(images(maps, xyz), courses, strict=True):
        curves = {
            "psds": spectrum(course, sfreq),
            "autocorr": autocorrelation(course, sfreq),
        }
        # It averages over both signs and both mirror images.
        inputs = {"topo": np.array([image, -image, image[:, ::-1], -image[:, ::-1]])}
        inputs |= {name: np.tile(curve, (4, 1, 1)) for name, curve in curves.items()}
        scaled = {name: (0.99 * x[:, None]).astype(np.float32) for name, x in inputs.items()}
        found.append(_model().run(None, scaled)[0][0])
    return np.array(found, float)
