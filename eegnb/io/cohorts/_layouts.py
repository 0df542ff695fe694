"""Who and what a file is of, going by a pattern or the naming of a public data set."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from eegnb.errors import InputError
from eegnb.io._options import option
from eegnb.io.cohort import Recording, eyes_condition
from eegnb.io.formats import suffix_of
from eegnb.io.sheets._spelling import iso_date

_LABELS = ("subject", "session", "group", "condition")
#: figshare puts a file's id in front where two files of an article have one name.
_MUMTAZ = re.compile(r"(?:\d+_)?(H|MDD)[ _]+S(\d+)[ _]+(EC|EO|TASK) *", re.I)
_EEGMMIDB = re.compile(r"(S\d{3})R(0[1-9]|1[0-4])")


def stem_of(path: Path) -> str:
    """Return a file's name without its suffix."""
    return path.name[: len(path.name) - len(suffix_of(path))]


def published(path: Path) -> Recording | None:
    """Recognise a file of Mumtaz 2016 or EEGMMIDB."""
    if m := _MUMTAZ.fullmatch(stem_of(path)):
        condition = eyes_condition(m[3]) or "task"
        return Recording(path, f"{m[1].upper()} S{m[2]}", group=m[1].upper(), condition=condition)
    if m := _EEGMMIDB.fullmatch(stem_of(path)):
        condition = {"01": "eyes open", "02": "eyes closed"}.get(m[2], f"run {int(m[2])}")
        return Recording(path, m[1], condition=condition)
    return None


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Turn ``{group}/{subject}_*.edf``, or a regular expression with named groups, into one."""
    expression = pattern
    if "(?P<" not in pattern:
        expression, seen = "", set()
        for i, piece in enumerate(re.split(r"\{(\w+)\}", pattern.replace("\\", "/"))):
            if i % 2 == 0:
                expression += re.escape(piece).replace(r"\*", "[^/]*").replace(r"\ ", " +")
            else:
                expression += f"(?P={piece})" if piece in seen else f"(?P<{piece}>[^/]+?)"
                seen.add(piece)
    try:
        compiled = re.compile(f"(?:.*/)?(?:{expression})", re.I)
    except re.error as error:
        raise InputError(f"'{pattern}' does not suit {option('pattern')}: {error.msg}.") from None
    if "subject" not in compiled.groupindex:
        raise InputError(
            f"The pattern needs {{subject}}, as in {option('pattern', '{group}_{subject}')}."
        )
    return compiled


def by_pattern(path: Path, folder: Path, pattern: re.Pattern[str]) -> Recording | None:
    """Label a file by a pattern, whose other fields become covariates."""
    relative = Path(os.path.relpath(path, folder))
    without_suffix = relative.with_name(stem_of(path))
    match = pattern.fullmatch(without_suffix.as_posix()) or pattern.fullmatch(relative.as_posix())
    if match is None:
        return None
    fields = {name: (value or "").strip() for name, value in match.groupdict().items()}
    subject, session, group, condition = (fields.pop(name, "") for name in _LABELS)
    if iso_date(session, True) == iso_date(session, False):
        session = iso_date(session, True) or session
    covariates = {n: int(v) if re.fullmatch(r"[1-9]\d*", v) else v for n, v in fields.items()}
    return Recording(path, subject, session, group, condition, covariates)


def with_distinct_subjects(recordings: list[Recording]) -> list[Recording]:
    """Put the group before every id if groups share ids, as when each is numbered from 1."""
    groups = defaultdict(set)
    for r in recordings:
        groups[r.subject.casefold()].add(r.group.casefold())
    if all(len(found) == 1 for found in groups.values()):
        return recordings
    return [replace(r, subject=f"{r.group} {r.subject}".strip()) for r in recordings]
