"""Choose recordings, and say who and what each one is of."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ipywidgets as ipw
import traitlets

from eegnb.errors import InputError, unknown_name
from eegnb.widgets._base import BRIEF, Widget
from eegnb.widgets._helpers import Helpers
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, box, bullets, fold, offer, reveal
from eegnb.widgets._reading import LABELS, Read, read
from eegnb.widgets._scratch import without_scratch_paths
from eegnb.widgets._sheet import Sheet, table_text
from eegnb.widgets._source import Source
from eegnb.widgets._workspace import Section, Workspace

TABLE_NAME = "recordings.csv"


def call(function: str, *arguments: Any, **keywords: Any) -> str:
    """Write a call as Python source."""
    listed = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
    inside = ", ".join(listed)
    return f"{function}({inside})" if len(inside) < 75 else f"{function}(\n    {inside}\n)"


class CohortChooser(Widget):
    """The picker's parts, which a page can lay out in its own way and draw before it has data.

    Parameters
    ----------
    folder
        The only folder to offer, if any.
    demo
        The arguments of `demo_cohort`; None if the demo is someone else's to make.
    jobs, on_change
        The page's jobs, and what to call when a new cohort is ready.
    one_condition
        Whether a cohort with several conditions must be narrowed to one.
    workspace
        Keeps the choice and the labels, and names the folder. By default they stay in memory.
    """

    cohort: Any = traitlets.Any(None)

    def __init__(
        self,
        folder: Path | None,
        demo: Mapping[str, Any] | None,
        jobs: Jobs | None = None,
        on_change: Callable[[], None] = lambda: None,
        *,
        one_condition: bool = False,
        workspace: Workspace | None = None,
    ) -> None:
        super().__init__(jobs)
        self._demo, self._on_change, self._one_condition = demo, on_change, one_condition
        self._workspace = workspace or Workspace(folder)
        self._as_read: Read | None = None
        self._whole: Any = None
        self._source = Source(self._jobs, self._read, self._workspace)
        self._control = ipw.Dropdown(description="Control group")
        self._condition = ipw.Dropdown(description="Condition")
        self._sheet = Sheet(self._edited)
        self._helpers = Helpers(self)
        self._notes, self._left_out = Text(kind="note"), Text(kind="hint")
        self._left_out_fold = fold("Left out", self._left_out)
        self._labelling = box("stack", self._helpers, self._sheet, self._left_out_fold)
        for control in (self._control, self._condition, self._labelling):
            reveal(control, False)
        self._jobs.on_change(lambda: self._keep("control", self._control.value), self._control)
        self._jobs.on_change(
            lambda: self._keep("condition", self._condition.value), self._condition
        )

    @property
    def _kept(self) -> Section:
        return self._source.kept

    def _keep(self, name: str, value: Any) -> None:
        self._kept.set(name, value=value)
        self._label()

    def assign(self, containing: str, group: str, column: str = "group") -> None:
        """Put every file whose path has some text in it, in any case, into a group.

        Parameters
        ----------
        containing
            Part of the path as the table shows it.
        group
            The group's name.
        column
            ``"subject"``, ``"session"`` or ``"condition"``, to set that label instead.
        """
        if column not in LABELS:
            raise unknown_name("column", column, LABELS)
        part = containing.casefold()
        rows = [i for i, row in enumerate(self._sheet.rows) if part in row["file"].casefold()]
        if not rows:
            raise InputError(f"No file has '{containing}' in its name.")
        self._sheet.edit(rows, column, group)

    def _edited(self, keys: list[str], column: str, value: Any) -> None:
        def edit() -> None:
            cell = bool(value) if column == "use" else str(value).strip()
            self._kept.put({("labels", key, column): cell for key in keys})
            self._label()

        self._jobs.guard(edit)()

    def _read(self) -> None:
        choice = self._source.choice
        self._as_read = self._whole = self.cohort = None
        self._notes.set("")
        for part in (self._labelling, self._control, self._condition):
            reveal(part, False)

        def work() -> Read | None:
            if choice is not None:
                return read(self._workspace, choice)
            if self._demo is None:
                return None
            from eegnb.simulate import demo_cohort

            return Read(demo_cohort(**self._demo))

        def show(found: Read | None) -> None:
            self._as_read = found
            if found is None:
                self._on_change()
                return
            self._notes.set(bullets(map(without_scratch_paths, found.notes)))
            self._helpers.show(found)
            reveal(self._labelling)
            self._label()

        self._jobs.run("Finding the recordings" if choice else "Making the demo", work, show)

    def _label(self) -> None:
        """Make the cohort that the table and the two lists describe."""
        from eegnb.io.cohort import Cohort, eyes_condition

        if self._as_read is None:
            return
        self._whole = self.cohort = None
        self._sheet.rows = self._as_read.rows(self._kept.get("labels", default={}))
        try:
            cohort = self._as_read.labelled(self._sheet.rows)
        except InputError as error:
            self._jobs.fail(error)
            return
        conditions = list(dict.fromkeys(r.condition for r in cohort if r.condition))
        every = [] if self._one_condition and conditions else [("All", "")]
        groups = [(group, group) for group in sorted(cohort.groups)]
        control = self._kept.get("control")
        control = control if control in cohort.groups else cohort.control
        condition = self._kept.get("condition")
        if condition not in conditions and self._one_condition:
            condition = next((c for c in conditions if eyes_condition(c) == "eyes closed"), "")
        with self._jobs.quietly():
            offer(
                self._control, groups if control else [("Choose one", ""), *groups], control, True
            )
            offer(self._condition, [*every, *((c, c) for c in conditions)], condition, True)
        reveal(self._control, len(groups) > 1)
        reveal(self._condition, len(conditions) > 1)
        self._whole = cohort = Cohort(
            cohort,
            control=control,
            left_out=cohort.left_out,
            sources=cohort.sources,
            group_rules=cohort._group_rules,
        )
        self._left_out.set(bullets(f"{r.path.name}: {why}." for r, why in cohort.left_out))
        self._left_out_fold.titles = [f"Left out: {len(cohort.left_out)}. See why"]
        reveal(self._left_out_fold, bool(cohort.left_out))
        if condition := self._narrowed_to():
            cohort = cohort.select(lambda recording: recording.condition == condition)
        self._mark(cohort.simulated)
        if self._own_frame:
            self._jobs.drop()  # clears an error that the user has now fixed
        self.cohort = cohort
        self._on_change()

    @property
    def _is_edited(self) -> bool:
        """Whether the table differs from what was read."""
        return self._as_read is not None and self._sheet.rows != self._as_read.rows()

    @property
    def _unconfirmed(self) -> bool:
        """Whether the labels are a guess that the user has not yet looked at."""
        guessed = self._as_read is not None and self._as_read.guessed
        return guessed and not self._kept.get("confirmed", default=False)

    def _narrowed_to(self) -> str:
        return self._condition.value if len(self._condition.options) > 1 else ""

    def _repeat(self, every_condition: bool = False) -> tuple[str, dict[str, Any]]:
        """Return the path and the options from which `read_cohort` gives the same cohort."""
        choice, control = self._source.choice, self.cohort.control
        chosen = {"control": control} if control and len(self.cohort.groups) > 1 else {}
        if len(self.cohort) < len(self._whole) and not every_condition:
            chosen["condition"] = self._narrowed_to()
        if choice is None or self._as_read is None or self._is_edited:
            return TABLE_NAME, chosen
        pattern = {"pattern": self._as_read.pattern} if self._as_read.pattern else {}
        return choice.shown(), self._source.reading(shown=True) | pattern | chosen

    def _preparation(self) -> list[str]:
        """Return comments on what must be in place before the code can run."""
        choice, lines = self._source.choice, []
        if choice is not None and choice.uploaded:
            lines.append("# Run this in the folder from which you uploaded the files.")
        if self._is_edited:
            lines.append(
                f"# First download the table of recordings, and put it there as {TABLE_NAME}."
                if lines
                else f"# First download the table of recordings, {TABLE_NAME}."
            )
        return lines

    def _table_file(self) -> tuple[str, str]:
        if self._whole is None:
            raise InputError("The table is not ready. Fix the problem that the page shows first.")
        choice = self._source.choice
        return TABLE_NAME, table_text(self._whole, choice.shown if choice else str)

    @property
    def code(self) -> str:
        """Python that makes `cohort` without the widget."""
        return self._code()

    def _code(self, every_condition: bool = False) -> str:
        if self.cohort is None or self._as_read is None:
            return ""
        if self._source.choice is None and not self._is_edited and self._demo is not None:
            lines = ["from eegnb.simulate import demo_cohort", ""]
            lines.append(f"cohort = {call('demo_cohort', **self._demo)}")
            if (control := self.cohort.control) != self._as_read.cohort.control:
                lines.append(f"cohort = eegnb.Cohort(cohort, control={control!r})")
        else:
            path, options = self._repeat(every_condition)
            lines = ["", *self._preparation()]
            lines.append(f"cohort = {call('eegnb.read_cohort', path, **options)}")
        return "\n".join(["import eegnb", *lines])


class CohortPicker(CohortChooser):
    """Pick or upload recordings, label them in a table, and choose the control group.

    Parameters
    ----------
    folder
        The folder whose recordings, subfolders and tables are offered; nothing outside it is.
        Without one the picker opens on a simulated cohort, and takes uploads.

    Attributes
    ----------
    cohort : Cohort or None
        What is chosen, ready for `eegnb.measure`; None while the widget shows an error. It can be
        observed.

    Examples
    --------
    >>> picker = CohortPicker("recordings")  # doctest: +SKIP
    >>> eegnb.measure(picker.cohort, ["hfd"])  # doctest: +SKIP
    """

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        from eegnb.widgets._transfer import Download

        root = None if folder is None else Path(os.path.abspath(Path(folder).expanduser()))  # noqa: PTH100
        if root is not None and not root.is_dir():
            raise InputError(f"{folder} is not a folder. Name the folder of your recordings.")
        super().__init__(root, {"n_per_group": 4, **BRIEF, "duration": 65})
        download = Download("Table of recordings", self._table_file, self._jobs)
        choices = box("stack abreast", self._source, self._control, self._condition)
        self._arrange(choices, self._notes, self._labelling, download)
        self._source.refresh()
