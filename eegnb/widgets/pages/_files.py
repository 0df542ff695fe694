"""The list of single recordings: those of the workspace's cohort first, then other files."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import Cancelled, EEGError
from eegnb.widgets._base import one_recording
from eegnb.widgets._folder import survey
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, reveal
from eegnb.widgets._reading import LABELS, contents, read, stored_choice
from eegnb.widgets._source import RECORDING_OPTIONS, Entries, Source
from eegnb.widgets._store import Store
from eegnb.widgets._transfer import Upload
from eegnb.widgets._workspace import DEMO, Choice, Section, Workspace

if TYPE_CHECKING:
    from eegnb.io import Recording


class FileSource(Source):
    """A file that is uploaded here is only looked at. It does not join the cohort."""

    _label, _settings = "Recording", RECORDING_OPTIONS

    def __init__(self, jobs: Jobs, on_choice: Callable[[], None], workspace: Workspace) -> None:
        super().__init__(jobs, on_choice, workspace)
        self._cohort: Choice | None = None
        self._members: dict[Choice, tuple[str, Recording]] = {}
        self._own, self._of_uploads = workspace.of_page("recording"), Store()
        self.use = ipw.Checkbox(description="Use this recording in the cohort", indent=False)
        label = Text("Look at a file without adding it to your data", "label")
        self.children = (
            self.list,
            self.use,
            self._hint,
            label,
            self.upload,
            self._forget,
            self._fold,
        )
        reveal(self.use, False)
        jobs.on_change(self._keep_use, self.use)

    @property
    def of_cohort(self) -> Section:
        """What is stored about the workspace's cohort, such as its recipe."""
        return self._workspace.about(self._cohort)

    @property
    def kept(self) -> Section:
        """What is stored about the chosen file alone."""
        choice = self.choice
        if choice is None or choice.uploaded:
            return Section(self._of_uploads, (str(choice and choice.path),))
        return Section(self._own.store, (*self._own.prefix, "files", choice.key))

    def own_options(self, *, shown: bool = False) -> dict[str, Any]:
        """Return the options that the cohort gives the file, under those given for it here."""
        member = self._members.get(self.choice) if self.choice else None
        return {**(member[1].options if member else {}), **self.reading(shown=shown)}

    def opener(self) -> Callable[[], "Recording"]:
        """Return a function, for a job, that reads what is chosen now."""
        choice, options = self.choice, self.own_options()
        if choice is None or choice not in self._members:
            return lambda: one_recording(choice and choice.path, **options)
        member = self._members[choice][1]
        if not self.options.changes():
            return lambda: member
        return lambda: replace(member, options=one_recording(choice.path, **options).options)

    def _upload_zone(self) -> Upload:
        return Upload(self.refresh)

    def _of_the_cohort(self) -> Entries:
        self._cohort, self._members, entries = stored_choice(self._workspace), {}, []
        if (cohort := self._cohort) is None:
            return []
        found = read(self._workspace, cohort)
        rows = found.rows(self.of_cohort.get("labels", default={}))
        for r, row in zip(found.cohort, rows, strict=True):
            part = row["key"].removeprefix(row["file"]).removeprefix("|")
            choice = Choice(r.path, cohort.root, cohort.uploaded, part)
            self._members[choice] = row["key"], replace(r, **{k: row[k] for k in LABELS})
            entries.append(
                (row["file"] + f" ({' '.join(part.split('|')).strip()})" * bool(part), choice)
            )
        return entries

    def _survey(self, uploaded: list[str] | None) -> tuple[Entries, Choice | None]:
        from eegnb.io.formats import main_file

        workspace, entries = self._workspace, []
        try:
            entries = self._of_the_cohort()
        except Cancelled:
            raise
        except EEGError:  # the other pages say why; its files can still be looked at
            pass
        listed = {choice.path for _, choice in entries}
        roots = [(workspace.uploads, True)] if workspace.has_uploads else []
        for root, is_upload in roots + [(folder, False) for folder in [workspace.folder] if folder]:
            entries += [
                (
                    "Uploaded: " * is_upload + path.relative_to(root).as_posix(),
                    Choice(path, root, is_upload),
                )
                for path in contents(workspace, root)[0]
                if path not in listed
            ]
        key = self._own.get("last", self._cohort.key if self._cohort else DEMO)
        usual = entries[0][1] if entries and self._cohort and key != DEMO else None
        wanted = next((choice for _, choice in entries if choice.key == key), usual)
        if self.upload.folder is not None:
            root = self.upload.folder
            own = [
                (f"Only here: {p.relative_to(root).as_posix()}", Choice(p, root, True))
                for p in survey(root)[0]
            ]
            if uploaded:
                paths = [main_file(root / name) for name in uploaded]
                # An EGI recording is a folder.
                wanted = self._among(own, paths + [path.parent for path in paths], root)
            entries = own + entries
        return entries, wanted

    def _chosen(self) -> None:
        key = self.choice.key if self.choice else DEMO
        self._own.set("last", self._cohort.key if self._cohort else DEMO, value=key)
        self._go_on()

    def _go_on(self) -> None:
        member = self._members.get(self.choice) if self.choice else None
        reveal(self.use, member is not None)
        if member is not None:
            with self._jobs.quietly():
                self.use.value = self.of_cohort.get("labels", member[0], "use", default=True)
        super()._go_on()

    def _keep_use(self) -> None:
        if self.choice in self._members:
            self.of_cohort.set("labels", self._members[self.choice][0], "use", value=self.use.value)

    def _remove_uploads(self) -> None:
        if self.upload.folder is not None:
            shutil.rmtree(self.upload.folder, ignore_errors=True)
        self.upload.folder = None
        self.refresh()
