"""Find the other files of a recording that comes as a set."""

import unicodedata
from pathlib import Path, PureWindowsPath

from eegnb.errors import ReadError


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def in_any_case(path: Path) -> Path | None:
    """Return the file of this name as Windows and macOS would find it."""
    try:
        if path.exists():
            return path
        found = [p for p in path.parent.iterdir() if _folded(p.name) == _folded(path.name)]
    except (OSError, ValueError):
        return None
    return found[0] if len(found) == 1 else None


def beside(path: Path, *suffixes: str) -> Path | None:
    """Return the first file that has this one's name with one of the suffixes."""
    return next(filter(None, (in_any_case(path.with_suffix(s)) for s in suffixes)), None)


def companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """Return the file that a header refers to, which is always sought in the header's folder.

    Renaming a set leaves the old names inside it, and another person's file may since have taken
    one of them. So a file named like the header comes first.
    """
    name = PureWindowsPath(named.strip().replace("$b", header.stem)).name
    own = (PureWindowsPath(name).suffix,) if PureWindowsPath(name).suffix else ()
    found = beside(header, *own, *suffixes) or (in_any_case(header.parent / name) if name else None)
    return found if found and found.is_file() else None


def missing(header: Path, what: str, suffix: str) -> ReadError:
    """Build the error for an absent file. Its name in the header may be a person's: not shown."""
    return ReadError(
        f"its {what} is missing. Put it in the same folder as {header.with_suffix(suffix).name}."
    )
