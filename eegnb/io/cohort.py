"""A cohort: recordings, and who and what each one is of."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegnb.errors import EEGError, InputError, UnsuitableCohort, _UnclearNames, unknown_name
from eegnb.io._options import option, parse_options
from eegnb.io.formats import recording_files
from eegnb.io.readers._sidecars import sidecars
from eegnb.io.recording import open_recording

_CONTROL = re.compile(
    r"(healthy|normal)?(controls?|ctrls?|ctl|ctr|cont?|comparison)?(group|subjects?|volunteers?)?"
    r"|h|hcs?|hv|nc|cn|kontroll?e?n?|terved?|(non|not|never)depressed"
)
#: Where the usual names of visits go among all other labels, which have rank 0.
_STAGES = {
    re.compile(words, re.I): rank
    for words, rank in {
        r"screening": -2,
        r"baseline|before|pre([ _-]?(treatment|test|tx))?": -1,
        r"after|post([ _-]?(treatment|test|tx))?": 1,
        r"follow[ _-]?up.*": 2,
    }.items()
}
_PLACING = ("montage", "rename", "channel_names")
_EYES = {
    "eyes closed": r"ec|eyesc|(eyes?[ _-]?)?closed?",
    "eyes open": r"eo|eyeso|(eyes?[ _-]?)?open(ed)?",
}


def eyes_condition(label: str) -> str | None:
    """Return "eyes closed" or "eyes open" for their usual spellings, such as EC."""
    words = re.sub(r"^rest(ing)?[ _-]?", "", label.strip(), flags=re.I)
    return next((name for name, forms in _EYES.items() if re.fullmatch(forms, words, re.I)), None)


def sounds_like_control(group: str) -> bool:
    """Tell whether a group's name says that it is the control."""
    return bool(group) and _CONTROL.fullmatch(re.sub(r"[ _-]", "", group.casefold())) is not None


def label_key(label: str) -> str:
    """Return what two spellings of one label have in common: ``MDD`` and ``mdd `` are one."""
    return " ".join(label.split()).casefold()


def natural_key(label: str) -> tuple[Any, ...]:
    """Return a sort key under which visit 10 follows visit 2, and "post" follows "pre"."""
    parts = re.split(r"(\d+)", label.casefold())
    stage = next((rank for words, rank in _STAGES.items() if words.fullmatch(label)), 0)
    return stage, *(int(part) if i % 2 else part for i, part in enumerate(parts))


@dataclass(frozen=True)
class Recording:
    """One file, or one part of a file, and whom it is of.

    Attributes
    ----------
    path
        The file, as an absolute path.
    subject, session, group, condition
        Labels; empty where the cohort has none.
    covariates
        The other columns of the cohort's table.
    options
        For `open_recording`, as JSON values.
    simulated
        Whether the signal comes from a simulator.
    """

    path: Path
    subject: str
    session: str = ""
    group: str = ""
    condition: str = ""
    covariates: Mapping[str, Any] = field(default_factory=dict, hash=False)
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    simulated: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path).absolute())

    @property
    def name(self) -> str:
        """A short label, unique within a cohort."""
        return ", ".join(part for part in (self.subject, self.session, self.condition) if part)

    def open(self) -> mne.io.BaseRaw:
        """Open the recording without loading it."""
        return open_recording(self.path, **self.options)

    def files(self) -> list[Path]:
        """Return every file that `open` reads: its own, companions, sidecars, name map, montage."""
        named = sidecars(self.path) | parse_options(self.options).files()
        return [*recording_files(self.path), *named.values()]


class Cohort:
    """An immutable sequence of recordings, each with its own subject, session and condition.

    Parameters
    ----------
    recordings
        The recordings to use.
    control
        The control group. By default the one whose name says so, such as "healthy" or "HC".
    left_out
        Recordings that are not used, each with the reason.
    sources
        The tables that the cohort was read from.
    group_rules
        The rules by which the groups were defined, which `describe` states.
    """

    def __init__(
        self,
        recordings: Iterable[Recording],
        *,
        control: str | None = None,
        left_out: Iterable[tuple[Recording, str]] = (),
        sources: Iterable[Path] = (),
        group_rules: str = "",
    ) -> None:
        self._group_rules = group_rules
        self._sources = tuple(dict.fromkeys(Path(path).absolute() for path in sources))
        self._recordings, self._left_out = tuple(recordings), tuple(left_out)
        keys = Counter((r.subject, r.session, r.condition) for r in self._recordings)
        if twice := [r for r in self if keys[r.subject, r.session, r.condition] > 1]:
            listed = "; ".join(f"{r.path.name} ({r.name})" for r in twice[:10])
            raise _UnclearNames(
                f"Some recordings have the same subject, session and condition: {listed}. Give "
                "each its own subject, session or condition in a table of recordings, or with "
                f"{option('pattern')}."
            )
        groups = {label_key(r.group): r.group for r in self if r.group}
        if control is None:
            evident = list(filter(sounds_like_control, groups.values()))
            self._control = evident[0] if len(evident) == 1 else None
        elif label_key(str(control)) in groups:
            self._control = groups[label_key(str(control))]
        elif groups:
            raise unknown_name("control group", str(control), groups.values())
        else:
            raise InputError(
                f"The control group is given as '{control}', but the recordings have no groups. "
                "Put each group in a folder, or list the files in a table with a group column."
            )

    @property
    def recordings(self) -> tuple[Recording, ...]:
        """The recordings in use."""
        return self._recordings

    @property
    def left_out(self) -> tuple[tuple[Recording, str], ...]:
        """The recordings that are not used, each with the reason."""
        return self._left_out

    @property
    def sources(self) -> tuple[Path, ...]:
        """The tables of recordings, participants and sessions that the cohort was read from."""
        return self._sources

    @property
    def control(self) -> str | None:
        """The control group, if it was given or is evident."""
        return self._control

    @property
    def groups(self) -> list[str]:
        """The groups, control first."""
        found = {r.group for r in self if r.group}
        return sorted(found, key=lambda group: (group != self.control, natural_key(group)))

    @property
    def simulated(self) -> bool:
        """Whether any recording is simulated."""
        return any(r.simulated for r in self)

    @property
    def table(self) -> pd.DataFrame:
        """A row a recording: path, subject, session, group, condition and covariates."""
        labels = ["subject", "session", "group", "condition"]
        rows = [
            {"path": str(r.path), **{key: getattr(r, key) for key in labels}, **r.covariates}
            for r in self
        ]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["path", *labels])

    def positions(self) -> dict[str, np.ndarray]:
        """Return the channels' positions in metres, with those from a montage or from the files.

        One recording is opened for each format and set of options.
        """
        found, seen = {}, set()
        for r in self:
            kind = r.path.suffix, repr([v for k, v in r.options.items() if k in _PLACING])
            if kind not in seen:
                with suppress(EEGError):
                    for channel in r.open().info["chs"]:
                        if np.linalg.norm(channel["loc"][:3]) > 0:
                            found[channel["ch_name"]] = channel["loc"][:3]
                    seen.add(kind)
        return found

    def _with(self, kept: list[Recording], left_out: Iterable[tuple[Recording, str]]) -> "Cohort":
        cohort = Cohort(
            kept, left_out=left_out, sources=self.sources, group_rules=self._group_rules
        )
        # Even with no member left, the control is not replaced by a group that sounds like one.
        if self.control is not None:
            cohort._control = self.control if self.control in cohort.groups else None
        return cohort

    def select(self, predicate: Callable[[Recording], bool]) -> "Cohort":
        """Return the cohort of the recordings, used or left out, for which ``predicate`` holds."""
        left_out = [(r, reason) for r, reason in self.left_out if predicate(r)]
        return self._with([r for r in self if predicate(r)], left_out)

    def without(self, recordings: Iterable[Recording], reason: str) -> "Cohort":
        """Return the cohort with these recordings left out for ``reason``."""
        names = {(r.subject, r.session, r.condition) for r in recordings}
        gone = [(r, reason) for r in self if (r.subject, r.session, r.condition) in names]
        kept = [r for r in self if (r.subject, r.session, r.condition) not in names]
        return self._with(kept, [*self.left_out, *gone])

    def contrast(self) -> tuple[str, str]:
        """Return the control group and the group to compare with it.

        Raises
        ------
        UnsuitableCohort
            Unless there are two groups, one of them known to be the control.
        """
        groups, listed = self.groups, ", ".join(f"'{group}'" for group in self.groups)
        if len(groups) < 2:
            has = f"only {listed}" if groups else "none"
            raise UnsuitableCohort(
                f"Two groups are needed, but the cohort has {has}. Put each group in a folder, "
                "list the files in a table with a group column (under another heading, give "
                f"{option('columns', 'group=HEADING')}), or give "
                f"{option('pattern', '{group}_{subject}')}."
            )
        if len(groups) > 2:
            raise UnsuitableCohort(
                f"Two groups are needed, but the cohort has {len(groups)}: {listed}. "
                f"Choose two with {option('groups', ','.join(groups[:2]))}."
            )
        if self.control is None:
            raise UnsuitableCohort(
                f"Which of {listed} is the control group? Give {option('control', groups[0])}."
            )
        return groups[0], groups[1]

    def __len__(self) -> int:
        return len(self._recordings)

    def __iter__(self) -> Iterator[Recording]:
        return iter(self._recordings)

    def __getitem__(self, index: int) -> Recording:
        return self._recordings[index]

    @property
    def group_sizes(self) -> dict[str, int]:
        """The number of people in each group, control first."""
        sizes = Counter(group for group, _ in {(r.group, r.subject) for r in self})
        return {group: sizes[group] for group in self.groups}

    def _size(self, kind: str = "") -> str:
        people = len({r.subject for r in self})
        return (
            f"{len(self)} {kind}recording{'s' * (len(self) != 1)} of "
            f"{people} {'person' if people == 1 else 'people'}"
        )

    def describe(self) -> str:
        """Say who is in the cohort, in words that can end a sentence.

        Returns
        -------
        str
            Such as ``"24 recordings of 24 people: 12 in 'H' (the control group), 12 in 'MDD'"``.
        """
        groups = ", ".join(
            f"{n} in '{group}'{' (the control group)' * (group == self.control)}"
            for group, n in self.group_sizes.items()
        )
        groups += f" (groups defined as {self._group_rules})" * bool(self._group_rules)
        return self._size("simulated " * self.simulated) + f": {groups}" * bool(groups)

    def __repr__(self) -> str:
        sizes = self.group_sizes.items()
        parts = [self._size(), *(f"{g}{' (control)' * (g == self.control)}: {n}" for g, n in sizes)]
        if len(self.groups) > 1 and self.control is None:
            parts.append("control group not chosen")
        if self.left_out:
            parts.append(f"{len(self.left_out)} left out")
        return f"<{'Simulated cohort' if self.simulated else 'Cohort'}: {'; '.join(parts)}>"


def unify_labels(recordings: list[Recording]) -> list[Recording]:
    """Give labels that differ only in case or spacing their most common spelling."""
    for name in ("subject", "session", "group", "condition"):
        spelling: dict[str, str] = {}
        for label, _ in Counter(
            " ".join(getattr(r, name).split()) for r in recordings
        ).most_common():
            spelling.setdefault(label_key(label), label)
        changes: list[dict[str, Any]] = [
            {name: spelling[label_key(getattr(r, name))]} for r in recordings
        ]
        recordings = [replace(r, **change) for r, change in zip(recordings, changes, strict=True)]
    return recordings


def in_order(recordings: list[Recording], control: str | None) -> list[Recording]:
    """Sort by group, control first, then by subject and visit.

    Visits whose labels differ only in their numbers go by those. Others, such as "r1" and "p1",
    keep the order in which they were listed, unless they are stages such as "pre" and "post".
    """
    people = defaultdict(list)
    for r in recordings:
        people[r.group, r.subject].append(r)

    def person_key(person: tuple[str, str]) -> tuple[Any, ...]:
        group = person[0]
        first = label_key(group) == label_key(control) if control else sounds_like_control(group)
        return not first, *map(natural_key, person)

    ordered = []
    for person in sorted(people, key=person_key):
        shapes = [re.sub(r"\d+", "#", r.session.casefold()) for r in people[person]]
        alike = defaultdict(list)
        for shape, r in zip(shapes, people[person], strict=True):
            alike[shape].append(r)
        sort = {
            s: iter(sorted(rs, key=lambda r: natural_key(r.session))) for s, rs in alike.items()
        }
        ordered += sorted((next(sort[s]) for s in shapes), key=lambda r: natural_key(r.session)[0])
    return ordered
