import pytest

from eegnb.simulate import write_cohort
from eegnb.widgets._settings import DATA_FOLDER_VARIABLE, SESSION_FOLDER_VARIABLE

SMALL = {"channels": ["Fz", "Cz", "O1"], "duration": 65, "sfreq": 200, "movement_rate": 0}


@pytest.fixture(scope="session")
def two_groups(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-groups")
    write_cohort(folder, n_per_group=3, **SMALL)
    return folder


@pytest.fixture(scope="session")
def visits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("visits")
    write_cohort(folder, n_per_group=2, groups=("control",), n_visits=5, **SMALL)
    return folder


@pytest.fixture
def own_workspace(monkeypatch, tmp_path_factory):
    """Stand in for a server, with a workspace that no other test has touched."""
    for variable in ("EEGNB_DATA_DIR", SESSION_FOLDER_VARIABLE):
        monkeypatch.setenv(variable, str(tmp_path_factory.mktemp("workspace")))


@pytest.fixture
def open_page(monkeypatch, own_workspace):
    """Open a page on a data folder, as a new tab would."""

    def opened(kind, folder):
        monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(folder))
        page = kind()
        page.start()
        page.jobs.wait()
        return page

    return opened


@pytest.fixture
def send():
    """Upload files as the browser does; return the first error, if any."""

    def sent(upload, files):
        steps = [({"step": "begin", "sizes": {n: len(c) for n, c in files.items()}}, [])]
        steps += [({"step": "piece", "name": name}, [content]) for name, content in files.items()]
        answers = (upload.receive(*step) for step in [*steps, ({"step": "end"}, [])])
        return next((answer["error"] for answer in answers if "error" in answer), None)

    return sent
