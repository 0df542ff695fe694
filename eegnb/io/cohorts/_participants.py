"""The table of participants that a BIDS data set or any folder may have."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from eegnb.errors import EEGWarning, ReadError
from eegnb.io._blame import blame
from eegnb.io._options import CohortOptions
from eegnb.io.cohort import Recording, label_key, sounds_like_control
from eegnb.io.cohorts._unfetched import require_content
from eegnb.io.sheets._table import load_table

#: A group and a subject, as the folders and names give them.
_Person = tuple[str, str]


class _Row(NamedTuple):
    label: str
    group: str
    covariates: dict[str, Any]


def _bare(label: str) -> str:
    return label_key(re.sub(r"^(sub|ses)-", "", label.strip(), flags=re.I))


def _rows(path: Path, role: str, settings: CohortOptions, by_group: bool = False) -> list[_Row]:
    """Return a table's subjects or sessions. ``by_group`` lets two groups use one id."""
    require_content(path)
    with blame(path):
        if not settings.allows(path):
            raise ReadError("it is outside the folder that may be read.")
        table = load_table(path, (role,), settings)
        table.roles = {name: j for name, j in table.roles.items() if name in (role, "group")}
        groups, covariates, labels = table.column("group"), table.covariates(), table.column(role)
        seen: dict[tuple[str, str], int] = {}
        for i, label in labels.items():
            key = _bare(label), label_key(groups[i]) * by_group
            if (earlier := seen.setdefault(key, i)) != i:
                table.problems.append((i, f"'{label}' is also in row {earlier}."))
        table.check()
    return [_Row(label, groups[i], covariates[i]) for i, label in labels.items()]


def _plain(label: str) -> str:
    """Return an id without its padding: ``S_007`` is ``s7``."""
    unpadded = re.sub(r"(?<!\d)0+(?=\d)", "", _bare(label))
    return re.sub(r"(?<=\D)[ _-]+(?=\d)", "", unpadded)


def _beginnings(label: str) -> set[str]:
    return {_plain(label[: m.start()]) for m in re.finditer(r"[ _.-]+", label)}


def _as_number(label: str) -> set[str]:
    """Return keys under which ``S01`` meets ``1``, but not ``P01``."""
    m = re.fullmatch(r"(\D*)(\d+)", _plain(label))
    return {f"{'lettered' if m[1] else 'bare'} {m[2]}"} if m else set()


def _other_number(label: str) -> set[str]:
    swap = {"lettered": "bare", "bare": "lettered"}
    return {f"{swap[kind]} {n}" for kind, n in map(str.split, _as_number(label))}


_Keys = Callable[[str], set[str]]
#: The keys of a person's id and of a row's, from the surest match to the least sure.
_MATCHES: tuple[tuple[_Keys, _Keys], ...] = (
    (lambda own: {_bare(own)}, lambda row: {_bare(row)}),
    (lambda own: {_plain(own)}, lambda row: {_plain(row)}),
    (_beginnings, lambda row: {_plain(row)}),
    (_as_number, _other_number),
)


def _contradicts(row: _Row, group: str, groups: set[str]) -> bool:
    """Tell whether a row is of another group, and not just another word for this one."""
    if not row.group or not group or label_key(row.group) == label_key(group):
        return False
    is_control, says_control = sounds_like_control(group), sounds_like_control(row.group)
    return label_key(row.group) in groups or (
        is_control != says_control and any(map(sounds_like_control, groups))
    )


def _match(people: list[_Person], rows: list[_Row]) -> dict[_Person, int]:
    """Pair people with rows, wherever each has only the other to choose."""
    groups = {label_key(group) for group, _ in people}
    counts = Counter(_bare(row.label) for row in rows)
    once = {_bare(row.label): i for i, row in enumerate(rows) if counts[_bare(row.label)] == 1}
    matched = {p: once[_bare(p[1])] for p in people if _bare(p[1]) in once}
    for of_person, of_row in _MATCHES:
        index, taken = defaultdict(set), {*matched.values()}
        for i, row in enumerate(rows):
            for key in of_row(row.label) if i not in taken else ():
                index[key].add(i)
        choices = {
            (group, subject): {
                i
                # Where groups share ids, the group has been put in front of each.
                for key in of_person(subject) | of_person(subject.removeprefix(f"{group} "))
                for i in index[key]
                if not _contradicts(rows[i], group, groups)
            }
            for group, subject in people
            if (group, subject) not in matched
        }
        claims = Counter(i for found in choices.values() for i in found)
        matched |= {p: min(c) for p, c in choices.items() if len(c) == 1 == claims[min(c)]}
    return matched


def _warn(path: Path, what: str, labels: Iterable[str]) -> None:
    if names := [f"'{label}'" for label in labels]:
        listed = ", ".join(names[:10]) + f" and {len(names) - 10} more" * (len(names) > 10)
        warnings.warn(f"{path.name} {what} {listed}.", EEGWarning, stacklevel=6)


def with_participants(
    recordings: list[Recording], path: Path, settings: CohortOptions, sources: list[Path]
) -> tuple[list[Recording], list[tuple[Recording, str]]]:
    """Add groups and covariates. Where the table has groups, a person without one is left out."""
    rows = _rows(path, "subject", settings, by_group=any(r.group for r in recordings))
    sources.append(path)
    people = list(dict.fromkeys((r.group, r.subject) for r in recordings))
    matched, groups = _match(people, rows), {label_key(group) for group, _ in people}
    taken = {*matched.values()}
    _warn(path, "has no row that clearly belongs to", (p[1] for p in people if p not in matched))
    _warn(path, "has rows that match no recording:", (
        row.label for i, row in enumerate(rows) if i not in taken
    ))  # fmt: skip
    _warn(path, "replaces the group from the folder or file name with another for", (
        p[1] for p, i in matched.items() if _contradicts(rows[i], p[0], groups)
    ))  # fmt: skip

    has_groups = any(row.group for row in rows) and not settings.define_groups
    visits: dict[str, dict[str, dict[str, Any]]] = {}
    kept, left_out = [], []
    for r in recordings:
        at = matched.get((r.group, r.subject))
        _, group, covariates = _Row("", "", {}) if at is None else rows[at]
        if r.subject not in visits:
            table = path.parent / f"sub-{r.subject}" / f"sub-{r.subject}_sessions.tsv"
            visits[r.subject] = {}
            if table.is_file() or table.is_symlink():
                listed = _rows(table, "session", settings.model_copy(update={"columns": None}))
                visits[r.subject] = {_bare(row.label): row.covariates for row in listed}
                sources.append(table)
        of_visit = visits[r.subject].get(_bare(r.session.partition(" run ")[0]), {})
        r = replace(
            r, group=group or r.group, covariates={**covariates, **of_visit, **r.covariates}
        )
        if has_groups and not r.group:
            left_out.append((r, f"{path.name} gives no group for '{r.subject}'"))
        else:
            kept.append(r)
    return kept, left_out
