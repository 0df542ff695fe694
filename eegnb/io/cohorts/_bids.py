"""BIDS data sets."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from eegnb.errors import ReadError
from eegnb.io._blame import blame
from eegnb.io._options import CohortOptions
from eegnb.io.cohort import Recording
from eegnb.io.cohorts._unfetched import unfinished

_SUFFIXES = [".vhdr", ".edf", ".bdf", ".set", ".fif", ".EDF", ".BDF"]


def _files(root: Path) -> Iterator[Path]:
    # Not by mne-bids, which passes over broken links and takes brackets in a path for a pattern.
    for level in ("", "ses-*/"):
        yield from root.glob(f"sub-*/{level}eeg/sub-*_eeg.*")


def is_bids(folder: Path) -> bool:
    """Tell whether a folder is the root of a BIDS data set with EEG."""
    return any(_files(folder))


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


def labelled(paths: list[Path]) -> list[Recording]:
    """Label the files that are named as BIDS names EEG. The task is the condition."""
    named = {
        path: dict(re.findall(r"(?:^|_)([a-z]+)-([^_]+)", path.name))
        for path in sorted(paths)
        if path.name.startswith("sub-") and path.stem.endswith("_eeg") and path.suffix in _SUFFIXES
    }
    # The later parts of a split FIF file are read with the first.
    named = {path: e for path, e in named.items() if e.get("split", "1").lstrip("0") == "1"}
    runs = defaultdict(set)
    for e in named.values():
        runs[e.get("task"), e.get("acq")].add(e.get("run"))
    acquisitions = Counter(task for task, _ in runs)
    recordings = []
    for path, e in named.items():
        task, acq = e.get("task"), e.get("acq")
        run = f"run {e['run']}" if "run" in e and len(runs[task, acq]) > 1 else None
        visit = path.parent.parent.name
        session = e.get("ses") or (visit[4:] if visit.startswith("ses-") else None)
        condition = " ".join(filter(None, (task, acq if acquisitions[task] > 1 else None)))
        label = " ".join(filter(None, (session, run)))
        recordings.append(Recording(path, e["sub"], label, condition=condition))
    return recordings


def bids_recordings(root: Path) -> list[Recording]:
    """List the EEG of a BIDS data set, without its derivatives.

    Files that were never fetched are listed too, so that their people can be named.
    """
    with blame(root):
        return labelled([*{*_files(root), *(root / name for name in unfinished(root))}])
