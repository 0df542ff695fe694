"""The page for one recording."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw
from markupsafe import Markup

from eegnb.errors import InputError, UnusableRecording
from eegnb.widgets._aperiodic import AperiodicPanel
from eegnb.widgets._base import DEMO_RECORDING
from eegnb.widgets._form import Form
from eegnb.widgets._look import Text, box, bullets, card, facts, reveal
from eegnb.widgets._plot import Plot, serialise
from eegnb.widgets._transfer import Download
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.browser import Reviewed, SegmentView
from eegnb.widgets.cleaning import CleaningPanel
from eegnb.widgets.cohort import call
from eegnb.widgets.pages._audit import AuditCard
from eegnb.widgets.pages._files import FileSource
from eegnb.widgets.pages._page import Page
from eegnb.widgets.pages._recipe import CLEANING, recipe_changes

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Cohort
    from eegnb.pipeline import Results

_FIRST = ("pmp", "hfd", "if_spikes", "sasi", "theta_power", "alpha_power", "beta_power")
_AT_ONCE = 5


def _measure_all(cohort: "Cohort", changes: dict[str, Any]) -> tuple["Results", list[str]]:
    """Return every measure that the recording allows, and a line on each that it does not."""
    import pandas as pd

    from eegnb._progress import progress
    from eegnb.api import measure_with_account
    from eegnb.measures.registry import all_measures
    from eegnb.pipeline import Results, recipe_for
    from eegnb.pipeline.mapping import merge_accounts

    entries = all_measures()
    by_recipe: dict[Any, list[str]] = {}
    for name in dict.fromkeys([*_FIRST, *entries]):
        by_recipe.setdefault(recipe_for(name, changes), []).append(name)
    # A few at a time: together they share the preprocessing, apart they show progress.
    batches = [n[i : i + _AT_ONCE] for n in by_recipe.values() for i in range(0, len(n), _AT_ONCE)]
    done, failed = [], dict[str, list[str]]()
    with progress("Measuring", len(entries)) as advance:
        while batches:
            names = batches.pop(0)
            try:
                done.append(measure_with_account(cohort, names, changes, shorten=True))
            except (InputError, UnusableRecording) as error:
                if isinstance(error, InputError) and len(names) > 1:
                    batches[:0] = [[name] for name in names]
                    continue
                failed.setdefault(str(error).splitlines()[-1], []).extend(names)
            for _ in names:
                advance()
    if not done:
        raise UnusableRecording(f"Nothing can be measured. {next(iter(failed))}")
    table = pd.concat([results.table for results in done], ignore_index=True)
    missing = [
        f"Not measured: {', '.join(entries[name].label for name in names)}. {why}"
        for why, names in failed.items()
    ]
    recipes = {name: recipe for results in done for name, recipe in results.recipes.items()}
    account = merge_accounts([results.recordings for results in done])
    remarks = dict.fromkeys(remark for results in done for remark in results.remarks)
    return Results(table, account, None, recipes, tuple(remarks)), missing


def _tile(name: str, rows: "pd.DataFrame", simulated: bool) -> tuple[str, str, Markup]:
    """Return a measure's heading, its map (if its channels can be placed), and its text."""
    from eegnb.measures.registry import get_measure
    from eegnb.plots.scalp import Panel, flat_positions, scalp_maps

    entry, values = get_measure(name), rows.set_index("channel")["value"].dropna()
    placed = flat_positions(list(values.index))
    figure = ""
    if placed:
        drawn = scalp_maps([Panel("", values)]).update_layout(height=230, margin_t=14)
        drawn.update_traces({"colorbar": {"len": 0.9, "nticks": 4}}, selector={"type": "heatmap"})
        figure = serialise(drawn, simulated)
    unplaced = ", ".join(f"{n} {value:.4g}" for n, value in values.items() if n not in placed)
    extra = f"Without a place on the map: {unplaced}." if unplaced else ""
    if entry.signal == "network" and len(values):
        extra = f"One value for the whole head: {values.iloc[0]:.4g}."
    text = Markup("<p>{}</p><p>{}</p>").format(entry.description, extra)
    return entry.title, figure, text


class RecordingPage(Page):
    """Quality, traces and every measure of one recording."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("recording", workspace)
        jobs = self.jobs
        self.source = FileSource(jobs, self._open, self._workspace)
        self.settings = Form(CLEANING)
        self.browser = SegmentView(jobs, on_overrule=lambda: self._decided(self._measure))
        self._cleaning = CleaningPanel(jobs, on_decide=lambda: self._decided(self._open))
        self._fit = AperiodicPanel(jobs)
        self._facts, self._notes, self._gallery = Text(), Text(kind="hint"), box("gallery")
        self._inferred = Text(kind="note")
        self._quality = AuditCard(jobs, "Quality", self._facts, self._inferred)
        traces = card("Traces", self.browser)
        self._looked_at = box(
            "stack hidden", self._quality, traces, card("Cleaning", self._cleaning)
        )
        self._tiles: dict[str, ipw.Box] = {}
        self.arrange(
            [self.source, self.settings.folded("Preprocessing", jobs)],
            [self._looked_at],
            [
                card("Spectrum and alpha peak", self._fit),
                card("Measures", self._notes, self._gallery),
                self._repeat,
            ],
            [
                Download("Report", self._report, jobs),
                Download("Measures (Excel)", self._excel, jobs),
                Download("Measures (CSV)", self._csv, jobs),
            ],
        )
        self._keep_recipe(self.settings, self.source, self._open)

    def load(self) -> None:
        """List the recordings, and open the one that was chosen last, or else the first."""
        self.source.refresh()

    def _decided(self, then: Callable[[], None]) -> None:
        self._workspace.note_change("decisions")
        then()

    def _open(self) -> None:
        if self.source.resume():
            return
        self._fill_recipe()
        opening, texts = self.source.opener(), self.settings.changes()
        for part in (self._looked_at, self._results):
            reveal(part, False)
        self.mark_simulated(self.source.choice is None)

        def work() -> tuple[Any, ...]:
            from eegnb.audit import audit
            from eegnb.pipeline import recipe_for

            changes, recording = recipe_changes(texts), opening()
            recipe = recipe_for("hfd", changes)
            reviewed, audited = Reviewed(recording, recipe), audit(recording, recipe=recipe)
            return changes, reviewed, audited, CleaningPanel.prepare(recording, recipe)

        self.jobs.run("Reading the recording", work, lambda found: self._show_recording(*found))

    def _show_recording(
        self, changes: dict[str, Any], reviewed: Reviewed, audit: Any, cleaning: Any
    ) -> None:
        from eegnb.io import reading_notes

        self._changes = changes
        self._inferred.set(bullets(reading_notes(reviewed.reader.raw)))
        self.mark_simulated(reviewed.recording.simulated)
        row = audit.properties.iloc[0]
        shown = {
            "Recording": reviewed.recording.path.name,
            "Length": f"{row.duration:.0f} s",
            "Sampling rate": f"{row.sfreq:g} Hz",
            "EEG channels": len(row.channels),
            "Peak to peak": f"{row.amplitude:.3g} µV",
            "Alpha peak": f"{row.alpha_peak:.1f} Hz" if row.alpha_peak > 0 else "none found",
        }
        self._facts.set(facts(shown))
        self._quality.show(audit, audit.in_brief())
        self._cleaning.show(cleaning)
        self.browser._show(reviewed)
        reveal(self._looked_at)
        self._measure()

    def _measure(self) -> None:
        recording, changes = self.browser.recording, self._changes

        def work() -> tuple[Any, ...]:
            from eegnb.io import Cohort
            from eegnb.plots.scalp import use_positions

            cohort = Cohort([recording])
            use_positions(cohort.positions())
            results, missing = _measure_all(cohort, changes)
            by_measure = results.table.groupby("measure", sort=False)
            tiles = {name: _tile(name, rows, recording.simulated) for name, rows in by_measure}
            return results, missing, tiles, AperiodicPanel.prepare(recording, changes)

        self.jobs.run("Measuring", work, lambda found: self._show_measures(*found))

    def _show_measures(
        self, results: "Results", missing: list[str], tiles: dict[str, Any], fit: Any
    ) -> None:
        self._fit.show(fit)
        self.results, self._missing = results, missing
        notes = itertools.chain(results.recordings["notes"], missing)
        self._notes.set(bullets(filter(None, notes)))
        for name, (title, figure, text) in tiles.items():
            if name not in self._tiles:
                parts = Text(title, "tile-title"), Plot(self.jobs), Text(kind="hint")
                self._tiles[name] = box("tile", *parts)
            _, plot, about = self._tiles[name].children
            plot.figure = figure
            about.set(text)
        self._gallery.children = [self._tiles[name] for name in tiles]
        self.show_code(self._python(list(tiles)))

    def _python(self, names: list[str]) -> str:
        import textwrap

        if (choice := self.source.choice) is None:
            lines = ["from eegnb.simulate import demo_cohort", ""]
            lines.append(f"recording = {call('demo_cohort', **DEMO_RECORDING)}")
        else:
            lines = ["", *["# Run this in the folder that holds the file."] * choice.uploaded]
            reading = self.source.own_options(shown=True)
            lines.append(f"recording = {call('eegnb.read_cohort', choice.shown(), **reading)}")
        lines.append(textwrap.fill(f"measures = {names!r}", 100, subsequent_indent=" " * 12))
        recipe = f", recipe={self._changes!r}" if self._changes else ""
        lines.append(f"table = eegnb.measure(recording, measures{recipe})")
        return "\n".join(["import eegnb", *lines])

    def _csv(self) -> tuple[str, str]:
        from eegnb.io.tables import csv_text

        return self.file_name("measures.csv"), csv_text(self.results.table)

    def _excel(self) -> tuple[str, bytes]:
        from eegnb.report._excel import excel_bytes

        table = self.results.table.assign(simulated=self.simulated)
        return self.file_name("measures.xlsx"), excel_bytes({"measures": table})

    def _report(self) -> tuple[str, str]:
        import pandas as pd

        from eegnb.io import Cohort
        from eegnb.measures.registry import get_measure
        from eegnb.plots.groups import measure_label, measure_maps
        from eegnb.widgets.pages._report import methods, report

        table, recording = self.results.table, self.browser.recording
        names = list(table["measure"].unique())
        medians = table.groupby("measure", sort=False)["value"].median()
        about = pd.DataFrame(
            {
                "Measure": [measure_label(name, with_unit=True) for name in names],
                "Median over channels": medians[names].to_numpy(),
                "What it is": [get_measure(name).description for name in names],
            }
        )
        segments = self.browser.segments
        doubtful = segments[~segments["clean"] | segments["overruled"]]
        content = [
            f"{segments['clean'].sum()} of {len(segments)} segments are clean.",
            *([doubtful] if len(doubtful) else []),
            *self._missing,
            about,
            *(
                measure_maps(table[table["measure"].isin(names[i : i + 6])])
                for i in range(0, len(names), 6)
            ),
        ]
        page = report(
            f"Recording {recording.name}",
            self._quality.audit,
            self._quality.brief,
            content,
            cohort=Cohort([recording]),
            results=self.results,
            method=methods(self.results),
            code=self.code,
        )
        return self.file_name("recording.html"), page
