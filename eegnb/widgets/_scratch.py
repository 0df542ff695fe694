"""Private temporary folders: one that goes with this process, and one that goes with the server."""

import atexit
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from eegnb._files import data_dir, write_text
from eegnb.widgets._settings import SESSION_FOLDER_VARIABLE

# A killed process runs no exit handler. Its end of the sweeper's input closes all the same.
_UNTIL_INPUT_ENDS = "import sys; sys.stdin.read()"
_UNTIL_PROCESS_ENDS = """
import contextlib, psutil, sys, time
with contextlib.suppress(psutil.Error):
    server = psutil.Process(int(sys.argv[2]))
    while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
        time.sleep(1)
"""
# Windows does not delete a file until the last process has closed it.
_SWEEP = """
import os, shutil, time
for attempt in range(30):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
    time.sleep(1)
for note in sys.argv[3:]:
    os.remove(note)
"""

_lock = threading.Lock()
_own: list[Path] = []
_known: set[Path] = set()
_sweepers: list[subprocess.Popen] = []


def _out_of_reach() -> dict[str, Any]:
    """Return the options that keep a child alive through a Ctrl+C that is meant for its parent."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def _swept_folder(prefix: str, wait: str, *arguments: str) -> Path:
    root = Path(tempfile.mkdtemp(prefix=prefix)).resolve()
    _sweepers.append(
        subprocess.Popen(
            [sys.executable, "-P", "-c", wait + _SWEEP, str(root), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_out_of_reach(),
        )
    )
    _known.add(root)
    return root


def folder_inside(parent: Path) -> Path:
    """Return a new, empty folder whose name `without_scratch_paths` hides."""
    return Path(tempfile.mkdtemp(prefix="tmp", dir=parent))


def scratch_folder() -> Path:
    """Return a new, empty folder that only this user can read, and that goes with this process."""
    with _lock:
        if not _own:
            _own.append(_swept_folder("eegnb-page-", _UNTIL_INPUT_ENDS))
            atexit.register(shutil.rmtree, _own[0], ignore_errors=True)
    return folder_inside(_own[0])


def _folder_of_foreign_server() -> Path:
    """Return the folder that the kernels of a server other than ours share, as on Binder."""
    import filelock
    import psutil

    parents = psutil.Process().parents()
    # On Windows, the Python of a virtual environment is a launcher that starts the real one.
    server = next(p for p in parents if "ipykernel_launcher" not in p.cmdline())
    notes = data_dir() / "workspaces"
    notes.mkdir(parents=True, exist_ok=True, mode=0o700)
    note = notes / f"server-{server.pid}-{server.create_time():.0f}.txt"
    with filelock.FileLock(notes / "servers.lock"):
        if not (note.exists() and Path(note.read_text(encoding="utf-8")).is_dir()):
            root = _swept_folder("eegnb-server-", _UNTIL_PROCESS_ENDS, str(server.pid), str(note))
            write_text(note, str(root))
        return Path(note.read_text(encoding="utf-8"))


def visitor_folder(visitor: str) -> Path:
    """Return the folder that all pages of one visitor share, until their server stops."""
    if named := os.environ.get(SESSION_FOLDER_VARIABLE):
        root = Path(named).resolve()
    elif os.environ.get("JPY_PARENT_PID"):
        root = _folder_of_foreign_server()
    else:
        return scratch_folder()
    _known.add(root)
    folder = root / f"tmp{hashlib.sha256(visitor.encode()).hexdigest()[:16]}"
    folder.mkdir(exist_ok=True, mode=0o700)
    return folder


def without_scratch_paths(text: str) -> str:
    """Call uploaded files by the names that the user knows them by."""
    for root in sorted(_known, key=lambda root: -len(root.parts)):
        text = re.sub(re.escape(str(root)) + r"(?:[/\\]tmp\w+)+[/\\]?", "", text)
    return text
