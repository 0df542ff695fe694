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
# The first call loads the libraries and the kernels.
eegnb.measure(raw, names, jobs=1, recipe={"n_segments": 1, "min_segments": 1})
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


def _first_run(ours: Copy, paths: list[Path]) -> Figure:
    first, then = (ours.python("-m", "eegnb", "measure", path, "--jobs", 1).cpu for path in paths)
    note = f"{first:.1f} s against {then:.1f} s"
    return Figure("The first `eegnb measure` over the next", first / then, "×", 2.5, note=note)


def _all_measures(ours: Copy, theirs: Copy, path: Path) -> Row:
    names = pd.read_csv(ROOT / "tests" / "released" / RELEASE / "values.csv").measure.unique()
    rounds = [
        json.loads(copy.python("-c", _ALL_MEASURES, path, ",".join(names)).printed)
        for _ in range(_ROUNDS)
        for copy in (ours, theirs)
    ]
    (now, table), (before, old_table) = min(rounds[::2]), min(rounds[1::2])
    what, gap = f"The {len(names)} released measures", _relative_difference(table, old_table)
    return Row(what, RELEASE, 2, now, before, gap, 1e-8, "the difference is relative")


def run() -> list[Row | Figure]:
    """Take CPU time on one core, the two versions taking turns."""
    with tempfile.TemporaryDirectory() as name:
        paths = _recordings(Path(name, "cohort"))
        ours, theirs = Copy(Path(name, "ours"), False), Copy(Path(name, "theirs"), True)
        return [_first_run(ours, paths), _all_measures(ours, theirs, paths[0])]
