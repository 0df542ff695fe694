"""Ask for a pattern where folders and names could merge several people, or split one."""

import re
from collections import Counter, defaultdict

from eegnb.errors import InputError, _UnclearNames
from eegnb.io._options import option
from eegnb.io.cohort import Recording, sounds_like_control

_ID_WORD = r"s|p|sub|subj|subject|pt|pat|patient|participant|id|vp"
#: What can hardly be anything but a person's id.
ID = re.compile(rf"(?:{_ID_WORD})[ _-]?\d+", re.I)
#: An id that says so in a word. A single letter may also stand for a session or a study.
SURE_ID = re.compile(r"(?:sub|subj|subject|pat|patient|participant|person|vp)[ _-]?\d+", re.I)
#: What may well be an id.
NUMBERED = re.compile(
    r"(?!group|grp|g\d|arm|cohort|site|class|batch|wave|year|study|project|exp|ds\d|data)"
    r"\D{0,12}\d+[a-z]?",
    re.I,
)
_CASES = re.compile(r"mdd|patients?|cases?|depress(ed|ion|ive)", re.I)
_NOBODY = re.compile(rf"{_ID_WORD}|eeg|raw|data|rec(ording)?|(fe)?males?|(wo)?men", re.I)
_NUMBER = re.compile(r"(?<![^\W_])(?:[^\W\d_]+[ _-]?)?\d+(?=[a-z]?(?:$|[\W_]))")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|(?<=[ _-])(?:19|20)\d{6}\b|^(?:19|20)\d{6}(?=[ _-]\D)")


def sounds_like_group(name: str) -> bool:
    """Tell whether a name is evidently that of a group."""
    return sounds_like_control(name) or _CASES.fullmatch(name) is not None


def ask(doubt: str, pattern: str = "{subject}_{session}", other: str = "") -> InputError:
    """Build the error for a layout that reads two ways."""
    return _UnclearNames(
        f"It is not clear which person each file belongs to: {doubt}. Say how the files are named, "
        f"as with {option('pattern', pattern)}{other}, or list them in a table of recordings."
    )


def check_levels(files: list[tuple[Recording, list[str], bool]]) -> None:
    """Refuse to take for a person what may be a group, a site or a sex.

    Each recording comes with the names from its person down, and whether that person is a folder.
    """
    counts = Counter((r.group, r.subject) for r, _, _ in files)
    inside = defaultdict(set)
    for r, levels, is_folder in files:
        folders = [r.subject, *levels[1:-1]] if is_folder else []
        if group := next(filter(sounds_like_control, folders), None):
            pattern = "{site}/" * bool(r.group or group != r.subject) + "{group}/{subject}"
            raise ask(f"the folder '{group}' sounds like a group, not a person", pattern)
        is_nobody = sounds_like_group(r.subject) or _NOBODY.fullmatch(r.subject)
        if is_nobody and counts[r.group, r.subject] > 1 and not levels[1:]:
            pattern = "{group}/" * bool(r.group) + "{subject}"
            raise ask(f"several files would belong to one person called '{r.subject}'", pattern)
        if is_folder and r.group and levels[1:]:
            inside[r.group, r.subject].add(levels[1].replace(r.subject, "").strip(" _.-"))
    folders_of = Counter(name for names in inside.values() for name in names)
    groups_of = Counter(person.casefold() for _, person in inside)
    for (group, person), names in inside.items():
        holds_ids = any(map(ID.fullmatch, names))
        are_own = len(names) > 1 and all(folders_of[name] == 1 for name in names)
        if NUMBERED.fullmatch(person):
            is_doubtful = holds_ids and are_own and not ID.fullmatch(person)
        else:
            is_shared = groups_of[person.casefold()] > 1 or bool(_NOBODY.fullmatch(person))
            is_doubtful = holds_ids or are_own or is_shared
        if is_doubtful:
            raise ask(
                f"the folder '{group}/{person}' may hold one person or several",
                "{group}/*/{subject}",
                " for several or '{group}/{subject}/{session}' for one",
            )


def check_folders(files: list[tuple[Recording, list[str], bool, bool]]) -> None:
    """Refuse to take a folder for a person when the names inside it may be those of people.

    Each recording comes with the names under its person's folder, whether the first of them is a
    folder, and whether its path names a visit.
    """
    inside: dict[tuple[str, str], dict[str, bool]] = defaultdict(dict)
    for r, names, is_folder, has_visit in files:
        for name in (name for name in names if SURE_ID.fullmatch(name)):
            if _digits(name) != _digits(r.subject):
                raise _ask_folder(r.group, r.subject, name)
        if r.subject.casefold() not in names[0].casefold():
            is_numbered = bool(NUMBERED.fullmatch(names[0]))
            is_id = bool(ID.fullmatch(names[0]))
            inside[r.group, r.subject][names[0]] = is_id or (
                is_folder and (has_visit or is_numbered)
            )
    people = {(r.group, r.subject) for r, *_ in files}
    for (group, person), found in inside.items():
        # A folder that stands alone may be the study's; one named for a year may be so anywhere.
        is_year = re.fullmatch(r"\D*(19|20)\d\d", person)
        is_alone = len(people) == 1
        is_doubtful = (is_year and is_alone) or ((is_year or is_alone) and sum(found.values()) > 1)
        if is_doubtful and len(found) > 1 and not SURE_ID.fullmatch(person):
            raise _ask_folder(group, person, next(iter(found)))


def _digits(name: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", name))]


def _ask_folder(group: str, folder: str, name: str) -> InputError:
    top = "{group}/" * bool(group)
    return ask(
        f"the folder '{folder}' may be one person, or may hold people such as '{name}'",
        top + "*/{subject}/{session}/*",
        f" or '{top}*/{{subject}}' for several, '{top}{{subject}}/{{session}}' for one",
    )


def _ids(names: set[str]) -> dict[str, str]:
    """Return the part of each name that would be the person, if the rest were a visit."""
    plain = {name: _DATE.sub("", name.casefold()) for name in names}
    spans = {name: list(_NUMBER.finditer(text)) for name, text in plain.items()}
    common = set.intersection(*({m[0] for m in found} for found in spans.values()))
    first = {name: re.split(r"[\W\d_]", text)[0] for name, text in plain.items()}
    has_groups = any(map(sounds_like_group, first.values()))
    ids = {}
    for name, found in spans.items():
        # A number that all names have is the study's, unless it is the only id in sight.
        own = [m for m in found if m[0] not in common and NUMBERED.fullmatch(m[0])]
        sure = [m for m in own if ID.fullmatch(m[0])] or [m for m in found if ID.fullmatch(m[0])]
        if own and sure and own[0].start() < sure[0].start() and len(sure[0][0]) == 2:
            sure = []  # 017_s2 is a session
        if sure:
            ids[name] = f"{first[name] * has_groups} {sure[0][0]}"
        elif own:
            ids[name] = plain[name][: own[0].end()]
    return ids


def check_names(recordings: list[Recording]) -> None:
    """Refuse to take ``S01_a`` and ``S01_b``, or ``anna_1`` and ``anna_2``, for two people."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for r in recordings:
        if not re.search(r"\bcopy\b", r.subject.replace("_", " "), re.I):  # left out later
            groups[r.group][r.subject.casefold()] = r.path.name
    for group, files in groups.items():
        by_id, by_word = defaultdict(list), defaultdict[str, dict[str, str]](dict)
        for name, person in sorted(_ids({*files}).items()):
            by_id[person].append(name)
        for name in sorted(files):
            if m := re.fullmatch(r"([^\W\d_]{3,})[ _-]?(\d)", name):
                by_word[m[1]][m[2]] = name
        doubts = [names for names in by_id.values() if len(names) > 1]
        repeated = [[*names.values()] for names in by_word.values() if {"1", "2"} <= {*names}]
        if len(repeated) > 1 and not any(map(sounds_like_group, by_word)):
            doubts += repeated
        if doubts:
            a, b = (files[name] for name in doubts[0][:2])
            top = "{group}/" * bool(group)
            raise ask(
                f"'{a}' and '{b}' may belong to one person or to two",
                top + "{subject}_{session}",
                f" for one or '{top}{{subject}}' for two",
            )
