"""Find a public data set by its name, and recognise one in a folder."""

import json
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegnb._files import data_dir, write_text
from eegnb.errors import EEGWarning, ReadError
from eegnb.io.cohort import Recording
from eegnb.io.cohorts._choosing import Found
from eegnb.io.cohorts._sets import OPENNEURO

NAMES = ("mumtaz2016", "eegmmidb", *OPENNEURO)
#: An option of a set, and the user's options that answer the same question in another way.
_REPLACED_BY = {"parts": ("annotation",), "define_groups": ("columns",)}


def _fetched() -> dict[str, str]:
    try:
        return dict(json.loads((data_dir() / "fetched.json").read_bytes())["folders"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def remember(name: str, folder: Path) -> None:
    """Note where a data set is, so that its name finds it from any folder."""
    folders = _fetched() | {name: str(folder.absolute())}
    try:
        write_text(data_dir() / "fetched.json", json.dumps({"version": 1, "folders": folders}))
    except OSError:
        message = f"{data_dir()} cannot be written. To use {name}, give the path {folder}."
        warnings.warn(message, EEGWarning, stacklevel=2)


def locate(given: str | os.PathLike[str]) -> Path:
    """Return a path as it is. For the bare name of a public data set, return where it was fetched.

    A file or folder of that name comes first. Nothing is downloaded.
    """
    path, name = Path(given).expanduser(), str(Path(given)).lower()
    if name not in NAMES or path.exists():
        return path
    if (folder := _fetched().get(name)) and Path(folder).is_dir():
        return Path(folder)
    state = f"is no longer in {folder}" if folder else "has not been fetched"
    raise ReadError(
        f"The public data set {name} {state}. Download it with 'eegnb fetch {name}' (add "
        "--people 10 for a trial), or give the path of the folder that holds it."
    )


def recognise(root: Path) -> tuple[str, str] | None:
    """Return the name and version of the known set that a BIDS folder says it is."""
    try:
        doi = json.loads((root / "dataset_description.json").read_bytes())["DatasetDOI"]
        match = re.search(r"openneuro\.(ds\d+)\.v(\d[\d.]*)", doi)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return (match[1], match[2]) if match and match[1] in OPENNEURO else None


def recognise_all(recordings: list[Recording], roots: set[Path]) -> tuple[str, str] | None:
    """Return the name and version of the known set to which all recordings belong, if any."""
    around = (root for root in roots if all(r.path.is_relative_to(root) for r in recordings))
    return next(filter(None, map(recognise, around)), None)


def own_options(name: str, version: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a set's options for all that the user has left open, and say which they are."""
    entry = OPENNEURO[name]
    asked = {option for option, value in given.items() if value is not None}
    used = {
        option: value
        for option, value in entry.reading.items()
        if not asked & {option, *_REPLACED_BY.get(option, ())}
    }
    if "parts" in entry.reading and "parts" not in used:
        used.pop("condition", None)  # it names one of those parts
    sentences = []
    if used:
        listed = ", ".join(f"{option}={value!r}" for option, value in used.items())
        sentences.append(f"{name} is read with {listed}. Give an option yourself to change it.")
    if version != entry.version:
        sentences.append(f"eegnb knows version {entry.version} of {name}, but this is {version}.")
    if sentences:
        warnings.warn(" ".join(sentences), EEGWarning, stacklevel=3)
    return used


def without_invalid(found: Found, name: str) -> Found:
    """Leave out the people whom a set's entry marks as not valid."""
    invalid = OPENNEURO[name].invalid
    gone = [(r, invalid[r.subject]) for r in found[0] if r.subject in invalid]
    return [r for r in found[0] if r.subject not in invalid], [*found[1], *gone]
