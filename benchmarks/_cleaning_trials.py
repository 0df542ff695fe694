"""Real recordings with added artefacts and brain effects, in two sets.

The cleaning's rules were chosen on `TUNING`. `HELD_OUT` has other people and other generators, and
stays a fair test only as long as no rule is chosen by looking at it.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import fft, signal

from eegnb.io.recording import open_recording
from eegnb.simulate._artefacts import add_blinks, add_field, add_muscle
from eegnb.simulate._scalp import patch

Add = Callable[[mne.io.BaseRaw, int], mne.io.BaseRaw]
Shape = Callable[[np.ndarray], np.ndarray]


class Effect(NamedTuple):
    """A planted change in the brain, and the quantity in which it shows: a band in Hz, or HFD."""

    add: Add
    shows_in: tuple[float, float] | str


class Trials(NamedTuple):
    """Files under the shared data, and what is added to them."""

    files: list[str]
    muscles: dict[str, Add]
    blinks: dict[str, Add]
    effects: dict[str, Effect]


def load(folder: Path, name: str, seconds: float = 180) -> mne.io.BaseRaw:
    """Return the EEG channels of the first seconds, without the padding that ends some files."""
    raw = open_recording(folder / name).pick("eeg")
    return raw.crop(0, min(seconds, raw.times[-1] - 3)).load_data(verbose="error")


def _noise(raw: mne.io.BaseRaw, rows: int, shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """Draw noise with this amplitude spectrum, and a root mean square of one below 100 Hz."""
    f = fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    gain = shape(f) / np.sqrt(np.mean(shape(f) ** 2 * (f <= 100)))
    return fft.irfft(fft.rfft(rng.standard_normal((rows, raw.n_times))) * gain, raw.n_times)


def _dipole(sites: np.ndarray, at: tuple, towards: tuple | None = None) -> np.ndarray:
    """Return the potential of a dipole, radial by default, which reaches every electrode."""
    away = sites - at
    gain = away @ np.array(towards or at) / np.linalg.norm(away, axis=1) ** 3
    return gain / np.abs(gain).max()


def _own_noise(uv: float, shape: Shape, gain: Callable[[np.ndarray], np.ndarray]) -> Add:
    """Muscle that no two electrodes share, which leaves a spatial filter least to use."""

    def add(raw: mne.io.BaseRaw, seed: int) -> mne.io.BaseRaw:
        rng = np.random.default_rng(seed)
        return add_field(raw, lambda s: uv * gain(s)[:, None] * _noise(raw, len(s), shape, rng))

    return add


def _temples(sites: np.ndarray) -> np.ndarray:
    return sum(patch(sites, at, 0.4) for at in ((1, 0.1, -0.2), (-1, 0.1, -0.2), (0, 1, 0)))


def _rim(sites: np.ndarray) -> np.ndarray:
    return np.where((sites[:, 2] < 0.3) & (sites[:, 1] > -0.4), 1.0, 0.1)


def _motor_units(uv: float, raw: mne.io.BaseRaw, seed: int) -> mne.io.BaseRaw:
    """Seven muscles anywhere on the rim, neck included, that fire in spikes and wax and wane."""
    rng, n, sfreq = np.random.default_rng(seed), raw.n_times, raw.info["sfreq"]

    def muscle(sites: np.ndarray) -> np.ndarray:
        angle, course = rng.uniform(0, 2 * np.pi), np.zeros(n)
        for rate in rng.uniform(8, 20, 6):
            times = np.cumsum(rng.normal(1, 0.2, int(2 * rate * n / sfreq)).clip(0.3) / rate)
            course[(times[times < n / sfreq] * sfreq).astype(int)] += rng.normal()
        f, peak = fft.rfftfreq(n, 1 / sfreq), rng.uniform(40, 80)
        course = fft.irfft(fft.rfft(course) * 1j * f * np.exp(-0.5 * (f / peak) ** 2), n)
        course *= np.exp(0.4 * _noise(raw, 1, lambda f: 1 / (1 + (f / 0.1) ** 2), rng)[0])
        distance = np.linalg.norm(sites - (np.cos(angle), np.sin(angle), -0.2), axis=1)
        gain = 1 / (1 + (distance / 0.3) ** 2)
        return np.outer(uv * gain / gain.max(), course / course.std())

    return add_field(raw, lambda sites: sum(muscle(sites) for _ in range(7)))


def _two_eyes(per_minute: float, uv: float) -> Add:
    """Blinks that rise fast and fall slowly, from two dipoles that never act quite alike."""

    def add(raw: mne.io.BaseRaw, seed: int) -> mne.io.BaseRaw:
        rng, n, sfreq = np.random.default_rng(seed), raw.n_times, raw.info["sfreq"]
        courses, t = np.zeros((2, n)), np.arange(int(sfreq)) / sfreq
        for onset in rng.integers(0, n - len(t), round(per_minute * n / sfreq / 60)):
            rise = t / rng.uniform(0.06, 0.12)
            blink = rng.lognormal(0, 0.3) * rise**2 * np.exp(2 - 2 * rise)
            courses[:, onset : onset + len(t)] += np.outer(rng.normal(1, 0.07, 2), blink)

        def field(sites: np.ndarray) -> np.ndarray:
            maps = np.array([_dipole(sites, (x, 0.85, -0.5), (0, 0.5, 1)) for x in (-0.35, 0.35)])
            return uv * maps.T @ courses / maps.sum(axis=0).max()

        return add_field(raw, field)

    return add


def _source(uv: float, shape: Shape, gain: Callable[[np.ndarray], np.ndarray]) -> Add:
    def add(raw: mne.io.BaseRaw, seed: int) -> mne.io.BaseRaw:
        course = _noise(raw, 1, shape, np.random.default_rng(seed + 1000))
        return add_field(raw, lambda sites: uv * gain(sites)[:, None] * course)

    return add


def _bump(centre: float, width: float) -> Shape:
    return lambda f: np.exp(-0.25 * ((f - centre) / width) ** 2)


def _everywhere(gain: Shape) -> Add:
    """Change the spectrum of every source alike."""

    def add(raw: mne.io.BaseRaw, seed: int) -> mne.io.BaseRaw:
        x = signal.detrend(raw.get_data())
        waves = fft.rfft(x) * gain(fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"]))
        return mne.io.RawArray(fft.irfft(waves, raw.n_times), raw.info, verbose="error")

    return add


def _files(mumtaz: str, eegmat: str, eegmmidb: str) -> list[str]:
    return [
        *(f"mumtaz2016/{name} EC.edf" for name in mumtaz.split(",")),
        *(f"eegmat/Subject{number}_1.edf" for number in eegmat.split()),
        *(f"eegmmidb/{name}/{name}R02.edf" for name in eegmmidb.split()),
    ]


TUNING = Trials(
    _files("H S1,H S2,H S6,H S11,MDD S3,MDD S5,MDD S9,MDD S13", "00 03", "S001 S002"),
    {
        "four muscles": lambda raw, seed: add_muscle(raw, 3, seed),
        "own noise": _own_noise(3, lambda f: f / (1 + (f / 50) ** 2), _temples),
        "four strong muscles": lambda raw, seed: add_muscle(raw, 10, seed),
        "strong own noise": _own_noise(10, lambda f: f / (1 + (f / 50) ** 2), _temples),
    },
    {"even blinks": lambda raw, seed: add_blinks(raw, 15, 100, seed)},
    {
        "central beta": Effect(
            _source(3, _bump(20, 3), lambda s: patch(s, (0, 0, 1), 0.6)), (14, 26)
        ),
        "right central beta": Effect(
            _source(4, _bump(25, 4), lambda s: patch(s, (0.7, 0.1, 0.7), 0.5)), "hfd"
        ),
        "flatter spectrum": Effect(_everywhere(lambda f: (1 + f / 10) ** 0.25), "hfd"),
        "broad source": Effect(
            _source(6, lambda f: (2 + f) ** -0.5, lambda s: patch(s, (0, -0.4, 1), 0.7)), "hfd"
        ),
    },
)
HELD_OUT = Trials(
    _files(
        "H S4,H S14,H S19,H S22,H S26,MDD S1,MDD S14,MDD S18,MDD S22,MDD S29",
        "09 15 21 27",
        "S004 S026",
    ),
    {
        "motor units, 3 µV": functools.partial(_motor_units, 3),
        "noise on the rim, 3 µV": _own_noise(3, lambda f: 1.0 * ((f >= 20) & (f <= 100)), _rim),
        "motor units, 10 µV": functools.partial(_motor_units, 10),
        "noise on the rim, 10 µV": _own_noise(10, lambda f: 1.0 * ((f >= 20) & (f <= 100)), _rim),
    },
    {"large blinks": _two_eyes(20, 150), "small, rare blinks": _two_eyes(8, 70)},
    {
        "left frontal beta": Effect(
            _source(3, _bump(23, 4), lambda s: _dipole(s, (-0.35, 0.35, 0.35))), (15, 31)
        ),
        "frontal midline theta": Effect(
            _source(6, _bump(6, 1), lambda s: _dipole(s, (0, 0.45, 0.35))), (4, 8)
        ),
        "more fast activity": Effect(
            _everywhere(lambda f: 1 + 0.3 / (1 + np.exp(8 - f / 2))), "hfd"
        ),
        "fast parietal source": Effect(
            _source(4, _bump(28, 8), lambda s: _dipole(s, (0.2, -0.3, 0.4))), "hfd"
        ),
    },
)
