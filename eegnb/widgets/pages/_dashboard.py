"""All the pages in one kernel, so that a link loads neither libraries nor data again."""

import importlib
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

import ipywidgets as ipw

from eegnb.widgets._look import Look
from eegnb.widgets._settings import PAGES, SESSION_FOLDER_VARIABLE
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.pages._bar import Bar
from eegnb.widgets.pages._page import Page, data_folder

_LIBRARIES = (
    "numpy",
    "pandas",
    "eegnb.io",
    "eegnb.simulate",
    "eegnb.pipeline",
    "eegnb.api",
    "eegnb.audit",
    "eegnb.plots.groups",
    "eegnb.plots.traces",
    "eegnb.report.audit",
    "eegnb.comparison",
    "sklearn.model_selection",
    "sklearn.linear_model",
    "sklearn.pipeline",
    "mne.channels.channels",
    "mne.epochs",
    "eegnb.plots.scalp",
    *(f"eegnb.widgets.pages.{name}" for name in PAGES),
)
#: A kernel that waits for a reload or a second tab lets the open page finish first.
_PATIENCE = 8


class Dashboard(ipw.Box):
    """The bar, and one page at a time.

    Parameters
    ----------
    first
        The page to open, unless the browser's address names another.
    """

    def __init__(self, first: str) -> None:
        self.workspace = Workspace(data_folder())
        self.pages: dict[str, Page] = {}
        self.page: Page | None = None
        self._bar, self._drawn = Bar(first, self._beat, in_place=True), threading.Event()
        self._frame = Look(), self._bar
        super().__init__(self._frame, _dom_classes=["eeg", "eeg-page"])
        if session := os.environ.get(SESSION_FOLDER_VARIABLE):
            threading.Thread(target=self._warm_up, args=(Path(session),), daemon=True).start()

    def _warm_up(self, session: Path) -> None:
        """Load the libraries while the browser, or the user, is busy with something else."""
        try:
            (session / "warm").touch(exist_ok=False)
        except OSError:
            self._drawn.wait(_PATIENCE)
        # Whatever fails here fails again in the page's own job, which reports it.
        with suppress(Exception):
            for name in _LIBRARIES:
                with self.workspace.turn:
                    importlib.import_module(name)
                time.sleep(0.01)  # or a waiting job would never get the lock

    def _beat(self, visitor: str, name: str | None, visible: bool) -> None:
        self._drawn.set()
        self.workspace.open(visitor)
        name = name or self._bar.current
        if self.page is None or name != self._bar.current:
            self.show(name)
        elif visible:
            self.page.follow()

    def show(self, name: str) -> Page:
        """Show a page in place of the present one."""
        if self.page is not None:
            self.page.leave()
        if name not in self.pages:
            module = importlib.import_module(f"eegnb.widgets.pages.{name}")
            self.pages[name] = getattr(module, f"{name.title()}Page")(self.workspace)
        self.page = page = self.pages[name]
        page.start()
        self.children, self._bar.current = (*self._frame, page), name
        return page
