"""The audit in three lines: can the cohort answer the question, its worst problem, what to do."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from eegnb.audit.covariates import jointly_adjustable
from eegnb.audit.findings import FACTORS, Finding, _entry, count, listed
from eegnb.preprocess import Recipe

if TYPE_CHECKING:
    from eegnb.audit.cohort import Audit

#: By the kind of finding: the settings that remove it, or for artefacts may do so.
_SETTINGS: dict[str, dict[str, Any]] = {
    **{kind: {"common_band": True} for kind in ("low_pass", "high_pass", "sfreq")},
    **{kind: {"remove_lines": True} for kind in ("line", "mains")},
    **{kind: {"clean": "auto"} for kind in ("muscle", "blinks", "heartbeat", "noisy")},
    **{kind: {"placement": "free"} for kind in ("rejected", "clean_share")},
    "duplicate": {"leave_out_flagged": True},
}
_ACTIONS = {
    "common_band": "analyse only the frequencies that all recordings share",
    "remove_lines": "remove the narrow lines",
    "clean": "clean the recordings automatically",
    "placement": "place the segments wherever the signal is clean",
    "leave_out_flagged": "leave out the flagged recordings",
    "n_segments": "use only {} segments of each recording",
    "adjust_for": "adjust for {}",
}
#: With fewer people than this on a side, the audit misses faults that most of them have.
_FEW = 10


class Brief(NamedTuple):
    """The audit in three lines.

    Attributes
    ----------
    answer
        ``"yes"`` if no confound endangers the measures, ``"no"`` if all are endangered, and
        otherwise ``"partly"``.
    can_answer, worst_problem, what_to_do
        The three lines, in whole sentences.
    remedies
        The changes to the recipe that ``what_to_do`` advises; empty if no setting helps.
    """

    answer: Literal["yes", "partly", "no"]
    can_answer: str
    worst_problem: str
    what_to_do: str
    remedies: dict[str, Any]

    @property
    def lines(self) -> list[tuple[str, str]]:
        """Each line with its heading."""
        return [
            ("Can this cohort answer the question?", self.can_answer),
            ("What is the worst problem?", self.worst_problem),
            ("What should I do?", self.what_to_do),
        ]

    def __str__(self) -> str:
        return "\n".join(" ".join(line) for line in self.lines)


def _joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _named(measures: Sequence[str]) -> str:
    if len(measures) > 3:
        return count(len(measures), "measure")
    return _joined([_entry(name).label for name in measures])


def _remedies(
    audit: "Audit", threats: Sequence[Finding], recipes: Sequence[Recipe]
) -> dict[str, Any]:
    """Return the settings against these findings that are not yet in force."""
    changes: dict[str, Any] = {}
    for finding in threats:
        changes |= _SETTINGS.get(finding.kind, {})
        if finding.kind == "duration":
            room = min(int(finding.shortest / recipe.segment_seconds) for recipe in recipes)
            if room >= max(recipe.fewest_segments for recipe in recipes):
                changes["n_segments"] = room
    adjusted = recipes[0].adjust_for
    if more := jointly_adjustable(threats, adjusted, audit.properties, audit.covariates):
        changes["adjust_for"] = (*adjusted, *more)
    if (audit.properties.flag != "").all():
        changes.pop("leave_out_flagged", None)
    return {k: v for k, v in changes.items() if any(getattr(r, k) != v for r in recipes)}


def _advice(changes: Mapping[str, Any], left: Sequence[Finding]) -> str:
    sentences = []
    if changes:
        values = {k: _joined(v) if isinstance(v, tuple) else v for k, v in changes.items()}
        text = _joined([words.format(values[k]) for k, words in _ACTIONS.items() if k in values])
        settings = ", ".join(f"{k}={changes[k]!r}" for k in _ACTIONS if k in changes)
        sentences.append(f"{text[0].upper()}{text[1:]} ({settings}).")
    if stay := [finding for finding in left if finding.kind != "outside"]:
        titles = listed(list(dict.fromkeys(finding.title for finding in stay)), 3)
        sentences += [f"This will remain: {titles}."] * bool(changes) + [stay[0].remedy]
    elif left:
        sentences += [left[0].message] * bool(changes) + [left[0].remedy]
    return " ".join(sentences)


def _without_p(finding: Finding) -> str:
    return re.sub(r" Test: p = \S+", "", finding.message)


def _without_threats(audit: "Audit", subject: str, by: str) -> Brief:
    p = audit.properties[~audit.properties.is_copy]
    sides = [p[p[f] != ""].groupby(f).subject.nunique() for f in FACTORS if by in ("", f)]
    if sides := [side for side in sides if len(side) > 1]:
        text = f"Yes, as far as the audit can tell: no confound endangers {subject}."
        if (fewest := min(side.min() for side in sides)) < _FEW:
            people = "person" if fewest == 1 else "people"
            text += f" With only {fewest} {people} on one side, it can miss one."
    else:
        text = "There is nothing to compare here, so the audit looked only for faults."
    # A confound that does not reach these measures is no problem of this question.
    faults = [f for f in audit.findings if f.severity != "note" and not f.confound]
    if not faults:
        return Brief("yes", text, "The audit found no problem.", "Nothing is needed.", {})
    if faults[0].severity == "serious":
        text = f"Only after you have dealt with the {faults[0].title}."
    answer: Any = "partly" if faults[0].severity == "serious" else "yes"
    return Brief(answer, text, faults[0].message, faults[0].remedy, {})


def brief(audit: "Audit", recipes: Mapping[str, Recipe | None], by: str) -> Brief:
    """Judge the cohort for these measures, each under its recipe."""
    threats = {name: audit._threats(name, recipe, by) for name, recipe in recipes.items()}
    hit, spared = ([n for n in threats if bool(threats[n]) == side] for side in (True, False))
    if not hit:
        return _without_threats(audit, _named(spared) if len(spared) <= 3 else "a measure", by)

    reach = Counter(finding for found in threats.values() for finding in found)
    in_force = {name: recipes[name] or audit._recipe_of(name) for name in hit}
    changes = _remedies(audit, list(reach), list(in_force.values()))
    # Whether these two help shows only once they have run, which is too slow for a summary.
    hoped = {k: changes[k] for k in ("clean", "placement") if k in changes}
    certain = {k: v for k, v in changes.items() if k not in hoped}
    left = dict.fromkeys(
        finding
        for name, recipe in in_force.items()
        for finding in audit._threats(name, recipe.replace(**certain), by)
        if not hoped.keys() & _SETTINGS.get(finding.kind, {}).keys()
    )
    stays = {finding.title for finding in left}
    worst = min(reach, key=lambda f: (f.title not in stays, not f.confound, -reach[f], f.p or 0))
    problem = _without_p(worst)
    if others := len({finding.title for finding in reach}) - 1:
        problem += f" There {'is' if others == 1 else 'are'} {count(others, 'more problem')}."
    advice = _advice(changes, sorted(left, key=lambda f: f.title != worst.title))
    if hoped:
        advice += " The audit then tests the recordings again."
    if spared:
        which = f"{len(hit)} of the {len(threats)} measures" if len(hit) > 3 else _named(hit)
        text = f"Only in part. A confound endangers {which}"
        text += f", but not {_named(spared)}." if len(spared) <= 3 else "."
        return Brief("partly", text, problem, advice, changes)
    which = "each of the " * (len(hit) > 3) + _named(hit)
    text = f"Not as it is. A confound could cause or hide a difference in {which}."
    return Brief("no", text, problem, advice, changes)
