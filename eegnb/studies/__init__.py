"""The studies: for each, its parameters, recipe, steps and published figures."""

import importlib

from eegnb.errors import unknown_name
from eegnb.studies.study import Study

#: In the order in which lists and index pages show them.
NAMES = (
    "pmp-vs-hfd",
    "if-spikes",
    "stability",
    "correlations",
    "baseline",
    "single-channel",
    "small-world",
    "surrogates",
    "hilbert-huang",
    "wavelet-classifiers",
    "markers",
    "robustness",
    "template",
)


def get_study(name: str) -> Study:
    """Return the study called ``name``, or suggest the nearest one."""
    if name not in NAMES:
        raise unknown_name("study", name, NAMES)
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").STUDY


def all_studies() -> list[Study]:
    """Return every study."""
    return [get_study(name) for name in NAMES]


__all__ = ["NAMES", "Study", "all_studies", "get_study"]
