"""Turn a request into runs. All of it is checked before any of it starts."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegnb._files import bundled
from eegnb._recipes import check_covariates
from eegnb.batch.grid import read_grid
from eegnb.batch.values import check_names, typed
from eegnb.errors import EEGError, EEGWarning, InputError, ReadError, UnsuitableCohort
from eegnb.io import Cohort, read_cohort
from eegnb.studies import NAMES, Study, all_studies, get_study, provenance


@dataclass(frozen=True)
class Planned:
    """One notebook to run.

    Attributes
    ----------
    folder
        Where its results go, relative to the output folder.
    values
        The parameters that were given, validated and JSON-able. The notebook supplies the rest.
    grid_set
        Its set in a grid: the name and the values.
    skipped
        Why it will not run, if the cohort does not suit it.
    """

    study: Study
    notebook: Path
    folder: Path
    data: Path | None
    values: dict[str, Any]
    grid_set: dict[str, Any] = field(default_factory=dict)
    skipped: str = ""


@dataclass(frozen=True)
class _Target:
    study: Study
    notebook: Path
    repeats: dict[str, Any] | None = None


def _study_of(notebook: Path) -> Study:
    try:
        return get_study(json.loads(notebook.read_bytes())["metadata"]["eegnb"]["study"])
    except OSError as error:
        raise ReadError(f"Cannot read {notebook}: {error.strerror}. Check the path.") from None
    except (ValueError, KeyError, TypeError):
        raise ReadError(
            f"{notebook} is not a study notebook. Start from a copy that `eegnb lab` makes."
        ) from None


def _target(name: str) -> _Target:
    """Resolve a study's name, a copy of its notebook, or the ``run.json`` of an earlier run."""
    if name.endswith(".ipynb"):
        return _Target(_study_of(Path(name)), Path(name).absolute())
    if name not in NAMES and Path(name).exists() and not name.endswith(".json"):
        raise InputError(f"'{name}' is not a study. To run studies on it, give --data {name}.")
    stored = provenance.read_record(Path(name)) if name.endswith(".json") else None
    study = get_study(stored["study"] if stored else name)
    notebook = bundled("notebooks") / f"{study.name}.ipynb"
    if stored and stored.get("notebook"):
        notebook = Path(stored["notebook"])
        _study_of(notebook)
    return _Target(study, notebook, stored)


class _Planner:
    def __init__(self, reading: Mapping[str, Any]) -> None:
        self.reading = reading
        self.cohorts: dict[str, Cohort] = {}

    def cohort(self, data: Path, options: dict[str, Any]) -> Cohort:
        key = json.dumps([str(data), options], sort_keys=True)
        if key not in self.cohorts:
            self.cohorts[key] = read_cohort(data, **options)
        return self.cohorts[key]

    def check(
        self, target: _Target, data: Path | None, given: Mapping[str, Any]
    ) -> tuple[Path | None, dict[str, Any], str]:
        """Return the data, the validated values, and why the cohort is unsuitable if it is."""
        study, stored = target.study, target.repeats
        values = {**(stored["parameters"] if stored else {}), **typed(study, given)}
        if stored and data is None:
            if stored.get("cohort_in_memory"):
                raise InputError(
                    "That run used a cohort made in Python, so it has no path to read again. Give "
                    "the recordings with --data."
                )
            data = stored["data"] and Path(stored["data"])
        if self.reading and isinstance(values.get("reading", {}), dict):
            values["reading"] = {**values.get("reading", {}), **self.reading}
        p = study.validate(**values)
        values = p.model_dump(mode="json", include=set(values))
        try:
            if data is not None or stored:
                cohort = study.cohort(data and self.cohort(data, p.reading_options()), p)
                check_covariates(cohort, study.asked_recipe(p))
        except UnsuitableCohort as error:
            return data, values, str(error)
        if stored and (changes := provenance.differences(stored, cohort)):
            lines = "\n  ".join([f"This repeat of {study.name} differs from the run:", *changes])
            warnings.warn(lines, EEGWarning, stacklevel=2)
        elif stored:
            warnings.warn(
                "The inputs and versions are the same as in the original run.",
                EEGWarning,
                stacklevel=2,
            )
        return data and data.absolute(), values, ""


def plan(
    names: Sequence[str],
    data: Path | None,
    given: Mapping[str, Any],
    reading: Mapping[str, Any],
    grid: Path | None,
) -> list[Planned]:
    """Return the runs for a request, or raise for the first thing that is wrong with it.

    A study that was named and does not suit its cohort is an error. With none named, it is
    marked as skipped.
    """
    targets = [_target(n) for n in dict.fromkeys(names or [s.name for s in all_studies()])]
    if len({target.notebook.stem.lower() for target in targets}) < len(targets):
        raise InputError(
            "Two of these studies would write to one folder. Run them separately, each with its "
            "own --out."
        )
    studies = [target.study for target in targets]
    sets = read_grid(grid, studies) if grid else {"": {}}
    planner, planned = _Planner(reading), []
    for label, grid_set in sets.items():
        own = {name: value for name, value in grid_set.items() if name != "data"}
        where = f"Grid set '{label}': " if label else ""
        for target in targets:
            try:
                check_names([*given, *own], studies)
                path, values, skipped = planner.check(
                    target, grid_set.get("data", data), {**given, **own}
                )
            except EEGError as error:
                which = f"{target.study.name}: " if len(targets) > 1 else ""
                raise type(error)(f"{where}{which}{error}") from None
            if skipped and names:
                raise UnsuitableCohort(f"{where}{target.study.name} cannot run. {skipped}")
            shown = {"name": label, **grid_set} if label else {}
            folder = Path(label) / target.notebook.stem
            planned.append(
                Planned(target.study, target.notebook, folder, path, values, shown, skipped)
            )
    return planned
