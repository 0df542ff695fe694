"""What cleaning found in a recording: its components and bad channels, and the user's decisions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from eegnb.notes import Note
from eegnb.preprocess._removal import ARTEFACTS, artefact_part, predicted_part

#: A decision follows its component into a new decomposition if their maps correlate this well.
_SAME_MAP = 0.98


class ComponentDecision(NamedTuple):
    """A user's decision to keep or remove a component.

    It names the component by its map, since numbers change with the decomposition.
    """

    method: str
    map: dict[str, float]
    remove: bool


@dataclass(frozen=True, eq=False)
class Component:
    """One source of a recording's signal.

    Attributes
    ----------
    name
        Such as ``"ICA 3"``; unique in its recording.
    method
        How it was found: ``"ICA"``, ``"ECG"`` (regression on that channel) or ``"spectrum"``.
    kind
        ``"eye"``, ``"heart"`` or ``"muscle"`` for an artefact; otherwise ``"brain"`` or
        ``"other"``. It is model-labelled.
    reason
        Why it has that kind, as a sentence.
    removed
        Whether it is taken out. Of an artefact only the part that stands above the brain's level
        goes. Any other component goes completely, and only if the user says so.
    decided
        Whether ``removed`` is the user's decision.
    map
        Its root mean square at each electrode, in µV, with a sign.
    weights
        The weight of each channel in its time course, which has a variance of one.
    spectrum
        The power density of that time course at 1, 2, 3 ... Hz.
    level
        The density at those frequencies that is left to the brain; empty if nothing is left.
    response
        For the method ``"ECG"``, the filter that turns that channel into the time course.
    """

    name: str
    method: str
    kind: str
    reason: str
    removed: bool
    map: dict[str, float] = field(repr=False)
    weights: dict[str, float] = field(repr=False)
    spectrum: list[float] = field(repr=False)
    level: list[float] = field(default_factory=list, repr=False)
    response: list[list[float]] = field(default_factory=list, repr=False)
    decided: bool = False

    def decision(self, remove: bool) -> ComponentDecision:
        """Return the decision to remove or keep this component."""
        return ComponentDecision(self.method, self.map, remove)


@dataclass(frozen=True, eq=False)
class Cleaning:
    """What was fitted to a whole recording. An empty one changes nothing.

    Attributes
    ----------
    components
        Every independent component, largest first, then those of an ECG channel, then muscle.
    bad_channels
        The channels to leave out, with the reason. They take no part in any component.
    limits
        Notes on what could not be done.
    """

    components: tuple[Component, ...] = ()
    bad_channels: dict[str, str] = field(default_factory=dict)
    limits: tuple[Note, ...] = ()

    def count(self, kind: str | None = None) -> int:
        """Count the removed components, or those of one kind."""
        return sum(c.removed and kind in (None, c.kind) for c in self.components)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was removed, what the user decided, and what could not be done."""
        counts = {f"{kind}_removed": self.count(kind) for kind in ARTEFACTS}
        counts["other_removed"] = self.count() - sum(counts.values())
        counts["components_decided"] = sum(c.decided for c in self.components)
        return (*(Note(code, {"count": n}) for code, n in counts.items() if n), *self.limits)

    def match(self, decision: ComponentDecision) -> Component | None:
        """Return the component that a decision is about, or None if that is no longer certain."""
        rivals = [c for c in self.components if c.method == decision.method]
        same = [c for c in rivals if c.map == decision.map]
        same = same or [c for c in rivals if _likeness(c.map, decision.map) >= _SAME_MAP]
        return same[0] if len(same) == 1 else None

    def with_decisions(self, decisions: Sequence[ComponentDecision]) -> Self:
        """Apply the user's decisions; the last one counts. One that fits nothing gives a note."""
        matches = [(self.match(decision), decision.remove) for decision in decisions]
        chosen = dict(matches)
        components = tuple(
            replace(c, removed=chosen[c], decided=True) if c in chosen else c
            for c in self.components
        )
        lost = sum(component is None for component, _ in matches)
        notes = [Note("component_decisions_lost", {"count": lost})] if lost else []
        return replace(self, components=components, limits=(*self.limits, *notes))

    @property
    def channels_needed(self) -> set[str]:
        """The channels that `apply` reads, which may include an ECG channel."""
        return {name for c in self.components if c.removed for name in c.weights}

    def apply(
        self, x: np.ndarray, names: Sequence[str], sfreq: float, first: int = 0
    ) -> np.ndarray:
        """Return a stretch of signal without the removed components.

        Parameters
        ----------
        x, names
            Finite µV in the recorded reference, ``(channels, samples)``, and the channels' names.
        sfreq
            Its sampling rate, which need not be the recorded one.
        first
            The number of its first sample, so that overlapping stretches agree.
        """
        # Each method was fitted to what the one before it left.
        for method in dict.fromkeys(c.method for c in self.components):
            if removed := [c for c in self.components if c.removed and c.method == method]:
                maps = np.array([[c.map.get(n, 0.0) for c in removed] for n in names])
                courses = np.array([[c.weights.get(n, 0.0) for n in names] for c in removed]) @ x
                for course, c in zip(courses, removed, strict=True):
                    if c.response:
                        course[:] = predicted_part(course, c.response, sfreq)
                    elif c.level:
                        course[:] = artefact_part(course, c.kind, c.level, sfreq, first)
                x = x - maps @ courses
        return x

    def to_json(self) -> dict[str, Any]:
        """Return all of it as JSON values."""
        return {
            "components": [vars(c) for c in self.components],
            "bad_channels": self.bad_channels,
            "limits": [(note.code, note.fields) for note in self.limits],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Undo `to_json`, to the last digit."""
        components = tuple(Component(**c) for c in stored["components"])
        return cls(components, stored["bad_channels"], tuple(Note(*n) for n in stored["limits"]))


def _likeness(one: Mapping[str, float], other: Mapping[str, float]) -> float:
    """Correlate two maps, whatever their signs, if they share most of their channels."""
    shared = [name for name in one if name in other]
    if len(shared) < max(4, 0.8 * max(len(one), len(other))):
        return 0.0
    return abs(np.corrcoef([[m[name] for name in shared] for m in (one, other)])[0, 1])
