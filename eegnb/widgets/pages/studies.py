"""The page that runs any study."""

import functools
import io
import json
import shutil
import zipfile
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ipw
import traitlets
from markupsafe import Markup

from eegnb.errors import InputError
from eegnb.widgets._form import Form, as_text, setting_of
from eegnb.widgets._look import Text, box, button, card, fold, offer, reveal, static
from eegnb.widgets._scratch import scratch_folder
from eegnb.widgets._sheet import table_text
from eegnb.widgets._transfer import Download
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.cohort import TABLE_NAME, CohortChooser
from eegnb.widgets.pages._child import command_line, run_command
from eegnb.widgets.pages._data import DataPanel
from eegnb.widgets.pages._page import Page
from eegnb.widgets.pages._recipe import CLEANING, REMEDIES, recipe_changes

#: The picker settles these, and keeps whatever they name inside the permitted folder.
_PICKERS_OWN = (
    "control",
    "condition",
    "define_groups",
    "session",
    "run",
    "acq",
    "annotation",
    "reading",
)


class _Frame(anywidget.AnyWidget):
    _esm = static("frame.js")
    page = traitlets.Bytes().tag(sync=True)


def _flags(options: dict[str, Any]) -> list[str]:
    return [
        ("--day-first" if value == "true" else "--month-first")
        if name == "day_first"
        else f"--{name.replace('_', '-')}={value}"
        for name, value in options.items()
    ]


class StudiesPage(Page):
    """A form made from a study's parameters, and the report that the study writes."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("studies", workspace)
        jobs = self.jobs
        self.study = ipw.Dropdown(description="Study")
        self.picker = picker = CohortChooser(
            None, None, jobs, self._data_chosen, workspace=self._workspace
        )
        self._data, self._recipe = DataPanel(picker, self), Form(CLEANING + REMEDIES)
        self._own_page, self._running = self._workspace.of_page("studies"), False
        outdated = "The data or the settings have changed since this study started."
        follow = button("Go on with the new ones", jobs.guard(super()._catch_up))
        self._outdated = box("card hidden", Text(outdated), box("row", follow))
        self.folder: Path | None = None
        self._forms: dict[str, tuple[Form, Form]] = {}
        self._about, self._own, self._shared = Text(), box("stack"), box("stack")
        self._run = button("Run the study", jobs.guard(self.run), primary=True)
        self._table = Download("Table of recordings", self.picker._table_file, jobs)
        self._frame = _Frame()
        self._setup = card(
            "Study",
            self._about,
            self._own,
            fold("Further settings", self._shared),
            box("row", self._run, self._table),
        )
        settings = self._recipe.folded("Preprocessing and remedies", jobs)
        self._choices = box(
            "stack", self.study, self._data, picker._control, picker._condition, settings
        )
        self.arrange(
            [self._choices],
            [self._data.caution, self._outdated, self._setup, self._repeat],
            [card("Report", self._frame)],
            [
                Download("Report", lambda: self._file("report.html"), jobs),
                Download("Findings (Excel)", lambda: self._file("findings.xlsx"), jobs),
                Download("Findings (CSV)", lambda: self._file("findings.csv"), jobs),
                Download("Everything (ZIP)", self._archive, jobs),
            ],
        )
        for part in (self._table, self._repeat):
            reveal(part, False)
        self._run.disabled, self._repeat.selected_index = True, 0
        jobs.on_change(self._study_chosen, self.study)
        self._keep_recipe(self._recipe, picker._source, self._changed)

    def load(self) -> None:
        """List the data and the studies. Nothing runs until it is asked for."""
        self.folder = None
        self._show_outdated(False)
        self.picker._source.refresh()

    def leave(self) -> None:
        """Let a study go on while other pages are in use."""
        if self._is_running:
            self._left_at = self._workspace.revision
        else:
            super().leave()

    @property
    def _is_running(self) -> bool:
        return self._running and self.jobs.state == "busy"

    def _catch_up(self) -> None:
        # A run may have taken an hour, so a change elsewhere does not throw it away unasked.
        if self._is_running or self.folder is not None:
            self._show_outdated(True)
        else:
            super()._catch_up()

    def _show_outdated(self, outdated: bool) -> None:
        reveal(self._outdated, outdated)
        for part in (self._setup, self._choices):
            reveal(part, not outdated)

    def has_results(self) -> bool:
        """Say whether a study has finished with the settings on show."""
        return self.folder is not None

    @property
    def controls(self) -> dict[str, ipw.Widget]:
        """The control of each parameter of the chosen study."""
        forms = self._recipe, *self._forms[self.study.value]
        return {name: control for form in forms for name, control in form.controls.items()}

    def _data_chosen(self) -> None:
        self._running = False
        self._data.show()
        self._fill_recipe()
        reveal(self._table, self.picker._is_edited)
        if self.study.options:
            self._changed()
            return

        def work() -> list[Any]:
            from eegnb.studies import all_studies

            return all_studies()

        def show(studies: list[Any]) -> None:
            with self.jobs.quietly():
                offer(self.study, [(s.title, s.name) for s in studies], self._own_page.get("study"))
            self._run.disabled = False
            self._study_chosen()

        self.jobs.run("Listing the studies", work, show)

    def _study_chosen(self) -> None:
        from eegnb.studies import get_study
        from eegnb.studies.study import StudyParameters

        study = get_study(self.study.value)
        if study.name not in self._forms:
            fields = {n: f for n, f in study.fields().items() if n not in _PICKERS_OWN}
            fields = {n: f for n, f in fields.items() if n not in self._recipe.controls}
            shared = StudyParameters.model_fields
            own = Form((setting_of(n, f) for n, f in fields.items() if n not in shared), "form")
            rest = Form((setting_of(n, f) for n, f in fields.items() if n in shared), "form")
            self._forms[study.name] = own, rest
            for form in (own, rest):
                form.fill(self._own_page.texts("parameters", study.name))
                form.on_edit(self.jobs, functools.partial(self._edited, study.name))
        self._own_page.set("study", value=study.name)
        own, rest = self._forms[study.name]
        self._own.children, self._shared.children = [own], [rest]
        self._setup.children[0].set(Markup("<h2>{}</h2>").format(study.title))
        about = Markup('<p>{}</p><p class="eeg-hint">{}</p>')
        self._about.set(about.format(study.question, study.source))
        self._changed()

    def _edited(self, study: str, name: str, text: str | None) -> None:
        self._own_page.set("parameters", study, name, value=text)
        self._changed()

    def _texts(self) -> dict[str, str]:
        """Return the parameters that differ from the study's own, the workspace's included."""
        from eegnb.studies import get_study

        fields = get_study(self.study.value).fields()
        texts = {k: as_text(v) for k, v in recipe_changes(self._recipe.changes()).items()}
        if self.study.value == "template" and self.picker.cohort is not None:
            texts["by"] = self.picker._kept.get("question", "by")
        for form in self._forms[self.study.value]:
            texts |= form.changes()
        return {name: text for name, text in texts.items() if name in fields and text}

    @property
    def _about_conditions(self) -> bool:
        return "condition" in self._texts().get("by", "").lower().split(":")

    def _parameters(self) -> list[str]:
        return [word for name, text in self._texts().items() for word in ("-p", f"{name}={text}")]

    def _changed(self) -> None:
        """Show the new command. A report of other settings, made or in the making, is dropped."""
        if not self._forms or (self.picker.cohort is None and self.picker._source.choice):
            return  # the recordings are still being read, or have a problem on show
        data = []
        if self.picker.cohort is not None:
            path, options = self.picker._repeat(self._about_conditions)
            data = ["--data", path, *_flags(options)]
        command = command_line(["eegnb", "run", self.study.value, *data, *self._parameters()])
        self.show_code("\n".join([*self.picker._preparation(), command]))
        reveal(self._repeat)
        self.folder = None
        self.jobs.drop()

    def run(self) -> None:
        """Run the chosen study, by the very command that the page shows."""
        picker, name = self.picker, self.study.value
        cohort, choice = picker.cohort, picker._source.choice
        if choice is not None and cohort is None:
            raise InputError("The recordings are not ready. Choose them again, or take the demo.")
        arguments = ["run", name, "--out", "results", *self._parameters()]
        listing = table_text(picker._whole) if picker._is_edited else ""
        if choice is not None:
            options = picker._repeat(self._about_conditions)[1] | (
                {} if listing else picker._source.reading()
            )
            if root := options.pop("within", None):
                arguments += ["-p", f"reading={json.dumps({'within': root})}"]
            arguments += ["--data", TABLE_NAME if listing else str(choice.path), *_flags(options)]

        def work() -> Path:
            folder = scratch_folder()
            try:
                if listing:
                    (folder / TABLE_NAME).write_text(listing, encoding="utf-8")
                run_command(arguments, folder)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            return folder / "results" / name

        def show(folder: Path) -> None:
            self.folder = folder
            self._frame.page = (folder / "report.html").read_bytes()

        self.folder, self._running = None, True
        self.jobs.run("Starting the study", work, show, waits=True)

    def _file(self, name: str) -> tuple[str, bytes]:
        assert self.folder is not None
        return self.file_name(f"{self.folder.name}-{name}"), (self.folder / name).read_bytes()

    def _archive(self) -> tuple[str, bytes]:
        assert self.folder is not None
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.rglob("*")):
                archive.write(path, path.relative_to(self.folder.parent))
        return self.file_name(f"{self.folder.name}.zip"), content.getvalue()
