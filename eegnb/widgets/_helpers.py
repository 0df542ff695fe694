"""Ways to label many recordings at once: by parts of their names, by some text, or by a score."""

from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import InputError
from eegnb.widgets._look import Text, box, button, fold, offer, reveal
from eegnb.widgets._reading import LABELS, Read, read

if TYPE_CHECKING:
    from eegnb.widgets.cohort import CohortChooser

_HEADINGS = dict(zip(("Person", "Visit", "Group", "Condition"), LABELS, strict=True))


def _examples(values: tuple[str, ...]) -> str:
    distinct = list(dict.fromkeys(values))
    return ", ".join(distinct[:2]) + ", …" * (len(distinct) > 2)


class Helpers(ipw.Box):
    """Three folded sections over a picker's table."""

    def __init__(self, picker: "CohortChooser") -> None:
        self._picker, jobs = picker, picker._jobs
        self._parts = box("row")
        self._fill = button("Fill in the table", jobs.guard(self._use_names))
        self._by_name = fold("Say what the parts of the file names mean", self._parts)

        self._part = ipw.Text(description="Files whose name contains")
        self._column = ipw.Dropdown(description="get the", options=_HEADINGS, value="group")
        self._label = ipw.Text(description="named")
        assign = button("Assign", jobs.guard(self._assign))
        by_text = fold(
            "Label many files at once", box("row", self._part, self._column, self._label, assign)
        )

        self._score = ipw.Dropdown(description="Score")
        self._low = ipw.Text("low", description="Control group's name")
        self._up_to = ipw.FloatText(description="has scores up to")
        self._high = ipw.Text("high", description="Other group's name")
        self._from = ipw.FloatText(description="has scores from")
        make = button("Make the groups", jobs.guard(self._use_score))
        self._undo = button("Remove these groups", jobs.guard(lambda: self._define(None, None)))
        controls = self._score, self._low, self._up_to, self._high, self._from
        hint = Text("People whose score lies between the two limits are left out.", "hint")
        self._by_score = fold(
            "Make groups from a score", box("row", *controls, make, self._undo), hint
        )
        self._scores: dict[str, Any] = {}
        jobs.on_change(self._suggest_limits, self._score)
        children = [self._by_name, self._by_score, by_text]
        super().__init__(children, _dom_classes=["eeg-helpers"])

    def show(self, found: Read) -> None:
        """Offer what suits these recordings."""
        import pandas as pd

        from eegnb.stats._columns import numbers

        is_own = self._picker._source.choice is not None
        reveal(self._by_name, found.naming is not None)
        if found.naming is not None:
            meanings = {"Nothing": ""} | _HEADINGS
            parts = [
                ipw.Dropdown(description=_examples(values), options=meanings, value=role)
                for values, role in zip(found.naming.values, found.roles, strict=True)
            ]
            self._parts.children = [*parts, self._fill]
            if self._picker._unconfirmed:
                self._by_name.selected_index = 0
        self._scores = {}
        # People whom the present rules leave out may come back under others.
        everyone = [*found.cohort, *(r for r, _ in found.cohort.left_out)]
        for name, column in pd.DataFrame([dict(r.covariates) for r in everyone]).items():
            try:
                if (values := numbers(column)) is not None and values.nunique() > 1:
                    self._scores[str(name)] = values.dropna()
            except InputError:  # numbers with a word among them
                continue
        defined = bool(self._picker._kept.get("reading", "define_groups"))
        reveal(self._by_score, is_own and bool(self._scores))
        reveal(self._undo, defined)
        with self._picker._jobs.quietly():
            offer(self._score, [(name, name) for name in self._scores])
        if self._scores and not (defined and self._from.value):
            self._suggest_limits()

    def _suggest_limits(self) -> None:
        """Split at the median, which leaves nobody out."""
        values = self._scores[self._score.value]
        low = values[(values <= values.median()) & (values < values.max())].max()
        self._up_to.value, self._from.value = float(low), float(values[values > low].min())

    def _assign(self) -> None:
        self._picker.assign(self._part.value, self._label.value, self._column.value)

    def _forgetting(self, *columns: str) -> dict[tuple[str, ...], Any]:
        """Return the changes that undo the typed labels. What is unticked stays so."""
        edited = self._picker._kept.get("labels", default={})
        return {("labels", key, column): None for key in edited for column in columns}

    def require_applied(self) -> None:
        """Refuse to go on while the meanings on show are not those of the table."""
        found = self._picker._as_read
        shown = [part.value for part in self._parts.children[:-1]]
        if found is not None and found.naming is not None and shown != found.roles:
            self._by_name.selected_index = 0
            raise InputError(
                "You changed what the parts of the names mean. Press “Fill in the table” first."
            )

    def _use_names(self) -> None:
        picker, roles = self._picker, [part.value for part in self._parts.children[:-1]]
        if (choice := picker._source.choice) is None:
            return

        def store(_: Read) -> None:
            picker._kept.put({("naming",): roles} | self._forgetting(*LABELS))
            picker._read()

        # Tried first, so that meanings which do not work leave the table as it is.
        picker._jobs.run("Reading the names", lambda: read(picker._workspace, choice, roles), store)

    def _use_score(self) -> None:
        names = [control.value.replace('"', "").strip() for control in (self._low, self._high)]
        low, high, values = self._up_to.value, self._from.value, self._scores[self._score.value]
        if not all(names) or names[0].casefold() == names[1].casefold():
            raise InputError("Give the two groups different names.")
        if low >= high:
            raise InputError(
                "The first limit must be lower than the second, or people fit both groups."
            )
        column = (
            f'"{self._score.value}"' if not self._score.value.isidentifier() else self._score.value
        )
        if low < values.min() or high > values.max():
            raise InputError(
                f"A group would be empty: the scores go from {values.min():g} to {values.max():g}."
            )
        first, second = (name if name.isidentifier() else f'"{name}"' for name in names)
        self._define(f"{first}: {column}<={low:.15g}, {second}: {column}>={high:.15g}", names[0])

    def _define(self, rules: str | None, control: str | None) -> None:
        changes = {("reading", "define_groups"): rules, ("control",): control}
        self._picker._kept.put(changes | self._forgetting("group"))
        self._picker._source._go_on()
