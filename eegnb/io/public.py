"""Download the public data sets from their publishers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from eegnb._files import write_text
from eegnb.errors import InputError, unknown_name
from eegnb.io.cohorts._known import recognise, remember
from eegnb.io.cohorts._sets import OPENNEURO
from eegnb.io.downloads import _listed, _openneuro


@dataclass(frozen=True)
class DataSet:
    """A public data set: where it is, which files are resting EEG, and how to cite it."""

    url: str
    list_files: Callable[[str], list[_listed.File]]
    #: Regular expressions for the files fetched by default, and with ``everything``.
    resting: str
    recordings: str
    citation: str
    caution: str = ""


#: The sets that are not on OpenNeuro. Those are in `eegnb.io.cohorts._sets`.
DATA_SETS = {
    "mumtaz2016": DataSet(
        url="https://api.figshare.com/v2/articles/4244171/versions/2",
        list_files=_listed.figshare_files,
        resting=r"[\w ]+ EC *\.edf",
        recordings=r"[\w ]+\.edf",
        citation=(
            "Mumtaz, W. (2016). MDD Patients and Healthy Controls EEG Data (New). figshare.\n"
            "doi:10.6084/m9.figshare.4244171.v2. Licence: CC BY 4.0."
        ),
        caution=(
            "The publisher's files hold personal details in their headers. eegnb never shows "
            "them; take care when you pass the files on."
        ),
    ),
    "eegmmidb": DataSet(
        url="https://physionet.org/files/eegmmidb/1.0.0",
        list_files=_listed.physionet_files,
        resting=r"S\d+/S\d+R0[12]\.edf",
        recordings=r"S\d+/S\d+R\d+\.edf",
        citation=(
            "Schalk, G. (2009). EEG Motor Movement/Imagery Dataset (version 1.0.0). PhysioNet.\n"
            "doi:10.13026/C28G6P. Licence: ODC-By 1.0.\n"
            "Schalk, G., McFarland, D. J., Hinterberger, T., Birbaumer, N., Wolpaw, J. R. (2004).\n"
            "BCI2000: a general-purpose brain-computer interface (BCI) system.\n"
            "IEEE Transactions on Biomedical Engineering 51(6), 1034-1043.\n"
            "PhysioNet asks to be cited as well: https://physionet.org/content/eegmmidb/1.0.0/"
        ),
    ),
}


class Fetched(NamedTuple):
    """Where a data set now is, and how many files were downloaded or were already whole."""

    folder: Path
    downloaded: int
    present: int


def credit(name: str) -> tuple[str, str]:
    """Return how to cite a public data set, and what to know before using it."""
    if name in DATA_SETS:
        return DATA_SETS[name].citation, DATA_SETS[name].caution
    if name not in OPENNEURO:
        raise unknown_name("data set", name, [*DATA_SETS, *OPENNEURO])
    entry = OPENNEURO[name]
    citation = (
        f"{entry.authors} {entry.title}. OpenNeuro.\n"
        f"doi:10.18112/openneuro.{name}.v{entry.version}. Licence: CC0."
    )
    return citation, entry.caution


def fetch(
    name: str, folder: Path, *, everything: bool = False, people: int | None = None
) -> Fetched:
    """Download a public data set. Files that are already whole are not fetched again.

    The size is stated first. Afterwards `eegnb.read_cohort` finds the set by its name.

    Parameters
    ----------
    name
        ``"mumtaz2016"``, ``"eegmmidb"``, or one of OpenNeuro's ``"ds003478"``, ``"ds003775"``,
        ``"ds004148"`` and ``"ds005385"``.
    folder
        Where to put it.
    everything
        Fetch every recording, not only the resting ones that the studies use.
    people
        Fetch only this many people, equally from each group, for a trial.

    Raises
    ------
    EEGError
        If the publisher cannot be reached, the disk is too full, or some files do not arrive
        whole. Files that the publisher lists but never stored give only a warning.
    """
    citation, folder = credit(name)[0], Path(folder).expanduser()
    if people is not None and people < 1:
        raise InputError(f"{people} people cannot be fetched. Give 1 or more.")
    try:
        if name in OPENNEURO:
            counts = _openneuro.fetch_set(name, folder, everything, people)
        else:
            source = DATA_SETS[name]
            pattern = source.recordings if everything else source.resting
            files = _listed.list_wanted(name, source.url, source.list_files, pattern)
            counts = _listed.fetch_files(name, files, folder, people)
    finally:
        # What arrived before a failure can be used, and then must be cited too.
        if folder.is_dir() and _holds(name, folder):
            write_text(folder / "CITATION.md", f"{citation}\n")
            remember(name, folder)
    return Fetched(folder, *counts)


def _holds(name: str, folder: Path) -> bool:
    if name in OPENNEURO:
        return recognise(folder) == (name, OPENNEURO[name].version)
    found = (path.relative_to(folder).as_posix() for p in ("*", "*/*") for path in folder.glob(p))
    return any(re.fullmatch(DATA_SETS[name].recordings, file, re.I) for file in found)
