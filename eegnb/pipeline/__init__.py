"""Cohort × recipe × measures → table, with a cache, progress, and local or Dask workers."""

from eegnb.pipeline.cleaning import CleaningView, decide_component, inspect_cleaning
from eegnb.pipeline.mapping import Results, map_recordings
from eegnb.pipeline.measuring import measure_cohort, recipe_for
from eegnb.pipeline.pool import workers
from eegnb.pipeline.work import Task, clean_recording

__all__ = [
    "CleaningView",
    "Results",
    "Task",
    "clean_recording",
    "decide_component",
    "inspect_cleaning",
    "map_recordings",
    "measure_cohort",
    "recipe_for",
    "workers",
]
