"""A result is built beside its folder and swapped in whole, so the earlier one is never mixed."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from eegnb._files import keep_beside, move

FAILURE_FILE = "error.txt"
_OURS = {"notebook.ipynb", "report.html", "run.json", FAILURE_FILE}
_OURS |= {"measures.csv", "findings.csv", "recordings.csv", "estimates.json"}
_OURS |= {"measures.xlsx", "findings.xlsx", "recordings.xlsx"}


def failed_twin(folder: Path) -> Path:
    """Return where a failed run is kept when ``folder`` holds an earlier, good one."""
    return folder.with_name(f"{folder.name}.failed")


def _earlier(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.earlier")


def _finish_swap(folder: Path) -> None:
    """Complete a swap, also one that a killed run left midway."""
    earlier = _earlier(folder)
    if earlier.is_dir() and not folder.exists():
        move(earlier, folder)
    elif earlier.is_dir():
        for item in earlier.iterdir():  # the user's own notes and figures stay
            if item.name not in _OURS and not (folder / item.name).exists():
                move(item, folder / item.name)
        shutil.rmtree(earlier)


def _held_open(folder: Path) -> Path | None:
    """Find the file that keeps Windows from renaming a folder: it cannot be renamed either."""
    for file in sorted(folder.rglob("*")):
        try:
            if file.is_file():
                file.replace(file)
        except PermissionError:
            return file
    return None


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield an empty folder beside ``folder``, and clear away what killed runs left."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    _finish_swap(folder)
    prefix = f".{folder.name}.partial-"
    for stale in folder.parent.iterdir():
        owner = stale.name.removeprefix(prefix)
        ours = stale.name.startswith(prefix) and owner.isdigit()
        if ours and (int(owner) == os.getpid() or not psutil.pid_exists(int(owner))):
            shutil.rmtree(stale, ignore_errors=True)
    stage = folder.with_name(f"{prefix}{os.getpid()}")
    stage.mkdir()
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def publish(stage: Path, folder: Path) -> None:
    """Put ``stage`` in the place of ``folder``, or beside it if that is in use."""
    try:
        _finish_swap(folder)
        if folder.exists():
            move(folder, _earlier(folder))
        move(stage, folder)
    except PermissionError:
        raise keep_beside(stage, folder, _held_open(folder)) from None
    finally:
        with suppress(PermissionError):  # the next run completes it
            _finish_swap(folder)


def forget_failure(folder: Path) -> None:
    """Remove our files of a failed run that a good one has since replaced."""
    twin = failed_twin(folder)
    if (twin / FAILURE_FILE).exists():
        for name in _OURS:
            with suppress(OSError):  # absent, or open in another program
                (twin / name).unlink()
        with suppress(OSError):  # the user's own files are in it
            twin.rmdir()
