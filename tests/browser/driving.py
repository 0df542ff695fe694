"""Start our servers and drive their pages. The benchmark and the Binder check use this too."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil

#: Generous, so that a busy machine that has yet to compile its kernels passes too.
PATIENCE = 300
EEGNB = [sys.executable, "-m", "eegnb"]


def until(condition, what, seconds=PATIENCE, pause=time.sleep):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        pause(0.1)
    return found


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    log: Path

    @property
    def origin(self):
        return f"http://{urlsplit(self.url).netloc}"

    def address(self, page):
        return f"{self.origin}/voila/render/{page}.ipynb?{urlsplit(self.url).query}"

    def family(self):
        root = psutil.Process(self.process.pid)
        return [root, *root.children(recursive=True)]


@contextlib.contextmanager
def serving(command, folder, cwd=None, **environment):
    """Run a server until the block ends. Its temporary files go to ``folder / "tmp"``."""
    (folder / "tmp").mkdir(parents=True, exist_ok=True)
    private = {
        name: str(folder / "jupyter" / name)
        for name in ("JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR", "JUPYTERLAB_SETTINGS_DIR")
    }
    environment = {**os.environ, **private, "TMPDIR": str(folder / "tmp"), **environment}
    log = folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=cwd or folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )

    def printed_address():
        assert process.poll() is None, log.read_text()
        return re.search(r"(http://127\.0\.0\.1:[1-9]\S*token=\w+)\s", log.read_text())

    try:
        yield Server(process, until(printed_address, "the server's address")[1], log)
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            raise


@contextlib.contextmanager
def own_chromium():
    """For scripts; tests have the ``chromium`` fixture."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        raise SystemExit("There is no Chromium on the PATH.")
    # A request to another host is seen by `Tab`, and gets no further.
    nowhere = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[nowhere, "--disable-gpu"])


class Tab:
    """A laptop's browser tab, which notes script errors and requests to any other origin."""

    def __init__(self, browser, origin):
        self.context = browser.new_context(viewport={"width": 1280, "height": 720})
        self.page = page = self.context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        self.outside, self.errors = [], []
        own = (f"{origin}/", f"{origin.replace('http', 'ws')}/", "blob:", "data:", "about:")

        def note(request):
            if not request.url.startswith(own):
                self.outside.append(request.url)

        self.context.on("request", note)
        page.on("websocket", note)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        # A request that the content policy stops is a fault too: Binder has no such policy.
        page.on(
            "console",
            lambda line: "Content Security Policy" in line.text and self.outside.append(line.text),
        )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.leave()
        self.context.close()
        if failure is None:
            assert not self.outside, f"requests left the machine: {self.outside}"
            assert not self.errors, f"scripts failed: {self.errors}"

    def leave(self):
        """Navigate away, which is what makes Voila end the page's kernel."""
        self.page.goto("about:blank")
        self.page.wait_for_timeout(300)

    def until(self, condition, what):
        return until(condition, what, pause=lambda s: self.page.wait_for_timeout(1000 * s))

    def settled(self):
        """Wait for the page's job to end, and fail with its message if it fails."""
        try:
            self.page.wait_for_selector(".eeg-is-done, .eeg-is-failed", state="attached")
        except Exception as error:
            error.add_note(f"The page reads: {self.page.inner_text('body')[:1500]}")
            raise
        assert not self.page.locator(".eeg-is-failed").count(), self.error.inner_text()

    def go(self, title):
        """Follow a link of the bar, and wait for that page."""
        self.page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
        self.page.locator("nav [aria-current]", has_text=title).wait_for()
        name = self.page.url.rpartition("/")[2].partition(".")[0]
        self.page.locator(f".eeg-on-{name}").wait_for(state="attached")
        self.settled()

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).filter(visible=True).select_option(label=option)

    @property
    def error(self):
        return self.page.locator(".eeg-status .eeg-error")

    def text(self, words):
        found = self.page.get_by_text(words).filter(visible=True).first
        found.wait_for()
        return found

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def upload(self, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.press("Upload files")
        chooser.value.set_files(paths)

    def download(self, label):
        with self.page.expect_download() as started:
            self.press(label)
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def click_on(self, locator, x=0.5, y=0.5):
        """Click where a shape is; plotly listens on a layer above its shapes."""
        locator.scroll_into_view_if_needed()
        box = locator.bounding_box()
        at = box["x"] + x * box["width"], box["y"] + y * box["height"]
        self.page.mouse.move(*at, steps=2)
        self.page.wait_for_timeout(150)
        self.page.mouse.click(*at)
