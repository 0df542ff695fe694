"""What a folder has to offer, without ever looking outside it."""

import os
from pathlib import Path

from eegnb._progress import check_cancelled

#: A list longer than this is of no use, and a home folder would take minutes to search.
MOST_ENTRIES, MOST_FOLDERS = 3000, 20_000


def _is_inside(path: Path, root: Path) -> bool:
    return path.exists() and path.resolve().is_relative_to(root)


def survey(folder: Path) -> tuple[list[Path], list[Path], bool]:
    """Search a folder, following only those links that stay inside it.

    Returns
    -------
    recordings
        One path for each recording, however many files it has.
    cohorts
        The folders that hold recordings at any depth, and the tables that list recordings.
    complete
        False if the search stopped at its limit.
    """
    from eegnb.io._options import CohortOptions
    from eegnb.io.cohort import natural_key
    from eegnb.io.cohorts._search import contents_of
    from eegnb.io.formats import RECORDING_SUFFIXES, TABLE_SUFFIXES, main_file, suffix_of

    root, complete = folder.resolve(), True
    recordings: set[Path] = set()
    cohorts: set[Path] = set()
    # Links to folders need not be followed: what lies inside the root is reached without them.
    for count, (parent, folders, names) in enumerate(os.walk(folder)):
        check_cancelled()
        if count > MOST_FOLDERS or len(recordings) > MOST_ENTRIES:
            complete = False
            break
        if "run.json" in names and "notebook.ipynb" in names:  # the results of a study
            folders[:], names = [], []
        names += [name for name in folders if name.lower().endswith(".mff")]
        folders[:] = sorted(n for n in folders if n not in names and not n.startswith((".", "__")))
        for path in (Path(parent, name) for name in names if not name.startswith((".", "~$"))):
            if suffix_of(path) not in (*RECORDING_SUFFIXES, *TABLE_SUFFIXES):
                continue
            if not (_is_inside(path, root) and _is_inside(main_file(path), root)):
                continue
            contents = contents_of(path, CohortOptions())
            if contents == "listing":
                cohorts.add(path)
            elif contents == "recording":
                recordings.add(main_file(path))
                cohorts.update(folder / above for above in path.relative_to(folder).parents)

    def in_order(paths: set[Path]) -> list[Path]:
        return sorted(paths, key=lambda path: [natural_key(part) for part in path.parts])

    return in_order(recordings), in_order(cohorts), complete
