"""What the pages that measure a cohort share."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import EEGError, InputError
from eegnb.widgets._form import Form
from eegnb.widgets._look import Text, box, bullets, offer, reveal
from eegnb.widgets._transfer import Download
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.cohort import CohortChooser
from eegnb.widgets.pages._audit import AuditCard
from eegnb.widgets.pages._bar import explained
from eegnb.widgets.pages._data import GUESSED, DataPanel
from eegnb.widgets.pages._page import Page
from eegnb.widgets.pages._recipe import CLEANING, REMEDIES, recipe_changes
from eegnb.widgets.pages._remedies import Remedies, texts_before

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.audit import Audit
    from eegnb.io import Cohort
    from eegnb.pipeline import Results
    from eegnb.preprocess import Recipe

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

    @property
    def recipes(self) -> dict[str, "Recipe"]:
        """Each measure's recipe, with the covariates of the tests."""
        return {n: r.replace(adjust_for=self.adjust_for) for n, r in self.results.recipes.items()}

    def endangered(self, name: str, by: str = "") -> str:
        """Name the confounds that put a measure's result in doubt."""
        return self.audit.endangers(name, self.recipes.get(name), by)


class CohortPage(Page):
    """Choose a cohort and measures; the page audits and measures it, and a subclass goes on."""

    #: The contrast whose confounds matter: "group", "session", "condition", or "" for any.
    _by = ""
    _adjusts = True
    _every_condition = False

    def __init__(
        self,
        name: str,
        demo: Mapping[str, Any],
        measures: Sequence[str],
        workspace: Workspace | None = None,
    ) -> None:
        super().__init__(name, workspace)
        self.picker = picker = CohortChooser(
            None, demo, self.jobs, self.compute, one_condition=True, workspace=self._workspace
        )
        self.settings = Form(CLEANING + REMEDIES)
        self.channel = ipw.Dropdown(description="Channel")
        self.ticks: dict[str, ipw.Checkbox] = {}
        self._first, self._tick_list, self._terms = measures, box("ticks"), Text(kind="hint")
        self._data, self._audit = DataPanel(picker, self), AuditCard(self.jobs, "Audit")
        self.remedies = Remedies(self.jobs, lambda: picker._kept, self.compute)
        self._audit.children += (self.remedies,)
        self._keep_recipe(self.settings, picker._source, self.compute)
        picker.observe(lambda _: reveal(self._results, False), "cohort")

    def arrange_results(
        self, controls: Sequence[ipw.Widget], *results: ipw.Widget, top: Sequence[ipw.Widget] = ()
    ) -> None:
        """Lay the page out around a subclass's own controls and results."""
        self.arrange(
            [
                self._data,
                *controls,
                box("stack tight", Text("Measures", "label"), self._tick_list, self._terms),
                self.settings.folded("Preprocessing and remedies", self.jobs),
                self.remedies.undo,
            ],
            [self._data.caution, *top],
            [self._audit, *results, self._repeat],
            [
                Download("Report", self._report_file, self.jobs),
                Download("Tables (Excel)", self._excel_file, self.jobs),
                Download("Measures (CSV)", self._measures_file, self.jobs),
                Download("Tests (CSV)", self._tests_file, self.jobs),
                Download("Table of recordings", self.picker._table_file, self.jobs),
            ],
        )

    def load(self) -> None:
        """List the data, and open what the workspace has chosen."""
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

    def outcome(self, measured: Measured, analysis: Any) -> dict[str, str]:
        """Put each measure's result into a few words, to set before the remedies beside after."""
        medians = measured.table.groupby("measure", sort=False)["value"].median()
        return {str(name): f"The median value is {value:.4g}." for name, value in medians.items()}

    def answer(self) -> list[str]:
        """Return the sentences with which the report begins."""
        return []

    def compute(self) -> None:
        """Audit and measure the cohort as the controls now stand."""
        if self.picker._source.resume() or (whole := self.picker.cohort) is None:
            return
        self._data.show()
        self._offer_measures()
        self._fill_recipe()
        reveal(self.remedies.undo, texts_before(self.picker._kept) is not None)
        self._compute(whole)

    def _compute(self, whole: "Cohort") -> None:
        names = [name for name, tick in self.ticks.items() if tick.value]
        try:
            if not names:
                raise InputError("Tick at least one measure.")
            cohort = self.suit(whole, names)
        except EEGError as error:
            self.jobs.fail(error)
            return
        now, before = self.settings.changes(), texts_before(self.picker._kept)

        def work() -> tuple[Any, ...]:
            measured = self._measure(cohort, names, now)
            analysis, both = self.analyse(measured), None
            if before is not None:
                earlier = self._measure(cohort, names, before)
                both = self._side_by_side((earlier, self.analyse(earlier)), (measured, analysis))
            measured.audit.summary()  # fits a classifier, which should not hold up the page
            return measured, analysis, both, measured.audit.in_brief(measured.recipes, by=self._by)

        self.jobs.run("Measuring", work, lambda found: self._show(*found))

    def _measure(self, cohort: "Cohort", names: list[str], texts: Mapping[str, str]) -> Measured:
        from eegnb._recipes import check_covariates
        from eegnb.api import measure_with_account
        from eegnb.audit import audit
        from eegnb.plots.scalp import use_positions
        from eegnb.preprocess import Recipe

        changes, workspace = recipe_changes(texts), self._workspace
        adjust_for = tuple(changes.pop("adjust_for", ())) * self._adjusts
        check_covariates(cohort, Recipe(adjust_for=adjust_for))
        use_positions(cohort.positions())
        results = measure_with_account(cohort, names, changes, shorten=True)
        recipe = results.recipes[names[0]]
        key = repr((cohort.recordings, cohort.left_out)), recipe, workspace.last_change("decisions")
        audited = workspace.once("audit", key, lambda: audit(cohort, recipe=recipe))
        return Measured(cohort, names, changes, audited, results, adjust_for)

    def _side_by_side(self, *both: tuple[Measured, Any]) -> "pd.DataFrame":
        import pandas as pd

        from eegnb.plots.groups import measure_label

        outcomes = [self.outcome(*found) for found in both]
        rows = [
            {
                "Measure": measure_label(name),
                "Remedies": when,
                "People": measured.table["subject"][measured.table["measure"] == name].nunique(),
                "Result": outcome.get(name, "There is no result."),
                "Put in doubt by": measured.endangered(name, self._by) or "no known confound",
            }
            for name in both[0][0].names
            for when, (measured, _), outcome in zip(
                ("before", "after"), both, outcomes, strict=True
            )
        ]
        return pd.DataFrame(rows)

    def open_table(self) -> None:
        """Point to the table of recordings, in which the user is asked to change something."""
        self._data.point_to_table()

    def _offer_measures(self) -> None:
        from eegnb.measures.registry import all_measures

        if not self.ticks:
            entries, own = all_measures(), self._workspace.of_page(self._name)
            self.ticks = {
                name: ipw.Checkbox(
                    own.get("measures", name, default=name in self._first),
                    description=entries[name].label,
                    tooltip=entries[name].description,
                    indent=False,
                )
                for name in dict.fromkeys([*self._first, *entries])
            }
            self._tick_list.children = list(self.ticks.values())
            for name, tick in self.ticks.items():
                self.jobs.on_change(functools.partial(self._ticked, name), tick)
        self._terms.set(explained(tick.description for tick in self.ticks.values() if tick.value))

    def _ticked(self, name: str) -> None:
        self._workspace.of_page(self._name).set("measures", name, value=self.ticks[name].value)
        self.compute()

    def _show(self, measured: Measured, analysis: Any, both: Any = None, brief: Any = None) -> None:
        self.measured = measured
        brief = brief or measured.audit.in_brief(measured.recipes, by=self._by)
        self._audit.show(measured.audit, brief)
        advised = {k: v for k, v in brief.remedies.items() if self._adjusts or k != "adjust_for"}
        self.remedies.show(advised, both)
        account = measured.results.recordings
        noted = account[account["notes"] != ""].groupby("notes", sort=False)["recording"]
        lines = [f"Left out. {line}" for line in measured.results.left_out_lines(most=50)]
        lines += [
            f"{who.iloc[0] if len(who) == 1 else f'{len(who)} recordings'}: {note}"
            for note, who in noted
        ]
        self._audit.account.set(bullets(lines))
        used = f"{account['used'].sum()} of {len(account)} recordings were used"
        self._audit._fold.titles = [f"{used}. See their spectra, and the notes on them."]
        channels = [
            (name, name) for name in measured.table["channel"].unique() if name != WHOLE_HEAD
        ]
        with self.jobs.quietly():
            offer(self.channel, [("Mean of all channels", MEAN), *channels])
        self.present(analysis)

    def show_steps(self, imports: str, *steps: str) -> None:
        """Show the code that makes the cohort and the table, followed by a subclass's steps."""
        first, *making = self.picker._code(self._every_condition).split("\n")
        measured = self.measured
        whole = self.picker._whole if self._every_condition else self.picker.cohort
        for label in ("group", "session", "condition"):
            used = list(dict.fromkeys(getattr(r, label) for r in measured.cohort))
            if len(used) < len({getattr(r, label) for r in whole}):
                making.append(f"cohort = cohort.select(lambda r: r.{label} in {used})")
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

    def _excel_file(self) -> tuple[str, bytes]:
        from eegnb.report._excel import excel_bytes

        sheets = {"tests": self.tests(), "measures": self.measured.table}
        if self.remedies.table is not None:
            sheets["before and after"] = self.remedies.table
        marked = {name: sheet.assign(simulated=self.simulated) for name, sheet in sheets.items()}
        return self.file_name(f"{self._name}.xlsx"), excel_bytes(marked)

    def _report_file(self) -> tuple[str, str]:
        from eegnb.widgets.pages._report import methods, report

        measured, (content, statistics) = self.measured, self.report_content()
        who = f"The cohort has {measured.cohort.describe()}."
        who += f" {GUESSED}" * self.picker._unconfirmed
        page = report(
            self.title,
            measured.audit,
            self._audit.brief,
            content,
            cohort=measured.cohort,
            results=measured.results,
            method=[who, *methods(measured.results), statistics],
            code=self.code,
            answer=self.answer(),
            remedied=self.remedies.table,
        )
        return self.file_name(f"{self._name}.html"), page
