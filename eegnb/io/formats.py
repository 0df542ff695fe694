"""Which files are recordings, who reads each, and which other files belong to them."""

from collections.abc import Callable
from pathlib import Path

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions
from eegnb.io.readers import _through_mne
from eegnb.io.readers._arrays import eeglab_files, read_array, read_eeglab
from eegnb.io.readers._averages import AVERAGE_SUFFIXES, averaged, epoched
from eegnb.io.readers._binary import from_file
from eegnb.io.readers._brainvision import brainvision_files, read_brainvision
from eegnb.io.readers._companions import beside, missing
from eegnb.io.readers._curry import curry_files, read_curry
from eegnb.io.readers._edf import read_edf
from eegnb.io.readers._source import MAX_FILE_BYTES, Source
from eegnb.io.readers._xdf import read_xdf
from eegnb.io.text._reader import read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc")

_READERS: dict[str, Callable[[Path, ReadOptions], Source]] = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), read_edf),
    ".cnt": _through_mne.read_cnt,
    **dict.fromkeys((".cdt", ".dat"), read_curry),
    **dict.fromkeys((".vhdr", ".ahdr"), read_brainvision),
    ".set": read_eeglab,
    **dict.fromkeys((".fif", ".fif.gz"), _through_mne.read_fif),
    **dict.fromkeys((".raw", ".egi", ".mff"), _through_mne.read_egi),
    **dict.fromkeys((".mat", ".npy", ".npz"), read_array),
    ".xdf": read_xdf,
    **dict.fromkeys(TEXT_SUFFIXES, read_text),
    **{f"{suffix}.gz": read_text for suffix in TEXT_SUFFIXES},
    **dict.fromkeys((".gdf", ".eeg", ".nedf", ".lay", ".data"), _through_mne.read_any),
}
#: The suffix of a companion, and those of the files that it may belong to.
_OWNERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr", ".set", ".lay"),
    ".vmrk": (".vhdr",),
    ".fdt": (".set",),
    **dict.fromkeys((".dpa", ".dpo"), ("",)),
    **dict.fromkeys((".cef", ".ceo"), (".dat", "")),
    **dict.fromkeys((".dap", ".rs3"), (".dat",)),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
    ".head": (".data",),
}

#: What the name of a recording ends in, in any case. An ``.mff`` is a folder.
RECORDING_SUFFIXES = tuple(_READERS)
#: The other files of BrainVision, EEGLAB, Curry, Nihon Kohden and Nicolet recordings.
COMPANION_SUFFIXES = tuple(_OWNERS)
#: What the name of a table of recordings ends in.
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def suffix_of(path: Path) -> str:
    """Return a file's suffix in lower case."""
    double = "".join(path.suffixes[-2:]).lower()
    return double if double in _READERS else path.suffix.lower()


def main_file(path: Path) -> Path:
    """Return the file by which a set is read, given any of its files."""
    owner = beside(path, *_OWNERS[suffix]) if (suffix := suffix_of(path)) in _OWNERS else None
    return owner if owner and owner.is_file() else path


def recording_files(path: Path) -> list[Path]:
    """Return every file that reading a recording opens; only its own if it is damaged."""
    path = main_file(path)
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if not file.is_dir())
    finders = {
        ".vhdr": brainvision_files,
        ".ahdr": brainvision_files,
        ".set": eeglab_files,
        ".cdt": curry_files,
        ".dat": curry_files,
        ".fif": _through_mne.fif_files,
        ".fif.gz": _through_mne.fif_files,
        ".lay": _through_mne.persyst_files,
    }
    suffix = suffix_of(path)
    try:
        if suffix in finders:
            return list(dict.fromkeys([path, *finders[suffix](path)]))
    except Exception:  # whatever is wrong with it is reported when it is read
        return [path]
    others = (beside(path, other) for other, owners in _OWNERS.items() if suffix in owners)
    return [path, *filter(None, others)] if suffix else [path]


def read_source(path: Path, options: ReadOptions) -> Source:
    """Describe a recording of any format."""
    if not path.exists():
        raise ReadError(f"there is no such file in {path.parent}. Check the path.")
    path = main_file(path)
    suffix = suffix_of(path)
    if path.is_dir() and suffix not in (".mff", ".ds", ".mefd"):
        raise ReadError("it is a folder. Name a file in it, or read it with read_cohort.")
    if not path.is_dir():
        if path.stat().st_size == 0:
            raise ReadError("it is empty. Copy or export it again.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ReadError(f"it is over the limit of {MAX_FILE_BYTES // 2**30} GiB. Split it.")
        head = from_file(path)(0, 64)
        if head.startswith(b"version https://git-lfs"):
            raise ReadError("it is only a Git LFS pointer. Fetch the data with: git lfs pull")
        if suffix == ".dat" and not beside(path, ".dap", ".rs3"):
            if head.startswith((b"BCI2000V", b"HeaderLen")):
                return _through_mne.read_any(path, options)
            if head.isascii() and b"\0" not in head:
                return read_text(path, options)
        if suffix in AVERAGE_SUFFIXES:
            raise averaged()
        if suffix == ".eeg" and head.startswith(b"Version 3.0"):  # Neuroscan's
            raise epoched()
        if suffix == ".vmrk" or (
            suffix == ".eeg" and not head.startswith((b"EEG-", b"QI-", b"DAE-"))
        ):
            raise missing(path, "BrainVision header", ".vhdr")
        if suffix == ".fdt":
            raise missing(path, "EEGLAB header", ".set")
    if suffix in (".ds", ".mefd", ".con", ".sqd", ".ns3", ".nxe"):
        return _through_mne.read_any(path, options)
    if suffix not in _READERS:
        raise ReadError(
            f"files ending in '{suffix}' are not read as recordings. Export it as EDF or CSV, or "
            f"choose one of {', '.join(RECORDING_SUFFIXES)}."
        )
    return _READERS[suffix](path, options)
