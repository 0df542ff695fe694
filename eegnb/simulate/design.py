"""Who is in a simulated cohort, when they are recorded, and with which mechanism."""

import datetime
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from eegnb.errors import InputError
from eegnb.io.cohort import label_key
from eegnb.simulate.mechanism import (
    CASE,
    DEVIATION,
    EYES_OPEN,
    Mechanism,
    draw_person,
    draw_visit,
    scaled,
)
from eegnb.simulate.recording import Acquisition

Strength = Annotated[float, Field(ge=-3, le=3)]

_FIRST_DAY = datetime.date(2025, 1, 6)
_PERSON, _VISIT, _SIGNAL, _MISSING = range(4)


@dataclass(frozen=True)
class Planned:
    """One recording of a cohort: its row of the table, and what generates it."""

    row: dict[str, Any]
    mechanism: Mechanism
    rng: np.random.Generator


class Design(Acquisition):
    """The settings of a cohort. `eegnb.simulate.demo_cohort` describes them."""

    n_per_group: int = Field(12, ge=1)
    groups: tuple[str, ...] = Field(("control", "MDD"), min_length=1)
    n_visits: int = Field(1, ge=1)
    conditions: tuple[Literal["", "eyes open", "eyes closed"], ...] = Field(("",), min_length=1)
    effect: Strength = 1.0
    visit_days: tuple[Annotated[int, Field(ge=0, le=36_500)], ...] | None = None
    deviations: dict[int, Strength] = Field(default_factory=dict)
    n_missing: int = Field(0, ge=0)
    person_spread: float = Field(1.0, ge=0, le=4)
    visit_spread: float = Field(1.0, ge=0, le=4)
    mechanism: Mechanism = Mechanism()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, labels in (("groups", self.groups), ("conditions", self.conditions)):
            if len(set(map(label_key, labels))) < len(labels):
                raise InputError(f"{name} must differ from each other, but got {list(labels)}.")
        if self.sfreq % 1:
            raise InputError(
                f"A cohort needs a sampling rate that is a whole number, not {self.sfreq:g} Hz."
            )
        days = self.visit_days
        if days is not None and (len(days) != self.n_visits or list(days) != sorted(set(days))):
            raise InputError(
                f"visit_days needs {self.n_visits} rising numbers, one for each visit."
            )
        if outside := [visit for visit in self.deviations if not 1 <= visit <= self.n_visits]:
            raise InputError(
                f"Cannot simulate a deviation at visit {outside[0]}: the visits run from 1 to "
                f"{self.n_visits}."
            )
        if self.n_missing > len(self._missable()):
            raise InputError(
                f"At most {len(self._missable())} visits can be missing, not {self.n_missing}: "
                "first visits and visits with a deviation are always kept. Add visits, or ask for "
                "fewer missing ones."
            )
        return self

    def _rng(self, *key: int) -> np.random.Generator:
        # Keyed, not drawn in turn: a larger cohort keeps the people and visits of a smaller one.
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def _people(self) -> Iterator[tuple[int, int]]:
        return itertools.product(range(len(self.groups)), range(self.n_per_group))

    def _missable(self) -> list[tuple[int, int, int]]:
        visits = [visit for visit in range(2, self.n_visits + 1) if visit not in self.deviations]
        return [(*person, visit) for person in self._people() for visit in visits]

    def _session(self, visit: int) -> str:
        if self.visit_days is not None:
            return str(_FIRST_DAY + datetime.timedelta(self.visit_days[visit - 1]))
        return f"{visit:0{max(2, len(str(self.n_visits)))}}" if self.n_visits > 1 else ""

    def recordings(self) -> Iterator[Planned]:
        """Yield the recordings, person by person."""
        missable = self._missable()
        order = self._rng(_MISSING).permutation(len(missable))
        missing = {missable[i] for i in order[: self.n_missing]}
        digits = max(2, len(str(len(self.groups) * self.n_per_group)))
        for number, (group, member) in enumerate(self._people(), start=1):
            rng = self._rng(_PERSON, group, member)
            age = int(rng.integers(20, 61))
            person = draw_person(self.mechanism, age, self.person_spread, rng)
            person = scaled(person, CASE, self.effect if group else 0)
            for visit in range(1, self.n_visits + 1):
                if (group, member, visit) in missing:
                    continue
                day = draw_visit(person, self.visit_spread, self._rng(_VISIT, group, member, visit))
                day = scaled(day, DEVIATION, self.deviations.get(visit, 0))
                for condition in self.conditions:
                    eyes_open = int(condition == "eyes open")
                    row = {
                        "subject": f"sim{number:0{digits}}",
                        "session": self._session(visit),
                        "group": self.groups[group],
                        "condition": condition,
                        "age": age,
                        "sex": "FM"[member % 2],
                    }
                    signal = self._rng(_SIGNAL, group, member, visit, eyes_open)
                    yield Planned(row, scaled(day, EYES_OPEN, eyes_open), signal)
