"""One registered measure of one recording's clean segments."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eegnb.errors import EEGError, InputError
from eegnb.measures._signals import NotValid
from eegnb.measures.registry import Measure, is_built_in
from eegnb.pipeline.pool import spread
from eegnb.preprocess import Clean


def facts_for(entry: Measure, clean: Clean) -> dict[str, Any]:
    """Return what a measure has asked to know of the recording."""
    facts = {name: getattr(clean, name) for name in entry.facts if name in ("channels", "starts")}
    if clean.origin is not None:
        facts |= {name: getattr(clean.origin, name) for name in entry.facts if name not in facts}
    return facts


def _or_reason(compute: Callable[[np.ndarray], Any], shape: int, x: np.ndarray) -> tuple[Any, str]:
    try:
        return compute(x), ""
    except NotValid as error:
        return np.full(shape, np.nan), str(error)


def measure_values(
    entry: Measure, clean: Clean, options: Mapping[str, Any]
) -> tuple[np.ndarray, list[str]]:
    """Return ``(channels, segments)``, and for each row why it is not valid, or "".

    An axis that the measure pools has length one.
    """
    n_segments, n_channels, _ = clean.data.shape
    by_channel = entry.signal in ("segment", "epochs")
    if not by_channel and n_channels < 2:
        return np.full((1, n_segments), np.nan), [""]
    facts = facts_for(entry, clean)
    compute = functools.partial(entry.compute, sfreq=clean.sfreq, **options, **facts)
    shape = {"segment": n_segments, "channels": n_channels}.get(entry.signal, 1)
    parts = list(clean.data.swapaxes(0, 1) if by_channel else clean.data)
    found, reasons = zip(*spread(functools.partial(_or_reason, compute, shape), parts), strict=True)
    values = np.array([np.ravel(part) for part in found], float)
    return (values, list(reasons)) if by_channel else (values.T, [max(reasons)] * values.shape[1])


def segment_table(entry: Measure, clean: Clean, **options: Any) -> pd.DataFrame:
    """Return a row for each channel and segment; ``not_valid`` has any reasons for NaN."""
    try:
        values, reasons = measure_values(entry, clean, options)
    except EEGError:
        raise
    except Exception as error:
        if is_built_in(entry):
            raise
        raise InputError(f"Your measure '{entry.name}' failed with {error!r}.") from error
    starts = [np.nan] if entry.signal == "epochs" else clean.starts
    if values.shape[1] != len(starts):
        raise InputError(f"The measure '{entry.name}' must return one number for a segment.")
    channels = ["all"] if entry.signal == "network" else [*clean.channels, *clean.bad_channels]
    padded = np.full((len(channels), len(starts)), np.nan)
    padded[: len(values)] = np.where(np.isfinite(values), values, np.nan)
    table = pd.DataFrame(
        {
            "channel": np.repeat(channels, len(starts)),
            "start": np.tile(starts, len(channels)),
            "value": padded.ravel(),
        }
    )
    if any(reasons):
        reasons += [""] * (len(channels) - len(reasons))
        table["not_valid"] = np.repeat(reasons, len(starts))
    return table
