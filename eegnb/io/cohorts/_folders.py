"""Groups, people and visits from the folders and names of files, where no pattern is given."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from eegnb.io.cohort import Recording, eyes_condition, sounds_like_control
from eegnb.io.cohorts._folder_doubts import (
    ID,
    NUMBERED,
    SURE_ID,
    ask,
    check_folders,
    check_levels,
    check_names,
    sounds_like_group,
)
from eegnb.io.cohorts._layouts import stem_of

_VISIT = r"(?:visit|session|sess?|timepoint|week|month|day|run|block)[ _-]?\d+|\d{4}-\d\d-\d\d"
_NAMED_VISIT = (
    r"pre|post|before|after|baseline|follow[ _-]?up|[vt]\d{1,2}|"
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
)
_EYES = r"(?:rest(?:ing)?[ _-]?)?(?:e[co]|(?:eyes?[ _-]?)?(?:closed|open))\d?"
_TASK = r"task-[a-z]+|(?:rest(?:ing)?(?:[ _-]?state)?|task|oddball|erp|n-?back|stroop)\d?"
_GENERIC = re.compile(r"raw|eeg|data|edf|bdf|recordings?|files|exports?|raw[ _-]?data", re.I)


@dataclass
class _File:
    """A path less its words for visits and conditions. What is left names groups and people."""

    path: Path
    levels: list[str]
    visits: list[str]
    eyes: str = ""
    task: str = ""
    #: Whether the last level comes from the file's own name.
    is_named: bool = False


def _take(words: str, text: str) -> tuple[str, str]:
    """Return the last word of this kind in a name, and the name without it."""
    # A word may follow an id directly, as in S01EC.
    spaced = re.sub(
        rf"^([^\W\d_]*[ _-]?\d+)(?=[a-z])(?=(?:{words})(?:$|[ _.-]))", r"\1_", text, flags=re.I
    )
    found = list(re.finditer(rf"(?:^|[ _.-]+)({words})(?=$|[ _.-])", spaced, re.I))
    if not found:
        return "", text
    return found[-1][1], (spaced[: found[-1].start()] + spaced[found[-1].end() :]).strip(" _.-")


def _parse(path: Path, folder: Path | None, visits_in_names: bool, tasks: bool) -> _File:
    folders = path.relative_to(folder).parts[:-1] if folder else ()
    names, file = [f for f in folders if not _GENERIC.fullmatch(f)], _File(path, [], [])
    for i, name in enumerate([*names, stem_of(path)]):
        is_folder = i < len(names)
        eyes, rest = _take(_EYES, name)
        task, rest = _take(_TASK, rest) if tasks else ("", rest)
        if is_folder or visits_in_names:
            visit, rest = _take(_VISIT, rest)
            if re.match("run|block", visit, re.I):  # visit1_run2
                earlier, rest = _take(_VISIT, rest)
                visit = f"{earlier} {visit}".strip()
            # On its own, "T1" is a person; beside other names it is a time point.
            named, without = _take(_NAMED_VISIT, rest)
            if not visit and (file.levels or is_folder or without):
                visit, rest = named, without
            repeat = re.sub(r"\D", "", eyes + task)  # EC1 and EC2
            file.visits += [v for v in (visit, repeat) if v and v not in file.visits]
        file.eyes = eyes_condition(eyes.rstrip("0123456789")) or file.eyes
        file.task = re.sub(r"^task-|\d$", "", task.lower()) or file.task
        file.levels += [rest] * bool(rest)
        file.is_named = bool(rest)
    return file


def _unwrap(files: list[_File]) -> None:
    """Descend through each folder that holds everything and is neither a group nor a person."""
    while all(len(f.levels) > 1 for f in files) and len({f.levels[0] for f in files}) == 1:
        top, inside = files[0].levels[0], {f.levels[1] for f in files}
        holds_groups = any(sounds_like_control(f.levels[1]) and f.levels[2:] for f in files)
        is_person = bool(ID.fullmatch(top)) or bool(
            NUMBERED.fullmatch(top) and not all(map(ID.fullmatch, inside))
        )
        if all(map(SURE_ID.fullmatch, inside)) and not SURE_ID.fullmatch(top):
            # S2024/subject1 is a study and a person, but S01/subject1 names one person twice.
            numbers = {re.sub(r"^\D*0*", "", name) for name in (top, *inside)}
            is_person = is_person and len(numbers) == 1
        if not holds_groups and (is_person or sounds_like_group(top)):
            return
        for file in files:
            del file.levels[0]


def _are_people(files: list[_File]) -> bool:
    """Tell whether the top folders of these files are people, not groups."""
    inside = defaultdict(set)
    for top, name, *_ in (f.levels for f in files):
        inside[top].add(name.replace(top, ""))
    if any(map(sounds_like_group, inside)):
        return False
    names = [name for found in inside.values() for name in found]
    if inside and all(map(SURE_ID.fullmatch, inside)):
        return True
    occasions = {(f.levels[0], *f.visits, f.eyes, f.task) for f in files if f.visits}
    if len(occasions) == len(files) == len(names) > len(inside) and not any(
        map(ID.fullmatch, names)
    ):
        return True  # anna/session1/rec173.edf and anna/session2/rec982.edf
    if len(inside) > 1 and len(set(names)) == 1:
        return True  # anna/eeg.edf and ben/eeg.edf
    # Numbered folders are people, unless each holds several names that no other has.
    is_own = len(set(names)) == len(names) and min(map(len, inside.values()), default=0) > 1
    return all(map(NUMBERED.fullmatch, inside)) and not (is_own and len(inside) > 1)


def _label(
    paths: list[Path], folder: Path | None, visits_in_names: bool
) -> list[tuple[Recording, _File]]:
    files = [_parse(path, folder, visits_in_names, tasks=len(paths) > 1) for path in paths]
    # EC.edf and EO.edf name nobody, so they are of one person, whose folder this is.
    is_one_person = len({(f.eyes, f.task) for f in files}) > 1 and not any(f.levels for f in files)
    if is_one_person and not visits_in_names and any(re.search(r"\d", stem_of(p)) for p in paths):
        raise ask(f"the numbers in names such as '{paths[0].name}' may be people or visits")
    for file in files:
        if is_one_person and not re.search(r"\d", stem_of(file.path)):
            file.levels = [(folder or file.path.parent).name]
        elif not file.levels:
            file.levels, file.visits = [stem_of(file.path)], []
    _unwrap(files)
    are_people = _are_people([f for f in files if len(f.levels) > 1])
    tasks_differ = len({f.task or "rest" for f in files}) > 1
    people = defaultdict(list)
    for file in files:
        group = file.levels.pop(0) if len(file.levels) > 1 and not are_people else ""
        is_told = tasks_differ and not (file.eyes and file.task.startswith("rest"))
        condition = f"{file.task * is_told} {file.eyes}".strip()
        people[group, file.levels[0], " ".join(file.visits), condition].append(file)
    labelled = []
    for (group, subject, visit, condition), alike in people.items():
        for file in alike:
            # Further names tell a person's files apart, where nothing else does.
            session = " ".join([visit, *file.levels[1:] * (len(alike) > 1)]).strip()
            labelled.append((Recording(file.path, subject, session, group, condition), file))
    return labelled


def by_folders(paths: list[Path], folder: Path | None) -> list[Recording]:
    """Label files by their folders and names: group, then person, then visit.

    Visits, tasks and eyes open or closed are recognised at any level, so that one person's
    recordings are not taken for several people. Where that may still happen, or the reverse, a
    pattern is asked for.
    """
    labelled = _label(paths, folder, visits_in_names=True)
    if len({(r.group, r.subject, r.session) for r, _ in labelled}) == len(
        {(r.group, r.subject) for r, _ in labelled}
    ):
        # Nobody came twice, so a date or a "v2" is just a part of the file's name.
        labelled = _label(paths, folder, visits_in_names=False)
    found = [r for r, _ in labelled]
    if len(paths) > 1:
        check_levels([(r, f.levels, len(f.levels) > f.is_named) for r, f in labelled])
        check_folders(
            [
                (r, f.levels[1:], len(f.levels) > 1 + f.is_named, bool(f.visits))
                for r, f in labelled
                if f.levels[1:]
            ]
        )
        check_names([r for r, f in labelled if f.is_named and len(f.levels) == 1])
    return found if any(r.group for r in found) else _by_prefix(found)


def _by_prefix(recordings: list[Recording]) -> list[Recording]:
    """Take groups from names such as ``control_01`` and ``MDD_02``, if one is the control."""
    matches = [re.fullmatch(r"([^\W\d_]+)(?:[ _-]+\D{0,4})?\d+", r.subject) for r in recordings]
    prefixes = [match[1] for match in matches if match]
    groups = {prefix.casefold() for prefix in prefixes}
    if (
        len(prefixes) < len(recordings)
        or len(groups) != 2
        or not any(map(sounds_like_control, groups))
    ):
        return recordings
    return [replace(r, group=prefix) for r, prefix in zip(recordings, prefixes, strict=True)]
