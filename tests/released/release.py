"""The released commit: its fixtures, and its files from git's history."""

import io
import json
import subprocess
import tarfile
from pathlib import Path

from tests.conftest import skip_outside_ci

COMMIT = "ecdf950"
FIXTURES = Path(__file__).with_name(COMMIT)
ROOT = Path(__file__).resolve().parents[2]


def stored(name):
    return json.loads((FIXTURES / name).read_text(encoding="utf-8"))


def unpack(folder, target):
    """Write one folder of the released commit under ``target``, and return its path."""
    try:
        done = subprocess.run(["git", "archive", COMMIT, folder], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        skip_outside_ci("git is not installed")
    if done.returncode:
        skip_outside_ci(f"commit {COMMIT} is not in this copy's history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(target, filter="data")
    return target / folder
