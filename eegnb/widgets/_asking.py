"""The controls with which the user chooses a comparison."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import ipywidgets as ipw

from eegnb.errors import UnsuitableCohort
from eegnb.widgets._look import Text, box, fold, offer, reveal
from eegnb.widgets.cohort import CohortChooser

if TYPE_CHECKING:
    from eegnb.io import Cohort
    from eegnb.widgets._questions import Question

_REFERENCES = {"session": "Reference visit", "condition": "Reference condition"}


def names_in(text: str) -> list[str]:
    """Split a list that is written with commas."""
    return [item.strip() for item in text.split(",") if item.strip()]


class Asking(ipw.Box):
    """A list of questions, with the labels to compare and the columns to adjust for."""

    def __init__(self, picker: CohortChooser, on_change: Callable[[], None]) -> None:
        self._picker, self._jobs, self._on_change = picker, picker._jobs, on_change
        self.question = ipw.Dropdown(description="Question", _dom_classes=["eeg-question"])
        self.case = ipw.Dropdown(description="Compare with")
        self._references = [ipw.Dropdown(), ipw.Dropdown()]
        self._columns: list[str] = []
        self._explained, self._ticks = Text(kind="hint"), box("row")
        self._adjust = fold("Adjust for", self._ticks)
        row = box("row", self.question, picker._control, *self._references, self.case)
        row.children += (picker._condition,)
        super().__init__(
            [row, self._explained, self._adjust], _dom_classes=["eeg-stack", "eeg-tight"]
        )
        reveal(self, False)
        self._jobs.on_change(lambda: self._keep("by", value=self.question.value), self.question)
        self._jobs.on_change(self._keep_case, self.case)
        for i, control in enumerate(self._references):
            self._jobs.on_change(functools.partial(self._keep_reference, i), control)

    def _keep(self, *key: str, value: str) -> None:
        self._picker._kept.set("question", *key, value=value)
        self._on_change()

    def _keep_case(self) -> None:
        self._keep("case", self.question.value, value=self.case.value)

    def _keep_reference(self, i: int) -> None:
        self._keep("reference", self._columns[i], value=self._references[i].value)

    def _keep_covariates(self) -> None:
        ticked = ", ".join(tick.description for tick in self._ticks.children if tick.value)
        self._picker._kept.put(
            {("recipe", "adjust_for"): ticked or None, ("before", "adjust_for"): None}
        )
        self._on_change()

    def find(self) -> list["Question"]:
        """Return the questions that the cohort allows. This is slow enough to need a job."""
        from eegnb.widgets._questions import questions

        whole, narrowed = self._picker._whole, self._picker.cohort
        key = repr(whole.recordings), whole.control, self._picker._narrowed_to()
        return self._picker._workspace.once("questions", key, lambda: questions(whole, narrowed))

    def show(self, found: list["Question"]) -> "Question":
        """Offer the questions, and return the chosen one with the labels that it compares."""
        picker, kept = self._picker, self._picker._kept
        reveal(self, bool(found))
        if not found:
            raise UnsuitableCohort(
                "This table allows no comparison yet. That needs two groups of two people or more, "
                "three people who were recorded twice, or a column of numbers such as a score. "
                "Give each recording its group or visit under “Your data”, in step 2."
            )
        with self._jobs.quietly():
            offer(self.question, [(q.words, q.by) for q in found], kept.get("question", "by"), True)
            asked = next(q for q in found if q.by == self.question.value)
            levels = {name: list(own) for name, own in asked.levels.items()}
            self._columns = [name for name, own in levels.items() if own and name != "group"]
            for i, control in enumerate(self._references):
                reveal(control, i < len(self._columns))
                if name := "".join(self._columns[i : i + 1]):
                    control.description = _REFERENCES.get(name, f"Reference {name}")
                    stored = kept.get("question", "reference", name)
                    offer(control, [(label, label) for label in levels[name]], stored, True)
                    levels[name].sort(key=lambda label: label != control.value)
            if "group" in levels:
                levels["group"].sort(key=lambda label: label != picker._whole.control)
            name = next((name for name, own in levels.items() if len(own) > 2), "")
            name = name or next((name for name, own in levels.items() if own), "")
            others = [(label, label) for label in levels.get(name, [])[1:]]
            every = [("Each of the others", "")] * (len(others) > 1)
            offer(self.case, every + others, kept.get("question", "case", asked.by), True)
            if self.case.value:
                levels[name] = [levels[name][0], self.case.value]
        reveal(self.case, len(others) > 1)
        reveal(picker._control, "group" in levels)
        reveal(picker._condition, "condition" not in levels and len(picker._condition.options) > 1)
        self._explained.set(asked.explained)
        self._offer_covariates(picker._whole, asked)
        if "group" in levels and picker._whole.control != levels["group"][0]:
            few = " The control group needs two people or more." * bool(picker._whole.control)
            raise UnsuitableCohort(f"Which group is the control? Choose it in the list.{few}")
        return replace(asked, levels=levels)

    def _offer_covariates(self, cohort: "Cohort", asked: "Question") -> None:
        chosen = names_in(self._picker._kept.get("recipe", "adjust_for"))
        table = cohort.table.drop(columns=["path", "subject", "session", "group", "condition"])
        names = [
            n for n in table if n not in asked.levels and "," not in n and table[n].nunique() > 1
        ]
        if names != [tick.description for tick in self._ticks.children]:
            self._ticks.children = [ipw.Checkbox(description=n, indent=False) for n in names]
            self._jobs.on_change(self._keep_covariates, *self._ticks.children)
        with self._jobs.quietly():
            for tick in self._ticks.children:
                tick.value = tick.description.lower() in map(str.lower, chosen)
        ticked = [tick.description for tick in self._ticks.children if tick.value]
        self._adjust.titles = [f"Adjust for: {', '.join(ticked) or 'nothing'}"]
        reveal(self._adjust, bool(names))
