"""The workspace's data as a page shows it beside its results."""

from typing import TYPE_CHECKING

import ipywidgets as ipw
from markupsafe import Markup

from eegnb.widgets._look import Text, link, reveal
from eegnb.widgets.cohort import CohortChooser
from eegnb.widgets.pages._page import Page

if TYPE_CHECKING:
    from eegnb.io import Cohort

GUESSED = "eegnb guessed from the file names who is who, and nobody has confirmed it."


def summary(cohort: "Cohort") -> str:
    """Say who is in a cohort, with its visits and conditions."""
    text = f"{cohort.describe()}."
    for name, words in (("session", "Visits"), ("condition", "Conditions")):
        labels = list(dict.fromkeys(filter(None, (getattr(r, name) for r in cohort))))
        if len(labels) > 1:
            text += f" {words}: {', '.join(labels) if len(labels) <= 4 else len(labels)}."
    return text


class DataPanel(ipw.Box):
    """The list of data and who is in it, with a link to the page on which that is changed."""

    def __init__(self, picker: CohortChooser, page: Page) -> None:
        self._picker, self._page, source = picker, page, picker._source
        self._summary, self.caution = Text(kind="hint"), Text(kind="note")
        self._link = Text(link("home", "See or change who is who"), "hint")
        children = [source.list, source._hint, source.upload, self._summary, self._link]
        super().__init__(children, _dom_classes=["eeg-stack", "eeg-tight"])
        reveal(source.upload, picker._workspace.folder is None)
        reveal(self._link, False)
        picker.observe(lambda change: None if change["new"] else self._clear(), "cohort")
        source.list.observe(lambda _: self._clear(), "value")

    def _clear(self) -> None:
        is_demo = self._picker._source.choice is None
        self._summary.set("")
        self.caution.set("")
        self._page.mark_simulated(is_demo)
        reveal(self._link, not is_demo)
        reveal(self._picker._source.upload, is_demo)

    def show(self) -> None:
        """Describe the picker's cohort."""
        self._clear()
        if (cohort := self._picker._whole) is not None:
            self._page.mark_simulated(cohort.simulated)
            self._summary.set(summary(cohort))
        if self._picker._unconfirmed:
            self.caution.set(Markup("{} {}").format(GUESSED, link("home", "Check the table.")))

    def point_to_table(self) -> None:
        """Put the link to the table where the user looks after an error."""
        self.caution.set(link("home", "Open the table of recordings."))
