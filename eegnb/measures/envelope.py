"""Detrended fluctuation analysis of the alpha rhythm's amplitude."""

from collections.abc import Sequence

import numpy as np

from eegnb.errors import InputError
from eegnb.measures._butterworth import analytic_signal
from eegnb.measures._signals import Floats, NotValid, as_signal, check_count, check_positive
from eegnb.measures._spectra import Band, check_band
from eegnb.measures.registry import Measure, register

_ALPHA = (8.0, 13.0)
#: The longest scale has to be seen this many times.
_FEWEST_WINDOWS = 3
_ENVELOPE_RATE = 25.0


def _unbroken(epochs: Floats, sfreq: float, starts: Sequence[float] | None) -> list[Floats]:
    """Join the segments that follow each other without a gap."""
    if starts is None:
        return list(epochs)
    gaps = np.abs(np.diff(starts) * sfreq - epochs.shape[-1]) > 0.5
    return [part.ravel() for part in np.split(epochs, np.flatnonzero(gaps) + 1)]


def _squared_residuals(profile: Floats, size: int) -> Floats:
    """Return the mean squared residual from a line, in each whole window from the start."""
    windows = profile[: len(profile) // size * size].reshape(-1, size)
    time = np.arange(size) - (size - 1) / 2
    return windows.var(axis=1) - (windows @ time) ** 2 / (size * (time @ time))


def _envelope_dfa(
    x: Floats,
    sfreq: float,
    *,
    band: Band = _ALPHA,
    shortest: float = 2.0,
    longest: float = 20.0,
    n_scales: int = 12,
    starts: Sequence[float] | None = None,
) -> float:
    edges = check_band(band, sfreq, "Envelope DFA")
    if not 0.5 <= check_positive(shortest, "shortest") < check_positive(longest, "longest"):
        raise InputError(
            "Envelope DFA needs `shortest` to be at least 0.5 s, and `longest` to be larger."
        )
    epochs = np.atleast_2d(as_signal(x, "Envelope DFA", 2))
    if not np.isfinite(epochs).all() or not np.ptp(epochs, axis=-1).all():
        raise NotValid("the signal is flat or has missing values")
    step = max(1, int(sfreq / _ENVELOPE_RATE))
    scales = np.geomspace(shortest, longest, check_count(n_scales, "n_scales", 2))
    sizes = np.unique(np.rint(scales * sfreq / step).astype(int))
    # Every scale sees the same stretches, or a loud short one would tilt the line.
    stretches = [s for s in _unbroken(epochs, sfreq, starts) if len(s) >= sizes[-1] * step]
    if sum(len(s) // (sizes[-1] * step) for s in stretches) < _FEWEST_WINDOWS:
        raise NotValid(
            f"it needs {_FEWEST_WINDOWS} unbroken stretches of {longest:g} s, or a longer one that "
            "holds as many"
        )
    envelopes = (np.abs(analytic_signal(stretch, sfreq, edges)) for stretch in stretches)
    profiles = [np.cumsum(envelope - envelope.mean())[::step] for envelope in envelopes]
    pooled = [np.concatenate([_squared_residuals(p, n) for p in profiles]).mean() for n in sizes]
    return float(np.polyfit(np.log(sizes), np.log(pooled) / 2, 1)[0])


register(
    Measure(
        "envelope_dfa",
        "Envelope DFA",
        "",
        _envelope_dfa,
        "How long the alpha rhythm remembers its own strength, over 2 to 20 s: a little over 0.5 "
        "for no memory, and up to 1 for a long one.",
        signal="epochs",
        band=_ALPHA,
        reference="Linkenkaer-Hansen et al. 2001, J Neurosci 21, 1370–1377",
        facts=("starts",),
    )
)
