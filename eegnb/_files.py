"""Where eegnb keeps its files, and how it writes them without ever leaving half of one."""

import atexit
import functools
import itertools
import os
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from pathlib import Path

import platformdirs

from eegnb.errors import FileInUse

#: Seconds between attempts. A virus scanner or a search index lets go of a file within them.
RETRY_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
_LONGEST_NAME = 200


def cache_dir() -> Path:
    """Return the folder for what can be recomputed; a temporary one if it is not writable."""
    folder = Path(os.environ.get("EEGNB_CACHE_DIR") or platformdirs.user_cache_dir("eegnb"))
    folder = folder.expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError:
        return _scratch_dir()
    return folder if os.access(folder, os.W_OK) else _scratch_dir()


@functools.cache
def _scratch_dir() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="eegnb-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def plotly_script() -> Path:
    """Return the copy of plotly.js that comes with the plotly package."""
    return Path(str(resources.files("plotly"))) / "package_data" / "plotly.min.js"


def data_dir() -> Path:
    """Return the folder for what cannot be recomputed, and so must outlive the cache."""
    folder = os.environ.get("EEGNB_DATA_DIR") or platformdirs.user_data_dir("eegnb")
    return Path(folder).expanduser()


def bundled(name: str) -> Path:
    """Return the ``notebooks``, ``dashboards`` or ``docs`` folder, in a wheel or in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name


def folders_with(folder: Path, name: str) -> list[Path]:
    """Return the folders that hold a file of this name, down to the studies of a grid."""
    found = sorted(path.parent for depth in range(3) for path in folder.glob("*/" * depth + name))
    return [f for f in found if not any(p.startswith(".") for p in f.relative_to(folder).parts)]


def safe_name(text: str) -> str:
    """Return a file name that Windows, macOS and Linux all accept; "" if nothing is left."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', "-", text)
    name = name.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore").strip(" .")
    return f"{device[0]}_{name[device.end() :]}" if (device := _DEVICE.match(name)) else name


def move(source: Path, target: Path) -> None:
    """Rename over ``target``. Windows refuses while either is open, so try for three seconds."""
    for pause in RETRY_PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def keep_beside(source: Path, target: Path, held: Path | None = None) -> FileInUse:
    """Save a result that cannot take the place of ``target``, and return the error to raise."""
    stem, suffix = (target.name, "") if source.is_dir() else (target.stem, target.suffix)
    names = (f"{stem}.new{n if n > 1 else ''}{suffix}" for n in itertools.count(1))
    kept = next(path for path in map(target.with_name, names) if not path.exists())
    # Copied, since it may be the source that is held open.
    (shutil.copytree if source.is_dir() else shutil.copyfile)(source, kept)
    what = held or (f"the files in {target}" if source.is_dir() else target)
    return FileInUse(
        f"{target} could not be replaced, because it is in use or read-only. Close {what} in the "
        f"other program, such as Excel, and try again. The new result is saved as {kept}."
    )


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces ``target`` only if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{target.suffix}")
    try:
        yield partial
        try:
            move(partial, target)
        except PermissionError:
            raise keep_beside(partial, target) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as partial:
        partial.write_text(text, encoding="utf-8")
