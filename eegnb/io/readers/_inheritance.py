"""Find the sidecars of a BIDS recording, which may lie in any folder above it."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

_RECORDING = re.compile(r"(sub-[^_]+(?:_.+)?)_eeg(?:\.\w+){1,2}")


def _entities(name: str) -> dict[str, str]:
    """Return ``{"sub": "01", "run": "1"}`` for ``sub-01_run-01``."""
    pairs = (part.partition("-") for part in name.split("_") if part)
    return {key: value.lstrip("0") if key == "run" else value for key, _, value in pairs}


def _folders(path: Path) -> Iterator[Path]:
    """Yield a recording's folder and those above it, as far as the data set's own."""
    for folder in path.parents:
        yield folder
        is_inner = re.fullmatch(r"eeg|(sub|ses)-.+", folder.name)
        if not is_inner or (folder / "dataset_description.json").exists():
            return


def applicable(path: Path, ending: str) -> Iterator[Path]:
    """Yield the files such as ``events.tsv`` that hold for a recording, the nearest first.

    Names are compared and never used as patterns, in which brackets would have a meaning.
    """
    if (match := _RECORDING.fullmatch(path.name)) is None:
        return
    own, loose = _entities(match[1]), []
    for folder in _folders(path):
        try:
            names = sorted(os.listdir(folder))  # noqa: PTH208
        except OSError:
            break
        stems = [n.removesuffix(ending) for n in names if f"_{n}".endswith(f"_{ending}")]
        for stem in sorted(stems, key=lambda s: (s != f"{match[1]}_", -len(_entities(s)))):
            theirs = _entities(stem)
            if theirs.items() <= own.items():
                yield folder / f"{stem}{ending}"
            elif folder == path.parent and folder.name == "eeg" and theirs.get("sub") == own["sub"]:
                agrees = all(own.get(key, value) == value for key, value in theirs.items())
                if agrees and not any(n.startswith(f"{stem}eeg.") for n in names):
                    loose.append(folder / f"{stem}{ending}")
    # Against the standard, a table may name a run or a space that its recording's name omits.
    if len(loose) == 1:
        yield loose[0]
