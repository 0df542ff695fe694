"""The button that applies the audit's remedies, and the result before and after them."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.widgets._form import as_text
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, button, reveal, table
from eegnb.widgets._store import Key
from eegnb.widgets._workspace import Section

if TYPE_CHECKING:
    import pandas as pd

CAUTION = (
    "A result that stays after the remedies is more believable. One that goes may have come from "
    "the way of recording, or the remedies may have removed a true effect too. One that appears "
    "only after the remedies is weak evidence, since the recordings may also differ in ways that "
    "the audit cannot see. Report both results."
)


def texts_before(kept: Section) -> dict[str, str] | None:
    """Return the settings as they would be without the remedies; None if none were applied."""
    if not (before := kept.texts("before")):
        return None
    return {name: text for name, text in (kept.texts("recipe") | before).items() if text}


class Remedies(ipw.Box):
    """``apply`` stands under the audit. ``undo`` stands apart, where an error does not hide it."""

    def __init__(
        self, jobs: Jobs, kept: Callable[[], Section], on_change: Callable[[], None]
    ) -> None:
        self._kept, self._on_change, self._advised = kept, on_change, dict[str, Any]()
        self.apply = button("Apply the remedies", jobs.guard(self._apply), primary=True)
        self.undo = button("Undo the remedies", jobs.guard(self._undo))
        self._table, self._caution = Text(kind="table"), Text(kind="hint")
        self.table: pd.DataFrame | None = None
        super().__init__([self.apply, self._table, self._caution])
        self._dom_classes = ["eeg-stack", "eeg-tight", "eeg-remedies"]
        reveal(self.undo, False)

    def show(self, advised: Mapping[str, Any], both: "pd.DataFrame | None") -> None:
        """Offer these changes to the recipe, and show the result of those already applied."""
        self._advised, self.table = dict(advised), both
        reveal(self.apply, bool(advised))
        self.apply.description = (
            "Apply the remedies" if both is None else "Apply the further remedies"
        )
        self._table.set("" if both is None else table(both))
        self._caution.set("" if both is None else CAUTION)

    def _apply(self) -> None:
        kept = self._kept()
        now, before = kept.texts("recipe"), kept.texts("before")
        changes: dict[Key, Any] = {
            ("recipe", name): as_text(value) for name, value in self._advised.items()
        }
        changes |= {("before", name): before.get(name, now.get(name, "")) for name in self._advised}
        kept.put(changes)
        self._on_change()

    def _undo(self) -> None:
        kept = self._kept()
        changes: dict[Key, Any] = {
            ("recipe", name): text or None for name, text in kept.texts("before").items()
        }
        kept.put({**changes, ("before",): None})
        self._on_change()
