"""From a recording to clean segments: resample, clean, filter, reject, re-reference."""

from eegnb.preprocess.artefacts import Overruling
from eegnb.preprocess.cleaning import fit_cleaning
from eegnb.preprocess.components import Cleaning, Component
from eegnb.preprocess.recipe import Recipe
from eegnb.preprocess.segments import Clean, preprocess, review

__all__ = [
    "Clean",
    "Cleaning",
    "Component",
    "Overruling",
    "Recipe",
    "fit_cleaning",
    "preprocess",
    "review",
]
