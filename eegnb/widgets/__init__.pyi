from .browser import RecordingBrowser
from .cleaning import CleaningBrowser
from .cohort import CohortPicker
from .frequency import FrequencyExplorer
from .pmp import PMPExplorer
from .scalp import ScalpMap

__all__ = [
    "CleaningBrowser",
    "CohortPicker",
    "FrequencyExplorer",
    "PMPExplorer",
    "RecordingBrowser",
    "ScalpMap",
]
