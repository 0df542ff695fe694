"""Where eegnb keeps its files, and how it writes them without ever leaving half of one."""

import atexit
import functools
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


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


def data_dir() -> Path:
    """Return the folder for what cannot be recomputed, and so must outlive the cache."""
    return Path(os.environ.get("EEGNB_DATA_DIR") or platformdirs.user_data_dir("eegnb"))


def bundled(name: str) -> Path:
    """Return the ``notebooks``, ``dashboards`` or ``docs`` folder, in a wheel or in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces ``target`` only if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{target.suffix}")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as partial:
        partial.write_text(text, encoding="utf-8")
