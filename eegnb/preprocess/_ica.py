"""Independent components, and which of them come from the eyes or the heart."""

import math
import warnings
from dataclasses import replace

import numpy as np
from scipy import signal

from eegnb._progress import check_cancelled
from eegnb.io.channels import outward
from eegnb.notes import Note
from eegnb.preprocess import _iclabel
from eegnb.preprocess._excerpt import QRS_BAND, Excerpt, whitener
from eegnb.preprocess._removal import quiet_level
from eegnb.preprocess.components import Component
from eegnb.preprocess.reference import placed

_FEWEST_CHANNELS, _FEWEST_FOR_ICLABEL, _FEWEST_SECONDS = 8, 16, 30
#: Eyes and heart are among the largest sources, so the smallest directions need not be unmixed.
_MOST_COMPONENTS = 24
#: The fit sees 1–40 Hz at about 100 samples a second: no mains, and little muscle.
_TOP_HZ, _FIT_RATE, _MOST_SAMPLES, _SAMPLES_A_WEIGHT = 40.0, 100, 16_000, 20
_LIKELY = 0.5
#: By kind: the sensor, the band in which it is compared, and the correlation that counts.
_SENSORS = {"eye": ("eog", (1.0, 8.0), 0.7), "heart": ("ecg", QRS_BAND, 0.4)}
#: A blink's least height in µV and in spreads of its component, and the fewest a minute.
_BLINK_UV, _BLINK_SPREADS, _FEWEST_BLINKS = 40.0, 6.0, 3.0


def _unmix(excerpt: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights and the patterns, a row a component, the largest first."""
    from picard import picard

    x = excerpt.band(excerpt.data, (0.5, _TOP_HZ))
    x = x[:, :: max(excerpt.sfreq // _FIT_RATE, math.ceil(x.shape[1] / _MOST_SAMPLES))]
    most = min(_MOST_COMPONENTS, math.isqrt(x.shape[1] // _SAMPLES_A_WEIGHT))
    covariance = np.cov(x)
    whiten = whitener(covariance)[:most]
    # Sources that are nearly Gaussian never settle, and need not: blinks and beats settle first.
    warnings.filterwarnings("ignore", "Picard did not converge")
    start = np.eye(len(whiten))
    rotation = picard(whiten @ x, whiten=False, w_init=start, max_iter=60, tol=1e-3)[1]
    weights = rotation @ whiten
    patterns = weights @ covariance
    order = np.argsort(-np.linalg.norm(patterns, axis=1))
    return weights[order], patterns[order]


def _by_sensors(excerpt: Excerpt, courses: np.ndarray) -> dict[int, tuple[str, str]]:
    found = {}
    for kind, (sensor, band, least) in _SENSORS.items():
        if excerpt.sensors[sensor]:
            filtered = excerpt.band(courses, band)
        for name, trace in excerpt.sensors[sensor].items():
            likeness = np.abs(np.corrcoef(excerpt.band(trace, band), filtered)[0, 1:])
            for i in np.flatnonzero(likeness >= least).tolist():
                found[i] = kind, f"It follows the channel {name} (r = {likeness[i]:.2f})."
    return found


def _by_blinks(
    excerpt: Excerpt, patterns: np.ndarray, courses: np.ndarray
) -> dict[int, tuple[str, str]]:
    """Find plain blinks, which ICLabel can miss on a cap unlike those that it learnt from."""
    sites, found = outward(np.nan_to_num(excerpt.xyz)), {}
    forehead = placed(excerpt.xyz) & (sites[:, 1] > 0.75) & (sites[:, 2] < 0.3)
    sides = forehead & (sites[:, 0] < -0.1), forehead & (sites[:, 0] > 0.1)
    for i, pattern in enumerate(patterns - np.median(patterns, axis=1, keepdims=True)):
        top = np.abs(pattern).argmax()
        # A loose electrode jumps too, but on one side only.
        if forehead[top] and all((pattern[side] / pattern[top] > 0.6).any() for side in sides):
            x = np.abs(pattern[top] * excerpt.band(courses[i], _SENSORS["eye"][1]))
            least = max(_BLINK_UV, _BLINK_SPREADS * 1.4826 * np.median(x))
            peaks = signal.find_peaks(x, least, distance=excerpt.sfreq)[0]
            if (rate := 60 * len(peaks) / excerpt.seconds) >= _FEWEST_BLINKS:
                found[i] = (
                    "eye",
                    f"It has {rate:.0f} blinks a minute on both sides of the forehead.",
                )
    return found


def _by_iclabel(chances: np.ndarray) -> tuple[str, str]:
    label, chance = _iclabel.CLASSES[chances.argmax()], chances.max()
    kind = label if label in ("brain", "eye", "heart") and chance >= _LIKELY else "other"
    reason = f"ICLabel's most probable class is '{label}' ({chance:.0%})."
    return kind, reason + " Muscle has its own components." * (label == "muscle")


def independent_components(excerpt: Excerpt) -> tuple[list[Component], list[Note]]:
    """Decompose the excerpt and label its components, or say why that cannot be done."""
    on_head, notes = placed(excerpt.xyz), []
    unlabelled = f"it needs {_FEWEST_FOR_ICLABEL} channels with positions, and there are "
    unlabelled = "" if on_head.sum() >= _FEWEST_FOR_ICLABEL else f"{unlabelled}{on_head.sum()}"
    if lacking := excerpt.lacks(_FEWEST_CHANNELS, _FEWEST_SECONDS):
        return [], [Note("no_ica", {"reason": lacking})]
    if unlabelled and not any(excerpt.sensors.values()):
        return [], [Note("no_ica", {"reason": f"without an EOG or ECG channel {unlabelled}"})]

    weights, patterns = _unmix(excerpt)
    check_cancelled()
    courses = weights @ excerpt.data
    if unlabelled:
        notes.append(Note("no_iclabel", {"reason": unlabelled}))
        labels = [("other", "It follows no EOG or ECG channel.")] * len(weights)
    else:
        maps, xyz = patterns[:, on_head], excerpt.xyz[on_head]
        # The model knows EEGLAB's scale, in which a map has a root mean square of one.
        scaled = courses * maps.std(axis=1, keepdims=True)
        labels = list(map(_by_iclabel, _iclabel.probabilities(maps, scaled, xyz, excerpt.sfreq)))
    components = []
    blinks = _by_blinks(excerpt, patterns, courses)
    labels = [old if old[0] == "eye" else blinks.get(i, old) for i, old in enumerate(labels)]
    for i, (kind, reason) in (dict(enumerate(labels)) | _by_sensors(excerpt, courses)).items():
        component = excerpt.component(f"ICA {i + 1}", "ICA", weights[i], patterns[i])
        component = replace(component, kind=kind, reason=reason)
        if kind in _SENSORS:
            level = quiet_level(excerpt.course(component), kind, excerpt.sfreq)
            component = replace(component, removed=True, level=level.tolist())
        components.append(component)
    return components, notes
