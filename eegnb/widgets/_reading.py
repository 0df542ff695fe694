"""From the chosen files and the user's labels to a cohort. This touches no widget."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnb.errors import EEGWarning, InputError, _UnclearNames
from eegnb.widgets._folder import survey
from eegnb.widgets._workspace import DEMO, Choice, Workspace

if TYPE_CHECKING:
    from eegnb.io import Cohort
    from eegnb.widgets._naming import Naming

LABELS = ("subject", "session", "group", "condition")


@dataclass(frozen=True)
class Read:
    """A cohort as it was read, before the user's labels.

    Attributes
    ----------
    naming, roles
        The parts of the files' names with their meanings, where labels can come from names.
    pattern
        The pattern that was made from those, if it was used.
    guessed
        Whether the names could be read in more than one way, and eegnb chose one.
    notes
        What reading remarked on.
    """

    cohort: "Cohort"
    root: Path | None = None
    naming: "Naming | None" = None
    roles: list[str] = field(default_factory=list)
    pattern: str = ""
    guessed: bool = False
    notes: tuple[str, ...] = ()

    def rows(self, edits: Mapping[str, Any] | None = None) -> list[dict[str, Any]]:
        """Return a row a recording: its ``key``, ``file``, ``use`` and labels, after any edits."""
        parts, rows = Counter(r.path for r in self.cohort), []
        for r in self.cohort:
            inside = self.root is not None and self.root in r.path.parents
            file = r.path.relative_to(self.root).as_posix() if inside and self.root else r.path.name
            key = f"{file}|{r.session}|{r.condition}" if parts[r.path] > 1 else file
            row = {"use": True, **{label: getattr(r, label) for label in LABELS}}
            if isinstance(own := (edits or {}).get(key), dict):
                row |= {k: v for k, v in own.items() if k in row and type(v) is type(row[k])}
            rows.append({"key": key, "file": file, **row})
        return rows

    def labelled(self, rows: list[dict[str, Any]]) -> "Cohort":
        """Return the cohort as the rows label it."""
        from eegnb.io.cohort import Cohort, unify_labels

        as_read, before = self.cohort, self.rows()
        if rows == before:
            return as_read
        pairs = zip(as_read, rows, strict=True)
        labelled = unify_labels([replace(r, **{k: row[k] for k in LABELS}) for r, row in pairs])
        grouped = any(row["use"] and row["group"] for row in rows)
        kept, left_out, seen = [], list(as_read.left_out), dict[tuple[str, ...], str]()
        for r, row in zip(labelled, rows, strict=True):
            if not row["use"]:
                left_out.append((r, "not ticked in the table"))
            elif not r.subject or (grouped and not r.group):
                left_out.append((r, f"no {'group' if r.subject else 'person'}"))
            elif (who := (r.subject, r.session, r.condition)) in seen:
                raise InputError(
                    f"{seen[who]} and {row['file']} have the same person, visit and condition. "
                    "Change one of them in the table of recordings, or untick it."
                )
            else:
                kept.append(r)
                seen[who] = row["file"]
        if not kept:
            raise InputError("No recording is in use. Tick some in the table of recordings.")
        regrouped = any(a["group"] != b["group"] for a, b in zip(rows, before, strict=True))
        rules = "" if regrouped else as_read._group_rules
        return Cohort(kept, left_out=left_out, sources=as_read.sources, group_rules=rules)


def contents(workspace: Workspace, root: Path) -> tuple[list[Path], list[Path], bool]:
    """Return the `survey` of a folder, which is made once for all pages."""
    return workspace.once("survey", root, lambda: survey(root))


def reading_options(choice: Choice, texts: Mapping[str, str], *, shown: bool = False) -> dict:
    """Return a form's texts as options of `read_cohort`: to use or, if ``shown``, for code."""
    options = dict(texts)
    for name in options.keys() & {"rename", "montage"}:
        if "=" not in options[name] and Path(options[name]).suffix[1:2].isalpha():
            file = choice.root / options[name]
            options[name] = choice.shown(file) if shown else str(file)
    return options if shown else {**options, "within": str(choice.root)}


def _read(choice: Choice, options: dict[str, Any], roles: list[str], files: list[Path]) -> Read:
    from eegnb.io import read_cohort
    from eegnb.io.cohorts._bids import is_bids
    from eegnb.widgets._naming import Naming

    by_name = len(files) > 1 and "pattern" not in options and not is_bids(choice.path)
    naming = Naming(files, choice.path) if by_name else None
    guessed = False
    if naming is None or len(roles) != len(naming.values):
        try:
            cohort = read_cohort(choice.path, **options)
        except _UnclearNames:
            if naming is None:
                raise
            roles, guessed = naming.guess(), True
        else:
            if naming is None or any(t.stem.lower() != "participants" for t in cohort.sources):
                return Read(cohort, choice.root)
            return Read(cohort, choice.root, naming, naming.guess())
    pattern = naming.pattern(roles)
    try:
        cohort = read_cohort(choice.path, **options, pattern=pattern)
    except _UnclearNames:
        raise InputError(
            "With these meanings, several files have the same person, visit and condition. Give "
            "a meaning to the part of the names that tells them apart."
        ) from None
    return Read(cohort, choice.root, naming, roles, pattern, guessed)


def read(workspace: Workspace, choice: Choice, roles: list[str] | None = None) -> Read:
    """Read the chosen files with their stored options, guessing where their names are in doubt."""
    kept = workspace.about(choice)
    options = reading_options(choice, kept.texts("reading"))
    if roles is None:
        roles = [role if role in LABELS else "" for role in kept.get("naming", default=[])]

    def make() -> Read:
        files = [p for p in contents(workspace, choice.root)[0] if choice.path in p.parents]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EEGWarning)
            found = _read(choice, options, roles, files)
        notes = (str(w.message) for w in caught if issubclass(w.category, EEGWarning))
        return replace(found, notes=tuple(dict.fromkeys(notes)))

    return workspace.once("cohort", (choice, repr(sorted(options.items())), *roles), make)


def stored_choice(workspace: Workspace) -> Choice | None:
    """Return the data that the workspace stands on: what was chosen, or else the whole folder."""
    if workspace.source == DEMO:
        return None
    roots = [(workspace.uploads, True)] if workspace.has_uploads else []
    roots += [(workspace.folder, False)] if workspace.folder else []
    offered = [Choice(p, root, up) for root, up in roots for p in contents(workspace, root)[1]]
    chosen = [choice for choice in offered if choice.key == workspace.source]
    return next(iter(chosen or [choice for choice in offered if not choice.uploaded]), None)
