"""The user's own decisions about segments and components, stored by the recording's content.

They live in the user's data folder: clearing the cache must not lose them, and the folder of the
recordings is often read-only.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from eegnb._files import data_dir, write_text
from eegnb.errors import EEGError, InputError, ReadError
from eegnb.io import Recording
from eegnb.pipeline.fingerprint import fingerprint, released_fingerprint
from eegnb.preprocess import Overruling
from eegnb.preprocess.components import ComponentDecision

T = TypeVar("T")

FORMAT_VERSION = 1
#: Reader options that choose a part of a file, and so move the zero of its time axis.
_PART_OPTIONS = ("annotation", "tmin", "tmax")


def _path(recording: Recording, key: str, name: str = "") -> Path:
    name = name or fingerprint(recording)
    if not name:
        raise InputError(
            "Your decisions are saved with a file's content, and this recording has no file. "
            "Open it by its path."
        )
    part = {k: recording.options[k] for k in _PART_OPTIONS if recording.options.get(k)}
    if part:
        text = json.dumps({k: v if isinstance(v, str) else float(v) for k, v in part.items()})
        name += "-" + hashlib.sha256(text.encode()).hexdigest()[:12]
    # Components have a file of their own, which an earlier eegnb does not overwrite.
    suffix = ".json" if key == "overrulings" else f".{key}.json"
    return data_dir() / "overrulings" / f"{name}{suffix}"


def _load(recording: Recording, key: str, parse: Callable[[Any], T]) -> tuple[T, ...]:
    # Hashing is left to the workers wherever nothing has ever been overruled.
    if not (data_dir() / "overrulings").is_dir():
        return ()
    try:
        path = _path(recording, key)
        # Saving always uses today's name, so a later decision replaces those of 0.1.0.
        if key == "overrulings" and not path.exists():
            path = _path(recording, key, released_fingerprint(recording))
    except (OSError, EEGError):  # the worker reports what is wrong with the file
        return ()
    if not path.exists():
        return ()
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format_version"] > FORMAT_VERSION:
            raise ReadError(f"{path} was written by a newer eegnb. Upgrade eegnb to use it.")
        return tuple(map(parse, stored[key]))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ReadError(
            f"Your decisions about {recording.name} in {path} are damaged. Restore that file, or "
            "delete it to return to the automatic decisions."
        ) from None


def _save(recording: Recording, key: str, rows: list[dict[str, Any]]) -> None:
    stored = {"format_version": FORMAT_VERSION, key: rows}
    write_text(_path(recording, key), json.dumps(stored, indent=1))


def load(recording: Recording) -> tuple[Overruling, ...]:
    """Return what the user has overruled in a recording, oldest first."""
    return _load(
        recording,
        "overrulings",
        lambda o: Overruling(float(o["start"]), float(o["stop"]), bool(o["keep"])),
    )


def save(recording: Recording, overrulings: Iterable[Overruling]) -> None:
    """Replace a recording's overrulings. Every later run honours them."""
    rows = [{"start": float(a), "stop": float(b), "keep": bool(k)} for a, b, k in overrulings]
    _save(recording, "overrulings", rows)


def load_components(recording: Recording) -> tuple[ComponentDecision, ...]:
    """Return the user's decisions about a recording's components, oldest first."""
    return _load(
        recording,
        "components",
        lambda d: ComponentDecision(
            str(d["method"]), {name: float(v) for name, v in d["map"].items()}, bool(d["remove"])
        ),
    )


def save_components(recording: Recording, decisions: Iterable[ComponentDecision]) -> None:
    """Replace the decisions about a recording's components. Every later run honours them."""
    _save(recording, "components", [decision._asdict() for decision in decisions])
