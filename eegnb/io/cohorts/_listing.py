"""A table of recordings: a row a recording, with every problem reported at once."""

import os
import re
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

from eegnb.errors import EEGWarning, InputError, ReadError
from eegnb.io._options import CohortOptions, ReadOptions, option, parse_options
from eegnb.io.cohort import Recording, label_key
from eegnb.io.cohorts._unfetched import require_content
from eegnb.io.formats import RECORDING_SUFFIXES
from eegnb.io.readers._companions import in_any_case
from eegnb.io.sheets import _spelling as spelling
from eegnb.io.sheets._table import Table, heading_key, load_table

_DATE_HEADING = re.compile(r"(session|visit|recording|eeg|test)?date(of(visit|recording))?")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0", "0.0", ""), False)


def _locate(folder: Path, written: str) -> Path | None:
    """Find a file whose path may come from Windows, from another computer, or lack its suffix."""
    written = written.strip('"')
    if (plain := in_any_case(folder / os.path.expanduser(written))) is not None:  # noqa: PTH111
        return plain
    windows = PureWindowsPath(written)
    parts = windows.parts[1:] if windows.anchor else windows.parts
    # An absolute path from elsewhere is tried from each of its folders, the longest first.
    for start in range(len(parts) if windows.anchor else min(len(parts), 1)):
        parent: Path | None = folder
        for part in parts[start:-1]:
            parent = parent and in_any_case(parent / part)
        if parent is not None:
            if found := in_any_case(parent / parts[-1]):
                return found
            if not PureWindowsPath(parts[-1]).suffix[1:2].isalpha():
                tried = (in_any_case(parent / f"{parts[-1]}{s}") for s in RECORDING_SUFFIXES)
                if len(others := [p for p in tried if p and p.suffix.lower() != ".eeg"]) == 1:
                    return others[0]
    return None


def _drop_remarks(table: Table, path: Path) -> None:
    """Take totals and notes under the last recording out of the table."""
    for i in reversed(list(table.rows)):
        row, written = table.rows[i], table.rows[i][table.roles["path"]]
        first = next(filter(None, row))
        is_remark = re.match(r"(total|sum|mean|average|notes?|source)\b", first, re.I) or (
            sum(map(bool, row)) == 1 and len(first.split()) > 2
        )
        if not is_remark or PureWindowsPath(written).suffix.lower() in RECORDING_SUFFIXES:
            return
        warnings.warn(
            f"{path.name}: row {i} is read as a comment and is not used.", EEGWarning, stacklevel=2
        )
        del table.rows[i]


def _sessions(table: Table) -> dict[int, str]:
    people = list(
        zip(table.column("subject").values(), table.column("condition").values(), strict=True)
    )
    if "session" not in table.roles and len(set(people)) < len(people):
        dated = [
            j
            for j, heading in enumerate(table.headings)
            if _DATE_HEADING.fullmatch(heading_key(heading))
        ]
        if dated:
            table.roles["session"] = dated[0]
    sessions = table.column("session")
    if "session" not in table.roles:
        return sessions
    sessions = table.dates(table.headings[table.roles["session"]], sessions) or sessions
    return {i: re.sub(r"^(\d+)[.,]0+$", r"\1", session) for i, session in sessions.items()}


def _row_options(table: Table, folder: Path) -> dict[int, dict[str, Any]]:
    found: dict[int, dict[str, Any]] = {i: {} for i in table.rows}
    for name in table.roles.keys() & ReadOptions.model_fields:
        for i, cell in table.column(name).items():
            if cell.lower() in spelling.MISSING - {"."}:
                continue
            value: Any = cell
            if name in ("sfreq", "tmin", "tmax", "cnt_width"):
                digits = re.sub(r"\s*(hz|s)$", "", cell, flags=re.I)
                decimal = spelling.evident_decimal([digits]) or table.settings.decimal
                if decimal is None and "," in digits:
                    table.problems.append((i, str(spelling.ask_decimal(cell))))
                    continue
                value = cell if (n := spelling.number(digits, decimal or ".")) is None else n
            elif name in ("rename", "montage"):
                value = cell.replace("\\", "/")
            found[i][name] = value
    for i, given in found.items():
        for name, value in list(given.items()):
            try:
                parse_options({name: value})
            except InputError as error:
                del given[name]
                table.problems.append(
                    (
                        i,
                        f"{error} If that column means something else, give "
                        f"{option('columns', f'{name}=none')}.",
                    )
                )
        try:
            found[i] = parse_options(given).as_dict(folder)
        except InputError as error:
            table.problems.append((i, str(error)))
    return found


def _check_people(table: Table, recordings: dict[int, Recording]) -> None:
    seen: dict[tuple[str, ...], int] = {}
    groups: dict[str, tuple[int, str]] = {}
    has_groups = any(r.group for r in recordings.values()) and not table.settings.define_groups
    for i, r in recordings.items():
        if not r.subject:
            table.problems.append((i, "the subject is empty."))
            continue
        key = tuple(map(label_key, (r.subject, r.session, r.condition)))
        if (earlier := seen.setdefault(key, i)) != i:
            table.problems.append(
                (
                    i,
                    f"'{r.name}' is also in row {earlier}. Give each a subject, session "
                    "or condition of its own.",
                )
            )
        if has_groups and not r.group:
            table.problems.append((i, "the group is empty."))
        elif label_key((first := groups.setdefault(key[0], (i, r.group)))[1]) != label_key(r.group):
            table.problems.append(
                (
                    i,
                    f"'{r.subject}' is in group '{r.group}' here, but in '{first[1]}' "
                    f"in row {first[0]}. Give different people different ids.",
                )
            )


def read_table(path: Path, settings: CohortOptions) -> list[Recording]:
    """Return the recordings that a table lists, or raise all its problems by row."""
    require_content(path)
    table = load_table(path, ("path", "subject"), settings)
    _drop_remarks(table, path)
    if not table.rows:
        raise ReadError("it has headings but no rows. Add one row for each recording.")
    sessions, options = _sessions(table), _row_options(table, path.parent)
    subjects, groups, conditions, flags = map(
        table.column, ("subject", "group", "condition", "simulated")
    )
    covariates, recordings = table.covariates(), {}
    for i, row in table.rows.items():
        written = row[table.roles["path"]]
        file = _locate(path.parent, written) if written else None
        if not written:
            table.problems.append((i, "the path is empty."))
        elif not settings.allows(file or path.parent / written):
            table.problems.append((i, f"'{written}' is outside the folder that may be read."))
        elif file is None or (file.is_dir() and not file.suffix):
            table.problems.append(
                (i, f"there is no file '{written}'. Paths start at the table's folder.")
            )
        if flags[i].lower() not in _TRUTH:
            table.problems.append((i, f"simulated is '{flags[i]}'. Write true or false."))
        recordings[i] = Recording(
            path=file or path,
            subject=subjects[i],
            session=sessions[i],
            group=groups[i],
            condition=conditions[i],
            covariates=covariates[i],
            options=options[i],
            simulated=_TRUTH.get(flags[i].lower(), False),
        )
    _check_people(table, recordings)
    table.check()
    return list(recordings.values())
