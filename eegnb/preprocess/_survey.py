"""Judge a recording's segments and channels, reading no further than the recipe needs."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import mne
import numpy as np
import pandas as pd

from eegnb.preprocess.artefacts import (
    Fault,
    Overruling,
    bad_channels,
    bad_stretches,
    touching,
    verdicts,
)
from eegnb.preprocess.blocks import SegmentReader
from eegnb.preprocess.cleaning import fit_cleaning
from eegnb.preprocess.components import Cleaning
from eegnb.preprocess.placement import place_freely, with_gaps
from eegnb.preprocess.recipe import Recipe


class Survey:
    """The faults of a recording's first segments: as many as it takes to fill the recipe."""

    def __init__(self, reader: SegmentReader, overrulings: Sequence[Overruling]) -> None:
        raw, recipe = reader.raw, reader.recipe
        self.reader, self.recipe, self.overrulings = reader, recipe, overrulings
        self.marks = bad_stretches(raw)
        self.marked = touching(reader.starts, reader.seconds, self.marks)
        self.verdicts = verdicts(reader.starts, reader.seconds, overrulings)
        self.declared = np.isin(reader.names, [*raw.info["bads"], *reader.cleaning.bad_channels])
        self.faults = np.zeros((0, len(reader.names)), np.int8)
        self.held: dict[int, np.ndarray] = {}

        wanted = recipe.n_segments or reader.count
        # Half as many again as are needed, so that a channel is judged on more than a glimpse.
        reach = max(math.ceil(1.5 * wanted), 6)
        self.extend(reach, hold=True)
        while True:
            seen = slice(len(self.faults))
            judged = ~self.marked[seen] & (self.verdicts[seen] == 0)
            lacking = recipe.fewest_segments - int((self.verdicts[seen] > 0).sum())
            # Channels are given up to save the recording only once all of it has been seen.
            done = len(self.faults) == reader.count
            self.bad = bad_channels(self.faults[judged], self.declared, lacking if done else 0)
            if done or self.clean().sum() >= wanted:
                break
            self.extend(2 * len(self.faults))

    def extend(self, stop: int, hold: bool = False) -> None:
        found = [self.faults]
        for index, data, faults in self.reader.read(len(self.faults), min(stop, self.reader.count)):
            found.append(faults[None])
            if hold:
                self.held[index] = data
        self.faults = np.concatenate(found)

    def clean(self) -> np.ndarray:
        seen = slice(len(self.faults))
        worst = self.faults[:, ~self.bad].max(axis=1, initial=0)
        automatic = (worst == 0) & ~self.marked[seen] & (self.verdicts[seen] == 0)
        # Nobody can vouch for samples that are not there.
        kept = (self.verdicts[seen] > 0) & (worst < Fault.MISSING)
        return (automatic | kept) & ~self.bad.all()

    def used(self) -> np.ndarray:
        """Return the first sample of each segment that the recipe takes."""
        return np.flatnonzero(self.clean())[: self.recipe.n_segments] * self.reader.length

    def decided(self, stop: int) -> int:
        """Count the user's decisions about the segments before a sample."""
        return int((self.verdicts[: stop // self.reader.length] != 0).sum())

    def table(self) -> pd.DataFrame:
        """Read the rest of the recording, and list all of its segments."""
        reader = self.reader
        self.extend(reader.count)
        reasons = list(map(self.reason, self.faults, self.marked))
        stops = reader.starts + reader.seconds
        return self._table(reader.starts, stops, self.clean(), reasons, self.verdicts != 0)

    def _table(
        self,
        starts: np.ndarray,
        stops: np.ndarray,
        clean: np.ndarray,
        reasons: list[str],
        decided: np.ndarray,
    ) -> pd.DataFrame:
        used = clean & (clean.cumsum() <= (self.recipe.n_segments or len(clean)))
        columns = {"clean": clean, "used": used, "reason": reasons, "overruled": decided}
        return pd.DataFrame({"start": starts, "stop": stops, **columns})

    def take(self, start: int) -> np.ndarray:
        index = start // self.reader.length
        if index in self.held:
            return self.held.pop(index)
        return next(self.reader.read(index, index + 1))[1]

    def reason(self, faults: np.ndarray, marked: bool) -> str:
        """Say what the automatic rules hold against a segment."""
        faults = np.where(self.bad & ~self.bad.all(), 0, faults)
        reasons = ["marked bad"] if marked else []
        for code in np.unique(faults[faults > 0])[::-1]:
            names = [self.reader.names[i] for i in np.flatnonzero(faults == code)]
            where = ", ".join(names) if len(names) <= 4 else f"{len(names)} channels"
            reasons.append(f"{Fault(code).describe(self.recipe.reject_uv)} in {where}")
        return "; ".join(reasons)

    def channel_reasons(self) -> dict[str, str]:
        reasons = {}
        for i in np.flatnonzero(self.bad):
            faults = self.faults[:, i][self.faults[:, i] > 0]
            if self.declared[i]:
                name = self.reader.names[i]
                reasons[name] = self.reader.cleaning.bad_channels.get(name, "marked bad")
            else:
                usual = Fault(int(np.bincount(faults).argmax())).describe(self.recipe.reject_uv)
                share = f"{len(faults)} of {len(self.faults)} segments"
                reasons[self.reader.names[i]] = f"{usual} in {share}"
        return reasons

    def shortfall(self) -> str:
        reader, fewest = self.reader, self.recipe.fewest_segments
        if reader.count < fewest:
            return (
                f"It lasts {reader.raw.n_times / reader.recorded_rate:.0f} s, and the recipe needs "
                f"{fewest} segments of {reader.seconds:g} s. Lower segment_seconds or min_segments."
            )
        usual = Counter(self.faults[self.faults > 0].tolist()).most_common(1)
        cause = Fault(usual[0][0]).describe(self.recipe.reject_uv) if usual else "marked bad"
        return (
            f"Only {len(self.used())} of its {reader.count} segments are clean and {fewest} are "
            f"needed; the commonest fault is '{cause}'. Check its unit and traces, or change "
            "reject_uv, segment_seconds or min_segments."
        )


class _FreeSurvey(Survey):
    """Segments placed freely, within the part of the recording that the grid needed."""

    def __init__(self, reader: SegmentReader, overrulings: Sequence[Overruling]) -> None:
        super().__init__(reader, overrulings)
        self.held.clear()
        seen = slice(len(self.faults))
        judged = self.faults[~self.marked[seen] & (self.verdicts[seen] == 0)]
        dead = self.declared | ((judged >= Fault.FLAT).all(axis=0) & bool(len(judged)))
        # A channel that spoils the grid's segments is kept if as many fit between its faults.
        for bad in (dead, bad_channels(judged, self.declared, 0), self.bad):
            self.placed = list(itertools.islice(self._place(bad), self.recipe.n_segments))
            enough = len(super().used()) if bad is dead else 0
            if len(self.placed) >= max(enough, self.recipe.fewest_segments):
                self.bad = bad
                break

    def _place(self, bad: np.ndarray) -> Iterator[int]:
        reader, seen = self.reader, len(self.faults)
        end = reader.n_samples if seen == reader.count else seen * reader.length
        return place_freely(reader, ~bad, self.marks, self.overrulings, end)

    def used(self) -> np.ndarray:
        return np.array(self.placed, int)

    def take(self, start: int) -> np.ndarray:
        return self.reader.data_at(start)

    def decided(self, stop: int) -> int:
        return sum(o.start * self.reader.sfreq < stop for o in self.overrulings)

    def table(self) -> pd.DataFrame:
        reader = self.reader
        placed = list(
            place_freely(reader, ~self.bad, self.marks, self.overrulings, reader.n_samples)
        )
        pieces = np.array(with_gaps(reader, placed, self.overrulings), int).reshape(-1, 2)
        starts, stops = pieces.T / reader.sfreq
        clean = np.isin(pieces[:, 0], placed)
        marked = touching(starts, stops - starts, self.marks)
        decided = verdicts(starts, stops - starts, self.overrulings) != 0
        reasons = [
            self.reason(reader.faults_at(*piece), mark)
            or ("" if ok or user else "no room for a whole clean segment")
            for piece, mark, ok, user in zip(pieces.tolist(), marked, clean, decided, strict=True)
        ]
        return self._table(starts, stops, clean, reasons, decided)


def survey_of(
    raw: mne.io.BaseRaw,
    recipe: Recipe,
    overrulings: Sequence[Overruling],
    cleaning: Cleaning | None,
) -> Survey:
    """Run the stage for the whole recording, unless its result is given, and judge the segments."""
    # A recipe that cannot apply is refused before anything is fitted.
    reader = SegmentReader(raw, recipe)
    if recipe.clean == "auto":
        reader = SegmentReader(raw, recipe, cleaning or fit_cleaning(raw))
    return (_FreeSurvey if recipe.placement == "free" else Survey)(reader, overrulings)
