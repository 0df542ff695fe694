"""The page that compares groups, conditions or visits, or relates the measures to a score."""

from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb._progress import progress
from eegnb.widgets._asking import Asking
from eegnb.widgets._base import BRIEF
from eegnb.widgets._look import Text, box, bullets, card, offer, reveal, table
from eegnb.widgets._plot import Plot, serialise
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.pages._cohort_page import MEAN, CohortPage, Measured

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Cohort
    from eegnb.widgets._questions import Question
    from eegnb.widgets.pages._compared import Compared

_DEMO = {"n_per_group": 10, **BRIEF}


class GroupsPage(CohortPage):
    """Maps, each person's value, corrected tests and effect sizes, for any design."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("groups", _DEMO, ("pmp", "hfd"), workspace)
        jobs = self.jobs
        self._asking = Asking(self.picker, self.compute)
        self.question, self.case = self._asking.question, self._asking.case
        self.model = ipw.Checkbox(description="Use the linear model, not rank tests", indent=False)
        self.measure = ipw.Dropdown(description="Measure")
        self._answer, self._tests = Text(), Text(kind="table")
        self._about, self._method = Text(kind="hint"), Text(kind="hint")
        self._maps = Plot(jobs, on_click=self._choose_channel)
        self._people, self._effects = Plot(jobs), Plot(jobs)
        hint = "Large white electrodes are significant. Click one to see each person's value."
        self._map_hint = Text(hint, "hint")
        reveal(self.model, False)
        self.arrange_results(
            [self.model],
            card(
                "Result",
                self._answer,
                box("row", self.measure, self.channel, self._about),
                self._maps.add_class("eeg-maps"),
                self._map_hint,
                box("narrow-and-wide", self._people.add_class("eeg-people"), self._effects),
            ),
            card("Tests", self._method, self._tests),
            top=[self._asking.add_class("eeg-card")],
        )
        self.picker.observe(self._hide_old_question, "cohort")
        jobs.on_change(self._test_chosen, self.model)
        jobs.on_change(self._draw, self.measure)
        jobs.on_change(self._draw_people, self.channel)

    def _hide_old_question(self, _change: Any) -> None:
        if self.picker._as_read is None:  # other data is being read
            reveal(self._asking, False)

    def _test_chosen(self) -> None:
        self.picker._kept.set("question", "model", value=self.model.value or None)
        self.compute()

    def _compute(self, whole: "Cohort") -> None:
        def go_on(found: list["Question"]) -> None:
            if not found:
                self.open_table()
            self._asked = asked = self._asking.show(found)
            self._by = asked.by if asked.by in ("group", "session", "condition") else ""
            self._every_condition = "condition" in asked.levels
            with self.jobs.quietly():
                self.model.value = self.picker._kept.get("question", "model", default=False)
            adjusted = "adjust_for" in self.settings.changes()
            reveal(
                self.model, asked.by == "group" and len(asked.levels["group"]) == 2 and not adjusted
            )
            CohortPage._compute(self, self.picker._whole if self._every_condition else whole)

        self.jobs.run("Looking at the table", self._asking.find, go_on)

    def suit(self, cohort: "Cohort", names: list[str]) -> "Cohort":
        """Keep the groups, visits and conditions that are compared."""
        asked = self._asked.levels
        levels = {name: asked[name] for name in ("group", "session", "condition") if name in asked}
        return cohort.select(lambda r: all(getattr(r, k) in own for k, own in levels.items()))

    def analyse(self, measured: Measured) -> Any:
        """Test every channel, and draw each measure ahead of the click."""
        from eegnb.plots.scalp import flat_positions
        from eegnb.widgets.pages._compared import Compared

        compared, views = Compared(measured, self._asked, self.model.value), {}
        simulated = measured.cohort.simulated
        with progress("Drawing", compared.tests["measure"].nunique()) as advance:
            for name, tests in compared.tests.groupby("measure", sort=False):
                maps, effects, readable = compared.views(tests)
                several = len(effects.data) > 1
                effects.update_layout(
                    height=360, margin_t=60 if several else 30, showlegend=several
                )
                views[name] = (
                    serialise(maps, simulated) if flat_positions(list(tests["channel"])) else "",
                    serialise(effects, simulated),
                    table(readable.drop(columns="Measure")),
                )
                advance()
        return compared, views

    def outcome(self, measured: Measured, analysis: Any) -> dict[str, str]:
        """Return each measure's count of significant channels, and its effect."""
        return analysis[0].outcome()

    def answer(self) -> list[str]:
        """Return a sentence or two on each measure."""
        return [self._compared.asked.words, *self._sentences()]

    def _sentences(self) -> list[str]:
        from eegnb.plots.groups import measure_label

        lines = []
        for name, outcome in self._compared.outcome().items():
            doubt = self.measured.endangered(name, self._by)
            lines.append(
                f"{measure_label(name)}: {outcome}" + f" Put in doubt by: {doubt}." * bool(doubt)
            )
        return lines

    def present(self, analysis: Any) -> None:
        """Show the answer, and the measure that is chosen."""
        from eegnb.plots.groups import measure_label

        self._compared: Compared = analysis[0]
        self._views = analysis[1]
        self.comparison, self.overview = self._compared.tests, self._compared.overview(self._by)
        self._answer.set(bullets(self._sentences()))
        with self.jobs.quietly():
            offer(self.measure, [(measure_label(name), name) for name in self._views])
        self._method.set(self._compared.statistics())
        self._draw()
        self.show_steps(*self._compared.code)

    def _choose_channel(self, point: dict[str, Any]) -> None:
        if point.get("customdata"):
            self.channel.value = point["customdata"]

    def _draw(self) -> None:
        from eegnb.measures.registry import get_measure

        self._maps.figure, self._effects.figure, tests = self._views[self.measure.value]
        self._tests.set(tests)
        reveal(self._map_hint, bool(self._maps.figure))
        self._about.set(get_measure(self.measure.value).description)
        self._draw_people()

    def _people_figure(self, names: list[str]) -> Any:
        channel = None if self.channel.value == MEAN else self.channel.value
        return self._compared.people(names, channel)

    def _draw_people(self) -> None:
        self._people.show(self._people_figure([self.measure.value]), self.simulated)

    def tests(self) -> "pd.DataFrame":
        """Return the test of every measure and channel."""
        doubts = {name: self.measured.endangered(name, self._by) for name in self._views}
        sides = dict(zip(("control", "case"), self._compared.sides, strict=False))
        return self.comparison.assign(**sides, confound=self.comparison["measure"].map(doubts))

    def report_content(self) -> tuple[list[Any], str]:
        """Return the overview, then the maps, effects and tests of each measure."""
        content = [self.overview, self._people_figure(list(self._views))]
        for _, tests in self.comparison.groupby("measure", sort=False):
            content += self._compared.views(tests)
        return content, self._compared.statistics()
