"""Cut a source down to the part that the user chose by annotation or time."""

import bisect
import re

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option
from eegnb.io.readers._source import Mark, Run, Source, rearranged

# Annotations are free text and can name people, so a message quotes only codes and states.
_QUOTABLE = re.compile(
    r"(comment/|stimulus/|response/)?"
    r"([tsr]?\s*\d{1,3}|e[oc]\d?|(eyes?[ _-]?)?(open|closed?)|rest(ing)?|task|baseline)",
    re.I,
)
_BREAK = re.compile(r"((bad|edge)[ _])?boundary|new segment/.*", re.I)


def _key(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text).casefold()


def is_bad(mark: Mark) -> bool:
    """Tell whether an annotation rejects its stretch, by MNE's convention."""
    return mark.text.lower().startswith("bad")


def with_breaks(source: Source) -> list[Mark]:
    """Return the annotations, with each format's sign of a pause or a cut turned into a bad one."""
    marks, sample = [], 1 / source.sfreq
    for mark in source.marks:
        if _BREAK.fullmatch(mark.text):
            if mark.onset > sample:
                marks.append(Mark(mark.onset - sample, 2 * sample, "BAD_join"))
        elif np.isfinite(mark[:2]).all() and not re.fullmatch(r"[+-]\d+\.\d+", mark.text):
            marks.append(mark)  # not the time stamps that Nihon Kohden leaves as text
    return marks


def _triggers(source: Source, rows: list[int]) -> list[Mark]:
    """Return a mark wherever a trigger channel takes a new code."""
    marks, step = [], max(2**21 // len(source.labels), 1)
    last: np.ndarray = np.zeros((len(rows), 1))
    for start in range(0, source.n_samples, step):
        codes = np.round(source.read(start, min(start + step, source.n_samples))[rows])
        for row, i in np.argwhere((np.diff(codes, prepend=last) != 0) & (codes > 0))[:10_000]:
            marks.append(Mark((start + i) / source.sfreq, 0.0, f"{codes[row, i]:.0f}"))
        last = codes[:, -1:]
    return marks


def _annotated(source: Source, kinds: list[str], wanted: str) -> list[tuple[float, float]]:
    marks = sorted(mark for mark in source.marks if not is_bad(mark))
    triggers = [i for i, kind in enumerate(kinds) if kind == "stim"]
    if triggers and wanted.isdigit() and all(mark.text != wanted for mark in marks):
        marks = sorted(marks + _triggers(source, triggers))
    onsets = [mark.onset for mark in marks] + [source.n_samples / source.sfreq]
    spans = []
    for mark in marks:
        # BrainVision puts the marker's type in front: "Comment/eyes closed".
        if _key(wanted) in (_key(mark.text), _key(mark.text.partition("/")[2])):
            following = onsets[min(bisect.bisect_right(onsets, mark.onset), len(marks))]
            is_instant = mark.duration <= 1.5 / source.sfreq
            spans.append((mark.onset, following if is_instant else mark.onset + mark.duration))
    if not spans:
        texts = {mark.text for mark in marks}
        shown = sorted(f"'{text}'" for text in texts if _QUOTABLE.fullmatch(text))[:20]
        if hidden := len(texts) - len(shown):
            shown.append(f"{hidden} in free text (read_recording(path).annotations lists them)")
        raise ReadError(
            f"it has no annotation '{wanted}'. It has {', '.join(shown) or 'none at all'}. Change "
            f"{option('annotation')}, or choose the part in seconds with tmin and tmax."
        )
    return spans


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

    marks = [Mark((run.at - 1) / sfreq, 2 / sfreq, "BAD_join") for run in runs[1:]]
    for run in runs:
        begin, end = run.start / sfreq, (run.start + run.length) / sfreq
        for mark in source.marks:
            a, b = max(mark.onset, begin), min(mark.onset + mark.duration, end)
            if a < b or begin <= mark.onset < end:
                marks.append(Mark(a - begin + run.at / sfreq, b - a, mark.text))
    return rearranged(source, runs, marks)
