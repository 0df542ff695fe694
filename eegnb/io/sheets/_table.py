"""The headings and the typed columns of a table that a lab keeps."""

import datetime
import math
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegnb.errors import EEGWarning, ReadError
from eegnb.io._options import CohortOptions, ReadOptions, option
from eegnb.io.sheets import _spelling as spelling
from eegnb.io.sheets._cells import Rows, read_sheets

_ID = "(id|no|nr|number|code|name|label)?"
#: The headings of each role, without case or punctuation, from the surest to the least sure.
_HEADINGS = {
    "path": (
        "path",
        "(eeg|edf|data|recording|raw)?(file|filepath|filename|path)",
        "recording|eeg|edf",
    ),
    "subject": (
        "subject",
        f"(subject|subj|sub|participant|patient|person){_ID.replace('name|', '')}",
        "id|pid|sid|code|studyid|recordid|(subject|participant)name",
    ),
    "session": ("session", f"(session|sess|ses|visit|timepoint|wave){_ID}"),
    "group": (
        "group",
        f"(study|subject|diagnostic)?(group|grp){_ID}",
        "diagnosis|dx|cohort|arm|class",
    ),
    "condition": ("condition", f"(condition|cond){_ID}", "eyes|eyestate", "task"),
    "simulated": ("simulated",),
    "sfreq": ("sfreq", "(srate|fs|sampl(e|ing)(rate|freq|frequency))(hz)?"),
    "unit": ("unit", "units"),
}
_HEADINGS |= {n: (n.replace("_", ""),) for n in ReadOptions.model_fields if n not in _HEADINGS}
#: "None" can be a treatment, and so a group.
_NO_LABEL = spelling.MISSING - {"none"}
_SAME_COVARIATE = {"age": "age", "ageyears": "age", "sex": "sex", "gender": "gender"}


def heading_key(heading: str) -> str:
    """Return a heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading).casefold()


def roles_of(headings: list[str], given: dict[str, str] | None) -> dict[str, list[int]]:
    """Return the columns that could have each role; more than one is ambiguous."""
    keys = [heading_key(heading) for heading in headings]
    roles = {
        r: [j for j, k in enumerate(keys) if k == heading_key(h)] for r, h in (given or {}).items()
    }
    taken = {j for found in roles.values() for j in found}
    for role, tiers in _HEADINGS.items():
        for tier in tiers:
            found = [j for j, key in enumerate(keys) if j not in taken and re.fullmatch(tier, key)]
            if found and role not in roles:
                roles[role] = found
    return {role: found for role, found in roles.items() if found}


def find_header(rows: Rows, needed: tuple[str, ...], given: dict[str, str] | None) -> int | None:
    """Return the first row that has headings for all the needed roles."""
    return next((i for i in list(rows)[:50] if roles_of(rows[i], given).keys() >= {*needed}), None)


@dataclass
class Table:
    """A table's rows under its headings, and the problems found in them so far."""

    headings: list[str]
    roles: dict[str, int]
    rows: Rows
    settings: CohortOptions
    problems: list[tuple[int, str]] = field(default_factory=list)

    def column(self, role: str) -> dict[int, str]:
        """Return a role's cells by row; empty ones if the table lacks it."""
        j = self.roles.get(role)
        cells = {i: "" if j is None else " ".join(row[j].split()) for i, row in self.rows.items()}
        if role in ("group", "session", "condition"):
            return {i: "" if cell.lower() in _NO_LABEL else cell for i, cell in cells.items()}
        return cells

    def dates(self, heading: str, cells: dict[int, str]) -> dict[int, str] | None:
        """Return a column as ISO dates, or None if it is no column of dates."""
        filled = {i: cell for i, cell in cells.items() if cell.lower() not in spelling.MISSING}
        if re.search(r"date|^(session|visit)$", heading_key(heading)):
            for i, cell in filled.items():
                if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell):
                    filled[i] = f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"
                elif re.fullmatch(r"[2-5]\d{4}", cell):
                    # Excel's count of days, which shows when a cell loses its format.
                    filled[i] = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(cell)))
        dated = {i: cell for i, cell in filled.items() if spelling.is_date_like(cell)}
        if 2 * len(dated) <= len(filled):
            return None
        day_first = self.settings.day_first
        if day_first is None:
            everywhere = (cell for row in self.rows.values() for cell in row)
            day_first = spelling.evident_day_first(dated.values())
            day_first = spelling.evident_day_first(everywhere) if day_first is None else day_first
        found = dict(cells)
        for i, cell in dated.items():
            date = spelling.iso_date(cell, bool(day_first))
            if day_first is None and date != spelling.iso_date(cell, True):
                self.problems.append((i, (
                    f"'{cell}' under '{heading}' may have the day or the month first. Give "
                    "day_first=True or False (--day-first or --month-first)."
                )))  # fmt: skip
                return cells
            if date is None:
                order = (
                    "" if day_first is None else f" with the {['month', 'day'][day_first]} first"
                )
                self.problems.append((i, f"'{cell}' under '{heading}' is not a valid date{order}."))
            found[i] = date or cell
        return found

    def numbers(self, heading: str, cells: dict[int, str]) -> dict[int, float] | None:
        """Return a column as numbers, or None if it holds text or ids such as 007."""
        filled = {i: cell for i, cell in cells.items() if cell.lower() not in spelling.MISSING}
        if any(re.fullmatch(r"0\d+", cell) for cell in filled.values()):
            return None
        if odd := [i for i, cell in filled.items() if not spelling.is_number(cell)]:
            if 2 * len(odd) < len(filled):
                warnings.warn(
                    f"Column '{heading}' is kept as text, since row {odd[0]} holds "
                    f"'{filled[odd[0]]}'. To use it as numbers, correct or empty that cell.",
                    EEGWarning,
                    stacklevel=2,
                )
            return None
        everywhere = (cell for row in self.rows.values() for cell in row)
        decimal = spelling.evident_decimal(filled.values()) or self.settings.decimal
        if decimal is None and any(re.search("[.,]", cell) for cell in filled.values()):
            decimal = spelling.evident_decimal(everywhere)
        found: dict[int, float] = dict.fromkeys(cells, math.nan)
        for i, cell in filled.items():
            if decimal is None and "," in cell and spelling.evident_decimal([cell]) is None:
                self.problems.append((i, f"under '{heading}', {spelling.ask_decimal(cell)}"))
                break
            # A cell that reads only one way is taken that way, whatever its neighbours use.
            value = spelling.number(cell, spelling.evident_decimal([cell]) or decimal or ".") or 0.0
            found[i] = int(value) if value.is_integer() else value
        return found

    def covariates(self) -> dict[int, dict[str, Any]]:
        """Return each row's other columns, as numbers or ISO dates where they all are such."""
        found: dict[int, dict[str, Any]] = {i: {} for i in self.rows}
        seen = set()
        for j, heading in enumerate(self.headings):
            if j in self.roles.values() or not heading or re.fullmatch(r"Unnamed: \d+", heading):
                continue
            name = _SAME_COVARIATE.get(heading_key(heading), heading)
            name = f"{name} (column {j + 1})" if name in seen or name in _HEADINGS else name
            seen.add(name)
            cells = {i: row[j] for i, row in self.rows.items()}
            values: Any = self.dates(heading, cells) or self.numbers(heading, cells) or cells
            for i, value in values.items():
                is_absent = isinstance(value, str) and value.lower() in ("", "n/a", "na", "#n/a")
                found[i][name] = math.nan if is_absent else value
        return found

    def check(self) -> None:
        """Raise all the problems at once."""
        if self.problems:
            lines = [f"  row {i}: {problem}" for i, problem in sorted(self.problems)]
            lines[200:] = [f"  and {len(lines) - 200} more"] * (len(lines) > 200)
            count = "1 problem" if len(self.problems) == 1 else f"{len(self.problems)} problems"
            raise ReadError("\n".join([f"it has {count}.", *lines]))


def load_table(path: Path, needed: tuple[str, ...], settings: CohortOptions) -> Table:
    """Find the headings, on whichever sheet and row they are, and the rows under them."""
    sheets = read_sheets(path, settings.encoding, settings.sheet)
    headers = {
        n: i for n, rows in sheets.items() if (i := find_header(rows, needed, settings.columns))
    }
    if len(headers) > 1:
        listed = ", ".join(f"'{name}'" for name in headers)
        raise ReadError(f"the sheets {listed} all list recordings. Choose with {option('sheet')}.")
    if not headers:
        top = [row for rows in sheets.values() for row in list(rows.values())[:10]]
        best = max(top, key=lambda row: len(roles_of(row, settings.columns)), default=[])
        roles = roles_of(best, settings.columns)
        lacking = [role for role in needed if role not in roles]
        seen = f" Its headings are {', '.join(filter(None, best[:30]))}." if roles else ""
        raise ReadError(
            f"it has no column for {' or '.join(map(repr, lacking))}.{seen} Add that heading, or "
            f"say which column it is with {option('columns', f'{lacking[0]}=HEADING')}."
        )
    ((name, at),) = headers.items()
    headings = sheets[name][at]
    headings = [headings[0].lstrip("# "), *headings[1:]]
    roles = roles_of(headings, settings.columns)
    table = Table(headings, {role: found[0] for role, found in roles.items()}, {}, settings)
    for role, found in roles.items():
        if len(found) > 1:
            listed = " and ".join(f"'{headings[j]}'" for j in found)
            table.problems.append(
                (
                    at,
                    f"{listed} could each be the {role}. Choose with "
                    f"{option('columns', f'{role}={headings[found[0]]}')}.",
                )
            )
    for role, heading in (settings.columns or {}).items():
        if role not in roles and heading_key(heading) != "none":
            table.problems.append((at, f"there is no column '{heading}' for the {role}."))
    for i, row in sheets[name].items():
        if i <= at or row == sheets[name][at] or (row[0].startswith("#") and not any(row[1:])):
            continue
        if any(row[len(headings) :]):
            table.problems.append(
                (
                    i,
                    f"it has {len(row)} cells under {len(headings)} headings. Put a cell that "
                    "holds the separator in quotes.",
                )
            )
        table.rows[i] = (row + [""] * len(headings))[: len(headings)]
    return table
