"""Labels from the parts of file names. The user says what each part means; the pattern is ours."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path

from eegnb.errors import InputError
from eegnb.io.cohort import eyes_condition, label_key
from eegnb.io.cohorts._folder_doubts import ID, sounds_like_group
from eegnb.io.cohorts._layouts import stem_of

#: Makes each file a person of its own, named by its path.
EACH_ITS_OWN = "(?P<subject>^.+)"

_WORD, _GAP = r"(?:\d{4}-\d\d-\d\d|[^\W_]+)", r"(?:_|[^\w/])"
_LETTERS_OR_DIGITS = r"(?:[^\W\d_]+|\d+)"
_CONDITION = re.compile(r"rest(ing)?|task|math|arithmetic|oddball|erp", re.I)


class Naming:
    """The parts that the paths of all files have: their last folders, and their names' words.

    Attributes
    ----------
    values
        For each part, what it is in each file.
    n_folders
        How many of the parts are folders.
    """

    def __init__(self, files: Sequence[Path], folder: Path) -> None:
        paths = [file.relative_to(folder).with_name(stem_of(file) or "_") for file in files]
        self._stems = [path.name for path in paths]
        self.n_folders = min(len(path.parts) for path in paths) - 1
        word, gap = _WORD, f"{_GAP}+"
        if max(len(re.findall(word, stem)) for stem in self._stems) == 1:  # anna1, anna2
            word, gap = _LETTERS_OR_DIGITS, f"{_GAP}*"
        n_words = max(1, min(len(re.findall(word, stem)) for stem in self._stems))
        self._pieces = ["[^/]+"] * self.n_folders + [word] * (n_words - 1) + ["[^/]+"]
        self._before = ["/"] * self.n_folders + [f"/{_GAP}*"] + [gap] * (n_words - 1)
        self._before[0] = self._before[0].removeprefix("/")
        every = "".join(f"{b}({p})" for b, p in zip(self._before, self._pieces, strict=True))
        found = [re.fullmatch(f"(?:.*/)?{every}", path.as_posix()) for path in paths]
        self.values = list(zip(*(match.groups() for match in found if match), strict=True))

    def guess(self) -> list[str]:
        """Return each part's likely meaning: a label's name, or "" for none."""
        columns = [[label_key(value) for value in values] for values in self.values]
        roles = [""] * len(columns)
        left = [i for i, column in enumerate(columns) if len(set(column)) > 1]

        def take(role: str, found: Sequence[int]) -> None:
            if found and role not in roles:
                roles[found[0]] = role
                left.remove(found[0])

        def where(test: Callable[[str], object]) -> list[int]:
            return [i for i in left if any(map(test, set(columns[i])))]

        take("condition", where(lambda v: eyes_condition(v) or _CONDITION.fullmatch(v)))
        take("group", where(sounds_like_group))
        # An id is sure where it says so. Otherwise there are more people than visits or groups.
        ids = where(lambda v: ID.fullmatch(v) and len(v) > 2) or left
        take("subject", sorted(ids, key=lambda i: -len(set(columns[i]))))

        def cells(*more: int) -> int:
            used = [columns[i] for i, role in enumerate(roles) if role or i in more]
            return len(set(zip(*used, strict=True)))

        if "subject" in roles:
            above = [i for i in left if i < min(self.n_folders, roles.index("subject"))]
            take("group", [i for i in above if cells(i) == cells()])
            splitting = [i for i in left if cells(i) > cells()]
            take("session", sorted(splitting, key=lambda i: -cells(i)))
            take("condition", [i for i in left if cells(i) > cells()])
        return roles if "subject" in roles and cells() == len(self._stems) else [""] * len(roles)

    def pattern(self, roles: Sequence[str]) -> str:
        """Return the pattern for `read_cohort` under which the parts have these meanings."""
        if not any(roles):
            return EACH_ITS_OWN
        if "subject" not in roles:
            raise InputError("One part of the names must be the person. Choose which.")
        runs = [
            (role, [i for i, _ in own]) for role, own in groupby(enumerate(roles), lambda x: x[1])
        ]
        named = [role for role, _ in runs if role]
        if len(named) > len(set(named)):
            raise InputError(
                "Parts with the same meaning must stand next to each other. Set one to “Nothing”."
            )
        shapes = {tuple(re.split(r"[^\W_]+", stem)) for stem in self._stems}
        gaps = ["/"] * self.n_folders + list(min(shapes)[1:])
        is_plain = len(shapes) == 1 and not min(shapes)[0] and len(gaps) == len(roles)
        if (
            is_plain
            and len(named) == sum(map(bool, roles))
            and not set("{}*\\") & set("".join(gaps))
        ):
            fields = (f"{{{role}}}" if role else "*" for role in roles)
            return "".join(field + gap for field, gap in zip(fields, gaps, strict=True))
        text = ""
        for role, (first, *more) in runs:
            inside = self._pieces[first] + "".join(self._before[i] + self._pieces[i] for i in more)
            text += self._before[first] + (f"(?P<{role}>{inside})" if role else inside)
        return text
