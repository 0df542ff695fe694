"""Read one recording of any format into an MNE Raw."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegnb.errors import EEGWarning, ReadError
from eegnb.io._blame import USE_A_PART, blame, not_a_path
from eegnb.io._options import ReadOptions, option, parse_options
from eegnb.io.formats import read_source
from eegnb.io.readers._breaks import with_breaks
from eegnb.io.readers._labelling import name_channels, place_channels, scale_channels
from eegnb.io.readers._montage import name_map
from eegnb.io.readers._parts import choose_part
from eegnb.io.readers._sidecars import with_sidecars
from eegnb.io.readers._source import Source, check_fits, check_limits
from eegnb.io.readers._through_mne import source_of

#: Values read at a time, so that loading needs little more memory than its result.
_BLOCK_VALUES = 2**21


@dataclass(frozen=True)
class Signal:
    """A recording in volts with standard names, before the cost of an MNE object."""

    path: Path
    source: Source
    names: list[str]
    kinds: list[str]
    scale: np.ndarray

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return all channels between two samples."""
        with blame(self.path):
            return self.source.read(start, stop) * self.scale[:, None]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Signal":
        return self  # never changed, and MNE copies a Raw's extras with every copy of it


class RawRecording(mne.io.BaseRaw):
    """A Raw whose description is built afresh, so that no personal field can carry over."""

    def __init__(self, signal: Signal, info: mne.Info) -> None:
        last = signal.source.n_samples - 1
        extras = [{"signal": signal}]
        files = [signal.path if signal.path.exists() else None]
        super().__init__(info, last_samps=[last], filenames=files, raw_extras=extras)
        if signal.source.marks:
            self.set_annotations(_annotations(signal.source), emit_warning=False)
        self._init_kwargs = None  # MNE keeps the arguments, whose readers cannot be pickled

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        signal = self._raw_extras[fi]["signal"]
        step = max(_BLOCK_VALUES // len(signal.names), 1)
        for first in range(start, stop, step):
            last = min(first + step, stop)
            block = signal.read(first, last)[idx]
            data[:, first - start : last - start] = block * cals if mult is None else mult @ block


def _signal(path: Path, source: Source, options: ReadOptions) -> Signal:
    source = replace(source, notes=list(source.notes), marks=with_breaks(source))
    check_limits(len(source.labels), source.sfreq, source.n_samples)
    if options.sfreq and not np.isclose(options.sfreq, source.sfreq):
        source.notes.append(
            f"The file states {source.sfreq:g} Hz, so {option('sfreq')} is ignored."
        )
    names, kinds = name_channels(source, options)
    if "eeg" not in kinds:
        raise ReadError(
            f"none of its {len(names)} channels is EEG, going by their names. Say which are "
            f"with {option('channel_types', 'NAME=eeg')}."
        )
    scale = scale_channels(source, kinds, options)
    return Signal(path, choose_part(source, kinds, options), names, kinds, scale)


def open_signal(path: Path, options: ReadOptions) -> Signal:
    """Open a recording for reading in blocks."""
    with blame(path):
        options = options.model_copy(update={"rename": name_map(options)})
        return _signal(
            path, with_sidecars(read_source(path, options), path, options.encoding), options
        )


def _describe(signal: Signal, placed: dict[str, np.ndarray]) -> mne.Info:
    source = signal.source
    info = mne.create_info(signal.names, source.sfreq, signal.kinds)
    if placed:
        # In the head frame the landmarks lie on the axes; these are a typical adult's.
        landmarks = {"nasion": (0, 0.115, 0), "lpa": (-0.082, 0, 0), "rpa": (0.082, 0, 0)}
        montage = mne.channels.make_dig_montage(placed, coord_frame="head", **landmarks)
        info.set_montage(montage, on_missing="ignore")
    info["bads"] = [signal.names[i] for i in sorted(source.bad)]
    info["description"] = "\n".join(source.notes) or None
    low, high = source.band[0] or 0.0, min(source.band[1] or np.inf, source.sfreq / 2)
    if low < high:
        with info._unlock():
            info["highpass"], info["lowpass"] = low, high
    return info


def _annotations(source: Source) -> mne.Annotations:
    end, rows = source.n_samples / source.sfreq, []
    for mark in source.marks:
        # Kept a little inside the recording, since MNE warns of any that reach past it.
        onset, stop = max(mark.onset, 0.0), min(mark.onset + mark.duration, end - 1e-6)
        if onset <= stop:
            rows.append((onset, stop - onset, mark.text[:200]))
    return mne.Annotations(*zip(*rows, strict=True)) if rows else mne.Annotations([], [], [])


def open_recording(path: str | os.PathLike[str], **options: Any) -> mne.io.BaseRaw:
    """Open a recording without loading it; ``get_data(start=, stop=)`` reads just that stretch.

    It takes the options of `read_recording`, may be called from several threads, and gives no
    warnings: `reading_notes` returns what there is to know.
    """
    if not isinstance(path, str | os.PathLike):
        raise not_a_path(path, "a recording")
    path, parsed = Path(path).expanduser().absolute(), parse_options(options)
    signal = open_signal(path, parsed)
    with blame(path):
        placed = place_channels(signal.source, signal.names, signal.kinds, parsed)
        return RawRecording(signal, _describe(signal, placed))


def adopt(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return a view of any MNE Raw as `open_recording` would give it, keeping its own positions.

    The original is neither changed nor copied.
    """
    if isinstance(raw, RawRecording):
        return raw
    path, options = Path(raw.filenames[0] or "the recording"), ReadOptions()
    with blame(path):
        signal = _signal(path, source_of(raw), options)
        placed = place_channels(signal.source, signal.names, signal.kinds, options)
        own = signal.source.positions.items()
        placed |= {signal.names[i]: xyz for i, xyz in own if signal.kinds[i] == "eeg"}
        return RawRecording(signal, _describe(signal, placed))


def reading_notes(raw: mne.io.BaseRaw) -> list[str]:
    """Return what was inferred or mended while a recording was opened, a sentence each."""
    return (raw.info["description"] or "").splitlines() if isinstance(raw, RawRecording) else []


def read_recording(path: str | os.PathLike[str], **options: Any) -> mne.io.BaseRaw:
    """Read a recording into memory.

    Parameters
    ----------
    path
        An EDF, BDF, Neuroscan, Curry, BrainVision, EEGLAB, FIF, EGI, XDF, MATLAB or NumPy file,
        or text, which may be gzipped.
    **options
        sfreq : float
            The sampling rate in Hz, for a file that does not give it.
        unit : {"uV", "mV", "V", "nV"}
            The unit of the EEG in an EDF, text or array file.
        cnt_width : {16, 32}
            Bits a sample in a Neuroscan file; inferred from the data by default.
        channel_names : list of str
            Names for all channels, or for the EEG channels, in the file's order.
        rename : dict or path
            Old name to new name, or a table of those two columns.
        channel_types : dict
            Name to "eeg", "eog", "ecg", "emg", "stim" or "misc".
        montage : str, path, dict or mne.channels.DigMontage
            One of MNE's montages, a file of positions, or name to ``(x, y, z)``. ``"biosemi64"``
            also names the channels ``A1`` to ``B32`` by their electrodes.
        annotation : str
            Keep the stretches that carry this annotation. It may be a list (``"1,3,5"``), hold
            wildcards (``"closed*"``), run from one marker until another (``"S 10..S 20"``), or
            name a column of the events table (``"value:11"``).
        tmin, tmax : float
            Keep this stretch, in seconds from the start of the file.
        encoding : str
            The encoding of text that is neither Unicode nor Western European.
        decimal : {".", ","}
            The decimal mark of a text file.
        variable : str
            The array that holds the signal in a MATLAB or ``.npz`` file, or the name or number
            of the stream in an XDF file.

    Returns
    -------
    mne.io.BaseRaw
        In volts, with standard names and positions, and only EEG typed as EEG. It has none of the
        header's personal fields and no date. Gaps are annotated ``BAD_gap``.

    Raises
    ------
    EEGError
        If the file is damaged or ambiguous. The message names the option that settles it.

    Warns
    -----
    EEGWarning
        For each thing that had to be inferred or mended.
    """
    raw = open_recording(path, **options)
    with blame(Path(path)):
        check_fits(8 * len(raw.ch_names) * int(raw.n_times), USE_A_PART)
        raw._data = raw._read_segment()  # load_data would log
    raw.preload = True
    del raw._raw_extras[0]["signal"]  # no longer needed, and without it the Raw can be pickled
    for note in reading_notes(raw):
        warnings.warn(f"{Path(path).name}: {note}", EEGWarning, stacklevel=2)
    return raw
