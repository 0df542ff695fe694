"""Where the data comes from: the demo, an upload, or the one folder that may be read."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from eegnb.widgets._form import YES_OR_NO, Form, Setting
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, button, offer, reveal
from eegnb.widgets._reading import contents, reading_options, stored_choice
from eegnb.widgets._transfer import Upload
from eegnb.widgets._workspace import DEMO, Choice, Section, Workspace

RECORDING_OPTIONS = (
    Setting("sfreq", "Sampling rate in Hz, if the file gives none"),
    Setting("unit", "Unit of the EEG", choices=("uV", "mV", "V", "nV")),
    Setting("channel_names", "Names of the channels, as Fp1, Fp2"),
    Setting("rename", "New names, as E1=Fp1, or a file"),
    Setting("channel_types", "Kinds of channel, as X1=ecg"),
    Setting("montage", "Electrode positions: a montage or a file"),
    Setting("annotation", "Use the stretches annotated"),
    Setting("tmin", "Use from this second"),
    Setting("tmax", "Use up to this second"),
    Setting("cnt_width", "Bits a sample in a Neuroscan file", choices=("16", "32")),
    Setting("decimal", "Decimal mark", choices=(".", ",")),
    Setting("encoding", "Encoding of the text, as cp1257"),
    Setting("variable", "The array in a MATLAB file"),
)
COHORT_OPTIONS = (
    Setting("session", "Use only these visits"),
    Setting("run", "Use only these runs"),
    Setting("acq", "Use only these BIDS acquisitions"),
    Setting("define_groups", "Rules for groups, as low: BDI<=7, high: BDI>=13"),
    Setting("groups", "Use only these groups"),
    Setting("parts", "Parts of each file, as open=0-60, closed=EC"),
    Setting("columns", "Headings of the table, as group=Arm"),
    Setting("sheet", "Sheet of the workbook"),
    Setting("day_first", "Dates give the day first", choices=YES_OR_NO),
    Setting("pattern", "A pattern of your own for the file names"),
)


Entries = list[tuple[str, Choice]]


class Source(ipw.Box):
    """The list of data to choose from, the upload zone, and the options that settle a file.

    Parameters
    ----------
    jobs
        Runs the search of the folders.
    on_choice
        Called when the data or its options have changed.
    workspace
        Names the only folder to offer, and keeps the choice.
    """

    _label = "Recordings"
    _settings: tuple[Setting, ...] = COHORT_OPTIONS + RECORDING_OPTIONS

    def __init__(self, jobs: Jobs, on_choice: Callable[[], None], workspace: Workspace) -> None:
        self._jobs, self._on_choice, self._workspace = jobs, on_choice, workspace
        self._unlisted: tuple[str, Any, Any] | None = None
        self.list = ipw.Dropdown(description=self._label, options=[("Simulated demo", "")])
        self.upload = self._upload_zone()
        self.options = Form(self._settings, "form")
        self._fold = self.options.folded("How to read the files", jobs, "(--{flag}")
        self._forget = button("Remove the uploads", jobs.guard(self._remove_uploads))
        self._hint = Text(kind="hint")
        reveal(self._fold, False)
        reveal(self._forget, False)
        children = [self.list, self._hint, self.upload, self._forget, self._fold]
        super().__init__(children, _dom_classes=["eeg-stack"])
        jobs.on_change(self._chosen, self.list)
        self.options.on_edit(jobs, self._option_edited)

    @property
    def choice(self) -> Choice | None:
        """What is chosen; None for the demo."""
        return self.list.value or None

    @property
    def kept(self) -> Section:
        """What is stored about the chosen data."""
        return self._workspace.about(self.choice)

    @property
    def of_cohort(self) -> Section:
        """What is stored about the workspace's cohort, such as its recipe."""
        return self.kept

    def reading(self, *, shown: bool = False) -> dict[str, Any]:
        """Return the options for `read_cohort`: to use now or, if ``shown``, to put into code."""
        choice = self.choice
        return reading_options(choice, self.options.changes(), shown=shown) if choice else {}

    def refresh(self, uploaded: list[str] | None = None) -> None:
        """List what there is, and go on with what was just ``uploaded``, or what was chosen."""

        def show(found: tuple[Entries, Choice | None]) -> None:
            before, self._unlisted = self.choice, None
            with self._jobs.quietly():
                offer(self.list, [("Simulated demo", ""), *found[0]], found[1], anew=True)
            reveal(self._forget, self.upload.folder is not None)
            self._chosen() if uploaded and self.choice != before else self._go_on()

        label = "Looking at the upload" if uploaded else "Getting ready"
        self._unlisted = label, lambda: self._survey(uploaded), show
        self.resume()

    def resume(self) -> bool:
        """Start a listing that is still due, which another job would displace; say if one was."""
        if (job := self._unlisted) is not None:
            self._jobs.run(*job)
        return job is not None

    def _upload_zone(self) -> Upload:
        return Upload(self._uploaded, lambda: self._workspace.uploads)

    def _uploaded(self, names: list[str] | None) -> None:
        self._workspace.note_change("uploads")
        self.refresh(names)

    def _survey(self, uploaded: list[str] | None) -> tuple[Entries, Choice | None]:
        """Return the list's entries, and the one to choose."""
        workspace = self._workspace
        self.upload.folder = root = workspace.uploads if workspace.has_uploads else None
        entries = self._entries(root, uploaded=True)
        wanted = stored_choice(workspace)
        if uploaded and root is not None:
            only, *others = root.iterdir()
            alone = not others and only.is_dir() and only.suffix.lower() != ".mff"
            wanted = self._among(entries, [only if alone else root], root)
        elif workspace.source not in ("", DEMO, wanted and wanted.key):
            gone = workspace.source.partition(":")
            what = "Your uploads are" if gone[0] == "upload" else f"{gone[2]} is"
            self._hint.set(f"{what} no longer there, so other data is shown.")
        return entries + self._entries(workspace.folder, uploaded=False), wanted

    def _entries(self, root: Path | None, *, uploaded: bool) -> Entries:
        if root is None:
            return []
        recordings, cohorts, complete = contents(self._workspace, root)
        if not uploaded and not (complete and recordings):
            lacking = "Only a part of this large folder is listed" if recordings else ""
            self._hint.set(
                f"{lacking}: {root}" if lacking else f"There are no recordings in {root}."
            )
        entries = []
        for path in cohorts:
            name = path.relative_to(root).as_posix() + "/" * path.is_dir()
            if path == root:
                name = "all files" if uploaded else f"All in {root.name}"
            entries.append(
                (f"Uploaded: {name}" if uploaded else name, Choice(path, root, uploaded))
            )
        return entries

    @staticmethod
    def _among(entries: Entries, paths: list[Path], root: Path) -> Choice:
        """Return what an upload stands for. What looks unusable is listed, so as to say why."""
        listed = {choice.path: choice for _, choice in entries}
        if known := [listed[path] for path in paths if path in listed]:
            return known[0]
        label = "all files" if paths[0] == root else paths[0].name
        entries.insert(0, (f"Uploaded: {label}", Choice(paths[0], root, True)))
        return entries[0][1]

    def _chosen(self) -> None:
        self._hint.set("")
        self._workspace.source = self.choice.key if self.choice else DEMO
        # A rate or unit that was given for one upload must never be assumed of the next.
        if self.choice is not None and self.choice.uploaded:
            self.kept.put(dict.fromkeys([("reading",), ("naming",), ("confirmed",)]))
        self._go_on()

    def _go_on(self) -> None:
        with self._jobs.quietly():
            self.options.fill(self.kept.texts("reading"))
        reveal(self._fold, self.choice is not None)
        self._on_choice()

    def _option_edited(self, name: str, text: str | None) -> None:
        self.kept.set("reading", name, value=text)
        self._go_on()

    def _remove_uploads(self) -> None:
        if (root := self.upload.folder) is not None:
            shutil.rmtree(root, ignore_errors=True)
            self._workspace.about(Choice(root, root, True)).set(value=None)
        if self._workspace.source.startswith("upload:"):
            self._workspace.source = ""
        self._uploaded(None)
