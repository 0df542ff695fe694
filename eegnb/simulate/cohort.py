"""Simulated cohorts on disk: EDF files, their table, and the truth behind them."""

import contextlib
import hashlib
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import pandas as pd

from eegnb._files import cache_dir, move
from eegnb._progress import progress
from eegnb.errors import InputError, unknown_name
from eegnb.io import Cohort, read_cohort
from eegnb.io.tables import write_csv
from eegnb.simulate.design import Design, Planned
from eegnb.simulate.mechanism import Mechanism
from eegnb.simulate.recording import MARK, synthesise

#: Part of a demo cohort's key: raise it when the same settings come to give other files.
VERSION = 4
TABLE = "cohort.csv"
TRUTH = "truth.json"


def _design(settings: Mapping[str, Any]) -> Design:
    known = [
        name for name in (*Design.model_fields, *Mechanism.model_fields) if name != "mechanism"
    ]
    for name in settings:
        if name not in known:
            raise unknown_name("simulator setting", name, known)
    mechanism = {key: value for key, value in settings.items() if key in Mechanism.model_fields}
    others = {key: value for key, value in settings.items() if key not in mechanism}
    design = Design(**others, mechanism=Mechanism(**mechanism))
    # EDF holds whole records, here of one second.
    return design.replace(duration=math.ceil(design.duration))


def _write_edf(path: Path, planned: Planned, design: Design) -> None:
    data = synthesise(planned.mechanism, design, planned.rng)
    # Headroom, so that no sample lies on the rail and looks clipped.
    limit = 1000 * math.ceil(1.1 * max(data.max(), -data.min(), 1) / 1000)
    data *= np.float32(32767 / limit)
    signals = [
        edfio.EdfSignal.from_digital(
            samples,
            design.sfreq,
            label=name,
            physical_dimension="uV",
            physical_range=(-limit, limit),
            digital_range=(-32767, 32767),
        )
        for name, samples in zip(design.channels, np.rint(data).astype(np.int16), strict=True)
    ]
    edfio.Edf(signals, recording=edfio.Recording(equipment_code=MARK)).write(path)


def _write_files(folder: Path, design: Design) -> None:
    plan = list(design.recordings())
    rows, truth = [], {}
    with progress("Simulating", len(plan)) as advance:
        for planned in plan:
            parts = (planned.row[key] for key in ("subject", "session", "condition"))
            name = "_".join(part.replace(" ", "-") for part in parts if part) + ".edf"
            _write_edf(folder / name, planned, design)
            rows.append({"path": name, **planned.row, "simulated": True})
            truth[name] = planned.mechanism.model_dump()
            advance()
    record = {"version": VERSION, "settings": design.model_dump(), "mechanisms": truth}
    (folder / TRUTH).write_text(json.dumps(record, indent=1), encoding="utf-8")
    table = pd.DataFrame(rows)
    write_csv(table.loc[:, (table != "").any()], folder / TABLE)


@contextlib.contextmanager
def _staged(staging: Path, design: Design) -> Iterator[Path]:
    """Yield a new folder that holds the whole cohort, and remove what is left of it after."""
    staging.mkdir(parents=True)
    try:
        _write_files(staging, design)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _is_whole(folder: Path) -> bool:
    try:
        names = json.loads((folder / TRUTH).read_text(encoding="utf-8"))["mechanisms"]
    except (OSError, ValueError, KeyError):
        return False
    return all((folder / name).is_file() for name in (TABLE, *names))


def _read(folder: Path, design: Design) -> Cohort:
    return read_cohort(folder / TABLE, control=design.groups[0] or None)


def write_cohort(folder: str | os.PathLike[str], **settings: Any) -> Cohort:
    """Write a simulated cohort as EDF files, with ``cohort.csv`` and ``truth.json``.

    Parameters
    ----------
    folder
        A new or empty folder. Nothing is ever overwritten.
    **settings
        As for `demo_cohort`.

    Returns
    -------
    Cohort
        The cohort, as `eegnb.read_cohort` reads it from there.
    """
    design = _design(settings)
    target = Path(folder).expanduser()

    def check_free() -> None:
        if target.exists() and (
            not target.is_dir() or any(not p.name.startswith(".") for p in target.iterdir())
        ):
            raise InputError(
                f"{target} is not an empty folder, and the simulator overwrites nothing. "
                "Name a new folder."
            )

    check_free()
    with _staged(target / f".partial-{uuid.uuid4().hex}", design) as staging:
        check_free()
        # The table comes last, so a folder that has one has everything.
        for file in sorted(staging.iterdir(), key=lambda file: file.name == TABLE):
            move(file, target / file.name)
    return _read(target, design)


def demo_cohort(
    *,
    n_per_group: int = 12,
    groups: Sequence[str] = ("control", "MDD"),
    n_visits: int = 1,
    conditions: Sequence[str] = ("",),
    duration: float = 240.0,
    channels: int | Sequence[str] = 30,
    effect: float = 1.0,
    seed: int = 0,
    sfreq: float = 250.0,
    visit_days: Sequence[int] | None = None,
    deviations: Mapping[int, float] | None = None,
    n_missing: int = 0,
    person_spread: float = 1.0,
    visit_spread: float = 1.0,
    **mechanism: float,
) -> Cohort:
    """Return a simulated cohort, which is written to the cache the first time it is asked for.

    Parameters
    ----------
    n_per_group, groups
        The people in each group, and the groups' names. The first group is the control.
    n_visits
        Visits a person. Their sessions are called "01", "02" and so on.
    conditions
        ``("eyes open", "eyes closed")`` gives both at each visit. The default is closed eyes.
    duration, channels, seed, sfreq
        As for `simulate_recording`. The duration is rounded up to whole seconds.
    effect
        How far the other groups' mechanism lies from the control's; at 0 they are exchangeable.
    visit_days
        The day of each visit, counted from 6 January 2025. The sessions are then dates.
    deviations
        Visits (from 1) at which everyone departs from their usual state, and how strongly:
        ``{13: 1.0}`` gives more gamma and beta and less alpha and theta at the thirteenth.
    n_missing
        How many visits of the whole cohort are missed. First and deviating visits never are.
    person_spread, visit_spread
        Factors on the variation between people, and between one person's visits.
    **mechanism
        The typical values of `Mechanism`, around which people vary.

    Returns
    -------
    Cohort
        Marked as simulated, with the covariates ``age`` and ``sex``.
    """
    design = _design(
        {
            "n_per_group": n_per_group,
            "groups": groups,
            "n_visits": n_visits,
            "conditions": conditions,
            "duration": duration,
            "channels": channels,
            "effect": effect,
            "seed": seed,
            "sfreq": sfreq,
            "visit_days": visit_days,
            "deviations": deviations or {},
            "n_missing": n_missing,
            "person_spread": person_spread,
            "visit_spread": visit_spread,
            **mechanism,
        }
    )
    key = hashlib.sha256(f"{VERSION} {design.model_dump_json()}".encode()).hexdigest()[:16]
    folder = cache_dir() / "simulated" / key
    if not _is_whole(folder):
        # Named like a cohort, so that the cache evicts what a killed run leaves behind.
        with _staged(folder.with_name(uuid.uuid4().hex), design) as staging:
            try:
                move(staging, folder)
            except OSError:
                # Another process was quicker, or files were deleted. Equal settings give equal
                # files, so filling the gaps cannot disturb anyone who is reading the folder.
                if not _is_whole(folder):
                    folder.mkdir(exist_ok=True)
                    for file in list(staging.iterdir()):
                        move(file, folder / file.name)
    # The cache evicts what has gone unused for longest.
    with contextlib.suppress(OSError):
        os.utime(folder)
    return _read(folder, design)
