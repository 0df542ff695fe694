"""Resting-state EEG markers of depression. A research tool: it never offers a diagnosis."""

import lazy_loader

from eegnb import _moved

__version__ = "0.2.0"

_moved.install()

# Names load on first use, so that `eegnb --help` does not wait for MNE and numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
