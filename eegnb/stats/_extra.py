"""The optional packages for learning, which are imported only when they are used."""

import importlib
from types import ModuleType

from eegnb.errors import EEGError

HOW_TO_ADD = 'Add it with `pip install ".[learning]"` in the folder that eegnb was installed from.'


def learning_package(name: str) -> ModuleType:
    """Import ``torch`` or ``xgboost``, or say how to get it."""
    try:
        return importlib.import_module(name)
    except Exception as error:  # a library that is missing under the package can raise anything
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            raise EEGError(f"{name} is not installed. {HOW_TO_ADD}") from None
        if "libomp" in str(error):
            raise EEGError(
                f"{name} needs the OpenMP library, libomp. On macOS, install it with "
                "`brew install libomp`, or with `conda install llvm-openmp` in a conda environment."
            ) from None
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        raise EEGError(f"{name} cannot be loaded ({cause}). Install it again.") from None


def why_missing(name: str) -> str:
    """Return the cause and the remedy if `learning_package` will fail, and "" otherwise."""
    try:
        learning_package(name)
    except EEGError as error:
        return str(error)
    return ""


def is_installed(name: str) -> bool:
    """Say whether `learning_package` will succeed."""
    return not why_missing(name)
