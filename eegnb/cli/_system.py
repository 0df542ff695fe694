"""Where the command line meets the differences between Windows, macOS and Linux."""

import errno
import glob
import io
import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

_WINDOWS_LONGEST_PATH = 259
_WINDOWS_IN_USE = (32, 33)


def use_unicode() -> None:
    """Let any name be printed. Redirected output is UTF-8, as the files that eegnb writes are."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def windows_arguments(arguments: Iterable[str]) -> list[str]:
    """Expand ``~`` and ``*.edf``, as Windows' shells do not. click would expand ``$name`` too."""
    expanded = []
    for argument in arguments:
        if re.match(r"~([/\\]|$)", argument):
            argument = os.path.expanduser(argument)  # noqa: PTH111
        # Brackets are ordinary in a name, while * and ? cannot be in one.
        pattern = argument.replace("[", "[[]") if re.search(r"[*?]", argument) else ""
        expanded += sorted(glob.glob(pattern, recursive=True)) or [argument]  # noqa: PTH207
    return expanded


def quoted(path: Path) -> str:
    """Return a path as it must be typed in this system's shell; on Windows that is PowerShell."""
    text = str(path)
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:\\/-]+", text) else "'" + text.replace("'", "''") + "'"


def explain(error: OSError) -> str:
    """Return the cause and the remedy of an error of the file system."""
    name = str(error.filename or "")
    too_long = sys.platform == "win32" and len(name) > _WINDOWS_LONGEST_PATH
    if error.errno == errno.ENAMETOOLONG or too_long:
        remedy = "The path is too long. Choose a shorter name, or a folder nearer to the root."
    elif getattr(error, "winerror", None) in _WINDOWS_IN_USE:
        remedy = "Close it in the program that has it open, and try again."
    else:
        remedy = "Check the path, its permissions and the free space."
    return f"{name}{': ' if name else ''}{error.strerror or error}. {remedy}"
