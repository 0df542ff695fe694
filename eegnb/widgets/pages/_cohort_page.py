"""What the pages that measure a cohort share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import EEGError, InputError
from eegnb.widgets._form import Form
from eegnb.widgets._look import Text, box, bullets, offer, reveal
from eegnb.widgets._transfer import Download
from eegnb.widgets.cohort import CohortChooser
from eegnb.widgets.pages._audit import AuditCard
from eegnb.widgets.pages._page import Page, data_folder
from eegnb.widgets.pages._recipe import CLEANING, REMEDIES, recipe_changes

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.audit import Audit
    from eegnb.io import Cohort
    from eegnb.pipeline import Results

#: What `eegnb.stats.groups.channel_means` calls its channel.
MEAN = "mean"
#: The channel of a measure that has one value for the whole head.
WHOLE_HEAD = "all"


@dataclass(frozen=True)
class Measured:
    """A cohort with its audit and its values, which are not adjusted: that is for the tests."""

    cohort: "Cohort"
    names: list[str]
    changes: dict[str, Any]
    audit: "Audit"
    results: "Results"
    adjust_for: tuple[str, ...] = ()

    @property
    def table(self) -> "pd.DataFrame":
        """The tidy table."""
        return self.results.table

    def endangered(self, name: str, by: str = "") -> str:
        """Name the confounds that put a measure's result in doubt."""
        recipe = self.results.recipes.get(name)
        return self.audit.endangers(name, recipe and recipe.replace(adjust_for=self.adjust_for), by)


class CohortPage(Page):
    """Choose a cohort and measures; the page audits and measures it, and a subclass goes on."""

    def __init__(self, name: str, demo: Mapping[str, Any], measures: Sequence[str]) -> None:
        super().__init__(name)
        self._name = name
        self.picker = CohortChooser(
            data_folder(), demo, self.jobs, self.compute, one_condition=True
        )
        self.settings = Form(CLEANING + REMEDIES)
        self.channel = ipw.Dropdown(description="Channel")
        self.ticks: dict[str, ipw.Checkbox] = {}
        self._first, self._tick_list = measures, box("ticks")
        self._account = Text(kind="hint")
        self._audit = AuditCard(self.jobs, "Audit")
        self._audit.children += (self._account,)
        self.jobs.on_change(self.compute, *self.settings.controls.values())
        self.picker.observe(lambda _: reveal(self._results, False), "cohort")
        self.picker._source.list.observe(
            lambda change: self.mark_simulated(not change["new"]), "value"
        )

    def arrange_results(self, controls: Sequence[ipw.Widget], *results: ipw.Widget) -> None:
        """Lay the page out around a subclass's own controls and results."""
        self.arrange(
            [
                self.picker._choices,
                *controls,
                box("stack tight", Text("Measures", "label"), self._tick_list),
                self.settings.folded("Preprocessing and remedies", self.jobs),
            ],
            [self.picker._notes, self.picker._table.add_class("eeg-card")],
            [self._audit, *results, self._repeat],
            [
                Download("Measures (CSV)", self._measures_file, self.jobs),
                Download("Tests (CSV)", self._tests_file, self.jobs),
                Download("Report", self._report_file, self.jobs),
                Download("Table of recordings", self.picker._table_file, self.jobs),
            ],
        )
        reveal(self.picker._table, False)

    def load(self) -> None:
        """List the data, and open the demo."""
        self.picker._source.refresh()

    def suit(self, cohort: "Cohort", names: list[str]) -> "Cohort":
        """Return the recordings to measure, or say in the page's terms why these will not do."""
        raise NotImplementedError

    def analyse(self, measured: Measured) -> Any:
        """Do, in the job, whatever would make a click slow."""

    def present(self, analysis: Any) -> None:
        """Show `measured` and what `analyse` returned."""
        raise NotImplementedError

    def tests(self) -> "pd.DataFrame":
        """Return the statistics on show."""
        raise NotImplementedError

    def report_content(self) -> tuple[list[Any], str]:
        """Return the report's text, tables and figures, and a sentence on the statistics."""
        raise NotImplementedError

    def compute(self) -> None:
        """Audit and measure the cohort as the controls now stand."""
        if self.picker._source.resume() or (whole := self.picker.cohort) is None:
            return
        self.mark_simulated(whole.simulated)
        self._offer_measures()
        names = [name for name, tick in self.ticks.items() if tick.value]
        try:
            if not names:
                raise InputError("Tick at least one measure.")
            changes, cohort = recipe_changes(self.settings), self.suit(whole, names)
        except EEGError as error:
            self.jobs.fail(error)
            return
        adjust_for = tuple(changes.pop("adjust_for", ()))

        def work() -> tuple[Measured, Any]:
            from eegnb._recipes import check_covariates
            from eegnb.api import measure_with_account
            from eegnb.audit import audit
            from eegnb.plots.scalp import use_positions
            from eegnb.preprocess import Recipe

            check_covariates(cohort, Recipe(adjust_for=adjust_for))
            use_positions(cohort.positions())
            audited = audit(cohort)
            audited.summary()  # fits a classifier, which should not hold up the page
            results = measure_with_account(cohort, names, changes, shorten=True)
            measured = Measured(cohort, names, changes, audited, results, adjust_for)
            return measured, self.analyse(measured)

        self.jobs.run("Measuring", work, lambda found: self._show(*found))

    def open_table(self) -> None:
        """Unfold the table of recordings, in which the user is asked to change something."""
        self.picker._table.selected_index = 0

    def _offer_measures(self) -> None:
        from eegnb.measures.registry import all_measures

        if self.ticks:
            return
        entries = all_measures()
        self.ticks = {
            name: ipw.Checkbox(
                name in self._first,
                description=entries[name].label,
                tooltip=entries[name].description,
                indent=False,
            )
            for name in dict.fromkeys([*self._first, *entries])
        }
        self._tick_list.children = list(self.ticks.values())
        self.jobs.on_change(self.compute, *self.ticks.values())

    def _show(self, measured: Measured, analysis: Any) -> None:
        self.measured = measured
        self._audit.show(measured.audit)
        account = measured.results.recordings
        noted = account[account["notes"] != ""].groupby("notes", sort=False)["recording"]
        lines = [f"Left out. {line}" for line in measured.results.left_out_lines(most=50)]
        lines += [
            f"{who.iloc[0] if len(who) == 1 else f'{len(who)} recordings'}: {note}"
            for note, who in noted
        ]
        self._account.set(bullets(lines))
        channels = [
            (name, name) for name in measured.table["channel"].unique() if name != WHOLE_HEAD
        ]
        with self.jobs.quietly():
            offer(self.channel, [("Mean of all channels", MEAN), *channels])
        self.present(analysis)

    def show_steps(self, imports: str, *steps: str) -> None:
        """Show the code that makes the cohort and the table, followed by a subclass's steps."""
        first, *making = self.picker.code.split("\n")
        measured = self.measured
        if len(measured.cohort) < len(self.picker.cohort):
            making.append(f"cohort = cohort.select(lambda r: r.group in {measured.cohort.groups})")
        recipe = f", recipe={measured.changes!r}" if measured.changes else ""
        making.append(f"table = eegnb.measure(cohort, {measured.names!r}{recipe}, shorten=True)")
        self.show_code("\n".join([first, imports, *making, *steps]))

    def _measures_file(self) -> tuple[str, str]:
        from eegnb.io.tables import csv_text

        return self.file_name("measures.csv"), csv_text(self.measured.table)

    def _tests_file(self) -> tuple[str, str]:
        from eegnb.io.tables import csv_text

        tests = self.tests().assign(simulated=self.simulated)
        return self.file_name(f"{self._name}-tests.csv"), csv_text(tests)

    def _report_file(self) -> tuple[str, str]:
        from eegnb.widgets.pages._report import methods, report

        measured, (content, statistics) = self.measured, self.report_content()
        page = report(
            self.title,
            measured.audit,
            content,
            recordings=measured.results.recordings,
            method=[*methods(measured.cohort, measured.names, measured.changes), statistics],
            names=measured.names,
            code=self.code,
        )
        return self.file_name(f"{self._name}.html"), page
