"""Refuse what is no continuous recording: an average of trials, or epochs."""

from eegnb.errors import ReadError

#: ERPLAB's, Neuroscan's, and BESA's or ANT Neuro's files of averages.
AVERAGE_SUFFIXES = (".erp", ".avg", ".avr")
#: No response to an event is cut longer than this, in seconds.
_LONGEST_TRIAL = 10.0
_REMEDY = "not a continuous recording. Export the continuous data."


def averaged() -> ReadError:
    """Build the error for an evoked response."""
    return ReadError(f"it holds an average of trials (an evoked response), {_REMEDY}")


def epoched() -> ReadError:
    """Build the error for a file of several trials."""
    return ReadError(f"it holds epochs, {_REMEDY}")


def refuse_one_trial(first_time: float, seconds: float) -> None:
    """Refuse a short signal whose time begins before zero, which is all that some averages show."""
    if first_time < 0 and seconds <= _LONGEST_TRIAL:
        raise ReadError(
            f"it lasts {seconds:.3g} s and begins before time zero, so it is an average of trials "
            f"(an evoked response) or one epoch, {_REMEDY}"
        )
