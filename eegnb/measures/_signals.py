"""Input checks that every measure shares."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegnb.errors import EEGWarning, InputError

Floats = NDArray[np.float64]
NUMBER = (int, float, np.integer, np.floating)


class NotValid(InputError):
    """A measure has no valid value for this signal. The message continues "because ...".

    In a table that gives NaN, with a note that holds the reason.
    """


def as_signal(x: ArrayLike, name: str, min_samples: int) -> Floats:
    """Return ``x`` as contiguous float64 with at least ``min_samples`` along the last axis."""
    try:
        given = np.asarray(x)
    except ValueError as error:
        raise InputError(f"{name} needs signals of equal length: {error}") from None
    if given.dtype.kind not in "iufb":
        raise InputError(f"{name} needs real numbers, but got {given.dtype} values.")
    if np.ma.is_masked(x):
        given = np.where(np.ma.getmask(x), np.nan, given)
    n = given.shape[-1] if given.ndim else 1
    if n < min_samples:
        raise InputError(
            f"{name} needs at least {min_samples} samples along the last axis, but got {n}. "
            "Use longer segments, with time as the last axis."
        )
    # Writable too: numba would compile a second copy of each kernel for read-only arrays.
    ready = given.dtype == np.float64 and given.flags.carray
    return given if ready else np.array(given, np.float64, order="C")


def check_sfreq(sfreq: float) -> float:
    """Return the sampling rate as a float, or say why it is not one."""
    if not isinstance(sfreq, NUMBER) or not 0 < sfreq < np.inf:
        raise InputError(f"sfreq must be a positive sampling rate in Hz, but got {sfreq!r}.")
    return float(sfreq)


def usable_rows(rows: Floats, name: str) -> NDArray[np.bool_]:
    """Mark the rows that are finite and not flat, and warn of the others."""
    low, high = rows.min(axis=-1), rows.max(axis=-1)
    finite = np.isfinite(low) & np.isfinite(high)
    usable = finite & (low < high)
    if not usable.all():
        _warn_of(~finite, name, "hold NaN or infinity", stacklevel=5)
        _warn_of(finite & ~usable, name, "are flat", stacklevel=5)
    return usable


def _warn_of(bad: NDArray[np.bool_], name: str, reason: str, stacklevel: int) -> None:
    if bad.any():
        message = f"{name} is NaN for {bad.sum()} of {bad.size} segments, which {reason}."
        warnings.warn(message, EEGWarning, stacklevel=stacklevel)


def along_last_axis(
    compute: Callable[[Floats], Floats],
    x: ArrayLike,
    name: str,
    min_samples: int,
    undefined: str = "",
) -> Floats:
    """Apply ``compute``, from ``(rows, n)`` to ``(rows,)``, to the usable segments of ``x``.

    With ``undefined``, which ends the sentence "... segments, which", a result that is not finite
    becomes NaN with that reason.
    """
    signal = as_signal(x, name, min_samples)
    rows = signal.reshape(-1, signal.shape[-1])
    usable = usable_rows(rows, name)
    values = np.full(len(rows), np.nan)
    if usable.any():
        with np.errstate(all="ignore" if undefined else None):
            values[usable] = compute(rows if usable.all() else rows[usable])
    if undefined and not (finite := np.isfinite(values)).all():
        values[~finite] = np.nan
        _warn_of(usable & ~finite, name, undefined, stacklevel=4)
    return values.reshape(signal.shape[:-1])[()]


def unit_scale(x: Floats) -> Floats:
    """Scale a segment to about 1, so that squares stay in range; a power of two rounds nothing."""
    _, exponent = math.frexp(max(x.max(), -x.min()))
    return x * 2.0 ** -max(exponent, -1000)


def check_count(value: int, name: str, least: int) -> int:
    """Return an option that must be a whole number, or say why it is not one."""
    whole = isinstance(value, NUMBER) and float(value).is_integer()
    if not whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but got {value!r}.")
    return int(value)


def check_positive(value: float, name: str) -> float:
    """Return an option that must be a positive number, or say why it is not one."""
    if not isinstance(value, NUMBER) or not 0 < value < np.inf:
        raise InputError(f"{name} must be a positive number, but got {value!r}.")
    return float(value)
