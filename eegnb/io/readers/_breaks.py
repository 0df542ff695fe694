"""The pauses and cuts that formats mark in their own ways, and that no segment may cross."""

import re

import numpy as np

from eegnb.io.readers._source import Mark, Source

#: EEGLAB's and MNE's word, ERPLAB's number for it, BrainVision's two types of marker, and the
#: words of ANT Neuro and of clinical systems.
_BREAK = re.compile(
    r"((bad|edge)[ _]|(comment|stimulus)/)?(boundary|-99(\.0+)?)|(new segment|dc correction)(/.*)?"
    r"|(.*[/,] ?)?(amplifier (dis|re)connected|recording (paused|resumed))",
    re.I,
)
#: The columns of an events table that say what an event is, best first.
LABEL_COLUMNS = ("trial_type", "value", "event_type", "type", "label", "marker", "event", "code")


def is_bad(mark: Mark) -> bool:
    """Tell whether an annotation rejects its stretch, by MNE's convention."""
    return mark.text.lower().startswith("bad")


def join(time: float, sfreq: float) -> Mark:
    """Mark the samples on both sides of a place where the signal does not continue."""
    return Mark(time - 1 / sfreq, 2 / sfreq, "BAD_join")


def with_breaks(source: Source) -> list[Mark]:
    """Return the annotations, with each format's sign of a pause or a cut turned into a bad one."""
    marks = []
    for mark in source.marks:
        texts = [mark.text, *(text for column, text in mark.cells if column in LABEL_COLUMNS)]
        if any(_BREAK.fullmatch(text.strip()) for text in texts):
            # At either end of the file there is nothing to cross.
            if 1 / source.sfreq < mark.onset < (source.n_samples - 1.25) / source.sfreq:
                marks.append(join(mark.onset, source.sfreq))
        elif np.isfinite(mark[:2]).all() and not re.fullmatch(r"[+-]\d+\.\d+", mark.text):
            marks.append(mark)  # not the time stamps that Nihon Kohden leaves as text
    return list(dict.fromkeys(marks))
