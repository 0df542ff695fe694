import gc
import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# The workers already use every core, and BLAS threads that wait for a core keep it busy. Workers
# and the processes that tests start inherit this.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def skip_outside_ci(reason):
    """.ci/run has everything, so there a missing piece is a failure."""
    if os.environ.get("EEGNB_TEST_STRICT"):
        pytest.fail(reason)
    pytest.skip(reason)


def pytest_collection_finish():
    # Otherwise every full collection, which statsmodels asks for often, walks all the libraries.
    gc.freeze()


def pytest_runtest_setup(item):
    if item.get_closest_marker("learning") and not all(map(find_spec, ("torch", "xgboost"))):
        # Asking for just these tests, as .ci/run does once it has the extra, must not pass idly.
        asked = item.config.getoption("markexpr") == "learning"
        (pytest.fail if asked else pytest.skip)("the learning extra is not installed")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Keep the tests out of the user's cache and overrulings; parallel workers share one cache."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGNB_CACHE_DIR", os.environ.get("EEGNB_TEST_CACHE", str(root / "cache")))
        patch.setenv("EEGNB_DATA_DIR", str(base / "data"))
        yield


@pytest.fixture(autouse=True)
def own_variables():
    """A command that a test calls in this process may set variables for its children."""
    before = {name: value for name, value in os.environ.items() if name.startswith("EEGNB_")}
    yield
    for name in [name for name in os.environ if name.startswith("EEGNB_")]:
        del os.environ[name]
    os.environ.update(before)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("EEGNB_TEST_DATA", SHARED_DATA))
    if not folder.is_dir():
        skip_outside_ci("the real recordings are absent; EEGNB_TEST_DATA names their folder")
    return folder


@pytest.fixture(scope="module")
def chromium():
    """Not for the whole session: while Playwright runs, its event loop occupies the thread."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        skip_outside_ci("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        # A stray request is seen by the test, but never leaves the machine.
        quiet.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
        yield playwright.chromium.launch(executable_path=path, args=quiet)
