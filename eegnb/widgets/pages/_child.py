"""Run an ``eegnb`` command in a process of its own, with progress and Cancel."""

import atexit
import contextlib
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import psutil

from eegnb._progress import (
    PROGRESS_FILE_VARIABLE,
    check_cancelled,
    current_listener,
    read_progress,
)
from eegnb.errors import EEGError


def end_tree(pid: int) -> None:
    """Kill a process with all its descendants; a notebook's kernel is in a session of its own."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        parent.suspend()  # so that it cannot start another child in the meantime
        for process in [*parent.children(recursive=True), parent]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def command_line(words: Sequence[str]) -> str:
    """Write a command for this system's shell, which on Windows is PowerShell."""
    if sys.platform != "win32":
        return shlex.join(words)
    plain = re.compile(r"[\w=-]+")
    return " ".join(w if plain.fullmatch(w) else "'" + w.replace("'", "''") + "'" for w in words)


def _cause(log: str) -> str:
    """Pick what the user needs from what a failed command printed."""
    if "Traceback (most recent call last)" in log:
        return f"The study stopped unexpectedly ({log.strip().splitlines()[-1]})."
    for opening in (" failed. ", "Error: "):
        if opening in log:
            return log.partition(opening)[2].partition("\nIts notebook is kept")[0].strip()
    return "The study was stopped from outside. The computer may have run out of memory."


def run_command(arguments: Sequence[str], folder: Path) -> None:
    """Run ``eegnb`` with these arguments in ``folder``, and raise its error if it fails."""
    progress_file, log_file = folder / "progress.json", folder / "log.txt"
    # Temporary files go into the folder, since a killed process cannot clear them away.
    environment = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    environment[PROGRESS_FILE_VARIABLE] = str(progress_file)
    listener, last = current_listener(), None
    with log_file.open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "eegnb", *arguments],
            cwd=folder,
            env={**os.environ, **environment, "PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=log,
        )

    def end() -> None:
        if process.poll() is None:
            end_tree(process.pid)
            process.wait()

    atexit.register(end)
    try:
        while process.poll() is None:
            check_cancelled()
            if listener is not None and (state := read_progress(progress_file)) not in (None, last):
                last = state
                listener(*state)
                if state[1] >= state[2]:  # between two counted steps
                    listener("Running the study", 0, 0)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    finally:
        end()
        atexit.unregister(end)
    if process.returncode:
        raise EEGError(_cause(log_file.read_text(encoding="utf-8", errors="replace")))
