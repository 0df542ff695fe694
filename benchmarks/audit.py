"""The audit's false alarms, its hits on planted faults and artefacts, and its cost."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import signal

from benchmarks import _audit_artefacts as planted_in
from benchmarks._harness import Figure, Row, shared_data
from eegnb.audit import Audit
from eegnb.audit.cohort import audit_table
from eegnb.audit.properties import inspect_recording
from eegnb.io import read_cohort
from eegnb.io.cohorts._duplicates import find_duplicates, landmarks
from eegnb.simulate import simulate_recording
from eegnb.simulate.design import Design
from eegnb.simulate.recording import synthesise
from eegnb.stats.metrics import proportion_interval

SFREQ = 160
Fault = Callable[[np.ndarray], np.ndarray]

#: How many cohorts of each design. Every cohort has its own seed, and so its own people.
CLEAN: dict[str, tuple[int, dict[str, Any]]] = {
    "no effect, 8 + 8": (80, {"effect": 0}),
    "true effect (35% less alpha, more beta), 8 + 8": (80, {"effect": 1}),
    "threefold effect, 8 + 8": (30, {"effect": 3}),
    "twofold effect, 30 + 30": (10, {"effect": 2, "n_per_group": 30}),
}


def _audit(seed: int, fault: Fault | None = None, **settings: Any) -> Audit:
    """Audit a cohort in memory; a fault goes into six of the second group's recordings."""
    fixed = {"n_per_group": 8, "duration": 40, "channels": 19, "sfreq": SFREQ, "seed": seed}
    design = Design(**fixed | settings)
    info = mne.create_info(list(design.channels), SFREQ, "eeg")
    plan, rows = list(design.recordings()), []
    for i, planned in enumerate(plan):
        x = synthesise(planned.mechanism, design, planned.rng).astype(float)
        x = fault(x) if fault and i >= len(plan) - 6 else x
        rows.append(inspect_recording(mne.io.RawArray(x * 1e-6, info, verbose="error")))
    people = pd.DataFrame([planned.row for planned in plan])
    table = pd.concat(rows, ignore_index=True).join(people.drop(columns=["age", "sex"]))
    table = table.assign(recording=people.subject, left_out=False)
    return audit_table(table, people[["age", "sex"]], [], simulated=True)


def _rate(what: str, hits: list[bool], **bounds: float) -> Figure:
    low, high = proportion_interval(sum(hits), len(hits))
    note = f"{sum(hits)} of {len(hits)} cohorts; 95% interval {low:.1%}–{high:.1%}"
    return Figure(what, 100 * float(np.mean(hits)), "%", note=note, **bounds)


def _false_alarms() -> list[Figure]:
    figures, every, others, seed = [], [], [], 0
    for name, (n, settings) in CLEAN.items():
        audits = [_audit(seed + i, **settings) for i in range(n)]
        seed += n
        every += [bool(a.confounds) for a in audits]
        kinds = ("duplicate", "line", "low_pass", "high_pass", "bridged", "flat", "clipped")
        others += [any(f.kind in kinds for f in a.findings) for a in audits]
        figures.append(_rate(f"confound warning: {name}", every[-n:]))
    figures.append(_rate("confound warning: all clean cohorts", every, at_most=5))
    return [*figures, _rate("any line, filter, duplicate or dead channel in them", others)]


def _hits() -> list[Figure]:
    def filtered(edge: float, kind: str) -> Fault:
        return lambda x: signal.sosfiltfilt(signal.butter(4, edge, kind, fs=SFREQ, output="sos"), x)

    faults: dict[str, tuple[str, Fault]] = {
        "low-pass at 30 Hz": ("low_pass", filtered(30, "low")),
        "high-pass at 2 Hz": ("high_pass", filtered(2, "high")),
        "4 µV at 17.3 Hz": (
            "line",
            lambda x: x + 4 * np.sin(2 * np.pi * 17.3 * np.arange(x.shape[1]) / SFREQ),
        ),
    }
    return [
        _rate(
            f"found: {name} in 6 of one group's 8",
            [kind in {f.kind for f in _audit(1000 + i, fault).confounds} for i in range(10)],
        )
        for name, (kind, fault) in faults.items()
    ]


def _real_artefacts(folder: Path) -> list[Figure]:
    """Split real recordings at random into 14 + 14, and add something to one group."""
    cohort = read_cohort(folder / "mumtaz2016")
    pool = [r.open().load_data(verbose="error") for r in cohort]
    is_mdd = np.array([r.group == "MDD" for r in cohort])
    # The patients were recorded alike, but most through a filter that hides their own muscle.
    pools = {"MDD files": is_mdd, "all files": np.ones_like(is_mdd)}
    plain, figures = planted_in.inspected(pool), []

    def titles(table: pd.DataFrame, n: int) -> Iterator[tuple[str, list[str]]]:
        for name, chosen in pools.items():
            found = planted_in.confounds(plain[chosen], table[chosen], n)
            yield name, ["; ".join(f.title for f in own) for own in found]

    for name, found in titles(plain, 200):
        figures.append(_rate(f"confound warning: {name}", list(map(bool, found)), at_most=5))
    for what, (change, word) in (planted_in.ARTEFACTS | planted_in.WITHOUT_TARGET).items():
        bound = {"at_least": 90} if what in planted_in.ARTEFACTS else {}
        for name, found in titles(planted_in.inspected(pool, change), 50):
            figures.append(_rate(f"named: {what}, {name}", [word in t for t in found], **bound))
    for what, change in planted_in.BETA.items():
        for name, found in titles(planted_in.inspected(pool, change), 50):
            called = ["muscle" in text for text in found]
            figures.append(_rate(f"called muscle: {what}, {name}", called, at_most=5))
    return figures


def _costs() -> list[Figure]:
    raw = simulate_recording(duration=300, sfreq=256, channels=19)
    start = time.process_time()
    inspect_recording(raw)
    one = time.process_time() - start
    rng = np.random.default_rng(0)
    tracks = [[landmarks(rng.normal(size=64 * 300), 64) for _ in range(4)] for _ in range(1000)]
    start = time.process_time()
    find_duplicates(tracks)
    return [
        Figure("inspect 5 min of 19 channels, in memory", one, "CPU-s"),
        Figure("search 1000 such recordings for duplicates", time.process_time() - start, "CPU-s"),
    ]


def run() -> list[Row | Figure]:
    """Audit 230 simulated cohorts and, if the recordings are there, splits of a real one."""
    real = [] if (folder := shared_data()) is None else _real_artefacts(folder)
    return [*_false_alarms(), *_hits(), *real, *_costs()]
