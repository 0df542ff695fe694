"""Simulations with a known truth: how often tests, intervals and verdicts are wrong.

A section is a module here whose ``run()`` gives rows, made with `_rates`. To run one alone:
``python -m benchmarks.calibration SECTION``.
"""

import importlib
import pkgutil
from collections.abc import Sequence

from benchmarks._harness import Figure

SECTIONS = [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]


def run(sections: Sequence[str] = ()) -> list[Figure]:
    """Return the rows of the sections named, or of all."""
    modules = [importlib.import_module(f"{__name__}.{name}") for name in sections or SECTIONS]
    return [row for module in modules for row in module.run()]
