from . import measures
from .api import measure
from .comparison import compare
from .errors import EEGError, EEGWarning
from .io import Cohort, read_cohort, read_recording
from .measures.registry import register_measure
from .preprocess import Recipe

__version__: str
__all__ = [
    "Cohort",
    "EEGError",
    "EEGWarning",
    "Recipe",
    "compare",
    "measure",
    "measures",
    "read_cohort",
    "read_recording",
    "register_measure",
]
