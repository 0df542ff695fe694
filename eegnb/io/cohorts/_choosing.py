"""Choose among a cohort's recordings: by group, condition, session, run or acquisition."""

import re
from dataclasses import replace

from eegnb.errors import InputError, unknown_name
from eegnb.io._options import CohortOptions, option
from eegnb.io.cohort import Recording, eyes_condition, label_key

#: The recordings to use, and those left out, each with the reason.
Found = tuple[list[Recording], list[tuple[Recording, str]]]

_RUN = re.compile(r"(?:^|[ _.-])run[ _-]?(\d+)(?!\d)", re.I)
_ACQ = re.compile(r"(?:^|_)acq-([^\W_]+)", re.I)
_WORDS = {"session": "session", "run": "run", "acq": "acquisition"}


def by_label(found: Found, kind: str, wanted: list[str]) -> Found:
    """Keep the recordings of some groups or conditions."""

    def key(label: str) -> str:
        return (eyes_condition(label) if kind == "condition" else None) or label_key(label)

    labels = {key(getattr(r, kind)): getattr(r, kind) for r in found[0] if getattr(r, kind)}
    if len(wanted) == 1 and key(wanted[0]) not in labels:
        wanted = wanted[0].split(",")
    for label in wanted:
        if not labels:
            raise InputError(f"The {kind} '{label}' is asked for, but the recordings have none.")
        if key(label) not in labels:
            raise unknown_name(kind, label.strip(), labels.values())
    keys = {"", *map(key, wanted)}
    return (
        [r for r in found[0] if getattr(r, kind) and key(getattr(r, kind)) in keys],
        [(r, reason) for r, reason in found[1] if key(getattr(r, kind)) in keys],
    )


def _own(r: Recording, kind: str) -> str:
    """Return a recording's session, run or acquisition, from a table, a pattern or its name."""
    if kind == "session":
        return _RUN.sub("", r.session).strip()
    for name, value in r.covariates.items():
        if name.casefold() in (kind, _WORDS[kind]) and value == value:
            return str(value)
    found = map((_RUN if kind == "run" else _ACQ).search, (r.path.name, r.session, r.condition))
    return next((match[1] for match in found if match), "")


def _key(label: str) -> str:
    """Return what ``ses-02``, ``02`` and ``2`` have in common."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"^(ses|run|acq)-", "", label_key(label)))


def _meant(kind: str, asked: str, labels: set[str]) -> set[str]:
    """Return the labels that a choice stands for. A number also finds ``t2`` or ``visit 2``."""
    found = {label: _key(label) for label in labels if _key(label) == _key(asked)}
    if not found:
        undated = {label: _key(re.sub(r"\d{4}-\d\d-\d\d", "", label)) for label in labels}
        found = {
            k: text for k, text in undated.items() if re.findall(r"\d+", text) == [_key(asked)]
        }
    if len({*found.values()}) != 1:
        raise unknown_name(_WORDS[kind], asked.strip(), sorted(labels))
    return {*found}


def _by_entity(found: Found, kind: str, wanted: list[str]) -> Found:
    every = [*found[0], *(r for r, _ in found[1])]
    if not any(_own(r, kind) for r in every):
        raise InputError(
            f"The {_WORDS[kind]} '{wanted[0].strip()}' is asked for, but the recordings have none. "
            f"Leave out {option(kind)}, or show where it is in the files' names, as with "
            f"{option('pattern', '{subject}_{' + kind + '}')}."
        )

    def own(r: Recording) -> str:
        # BIDS leaves the number out where somebody has only one run.
        return _own(r, kind) or "1" * (kind == "run")

    labels = {own(r) for r in every} - {""}
    chosen = {label for asked in wanted for label in _meant(kind, asked, labels)}

    def relabel(r: Recording) -> Recording:
        """Drop from the labels what no longer tells recordings apart."""
        if len(wanted) > 1 or kind == "session":
            return r
        if kind == "run":
            return replace(r, session=_own(r, "session"))
        return replace(r, condition=r.condition.removesuffix(f" {own(r)}"))

    kept = [relabel(r) for r in found[0] if own(r) in chosen]
    # A file that could not be labelled may be of any session.
    left_out = [(relabel(r), why) for r, why in found[1] if own(r) in chosen or not _own(r, kind)]
    present = {r.subject for r in kept} | {r.subject for r, _ in left_out}
    listed = " or ".join(f"'{asked.strip()}'" for asked in wanted)
    absent = f"this person has no recording of {_WORDS[kind]} {listed}"
    # People who would vanish are named once for each condition, which may be chosen later.
    gone = {
        (r.subject, r.condition): (r, why)
        for r, why in reversed([*((r, absent) for r in found[0]), *found[1]])
        if r.subject not in present
    }
    return kept, [*left_out, *((relabel(r), why) for r, why in reversed(gone.values()))]


def by_visit(found: Found, settings: CohortOptions) -> Found:
    """Keep the chosen sessions, runs and acquisitions. Whoever has none of them is left out."""
    for kind in ("acq", "run", "session"):
        if wanted := getattr(settings, kind):
            found = _by_entity(found, kind, wanted)
    return found
