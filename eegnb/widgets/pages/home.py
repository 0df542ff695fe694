"""The home page, on which the data is imported in three steps."""

import functools
from typing import TYPE_CHECKING

from markupsafe import Markup

from eegnb.errors import UnsuitableCohort
from eegnb.widgets._asking import Asking
from eegnb.widgets._look import Text, box, button, link, reveal
from eegnb.widgets._settings import PAGES
from eegnb.widgets._transfer import Download
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.cohort import CohortChooser
from eegnb.widgets.pages._data import summary
from eegnb.widgets.pages._page import Page

if TYPE_CHECKING:
    from eegnb.widgets._questions import Question

_SKETCHES = {
    "recording": "M2 18h6l4-12 6 24 5-19 5 13 5-16 5 18 4-8h10",
    "groups": "M8 16h14v12H8zM15 10v6m0 12v6M8 22h14M32 7h14v12H32zM39 2v5m0 12v7M32 13h14",
    "person": "M2 14h3m4 0h3m4 0h3m4 0h3M2 32h50M4 25l9-4 9 5 9-4 9-18 10 19",
    "relations": "M4 2v32h46M10 28 46 6M15 20h1m7 6h1m4-14h1m8 7h1m1-14h1",
    "studies": "M12 2h22l8 8v24H12zM34 2v8h8M19 28v-6m8 6V14m8 14v-9",
}

_CARD = Markup(
    '<a href="{}.ipynb"><svg viewBox="0 0 54 36" aria-hidden="true"><path d="{}"/></svg>'
    "<h2>{}</h2>{}</a>"
)

_STEPS = ("Choose the files", "Confirm who is who", "Choose the comparison")
_HEADING = Markup(
    "<h1>Resting-state EEG markers of depression</h1>"
    "<p>What you choose here holds on every page.</p>"
)
_FILES = Markup(
    "Upload your recordings, or start with <code>eegnb dashboard --data FOLDER</code> to use them "
    "where they are. They go only to the computer that runs eegnb, and uploads are deleted when "
    "it stops. Until you choose any, every page shows simulated data."
)
_GUESS = (
    "These file names can be read in more than one way, so eegnb has guessed. Check the table, and "
    "correct what is wrong."
)


class HomePage(Page):
    """The files, who is who, and the comparison; and links to the other pages."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("home", workspace)
        jobs = self.jobs
        self.picker = picker = CohortChooser(
            None, None, jobs, self._changed, one_condition=True, workspace=self._workspace
        )
        self._asking, self._step = Asking(picker, self._ask), 0
        self._buttons = [
            button(f"{i}. {title}", jobs.guard(functools.partial(self.go_to, i)))
            for i, title in enumerate(_STEPS, 1)
        ]
        self._found, self._summary, self._guess = Text(), Text(), Text(kind="note")
        self._to_table = button("Go on", jobs.guard(lambda: self.go_to(2)), primary=True)
        self._confirm = button("The table is right", jobs.guard(self._confirmed), primary=True)
        self._show = Text(kind="text")
        save = Download("Table of recordings", picker._table_file, jobs)
        self.downloads = {save.label: save}
        saving = Text("Save it to use these labels in commands and notebooks.", "hint")
        self._cards = [
            box(
                "card",
                Text(_FILES, "hint"),
                picker._source,
                self._found,
                box("row", self._to_table),
            ),
            box(
                "card",
                self._summary,
                self._guess,
                picker._notes,
                picker._labelling,
                box("row", self._confirm, save, saving),
            ),
            box("card", self._asking, self._show),
        ]
        links = Markup().join(_CARD.format(n, _SKETCHES[n], *about) for n, about in PAGES.items())
        pages = Text(Markup('<div class="pages">{}</div>').format(links))
        self._top.children = [box("steps", *self._buttons), *self._cards, pages]
        self._heading.set(_HEADING)
        self._main.add_class("eeg-home")
        reveal(self._side, False)
        picker.observe(lambda _: self._offer_steps(), "cohort")
        picker._source.list.observe(jobs.guard(self._other_files), "value")
        jobs.error.observe(lambda _: self._offer_steps(), "value")
        self._offer_steps()

    def load(self) -> None:
        """List the data, and open the first step that is still to do."""
        self.picker._source.refresh()

    def go_to(self, step: int) -> None:
        """Open one of the three steps."""
        self._step = step
        self._offer_steps()
        if step == 3:
            self._ask()

    def _other_files(self) -> None:
        self._step = 1

    def _offer_steps(self) -> None:
        """Show the open step. One that needs what an earlier step has not given stays closed."""
        picker = self.picker
        reach = 3 if picker.cohort is not None else 2 if picker._as_read is not None else 1
        # While the files are being read again, the step that asked for that stays open.
        if self.jobs.error.value and self._step > reach:
            self._step = reach
        for i, (tab, part) in enumerate(zip(self._buttons, self._cards, strict=True), 1):
            tab.disabled = i > reach
            (tab.add_class if i == max(self._step, 1) else tab.remove_class)("eeg-current")
            reveal(part, i == max(self._step, 1))
        reveal(self._to_table, reach > 1)
        self._confirm.disabled = reach < 3
        for line in (self._found, self._summary):
            line.set(summary(picker._whole) if reach == 3 else "")

    def _changed(self) -> None:
        picker = self.picker
        self.mark_simulated(picker.cohort is not None and picker.cohort.simulated)
        self._guess.set(_GUESS * picker._unconfirmed)
        if picker.cohort is None:
            self._step = 1
        elif not self._step:
            self._step = 3 if picker._kept.get("confirmed", default=False) else 2
        self.jobs.drop()  # clears an error that the user has now fixed
        self.go_to(self._step)

    def _confirmed(self) -> None:
        self.picker._helpers.require_applied()
        self.picker._kept.set("confirmed", value=True)
        self._guess.set("")
        self.go_to(3)

    def _ask(self) -> None:
        def show(found: list["Question"]) -> None:
            try:
                self._asking.show(found)
            except UnsuitableCohort as error:
                self._show.set(str(error))
            else:
                self._show.set(link("groups", "Show the comparison", "next"))

        self.jobs.run("Looking at the table", self._asking.find, show)
