"""Where released names live now. This table alone keeps their old import paths working.

A module that is gone is served by the finder below. A module that is still there, but has lost
some names, ends with ``__getattr__ = moved_from(__name__)``.
"""

import importlib
import importlib.abc
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _parts(study: str) -> tuple[str, ...]:
    """Return the four modules of a study, over which its released names are now spread."""
    return tuple(f"studies.{study}{part}" for part in ("", ".published", ".analysis", ".outcome"))


#: A released module, and the modules in which to look for its names, in this order. Both are
#: written without ``eegnb.``. Code that only released programs still call is in ``_retired``.
MOVED: dict[str, tuple[str, ...]] = {
    # io and audit
    "audit.spectrum": ("preprocess._spectrum",),
    "audit.duplicates": ("io.cohorts._duplicates",),
    # pipeline and preprocess
    "api": ("_recipes",),
    # stats
    # studies: shared modules
    "studies.findings": ("studies.claims", "_retired.verdicts"),
    # baseline
    "studies.baseline": (*_parts("baseline"), "studies.baseline._plan"),
    "studies.baseline.declaration": (*_parts("baseline"), "studies.baseline._plan"),
    "studies.baseline.published": _parts("baseline"),
    "studies.baseline.steps": _parts("baseline"),
    # correlations
    "studies.correlations.analysis": _parts("correlations"),
    "studies.correlations.reporting": _parts("correlations"),
    # hilbert-huang
    "studies.hilbert_huang": _parts("hilbert_huang"),
    "studies.hilbert_huang.evaluation": ("studies.hilbert_huang.analysis",),
    "studies.hilbert_huang.features": ("studies.hilbert_huang._features",),
    "studies.hilbert_huang.person": ("studies.hilbert_huang._person",),
    "studies.hilbert_huang.rhythms": ("studies.hilbert_huang._rhythms",),
    "studies.hilbert_huang.settings": ("studies.hilbert_huang._settings",),
    # if-spikes
    "studies.if_spikes": _parts("if_spikes"),
    # pmp-vs-hfd
    "studies.pmp_vs_hfd": _parts("pmp_vs_hfd"),
    # robustness
    "studies.robustness": _parts("robustness"),
    "studies.robustness.choices": ("studies.robustness._choices",),
    "studies.robustness.curve": ("studies.robustness.analysis",),
    "studies.robustness.results": ("studies.robustness.outcome",),
    # single-channel
    "studies.single_channel": _parts("single_channel"),
    # small-world
    "studies.small_world": _parts("small_world"),
    "studies.small_world.steps": _parts("small_world"),
    # stability
    "studies.stability": _parts("stability"),
    "studies.stability.declaration": _parts("stability"),
    "studies.stability.published": _parts("stability"),
    "studies.stability.steps": _parts("stability"),
    "studies.stability.wording": _parts("stability"),
    # surrogates
    "studies.surrogates": _parts("surrogates"),
    "studies.surrogates.parameters": ("studies.surrogates._parameters",),
    "studies.surrogates.steps": ("studies.surrogates.analysis",),
    "studies.surrogates.testing": ("studies.surrogates._testing",),
    # template
    "studies.template": _parts("template"),
    # wavelet-classifiers
    "studies.wavelet_classifiers": _parts("wavelet_classifiers"),
    "studies.wavelet_classifiers.features": ("studies.wavelet_classifiers._features",),
    "studies.wavelet_classifiers.steps": _parts("wavelet_classifiers"),
}


def moved_from(module: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` that finds the names which have left ``module``."""
    old = module.removeprefix("eegnb.")

    def find(name: str) -> Any:
        if not name.startswith("_"):
            if f"{old}.{name}" in MOVED:
                return importlib.import_module(f"{module}.{name}")
            for place in MOVED.get(old, ()):
                # Not getattr: two modules that point to each other would never end.
                if name in (names := vars(importlib.import_module(f"eegnb.{place}"))):
                    return names[name]
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        known = name.startswith("eegnb.") and name.removeprefix("eegnb.") in MOVED
        return ModuleSpec(name, self) if known else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_from(module.__name__)


def install() -> None:
    """Serve the modules that are gone. As the last finder, it never hides a real file."""
    sys.meta_path.append(_Finder())
