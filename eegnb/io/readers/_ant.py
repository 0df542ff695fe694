"""ANT Neuro's ``.cnt``, through antio.

MNE's reader also asks antio for the date of birth, which ends the whole process if the file has
none. Here nothing about the person is read.
"""

import importlib.util
from pathlib import Path

import numpy as np

from eegnb.errors import ReadError
from eegnb.io.readers._quiet import quietly
from eegnb.io.readers._source import Mark, Source, check_limits


def read_ant(path: Path) -> Source:
    """Describe an ANT Neuro file."""
    if importlib.util.find_spec("antio") is None:
        raise ReadError("it is an ANT Neuro file, which needs: pip install antio")
    if path.suffix != ".cnt":
        raise ReadError("it is an ANT Neuro file, whose name must end in .cnt in lower case.")
    from antio import parser, read_cnt

    # Its library keeps one table of open files, so threads take turns.
    @quietly()
    def read(start: int, stop: int) -> np.ndarray:
        return parser.read_data(read_cnt(path), start, stop)

    with quietly():
        file = read_cnt(path)
        sfreq, n_samples = float(file.get_sample_frequency()), int(file.get_sample_count())
        labels, units, *_ = parser.read_info(file)
        onsets, lengths, texts, _, connection = parser.read_triggers(file)
        del file
    check_limits(len(labels), sfreq, n_samples)
    marks = [Mark(a / sfreq, n / sfreq, t) for a, n, t in zip(onsets, lengths, texts, strict=True)]
    lost, back = connection["start"], connection["stop"]
    for start in lost:
        if (stop := min((at for at in back if at >= start), default=start)) > start:
            marks.append(Mark(start / sfreq, (stop - start) / sfreq, "BAD_disconnection"))
    # No EEG is stored while impedances are measured or the amplifier is away, so the signal jumps.
    jumps = [at / sfreq for at in (*lost, *back)]
    jumps += [t for m in marks if m.text == "impedance" for t in (m.onset, m.onset + m.duration)]
    marks += [Mark(time, 0.0, "boundary") for time in jumps]
    return Source(labels, sfreq, n_samples, read, units, marks=marks)
