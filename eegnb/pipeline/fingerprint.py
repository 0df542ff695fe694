"""A recording's identity by the content of its files."""

import functools
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from eegnb.io import Recording
from eegnb.io._options import parse_options
from eegnb.io.formats import recording_files


@functools.lru_cache(maxsize=65_536)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    # `stamp` is only part of the memo's key: an edited file gets a new one.
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(recording: Recording) -> str:
    """Return the SHA-256 of a recording's file or, if it has several, of their digests.

    A recording in memory has no file, and so an empty fingerprint.
    """
    return _of_files(recording.files())


def released_fingerprint(recording: Recording) -> str:
    """Return what 0.1.0 gave for a BIDS recording, whose sidecars it chose otherwise; else ""."""
    path = recording.path
    if not path.is_file() or not re.fullmatch(r"sub-[^_]+(_.+)?_eeg(\.\w+){1,2}", path.name):
        return ""
    tables = {kind: _released_sidecar(path, kind) for kind in ("channels", "events")}
    named = {kind: table for kind, table in tables.items() if table and table.is_file()}
    named |= parse_options(recording.options).files()
    return _of_files([*recording_files(path), *named.values()])


def _released_sidecar(path: Path, kind: str) -> Path | None:
    if not path.stem.endswith("_eeg"):
        return None
    own = path.with_name(f"{path.stem.removesuffix('eeg')}{kind}.tsv")
    if own.is_file() or path.parent.name != "eeg":
        return own
    from mne_bids import get_bids_path_from_fname

    try:
        bids_path = get_bids_path_from_fname(path, check=False)
        shared = bids_path.find_matching_sidecar(kind, ".tsv", on_error="ignore")
    except (KeyError, ValueError, RuntimeError):  # named almost, but not quite, as in BIDS
        return None
    return Path(shared) if shared else None


def _of_files(files: Iterable[Path]) -> str:
    digests = []
    for path in files:
        stat = path.stat()
        stamp = (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        digests.append(_digest(path, stamp))
    if len(digests) <= 1:
        return "".join(digests)
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()
