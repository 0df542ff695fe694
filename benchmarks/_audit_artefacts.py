"""The audit's hits on artefacts, and its false alarms, in cohorts drawn from a pool of recordings.

Each recording is inspected once for each change, and the cohorts are drawn from that table. They
share recordings, so their rates hold for the pool.
No rule was tuned on these artefacts; one was set after seeing the last change of beta.
"""

from collections.abc import Callable, Iterator

import mne
import numpy as np
import pandas as pd
from scipy import fft, signal

from eegnb.audit import Finding
from eegnb.audit._under_recipe import under_recipe
from eegnb.audit.confounds import find_confounds
from eegnb.audit.properties import inspect_recording
from eegnb.pipeline.in_memory import as_cohort
from eegnb.preprocess import Recipe
from eegnb.simulate._artefacts import add_blinks, add_field, add_muscle
from eegnb.simulate._scalp import patch

GROUP = 14
Raw = mne.io.BaseRaw
Change = Callable[[Raw, int], Raw]


def _noise(raw: Raw, rows: int, band: tuple[float, float], seed: int) -> np.ndarray:
    sos = signal.butter(4, band, "bandpass", fs=raw.info["sfreq"], output="sos")
    x = signal.sosfilt(sos, np.random.default_rng(seed).standard_normal((rows, raw.n_times)))
    return x / x.std()


def _waxing_muscle(raw: Raw, seed: int) -> Raw:
    """Add noise of its own to each low electrode, which comes and goes."""
    swell = np.exp(0.5 * _noise(raw, 1, (0.1, 0.5), seed + 1))

    def field(sites: np.ndarray) -> np.ndarray:
        gain = np.clip(1 - sites[:, 2:], 0, 1) ** 2
        return (
            3
            * gain
            * _noise(raw, len(sites), (25, 70), seed)
            * swell
            / np.hypot(swell.mean(), swell.std())
        )

    return add_field(raw, field)


def _muscle_under_35_hz(raw: Raw, seed: int) -> Raw:
    """Add muscle as it is left by a low-pass filter like that of the Mumtaz MDD files."""
    extra = add_muscle(raw, 3, seed).get_data("eeg") - raw.get_data("eeg")
    sos = signal.butter(8, 35, fs=raw.info["sfreq"], output="sos")
    return add_field(raw, lambda _: 1e6 * signal.sosfiltfilt(sos, extra))


def _events(raw: Raw, onsets: np.ndarray, shape: np.ndarray) -> np.ndarray:
    train = np.bincount((onsets * raw.info["sfreq"]).astype(int), minlength=raw.n_times)
    return signal.fftconvolve(train[: raw.n_times], shape)[: raw.n_times]


def _small_blinks(raw: Raw, seed: int) -> Raw:
    """Add blinks of 60 µV that rise fast and fall slowly, at wholly random times."""
    t = np.arange(0, 0.6, 1 / raw.info["sfreq"]) / 0.05
    onsets = np.random.default_rng(seed).uniform(0, raw.times[-1], round(raw.times[-1] / 4))
    course = 60 * _events(raw, onsets, t * np.exp(1 - t))
    return add_field(raw, lambda sites: np.outer(np.clip(sites[:, 1], 0, 1) ** 3, course))


def _heartbeat(raw: Raw, seed: int) -> Raw:
    t = np.arange(-0.05, 0.05, 1 / raw.info["sfreq"]) / 0.012
    onsets = np.random.default_rng(seed).normal(0.85, 0.04, int(raw.times[-1] * 1.3)).cumsum()
    course = 15 * _events(raw, onsets, (1 - t**2) * np.exp(-(t**2) / 2))
    return add_field(raw, lambda sites: np.outer(sites[:, 0], course))


def _jolts(raw: Raw, seed: int) -> Raw:
    """Add a jolt of 400 µV to one in four of the default segments."""
    starts = np.arange(5, raw.times[-1], 20.48)
    onsets = starts[np.random.default_rng(seed).random(len(starts)) < 0.25]
    t = np.arange(0, 0.25, 1 / raw.info["sfreq"])
    course = 200 * _events(raw, onsets, np.sin(2 * np.pi * 4 * t))
    return add_field(raw, lambda sites: np.outer(np.ones(len(sites)), course))


def _doubled_beta(raw: Raw, _: int) -> Raw:
    x = raw.get_data("eeg") * 1e6
    gain = np.interp(
        fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"]), [12, 14, 29, 31], [0, 1, 1, 0]
    )
    return add_field(raw, lambda _: fft.irfft(fft.rfft(x) * gain, raw.n_times))


def _frontal_beta(raw: Raw, seed: int) -> Raw:
    rhythm = 5 * _noise(raw, 1, (13, 30), seed)
    return add_field(raw, lambda sites: patch(sites, (0, 1, 0.4), 0.6)[:, None] * rhythm)


def _local_beta(raw: Raw, seed: int) -> Raw:
    return add_field(raw, lambda sites: 3 * _noise(raw, len(sites), (13, 30), seed))


#: By name: the change, and the word that a confound's title must have.
ARTEFACTS: dict[str, tuple[Change, str]] = {
    "steady muscle of 3 µV": (lambda raw, seed: add_muscle(raw, 3, seed), "muscle"),
    "waxing muscle of 3 µV": (_waxing_muscle, "muscle"),
    "15 blinks a minute of 100 µV": (lambda raw, seed: add_blinks(raw, 15, 100, seed), "blinks"),
    "15 blinks a minute of 60 µV": (_small_blinks, "blinks"),
}
WITHOUT_TARGET: dict[str, tuple[Change, str]] = {
    "steady muscle of 3 µV, then filtered at 35 Hz": (_muscle_under_35_hz, "muscle"),
    "heartbeat of 20 µV": (_heartbeat, "heartbeat"),
    "a jolt in a quarter of the segments": (_jolts, "rejected"),
}
BETA: dict[str, Change] = {
    "beta amplitude doubled": _doubled_beta,
    "frontal beta of 5 µV": _frontal_beta,
    "beta of 3 µV, different at each electrode": _local_beta,
}


def inspected(pool: list[Raw], change: Change = lambda raw, _: raw) -> pd.DataFrame:
    """Return the audit's row for each recording after a change, under the default recipe."""
    rows = []
    for seed, raw in enumerate(pool):
        changed = change(raw, seed)
        rows.append(under_recipe(inspect_recording(changed), list(as_cohort(changed)), Recipe()))
    return pd.concat(rows, ignore_index=True)


def confounds(
    plain: pd.DataFrame, changed: pd.DataFrame, n: int, sizes: tuple[int, int] = (GROUP, GROUP)
) -> Iterator[list[Finding]]:
    """Yield the confounds of random cohorts, whose people have random ages, sexes and dates."""
    rng, total = np.random.default_rng(0), sum(sizes)
    names = [f"p{i}" for i in range(total)]
    labels = {"recording": names, "subject": names, "group": np.repeat(["a", "b"], sizes)}
    for _ in range(n):
        first, second = np.split(rng.permutation(len(plain))[:total], [sizes[0]])
        table = pd.concat([plain.iloc[first], changed.iloc[second]], ignore_index=True)
        people = {"age": rng.integers(20, 60, total), "sex": rng.choice(["F", "M"], total)}
        table = table.assign(**labels, session="", condition="")
        found = find_confounds(table, pd.DataFrame(people), rng.permutation(total).astype(float))
        yield [finding for finding in found if finding.confound]
