"""Take Binder's steps without Docker: ``python -m binder.check [--environment FOLDER]``.

It runs ``postBuild`` on a copy of the repository in a clean virtual environment, starts Jupyter
Server through ``start`` under a base URL, and goes through the tour and every dashboard in Chromium
while it watches the memory of the server with all its kernels.
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import venv
from pathlib import Path

import psutil

from binder.links import TARGETS
from eegnb.widgets._settings import PAGES
from tests.browser.driving import Server, Tab, own_chromium, serving

REPOSITORY = Path(__file__).resolve().parents[1]
BASE_URL = "/user/someone/"
MEMORY_LIMIT = 2e9


def copy_repository(target: Path) -> None:
    """Copy what git tracks, as it now stands in the working tree."""
    listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=REPOSITORY, text=True)
    for name in listed.split("\0"):
        if (REPOSITORY / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, target / name)


def watch_memory(server: Server, stop: threading.Event, peak: list[int]) -> None:
    """Keep the largest sum of resident memory, which counts shared libraries once a process."""
    while not stop.wait(0.25):
        total = 0
        for process in server.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        peak[0] = max(peak[0], total)


def visit(tab: Tab, server: Server) -> None:
    """Run the tour, leave its kernel alive as a visitor would, and use every dashboard."""
    page, (_, _, query) = tab.page, server.url.partition("?")
    page.goto(f"{server.origin}{BASE_URL}{TARGETS['Tour']}?{query}")
    tab.text("| Idle")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    tab.text("| Busy")
    page.locator(".eeg-traces .scatterlayer path").first.wait_for(state="attached")
    tab.until(lambda: not page.get_by_text("[*]:").count(), "the tour to end")
    assert not page.locator('[data-mime-type="application/vnd.jupyter.error"]').count()
    page.keyboard.press("Control+s")
    print("The tour runs.")

    page.goto(f"{server.origin}{BASE_URL}{TARGETS['Dashboards']}?{query}")
    for name, (title, _) in PAGES.items():
        tab.go(title)
        assert page.url.endswith(f"{BASE_URL}voila/render/dashboards/{name}.ipynb")
        if name == "studies":
            tab.press("Run the study")
            page.wait_for_selector(".eeg-is-busy", state="attached")
            tab.settled()
        else:
            page.locator(".js-plotly-plot .main-svg").first.wait_for()
        assert b"imulated" in tab.download("Report")[1]
        print(f"{title} works.")


def main() -> None:
    """Run the check, and exit with an error if any of it fails."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--environment", type=Path, help="a virtual environment to reinstall into")
    parser.add_argument("--cache", type=Path, help="a cache that may already hold the demos")
    arguments = parser.parse_args()
    given = arguments.environment
    with tempfile.TemporaryDirectory(prefix="eegnb-binder-") as scratch:
        folder = Path(scratch)
        prefix, home = (given or folder / "environment").absolute(), folder / "repository"
        if given is None:
            venv.create(prefix, with_pip=True)
        copy_repository(home)
        environment = {
            "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "EEGNB_CACHE_DIR": str(arguments.cache or folder / "cache"),
            "EEGNB_DATA_DIR": str(folder / "data"),
        }
        subprocess.run(["binder/postBuild"], cwd=home, env=os.environ | environment, check=True)

        command = ["binder/start", "jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        command += ["--port=0", f"--ServerApp.base_url={BASE_URL}"]
        # JupyterLab's own look-ups are Binder's business; this check makes none.
        command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
        command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        stop, peak = threading.Event(), [0]
        with serving(command, folder, home, **environment) as server, own_chromium() as browser:
            watcher = threading.Thread(target=watch_memory, args=(server, stop, peak))
            watcher.start()
            try:
                with Tab(browser, server.origin) as tab:
                    visit(tab, server)
            finally:
                stop.set()
                watcher.join()
                print(f"Peak memory: {peak[0] / 1e9:.2f} GB of {MEMORY_LIMIT / 1e9:g} GB.")
    if not 0 < peak[0] < MEMORY_LIMIT:
        sys.exit("That does not fit into Binder's memory.")


if __name__ == "__main__":
    main()
