"""Fresh copies of today's package and of the first release, to run side by side."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "ecdf950"
_FOLDERS = ("eegnb", "notebooks", "dashboards", "docs")


class Spent(NamedTuple):
    """Seconds on the clock and on the processor, and what was printed."""

    wall: float
    cpu: float
    printed: str


class Copy:
    """A package as just installed: byte-compiled, with no compiled kernel and an empty cache."""

    def __init__(self, folder: Path, released: bool) -> None:
        self.folder = folder
        folder.mkdir()
        if released:
            archive = folder / "release.zip"
            subprocess.run(
                ["git", "archive", "-o", archive, RELEASE, *_FOLDERS], cwd=ROOT, check=True
            )
            shutil.unpack_archive(archive, folder)
        else:
            for name in _FOLDERS:
                ignore = shutil.ignore_patterns("__pycache__")
                shutil.copytree(ROOT / name, folder / name, ignore=ignore)
        self.python("-m", "compileall", "-q", "eegnb")

    def python(self, *arguments: object) -> Spent:
        """Run Python with this copy."""
        own = {
            "PYTHONPATH": str(self.folder),
            "EEGNB_CACHE_DIR": str(self.folder / "cache"),
            "EEGNB_DATA_DIR": str(self.folder / "data"),
            "NUMBA_CACHE_DIR": str(self.folder / "kernels"),
        }
        before, start = psutil.Process().cpu_times(), time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.folder, env=os.environ | own, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        after = psutil.Process().cpu_times()
        cpu = after.children_user + after.children_system
        cpu -= before.children_user + before.children_system
        return Spent(time.perf_counter() - start, cpu, done.stdout)
