"""What a run leaves behind to be understood and repeated: its methods, and ``run.json``."""

import importlib.metadata
import json
import platform
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from eegnb import __version__
from eegnb.errors import EEGError, ReadError
from eegnb.io import Cohort
from eegnb.io.cohorts._known import locate
from eegnb.measures.registry import get_measure
from eegnb.notes import methods_sentences
from eegnb.pipeline import overrulings
from eegnb.pipeline.fingerprint import fingerprint
from eegnb.studies.claims import methods_sentence
from eegnb.studies.run import Run

FORMAT_VERSION = 1
_PACKAGES = "numpy scipy numba mne pandas scikit-learn statsmodels PyWavelets torch xgboost"
_PACKAGES += " python-picard mne-icalabel onnxruntime"
_REST = (
    "Yao D (2001). A method to standardize a reference of scalp EEG recordings to a point at "
    "infinity. Physiological Measurement 22, 693–711."
)
_CLEANING = [
    "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by "
    "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing.",
    "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: an automated "
    "electroencephalographic independent component classifier, dataset, and website. NeuroImage "
    "198, 181–197.",
]


def versions() -> dict[str, str]:
    """Return the versions of the packages on which numbers depend."""
    found = {"eegnb": __version__, "python": platform.python_version()}
    for name in [*_PACKAGES.split(), "xgboost-cpu"]:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def inputs(cohort: Cohort) -> dict[str, dict[str, Any]]:
    """Return, by recording, all about it that a result depends on."""
    described = {}
    for r in cohort:
        entry = {"file": r.path.name, "sha256": "", "group": r.group, "options": dict(r.options)}
        with suppress(OSError, EEGError):
            entry["sha256"] = fingerprint(r)
        described[r.name] = entry | {
            "covariates": {name: str(value) for name, value in r.covariates.items()},
            "overrulings": [list(o) for o in overrulings.load(r)],
            "components": [d._asdict() for d in overrulings.load_components(r)],
        }
    return described


def record(run: Run, summary: str) -> dict[str, Any]:
    """Return the content of ``run.json``."""
    data = None if run.data is None or isinstance(run.data, Cohort) else locate(run.data).absolute()
    return {
        "format_version": FORMAT_VERSION,
        "study": run.study.name,
        "title": run.study.title,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "simulated": run.simulated,
        "summary": summary,
        "data": data and str(data),
        "cohort_in_memory": isinstance(run.data, Cohort),
        "parameters": run.p.model_dump(mode="json"),
        "seeds": {"seed": run.p.seed},
        "recipes": [
            {"recipe": recipe.model_dump(mode="json"), "measures": measures}
            for recipe, measures in run.computed.items()
        ],
        "versions": versions(),
        "inputs": inputs(run.as_given),
    }


def read_record(path: Path) -> dict[str, Any]:
    """Read a ``run.json``."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = stored["format_version"] > FORMAT_VERSION
        whole = {"study", "data", "parameters", "versions", "inputs"} <= stored.keys()
    except OSError as error:
        raise ReadError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, KeyError, TypeError):
        newer = whole = False
    if newer:
        raise ReadError(f"{path} was written by a newer eegnb. Upgrade eegnb to use it.")
    if not whole:
        raise ReadError(f"{path} is not a run.json of eegnb. Give the one in a study's folder.")
    return stored


def differences(stored: dict[str, Any], cohort: Cohort) -> list[str]:
    """Say how today's versions and inputs differ from those of a stored run."""
    then, now = stored["versions"], versions()
    lines = [
        f"{name} was {then.get(name, 'absent')} and is {now.get(name, 'absent')}"
        for name in then | now
        if then.get(name) != now.get(name)
    ]
    before, after = stored["inputs"], json.loads(json.dumps(inputs(cohort)))
    aspects = {
        "sha256": "content",
        "group": "group",
        "options": "reader options",
        "covariates": "covariates",
        "overrulings": "overruled segments",
        "components": "decisions about components",
    }
    before = {name: {"components": []} | entry for name, entry in before.items()}
    for name in before | after:
        if name not in after or name not in before:
            lines.append(f"the recording {name} is {'new' if name in after else 'gone'}")
        elif changed := [v for k, v in aspects.items() if before[name].get(k) != after[name][k]]:
            lines.append(f"the recording {name} has changed in its {' and '.join(changed)}")
    return lines


def _measure_text(name: str, settings: dict[str, Any]) -> str:
    listed = ", ".join(f"{key} = {value}" for key, value in settings.items() if value is not None)
    return get_measure(name).label + (f" ({listed})" if listed else "")


def _sample(run: Run) -> str:
    account = run.recordings
    if account.empty:
        return ""
    lost = len(account) - len(analysed := run.analysed)
    text = f"The analysis used {analysed.describe()}."
    return text + (f" {lost} more {'was' if lost == 1 else 'were'} left out." if lost else "")


def _exceptions(run: Run) -> list[str]:
    """Say where recordings were treated otherwise than the recipe's description implies."""
    account = run.recordings
    if account.empty:
        return []
    used = account[account["used"]]
    low, high = used["n_segments"].min(), used["n_segments"].max()
    gave = f"Recordings gave {low if low == high else f'{low}–{high}'} segments each."
    return [gave, *methods_sentences(list(used["note_codes"]))]


def methods(run: Run) -> str:
    """Write the methods paragraph from what the run did."""
    sentences = [_sample(run), *run.remedy_notes, *run.cautions]
    # A study that varies its recipe says how in a step of its own.
    for i, (recipe, measures) in enumerate(list(run.computed.items())[:3]):
        text = recipe.describe()
        sentences.append(f"In a further pass, s{text[1:]}" if i else text)
        if measures:
            listed = "; ".join(_measure_text(*item) for item in measures.items())
            pooled = all(get_measure(name).signal == "epochs" for name in measures)
            how = (
                "from all segments together"
                if pooled
                else f"as the {recipe.aggregate} over segments"
            )
            sentences.append(f"These were computed {how}: {listed}.")
    now = versions()
    software = f"eegnb {now['eegnb']} (MNE-Python {now['mne']}, NumPy {now['numpy']})"
    sentences += [
        *_exceptions(run),
        *run.steps,
        methods_sentence() * bool(run.study.claims),
        f"The software was {software}, with seed {run.p.seed}.",
    ]
    return re.sub(r"\s+", " ", " ".join(sentences)).strip()


def departures(run: Run) -> list[str]:
    """List where the run differs from the study's source: by design, and by the user's choice."""
    own = run.study.own_recipe(run.p)
    chosen = [
        f"{name} was set to {value} in this run; the study's default is "
        f"{getattr(own, name) or 'none'}."
        for name, value in run.recipe
        if value != getattr(own, name)
    ]
    return [*run.study.departures, *chosen]


def references(run: Run) -> list[str]:
    """List the source, and the publications of the measures and steps that ran."""
    measured = [get_measure(name).reference for names in run.computed.values() for name in names]
    rest = [_REST] if any(recipe.reference == "rest" for recipe in run.computed) else []
    cleaning = _CLEANING if any(recipe.clean == "auto" for recipe in run.computed) else []
    listed = [run.study.source, *run.study.references, *measured, *rest, *cleaning]
    # The same publication may be worded in two ways: its first author and year tell it.
    by_work: dict[tuple[str, ...], str] = {}
    for text in filter(None, listed):
        work = (*re.findall(r"\w+", text)[:1], *re.findall(r"\b(?:19|20)\d\d\b", text)[:1])
        by_work.setdefault(work, text)
    return list(by_work.values())
