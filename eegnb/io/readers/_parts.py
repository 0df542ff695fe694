"""Cut a source down to the part that the user chose by annotation or time."""

import bisect
import re

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import SECONDS_SPAN, ReadOptions, option
from eegnb.io.readers._blocks import Span, blocks_of
from eegnb.io.readers._breaks import is_bad, join
from eegnb.io.readers._labels import Labels
from eegnb.io.readers._source import Mark, Run, Source, rearranged

_UPPER_LINES = 0xFF00


def _triggers(source: Source, rows: list[int], wanted: list[str]) -> list[Mark]:
    """Return a mark wherever a trigger channel takes a new code."""
    changes: list[list[tuple[int, int]]] = [[] for _ in rows]
    last, step = np.full((len(rows), 1), np.inf), max(2**21 // len(source.labels), 1)
    for start in range(0, source.n_samples, step):
        block = source.read(start, min(start + step, source.n_samples))[rows]
        codes = np.round(np.nan_to_num(block, posinf=0, neginf=0))
        for row, i in np.argwhere(np.diff(codes, prepend=last) != 0)[:20_000]:
            changes[row].append((start + int(i), int(codes[row, i])))
        last = codes[:, -1:]
    marks = []
    for channel in changes:
        # Trigger lines with nothing connected stay high throughout, and are no part of a code.
        seen, idle = {code for _, code in channel}, _UPPER_LINES
        for code in seen:
            idle &= max(code, 0)
        if idle != _UPPER_LINES and {*map(str, seen)} & {*wanted}:
            idle = 0
        marks += [
            Mark(at / source.sfreq, 0.0, str(code - idle), (("value", str(code)),) * bool(idle))
            for at, code in channel
            if code > idle
        ]
    return marks


class _Choice:
    """The value of the option ``annotation``, read against the labels that a recording has.

    A label may itself hold a comma, two dots, a colon or a star, so whatever is a label as it
    stands is taken as one before any of these has its special meaning.
    """

    def __init__(self, labels: Labels, source: Source) -> None:
        self._labels, self._source = labels, source
        self._end = source.n_samples / source.sfreq
        self._chosen: dict[int, str] = {}
        self._spans: list[Span] = []
        #: A column that was named holds for the labels after it too.
        self._column: str | None = None

    def _between(self, first: str, last: str, column: str | None) -> bool:
        def onsets(label: str, otherwise: float) -> list[float]:
            named, rest = self._labels.column_of(label)
            found = self._labels.find(label, column) or self._labels.find(rest, named or column)
            return [self._labels.marks[i].onset for i in found] if label.strip() else [otherwise]

        begins, ends = onsets(first, 0.0), onsets(last, self._end)
        if not (begins and ends and (first + last).strip()):
            return False
        closing = [bisect.bisect_right(ends, begin) for begin in begins]
        spans = [(a, ends[i]) for a, i in zip(begins, closing, strict=True) if i < len(ends)]
        if not spans:
            raise ReadError(
                f"no '{last.strip()}' comes after '{first.strip()}'. Change "
                f"{option('annotation')}; '{first.strip()}..' runs to the end of the file."
            )
        if len(spans) < len(begins) and begins != ends:
            self._source.notes.append(
                f"No '{last.strip()}' comes after the '{first.strip()}' at "
                f"{begins[len(spans)]:g} s, so that stretch is not used."
            )
        self._spans += spans
        return True

    def _take(self, item: str) -> bool:
        """Add what one item of the list stands for, and tell whether there is any such thing."""
        find, (named, rest) = self._labels.find, self._labels.column_of(item)
        found = find(item, self._column, wildcards=False)
        if not found:
            column = named or self._column
            if seconds := re.fullmatch(rf"{SECONDS_SPAN} *s", item.strip()):
                begin, end = float(seconds[1]), float(seconds[2] or self._end)
                if end > self._end + 1 or begin >= self._end:
                    self._source.notes.append(
                        f"It ends at {self._end:g} s, before the end of '{item.strip()}'."
                    )
                self._spans.append((begin, end))
                return begin < end or not seconds[2]
            found = find(rest, column)
            sides = [
                (rest[: m.start()], rest[m.start() + 2 :]) for m in re.finditer(r"(?=\.\.)", rest)
            ]
            if not found and not any(self._between(a, b, column) for a, b in sides):
                return False
            self._column = column
        self._chosen |= found
        return True

    def spans(self, wanted: str) -> list[Span]:
        """Return the stretches, in the order of time."""
        pieces, lacking = wanted.split(","), []
        while pieces:
            lengths = range(len(pieces), 0, -1)
            taken = next((n for n in lengths if self._take(",".join(pieces[:n]))), 0)
            if not taken and pieces[0].strip():
                lacking.append(pieces[0].strip())
                self._column = self._labels.column_of(pieces[0])[0] or self._column
            del pieces[: taken or 1]
        source = self._source
        if not self._chosen and not any(a < b or a >= self._end for a, b in self._spans):
            raise self._labels.absent(wanted)
        if lacking:
            listed = ", ".join(f"'{label}'" for label in lacking)
            source.notes.append(f"It has no annotation {listed}; the others listed are used.")
        if self._chosen:
            marks = self._labels.marks
            self._spans += blocks_of(marks, self._chosen, source.sfreq, self._end, source.notes)
        return sorted(self._spans)


def _annotated(source: Source, kinds: list[str], wanted: str) -> list[Span]:
    labels = Labels([mark for mark in source.marks if not is_bad(mark)])
    triggers = [i for i, kind in enumerate(kinds) if kind == "stim"]
    codes = [c.strip() for c in re.split(r",|\.\.", wanted) if re.fullmatch(r"\s*[\d*?]+\s*", c)]
    if triggers and not all(labels.find(code, "") or labels.find(code, "value") for code in codes):
        labels = Labels(labels.marks + _triggers(source, triggers, codes))
    return _Choice(labels, source).spans(wanted)


def choose_part(source: Source, kinds: list[str], options: ReadOptions) -> Source:
    """Keep the chosen stretches, end to end, with each join marked bad."""
    if options.annotation is None and options.tmin is None and options.tmax is None:
        return source
    sfreq, duration = source.sfreq, source.n_samples / source.sfreq
    spans = (
        _annotated(source, kinds, options.annotation) if options.annotation else [(0.0, duration)]
    )
    first, last = options.tmin or 0.0, min(options.tmax or duration, duration)
    runs: list[Run] = []
    for begin, end in spans:
        start, stop = round(min(max(begin, first), last) * sfreq), round(min(end, last) * sfreq)
        if stop <= start:
            continue
        if runs and start <= runs[-1].start + runs[-1].length:
            runs[-1] = runs[-1]._replace(length=max(runs[-1].length, stop - runs[-1].start))
        else:
            runs.append(Run(start, runs[-1].at + runs[-1].length if runs else 0, stop - start))
    if not runs:
        raise ReadError(
            f"it lasts {duration:g} s, and the chosen part lies outside it. Change "
            f"{option('tmin')}, tmax or annotation."
        )
    if options.tmax is not None and options.tmax > duration + 1:
        source.notes.append(f"It ends at {duration:g} s, before tmax ({options.tmax:g} s).")

    marks = [join(run.at / sfreq, sfreq) for run in runs[1:]]
    for run in runs:
        begin, end = run.start / sfreq, (run.start + run.length) / sfreq
        for mark in source.marks:
            a, b = max(mark.onset, begin), min(mark.onset + mark.duration, end)
            if a < b or begin <= mark.onset < end:
                marks.append(Mark(a - begin + run.at / sfreq, b - a, mark.text))
    return rearranged(source, runs, marks)
