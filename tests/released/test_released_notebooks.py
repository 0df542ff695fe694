"""Users have copies of the release's notebooks, which must run as they are."""

import subprocess
import sys

import pandas as pd
import pytest

from eegnb.batch.kernel import execute
from eegnb.studies import get_study
from tests.released.release import stored, unpack

COLUMNS = stored("columns.json")


@pytest.fixture(scope="module")
def notebooks(tmp_path_factory):
    return unpack("notebooks", tmp_path_factory.mktemp("released"))


def assert_no_column_is_lost(name, folder):
    for table, heading in COLUMNS[name].items():
        assert set(heading.split(",")) <= set(pd.read_csv(folder / table)), table


@pytest.mark.notebook
# On the worker of today's notebook of that name, so that one of the two finds the cache warm.
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.xdist_group(n)) for n in COLUMNS]
)
def test_a_released_study_notebook_runs_unchanged(name, notebooks, tmp_path):
    command = [sys.executable, "-m", "eegnb", "run", notebooks / f"{name}.ipynb", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_no_column_is_lost(name, tmp_path / name)
    judged = pd.read_csv(tmp_path / name / "findings.csv").dropna(subset="verdict")
    assert judged.value.notna().any() == bool(get_study(name).claims)


@pytest.mark.notebook
@pytest.mark.xdist_group("tour")
def test_the_released_tour_runs_unchanged(notebooks, tmp_path):
    assert execute(notebooks / "tour.ipynb", tmp_path / "tour.ipynb", {}, {}) == ""
