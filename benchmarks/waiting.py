"""The first run after installing, and all released measures, against the first release."""

import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from eegnb.simulate import write_cohort

from ._harness import Figure, Row, shared_data
from ._released import RELEASE, ROOT, Copy

_ALL_MEASURES = """
import json, sys, time, eegnb
raw, names = eegnb.read_recording(sys.argv[1]), sys.argv[2]
eegnb.measure(raw.copy().crop(0, 70), names, jobs=1)  # loads the libraries and the kernels
start = time.process_time()
table = eegnb.measure(raw, names, jobs=1)
print(json.dumps([time.process_time() - start, table.to_csv(index=False)]))
"""
_ROUNDS = 3


def _recordings(folder: Path) -> list[Path]:
    if shared := shared_data():
        return sorted((shared / "mumtaz2016").glob("H S2*.edf"))[:2]
    return [r.path for r in write_cohort(folder, n_per_group=1, channels=19)]


def _relative_difference(ours: str, theirs: str) -> float:
    a, b = (
        pd.read_csv(io.StringIO(text)).set_index(["measure", "channel"]).value.sort_index()
        for text in (ours, theirs)
    )
    if not a.index.equals(b.index) or not a.isna().equals(b.isna()):
        return np.inf
    return float(((a - b).abs() / b.abs().clip(lower=1e-3)).max())


def run() -> list[Row | Figure]:
    """Take CPU time on one core, the two versions taking turns."""
    released = pd.read_csv(ROOT / "tests" / "released" / RELEASE / "values.csv").measure.unique()
    with tempfile.TemporaryDirectory() as name:
        paths = _recordings(Path(name, "cohort"))
        ours, theirs = Copy(Path(name, "ours"), False), Copy(Path(name, "theirs"), True)
        (first, then), (old_first, old_then) = (
            [copy.python("-m", "eegnb", "measure", path, "--jobs", 1).cpu for path in paths]
            for copy in (ours, theirs)
        )
        rounds = [
            json.loads(copy.python("-c", _ALL_MEASURES, paths[0], ",".join(released)).printed)
            for _ in range(_ROUNDS)
            for copy in (ours, theirs)
        ]
    (now, table), (before, old_table) = min(rounds[::2]), min(rounds[1::2])
    note = f"{first:.1f} s against {then:.1f} s; {RELEASE}: {old_first:.1f} against {old_then:.1f}"
    return [
        Figure(
            "The first `eegnb measure` over the next", first / then, "×", at_most=2.5, note=note
        ),
        Row(
            f"The {len(released)} released measures",
            RELEASE,
            2,
            now,
            before,
            _relative_difference(table, old_table),
            tolerance=1e-8,
            note="the difference is relative",
        ),
    ]
