"""Errors and warnings that a user can act on."""

import difflib
from collections.abc import Iterable


class EEGError(Exception):
    """A problem that the user can fix. The message gives the cause and the remedy."""


class InputError(EEGError, ValueError):
    """An argument, option or parameter has a value that cannot be used."""


class _UnclearNames(InputError):
    """The names of the files do not tell the recordings apart; a pattern would."""


class ReadError(EEGError):
    """A recording or a table of recordings cannot be read."""


class UnusableRecording(EEGError):
    """A recording was read, but does not give the data that the recipe needs."""


class UnsuitableCohort(EEGError):
    """A cohort lacks what a study needs, such as two groups or repeated visits."""


class FileInUse(EEGError, OSError):
    """A file cannot be replaced, usually because another program has it open."""


class Cancelled(EEGError):
    """The user stopped a computation."""


class EEGWarning(UserWarning):
    """A result was produced, with something that the user should know about it."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest right one.

    Parameters
    ----------
    kind
        What the name stands for, such as ``"measure"``.
    name
        The name as given.
    known
        The valid names.

    Returns
    -------
    InputError
        The error, ready to raise.
    """
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    return InputError(
        f"Unknown {kind} '{name}'.{hint} Choose from: {', '.join(by_lower.values())}."
    )
