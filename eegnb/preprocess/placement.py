"""Place segments wherever the signal is clean. Positions are samples at the recipe's rate."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from eegnb.preprocess.artefacts import SLACK_SECONDS, Fault, Overruling, verdicts
from eegnb.preprocess.blocks import SegmentReader

#: The first clean sample after a fault still lies on its slope, so a segment starts later still.
_GUARD_SECONDS = 0.5


def _kept(reader: SegmentReader, good: np.ndarray, overrulings: Sequence[Overruling]) -> list[int]:
    """Fill the stretches that the user keeps with segments, from their starts."""
    kept: list[int] = []
    for start, stop, keep in sorted(overrulings):
        at = max(0, round(start * reader.sfreq), kept[-1] + reader.length if kept else 0)
        end = min((stop + SLACK_SECONDS) * reader.sfreq, reader.n_samples)
        while keep and at + reader.length <= end:
            vouched = verdicts(np.array([at / reader.sfreq]), reader.seconds, overrulings)[0] > 0
            # Nobody can vouch for samples that are not there.
            if vouched and reader.faults_at(at)[good].max() < Fault.MISSING:
                kept.append(at)
                at += reader.length
            else:
                at += math.ceil(_GUARD_SECONDS * reader.sfreq)
    return kept


def _after_fault(reader: SegmentReader, good: np.ndarray, at: int) -> int:
    """Return the next start to try after a faulty segment."""
    stop, guard = at + reader.length, math.ceil(_GUARD_SECONDS * reader.sfreq)
    # The shorter the end of a segment, the fewer its faults, so the last one is found by halving.
    starts = range(at, max(stop - guard, at + 1))
    clean = at + bisect.bisect_left(
        starts, True, lo=1, key=lambda start: not reader.faults_at(start, stop)[good].any()
    )
    # Never past a start of the grid, which would otherwise find a segment that is missed here.
    return min(clean + guard, math.ceil(clean / reader.length) * reader.length)


def place_freely(
    reader: SegmentReader,
    good: np.ndarray,
    marks: Sequence[tuple[float, float]],
    overrulings: Sequence[Overruling],
    end: int,
) -> Iterator[int]:
    """Yield the start of each clean segment that lies before ``end``, as early as it can be.

    ``marks`` are the stretches annotated as bad, in seconds. The segments that the user keeps are
    placed first, and the others fit around them.
    """
    if not good.any():
        return
    kept, rate, length = _kept(reader, good, overrulings), reader.sfreq, reader.length
    barred = [(math.floor(a * rate + 1e-6), math.ceil(b * rate - 1e-6)) for a, b in marks]
    barred += [(round(a * rate), round(b * rate)) for a, b, keep in overrulings if not keep]
    barred += [(start, start + length) for start in kept]
    at = 0
    for begin, stop in [*sorted(barred), (end, end)]:
        while at + length <= min(begin, end):
            if reader.faults_at(at)[good].any():
                at = _after_fault(reader, good, at)
            else:
                yield at
                at += length
        if kept and (begin, stop) == (kept[0], kept[0] + length) and stop <= end:
            yield kept.pop(0)
        at = max(at, stop)


def with_gaps(
    reader: SegmentReader, starts: Sequence[int], overrulings: Sequence[Overruling]
) -> list[tuple[int, int]]:
    """Return the segments and, in pieces no longer than one, all that lies between them."""
    edges = {0, reader.n_samples, *starts, *(start + reader.length for start in starts)}
    # A stretch that the user rejected is a piece of its own, so that she can take that back.
    for edge in (round(t * reader.sfreq) for a, b, keep in overrulings if not keep for t in (a, b)):
        if 0 < edge < reader.n_samples and not any(0 < edge - s < reader.length for s in starts):
            edges.add(edge)
    pieces = [
        (at, min(at + reader.length, stop))
        for begin, stop in itertools.pairwise(sorted(edges))
        for at in range(begin, stop, reader.length)
    ]
    shortest = min(reader.length, _GUARD_SECONDS * reader.sfreq)
    return [(at, stop) for at, stop in pieces if stop - at >= shortest]
