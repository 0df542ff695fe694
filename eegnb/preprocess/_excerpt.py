"""The part of a recording to which its cleaning is fitted, and the channels that must stay out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
from scipy import fft, signal, stats

from eegnb._progress import check_cancelled
from eegnb.io.channels import outward
from eegnb.notes import Note
from eegnb.preprocess import filters
from eegnb.preprocess.artefacts import Fault, bad_stretches, recorded_faults, touching
from eegnb.preprocess.blocks import bridge_gaps
from eegnb.preprocess.components import Cleaning, Component
from eegnb.preprocess.reference import placed

_RATE, _LOWEST_RATE, _HIGH_PASS_HZ = 200.0, 100, 1.0
EPOCH_SECONDS = 2
#: Ten minutes at most, in stretches of a minute, so that memory does not grow with the recording.
_EPOCHS_A_STRETCH, _STRETCHES, _MARGIN_EPOCHS = 30, 10, 2
#: Larger than any blink: an electrode was loose or the head moved.
_GROSS_UV = 1000.0
#: Below the band of muscle, which would otherwise make a good channel look noisy.
_SHARED_BAND = (1.0, 15.0)
_ALIKE, _FEWEST_TO_COMPARE = 0.4, 8
#: On the unit sphere; neighbours of the 10–20 system are at most 0.8 apart.
_FAR = 1.0
#: Above this height on the unit sphere there is no muscle, so fast noise is the electrode's own.
_TOP, _FAST_BAND, _NOISY = 0.5, (30.0, 46.0), 10.0
QRS_BAND = (8.0, 30.0)
#: The kurtosis of a channel that shows heartbeats; that of noise or of EEG is near zero.
_SPIKY = 3.0


@dataclass(frozen=True)
class Excerpt:
    """Epochs of 2 s, end to end, in µV and high-passed at 1 Hz; the rate is a whole number."""

    data: np.ndarray
    names: list[str]
    xyz: np.ndarray
    sfreq: int
    #: The EOG and ECG channels at the same times, by kind and name.
    sensors: dict[str, dict[str, np.ndarray]]

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.data.shape[1] / self.sfreq

    def lacks(self, channels: int, seconds: float) -> str:
        """Say how it falls short of so many channels and seconds, if it does."""
        if len(self.names) < channels:
            return f"it needs {channels} good channels, and there are {len(self.names)}"
        if self.seconds < seconds:
            return f"it needs {seconds:g} s of usable signal, and there are {self.seconds:g} s"
        if self.sfreq < _LOWEST_RATE:
            return f"it needs a sampling rate of {_LOWEST_RATE} Hz, and this is {self.sfreq} Hz"
        if (rank := len(whitener(np.atleast_2d(np.cov(self.data))))) < channels - 1:
            return f"it needs {channels} different signals, and the channels hold only {rank}"
        return ""

    def band(self, x: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        """Filter signals of its rate, forward only."""
        return signal.sosfilt(signal.butter(4, band, "bandpass", fs=self.sfreq, output="sos"), x)

    def without(self, components: Sequence[Component]) -> "Excerpt":
        """Return what the removed ones among these components leave."""
        ecg = self.sensors["ecg"]
        x = np.vstack([self.data, *ecg.values()])
        x = Cleaning(tuple(components)).apply(x, [*self.names, *ecg], self.sfreq)
        return replace(self, data=x[: len(self.names)])

    def waves(self, x: np.ndarray, seconds: int = 1) -> np.ndarray:
        """Return ``(rows, windows, bins)`` of Fourier coefficients whose squares are densities."""
        size = seconds * self.sfreq
        taper = signal.get_window("hann", size)
        taper *= np.sqrt(2 / (self.sfreq * (taper**2).sum()))
        return fft.rfft(x.reshape(len(x), -1, size) * taper)

    def component(
        self, name: str, method: str, weights: np.ndarray, pattern: np.ndarray
    ) -> Component:
        """Describe a spatial filter and its pattern, as yet without a kind."""
        course = weights @ self.data
        scale = course.std() * np.sign(pattern[np.abs(pattern).argmax()])
        spectrum = (np.abs(self.waves(course[None] / scale)[0, :, 1:]) ** 2).mean(axis=0)
        on_head, in_course = (
            dict(zip(self.names, values.tolist(), strict=True))
            for values in (pattern * scale, weights / scale)
        )
        return Component(name, method, "other", "", False, on_head, in_course, spectrum.tolist())

    def course(self, component: Component) -> np.ndarray:
        """Return a component's time course."""
        return np.array([component.weights[name] for name in self.names]) @ self.data


def whitener(covariance: np.ndarray) -> np.ndarray:
    """Return rows that give uncorrelated unit signals, largest first; as many as the true rank."""
    values, vectors = np.linalg.eigh(covariance)
    # An average reference or an interpolated channel leaves a direction of rounding noise only.
    real = values > max(1e-4 * np.median(values), 1e-10 * values[-1])
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
    return (vectors[:, real] / np.sqrt(values[real])).T[::-1]


def _read(raw: mne.io.BaseRaw, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Return unmarked ``(channels, epochs, samples)``, whether each is dead, and the rate."""
    recorded_rate = float(raw.info["sfreq"])
    rate = int(min(_RATE, recorded_rate))
    ratio, size = filters.rate_ratio(recorded_rate, rate), EPOCH_SECONDS * rate
    count = int(int(raw.n_times) * ratio) // size
    free = ~touching(np.arange(count) * EPOCH_SECONDS, EPOCH_SECONDS, bad_stretches(raw))
    stretches = [
        first + np.flatnonzero(free[first : first + _EPOCHS_A_STRETCH])
        for first in range(0, count, _EPOCHS_A_STRETCH)
    ]
    stretches = [epochs for epochs in stretches if len(epochs)]
    chosen = np.linspace(0, len(stretches) - 1, min(len(stretches), _STRETCHES)).round()
    sos = signal.butter(4, _HIGH_PASS_HZ, "highpass", fs=rate, output="sos")
    found, dead = [np.zeros((len(picks), 0, size))], []
    for epochs in (stretches[int(i)] for i in chosen):
        check_cancelled()
        begin = max(0, int((epochs[0] - _MARGIN_EPOCHS) * size / ratio))
        begin -= begin % ratio.denominator
        end = min(int(raw.n_times), math.ceil((epochs[-1] + 1 + _MARGIN_EPOCHS) * size / ratio))
        recorded = raw.get_data(picks, begin, end, verbose="error") * 1e6
        x = bridge_gaps(recorded)
        x = signal.sosfiltfilt(sos, filters.resample(x - x.mean(axis=1, keepdims=True), ratio))
        starts = (epochs * size - int(begin * ratio)).tolist()
        found.append(np.stack([x[:, at : at + size] for at in starts], axis=1))
        for at in starts:
            source = recorded[:, int(at / ratio) : int((at + size) / ratio)]
            dead.append(recorded_faults(source, recorded_rate) >= Fault.FLAT)
    return np.concatenate(found, axis=1), np.array(dead, bool).reshape(-1, len(picks)).T, rate


def _unlike_the_rest(epochs: np.ndarray, rate: int) -> np.ndarray:
    """Mark ``(channels, epochs)`` where no other channel shares a signal that is not small."""
    freqs = fft.rfftfreq(epochs.shape[-1], 1 / rate)
    band = (freqs >= _SHARED_BAND[0]) & (freqs <= _SHARED_BAND[1])
    waves = fft.rfft(epochs)[..., band].swapaxes(0, 1)
    size = np.linalg.norm(waves, axis=-1) + 1e-12
    waves /= size[..., None]
    likeness = np.abs((waves @ waves.conj().swapaxes(1, 2)).real) * (1 - np.eye(len(epochs)))
    best = likeness.max(axis=-1)
    # A channel beside the reference is small and shares little, and yet nothing is wrong with it.
    large = size > 0.7 * np.median(size, axis=1, keepdims=True)
    # Where the electrodes are so far apart that none resembles another, nothing can be told.
    comparable = np.median(best, axis=1, keepdims=True) > 1.5 * _ALIKE
    return ((best < _ALIKE) & large & comparable).T


def _isolated(xyz: np.ndarray) -> np.ndarray:
    """Mark the electrodes that are too far from every other to resemble one."""
    sites = np.where(placed(xyz)[:, None], outward(np.nan_to_num(xyz)), np.nan)
    apart = np.linalg.norm(sites[:, None] - sites, axis=-1) + np.diag([np.inf] * len(xyz))
    # A channel without a place may be anyone's neighbour.
    return (apart > _FAR).all(axis=1)


def _noisy_on_top(epochs: np.ndarray, xyz: np.ndarray, rate: int) -> np.ndarray:
    """Mark ``(channels, epochs)`` on top of the head with far more fast activity than usual."""
    freqs = fft.rfftfreq(epochs.shape[-1], 1 / rate)
    waves = fft.rfft(epochs * signal.get_window("hann", epochs.shape[-1]))
    power = (np.abs(waves[..., (freqs >= _FAST_BAND[0]) & (freqs <= _FAST_BAND[1])]) ** 2).sum(-1)
    on_top = placed(xyz) & (outward(np.nan_to_num(xyz))[:, 2] > _TOP)
    return (power > _NOISY * np.median(power, axis=0)) & on_top[:, None]


def take_excerpt(raw: mne.io.BaseRaw) -> tuple[Excerpt, dict[str, str], list[Note]]:
    """Return the sound epochs of the good channels, the bad channels, and notes."""
    picks = mne.pick_types(raw.info, eeg=True, eog=True, ecg=True, exclude="bads")
    names, kinds = np.array(raw.ch_names)[picks], np.array(raw.get_channel_types())[picks]
    nothing = np.zeros((0, 0, 1)), np.zeros((0, 0), bool), 1
    (epochs, dead, rate), eeg = _read(raw, picks) if len(picks) else nothing, kinds == "eeg"
    gross = np.ptp(epochs, axis=-1) > _GROSS_UV
    faults = {"flat or missing": dead, f"over {_GROSS_UV:g} µV": gross & eeg[:, None]}
    xyz, notes = np.array([raw.info["chs"][i]["loc"][:3] for i in picks]).reshape(-1, 3), []
    if eeg.sum() < _FEWEST_TO_COMPARE:
        reason = f"it needs {_FEWEST_TO_COMPARE} channels, and there are {eeg.sum()}"
        notes.append(Note("channels_not_checked", {"reason": reason}))
    elif not epochs.shape[1]:
        reason = f"it needs {EPOCH_SECONDS} s of signal that is not marked bad"
        notes.append(Note("channels_not_checked", {"reason": reason}))
    else:
        unlike, noisy = np.zeros((2, *dead.shape), bool)
        unlike[eeg] = _unlike_the_rest(epochs[eeg], rate) & ~_isolated(xyz[eeg])[:, None]
        noisy[eeg] = _noisy_on_top(epochs[eeg], xyz[eeg], rate)
        faults |= {"unlike every other channel": unlike, "noisy at high frequencies": noisy}

    # What most channels suffer at once, such as the padding at a file's end, is no channel's fault.
    spoilt = dead | (gross & eeg[:, None])
    local = spoilt[eeg].sum(axis=0) <= eeg.sum() / 2
    bad: dict[str, str] = {}
    for fault, where in faults.items():
        share = where[:, local].sum(axis=1) / max(local.sum(), 1)
        for i in np.flatnonzero(share > 1 / 3):
            bad.setdefault(str(names[i]), f"{fault} {share[i]:.0%} of the time")
    good = ~np.isin(names, list(bad))
    data = epochs[:, ~spoilt[good & eeg].any(axis=0)]
    data = data.reshape(len(names), data.shape[1] * data.shape[2])
    sensors = {
        kind: {str(names[i]): data[i] for i in np.flatnonzero(good & (kinds == kind))}
        for kind in ("eog", "ecg")
    }
    excerpt = Excerpt(data[good & eeg], names[good & eeg].tolist(), xyz[good & eeg], rate, sensors)
    # An ECG input that was left unconnected carries the reference's EEG, which must not be removed.
    for name, trace in list(sensors["ecg"].items()):
        if (
            excerpt.lacks(1, EPOCH_SECONDS)
            or stats.kurtosis(excerpt.band(trace, QRS_BAND)) < _SPIKY
        ):
            del sensors["ecg"][name]
    return excerpt, {name: why for name, why in bad.items() if name in names[eeg]}, notes
