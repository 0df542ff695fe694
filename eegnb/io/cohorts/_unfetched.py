"""Recordings that are listed but not there: DataLad links, pointers and unfinished downloads."""

import json
from contextlib import suppress
from pathlib import Path

from eegnb._files import write_text
from eegnb.errors import ReadError
from eegnb.io.cohorts._choosing import Found
from eegnb.io.formats import COMPANION_SUFFIXES

#: Lies in a data set's folder while a download is under way, with the sizes that files will have.
_UNFINISHED = ".eegnb-unfinished.json"
_POINTERS = {b"/annex/objects/": "datalad get", b"version https://git-lfs": "git lfs pull"}


def unfinished(folder: Path) -> dict[str, int]:
    """Return the files of a download that have not arrived whole, with their right sizes."""
    try:
        sizes = json.loads((folder / _UNFINISHED).read_bytes())["sizes"]
        return {name: size for name, size in sizes.items() if size_of(folder / name) != size}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def expect(folder: Path, sizes: dict[str, int]) -> None:
    """Note which files are on their way, beside those that an earlier download left unfinished."""
    if sizes := unfinished(folder) | sizes:
        write_text(folder / _UNFINISHED, json.dumps({"version": 1, "sizes": sizes}))
    else:
        (folder / _UNFINISHED).unlink(missing_ok=True)


def size_of(path: Path) -> int | None:
    """Return a file's size, or None if it is not there."""
    return path.stat().st_size if path.is_file() else None


def absence(path: Path) -> str:
    """Say why a file only stands for its content, and what to do; empty if it does not."""
    command = ""
    with suppress(OSError):
        if path.is_symlink() and not path.exists():
            if "annex" not in path.readlink().parts:
                return "is a link to a file that is not there. Restore that file"
            command = "datalad get"
        elif path.is_file() and path.stat().st_size < 1024:
            head = path.read_bytes()
            command = next((how for start, how in _POINTERS.items() if head.startswith(start)), "")
    return f"was never fetched. Fetch it with '{command}'" if command else ""


def require_content(path: Path) -> None:
    """Refuse a table that is only a link or a pointer."""
    if cause := absence(path):
        raise ReadError(f"{path.name} {cause}.")


def without_unfetched(found: Found, folders: set[Path]) -> Found:
    """Leave out each recording that lacks the content of one of its files.

    ``folders`` are those in which a download may have been interrupted.
    """
    partial = {folder / name for folder in folders for name in unfinished(folder)}
    kept, left_out = [], list(found[1])
    for r in found[0]:
        # By name, since a header that was never fetched cannot tell its companions.
        files = [r.path, *(r.path.with_suffix(suffix) for suffix in COMPANION_SUFFIXES)]
        if (start := r.path.stem.removesuffix("eeg")).endswith("_"):
            files += [r.path.with_name(f"{start}{kind}.tsv") for kind in ("channels", "events")]
        for file in files:
            unfinished_cause = "did not arrive whole. Run 'eegnb fetch' again" * (file in partial)
            if cause := unfinished_cause or absence(file):
                left_out.append((r, f"{file.name} {cause}"))
                break
        else:
            kept.append(r)
    return kept, left_out
