"""The frame that every dashboard shares."""

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as ipw
from markupsafe import Markup

from eegnb.errors import InputError
from eegnb.widgets._form import Form
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import SIMULATED, Look, Text, box, fold, reveal
from eegnb.widgets._settings import DATA_FOLDER_VARIABLE, PAGES, TITLES
from eegnb.widgets._source import Source
from eegnb.widgets._transfer import Download
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.pages._bar import Bar


def data_folder() -> Path | None:
    """Return the folder that the server allows its pages to offer, if any."""
    folder = os.environ.get(DATA_FOLDER_VARIABLE)
    return Path(os.path.abspath(folder)) if folder else None  # noqa: PTH100


class Page(ipw.Box):
    """Controls on the left and results on the right. Work starts once the controls are drawn.

    Parameters
    ----------
    name
        The name of its notebook.
    workspace
        That of the dashboard which shows it. Without one the page stands alone, with its own bar.
    """

    def __init__(self, name: str, workspace: Workspace | None = None) -> None:
        self.title, self._name, self.code = TITLES[name], name, ""
        self._workspace = workspace or Workspace(data_folder())
        self.jobs = Jobs(background=True, on_state=self._show_state)
        self.jobs.turn = self._workspace.turn
        # The workspace's counts of changes: when the page was left, and when it last loaded.
        self._left_at: int | None = None
        self._loaded_at: int | None = None
        self._edits: dict[tuple[str, ...], str | None] = {}
        self._side, self._top = box("side"), box("stack top")
        self._results, self._downloads = box("stack hidden"), box("stack downloads hidden")
        self._simulated, self._code, self._notice = (
            Text(kind="simulated"),
            Text(),
            Text(kind="note"),
        )
        self._repeat = fold("To repeat this without the page", self._code).add_class("eeg-card")
        about = PAGES.get(name, (self.title, ""))
        self._heading = Text(Markup("<h1>{}</h1><p>{}</p>").format(*about), "heading")
        main = self._heading, self._simulated, self._notice, self.jobs, self._top, self._results
        self._main = box("main", *main)
        frame = [] if workspace else [Look(), Bar(name, self._beat, in_place=False)]
        self._classes = ("eeg-within",) if workspace else ("eeg", "eeg-page")
        super().__init__([*frame, self._side, self._main], _dom_classes=self._classes)
        self.simulated = False

    def arrange(
        self,
        controls: Sequence[ipw.Widget],
        top: Sequence[ipw.Widget],
        results: Sequence[ipw.Widget],
        downloads: Sequence[Download],
    ) -> None:
        """Lay the page out. What is at the ``top`` stays usable while a job runs or fails."""
        self.downloads = {download.label: download for download in downloads}
        for download in downloads:
            download.make = functools.partial(self._when_ready, download.make)
        self._downloads.children = [Text("Download", "label"), box("row", *downloads)]
        self._side.children = [*controls, self._downloads]
        self._top.children, self._results.children = top, results

    def _when_ready(self, make: Callable[[], Any]) -> Any:
        # The mouse cannot reach a faded button, but the keyboard can.
        if self.jobs.state == "busy":
            raise InputError("The results are not ready. Wait until the page has finished.")
        return make()

    def _beat(self, visitor: str, _page: str | None, visible: bool) -> None:
        self._workspace.open(visitor)
        if self._loaded_at is None:
            self.start()
        elif visible:
            self.follow()

    def start(self) -> None:
        """Load the workspace's data, unless the page already shows it."""
        self._workspace.open()
        self._workspace.refresh()
        if self._left_at != self._workspace.revision:
            self._catch_up()
        self._left_at = self._workspace.revision

    def follow(self) -> None:
        """Take in what another tab has changed."""
        self._workspace.refresh()
        self._notice.set(self._workspace.notice)
        if self._loaded_at != self._workspace.foreign:
            self._catch_up()

    def leave(self) -> None:
        """Stop the page's work, which `start` takes up again."""
        is_behind = self._loaded_at != self._workspace.foreign or self.jobs.state == "busy"
        self._left_at = None if is_behind else self._workspace.revision
        self.jobs.cancel()

    def _catch_up(self) -> None:
        self._loaded_at = self._workspace.foreign
        self._notice.set(self._workspace.notice)
        self.load()

    def _keep_recipe(self, form: Form, source: Source, then: Callable[[], None]) -> None:
        """Store each edit of a form as part of the recipe that all pages share."""
        self._recipe_form, self._recipe_source = form, source

        def edited(name: str, text: str | None) -> None:
            # A setting that the user changes is no longer a remedy to undo.
            self._edits |= {("recipe", name): text, ("before", name): None}
            # Until the data is listed, it is not known whose recipe this is.
            if not source.resume():
                self._fill_recipe()
                then()

        form.on_edit(self.jobs, edited)

    def _fill_recipe(self) -> None:
        kept, edits, self._edits = self._recipe_source.of_cohort, self._edits, {}
        kept.put(edits)
        with self.jobs.quietly():
            self._recipe_form.fill(kept.texts("recipe"))

    def load(self) -> None:
        """Start the page's first job."""
        raise NotImplementedError

    def has_results(self) -> bool:
        """Say whether there is anything to show once a job is done."""
        return True

    def mark_simulated(self, simulated: bool) -> None:
        """Say above everything else whether the data is made up."""
        self.simulated = simulated
        self._simulated.set(SIMULATED if simulated else "")

    def file_name(self, name: str) -> str:
        """Return the name for a download, which says so if its data is made up."""
        return f"simulated-{name}" if self.simulated else name

    def show_code(self, code: str) -> None:
        """Show the Python or the command that gives the results on the page."""
        self.code = code
        self._code.set(Markup("<pre>{}</pre>").format(code))

    def _show_state(self, state: str) -> None:
        # Old results must never pass for those of the data or settings now chosen.
        for part in (self._results, self._downloads):
            if state == "busy":
                part.add_class("eeg-stale")
            else:
                reveal(part, state == "done" and self.has_results())
                part.remove_class("eeg-stale")
        self._dom_classes = (*self._classes, f"eeg-on-{self._name}", f"eeg-is-{state}")
