"""Read a cohort from a folder, a BIDS data set, a table or single recordings."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegnb.errors import EEGWarning, InputError, ReadError
from eegnb.io._blame import as_paths, blame
from eegnb.io._options import SECONDS_SPAN, CohortOptions, option, parse_options, validated
from eegnb.io.cohort import (
    Cohort,
    Recording,
    in_order,
    unify_labels,
)
from eegnb.io.cohorts import _layouts
from eegnb.io.cohorts._bids import bids_recordings, bids_root, is_bids
from eegnb.io.cohorts._choosing import Found, by_label, by_visit
from eegnb.io.cohorts._copies import copies_among
from eegnb.io.cohorts._folders import by_folders
from eegnb.io.cohorts._group_rules import parse_rules, with_defined_groups
from eegnb.io.cohorts._known import locate, own_options, recognise_all, without_invalid
from eegnb.io.cohorts._listing import read_table
from eegnb.io.cohorts._participants import with_participants
from eegnb.io.cohorts._search import contents_of, files_under
from eegnb.io.cohorts._unfetched import without_unfetched
from eegnb.io.formats import RECORDING_SUFFIXES, main_file
from eegnb.io.readers._edf import is_simulated

PathLike = str | os.PathLike[str]


def _warn_of(files: list[Path], what: str) -> None:
    if files:
        names = ", ".join(file.name for file in files[:5]) + ", ..." * (len(files) > 5)
        warnings.warn(f"{len(files)} file(s) {what}: {names}", EEGWarning, stacklevel=4)


def _from_names(paths: list[Path], folder: Path | None, settings: CohortOptions) -> Found:
    if settings.pattern is not None:
        pattern = _layouts.compile_pattern(settings.pattern)
        matched = {p: _layouts.by_pattern(p, folder or Path(p.anchor), pattern) for p in paths}
        if not any(matched.values()):
            example = paths[0].relative_to(folder).as_posix() if folder else paths[0].name
            raise InputError(
                f"No file fits the pattern '{settings.pattern}'; one of the files is called "
                f"'{example}'. Change {option('pattern')}."
            )
        reason = f"its name does not fit the pattern '{settings.pattern}'"
    else:
        matched = {path: _layouts.published(path) for path in paths}
        reason = "it is not named like the other files of the data set"
        if 2 * sum(map(bool, matched.values())) <= len(paths):
            found = by_folders(paths, folder)
            if any(r.group for r in found):
                _warn_of(
                    [r.path for r in found if not r.group], "are not in the folder of any group"
                )
            return _layouts.with_distinct_subjects(found), []
    kept = _layouts.with_distinct_subjects(list(filter(None, matched.values())))
    return kept, [(Recording(p, p.name), reason) for p, r in matched.items() if r is None]


def _from_folder(
    folder: Path, settings: CohortOptions, own_files: set[Path], sources: list[Path]
) -> Found:
    if settings.pattern is None and is_bids(folder):
        recordings, left_out = bids_recordings(folder), list[tuple[Recording, str]]()
        files, top = {folder / "participants.tsv": "table"}, folder
    else:
        found = [path for path in files_under(folder, settings) if path not in own_files]
        files = {path: contents_of(path, settings) for path in found}
        paths = [path for path, contents in files.items() if contents == "recording"]
        # A table speaks for the cohort from any folder that holds all the recordings.
        top = Path(os.path.commonpath([p.parent for p in paths] or [folder]))
        tables = [p for p in files if files[p] == "listing" and top.is_relative_to(p.parent)]
        tables = [p for p in tables if p.parent == folder] or tables
        if len(tables) > 1 and settings.pattern is None:
            raise ReadError(
                f"{folder} has several tables of recordings: {', '.join(t.name for t in tables)}. "
                "Give the path of one."
            )
        if tables and settings.pattern is None:
            with blame(tables[0]):
                recordings = read_table(tables[0], settings)
            sources.append(tables[0])
            listed = {
                file.resolve()
                for r in recordings
                for file in (main_file(r.path), *parse_options(r.options).files().values())
            }
            _warn_of(
                [p for p in paths if p.resolve() not in listed], f"are not in {tables[0].name}"
            )
            return recordings, []
        if not paths:
            raise ReadError(
                f"There are no recordings in {folder}. Their names end in "
                f"{', '.join(RECORDING_SUFFIXES)}."
            )
        if settings.pattern is None and (root := bids_root(folder, paths, settings)):
            recordings, left_out = _from_folder(root, settings, own_files, sources)
            return (
                [r for r in recordings if r.path.is_relative_to(folder)],
                [(r, reason) for r, reason in left_out if r.path.is_relative_to(folder)],
            )
        recordings, left_out = _from_names(paths, folder, settings)
    people = [p for p in files if top.is_relative_to(p.parent) and p.stem.lower() == "participants"]
    unused = [p for p, contents in files.items() if contents != "recording" and p not in people]
    _warn_of(
        [p for p in unused if files[p] != "other" or p.suffix.lower() != ".txt"],
        "are neither recordings nor the cohort's table, and are not used",
    )
    if people and os.path.lexists(people[0]):
        recordings, ungrouped = with_participants(recordings, people[0], settings, sources)
        left_out += ungrouped
    return recordings, left_out


def _only_recordings(folder: Path, settings: CohortOptions) -> list[Path]:
    """Return a folder's recordings if it has no table that says more about them."""
    files = {path: contents_of(path, settings) for path in files_under(folder, settings)}
    if is_bids(folder) or {"listing", "table"} & {*files.values()}:
        return []
    paths = [path for path, contents in files.items() if contents == "recording"]
    return [] if settings.pattern is None and bids_root(folder, paths, settings) else paths


def _gather(
    paths: list[Path], settings: CohortOptions, own_files: set[Path], sources: list[Path]
) -> Found:
    """Read each path in its own way, and add every table that is read to ``sources``."""
    recordings, left_out, single = list[Recording](), list[tuple[Recording, str]](), []
    for path in paths:
        if not settings.allows(path):
            raise ReadError(f"{path.name} is outside the folder that may be read.")
        if not os.path.lexists(path):
            raise ReadError(f"There is no file or folder {path}. Check the path.")
        if path.is_dir() and path.suffix.lower() not in (".mff", ".ds", ".mefd"):
            if len(paths) > 1 and (files := _only_recordings(path, settings)):
                single += files  # so that "control" and "MDD", given side by side, are groups
                continue
            kept, left = _from_folder(path, settings, own_files, sources)
        elif path.name == "participants.tsv" and is_bids(path.parent):
            kept, left = _from_folder(path.parent, settings, own_files, sources)
        elif contents_of(path, settings) in ("listing", "table") or settings.columns:
            with blame(path):
                kept, left = read_table(path, settings), []
            sources.append(path)
        else:
            single.append(main_file(path))
            continue
        recordings += kept
        left_out += left
    if single := list(dict.fromkeys(single)):
        # Files from several folders are labelled as if their common folder had been given.
        parents = {path.parent for path in single}
        folder = Path(os.path.commonpath(parents)) if len(parents) > 1 else None
        kept, left = _from_names(single, folder, settings)
        recordings += kept
        left_out += left
    return recordings, left_out


def _in_parts(recordings: list[Recording], settings: CohortOptions) -> list[Recording]:
    parts = {}
    for condition, part in (settings.parts or {}).items():
        chosen: dict[str, Any]
        if isinstance(part, str):
            span = re.fullmatch(SECONDS_SPAN, part)
            chosen = {"tmin": span[1], "tmax": span[2]} if span else {"annotation": part}
        else:
            chosen = {"tmin": part[0], "tmax": part[1]}
        if re.search(rf"{SECONDS_SPAN} s", chosen.get("annotation", "")) and any(
            r.options.get("annotation") for r in recordings
        ):
            raise InputError(
                f"The part '{condition}' has several stretches in seconds, which cannot be "
                f"combined with {option('annotation')}. Give only one of the two."
            )
        parts[condition] = parse_options(chosen).as_dict(Path.cwd())
    several = len({r.condition for r in recordings}) > 1
    return [
        replace(
            r, condition=f"{r.condition} {name}" if several else name, options={**r.options, **part}
        )
        for r in recordings
        for name, part in parts.items()
    ]


def _require_some(found: Found) -> None:
    if not found[0]:
        reasons = [f"  {r.path.name}: {reason}" for r, reason in found[1]]
        reasons[10:] = [f"  and {len(reasons) - 10} more"] * (len(reasons) > 10)
        remedy = f"Check the files, the table and the options, such as {option('pattern')}."
        raise InputError("\n".join([f"No recording can be used. {remedy}", *reasons]))


def _selected(found: Found, settings: CohortOptions, shared: dict[str, Any]) -> Found:
    """Apply the options that choose among recordings, define their groups and split them."""
    recordings = unify_labels([replace(r, options={**shared, **r.options}) for r in found[0]])
    found = by_visit((recordings, found[1]), settings)
    if settings.define_groups:
        found = with_defined_groups(found, parse_rules(settings.define_groups))
    _require_some(found)
    if settings.parts:
        # What is left out is not split, and must be named whichever part is chosen.
        left_out = [(replace(r, condition=""), reason) for r, reason in found[1]]
        found = unify_labels(_in_parts(found[0], settings)), left_out
    if settings.groups:
        found = by_label(found, "group", settings.groups)
    return by_label(found, "condition", [settings.condition]) if settings.condition else found


def _without_copies(recordings: list[Recording]) -> Found:
    copies, kept, left_out = copies_among(recordings), [], []
    seen: dict[str, Recording] = {}
    for i, r in enumerate(recordings):
        if i in copies:
            original = recordings[copies[i]]
            reason = f"duplicate: the same signal as {original.path.name}"
            if original.group and original.group != r.group:
                reason += f", which is in another group ({original.group}); check which is right"
            left_out.append((r, reason))
        elif (
            (first := seen.setdefault(r.name, r)) is not r
            and re.match(r"\d+_", r.path.name)
            and _layouts.published(r.path)
        ):
            left_out.append((r, f"published under the same name as {first.path.name}"))
        else:
            kept.append(r)
    return kept, left_out


def read_cohort(
    path: PathLike | Iterable[PathLike],
    *,
    control: str | None = None,
    groups: str | Iterable[str] | None = None,
    condition: str | None = None,
    define_groups: str | Mapping[str, str] | None = None,
    session: str | int | Iterable[str | int] | None = None,
    run: str | int | Iterable[str | int] | None = None,
    acq: str | Iterable[str] | None = None,
    pattern: str | None = None,
    parts: str | dict[str, Any] | None = None,
    columns: str | dict[str, str] | None = None,
    sheet: str | None = None,
    day_first: bool | None = None,
    within: PathLike | None = None,
    **options: Any,
) -> Cohort:
    """Find a cohort's recordings and who they are of. No signal is loaded.

    Parameters
    ----------
    path
        A folder, a BIDS root, a CSV, TSV or Excel table of recordings, one recording, or a list
        of these. A folder that holds a table of recordings is read by that table. The name of a
        public data set, such as ``"ds003478"``, stands for the folder to which it was fetched. An
        OpenNeuro set that eegnb knows brings its own options, and yours replace them.
    control
        The control group. By default the one whose name says so, such as "healthy" or "HC".
    groups, condition
        Use only these groups, or these conditions.
    define_groups
        Make groups from the columns of the cohort's table, in place of any that it has:
        ``"control: BDI<=7, depressed: BDI>=13"``. Whoever fits no group, or two, is left out.
    session, run, acq
        Use only this visit, run or acquisition, or several with commas between them. Whoever has
        none of them is left out.
    pattern
        How the files are named, such as ``"{group}/{subject}_visit{session}"``.
    parts
        Split each file into conditions, by annotation or by seconds:
        ``{"eyes open": "EO", "eyes closed": (60, 360)}``. A part may be any value of
        ``annotation``, or a list of stretches.
    columns
        The headings of a table that are not recognised: ``{"group": "Treatment"}``.
    sheet
        The sheet of a workbook, if several list recordings.
    day_first
        Whether 01/02/2024 is in February. Needed only where the table does not show it.
    within
        Refuse every file outside this folder, be it named by a table, a header or a link.
    **options
        For `read_recording`. A table's column of the same name overrides one for its row.

    Returns
    -------
    Cohort
        In the order of group, subject and visit. Copies of one signal count once: the others are
        in its ``left_out``. A file that cannot be read stays, and fails when it is opened.

    Raises
    ------
    EEGError
        If there are no recordings, or a table has problems; all of them are listed, by row.
    """
    shared = parse_options(options, CohortOptions.model_fields).as_dict(Path.cwd())
    given = {
        "control": control,
        "groups": groups,
        "condition": condition,
        "define_groups": define_groups,
        "session": session,
        "run": run,
        "acq": acq,
        "pattern": pattern,
        "parts": parts,
        "columns": columns,
        "sheet": sheet,
        "day_first": day_first,
        "within": within,
        "decimal": shared.get("decimal"),
        "encoding": shared.get("encoding"),
    }
    settings = validated(CohortOptions, given)
    listed = as_paths(path)
    if not listed or "" in listed:
        raise InputError("No path is given. Name a folder, a table or a recording.")
    paths = [Path(os.path.abspath(locate(item))) for item in listed]  # noqa: PTH100

    own_files, sources = set(parse_options(shared).files().values()), list[Path]()
    found = _gather(paths, settings, own_files, sources)
    _require_some(found)
    roots = {table.parent for table in sources if table.name == "participants.tsv"}
    if pattern is None and (known := recognise_all(found[0], roots)):
        settings = validated(CohortOptions, given | own_options(*known, given | shared))
        found = without_invalid(found, known[0])
    found = without_unfetched(_selected(found, settings, shared), roots)
    _require_some(found)
    recordings, left_out = found
    for r in recordings if settings.within else ():
        if not settings.allows(r.path) or not all(map(settings.allows, r.files())):
            raise ReadError(f"{r.path.name} needs a file outside the folder that may be read.")
    recordings = [replace(r, simulated=r.simulated or is_simulated(r.path)) for r in recordings]
    recordings, copies = _without_copies(in_order(recordings, settings.control))
    return Cohort(
        recordings,
        control=settings.control,
        left_out=[*left_out, *copies],
        sources=sources,
        group_rules=settings.define_groups or "",
    )
