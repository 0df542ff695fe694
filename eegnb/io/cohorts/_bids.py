"""BIDS data sets."""

import re
from collections import defaultdict
from pathlib import Path

from eegnb.errors import ReadError
from eegnb.io._blame import blame
from eegnb.io._options import CohortOptions
from eegnb.io.cohort import Recording

_SUFFIXES = [".vhdr", ".edf", ".bdf", ".set", ".fif", ".EDF", ".BDF"]


def is_bids(folder: Path) -> bool:
    """Tell whether a folder is the root of a BIDS data set with EEG."""
    return any(any(folder.glob(f"sub-*/{level}eeg/sub-*_eeg.*")) for level in ("", "ses-*/"))


def bids_root(folder: Path, paths: list[Path], settings: CohortOptions) -> Path | None:
    """Return the root of the data set that a folder's recordings are in, above it or under it."""
    inside = re.compile(r"(.*)/sub-[^/]+/(ses-[^/]+/)?eeg/sub-[^/]+_eeg(\.\w+)")
    found = (inside.fullmatch(path.as_posix()) for path in paths)
    roots = sorted({Path(m[1]) for m in found if m and m[3] in _SUFFIXES})
    if not roots or not settings.allows(roots[0]):
        return None
    if len(roots) > 1 or not all(path.is_relative_to(roots[0]) for path in paths):
        raise ReadError(
            f"{folder} holds a BIDS data set beside other recordings. Give the path of one, "
            f"such as {roots[0]}, or a list of paths."
        )
    return roots[0]


def bids_recordings(root: Path) -> list[Recording]:
    """List the EEG of a BIDS data set, without its derivatives. The task is the condition."""
    from mne_bids import find_matching_paths

    with blame(root):
        found = find_matching_paths(
            root, datatypes="eeg", suffixes="eeg", extensions=_SUFFIXES, ignore_nosub=True
        )
    runs = defaultdict(set)
    for p in found:
        runs[p.task, p.acquisition].add(p.run)
    recordings = []
    for p in found:
        run = f"run {p.run}" if p.run and len(runs[p.task, p.acquisition]) > 1 else None
        several = sum(task == p.task for task, _ in runs) > 1
        session = " ".join(filter(None, (p.session, run)))
        condition = " ".join(filter(None, (p.task, p.acquisition if several else None)))
        recordings.append(Recording(Path(p.fpath), p.subject, session, condition=condition))
    return recordings
